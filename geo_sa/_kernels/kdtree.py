"""A k-d tree of bounding boxes whose points may move or vanish.

scipy's tree cannot be searched from a kernel, nor updated. This one is complete and
implicit: node 1 is the root, and node k has the children 2k and 2k + 1. A search
starts in the query's own leaf and visits the sibling of each ancestor. It trusts the
boxes alone, so a point may move anywhere as long as the boxes above it grow.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Integers
from .compiling import jit, jit_inline
from .instructions import int64, prefetch
from .jobs import Job

STACK_SIZE = 64


class KDTree(NamedTuple):
    """Points in slots, grouped by leaf."""

    points: Floats  # (n, d); infinite once a point is removed
    source: Integers  # the input row in each slot
    leaf: Integers  # the node that holds each slot
    span: Integers  # (nodes, 2): the slots under each node
    box: Floats  # (nodes, 2, d): lower and upper corners
    unrolled: tuple[int, ...]  # d zeros in 2-D and 3-D, making d a constant there


def unrolled(dimensions: int) -> tuple[int, ...]:
    """Encode a common dimension in a type, so that loops over it are unrolled."""
    return (0,) * dimensions if dimensions in (2, 3) else ()


def build_tree(points: Floats, job: Job, leaf_size: int = 16) -> KDTree:
    """Index the points, splitting the widest axis at its median. O(n log n)."""
    n, dimensions = points.shape
    depth = max(0, int(np.ceil(np.log2(n / leaf_size))))
    index = KDTree(
        points.copy(),
        np.arange(n, dtype=np.int32),
        np.empty(n, np.int32),
        np.empty((2 << depth, 2), np.uint32),
        np.empty((2 << depth, 2, dimensions)),
        unrolled(dimensions),
    )
    index.span[1] = 0, n
    shared = min(depth, (job.threads - 1).bit_length()) if n > 20_000 else 0
    for level in range(shared + 1):
        levels = 1 if level < shared else depth + 1 - shared
        job.map(
            lambda node, levels=levels: _build_levels(index, node, levels),  # type: ignore[misc]
            range(1 << level, 2 << level),
        )
    return index


@jit_inline
def axes(index: KDTree) -> int:
    """The number of dimensions."""
    return len(index.unrolled) if len(index.unrolled) else index.points.shape[1]


@jit_inline
def squared_distance(index: KDTree, one: int, other: int) -> float:
    """Between the points in two slots."""
    total = 0.0
    for axis in range(axes(index)):
        gap = index.points[np.uint32(one), axis] - index.points[np.uint32(other), axis]
        total += gap * gap
    return total


@jit_inline
def squared_gap(index: KDTree, slot: int, node: int) -> float:
    """From a point to a node's box: never above the distance to a point inside."""
    total = 0.0
    for axis in range(axes(index)):
        value = index.points[np.uint32(slot), axis]
        low = index.box[np.uint32(node), 0, axis]
        high = index.box[np.uint32(node), 1, axis]
        gap = value - min(max(value, low), high)
        total += gap * gap
    return total


@jit_inline
def push_children(
    index: KDTree, slot: int, node: int, stack: Integers, top: int
) -> int:
    """Stack a node's children, the nearer one last; return the new height."""
    left = 2 * node
    right_nearer = squared_gap(index, slot, left + 1) < squared_gap(index, slot, left)
    stack[top] = left + 1 - right_nearer
    stack[top + 1] = left + right_nearer
    return top + 2


@jit_inline
def prefetch_around(index: KDTree, slot: int) -> None:
    """Start loading what a search from `slot` will read."""
    prefetch(index.leaf, slot)
    for offset in range(-16 * axes(index), 16 * axes(index) + 1, 8):
        prefetch(index.points, slot * axes(index) + offset)
    first_leaf = len(index.span) // 2
    node = first_leaf + int64(slot / len(index.leaf) * first_leaf)  # or one beside it
    prefetch(index.span, 2 * node)
    for level in range(5):
        prefetch(index.box, 2 * axes(index) * (node >> level))
        prefetch(index.box, 2 * axes(index) * ((node >> level) ^ 1))


@jit
def nearest(
    index: KDTree, slot: int, rank: Integers, stack: Integers
) -> tuple[int, float]:
    """The nearest other point and its squared distance; ties go to the lower rank.

    About log n steps in few dimensions.
    """
    first_leaf = len(index.span) // 2
    best = np.finfo(np.float64).max
    found = slot
    ancestor = int64(index.leaf[slot])
    stack[0] = ancestor
    top = 1
    while True:
        while top == 0:
            if ancestor == 1:
                return found, best
            stack[0] = ancestor ^ 1
            top = int64(squared_gap(index, slot, ancestor ^ 1) <= best)
            ancestor >>= 1
        top -= 1
        node = stack[top]
        if squared_gap(index, slot, node) > best:
            continue
        if node < first_leaf:
            top = push_children(index, slot, node, stack, top)
            continue
        for other in range(int64(index.span[node, 0]), index.span[node, 1]):
            distance = squared_distance(index, slot, other)
            if distance > best or other == slot:
                continue
            if distance < best or rank[other] < rank[found]:
                best = distance
                found = other


