"""Distances between clusters that depend on every member: average and complete.

No distance matrix is kept. The merges made so far form a tree over each cluster, and
both distances descend it. The complete distance prunes by bounding boxes. The average
distance reuses sums cached for earlier clusters, so that over a whole run each pair of
points is measured about once: O(n²) time, but O(n) memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._kernels import Floats, Integers, int64, interrupted, jit, jit_inline, jit_sums
from .._kernels.kdtree import KDTree, axes, search_space, within
from .._numerics.rounding import DISTANCE_RTOL
from ._heap import pair_code

_DIRECT_PAIRS = 16_384  # pairs of points below which summing beats looking in the cache
_WORTH_CACHING = 16  # pairs of points
_SLACK = 1 + 1e-9  # rounded centers must not prune a tie


class Members(NamedTuple):
    """The tree so far, by scipy's cluster id, and scratch space."""

    complete: bool  # complete linkage, not average
    squared_diameter: float  # of a ball about the origin that holds every point
    box: Floats  # (clusters, 2, d); a point is its own box
    children: Integers
    distinct: Integers  # points, without repeats
    mass: Floats  # points, with repeats
    ends: Integers  # the first and last point of the cluster's linked list
    next_point: Integers  # the next point in that list
    cache_code: Integers
    cache_sum: Floats
    gathered: Floats  # (d + 1, n): two clusters' coordinates and masses, contiguous
    squares: Floats
    pending: Integers  # a stack of cluster pairs, each with its offsets in `gathered`
    candidates: Integers  # slots near the cluster that is searching
    distances: Floats  # to their centroids, squared


def new_members(points: Floats, mass: Floats, complete: bool) -> Members:
    """Start with every point as its own cluster."""
    n, dimensions = points.shape
    box = np.empty((2 * n - 1, 2, dimensions))
    box[:n] = points[:, None, :]
    own = np.arange(2 * n - 1, dtype=np.int32)
    cache_size = 1 << (4 * n).bit_length()
    return Members(
        complete,
        4 * float((points**2).sum(axis=1).max()) * (1 + DISTANCE_RTOL),
        box,
        np.empty((2 * n - 1, 2), np.int32),
        np.ones(2 * n - 1, np.int64),
        np.concatenate([mass, np.empty(n - 1)]),
        np.column_stack([own, own]),
        np.zeros(n, np.int32),
        np.full(cache_size, -1, np.int64),
        np.empty(cache_size),
        np.empty((dimensions + 1, n)),
        np.empty(1024),
        np.empty((n + 1, 4), np.int64),
        *search_space(n)[:2],
    )


@jit
def join_members(members: Members, one: int, other: int, merged: int) -> None:
    """Record a merge. Each child's points stay one run of the parent's list. O(d)."""
    members.children[merged, 0], members.children[merged, 1] = one, other
    members.distinct[merged] = members.distinct[one] + members.distinct[other]
    members.mass[merged] = members.mass[one] + members.mass[other]
    ends = members.ends
    box = members.box
    members.next_point[ends[one, 1]] = ends[other, 0]
    ends[merged, 0], ends[merged, 1] = ends[one, 0], ends[other, 1]
    for axis in range(box.shape[2]):
        box[merged, 0, axis] = min(box[one, 0, axis], box[other, 0, axis])
        box[merged, 1, axis] = max(box[one, 1, axis], box[other, 1, axis])


@jit
def closest_cluster(
    members: Members,
    index: KDTree,
    label: Integers,
    slot: int,
    guess: int,
    stack: Integers,
    signal: Integers,
) -> tuple[int, float]:
    """The slot of the closest cluster, and the square of its distance.

    Neither distance is below that between centroids, so only centroids within the
    distance to `guess` can do better. The cost is one linkage distance for each of
    those.
    """
    found = guess
    best = _squared_linkage(members, index, label[slot], label[guess], np.inf, signal)
    candidates = members.candidates
    distances = members.distances
    count = within(index, slot, best * _SLACK, int64(0), candidates, distances, stack)
    for place in range(count):
        other = int64(candidates[place])
        if other == guess or distances[place] > best * _SLACK:
            continue
        key = _squared_linkage(members, index, label[slot], label[other], best, signal)
        if key < best or (key == best and label[other] < label[found]):
            found = other
            best = key
    return found, best


@jit
def _squared_linkage(
    members: Members,
    index: KDTree,
    one: int,
    other: int,
    limit: float,
    signal: Integers,
) -> float:
    """The squared complete or average distance. O(n₁n₂) at worst."""
    older = int64(min(one, other))
    newer = int64(max(one, other))
    if members.complete:
        return _complete_distance(members, index, older, newer, limit)
    total = _distance_sum(members, axes(index), older, newer, signal)
    return (total / (members.mass[one] * members.mass[other])) ** 2


