"""Median, centroid, average and complete linkage: always merge the closest pair.

Every cluster holds one heap entry, naming its nearest neighbor at its last search.
Of any two clusters, the one that searched later saw the other, so the least entry is
never above the least distance. If its neighbor still exists it is the closest pair;
if not, the cluster searches again. That holds even where heights fall, as they do under
median and centroid linkage. A search in the index of cluster centers takes about
log n steps, and the index is rebuilt as it empties.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from .._kernels import (
    Array,
    Floats,
    Integers,
    Job,
    int64,
    interrupted,
    jit,
    prefetch,
    spans,
)
from .._kernels.first_call import always_compiled
from .._kernels.kdtree import (
    STACK_SIZE,
    KDTree,
    absorb,
    build_tree,
    nearest,
    prefetch_around,
)
from ._heap import ENTRY, heapify, pair_code, pop, sift_down
from ._members import Members, closest_cluster, join_members, new_members

_FITS_IN_CACHE = 30_000  # clusters whose index and heap fit in a cache


class _SlotClusters(NamedTuple):
    """What is known of the cluster in each slot of the index."""

    label: Integers  # scipy's id, or -1 once merged away
    size: Floats
    midpoint: bool  # whether a merged center ignores the sizes


def greedy_merges(
    points: Floats, counts: Integers, linkage: str, job: Job
) -> tuple[Integers, Floats]:
    """Return the pairs and heights for distinct points that repeat `counts` times."""
    n = len(points)
    pairs = np.empty((n - 1, 2), np.int32)
    heights = np.empty(n - 1)
    label: Integers = np.arange(n, dtype=np.int32)
    size: Floats = counts.astype(np.float64)
    members = None
    if linkage in ("average", "complete"):
        members = new_members(points, size, linkage == "complete")
    while (alive := len(points)) > 1:
        index = build_tree(points, job)
        clusters = _SlotClusters(
            label[index.source], size[index.source], linkage == "median"
        )
        heap = np.empty(alive, ENTRY)
        job.map(partial(_first_search, index, clusters, heap, job), spans(alive, 8192))
        stop = n - (alive // 3 if alive > 64 else 1)
        stack = np.empty(STACK_SIZE, np.int64)
        job.call(
            always_compiled(_merge) if linkage == "average" else _merge,
            index,
            clusters,
            members,
            heap,
            pairs,
            heights,
            n - alive,
            stop,
            stack,
        )
        left = clusters.label >= 0
        points = index.points[left]
        label = clusters.label[left]
        size = clusters.size[left]
    return pairs, heights


def _first_search(
    index: KDTree, clusters: _SlotClusters, heap: Array, job: Job, slots: slice
) -> None:
    stack = np.empty(STACK_SIZE, np.int64)
    _fill_heap(index, clusters.label, heap, slots.start, slots.stop, stack, job.signal)


@jit
def _fill_heap(
    index: KDTree,
    label: Integers,
    heap: Array,
    start: int,
    stop: int,
    stack: Integers,
    signal: Integers,
) -> None:
    """Enter each cluster with the nearest center. About log n steps a cluster."""
    for slot in range(start, stop):
        if slot % 256 == 0 and interrupted(signal, int64(0)):
            return
        other, squared = nearest(index, slot, label, stack)
        entry = heap[slot]
        entry.key = squared
        entry.tie = pair_code(label[slot], label[other])
        entry.one = slot
        entry.other = other


@jit
def _merge(
    index: KDTree,
    clusters: _SlotClusters,
    members: Members | None,
    heap: Array,
    pairs: Integers,
    heights: Floats,
    step: int,
    stop: int,
    stack: Integers,
    signal: Integers,
) -> None:
    """Make the merges from `step` up to `stop`. Keys are squared distances.

    With `members`, the distance between centers is only a lower bound. It enters
    the heap as such, marked by a negative tie, and is made exact on reaching the
    top. A merge takes a few searches of about log n steps, plus the exact
    distances.
    """
    label = clusters.label
    size = clusters.size
    count = len(heap)
    if members is not None:
        for place in range(count):
            heap[place].tie = -1
    heapify(heap, count)
    while step < stop:
        top = heap[0]
        slot = int64(top.one)
        other = int64(top.other)
        # Merges come in no spatial order, so a large job mostly waits for memory.
        # The next entry is a child of the top, and the one after it a grandchild.
        if len(heap) > _FITS_IN_CACHE and count > 2:
            coming = 1 + (heap[2].key < heap[1].key)
            for place in (3 - coming, 2 * coming + 1, 2 * coming + 2):
                entry = heap[min(place, count - 1)]
                prefetch(label, entry.one)
            prefetch(label, heap[coming].other)
            prefetch(size, heap[coming].one)
            prefetch(size, heap[coming].other)
            prefetch_around(index, heap[coming].one)
        if label[slot] < 0:
            count = pop(heap, count)
            continue
        merging = label[other] >= 0 and top.tie == pair_code(label[slot], label[other])
        if merging:
            pairs[step, 0], pairs[step, 1] = label[slot], label[other]
            heights[step] = np.sqrt(top.key)
            merged = len(pairs) + 1 + step
            if members is not None:
                join_members(members, label[slot], label[other], merged)
            total = size[slot] + size[other]
            share = 0.5 if clusters.midpoint else size[other] / total
            absorb(index, slot, other, share)
            label[slot], label[other], size[slot] = merged, -1, total
            step += 1
            if interrupted(signal, int64(1)) or step == stop:
                return
        other, key = nearest(index, slot, label, stack)
        if members is not None:
            other, key = closest_cluster(
                members, index, label, slot, other, stack, signal
            )
        tie = pair_code(label[slot], label[other])
        sift_down(heap, count, int64(0), key, tie, np.int32(slot), np.int32(other))
