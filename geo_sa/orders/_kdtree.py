"""The k-d order: split at the median, cycling through the axes, and merge upward.

The points are sorted once along each axis. A split then only partitions each sorted
list, keeping its order: O(d n log n) in all, with no comparison of coordinates.
The deepest level merges first, and a level runs from its low end to its high end.
"""

from __future__ import annotations

import numpy as np

from .._kernels import Floats, Integers, Job, int64, interrupted, jit


def kdtree_merges(points: Floats, job: Job) -> tuple[Integers, Floats]:
    """Return the pairs and heights for distinct points in lexicographic order.

    A height is the diagonal of the merged cluster's bounding box.
    """
    n = len(points)
    # An axis with one value, as in a single slice of a volume, takes no turn.
    columns = np.array([axis for axis in points.T if axis.min() < axis.max()])
    sorted_rows = np.empty(columns.shape, np.uint32)

    def sort(axis: int) -> None:
        sorted_rows[axis] = np.argsort(columns[axis], kind="stable")

    job.map(sort, range(len(columns)))
    # Every level but the deepest is full, so a level's first merge is known ahead.
    depth = (n - 1).bit_length()
    next_merge = np.maximum(n - (2 << np.arange(depth)), 0)
    pairs = np.empty((n - 1, 2), np.int32)
    heights = np.empty(n - 1)
    scratch = np.empty(n, np.uint8), np.empty(n, np.uint32)
    stack = np.empty((depth + 2, 5), np.int64)
    job.call(_split, columns, sorted_rows, next_merge, pairs, heights, *scratch, stack)
    return pairs, heights


@jit
def _split(
    columns: Floats,
    sorted_rows: Integers,
    next_merge: Integers,
    pairs: Integers,
    heights: Floats,
    is_high: Integers,
    spare: Integers,
    stack: Integers,
    signal: Integers,
) -> None:
    """Split depth first, and record each split as a merge. O(d n log n).

    A stack row is start, stop, level, parent merge and side.
    """
    dimensions, n = sorted_rows.shape
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, n, 0, -1
    top = 1
    while top:
        top -= 1
        start = stack[top, 0]
        stop = stack[top, 1]
        level = stack[top, 2]
        step = next_merge[level]
        next_merge[level] += 1
        if stack[top, 3] >= 0:
            pairs[stack[top, 3], stack[top, 4]] = n + step
        if step % 1024 == 0 and interrupted(signal, int64(1024)):
            return
        diagonal = 0.0
        for axis in range(dimensions):
            low, high = sorted_rows[axis, start], sorted_rows[axis, stop - 1]
            diagonal += (columns[axis, high] - columns[axis, low]) ** 2
        heights[step] = np.sqrt(diagonal)

        turn = level % dimensions
        middle = (start + stop) // 2
        if stop - start > 2:
            run = sorted_rows[turn, start:stop]
            for place in range(len(run)):
                is_high[run[place]] = place >= middle - start
            for axis in range(dimensions):
                if axis != turn:
                    _stable_partition(sorted_rows[axis, start:stop], is_high, spare)
        for side, first, last in ((1, middle, stop), (0, start, middle)):
            if last - first == 1:
                pairs[step, side] = sorted_rows[turn, first]
            else:
                stack[top, 0], stack[top, 1], stack[top, 2] = first, last, level + 1
                stack[top, 3], stack[top, 4] = step, side
                top += 1


@jit
def _stable_partition(run: Integers, is_high: Integers, spare: Integers) -> None:
    """Move the high points to the back, keeping the order within each half. O(run)."""
    low = high = 0
    for place in range(len(run)):
        point = run[place]
        run[np.uint32(low)] = spare[np.uint32(high)] = point
        high += is_high[point]
        low += 1 - is_high[point]
    for place in range(high):
        run[np.uint32(low + place)] = spare[place]
