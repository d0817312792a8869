"""Packed R-trees: one over the shapes of a map, and one over the edges of each shape.

A tree with m leaves is an array of 2m boxes (west, south, east, north). Node 1 is the
root, node i has the children 2i and 2i + 1, and the leaves start at node m.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Array, Floats, Integers, Mask, int64, jit, jit_inline, jit_view
from ..geometry.outlines import HOLE, SHELL, Outlines

_LEAF_EDGES = 8
"""The edges in a leaf of a shape's tree."""

ON_LINE, ON_RING, AT_END = range(3)
"""What follows a vertex: an edge of a line, an edge of a ring, or nothing."""

STACK_SIZE = 256
"""Room for the nodes that a search has yet to visit, which is twice its depth."""

TURN = 360.0
"""The degrees of longitude around the globe."""

_HILBERT_BITS = 26
_CROWDED = 8  # boxes over the average spot of a map, where most maps have about 2
_SCATTERED = 4  # times the area of a shape's paths' boxes, that its own box exceeds
_TESTS_PER_PATH = 16  # of whole shapes, that a path with a leaf of its own may cause


class Shapes(NamedTuple):
    """Outlines, with a tree over the edges of each."""

    xy: Floats
    follows: Integers  # by vertex
    first_vertex: Integers  # by path
    part: Integers  # by path: the path itself, or for a hole its shell
    pole: Integers  # by path: 1 or −1 if it goes around the north or the south pole
    first_path: Integers  # by shape
    first_node: Integers  # by shape: where its tree lies in `boxes`
    boxes: Floats
    spherical: bool  # whether xy is longitude and latitude, in degrees


class PackedRTree(NamedTuple):
    """The tree over whole shapes. A scattered one has a leaf for each of its paths."""

    boxes: Floats
    shapes: Integers  # by leaf


