"""The cells around a cell that are its neighbors, and sums over them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._kernels import Array, Floats, Integers, jit
from ...storage import stored_as

MOST_CELLS = 2_000_000
"""In a window."""


@stored_as("window")
@dataclass(frozen=True)
class Window:
    """A square ("queen") or a diamond ("rook") of cells, less the one at its center."""

    kind: str
    radius: int
    reach: tuple[int, ...]  # along each axis: the radius, or less if the grid is small

    def __post_init__(self) -> None:
        if (cells := math.prod(2 * each + 1 for each in self.reach)) > MOST_CELLS:
            raise ValueError(
                f"radius={self.radius} makes a window of {cells:,} cells, and at most "
                f"{MOST_CELLS:,} are allowed. It counts cells, not units of distance."
            )

    def __str__(self) -> str:
        if self.radius == 1:
            return f"{self.kind} contiguity"
        return f"{self.kind} window of radius {self.radius}"

    @cached_property
    def offsets(self) -> Integers:
        """The steps along each axis to every neighbor, in row-major order."""
        reach = np.array(self.reach)
        offsets = np.argwhere(np.ones(2 * reach + 1)) - reach
        steps = np.abs(offsets).sum(axis=1)
        return offsets[(steps > 0) & ((steps <= self.radius) | (self.kind == "queen"))]

    def __len__(self) -> int:
        return len(self.offsets)

    @cached_property
    def _lines(self) -> Integers:
        """For each line but the center's, the widest first: its z, y and half-width."""
        offsets = np.pad(self.offsets, ((0, 0), (3 - len(self.reach), 0)))
        lines, cells = np.unique(offsets[:, :2], axis=0, return_counts=True)
        table = np.column_stack([lines, cells // 2])[lines.any(axis=1)]
        return table[np.argsort(-table[:, 2], kind="stable")]

    def inside(self, padded: Array) -> Array:
        """The cells whose whole window is there."""
        sides = zip(self.reach, padded.shape, strict=True)
        return padded[tuple(slice(each, size - each) for each, size in sides)]

    def sums(self, padded: Array) -> Floats:
        """The sum of the neighbors of each cell that is `inside`."""
        out = np.empty(self.inside(padded).shape)
        as_volume = (None,) * (3 - padded.ndim)
        _window_sums(
            np.ascontiguousarray(padded[as_volume], np.float64),
            self._lines,
            np.empty(padded.shape[-1]),
            out[as_volume],
        )
        return out


@jit
def _window_sums(values: Floats, lines: Integers, columns: Floats, out: Floats) -> None:
    """Add up the columns of the window, and then a row of those. O(lines + reach) a cell.

    Nothing is subtracted, so an outlier takes no digits from cells out of its reach, and
    a sum is the same to the last bit wherever a tile begins.
    """
    depth, height, width = out.shape
    reach = (values.shape[2] - width) // 2
    for z in range(depth):
        for y in range(height):
            own_z = z + (values.shape[0] - depth) // 2
            own_y = y + (values.shape[1] - height) // 2
            own = values[own_z, own_y]
            sums = out[z, y]
            for x in range(width):
                sums[x] = 0.0
            for x in range(len(columns)):
                columns[x] = 0.0
            added = 0
            for step in range(reach, -1, -1):
                while added < len(lines) and lines[added, 2] >= step:
                    line = values[own_z + lines[added, 0], own_y + lines[added, 1]]
                    for x in range(len(columns)):
                        columns[x] += line[x]
                    added += 1
                if step == 0:
                    _add(columns[reach:], sums)
                else:
                    for start in reach - step, reach + step:
                        _add(columns[start:], sums)
                        _add(own[start:], sums)


@jit
def _add(terms: Floats, sums: Floats) -> None:
    """Add the first terms to the sums, in a loop that vectorizes. O(sums)."""
    for x in range(len(sums)):
        sums[x] += terms[x]
