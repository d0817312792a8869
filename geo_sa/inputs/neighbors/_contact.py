"""How two shapes meet: the gap between them, a shared stretch, and overlap.

Each test walks both shapes' trees of edges together, and stops as soon as it can
answer. So a pair that touches costs about the logarithm of its vertices. Inside a part means
within an odd number of its rings, which is how invalid rings are usually repaired. A
shape is the union of its parts, which may overlap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, int64, jit, jit_inline
from ._boxes import (
    AT_END,
    ON_RING,
    TURN,
    Shapes,
    edge_of,
    intersects,
    leaf_vertices,
    next_leaf,
    part_of,
    tree_of,
)

Edge = tuple[float, float, float, float]

_LEAST_SHARED = 4.0
"""A shared side is longer than this many tolerances."""

_FAN_FACTOR = 25.0
"""Edges that fan out from a corner must stay together this many times as long."""


class Pair(NamedTuple):
    """Two shapes, and how near they must come."""

    one: int
    other: int
    shift: float  # moves `one` east, by a turn of the globe
    reach: float
    reach_x: float  # the same along x, where degrees of longitude are short


@jit_inline
def x_scale(shapes: Shapes, y: float) -> float:
    """The length of a unit of x, in units of y."""
    return np.cos(np.radians(y)) if shapes.spherical else 1.0


@jit_inline
def buffered_box(tree: Floats, node: int, pair: Pair) -> Edge:
    """A box of the first shape, moved and grown to take in all that is within reach."""
    own = np.uint64(node)
    west = tree[own, 0] + pair.shift - pair.reach_x
    east = tree[own, 2] + pair.shift + pair.reach_x
    return west, tree[own, 1] - pair.reach, east, tree[own, 3] + pair.reach


@jit_inline
def _start(stack: Integers) -> int:
    stack[0] = stack[1] = 1
    return int64(2)


@jit_inline
def _next_leaves(
    shapes: Shapes, pair: Pair, stack: Integers, top: int
) -> tuple[int, int, int]:
    """Go on to the next two leaves within reach of each other; 0 when there are none."""
    ones = tree_of(shapes, pair.one)
    others = tree_of(shapes, pair.other)
    while top:
        top -= 2
        one, other = stack[top], stack[top + 1]
        if not intersects(others, other, buffered_box(ones, one, pair)):
            continue
        one_splits = 2 * one < len(ones)
        other_splits = 2 * other < len(others)
        if not (one_splits or other_splits):
            return one, other, top
        if one_splits and not (
            other_splits and _half_perimeter(others, other) > _half_perimeter(ones, one)
        ):
            stack[top], stack[top + 1] = 2 * one, other
            stack[top + 2], stack[top + 3] = 2 * one + 1, other
        else:
            stack[top], stack[top + 1] = one, 2 * other
            stack[top + 2], stack[top + 3] = one, 2 * other + 1
        top += 4
    return int64(0), int64(0), int64(0)


@jit_inline
def _half_perimeter(tree: Floats, node: int) -> float:
    return tree[node, 2] - tree[node, 0] + tree[node, 3] - tree[node, 1]


@jit_inline
def _edge_box(edge: Edge, pair: Pair) -> Edge:
    x0, y0, x1, y1 = edge
    west = min(x0, x1) - pair.reach_x
    east = max(x0, x1) + pair.reach_x
    return west, min(y0, y1) - pair.reach, east, max(y0, y1) + pair.reach


@jit_inline
def _edge_near_box(edge: Edge, box: Edge) -> bool:
    x0, y0, x1, y1 = edge
    across = (min(x0, x1) <= box[2]) & (max(x0, x1) >= box[0])
    return across & (min(y0, y1) <= box[3]) & (max(y0, y1) >= box[1])


@jit_inline
def _orientation(edge: Edge, x: float, y: float) -> float:
    """Positive to the left of an edge: the distance from its line, times its length."""
    return (edge[2] - edge[0]) * (y - edge[1]) - (edge[3] - edge[1]) * (x - edge[0])


@jit_inline
def _straddles(edge: Edge, other: Edge, margin: float) -> bool:
    """Whether the ends of `other` lie beyond a margin, on either side of an edge's line."""
    start = _orientation(edge, other[0], other[1])
    end = _orientation(edge, other[2], other[3])
    return (min(start, end) < -margin) & (max(start, end) > margin)


@jit_inline
def _cross(edge: Edge, other: Edge) -> bool:
    return _straddles(edge, other, 0.0) and _straddles(other, edge, 0.0)


@jit_inline
def _squared_distance(edge: Edge, x: float, y: float, factor: float) -> float:
    """From a point to an edge, where a unit of x is `factor` long."""
    along_x, along_y = (edge[2] - edge[0]) * factor, edge[3] - edge[1]
    to_x, to_y = (x - edge[0]) * factor, y - edge[1]
    share = to_x * along_x + to_y * along_y
    if share > 0:
        share = min(share / (along_x * along_x + along_y * along_y), 1.0)
        to_x, to_y = to_x - share * along_x, to_y - share * along_y
    return to_x * to_x + to_y * to_y


