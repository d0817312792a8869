"""The two tails of each site's sum by quadrature over ranks, for sums that pile up.

A lattice divides the range of the sums evenly, so it cannot look inside a pile that is
narrower than its step. Ranks are as fine within a pile as anywhere else.

A sum of k is a sum of k − 1 and one more value, so its distribution is an integral over
the square of their two ranks. The golden-ratio rule covers that square evenly with nodes, each
of which is a subset with a weight. Sorted by their sums, those give the ranks for the
next k. This is sequential quasi-Monte Carlo. A tail is a monotone region of the square
whatever the values are, so the error hardly depends on them.

Ranks are spaced evenly in their logit, which gives a far tail as many nodes as a near one.
The rule is repeated at fixed shifts, and the spread of the answers estimates the error.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._kernels import Array, Floats, Integers, Mapper
from ._population import Population
from ._query import LeaveOneOut, TailQuery, cumulative_tails, tied_range

_SHIFTS = 8
_GOLDEN = (5**0.5 - 1) / 2
CONVERGENCE = 0.75  # the power of the number of nodes by which the error falls
_STEP_WORK = 3  # to add a value to a node, in sums on a lattice
_MEMBER_WORK = 0.02  # and more for each value that the node holds already
_SERIES_RTOL = 1e-5  # of the least tail: the series stops at a factor this small


def node_work(k: Integers) -> Array:
    """What each node costs for sums of k, in sums on a lattice."""
    return _SHIFTS * k * (_STEP_WORK + _MEMBER_WORK * k)


def graded_area(least_tail: Any, n: int) -> Any:
    """About the area that the nodes cover, in logits. Their density sets the error."""
    logits = 1 - np.log(least_tail)
    return logits * np.minimum(logits, 1 + np.log(n))


def by_quadrature(
    population: Population,
    query: TailQuery,
    least_tail: float,
    nodes: float,
    mapper: Mapper,
) -> tuple[Floats, Floats, Floats]:
    """The high tails, the low tails, and the standard error of the lesser of the two.

    Each shift has about so many `nodes`, spread to serve tails down to `least_tail`.
    """
    series = LeaveOneOut(query.k, len(population), _SERIES_RTOL * least_tail)
    own = population.values[query.sites]
    tolerance = query.tolerance(population)

    def shifted_tails(shift: int) -> Floats:
        tails = np.zeros((2, len(own)))
        samples = _weighted_sums(population.ordered, least_tail, nodes, shift)
        for size in range(query.k[-1] + 1):
            sums, weights = next(samples)
            if size not in series.rows:
                continue
            above, below = cumulative_tails(weights)
            for rows, r, factors in series.terms(size):
                thresholds = query.thresholds[rows]
                least, most = tied_range(thresholds, tolerance[rows], r * own[rows])
                tails[0, rows] += factors * above[np.searchsorted(sums, least)]
                tails[1, rows] += factors * below[np.searchsorted(sums, most, "right")]
        return tails

    shifted = np.array(mapper(shifted_tails, range(_SHIFTS)))
    high, low = shifted.mean(axis=0)
    errors = shifted.std(axis=0, ddof=1) / np.sqrt(_SHIFTS)
    return high, low, np.where(high < low, *errors)


def _weighted_sums(
    ordered: Floats, least_tail: float, nodes: float, shift: int
) -> Iterator[tuple[Floats, Floats]]:
    """For k = 0, 1, 2, ...: the sorted sums of some subsets of k, and their chances."""
    yield np.zeros(1), np.ones(1)
    n = len(ordered)
    sums, weights = ordered, np.full(n, 1 / n)
    order: Integers = np.arange(n, dtype=np.int32)
    members = order[None]  # a column for each subset, in the order before sorting
    # The nodes lie in rows, which may line up with a tail's edge. Each count has its own.
    count = int(nodes * 2 ** (shift / _SHIFTS - 0.5))
    numbers = np.arange(count)
    offsets = np.random.default_rng(shift)
    while True:
        yield sums, weights
        across, along = offsets.random(2)
        ranks, widths = _graded((numbers + across) / count, least_tail)
        parents = np.searchsorted(np.cumsum(weights[:-1]), ranks, "right")
        turns = numbers * _GOLDEN + along
        ranks, heights = _graded(turns - np.floor(turns), max(least_tail, 1 / n))
        added = np.minimum(ranks * n, n - 1).astype(np.int32)

        members = members.take(order[parents], axis=1)
        is_distinct = (members != added).all(axis=0)
        members = np.vstack([members, added])
        weights = widths * heights * is_distinct
        sums = sums[parents] + ordered[added]
        order = _stable_order(sums)
        sums, weights = sums[order], weights[order] / weights.sum()


def _graded(even: Floats, least_tail: float) -> tuple[Floats, Floats]:
    """Ranks from 0 to 1 that crowd toward both ends, and their relative spacing."""
    logistic = 1 / (1 + np.exp((1 - 2 * even) * np.log(1 + 1 / least_tail)))
    end = least_tail / (1 + 2 * least_tail)
    return (logistic - end) / (1 - 2 * end), logistic * (1 - logistic)


def _stable_order(sums: Floats) -> Integers:
    """An order that breaks ties alike on every machine, faster than a stable sort does.

    Each sum carries its position in its last bits through a plain sort, which leaves
    the stable one little to do.
    """
    mask = (1 << len(sums).bit_length()) - 1
    keys = sums.view(np.int64) & ~mask | np.arange(len(sums))
    order = np.sort(keys.view(np.float64)).view(np.int64) & mask
    return order[np.argsort(sums[order], kind="stable")]