@jit_inline
def _upper_bound(members: Members, dimensions: int, one: int, other: int) -> float:
    """A bound on the squared distance between two clusters; exact for two points.

    Opposite corners give one bound. It is loose between far sides of a globe, where
    |x − y|² ≤ (2 · radius)² − |x + y|² is tight.
    """
    box = members.box
    total = 0.0
    across = members.squared_diameter
    for axis in range(dimensions):
        gap = max(
            box[one, 1, axis] - box[other, 0, axis],
            box[other, 1, axis] - box[one, 0, axis],
        )
        total += gap * gap
        low = box[one, 0, axis] + box[other, 0, axis]
        high = box[one, 1, axis] + box[other, 1, axis]
        across -= max(low, -high, 0.0) ** 2
    return min(total, across)


@jit
def _complete_distance(
    members: Members, index: KDTree, one: int, other: int, limit: float
) -> float:
    """The greatest squared distance between members, or any that exceeds `limit`.

    Branch and bound over the two trees: O(n₁n₂) at worst, and usually far less.
    """
    pending = members.pending
    dimensions = axes(index)
    greatest = 0.0
    pending[0, 0], pending[0, 1] = one, other
    top = 1
    while top and greatest <= limit:
        top -= 1
        older = min(pending[top, 0], pending[top, 1])
        newer = max(pending[top, 0], pending[top, 1])
        bound = _upper_bound(members, dimensions, older, newer)
        if bound <= greatest:
            continue
        if members.distinct[newer] == 1:
            greatest = bound
            continue
        near = members.children[newer, 0]
        far = members.children[newer, 1]
        near_bound = _upper_bound(members, dimensions, older, near)
        far_bound = _upper_bound(members, dimensions, older, far)
        if near_bound > far_bound:
            near, far = far, near
        pending[top, 0], pending[top, 1] = older, near
        pending[top + 1, 0], pending[top + 1, 1] = older, far
        top += 2
    return greatest


@jit_inline
def _cache_place(members: Members, code: int) -> int:
    mixed = np.uint64(code) * np.uint64(0x9E3779B97F4A7C15)
    return int64(mixed >> np.uint64(32)) & (len(members.cache_code) - 1)


@jit
def _distance_sum(
    members: Members, dimensions: int, one: int, other: int, signal: Integers
) -> float:
    """The sum of distances between the members of two clusters.

    Splitting the newer cluster first retraces the history, so it meets every pair
    that existed side by side and may be in the cache. O(n₁ + n₂) to gather the
    points, plus the pairs of them that no cached sum covers.
    """
    count = members.distinct
    pending = members.pending
    whole = pair_code(one, other)
    place: int = _cache_place(members, whole)
    if members.cache_code[place] == whole:
        return members.cache_sum[place]
    _gather(members, dimensions, one, int64(0))
    _gather(members, dimensions, other, count[one])
    pending[0, 0], pending[0, 1] = one, 0
    pending[0, 2], pending[0, 3] = other, count[one]
    top = 1
    total = 0.0
    while top:
        top -= 1
        older = pending[top, 0]
        older_at = pending[top, 1]
        newer = pending[top, 2]
        newer_at = pending[top, 3]
        if older > newer:
            older, older_at, newer, newer_at = newer, newer_at, older, older_at
        code = pair_code(older, newer)
        earlier: int = _cache_place(members, code)
        work = count[older] * count[newer]
        if members.cache_code[earlier] == code:
            total += members.cache_sum[earlier]
        elif work <= _DIRECT_PAIRS:
            if count[older] > count[newer]:
                older, older_at, newer, newer_at = newer, newer_at, older, older_at
            total += _block_sum(members, older_at, count[older], newer_at, count[newer])
        elif interrupted(signal, int64(0)):
            return total
        else:
            for side in range(2):
                child = members.children[newer, side]
                pending[top, 0], pending[top, 1] = older, older_at
                pending[top, 2], pending[top, 3] = child, newer_at
                newer_at += count[child]
                top += 1
    if count[one] * count[other] > _WORTH_CACHING:
        members.cache_code[place] = whole
        members.cache_sum[place] = total
    return total


@jit
def _gather(members: Members, dimensions: int, cluster: int, start: int) -> None:
    """Copy a cluster's points and masses into one run of `gathered`. O(points)."""
    point = members.ends[cluster, 0]
    for place in range(start, start + members.distinct[cluster]):
        for axis in range(dimensions):
            members.gathered[axis, place] = members.box[point, 0, axis]
        members.gathered[dimensions, place] = members.mass[point]
        point = members.next_point[point]


@jit_sums
def _block_sum(
    members: Members, few_at: int, few: int, many_at: int, many: int
) -> float:
    """Sum the distances between two runs of gathered points, along the longer.

    O(few × many).
    """
    gathered = members.gathered
    squares = members.squares
    last = len(gathered) - 2
    total = 0.0
    for start in range(many_at, many_at + many, len(squares)):
        length = min(len(squares), many_at + many - start)
        mass = gathered[last + 1, start:]
        for point in range(few_at, few_at + few):
            for axis in range(last):
                run = gathered[axis, start:]
                value = gathered[axis, point]
                for k in range(length):
                    squares[k] = (run[k] - value) ** 2 + (squares[k] if axis else 0.0)
            run = gathered[last, start:]
            value = gathered[last, point]
            row = 0.0
            for k in range(length):
                rest = squares[k] if last else 0.0
                row += mass[k] * np.sqrt((run[k] - value) ** 2 + rest)
            total += row * gathered[last + 1, point]
    return total