def index_edges(outlines: Outlines, spherical: bool) -> Shapes:
    """Lay out the trees of the shapes. `fill_trees` gives them their boxes."""
    paths = np.arange(len(outlines.roles))
    part = np.maximum.accumulate(np.where(outlines.roles == HOLE, 0, paths))
    pole = _poles(outlines) if spherical else np.zeros(len(paths), np.int8)
    if pole.any():
        outlines = _centered(outlines, pole[part] != 0)
    sizes = np.diff(outlines.first_vertex[outlines.first_path])
    first_node = np.append(0, np.cumsum(2 * -(-sizes // _LEAF_EDGES)))
    kinds = np.where(outlines.roles >= SHELL, ON_RING, ON_LINE).astype(np.uint8)
    follows = np.repeat(kinds, np.diff(outlines.first_vertex))
    follows[outlines.first_vertex[1:] - 1] = AT_END
    boxes = np.empty((first_node[-1], 4))
    return Shapes(
        outlines.xy,
        follows,
        outlines.first_vertex,
        part,
        pole,
        outlines.first_path,
        first_node,
        boxes,
        spherical,
    )


def _poles(outlines: Outlines) -> Integers:
    """A ring around a pole ends a turn of the globe from where it began."""
    x = outlines.xy[:, 0]
    travel = x[outlines.first_vertex[1:] - 1] - x[outlines.first_vertex[:-1]]
    pole = ((outlines.roles >= SHELL) & (np.abs(travel) > TURN / 2)).astype(np.int8)
    if pole.any():
        south, north = outlines.ranges(1)
        pole[south + north <= 0] *= -1
    return pole


def _centered(outlines: Outlines, chosen: Mask) -> Outlines:
    """Move some paths by whole turns, so that every other shape is within one of them."""
    west, east = outlines.ranges(0)
    shifts = chosen * TURN * np.round((west + east) / 2 / TURN)
    xy = outlines.xy.copy()
    xy[:, 0] -= np.repeat(shifts, np.diff(outlines.first_vertex))
    return outlines._replace(xy=xy)


def index_shapes(shapes: Shapes) -> PackedRTree:
    """Order the shapes along a Hilbert curve, so that each node holds near ones."""
    boxes, owners = _leaves(shapes)
    x = boxes[:, 0] + boxes[:, 2]
    y = boxes[:, 1] + boxes[:, 3]
    scale = (2**_HILBERT_BITS - 1) / (max(np.ptp(x), np.ptp(y)) or 1.0)
    distances = np.empty(len(boxes), np.int64)
    _hilbert_distances((x - x.min()) * scale, (y - y.min()) * scale, distances)
    order = np.argsort(distances)
    tree = np.empty((2 * len(boxes), 4))
    tree[len(boxes) :] = boxes.take(order, axis=0)
    _fill_parents(tree)
    return PackedRTree(tree, owners[order])


def bounds_of(shapes: Shapes) -> Floats:
    """The box of each whole shape."""
    return shapes.boxes.take(shapes.first_node[:-1] + 1, axis=0)


def _leaves(shapes: Shapes) -> tuple[Floats, Integers]:
    """The boxes to index, and the shape of each.

    The box of a shape whose parts lie all over the map would meet every other.
    """
    boxes = bounds_of(shapes)
    owners = np.arange(len(boxes))
    if len(shapes.part) == len(boxes):
        return boxes, owners
    areas = _areas(boxes)
    extent = boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)
    if areas.sum() <= _CROWDED * extent.prod():
        return boxes, owners

    starts = shapes.first_vertex[:-1]
    corners = [end.reduceat(shapes.xy, starts) for end in (np.minimum, np.maximum)]
    path_boxes = np.hstack(corners)
    paths = np.diff(shapes.first_path)
    path_owners = np.repeat(owners, paths)
    split = areas > _SCATTERED * np.bincount(path_owners, _areas(path_boxes))
    split &= paths * _TESTS_PER_PATH < len(boxes)
    if shapes.spherical:  # the rings of one that circles the globe may be a turn apart
        split &= boxes[:, 2] - boxes[:, 0] <= TURN - 1
    own_leaf = split[path_owners]
    return (
        np.vstack([boxes[~split], path_boxes[own_leaf]]),
        np.append(owners[~split], path_owners[own_leaf]),
    )


def _areas(boxes: Floats) -> Floats:
    return (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])


@jit
def _hilbert_distances(xs: Floats, ys: Floats, distances: Integers) -> None:
    """Each point's distance along the curve, a quadrant a step. O(n × bits)."""
    for number in range(len(distances)):
        x, y = int64(xs[number]), int64(ys[number])
        distance = 0
        for bit in range(_HILBERT_BITS - 1, -1, -1):
            east = (x >> bit) & 1
            north = (y >> bit) & 1
            distance = 4 * distance + ((3 * east) ^ north)
            # Turn the quadrant, with masks in place of branches that would mispredict.
            mirror = -(east & (north ^ 1))
            swap = (x ^ y) & -(north ^ 1)
            x ^= mirror ^ swap
            y ^= mirror ^ swap
        distances[number] = distance


@jit
def _fill_parents(tree: Floats) -> None:
    """Bound each node's two children, from the leaves up. O(nodes)."""
    for node in range(len(tree) // 2 - 1, 0, -1):
        for side in range(2):
            tree[node, side] = min(tree[2 * node, side], tree[2 * node + 1, side])
            upper = side + 2
            tree[node, upper] = max(tree[2 * node, upper], tree[2 * node + 1, upper])


@jit_view
def tree_of(shapes: Shapes, shape: int) -> Array:
    """The boxes of one shape's tree."""
    return shapes.boxes[shapes.first_node[shape] : shapes.first_node[shape + 1]]


@jit_inline
def leaf_vertices(shapes: Shapes, shape: int, node: int) -> tuple[int, int]:
    """The first vertex of a leaf, and the one after its last."""
    leaves = (shapes.first_node[shape + 1] - shapes.first_node[shape]) // 2
    first = shapes.first_vertex[shapes.first_path[shape]]
    stop = shapes.first_vertex[shapes.first_path[shape + 1]]
    start = first + (node - leaves) * _LEAF_EDGES
    return start, min(start + _LEAF_EDGES, stop)


@jit_inline
def edge_of(
    shapes: Shapes, vertex: int, shift: float
) -> tuple[float, float, float, float]:
    """The ends of the edge from a vertex, `shift` further east. They meet if it has none."""
    start = np.uint64(vertex)
    end = start + np.uint64(shapes.follows[start] != AT_END)
    xy = shapes.xy
    return xy[start, 0] + shift, xy[start, 1], xy[end, 0] + shift, xy[end, 1]


@jit
def fill_trees(shapes: Shapes, first: int, stop: int) -> None:
    """Bound each run of edges, and then each node above: O(vertices)."""
    for shape in range(first, stop):
        tree = tree_of(shapes, shape)
        for node in range(len(tree) // 2, len(tree)):
            start, end = leaf_vertices(shapes, shape, node)
            _, _, west, south = edge_of(shapes, end - 1, 0.0)
            east, north = west, south
            for vertex in range(np.uint64(start), np.uint64(end)):
                x, y = shapes.xy[vertex, 0], shapes.xy[vertex, 1]
                west, east = min(west, x), max(east, x)
                south, north = min(south, y), max(north, y)
            tree[node, 0], tree[node, 1] = west, south
            tree[node, 2], tree[node, 3] = east, north
        _fill_parents(tree)
        for path in range(shapes.first_path[shape], shapes.first_path[shape + 1]):
            if shapes.pole[path]:
                tree[1, 2 + shapes.pole[path]] = 90.0 * shapes.pole[path]


@jit_inline
def part_of(shapes: Shapes, shape: int, vertex: int) -> int:
    """The part of a shape that a vertex belongs to. O(log paths)."""
    low, high = shapes.first_path[shape], shapes.first_path[shape + 1]
    while high - low > 1:
        middle = (low + high) // 2
        if shapes.first_vertex[middle] <= vertex:
            low = middle
        else:
            high = middle
    return shapes.part[low]


@jit_inline
def intersects(tree: Floats, node: int, box: tuple[float, float, float, float]) -> bool:
    """Whether a node's box meets another."""
    own = np.uint64(node)
    across = (tree[own, 0] <= box[2]) & (tree[own, 2] >= box[0])
    return across & (tree[own, 1] <= box[3]) & (tree[own, 3] >= box[1])


@jit_inline
def next_leaf(
    tree: Floats, box: tuple[float, float, float, float], stack: Integers, top: int
) -> tuple[int, int]:
    """Go on to the next leaf that meets a box, below the nodes on a stack.

    Return the leaf, or 0 when there is none, and the new height of the stack.
    """
    while top:
        top -= 1
        node = stack[top]
        if 2 * node >= len(tree):
            return node, top
        for child in range(2 * node, 2 * node + 2):
            stack[top] = child
            top += intersects(tree, child, box)
    return int64(0), int64(0)
