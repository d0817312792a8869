"""The nearest neighbors of points.

scipy's tree defines the answer where distances tie. On a large map a kernel, which is
several times as fast, first takes all the points that have only one answer.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..._api.limits import BYTES_PER_LINK, require_memory
from ..._api.no_result import NoResult
from ..._kernels import (
    Floats,
    Integers,
    Job,
    Mask,
    int64,
    interrupted,
    jit,
    prefetch,
    spans,
    thread_count,
)
from ..._kernels.kdtree import STACK_SIZE, KDTree, build_tree, several_nearest
from ..._numerics.centering import rescale
from ..geometry.locations import repeats_previous
from .ties import tie_order
from .weights import index_type

_WORTH_COMPILING = 200_000  # points: scipy searches fewer in under a second
_WORTH_THREADS = 1000  # points
_MOST_INSERTED = 100  # neighbors: for more, scipy's heap beats a sorted list
_PROBE_EVERY = 32  # runs of points, one of which shows how often they tie
_MOST_TIED = 0.5  # of the points
_TIE_RTOL = 1e-12  # of a squared distance, which scipy may round in another way
_UNDERFLOW = 1e-300  # a squared distance that may have lost its digits


def kd_tree(points: Floats) -> Any:
    """scipy's k-d tree, imported on first use."""
    from scipy.spatial import cKDTree

    return cKDTree(points)


def nearest(points: Floats, k: int, n_jobs: int | None) -> sparse.csr_array:
    """Link each point to k others. Ties go by `tie_order`, not by the order of rows."""
    n = len(points)
    if k >= n:
        raise NoResult(
            f"{k} nearest neighbors need more than {k} locations; got {n}. "
            f"Pass a smaller k, such as k={max(n // 3, 1)}.",
            n,
        )
    require_memory(
        n * k * BYTES_PER_LINK, f"{k:,} nearest neighbors", "Use a smaller k."
    )
    points = rescale(points)[0]  # or squared distances could overflow
    threads = thread_count(n_jobs) if n >= _WORTH_THREADS else 1
    neighbors = np.empty((n, k), np.int32)
    undecided = np.ones(n, bool)
    if n >= _WORTH_COMPILING and k <= _MOST_INSERTED:
        _link_untied(points, neighbors, undecided, threads)
    if undecided.any():
        _link_by_coordinates(points, neighbors, undecided, threads)
    return sparse.csr_array(
        (np.ones(n * k), neighbors.ravel(), row_starts(n, k)), (n, n)
    )


def _link_by_coordinates(
    points: Floats, neighbors: Integers, undecided: Mask, threads: int
) -> None:
    """Fill the undecided rows. Ties fall as scipy's tree of the sorted points has them."""
    n, k = neighbors.shape
    rows = tie_order(points)
    points = points.take(rows, axis=0)
    new_place = ~repeats_previous(points)
    place = np.cumsum(new_place) - 1
    starts = np.flatnonzero(new_place)
    first = starts[place]
    coincident = np.diff(starts, append=n)[place]
    rank = np.arange(n) - first

    # More than k at one place link in a cycle. A search among them would be quadratic,
    # and would make the same few points everyone's neighbors.
    cyclic = coincident > k
    following = (rank[cyclic, None] + np.arange(1, k + 1)) % coincident[cyclic, None]
    neighbors[rows[cyclic]] = np.sort(rows[first[cyclic, None] + following], axis=1)
    wanted = undecided[rows] & ~cyclic
    if not wanted.any():
        return

    candidates = np.flatnonzero(rank <= k)
    tree = kd_tree(points.take(candidates, axis=0))
    focal = candidates[tree.indices]  # leaf by leaf, the searches stay in the cache
    focal = focal[wanted[focal]]
    workers = threads if len(focal) >= _WORTH_THREADS else 1
    found = tree.query(points.take(focal, axis=0), k + 1, workers=workers)[1]
    found = rows[candidates][found]
    other = found != rows[focal, None]
    other[other.all(axis=1), -1] = False
    neighbors[rows[focal]] = np.sort(found[other].reshape(-1, k), axis=1)


def _link_untied(
    points: Floats, neighbors: Integers, undecided: Mask, threads: int
) -> None:
    """Fill rows whose k nearest are clearly nearer than the next, and unmark them."""
    n, k = neighbors.shape
    with Job("nearest neighbors", threads, total=n) as job:
        index = build_tree(points, job)

        def search(slots: slice) -> None:
            space = np.empty(k + 1, np.int64), np.empty(k + 1)
            stack = np.empty(STACK_SIZE, np.int64)
            run = slots.start, slots.stop
            _search_slots(index, *run, neighbors, undecided, *space, stack, job.signal)

        # Where many tie, as on a lattice, scipy would only do the work again.
        tasks = spans(n, 2048)
        probes = tasks[::_PROBE_EVERY]
        job.map(search, probes)
        probed = np.concatenate([index.source[slots] for slots in probes])
        if undecided[probed].mean() <= _MOST_TIED:
            del tasks[::_PROBE_EVERY]
            job.map(search, tasks)


@jit
def _search_slots(
    index: KDTree,
    start: int,
    stop: int,
    neighbors: Integers,
    undecided: Mask,
    found: Integers,
    squares: Floats,
    stack: Integers,
    signal: Integers,
) -> None:
    """Find one neighbor too many for each point, to see whether the last one ties.

    About k² + log n steps a point.
    """
    k = neighbors.shape[1]
    for slot in range(start, stop):
        if slot % 256 == 0 and interrupted(signal, int64(256)):
            return
        row = index.source[slot]
        prefetch(neighbors, int64(row) * k)
        prefetch(undecided, row)
        several_nearest(index, slot, found, squares, stack)
        for place in range(k):
            found[place] = index.source[found[place]]
        for place in range(k):  # a sort by counting has no branch to mispredict
            before = 0
            for other in range(k):
                before += found[other] < found[place]
            neighbors[row, before] = found[place]
        undecided[row] = squares[k] <= squares[k - 1] * (1 + _TIE_RTOL) + _UNDERFLOW


def row_starts(n: int, k: int) -> Integers:
    """Where each of n rows of k links begins, in integers wide enough for the last."""
    return np.arange(n + 1, dtype=index_type(n * k)) * k
