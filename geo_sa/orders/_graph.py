"""Average linkage on a graph: join the clusters with the greatest Σw / (n₁n₂).

As for points, each cluster keeps one heap entry, for its best neighbor at its last
search. A cluster's links are a linked list. Merging splices two lists, and a search
folds the links that now lead to one cluster, so memory stays O(n + links).

A cluster with very many neighbors makes those searches quadratic. When they have cost
too much, `_hubs.py` makes the remaining merges.
"""

from __future__ import annotations

import heapq
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._kernels import QUICK, Array, Floats, Integers, Job, int64, interrupted, jit
from ..inputs.neighbors.weights import Weights
from ._heap import ENTRY, pop, sift_down
from ._hubs import hub_merges
from ._single import find_root

_WRITTEN_RTOL = 1e-3  # of a weight, which a file may hold to four decimals
_MOST_NEIGHBORS = 2**31
_PATIENCE = 200  # steps of search for each link, which cost what `hub_merges` would
_STEPS_TO_SIFT = 16  # the cost of a search, beyond its links


class _LinkedClusters(NamedTuple):
    """Clusters by their root in a union-find, with their lists of links."""

    parent: Integers
    size: Integers
    label: Integers  # scipy's id
    lowest: Integers  # the least node inside, which breaks ties
    head: Integers
    tail: Integers
    next_link: Integers  # by link, as are the next two
    target: Integers
    weight: Floats
    link_to: Integers  # scratch: the link of the current list that leads to a cluster
    steps_left: Integers  # one number: what searches may still cost


def graph_merges(
    weights: Weights, nodes: Integers, n_jobs: int | None
) -> tuple[Integers, Floats]:
    """Return the pairs and heights. Ties go to the smaller pair, then by `nodes`.

    A height is the inverse of the mean weight between the two clusters.
    """
    n = len(weights)
    matrix = _symmetric(weights)[nodes][:, nodes]
    matrix.sort_indices()
    starts = matrix.indptr[:-1].astype(np.int64)
    stops = matrix.indptr[1:].astype(np.int64)
    next_link = np.arange(1, matrix.nnz + 1)
    next_link[stops[stops > starts] - 1] = -1
    clusters = _LinkedClusters(
        np.arange(n, dtype=np.int32),
        np.ones(n, np.int64),
        nodes.astype(np.int32),
        np.arange(n),
        np.where(stops > starts, starts, -1),
        stops - 1,
        next_link,
        matrix.indices.astype(np.int32),
        matrix.data.copy(),
        np.full(n, -1),
        np.array([_allowed_steps(matrix)], np.int64),
    )
    pairs = np.empty((n - 1, 2), np.int32)
    heights = np.empty(n - 1)
    heap = np.empty(n, ENTRY)
    with Job("order", n_jobs, total=n - 1, quick=matrix.nnz < QUICK) as job:
        made = job.call(_merge, clusters, heap, pairs, heights)
        if clusters.steps_left[0] < 0:
            rest = partial(_merge_around_hubs, clusters, matrix, pairs, heights, job)
            [made] = job.map(rest, [made])

    # Components share no weight, so they all tie: the smallest two join first.
    roots = np.flatnonzero(clusters.parent == np.arange(n))
    waiting = sorted(
        zip(
            clusters.size[roots],
            clusters.lowest[roots],
            clusters.label[roots],
            strict=True,
        )
    )
    heights[made:] = 2 * heights[:made].max()
    for step in range(made, n - 1):
        one, other = heapq.heappop(waiting), heapq.heappop(waiting)
        pairs[step] = one[2], other[2]
        heapq.heappush(waiting, (one[0] + other[0], min(one[1], other[1]), n + step))
    return pairs, heights


def _allowed_steps(matrix: sparse.csr_array) -> int:
    """What searches may cost. Where every node has many links, they are long anyway."""
    n = matrix.shape[0]
    mean_cardinality = matrix.nnz // n
    return (n + matrix.nnz) * (_PATIENCE + 2 * mean_cardinality)


def _merge_around_hubs(
    clusters: _LinkedClusters,
    matrix: sparse.csr_array,
    pairs: Integers,
    heights: Floats,
    job: Job,
    step: int,
) -> int:
    """Go on from `step` as `_merge` would, and return the number of merges."""
    n = len(clusters.parent)
    root = clusters.parent
    while (root[root] != root).any():
        root = root[root]
    links = matrix.tocoo()
    rows, columns = root[links.row], root[links.col]
    upper = rows < columns
    between = sparse.coo_array(
        (links.data[upper], (rows[upper], columns[upper])), (n, n)
    )
    between.sum_duplicates()
    for own, other, mean in hub_merges(between, clusters.size, clusters.lowest):
        pairs[step] = clusters.label[own], clusters.label[other]
        heights[step] = 1 / mean
        clusters.parent[other] = own
        clusters.label[own] = n + step
        clusters.lowest[own] = min(clusters.lowest[own], clusters.lowest[other])
        clusters.size[own] += clusters.size[other]
        step += 1
        job.advance(1)
        if job.stopped:
            break
    return step


