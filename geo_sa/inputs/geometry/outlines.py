"""Shapes as plain arrays of vertices: what contiguity, centroids and maps all read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely import GeometryType

from ..._kernels import Array, Floats, Integers, Mask, jit

POINT, LINE, SHELL, HOLE = range(4)
"""The role of a path."""

_CROSSING_SHARE = 0.75
"""An edge that spans this share of the globe is taken to cross the antimeridian."""

_FULL_SHARE = 1 - 1e-9
"""The share of the globe from which a span is all of it, but for rounding."""


class Outlines(NamedTuple):
    """Shape s has the paths ``first_path[s]:first_path[s + 1]``, and likewise vertices."""

    xy: Floats
    first_vertex: Integers  # by path
    first_path: Integers  # by shape
    roles: Integers  # by path. A shell comes before its holes

    @property
    def owners(self) -> Integers:
        """The shape of each path."""
        return np.repeat(np.arange(len(self.first_path) - 1), np.diff(self.first_path))

    def ranges(self, axis: int = 0) -> tuple[Floats, Floats]:
        """The least and the greatest coordinate of each path."""
        values = self.xy[:, axis]
        starts = self.first_vertex[:-1]
        return np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)


def read_outlines(shapes: Array) -> Outlines:
    """Read shapes of any kind, valid or not. The coordinates are a new array.

    Taking a shape apart copies it, so that is done only to those of several paths.
    """
    xy = shapely.get_coordinates(shapes)
    sizes = shapely.get_num_coordinates(shapes).astype(np.int64)
    kinds = shapely.get_type_id(shapes)
    roles = _roles(kinds)
    single = (kinds <= GeometryType.LINEARRING) & (sizes > 0)
    _mark_single_rings(xy, sizes, roles == SHELL, single)

    owners = np.flatnonzero(single)
    if len(owners) < len(shapes):
        compound = np.flatnonzero(~single)
        path_owners, path_sizes, path_roles = _explode(shapes[compound])
        order = np.argsort(np.append(owners, compound[path_owners]), kind="stable")
        sizes = np.append(sizes[owners], path_sizes)[order]
        roles = np.append(roles[owners], path_roles)[order]
        owners = np.append(owners, compound[path_owners])
    paths = np.bincount(owners, minlength=len(shapes))
    return Outlines(xy, _starts(sizes), _starts(paths), roles)


def _starts(sizes: Integers) -> Integers:
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def _roles(kinds: Integers) -> Integers:
    roles = np.full(len(kinds), LINE, np.int8)
    roles[kinds == GeometryType.POINT] = POINT
    polygonal = (kinds == GeometryType.POLYGON) | (kinds == GeometryType.MULTIPOLYGON)
    roles[polygonal] = SHELL
    return roles


@jit
def _mark_single_rings(
    xy: Floats, sizes: Integers, polygonal: Mask, single: Mask
) -> None:
    """A polygon whose first vertex comes again only at its very end is one ring.

    O(vertices).
    """
    start = 0
    for shape in range(len(sizes)):
        if polygonal[shape] and sizes[shape]:
            inner = xy[start + 1 : start + sizes[shape] - 1]
            x, y = xy[start, 0], xy[start, 1]
            returns = 0
            for vertex in range(len(inner)):
                returns += (inner[vertex, 0] == x) & (inner[vertex, 1] == y)
            single[shape] = returns == 0
        start += sizes[shape]


def _explode(shapes: Array) -> tuple[Integers, Integers, Integers]:
    """The owner, size and role of each path, in the order of the coordinates."""
    parts = shapes
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owners = owners[whole]
    holes = shapely.get_num_interior_rings(parts)
    part = np.repeat(np.arange(len(parts)), 1 + holes)
    sizes = shapely.get_num_coordinates(parts)[part]
    rings = shapely.get_rings(parts[holes > 0])
    sizes[holes[part] > 0] = shapely.get_num_coordinates(rings)
    roles = _roles(shapely.get_type_id(parts))[part]
    roles[np.diff(part, prepend=-1) == 0] = HOLE
    return owners[part][sizes > 0], sizes[sizes > 0], roles[sizes > 0]


@jit
def unwrap(outlines: Outlines, turn: float) -> None:
    """Let longitudes run on where a path crosses the antimeridian, in place.

    A ring around a pole then ends one `turn` from where it began. O(vertices).
    """
    xy, first_vertex, _, roles = outlines
    middle = 0.0  # of the latest shell, which its holes must lie beside
    for path in range(len(roles)):
        x = xy[first_vertex[path] : first_vertex[path + 1], 0]
        shift = 0.0
        if roles[path] == HOLE and abs(x[0] - middle) > turn / 2:
            shift = turn * np.sign(middle - x[0])
        before = x[0]
        step = x[len(x) - 1] - x[len(x) - 2] if roles[path] >= SHELL else 0.0
        low = high = x[0] = x[0] + shift
        for vertex in range(1, len(x)):
            arriving = step
            step = x[vertex] - before
            before = x[vertex]
            if abs(step) >= _FULL_SHARE * turn:
                # From one side of the map to the other is the edge of a band, unless
                # the path was heading off the map: then it comes back at once.
                crosses = arriving * step < 0
            else:
                crosses = abs(step) >= _CROSSING_SHARE * turn
            if crosses:
                shift -= turn * np.sign(step)
            x[vertex] += shift
            low, high = min(low, x[vertex]), max(high, x[vertex])
        if roles[path] == SHELL:
            middle = (low + high) / 2


def subdivided(outlines: Outlines, pieces: Floats) -> Outlines:
    """Cut the edge from each vertex into `pieces`. A path's last vertex has no edge."""
    counts = pieces.astype(np.int64)
    counts[outlines.first_vertex[1:] - 1] = 1
    if (counts == 1).all():
        return outlines
    starts = _starts(counts)
    along = np.arange(starts[-1]) - np.repeat(starts[:-1], counts)
    steps = np.diff(outlines.xy, axis=0, append=outlines.xy[-1:]) / counts[:, None]
    offsets = np.repeat(steps, counts, 0) * along[:, None]
    xy = np.repeat(outlines.xy, counts, 0) + offsets
    return outlines._replace(xy=xy, first_vertex=starts[outlines.first_vertex])
