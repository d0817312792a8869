"""Rasters and volumes: their masks, coordinates and neighbors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..._api.limits import BYTES_PER_LINK, require_memory
from ..._api.options import counted
from ..._kernels import Array, Floats, Integers, Mask
from ..._numerics.rounding import DEGREE_ATOL
from ...storage import stored_as
from ..geometry import sphere
from ..neighbors.given import read_weights
from ..neighbors.weights import Weights
from ..rows import require_rows
from ..values import float_type, to_float
from .axes import Axis, along_line, around_circle, by_distances, last_lines
from .rounding import unrounded
from .windows import Window

_SAMPLED = 32  # cells of a line, along each other axis, that tell where it lies

LONE_CELLS = (
    "An island is a cell with no valid neighbor. Pass a mask to leave islands out."
)


def as_booleans(mask: Any) -> Mask:
    """Read a mask of any type. Masked and NaN cells are outside it."""
    if isinstance(mask, np.ma.MaskedArray) or getattr(mask, "dtype", None) != np.bool_:
        numbers = np.nan_to_num(to_float(mask, "mask"))
        if numbers.size and (numbers[numbers != 0] != numbers.max()).any():
            raise ValueError(
                "The mask holds more than two values. Pass a comparison, such as "
                "elevation > 0 or ~np.isnan(grid)."
            )
        return numbers != 0
    return mask


def read_mask(mask: Any) -> Mask:
    """Copy the mask of a raster or a volume, as booleans."""
    grid = np.array(as_booleans(mask), order="C")
    if grid.ndim not in (2, 3):
        raise ValueError(f"The mask must be 2-D or 3-D; got shape {grid.shape}.")
    require_rows(int(grid.sum()), 2)
    return grid


def valid_cells(values: Array, no_data: tuple[float, ...], region: Mask | None) -> Mask:
    """Mark the cells of the region that hold a value."""
    valid = values == values
    for missing in no_data:
        valid &= values != missing
    if region is not None:
        valid &= region
    return valid


def as_floats(values: Array, no_data: tuple[float, ...], region: Mask | None) -> Floats:
    """Contiguous floats, with NaN for a missing cell. Never write to them."""
    floats: Floats = np.ascontiguousarray(values, float_type(values.dtype))
    if no_data or region is not None:
        return np.ascontiguousarray(
            np.where(valid_cells(values, no_data, region), floats, np.nan)
        )
    return floats


def grid_points(grid: Mask, spacing: ArrayLike | None) -> Floats:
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

    `coordinates` broadcast to `shape`: one array per axis, or longitude and latitude. On
    one axis, two coordinates place stations.
    """

    shape: tuple[int, ...]
    coordinates: tuple[Floats, ...]
    spherical: bool = False
    circular: bool = False  # whether the one coordinate is a longitude
    ground: tuple[Floats, Floats] | None = (
        None  # x and y, if the axes lie askew to them
    )

    def __post_init__(self) -> None:
        if self.spherical:
            lon, lat = (np.nanmax(np.abs(axis)) for axis in self.coordinates)
            if lon > 720 or lat > 90 + DEGREE_ATOL:
                raise ValueError(
                    "The coordinates are named as longitude and latitude, but reach "
                    f"{lon:g} and {lat:g}. They are mislabeled: rename them, or "
                    "correct their units."
                )

    @property
    def scattered(self) -> bool:
        """Whether these are stations or the nodes of a mesh, and no grid."""
        return len(self.shape) == 1 and len(self.coordinates) == 2

    @property
    def metric(self) -> str:
        """How distances are measured, in words."""
        size = " × ".join(map(str, self.shape))
        text = counted(self.shape[0], "point") if self.scattered else f"{size} grid"
        text += " on the sphere" * self.spherical
        gaps = sum(axis.gaps for axis in self.axes)
        return f"{text}, with {counted(gaps, 'gap')}" if gaps else text

    def points(self, mask: Mask) -> Floats:
        """The coordinates of the true cells, in 3-D if they lie on the sphere."""
        axes = self.coordinates if self.scattered else map(_apart, self.coordinates)
        points = np.column_stack([np.broadcast_to(x, self.shape)[mask] for x in axes])
        if not np.isfinite(points).all():
            raise ValueError(
                "Some cells with a value have no coordinates. Leave them out, as with "
                "mask=da.lon.notnull()."
            )
        return self._in_space(points)

    def _in_space(self, points: Floats) -> Floats:
        if self.spherical:
            return sphere.EARTH_RADIUS * sphere.unit_vectors(points)
        return points

    def stations(self) -> geopandas.GeoSeries:
        """The points of a `scattered` grid."""
        x, y = self.coordinates
        if self.spherical:
            x = np.where(np.abs(x) > 360, x % 360, x)
        return geopandas.GeoSeries.from_xy(x, y, crs=4326 if self.spherical else None)

    @cached_property
    def axes(self) -> tuple[Axis, ...]:
        """How the lines of each dimension lie on the ground."""
        return tuple(map(self._axis, range(len(self.shape))))

    def _axis(self, number: int) -> Axis:
        size = self.shape[number]
        if size == 1 or self.scattered:
            return Axis.counted(size)
        coordinates = self.ground or self.coordinates
        along = [place for place, x in enumerate(coordinates) if x.shape[number] > 1]
        if len(along) == 1 and coordinates[along[0]].size == size:
            is_longitude = along == [0] and (self.spherical or self.circular)
            read = around_circle if is_longitude else along_line
            return read(coordinates[along[0]].ravel())
        if not along:
            return Axis.counted(size)
        lines = self._sampled_lines(coordinates, number)
        return by_distances(
            _typical_distance(lines[1:], lines[:-1]),
            _typical_distance(lines[last_lines(size)], lines[:1]),
        )

    def _sampled_lines(self, coordinates: tuple[Floats, ...], number: int) -> Floats:
        """For each line of an axis, where some of its cells are."""
        size = self.shape[number]
        columns = []
        for coordinate in coordinates:
            cells = np.moveaxis(np.broadcast_to(coordinate, self.shape), number, 0)
            some = (slice(None, None, each // _SAMPLED + 1) for each in cells.shape[1:])
            columns.append(cells[:, *some].ravel())
        points = self._in_space(np.column_stack(columns))
        return points.reshape(size, -1, points.shape[1])

    def window(self, kind: str, radius: int) -> Window:
        """The neighbors of a cell, cut down to what this grid can hold."""
        for axis in self.axes:
            if axis.period is not None and axis.period <= 2 * radius:
                raise ValueError(
                    f"A window of radius {radius} would meet itself around a circle of "
                    f"{axis.period} cells. Use a smaller radius: it counts cells."
                )
        reach = tuple(min(radius, axis.extent - 1) for axis in self.axes)
        return Window(kind, radius, reach)

    def weights(self, cells: Integers, window: Window, remedy: str = "") -> Weights:
        """List the links among some cells, which are given by rising flat index."""
        n = len(cells)
        require_rows(n, 0)
        require_memory(
            n * len(window) * BYTES_PER_LINK, "The links between the cells", remedy
        )
        positions = np.unravel_index(cells, self.shape)
        neighbors = np.empty((n, len(window)), np.int32)
        for column, offset in enumerate(window.offsets):
            moved = [
                axis.find(axis.places + step)[own]
                for axis, step, own in zip(self.axes, offset, positions, strict=True)
            ]
            flat = np.ravel_multi_index(moved, self.shape, "clip")
            ranks = np.searchsorted(cells, flat).clip(max=n - 1)
            found = (np.min(moved, axis=0) >= 0) & (cells[ranks] == flat)
            neighbors[:, column] = np.where(found, ranks, -1)
        linked = neighbors >= 0
        starts = np.append(0, np.cumsum(linked.sum(axis=1)))
        matrix = sparse.csr_array(
            (np.ones(starts[-1]), neighbors[linked], starts), (n, n)
        )
        return Weights(read_weights(matrix).matrix, str(window), advice=LONE_CELLS)


def _apart(coordinate: Floats) -> Floats:
    """Part the lines of an axis that only rounding has put in one place."""
    line = coordinate.ravel()
    is_axis = line.size in coordinate.shape and np.isfinite(line).all()
    if is_axis and not np.diff(line).all():
        return unrounded(line).reshape(coordinate.shape)
    return coordinate


def _typical_distance(lines: Floats, others: Floats) -> Floats:
    """Between the cells of each line and of its counterpart; NaN if none has a place."""
    distances = np.ma.masked_invalid(np.linalg.norm(lines - others, axis=2))
    return np.ma.median(distances, axis=1).filled(np.nan)