def _symmetric(weights: Weights) -> sparse.csr_array:
    """Average the two directions, on a scale where the greatest weight is 1."""
    if weights.matrix.data.min() < 0:
        raise ValueError(
            "An order cannot be built from negative weights. Set them to 0, or build "
            "it from the shapes, with gdf.sa.order() or AgglomerationOrder.from_points."
        )
    if _is_standardized_binary(weights):  # which must give the order of the binary ones
        weights = weights.transformed("b")
    matrix = weights.with_data(weights.matrix.data / weights.matrix.data.max()).matrix
    return ((matrix + matrix.T) / 2).tocsr()


def _is_standardized_binary(weights: Weights) -> bool:
    """Whether the weights tell of nothing but each row's number of neighbors."""
    if not weights.equal_weight_rows.all():
        return False
    if weights.row_standardized:
        return True
    matrix = weights.matrix
    if (matrix != matrix.T).nnz == 0:
        return False
    linked = weights.cardinalities > 0
    counts = weights.cardinalities[linked]
    sizes = matrix.data[matrix.indptr[:-1][linked]]
    # By rows or by variance, with or without a self-weight that was dropped since.
    divisors = counts, counts + 1, np.sqrt(counts), np.sqrt(counts + 1)
    if np.ptp(counts) and any(_all_alike(sizes * each) for each in divisors):
        return True
    # Mutual links that were row-standardized before some rows were left out.
    if sizes.min() < 1 / _MOST_NEIGHBORS or (matrix.sign() != matrix.sign().T).nnz:
        return False
    before = np.round(1 / sizes)
    whole = np.allclose(before * sizes, 1, rtol=_WRITTEN_RTOL)
    return bool(whole and (before >= counts).all() and (before == counts).any())


def _all_alike(values: Floats) -> bool:
    return bool(np.ptp(values) <= _WRITTEN_RTOL * values.max())


@jit
def _tie_key(clusters: _LinkedClusters, one: int, other: int) -> int:
    """Order pairs by their size, then by the least node of each cluster. O(1).

    Size and the lower node always fit. The higher one keeps what bits remain, which
    is all of them up to two million nodes.
    """
    n = len(clusters.size)
    low = min(clusters.lowest[one], clusters.lowest[other])
    high = max(clusters.lowest[one], clusters.lowest[other])
    room = min(n, np.iinfo(np.int64).max // (n + 1) // n)
    size = clusters.size[one] + clusters.size[other]
    return (size * n + low) * room + high * room // n


@jit
def _best_neighbor(clusters: _LinkedClusters, own: int) -> tuple[int, float, int]:
    """Return a cluster's best neighbor, their mean weight and their tie key.

    Links that lead to one cluster are first folded into one. O(its links).
    """
    next_link = clusters.next_link
    target = clusters.target
    link_to = clusters.link_to
    link = clusters.head[own]
    last = -1
    clusters.head[own] = -1
    steps = _STEPS_TO_SIFT
    while link >= 0:
        steps += 1
        other = find_root(clusters.parent, target[link])
        if other != own and link_to[other] >= 0:
            clusters.weight[link_to[other]] += clusters.weight[link]
        elif other != own:
            target[link] = other
            link_to[other] = link
            if last < 0:
                clusters.head[own] = link
            else:
                next_link[last] = link
            last = link
        link = next_link[link]
    clusters.steps_left[0] -= steps
    clusters.tail[own] = last
    if last >= 0:
        next_link[last] = -1

    found = -1
    best = -1.0
    least = 0
    link = clusters.head[own]
    while link >= 0:
        other = target[link]
        size = clusters.size[target[link]]
        link_to[other] = -1
        mean = clusters.weight[link] / (size * clusters.size[own])
        if mean >= best:
            tie = _tie_key(clusters, own, int64(other))
            if mean > best or tie < least:
                found = other
                best = mean
                least = tie
        link = next_link[link]
    return found, best, least


@jit
def _merge(
    clusters: _LinkedClusters,
    heap: Array,
    pairs: Integers,
    heights: Floats,
    signal: Integers,
) -> int:
    """Merge while any link joins two clusters and steps are left; count the merges.

    A stale heap entry is searched again on reaching the top. Each search costs
    O(log n) and the cluster's links.
    """
    parent = clusters.parent
    size = clusters.size
    label = clusters.label
    head = clusters.head
    tail = clusters.tail
    lowest = clusters.lowest
    n = count = len(heap)
    for own in range(n):  # an entry that precedes any real one, to force a search
        entry = heap[own]
        entry.key = -np.inf
        entry.tie = own
        entry.one = own
        entry.other = own
    step = 0
    while count and clusters.steps_left[0] >= 0:
        top = heap[0]
        own = int64(top.one)
        other = int64(top.other)
        if parent[own] != own:
            count = pop(heap, count)
            continue
        current = own != other and parent[other] == other
        if current and top.tie == _tie_key(clusters, own, other):
            pairs[step, 0], pairs[step, 1] = label[own], label[other]
            heights[step] = -1 / top.key
            parent[other] = own
            label[own] = n + step
            lowest[own] = min(lowest[own], lowest[other])
            size[own] += size[other]
            clusters.next_link[tail[own]] = head[other]
            step += 1
            if interrupted(signal, int64(1)):
                break
        other, mean, tie = _best_neighbor(clusters, own)
        if other < 0:
            count = pop(heap, count)
        else:
            sift_down(heap, count, int64(0), -mean, tie, np.int32(own), np.int32(other))
    return step