@jit_inline
def several_nearest(
    index: KDTree, slot: int, found: Integers, squares: Floats, stack: Integers
) -> None:
    """Fill `found` with the nearest other points, and `squares` with how near they are.

    Both are sorted by squared distance. Of points that tie for last, any may be kept,
    so a pile of coincident ones costs no more than others.
    """
    first_leaf = len(index.span) // 2
    last = len(squares) - 1
    for place in range(last + 1):
        squares[place] = np.inf
    worst = np.inf
    ancestor = int64(index.leaf[slot])
    stack[0] = ancestor
    top = 1
    while True:
        while top == 0:
            if ancestor == 1:
                return
            stack[0] = ancestor ^ 1
            top = int64(squared_gap(index, slot, ancestor ^ 1) < worst)
            ancestor >>= 1
        top -= 1
        node = stack[top]
        if squared_gap(index, slot, node) >= worst:
            continue
        if node < first_leaf:
            top = push_children(index, slot, node, stack, top)
            continue
        for other in range(int64(index.span[node, 0]), index.span[node, 1]):
            distance = squared_distance(index, slot, other)
            if distance >= worst or other == slot:
                continue
            place = last
            while place and squares[np.uint32(place - 1)] > distance:
                squares[np.uint32(place)] = squares[np.uint32(place - 1)]
                found[np.uint32(place)] = found[np.uint32(place - 1)]
                place -= 1
            squares[np.uint32(place)] = distance
            found[np.uint32(place)] = other
            worst = squares[np.uint32(last)]


@jit
def within(
    index: KDTree,
    slot: int,
    reach: float,
    first: int,
    found: Integers,
    squares: Floats,
    stack: Integers,
) -> int:
    """List the other points within squared distance `reach`, and count them.

    Only slots from `first` on are searched. They go to `found` in ascending order,
    and their squared distances to `squares`. About log n steps, plus the points
    found.
    """
    first_leaf = len(index.span) // 2
    count = 0
    stack[0] = 1
    top = 1
    while top:
        top -= 1
        node = stack[top]
        if index.span[node, 1] <= first or squared_gap(index, slot, node) > reach:
            continue
        if node < first_leaf:
            stack[top], stack[top + 1] = 2 * node + 1, 2 * node
            top += 2
            continue
        for other in range(max(first, int64(index.span[node, 0])), index.span[node, 1]):
            distance = squared_distance(index, slot, other)
            found[np.uint32(count)] = other
            squares[np.uint32(count)] = distance
            count += (distance <= reach) & (other != slot)
    return count


def search_space(n: int) -> tuple[Integers, Floats, Integers]:
    """One thread's `found`, `squares` and `stack` for `within`."""
    return np.empty(n + 1, np.uint32), np.empty(n + 1), np.empty(STACK_SIZE, np.int64)


@jit
def absorb(index: KDTree, slot: int, other: int, share: float) -> None:
    """Move a point `share` of the way to another one, which is removed.

    The boxes above it grow to hold it. O(d log n).
    """
    for axis in range(axes(index)):
        value = index.points[slot, axis]
        value += share * (index.points[other, axis] - value)
        index.points[slot, axis] = value
        index.points[other, axis] = np.inf
        node = int64(index.leaf[slot])
        while (
            node and not index.box[node, 0, axis] <= value <= index.box[node, 1, axis]
        ):
            index.box[node, 0, axis] = min(index.box[node, 0, axis], value)
            index.box[node, 1, axis] = max(index.box[node, 1, axis], value)
            node >>= 1


@jit
def _build_levels(index: KDTree, root: int, levels: int) -> None:
    """Fit the boxes of `levels` levels from `root` down, splitting each node.

    O(d) a point and level.
    """
    for level in range(levels):
        for node in range(root << level, (root + 1) << level):
            start, stop = int64(index.span[node, 0]), int64(index.span[node, 1])
            widest = 0
            width = -1.0
            for axis in range(axes(index)):
                low, high = np.inf, -np.inf
                for slot in range(start, stop):
                    value = index.points[np.uint32(slot), axis]
                    low, high = min(low, value), max(high, value)
                index.box[node, 0, axis], index.box[node, 1, axis] = low, high
                if high - low > width:
                    widest = axis
                    width = high - low
            if 2 * node >= len(index.span):
                for slot in range(start, stop):
                    index.leaf[slot] = node
                continue
            middle = (start + stop) // 2
            _select(index, widest, start, stop, middle)
            index.span[2 * node, 0], index.span[2 * node, 1] = start, middle
            index.span[2 * node + 1, 0], index.span[2 * node + 1, 1] = middle, stop


@jit
def _select(index: KDTree, axis: int, start: int, stop: int, middle: int) -> None:
    """Quickselect: leave no value before slot `middle` above one from there on.

    O(stop − start) on average.
    """
    while start < middle < stop:
        count = stop - start
        # The median of three, two of them at irregular fractions of the run.
        one = index.points[start + (count * 40503 >> 18), axis]
        two = index.points[middle, axis]
        three = index.points[start + (count * 53987 >> 16), axis]
        pivot = max(min(one, two), min(max(one, two), three))
        split = _partition(index, axis, start, stop, pivot)
        if split == start:  # the pivot is the least value: set its equals aside
            split = _partition(index, axis, start, stop, np.nextafter(pivot, np.inf))
            start = min(split, middle)
        elif split <= middle:
            start = split
        else:
            stop = split


@jit
def _partition(index: KDTree, axis: int, start: int, stop: int, pivot: float) -> int:
    """Move the values below `pivot` to the front, with no branch to mispredict.

    O(stop − start).
    """
    points = index.points
    source = index.source
    split = start
    for slot in range(start, stop):
        here = np.uint32(slot)
        there = np.uint32(split)
        split += points[here, np.uint32(axis)] < pivot
        for each in range(axes(index)):
            moved = points[there, each]
            points[there, each] = points[here, each]
            points[here, each] = moved
        source[here], source[there] = source[there], source[here]
    return split
