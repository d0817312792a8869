"""A min-heap of candidate merges, held in a record array.

Entries compare by `key`, then by `tie`, so the order of merges never depends on how
the heap or the spatial index happen to be laid out.
"""

from __future__ import annotations

import numpy as np

from .._kernels import Array, int64, jit, jit_inline, prefetch

ENTRY = np.dtype(
    [("key", np.float64), ("tie", np.int64), ("one", np.int32), ("other", np.int32)]
)


@jit_inline
def pair_code(one: int, other: int) -> int:
    """One integer that orders pairs of ids by their lower id, then their higher."""
    return (int64(min(one, other)) << 32) | int64(max(one, other))


@jit_inline
def _precedes(key: float, tie: int, other_key: float, other_tie: int) -> bool:
    return (key < other_key) | ((key == other_key) & (tie < other_tie))


@jit
def sift_down(
    heap: Array, count: int, place: int, key: float, tie: int, one: int, other: int
) -> None:
    """Overwrite the entry at `place`, and sift the new one down. O(log count)."""
    while 2 * place + 1 < count:
        child = 2 * place + 1
        for ahead in (0, 2, 5, 7):  # the eight great-grandchildren
            prefetch(heap, 4 * child + 3 + ahead)
        left = heap[np.uint64(child)]
        right = heap[np.uint64(min(child + 1, count - 1))]
        child += _precedes(right.key, right.tie, left.key, left.tie)
        entry = heap[np.uint64(child)]
        if not _precedes(entry.key, entry.tie, key, tie):
            break
        heap[np.uint64(place)] = entry
        place = child
    entry = heap[place]
    entry.key = key
    entry.tie = tie
    entry.one = one
    entry.other = other


@jit
def heapify(heap: Array, count: int) -> None:
    """Arrange the first `count` entries as a heap. O(count)."""
    for place in range(count // 2, -1, -1):
        entry = heap[place]
        sift_down(heap, count, place, entry.key, entry.tie, entry.one, entry.other)


@jit
def pop(heap: Array, count: int) -> int:
    """Remove the least entry, and return the new count. O(log count)."""
    last = heap[count - 1]
    sift_down(heap, count - 1, int64(0), last.key, last.tie, last.one, last.other)
    return count - 1
