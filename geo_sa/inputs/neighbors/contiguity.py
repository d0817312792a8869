"""Shapes that touch, judged by their geometry and not by shared vertices.

An R-tree finds the pairs that might touch, and `_contact` settles each of them.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._api.limits import BYTES_PER_LINK, require_memory
from ..._api.options import number_text
from ..._kernels import (
    Floats,
    Integers,
    Job,
    int64,
    interrupted,
    jit,
    jit_inline,
    spans,
)
from ..._numerics.rounding import EPSILON
from ..geometry.locations import Locations, degrees_per_unit
from ..geometry.outlines import POINT, read_outlines, unwrap
from ..values import labels_of
from ._boxes import (
    STACK_SIZE,
    TURN,
    PackedRTree,
    Shapes,
    bounds_of,
    fill_trees,
    index_edges,
    index_shapes,
    intersects,
    next_leaf,
    tree_of,
)
from ._contact import (
    Pair,
    buffered_box,
    has_part_inside,
    outline_distance,
    overlaps,
    reversed_pair,
    share_a_side,
    x_scale,
)
from .weights import NEAREST, Weights, binary_links

_CENTIMETER = 0.01  # the default tolerance, in meters
_OF_COORDINATES = 1e-8  # with no CRS: the default, as a share of the largest coordinate
_OF_WIDTH = 1e-3  # the most that the default may be, as a share of a typical width
_ROUNDING = 4 * EPSILON  # of the largest coordinate
_NEAR_MISS = 0.05  # of an island's width: a gap that is likely a flaw of the file
_TASK = 2048  # shapes
_PROBED = 1000  # islands whose gaps are measured


class _Tolerances(NamedTuple):
    """How near two shapes must come."""

    tolerance: float
    finest: float | None  # for rook: a side shared at this is shared at any wider one


def contiguity(
    locations: Locations, kind: str, tolerance: float | None, n_jobs: int | None
) -> Weights:
    """Link the shapes that touch ("queen"), or that share a side ("rook")."""
    outlines = None if locations.geometry is None else read_outlines(locations.shapes)
    if outlines is None or (outlines.roles == POINT).all():
        raise ValueError(
            f"{kind!r} weights need polygons or lines, and these are points. Use 'knn' "
            "or 'band'."
        )
    unit = 1.0  # of the coordinates, in the units of distances
    if locations.radius is not None:
        outlines.xy[:] *= degrees_per_unit(locations.crs)
        unwrap(outlines, TURN)
        unit = float(np.radians(locations.radius))
    shapes = index_edges(outlines, locations.radius is not None)
    tasks = spans(len(locations), _TASK)
    quick = len(outlines.xy) < 20_000
    with Job("neighbors", n_jobs, total=len(locations), quick=quick) as job:
        job.map(lambda task: fill_trees(shapes, task.start, task.stop), tasks)
        rtree = index_shapes(shapes)
        tolerances = _read_tolerances(
            locations, shapes, unit, tolerance, kind == "rook"
        )
        leaves = spans(len(rtree.shapes), _TASK)
        found = job.map(partial(_pairs, shapes, rtree, tolerances, job), leaves)
    pairs = np.concatenate(found)
    ends = pairs.ravel(), pairs[:, ::-1].ravel()
    matrix = binary_links(ends, len(locations))

    name = f"{kind} contiguity"
    if tolerance is not None:
        name += f" within {number_text(tolerance)} {locations.unit}"
    islands = np.flatnonzero(np.diff(matrix.indptr) == 0)
    # With no link at all, the shapes may be blocks between streets.
    gaps = _gaps(shapes, rtree, islands[:_PROBED], _NEAR_MISS if matrix.nnz else 1.0)
    near = np.flatnonzero((gaps > tolerances.tolerance) & (gaps < np.inf))
    near_miss = _near_miss(locations, islands[near], gaps[near] * unit)
    return Weights(
        matrix,
        name,
        locations.index,
        advice=near_miss or NEAREST,
        near_miss=bool(near_miss),
    )


def _read_tolerances(
    locations: Locations,
    shapes: Shapes,
    unit: float,
    tolerance: float | None,
    rook: bool,
) -> _Tolerances:
    boxes = bounds_of(shapes)
    largest = max(boxes.max(), -boxes.min())
    if locations.crs is None:
        default = _OF_COORDINATES * largest
    else:
        default = _CENTIMETER / locations.meters_per_unit / unit
    width, height = boxes[:, 2] - boxes[:, 0], boxes[:, 3] - boxes[:, 1]
    narrow = np.minimum(width, height)
    sizes = np.where(narrow > 0, narrow, width + height)  # a straight line has no width
    if sizes.any():
        default = min(default, _OF_WIDTH * np.median(sizes[sizes > 0]))
    chosen = default
    if tolerance is not None:
        chosen = locations.given_distance("tolerance", tolerance, or_zero=True) / unit
    chosen = max(chosen, _ROUNDING * largest)
    finest = float(min(chosen, max(default, _ROUNDING * largest)))
    return _Tolerances(float(chosen), finest if rook else None)


def _pairs(
    shapes: Shapes, rtree: PackedRTree, tolerances: _Tolerances, job: Job, leaves: slice
) -> Integers:
    """The links from a run of the R-tree's leaves. Only scattered shapes repeat one."""
    stack = np.empty((2, STACK_SIZE), np.int64)
    room = 6 * (leaves.stop - leaves.start)
    found = []
    start = leaves.start
    while start < leaves.stop and not job.stopped:
        pairs = np.empty((room, 2), np.int32)
        count, reached = _link(
            shapes, rtree, tolerances, (start, leaves.stop), stack, pairs, job.signal
        )
        found.append(pairs[:count])
        if reached < leaves.stop:
            links = room / (reached - start + 1) * len(rtree.shapes)
            require_memory(
                links * BYTES_PER_LINK,
                f"The roughly {links:,.0f} links between these shapes",
                "Use a smaller tolerance, dissolve shapes that repeat, or pass w='knn'.",
            )
            room *= 2
        start = reached
    return np.concatenate(found) if found else np.empty((0, 2), np.int32)


