"""For GS*: sums over the pairs that lie inside each neighborhood.

Consecutive sites share most of their neighborhood, so a sum is updated by the points
that enter and leave. That costs (changes × partners) a site, where a fresh sum would
cost (members × partners).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import (
    Array,
    Floats,
    Integers,
    Job,
    int64,
    interrupted,
    jit,
    jit_inline,
    jit_sums,
    spans,
)
from ._neighborhoods import Adjacency, PairNeighborhoods

_RUNS = 32  # fixed, so that sums round alike on any number of cores


class _Window(NamedTuple):
    """One thread's run of sites, and what it remembers from one to the next."""

    members: Adjacency
    partners: Adjacency
    start: int
    stop: int
    inside: Integers  # by point: whether it is in the neighborhood
    changed: Integers  # the points that leave, then those that enter
    signal: Integers


class _PairCounts(NamedTuple):
    """What `pair_counts` returns."""

    pairs: Integers
    sums: Floats
    counts: Integers


def _new_window(
    neighborhoods: PairNeighborhoods, sites: slice, signal: Integers
) -> _Window:
    n = len(neighborhoods.rows)
    inside = np.zeros(n, np.uint8)
    changed = np.empty(n, np.uint32)
    return _Window(
        neighborhoods.members,
        neighborhoods.partners,
        sites.start,
        sites.stop,
        inside,
        changed,
        signal,
    )


def _runs(n: int) -> list[slice]:
    return spans(n, max(256, -(-n // _RUNS)))


def pair_counts(
    neighborhoods: PairNeighborhoods, z: Floats, keep: bool, job: Job
) -> tuple[Array, Array, Array]:
    """For each site: W, its pairs; Σ(z_j + z_k) over them; and, if `keep`, the matrix.

    The matrix holds, for each member, the number of those pairs that it is in.
    """
    n = len(z)
    ends = _PairCounts(
        pairs=np.zeros(n, np.int64),
        sums=np.zeros(n),
        counts=np.empty(len(neighborhoods.members.ids) * keep, np.int32),
    )

    def run(sites: slice) -> None:
        window = _new_window(neighborhoods, sites, job.signal)
        _slide_counts(window, z, np.zeros(n, np.int32), ends)

    job.map(run, _runs(n))
    return ends


def value_sums(
    neighborhoods: PairNeighborhoods,
    values: Floats,
    signal: Integers,
    job: Job | None = None,
) -> Floats:
    """For each site, the sum of the pairs' values, which parallel ``partners.ids``."""
    n = len(neighborhoods.rows)
    sums = np.zeros(n)

    def run(sites: slice) -> None:
        window = _new_window(neighborhoods, sites, signal)
        _slide_values(window, values, np.zeros(n), sums)

    if job is None:
        for sites in _runs(n):
            run(sites)
    else:
        job.map(run, _runs(n))
    return sums


@jit
def _changes(
    members: Adjacency, site: int, first: bool, inside: Integers, changed: Integers
) -> tuple[int, int]:
    """List the points that leave, then those that enter; return where each list ends.

    In `inside`, bit 0 marks the last neighborhood and bit 1 this one. O(members).
    """
    now = members.ids[members.starts[site] : members.stops[site]]
    before = now[:0]
    if not first:
        before = members.ids[members.starts[site - 1] : members.stops[site - 1]]
    for point in now:
        inside[point] |= 2
    left = 0
    for point in before:
        if inside[point] == 1:
            changed[left] = point
            inside[point] = 0
            left += 1
    count = left
    for point in now:
        if inside[point] == 2:
            changed[count] = point
            count += 1
        inside[point] = 1
    return left, count


@jit_inline
def _add_at(counts: Integers, ids: Integers, step: int) -> None:
    """The ids differ, so four counts are read before any is written, and none waits."""
    whole = len(ids) - len(ids) % 4
    for first in range(0, whole, 4):
        four = ids[first:]
        i, j, k, m = four[0], four[1], four[2], four[3]
        a, b, c, d = counts[i], counts[j], counts[k], counts[m]
        counts[i] = a + step
        counts[j] = b + step
        counts[k] = c + step
        counts[m] = d + step
    for place in ids[whole:]:
        counts[place] += step


@jit_sums
def _slide_counts(
    window: _Window, z: Floats, within: Integers, out: _PairCounts
) -> None:
    """Keep, in `within`, how many of each point's partners are in the neighborhood.

    O(changes × partners + members) a site.
    """
    members, partners, start, stop, inside, changed, signal = window
    for site in range(start, stop):
        if interrupted(signal, int64(1)):
            return
        left, count = _changes(members, site, site == start, inside, changed)
        for place in range(count):
            point = changed[place]
            step = np.int32(-1 if place < left else 1)
            others = partners.ids[partners.starts[point] : partners.stops[point]]
            _add_at(within, others, step)
        ends = 0
        total = 0.0
        for link in range(members.starts[site], members.stops[site]):
            point = members.ids[np.uint64(link)]
            ends += within[point]
            total += within[point] * z[point]
            if len(out.counts):
                out.counts[link] = within[point]
        out.pairs[site] = ends // 2
        out.sums[site] = total


@jit_sums
def _slide_values(
    window: _Window, values: Floats, present: Floats, sums: Floats
) -> None:
    """Add or take away a point's pairs with those that are `present` at that moment.

    O(changes × partners + members) a site.
    """
    members, partners, start, stop, inside, changed, signal = window
    total = 0.0
    for site in range(start, stop):
        if interrupted(signal, int64(1)):
            return
        left, count = _changes(members, site, site == start, inside, changed)
        for place in range(count):
            point = changed[place]
            others = partners.ids[partners.starts[point] : partners.stops[point]]
            own = values[partners.starts[point] :]
            change = 0.0
            for link in range(len(others)):
                change += own[link] * present[others[link]]
            total += -change if place < left else change
            present[point] = place >= left
        sums[site] = total