@jit_inline
def _nearer_end(shapes: Shapes, edge: Edge, other: Edge) -> float:
    start = _squared_distance(edge, other[0], other[1], x_scale(shapes, other[1]))
    end = _squared_distance(edge, other[2], other[3], x_scale(shapes, other[3]))
    return min(start, end)


@jit_inline
def _share_a_vertex(xy: Floats, ones: tuple[int, int], others: tuple[int, int]) -> bool:
    for one in range(np.uint64(ones[0]), np.uint64(ones[1])):
        for other in range(np.uint64(others[0]), np.uint64(others[1])):
            if xy[one, 0] == xy[other, 0] and xy[one, 1] == xy[other, 1]:
                return True
    return False


@jit
def outline_distance(
    shapes: Shapes, pair: Pair, enough: float, stack: Integers
) -> float:
    """The distance between two outlines, if within reach. Any up to `enough` will do.

    The cost is the pairs of edges whose boxes come within reach.
    """
    least = np.inf
    top = _start(stack)
    while True:
        one, other, top = _next_leaves(shapes, pair, stack, top)
        if one == 0:
            return np.sqrt(least)
        ones = leaf_vertices(shapes, pair.one, one)
        others = leaf_vertices(shapes, pair.other, other)
        if _share_a_vertex(shapes.xy, ones, others):  # settles most of a clean map
            return 0.0
        for vertex in range(ones[0], ones[1]):
            edge = edge_of(shapes, vertex, pair.shift)
            box = _edge_box(edge, pair)
            if not intersects(tree_of(shapes, pair.other), other, box):
                continue
            for other_vertex in range(others[0], others[1]):
                other_edge = edge_of(shapes, other_vertex, 0.0)
                if not _edge_near_box(other_edge, box):
                    continue
                if _cross(edge, other_edge):
                    return 0.0
                least = min(least, _nearer_end(shapes, edge, other_edge))
                least = min(least, _nearer_end(shapes, other_edge, edge))
                if least <= enough * enough:
                    return min(np.sqrt(least), enough)


@jit_inline
def _clip(start: float, end: float, low: float, high: float) -> tuple[float, float]:
    """The shares of the way from `start` to `end` between which low ≤ value ≤ high."""
    if start == end:
        return (0.0, 1.0) if low <= start <= high else (1.0, 0.0)
    first, second = (low - start) / (end - start), (high - start) / (end - start)
    return max(min(first, second), 0.0), min(max(first, second), 1.0)


@jit_inline
def _shared_length(edge: Edge, other: Edge, reach: float) -> float:
    """The length over which two edges run side by side, within reach."""
    along_x, along_y = other[2] - other[0], other[3] - other[1]
    length = np.sqrt(along_x * along_x + along_y * along_y)
    if length == 0:
        return 0.0
    start = ((edge[0] - other[0]) * along_x + (edge[1] - other[1]) * along_y) / length
    end = ((edge[2] - other[0]) * along_x + (edge[3] - other[1]) * along_y) / length
    start_gap = _orientation(other, edge[0], edge[1]) / length
    end_gap = _orientation(other, edge[2], edge[3]) / length
    beside = _clip(start, end, 0.0, length)
    near = _clip(start_gap, end_gap, -reach, reach)
    close = _clip(start_gap, end_gap, -reach / 2, reach / 2)
    shared = max(min(beside[1], near[1]) - max(beside[0], near[0]), 0.0)
    diverges = near[0] > beside[0] or near[1] < beside[1]
    has_corner = min(beside[1], close[1]) >= max(beside[0], close[0])
    return shared * abs(end - start) / (_FAN_FACTOR if diverges and has_corner else 1.0)


@jit_inline
def _to_plane(edge: Edge, origin: float, factor: float) -> Edge:
    return (edge[0] - origin) * factor, edge[1], (edge[2] - origin) * factor, edge[3]


@jit_inline
def _cross_deeply(edge: Edge, other: Edge, reach: float) -> bool:
    """Whether each edge reaches beyond the other by more than rounding or jitter would."""
    if not _cross(edge, other):
        return False
    margin = reach * np.hypot(edge[2] - edge[0], edge[3] - edge[1])
    other_margin = reach * np.hypot(other[2] - other[0], other[3] - other[1])
    return _straddles(edge, other, margin) and _straddles(other, edge, other_margin)