@jit_inline
def _pair_for(shapes: Shapes, shape: int, shift: float, reach: float) -> Pair:
    """A pair that still lacks its other shape."""
    tree = tree_of(shapes, shape)
    across = reach
    if shapes.spherical:
        latitude = min(max(-tree[1, 1], tree[1, 3]) + reach, 90.0)
        across = min(reach / x_scale(shapes, latitude), TURN)
    return Pair(shape, shape, shift, reach, across)


@jit
def _contiguous(
    shapes: Shapes, pair: Pair, finest: float | None, stack: Integers
) -> bool:
    """Whether two shapes touch, or for rook share a side: about log(vertices) if so.

    With None for `finest`, numba leaves out all that only rook needs.
    """
    if outline_distance(shapes, pair, pair.reach, stack) > pair.reach:
        if has_part_inside(shapes, pair, stack):
            return True
        return has_part_inside(shapes, reversed_pair(pair), stack)
    if finest is None:
        return True
    else:
        finer = Pair(pair.one, pair.other, pair.shift, finest, pair.reach_x)
        return _rook_adjacent(shapes, pair, stack) or (
            finest < pair.reach and _rook_adjacent(shapes, finer, stack)
        )


@jit
def _rook_adjacent(shapes: Shapes, pair: Pair, stack: Integers) -> bool:
    """Whether two shapes share a side or overlap, at the cost of those tests."""
    return (
        share_a_side(shapes, pair, stack)
        or overlaps(shapes, pair, stack)
        or overlaps(shapes, reversed_pair(pair), stack)
    )


