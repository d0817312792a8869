"""The effective sample size of a correlation between two maps (Dutilleul 1993).

With R holding a variable's correlogram for each pair of sites, and H the centering
matrix, it is 1 + tr(H Rx) tr(H Ry) / tr(H Rx H Ry). The traces need only sums by ring and
the row sums of R. On a large map, two far cells of a k-d tree count as one pair of sums.
"""

from __future__ import annotations

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._api.aliases import DistanceBins
from ..._api.limits import MOST_RINGS, require_memory
from ..._api.no_result import NoResult
from ..._api.options import whole_number
from ..._kernels import Floats, Integers, Job, int64, interrupted, jit, jit_inline
from ..._kernels.kdtree import (
    STACK_SIZE,
    KDTree,
    axes,
    build_tree,
    nearest,
    squared_distance,
)
from ..._kernels.search import count_below
from ..._numerics.centering import rescale
from ...inputs.geometry.locations import Locations
from ...inputs.geometry.scales import read_edges
from ...inputs.neighbors.bands import inclusive

_DEFAULT_RINGS = 20
_EXACT_UP_TO = 2000  # sites, up to which every pair is counted exactly
# Two cells count as one pair if their radii add up to less than this share of a ring's
# width and of their distance, unless they hold so many pairs that one slip would show.
_RING_SHARE = 1.2
_WIDE_RING_SHARE = 0.2  # the caller's own, whose first may hold all the pattern
_OPENING_ANGLE = 0.5
_FEW_PAIRS = 3e-6  # of n²
_DIAMETER_SLACK = 1.002  # of a squared distance, on a large map
_SAMPLED = 20_000  # sites whose nearest neighbor is found
_LEAF = 8
_BRANCHES = 4  # fixed, so that sums round alike on any number of cores


class _Cells(NamedTuple):
    """The nodes of the tree, and then its points, each as a ball with sums inside."""

    centers: Floats
    radii: Floats
    sums: Floats  # (cells, 3): the count, Σ zx and Σ zy


class _Rings(NamedTuple):
    """Rings of distance. Ring 0 is below the first edge, and the last is beyond the last."""

    edges: Floats
    tolerances: Floats  # by ring: the most that two radii may add up to
    # (cells, rings): for each site in a cell, its pairs counted there.
    partners: Integers


def effective_size(
    locations: Locations, scores: Floats, bins: DistanceBins | None, n_jobs: int | None
) -> tuple[float, Floats]:
    """The effective n of two columns of z-scores, and the edges of the rings."""
    n = len(locations)
    points, exponent = rescale(locations.points)
    unit = np.ldexp(1.0, exponent)
    with Job("pairs", n_jobs, total=n * n, quick=n < 1000) as job:
        index = build_tree(points, job, _LEAF)
        edges = _edges(locations, index, unit, bins)
        reach = inclusive(locations, edges) / unit
        if edges[0] == 0:
            reach[0] = -1
        if bins is None or np.ndim(bins) == 0:  # the last ring holds the farthest pair
            reach[-1] = np.inf
        widths = np.diff(locations.to_chord(edges), prepend=0, append=np.inf) / unit
        ring_share = _RING_SHARE if bins is None else _WIDE_RING_SHARE
        tolerances = ring_share * widths if n > _EXACT_UP_TO else np.zeros(len(widths))
        cells = _cells(index, scores)
        shape = len(cells.radii), len(tolerances)
        require_memory(
            4.0 * shape[0] * shape[1], f"{len(edges) - 1:,} rings", "Use fewer bins."
        )
        rings = _Rings(reach, tolerances, np.zeros(shape, np.uint32))
        totals = _ring_totals(index, cells, rings, job)
    correlations = totals[:, 1:] / np.maximum(totals[:, :1], 1)
    correlations[[0, -1]] = 0
    pairs = totals[:, 0]
    row_sums = np.zeros((len(cells.radii), 2))
    _row_sums(index, rings.partners, correlations, row_sums)
    rows_x, rows_y = 1 + row_sums[-n:].T
    trace_xy = n + 2 * (pairs * correlations[:, 0] * correlations[:, 1]).sum()
    trace_xy += rows_x.mean() * rows_y.mean() - 2 * (rows_x * rows_y).mean()
    trace_x = n - rows_x.mean()
    trace_y = n - rows_y.mean()
    size = 1 + trace_x * trace_y / trace_xy if trace_xy > 0 else n
    return float(min(size, n)), edges