@jit
def share_a_side(shapes: Shapes, pair: Pair, stack: Integers) -> bool:
    """Whether two outlines run together for a stretch, or one cuts into the other.

    The cost is the pairs of edges whose boxes come within reach.
    """
    stretch = 0.0
    top = _start(stack)
    while True:
        one, other, top = _next_leaves(shapes, pair, stack, top)
        if one == 0:
            return False
        ones = leaf_vertices(shapes, pair.one, one)
        others = leaf_vertices(shapes, pair.other, other)
        for vertex in range(ones[0], ones[1]):
            edge = edge_of(shapes, vertex, pair.shift)
            box = _edge_box(edge, pair)
            if not intersects(tree_of(shapes, pair.other), other, box):
                continue
            for other_vertex in range(others[0], others[1]):
                other_edge = edge_of(shapes, other_vertex, 0.0)
                if not _edge_near_box(other_edge, box):
                    continue
                south = max(box[1], min(other_edge[1], other_edge[3]))
                north = min(box[3], max(other_edge[1], other_edge[3]))
                factor = x_scale(shapes, min(abs(south + north) / 2, 90.0))
                own = _to_plane(edge, edge[0], factor)
                other_edge = _to_plane(other_edge, edge[0], factor)
                stretch += _shared_length(own, other_edge, pair.reach)
                if stretch > _LEAST_SHARED * pair.reach:
                    return True
                kinds = shapes.follows[vertex], shapes.follows[other_vertex]
                if ON_RING in kinds and _cross_deeply(own, other_edge, pair.reach):
                    return True


@jit
def _point_in_polygon(
    shapes: Shapes, pair: Pair, x: float, y: float, depth: float, stack: Integers
) -> bool:
    """Whether a point is in a part of the other shape, further than `depth` from its edge.

    A ray runs from the point along its meridian, away from any pole that the part goes
    around. Each pass settles the first of the parts that the ray meets. It costs about
    log(vertices) for each edge that the ray crosses.
    """
    tree = tree_of(shapes, pair.other)
    # The rings of a shape that circles the globe may each begin at any longitude.
    turns = 2 if shapes.spherical and tree[1, 2] - tree[1, 0] > TURN - 1 else 0
    north = np.inf if turns else y + pair.reach
    factor = x_scale(shapes, y)
    no_part = len(shapes.part)
    settled = -1
    while True:
        first = no_part
        inside = shallow = others = False
        for turn in range(-turns, turns + 1):
            at = x + turn * TURN
            ray = at - pair.reach_x, -np.inf, at + pair.reach_x, north
            stack[0] = 1
            top = int64(1)
            while True:
                node, top = next_leaf(tree, ray, stack, top)
                if node == 0:
                    break
                start, stop = leaf_vertices(shapes, pair.other, node)
                for vertex in range(start, stop):
                    if shapes.follows[vertex] != ON_RING:
                        continue
                    edge = edge_of(shapes, vertex, 0.0)
                    near = depth > 0 and (
                        _squared_distance(edge, at, y, factor) <= depth * depth
                    )
                    crosses = (edge[0] <= at) != (edge[2] <= at)
                    if not (near or crosses):
                        continue
                    part = part_of(shapes, pair.other, vertex)
                    if part <= settled:
                        continue
                    others |= first != no_part and part != first
                    if part < first:
                        first = part
                        inside = shallow = False
                    if part == first:
                        to_south = (_orientation(edge, at, y) > 0) == (
                            edge[0] < edge[2]
                        )
                        inside ^= crosses and to_south == (shapes.pole[part] >= 0)
                        shallow |= near
        if inside and not shallow:
            return True
        if not others:
            return False
        settled = first


@jit_inline
def reversed_pair(pair: Pair) -> Pair:
    """The same pair, as the other shape sees it."""
    return Pair(pair.other, pair.one, -pair.shift, pair.reach, pair.reach_x)


@jit
def has_part_inside(shapes: Shapes, pair: Pair, stack: Integers) -> bool:
    """Whether some path of one lies in the other, given that their outlines do not meet.

    One point-in-polygon test a path.
    """
    tree = tree_of(shapes, pair.other)
    for path in range(shapes.first_path[pair.one], shapes.first_path[pair.one + 1]):
        x, y, _, _ = edge_of(shapes, shapes.first_vertex[path], pair.shift)
        in_bounds = intersects(tree, int64(1), (x, y, x, y))
        if in_bounds and _point_in_polygon(shapes, pair, x, y, 0.0, stack):
            return True
    return False


@jit
def overlaps(shapes: Shapes, pair: Pair, stack: Integers) -> bool:
    """Whether a vertex of one, or the middle of an edge, lies well inside the other.

    Two point-in-polygon tests for each edge within the other's bounds.
    """
    tree = tree_of(shapes, pair.other)
    west, east = tree[1, 0], tree[1, 2]
    south, north = tree[1, 1] + pair.reach, tree[1, 3] - pair.reach
    box = west - pair.shift, south, east - pair.shift, north
    own_stack = stack[len(stack) // 2 :]
    own_stack[0] = 1
    top = int64(1)
    while True:
        node, top = next_leaf(tree_of(shapes, pair.one), box, own_stack, top)
        if node == 0:
            return False
        start, stop = leaf_vertices(shapes, pair.one, node)
        for vertex in range(start, stop):
            x0, y0, x1, y1 = edge_of(shapes, vertex, pair.shift)
            for half in range(1 if shapes.follows[vertex] == AT_END else 2):
                x, y = x0 + (x1 - x0) * half / 2, y0 + (y1 - y0) * half / 2
                within = west < x < east and south < y < north
                if within and _point_in_polygon(shapes, pair, x, y, pair.reach, stack):
                    return True