@jit
def _link(
    shapes: Shapes,
    rtree: PackedRTree,
    tolerances: _Tolerances,
    leaves: tuple[int, int],
    stacks: Integers,
    pairs: Integers,
    signal: Integers,
) -> tuple[int, int]:
    """List the links of each leaf in turn; return their count, and the leaf reached.

    A leaf looks only at the later branches beside its own, so each pair is met
    once. On the sphere it looks again from one turn further east. It stops when
    `pairs` is too full to hold all the links of the next leaf. A leaf costs about
    log n steps, plus a test of each shape whose box it meets.
    """
    stack = stacks[0]
    finest = tolerances.finest
    count = 0
    for leaf in range(leaves[0], leaves[1]):
        if leaf % 64 == 0 and interrupted(signal, int64(64)):
            break
        shape = rtree.shapes[leaf]
        finished = count
        for turns in range(2 if shapes.spherical else 1):
            probe = _pair_for(shapes, shape, turns * TURN, tolerances.tolerance)
            box = buffered_box(rtree.boxes, leaf + len(rtree.shapes), probe)
            stack[0] = 1
            top = int64(turns and intersects(rtree.boxes, int64(1), box))
            node = 1 if turns else leaf + len(rtree.shapes)
            while node > 1:
                stack[top] = node | 1
                top += (node % 2 == 0) & intersects(rtree.boxes, node | 1, box)
                node //= 2
            while True:
                node, top = next_leaf(rtree.boxes, box, stack, top)
                if node == 0:
                    break
                other = rtree.shapes[node - len(rtree.shapes)]
                pair = Pair(shape, other, probe.shift, probe.reach, probe.reach_x)
                if other != shape and _contiguous(shapes, pair, finest, stacks[1]):
                    if count == len(pairs):
                        return finished, leaf
                    pairs[count, 0], pairs[count, 1] = shape, other
                    count += 1
    return count, leaves[1]


def _gaps(
    shapes: Shapes, rtree: PackedRTree, islands: Integers, share: float
) -> Floats:
    """Each island's distance to the nearest shape, if within a share of its width."""
    gaps = np.full(len(islands), np.inf)
    if len(islands):
        stacks = np.empty((2, STACK_SIZE), np.int64)
        _measure_gaps(shapes, rtree, islands, share, stacks, gaps)
    return gaps


@jit
def _measure_gaps(
    shapes: Shapes,
    rtree: PackedRTree,
    islands: Integers,
    share: float,
    stacks: Integers,
    gaps: Floats,
) -> None:
    """Search the R-tree around each island, within the least distance so far.

    An island costs about log n steps, plus a distance to each shape that is near.
    """
    for number, shape in enumerate(islands):
        tree = tree_of(shapes, shape)
        width = (tree[1, 2] - tree[1, 0]) * x_scale(shapes, tree[1, 1])
        height = tree[1, 3] - tree[1, 1]
        reach = share * (min(width, height) or max(width, height))
        for turns in range(-1, 2) if shapes.spherical else range(1):
            probe = _pair_for(shapes, shape, turns * TURN, reach)
            box = buffered_box(tree, int64(1), probe)
            stacks[0, 0] = 1
            top = int64(1)
            while True:
                node, top = next_leaf(rtree.boxes, box, stacks[0], top)
                if node == 0:
                    break
                other = rtree.shapes[node - len(rtree.shapes)]
                if other == shape:
                    continue
                probe = _pair_for(shapes, shape, turns * TURN, reach)
                pair = Pair(shape, other, probe.shift, reach, probe.reach_x)
                distance = outline_distance(shapes, pair, 0.0, stacks[1])
                if distance <= reach:
                    gaps[number] = reach = distance


def _near_miss(locations: Locations, islands: Integers, gaps: Floats) -> str:
    """Name the tolerance that would join the islands that nearly touch, if any do."""
    if len(islands) == 0:
        return ""
    step = 10 ** (np.floor(np.log10(gaps.max())) - 1)
    enough = (np.floor(np.round(gaps.max() / step, 3)) + 1) * step  # in two digits
    rows = f"Row{'s' * (len(islands) > 1)} {labels_of(locations.index, islands)}"
    return (
        f"{rows} come{'s' * (len(islands) == 1)} within {number_text(gaps.max(), 3)} "
        f"{locations.unit} of another shape. If that is a flaw of the file, pass "
        f"tolerance={float(f'{enough:.2g}'):.12g}."
    )
