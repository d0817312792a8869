"""Rasters and volumes: their masks, coordinates and neighbors."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._rounding import OF_A_DEGREE
from ..._runtime import Array
from ...storage import stored_as
from .. import sphere
from ..limits import BYTES_PER_LINK, require_memory
from ..rows import require_rows
from ..values import to_float
from .given import read_weights
from .weights import Weights

_LONE_CELLS = (
    "They are cells with no valid cell next door: pass a mask to leave them out."
)


def read_mask(mask: Any) -> Array:
    """Copy a mask as booleans. Masked and NaN cells are outside it."""
    if isinstance(mask, np.ma.MaskedArray) or getattr(mask, "dtype", None) != np.bool_:
        numbers = np.nan_to_num(to_float(mask, "mask"))
        if numbers.size and (numbers[numbers != 0] != numbers.max()).any():
            raise ValueError(
                "The mask holds more than two values. Pass a comparison, such as "
                "elevation > 0 or ~np.isnan(grid)."
            )
        mask = numbers != 0
    grid = np.array(mask, order="C")
    if grid.ndim not in (2, 3):
        raise ValueError(f"The mask must be 2-D or 3-D; got shape {grid.shape}.")
    require_rows(int(grid.sum()), 2)
    return grid


def valid_cells(values: Array, no_data: tuple[Any, ...], region: Array | None) -> Array:
    """Mark the cells of the region that hold a value."""
    valid = values == values
    for missing in no_data:
        valid &= values != missing
    if region is not None:
        valid &= region
    return valid


def grid_points(grid: Array, spacing: Any) -> Array:
    """The coordinates of the true cells, in the order of ``values[grid]``."""
    steps = to_float(1.0 if spacing is None else spacing, "spacing")
    if steps.shape not in ((), (grid.ndim,)) or not (steps > 0).all():
        raise ValueError(
            f"spacing must be a positive number, or {grid.ndim} of them; got "
            f"{spacing!r}."
        )
    points = np.column_stack(np.nonzero(grid)).astype(np.float64)
    points *= steps
    return points


@stored_as("grid")
@dataclass(frozen=True)
class Grid:
    """Where the cells of a raster are.

    `coordinates` broadcast to `shape`: one array per axis, or longitude and latitude.
    """

    shape: tuple[int, ...]
    coordinates: tuple[Array, ...]
    spherical: bool = False

    def __post_init__(self) -> None:
        if self.spherical:
            lon, lat = (np.nanmax(np.abs(axis)) for axis in self.coordinates)
            if lon > 720 or lat > 90 + OF_A_DEGREE:
                raise ValueError(
                    "The coordinates are named as longitude and latitude, but reach "
                    f"{lon:g} and {lat:g}. They are mislabeled: rename them, or "
                    "correct their units."
                )

    @property
    def metric(self) -> str:
        """How distances are measured, in words."""
        size = " × ".join(map(str, self.shape))
        return f"{size} grid" + " on the sphere" * self.spherical

    def points(self, mask: Array) -> Array:
        """The coordinates of the true cells, in 3-D if they lie on the sphere."""
        points = np.column_stack(
            [np.broadcast_to(x, self.shape)[mask] for x in self.coordinates]
        )
        if not np.isfinite(points).all():
            raise ValueError(
                "Some cells with a value have no coordinates. Leave them out, as with "
                "mask=da.lon.notnull()."
            )
        return (
            sphere.EARTH_RADIUS * sphere.unit_vectors(points)
            if self.spherical
            else points
        )

    def _closes(self, axis: int) -> bool:
        """Whether an axis is a full circle of longitude, so that its ends touch."""
        lon = self.coordinates[0]
        size = self.shape[axis]
        if not self.spherical or lon.shape[axis] != lon.size or size < 3:
            return False
        steps = np.abs((np.diff(lon.ravel(), append=lon.flat[0]) + 180) % 360 - 180)
        return bool(np.allclose(steps, 360 / size, rtol=0.01))

    def weights(self, mask: Array, kind: str) -> Weights:
        """Link true cells that share a side ("rook"), or a side or corner ("queen")."""
        n = int(mask.sum())
        require_rows(n, 0)
        steps = [
            step
            for step in itertools.product((0, 1, 2), repeat=mask.ndim)
            if 0 < mask.ndim - step.count(1) <= (1 if kind == "rook" else mask.ndim)
        ]
        require_memory(
            n * len(steps) * BYTES_PER_LINK,
            "The links between the cells",
            "Coarsen or crop the grid.",
        )
        numbers = np.full(self.shape, -1, np.int32)
        numbers[mask] = np.arange(n)
        for axis in range(mask.ndim):
            margins = [(int(axis == each),) * 2 for each in range(mask.ndim)]
            if self._closes(axis):
                numbers = np.pad(numbers, margins, "wrap")
            else:
                numbers = np.pad(numbers, margins, constant_values=-1)
        neighbors = np.column_stack(
            [
                numbers[
                    tuple(
                        slice(a, a + b) for a, b in zip(step, self.shape, strict=True)
                    )
                ][mask]
                for step in steps
            ]
        )
        linked = neighbors >= 0
        starts = np.append(0, np.cumsum(linked.sum(axis=1)))
        matrix = sparse.csr_array(
            (np.ones(starts[-1]), neighbors[linked], starts), (n, n)
        )
        return Weights(
            read_weights(matrix).matrix, f"{kind} contiguity", advice=_LONE_CELLS
        )