def _ring_totals(index: KDTree, cells: _Cells, rings: _Rings, job: Job) -> Floats:
    """By ring: the pairs, and each variable's sum of products.

    The pairs within each branch of the tree touch no other branch's cells, so those run
    side by side. The few between branches follow.
    """
    first = min(_BRANCHES, len(index.span) // 2)
    branches = range(first, 2 * first)

    def run(starts: list[tuple[int, int]]) -> Floats:
        totals = np.zeros((len(rings.tolerances), 3))
        stack = np.empty(8 * STACK_SIZE, np.int64)
        for start in starts:
            stack[:2] = start
            _dual_tree_counts(index, cells, rings, totals, stack, job.signal)
        return totals

    parts = job.map(run, [[(each, each)] for each in branches])
    return np.sum(parts + job.map(run, [list(combinations(branches, 2))]), axis=0)


def _edges(
    locations: Locations, index: KDTree, unit: float, bins: DistanceBins | None
) -> Floats:
    if bins is not None and np.ndim(bins):
        return read_edges(locations, bins, None)
    n = len(locations)
    stack = np.empty(8 * STACK_SIZE, np.int64)
    squared = _squared_diameter(index, 1.0 if n <= _SAMPLED else _DIAMETER_SLACK, stack)
    greatest = float(locations.to_arc(np.sqrt(squared) * unit))
    if greatest == 0:
        raise NoResult(
            "All the locations are the same point. Check the coordinates.",
            len(locations),
        )
    if bins is not None:
        return np.linspace(0, greatest, whole_number("bins", bins, 1, MOST_RINGS) + 1)
    distances = np.empty(min(n, _SAMPLED))
    _nearest_distances(index, distances, stack)
    positive = distances[distances > 0]
    typical = np.median(positive) if len(positive) else np.sqrt(squared / n)
    least = float(locations.to_arc(typical * unit))
    return np.append(0, np.unique(np.geomspace(least, greatest, _DEFAULT_RINGS)))


@jit
def _nearest_distances(index: KDTree, distances: Floats, stack: Integers) -> None:
    """The distance to the nearest neighbor, for evenly spaced slots. O(log n) each."""
    for number in range(len(distances)):
        slot = number * len(index.source) // len(distances)
        distances[number] = np.sqrt(nearest(index, slot, index.source, stack)[1])


@jit
def _squared_diameter(index: KDTree, slack: float, stack: Integers) -> float:
    """The greatest squared distance. Pairs of boxes that cannot beat it are passed over.

    Branch and bound: O(n²) at worst, and about O(n) on most maps.
    """
    greatest = 0.0
    slot = 0
    for _ in range(4):  # hopping to the farthest point soon finds a far pair
        start = slot
        for other in range(len(index.source)):
            if squared_distance(index, start, other) > greatest:
                greatest = squared_distance(index, start, other)
                slot = other
    stack[0] = stack[1] = 1
    top = 2
    while top:
        top -= 2
        one, other = stack[top], stack[top + 1]
        bound = 0.0
        for axis in range(axes(index)):
            up = index.box[one, 1, axis] - index.box[other, 0, axis]
            bound += max(up, index.box[other, 1, axis] - index.box[one, 0, axis]) ** 2
        if bound <= greatest * slack:
            continue
        if 2 * one < len(index.span):
            for child in range(4):
                stack[top], stack[top + 1] = 2 * one + child // 2, 2 * other + child % 2
                top += 2 * (stack[top] <= stack[top + 1])
            continue
        first, stop = int64(index.span[other, 0]), int64(index.span[other, 1])
        for slot in range(int64(index.span[one, 0]), int64(index.span[one, 1])):
            for partner in range(first, stop):
                greatest = max(greatest, squared_distance(index, slot, partner))
    return greatest


def _cells(index: KDTree, scores: Floats) -> _Cells:
    own = np.column_stack([np.ones(len(scores)), scores[index.source], index.points])
    running = np.vstack([np.zeros(own.shape[1]), np.cumsum(own, axis=0)])
    start, stop = np.vstack([index.span[1], index.span[1:]]).T  # node 0 is not used
    sums = running[stop] - running[start]
    low, high = np.concatenate([index.box[1:2], index.box[1:]]).transpose(1, 0, 2)
    centers = np.clip(sums[:, 3:] / sums[:, :1], low, high)
    radii = np.linalg.norm(np.maximum(centers - low, high - centers), axis=1)
    return _Cells(
        np.vstack([centers, index.points]),
        np.append(radii, np.zeros(len(scores))),
        np.vstack([sums[:, :3], own[:, :3]]),
    )


@jit_inline
def _center_distance(index: KDTree, cells: _Cells, one: int, other: int) -> float:
    centers = cells.centers
    square = 0.0
    for axis in range(axes(index)):
        square += (centers[np.uint64(one), axis] - centers[np.uint64(other), axis]) ** 2
    return np.sqrt(square)


@jit_inline
def _count(
    cells: _Cells, rings: _Rings, totals: Floats, one: int, other: int, ring: int
) -> None:
    """Put all pairs between two different cells in a ring."""
    a, b, at = np.uint64(one), np.uint64(other), np.uint64(ring)
    for column in range(3):
        totals[at, column] += cells.sums[a, column] * cells.sums[b, column]
    rings.partners[a, at] += np.uint32(cells.sums[b, 0])
    rings.partners[b, at] += np.uint32(cells.sums[a, 0])


@jit
def _dual_tree_counts(
    index: KDTree,
    cells: _Cells,
    rings: _Rings,
    totals: Floats,
    stack: Integers,
    signal: Integers,
) -> None:
    """Count every pair between the two nodes on the stack, or within the one.

    Two cells count at once if all their pairs fall in one ring, or if they are
    small for their distance, as in Barnes–Hut. Others are split. O(n²) at worst.
    """
    most = _FEW_PAIRS * len(index.source) ** 2
    counted = 0.0
    top = 2
    while top:
        top -= 2
        one, other = stack[top], stack[top + 1]
        distance = _center_distance(index, cells, one, other)
        width = cells.radii[one] + cells.radii[other]
        pairs = cells.sums[one, 0] * cells.sums[other, 0]
        ring = count_below(rings.edges, distance)
        clear_below = ring == 0 or distance - width > rings.edges[ring - 1]
        clear_above = ring == len(rings.edges) or distance + width <= rings.edges[ring]
        tolerance = min(rings.tolerances[ring], _OPENING_ANGLE * distance)
        narrow = width < tolerance and pairs < most
        if one != other and (narrow or (clear_below and clear_above)):
            _count(cells, rings, totals, one, other, ring)
            counted += pairs
        elif 2 * one < len(index.span):  # all leaves are at one depth, so both split
            for child in range(4):
                stack[top], stack[top + 1] = 2 * one + child // 2, 2 * other + child % 2
                top += 2 * (stack[top] <= stack[top + 1])
            if pairs > most:
                if interrupted(signal, 2 * int64(counted)):
                    return
                counted = 0.0
        else:
            _count_leaves(index, cells, rings, totals, one, other)


@jit_inline
def _count_leaves(
    index: KDTree, cells: _Cells, rings: _Rings, totals: Floats, one: int, other: int
) -> None:
    first_point = len(index.span)
    stop = first_point + index.span[other, 1]
    for a in range(first_point + index.span[one, 0], first_point + index.span[one, 1]):
        start = a + 1 if one == other else first_point + index.span[other, 0]
        for b in range(start, stop):
            ring = count_below(rings.edges, _center_distance(index, cells, a, b))
            _count(cells, rings, totals, a, b, ring)


@jit
def _row_sums(
    index: KDTree, partners: Integers, correlations: Floats, row_sums: Floats
) -> None:
    """The row sums of R, less the diagonal. O(cells × rings).

    Each ring's correlation is summed over a cell's partners, and those of the cells
    above.
    """
    nodes = len(index.span)
    for cell in range(1, len(row_sums)):
        parent = cell // 2 if cell < nodes else index.leaf[cell - nodes]
        for variable in range(2):
            total = row_sums[parent, variable]
            for ring in range(len(correlations)):
                total += partners[cell, ring] * correlations[ring, variable]
            row_sums[cell, variable] = total
