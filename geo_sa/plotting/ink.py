"""Which parts of a chart are drawn on, so that legends and names can keep off them."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from .._kernels import Floats, Integers, Mask
from .layout import POINTS

BACKDROP = "geo_sa.backdrop"
"""The gid of a shading that text may lie on."""

_CELL = 1.5  # points
_MOST_CELLS = 400  # along a side


class Ink:
    """A grid over an Axes, true where a line, a marker, a fill or a text lies."""

    def __init__(self, ax: Axes) -> None:
        self._origin = ax.bbox.min
        self._point = ax.figure.dpi / POINTS
        self._cell = max(_CELL * self._point, max(ax.bbox.size) / _MOST_CELLS)
        shape = [int(length // self._cell) + 1 for length in ax.bbox.size]
        self._grid: Mask = np.zeros(shape, bool)
        for line in ax.lines:
            xy = line.get_transform().transform(line.get_xydata())
            if line.get_linestyle() != "None":
                self.add_line(xy)
            if line.get_marker() != "None":
                self._add_markers(xy, line.get_markersize())
        for collection in ax.collections:
            self._add_collection(collection)
        for patch in ax.patches:
            self._add_area(patch, patch.get_path())

    def _add_collection(self, collection: Collection) -> None:
        if isinstance(collection, PathCollection):
            xy = collection.get_offset_transform().transform(collection.get_offsets())
            self._add_markers(xy, np.sqrt(collection.get_sizes().max(initial=0)))
        else:
            for path in collection.get_paths():
                self._add_area(collection, path)

    def _add_area(self, artist: Collection | Patch, path: Path) -> None:
        """The outline, and in each column of cells all between its ends."""
        if artist.get_gid() == BACKDROP:
            return
        across, up = self._cells(
            self._along(artist.get_transform().transform(path.vertices)), clip=True
        )
        lowest = np.full(len(self._grid), self._grid.shape[1])
        highest = np.full(len(self._grid), -1)
        np.minimum.at(lowest, across, up)
        np.maximum.at(highest, across, up)
        rows = np.arange(self._grid.shape[1])
        self._grid |= (lowest[:, None] <= rows) & (rows <= highest[:, None])

    def _add_markers(self, xy: Floats, diameter: float) -> None:
        centers = np.zeros_like(self._grid)
        centers[self._cells(xy)] = True
        marked = np.argwhere(centers)
        reach = round(diameter / 2 * self._point / self._cell)
        for shift in np.ndindex(2 * reach + 1, 2 * reach + 1):
            moved = (marked + shift - reach).clip(0, np.subtract(centers.shape, 1))
            self._grid[tuple(moved.T)] = True

    def add_line(self, xy: Floats) -> None:
        """Mark a line through some pixels."""
        self._grid[self._cells(self._along(xy))] = True

    def add_box(self, box: Bbox) -> None:
        """Mark a box of pixels."""
        (x0, x1), (y0, y1) = self._cells(box.get_points(), clip=True)
        self._grid[x0 : x1 + 1, y0 : y1 + 1] = True

    def is_clear(self, box: Bbox) -> bool:
        """Whether nothing lies in a box of pixels."""
        return not self.covered(np.array([box.min]), np.array(box.size))[0]

    def covered(self, corners: Floats, size: Floats) -> Integers:
        """For boxes of one size, by their lower left corners: the marked cells in each."""
        sums = np.pad(self._grid.cumsum(0).cumsum(1), (1, 0))
        x0, y0 = self._cells(corners, clip=True)
        x1, y1 = np.add(self._cells(corners + size, clip=True), 1)
        return sums[x1, y1] - sums[x0, y1] - sums[x1, y0] + sums[x0, y0]

    def _along(self, xy: Floats) -> Floats:
        """Points less than a cell apart along a line, which NaN breaks."""
        steps = np.diff(xy, axis=0)
        is_drawn = np.isfinite(steps).all(axis=1)
        starts, steps = xy[:-1][is_drawn], steps[is_drawn]
        counts = np.minimum(np.hypot(*steps.T) / self._cell, 10 * _MOST_CELLS)
        counts = counts.astype(int) + 2
        step = np.repeat(np.arange(len(steps)), counts)
        rank = np.arange(len(step)) - (counts.cumsum() - counts)[step]
        return starts[step] + steps[step] * (rank / (counts[step] - 1))[:, None]

    def _cells(self, xy: Floats, *, clip: bool = False) -> tuple[Integers, Integers]:
        """The cells of some pixels. Those outside are dropped, or moved to the edge."""
        cells = (np.asarray(xy) - self._origin) / self._cell
        if clip:
            cells = cells.clip(0, np.subtract(self._grid.shape, 1))
        inside = ((cells >= 0) & (cells < self._grid.shape)).all(axis=1)
        across, up = cells[inside].astype(int).T
        return across, up
