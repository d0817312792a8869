"""The cells of a 2-D grid as polygons, which touch just where its windows link them.

An edge lies halfway between two lines of centers that are next door. Both of its cells
get its corners from the same arithmetic, so they share them to the last bit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..._kernels import Array, Floats, Integers
from ..geometry import sphere
from .axes import Axis, filled_in
from .grid import Grid
from .rounding import unrounded

_RING = ((0, 0), (0, 1), (1, 1), (1, 0), (0, 0))  # the side of a corner along each axis
_POLAR_CAP = 1e-4  # degrees from a pole, where meridians 1° apart are 19 cm apart
_SLIVER = 1e-3  # of a cell's width: so little beyond the antimeridian is only rounding


class Edges(NamedTuple):
    """Each lies a share of the way from one stored line of centers to another."""

    start: Integers
    stop: Integers
    share: Floats

    @classmethod
    def of(cls, axis: Axis, side: int) -> Edges:
        """Those before each line (side 0), or after it (side 1)."""
        own = np.arange(len(axis.places))
        outward = 2 * side - 1
        across = axis.find(axis.places + outward)
        # At an end or a gap, a cell is as wide as the step to the nearest other line.
        nearest = _nearest_lines(axis)
        outer = cls(own, nearest, outward / 2 / (axis.places[nearest] - axis.places))
        start, stop = (own, across) if side else (across, own)
        shared = cls(start, stop, np.full(len(own), 0.5))
        return cls(*map(np.where, [across >= 0] * 3, shared, outer))

    def take(self, lines: Integers) -> Edges:
        """Those of some lines."""
        return Edges(self.start[lines], self.stop[lines], self.share[lines, None])


def _nearest_lines(axis: Axis) -> Integers:
    gaps = np.diff(axis.places[axis.order])
    is_next = np.append(gaps, np.inf) <= np.append(np.inf, gaps)
    nearest = np.empty_like(axis.order)
    nearest[axis.order] = axis.order[np.arange(len(nearest)) + 2 * is_next - 1]
    return nearest


def cell_polygons(grid: Grid, centers: tuple[Floats, ...], cells: Integers) -> Array:
    """The polygons of the cells with these flat indices. `centers` are x and y."""
    is_curved = any(each.size not in each.shape for each in centers)
    points, axes = _with_two_lines(grid, [_mended(each) for each in centers])
    in_space = grid.spherical and is_curved  # where longitudes may converge on a pole
    if in_space:
        vectors = sphere.unit_vectors(np.column_stack([x.ravel() for x in points]))
        points = [each.reshape(points[0].shape) for each in vectors.T]
    wraps = grid.spherical and not in_space

    def between(start: Floats, stop: Floats, share: Floats) -> Floats:
        step = stop - start
        if wraps:
            step[:, 0] = _wrapped(step[:, 0])
        return start + share * step

    def at(rows: Integers, columns: Integers) -> Floats:
        return np.column_stack([each[rows, columns] for each in points])

    def along(rows: Integers, columns: Edges) -> Floats:
        return between(at(rows, columns.start), at(rows, columns.stop), columns.share)

    edges = [
        [Edges.of(axis, side).take(lines) for side in (0, 1)]
        for axis, lines in zip(axes, np.unravel_index(cells, grid.shape), strict=True)
    ]
    rings = np.empty((len(cells), len(_RING), 2))
    for number, (down, across) in enumerate(_RING):
        rows = edges[0][down]
        columns = edges[1][across]
        first = along(rows.start, columns)
        second = along(rows.stop, columns)
        corners = between(first, second, rows.share)
        rings[:, number] = _degrees(corners) if in_space else corners
    if not grid.spherical:
        return shapely.polygons(rings)
    if not is_curved:
        _stop_short_of_poles(rings)
    return _on_the_globe(rings)


def _mended(coordinate: Floats) -> Floats:
    """Without NaN, and along a straight axis without the jitter of rounding."""
    if coordinate.size in coordinate.shape:
        return unrounded(filled_in(coordinate.ravel())).reshape(coordinate.shape)
    for number in range(2):
        if not np.isfinite(coordinate).all():
            has_enough = np.isfinite(coordinate).sum(number, keepdims=True) > 1
            continued = np.apply_along_axis(filled_in, number, coordinate)
            coordinate = np.where(has_enough, continued, coordinate)
    return coordinate


def _with_two_lines(
    grid: Grid, centers: list[Floats]
) -> tuple[list[Floats], list[Axis]]:
    """Broadcast x and y. A lone row or column gets a second, which makes its cells square."""
    x, y = (np.broadcast_to(each, grid.shape) for each in centers)
    axes = list(grid.axes)
    if 1 not in grid.shape:
        return [x, y], axes
    lone = grid.shape.index(1)
    along = axes[1 - lone]
    nearest = _nearest_lines(along)
    apart = along.places[nearest] - along.places
    steps = [each.ravel()[nearest] - each.ravel() for each in (x, y)]
    step_x = np.median((_wrapped(steps[0]) if grid.spherical else steps[0]) / apart)
    step_y = np.median(steps[1] / apart)
    axes[lone] = Axis.counted(2)
    pairs = (x, x - step_y), (y, y + step_x)
    return [np.concatenate(pair, lone) for pair in pairs], axes


def _wrapped(longitudes: Floats) -> Floats:
    """Within ±180. Those that are so already keep every bit."""
    return longitudes - 360 * np.round(longitudes / 360)


def _degrees(vectors: Floats) -> Floats:
    x, y, z = vectors.T
    return np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T


def _stop_short_of_poles(rings: Floats) -> None:
    """A whole row would meet at a pole, and no window reaches across one."""
    latitudes = rings[..., 1]
    if np.abs(latitudes).max(initial=0) < 90 - _POLAR_CAP:
        return
    np.clip(latitudes, -90, 90, out=latitudes)
    width = np.abs(_wrapped(rings[:, 2, 0] - rings[:, 0, 0])).min()
    height = np.ptp(latitudes, axis=1).min()
    limit = 90 - min(_POLAR_CAP / min(width, 1), height / 10)
    np.clip(latitudes, -limit, limit, out=latitudes)


def _on_the_globe(rings: Floats) -> Array:
    """Polygons within ±180. One that crosses the antimeridian is cut there."""
    longitudes = rings[..., 0]
    longitudes -= 360 * np.round((longitudes - longitudes[:, :1]) / 360)
    longitudes -= 360 * np.round(longitudes.mean(axis=1, keepdims=True) / 360)
    slack = _SLIVER * np.ptp(longitudes, axis=1, keepdims=True)
    is_on_seam = np.abs(np.abs(longitudes) - 180) < slack
    longitudes[is_on_seam] = np.copysign(180, longitudes[is_on_seam])
    polygons = shapely.polygons(rings)
    has_pole = (np.abs(np.diff(longitudes)) > 180).any(axis=1)
    for cell in np.flatnonzero(has_pole | (np.abs(longitudes) > 180).any(axis=1)):
        polygons[cell] = _cut(rings[cell])
    return polygons


def _cut(ring: Floats) -> shapely.Geometry:
    """The parts of a cell on each side of the antimeridian. It may lie around a pole."""
    ring = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        pole = np.copysign(90, ring[0, 1])
        ring = np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole)])
    turns = shapely.polygons([ring + np.array([turn, 0]) for turn in (-360, 0, 360)])
    inside = shapely.intersection(
        shapely.make_valid(turns), shapely.box(-180, -90, 180, 90)
    )
    parts = shapely.get_parts(inside)
    return shapely.union_all(parts[shapely.area(parts) > 0])
