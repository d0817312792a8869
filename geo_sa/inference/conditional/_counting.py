"""The kernels that count, for each site, the simulated sums in its two tails."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, int64, interrupted, jit, jit_inline, jit_sums
from ._draws import (
    LINEAR,
    TABLES,
    DrawBlock,
    SelfDraws,
    SiteWeights,
    Terms,
    draw,
    gather,
    raised,
    redo_self_draws,
)


class Tally(NamedTuple):
    """What has been counted so far, for some sites of one table."""

    sites: Integers
    upper: Floats  # a sum at or above this is in the high tail
    lower: Floats
    counts: Integers  # (sites, 2): in the high tail, and in the low one
    moments: Floats  # (sites, 2): Σ(sum − upper) and its squares; empty if not wanted


@jit
def count_shared(
    neighbors: SiteWeights,
    terms: Terms,
    block: DrawBlock,
    self_draws: SelfDraws,
    ordered: Floats,
    tally: Tally,
) -> None:
    """Count for `equal_linear` sites with one or two features, storing no simulation.

    A site's sums are a · one + b · other, where the two rows of running sums depend only
    on its k. That is one pass, O(P). With one feature and one k, `ordered` may hold the
    row sorted, which leaves two binary searches, O(log P).
    """
    count = terms.features.shape[1]
    for number, site in enumerate(tally.sites):
        upper, lower = tally.upper[number], tally.lower[number]
        k = neighbors.starts[site + 1] - neighbors.starts[site]
        one = block.running[(k - 1) * count]
        other = block.running[k * count - 1]
        weight = neighbors.weights[neighbors.starts[site]]
        a = weight * terms.coefficients[site, 0]
        b = weight * terms.coefficients[site, 1] if count == 2 else 0.0
        if len(ordered):
            high, low = _search(ordered, a, upper, lower)
        else:
            high = low = 0
            for column in range(len(one)):
                value = a * one[column] + b * other[column]
                high += value >= upper
                low += value <= lower
        entry = self_draws.first[self_draws.slots[site]]
        while entry >= 0:
            at = self_draws.column[entry]
            counted = a * one[at] + b * other[at]
            high += int64(self_draws.value[entry] >= upper) - int64(counted >= upper)
            low += int64(self_draws.value[entry] <= lower) - int64(counted <= lower)
            entry = self_draws.following[entry]
        tally.counts[number, 0] += high
        tally.counts[number, 1] += low


@jit_inline
def _search(
    ordered: Floats, factor: float, upper: float, lower: float
) -> tuple[int, int]:
    """Count the tails of factor · ordered, with no branch on the data."""
    under = at_most = np.uint64(0)
    left = np.uint64(len(ordered))
    while left > np.uint64(1):
        half = left >> np.uint64(1)
        under += half * np.uint64(factor * ordered[under + half] < upper)
        at_most += half * np.uint64(factor * ordered[at_most + half] <= lower)
        left -= half
    high = len(ordered) - int64(under) - (factor * ordered[under] < upper)
    low = int64(at_most) + (factor * ordered[at_most] <= lower)
    return high, low


@jit_sums
def count_rows(
    neighbors: SiteWeights,
    terms: Terms,
    block: DrawBlock,
    self_draws: SelfDraws,
    sim: Floats,
    tally: Tally,
    signal: Integers,
) -> None:
    """Write out each site's sums in vectorized passes, and count them.

    An `equal_linear` site costs O(f P) for f features, and any other O(k f P). `sim` has
    one row for each site, or a single row that is used again.
    """
    count = terms.features.shape[1]
    for number, site in enumerate(tally.sites):
        if number % 64 == 0 and interrupted(signal, int64(0)):
            return
        row = sim[min(number, len(sim) - 1)]
        weights = neighbors.weights[neighbors.starts[site] : neighbors.starts[site + 1]]
        planes = len(weights) * count
        for column in range(len(row)):
            row[column] = 0.0
        if neighbors.equal_linear[site]:
            sums = block.running[planes - count : planes]
            _add_linear(row, sums, weights, terms.coefficients[site])
        elif terms.power == LINEAR:
            _add_linear(row, block.drawn[:planes], weights, terms.coefficients[site])
        else:
            own = terms.features[site]
            _add_powers(row, block.drawn[:planes], weights, own, terms.power)
        entry = self_draws.first[self_draws.slots[site]]
        while entry >= 0:
            row[self_draws.column[entry]] = self_draws.value[entry]
            entry = self_draws.following[entry]
        count_row(row, number, tally)


@jit_sums
def count_row(row: Floats, number: int, tally: Tally) -> None:
    """Add one site's simulated sums to a tally. O(P)."""
    upper, lower = tally.upper[number], tally.lower[number]
    high = low = 0
    for column in range(len(row)):
        high += row[column] >= upper
        low += row[column] <= lower
    tally.counts[number, 0] += high
    tally.counts[number, 1] += low
    if len(tally.moments):
        total = squares = 0.0
        for column in range(len(row)):
            total += row[column] - upper
            squares += (row[column] - upper) ** 2
        tally.moments[number, 0] += total
        tally.moments[number, 1] += squares


@jit_sums
def _add_linear(
    row: Floats, planes: Floats, weights: Floats, coefficients: Floats
) -> None:
    """Add weighted planes to a row, four to a pass to spare loads and stores.

    A plane is one feature of one drawn neighbor, in every permutation. O(P) a plane.
    """
    count = len(coefficients)
    last = len(planes) - 1
    for one in range(0, len(planes), 4):
        two = min(one + 1, last)
        three = min(one + 2, last)
        four = min(one + 3, last)
        a = weights[one // count] * coefficients[one % count]
        b = weights[two // count] * coefficients[two % count] * (two > one)
        c = weights[three // count] * coefficients[three % count] * (three > two)
        d = weights[four // count] * coefficients[four % count] * (four > three)
        first, second = planes[one], planes[two]
        third, fourth = planes[three], planes[four]
        if three == two:
            for column in range(len(row)):
                row[column] += a * first[column] + b * second[column]
        else:
            for column in range(len(row)):
                front = a * first[column] + b * second[column]
                row[column] += front + (c * third[column] + d * fourth[column])


@jit_sums
def _add_powers(
    row: Floats, planes: Floats, weights: Floats, own: Floats, power: float
) -> None:
    """Add each plane's weighted distance from the site's own feature. O(P) a plane."""
    for plane in range(len(planes)):
        values = planes[plane]
        weight = weights[plane // len(own)]
        origin = own[plane % len(own)]
        if power == 2:  # written out, so that each loop vectorizes
            for column in range(len(row)):
                row[column] += weight * raised(values[column] - origin, 2.0)
        elif power == 1:
            for column in range(len(row)):
                row[column] += weight * raised(values[column] - origin, 1.0)
        else:
            for column in range(len(row)):
                row[column] += weight * raised(values[column] - origin, power)


@jit
def count_tables(
    key: np.uint64,
    neighbors: SiteWeights,
    terms: Terms,
    pool: Integers,
    state: Integers,
    space: DrawBlock,
    self_draws: SelfDraws,
    tally: Tally,
) -> None:
    """Draw every table and `count_shared` on it, since on a small map calls outweigh the work.

    The tally's sites come table by table. `space` has room for the deepest, and all columns.
    """
    count = terms.features.shape[1]
    unsorted = tally.upper[:0]
    first = 0
    for table in range(TABLES):
        stop = first
        while stop < len(tally.sites) and tally.sites[stop] % TABLES == table:
            self_draws.slots[tally.sites[stop]] = stop
            stop += 1
        if stop == first:
            continue
        depth = 0
        for site in range(table, len(pool), TABLES):
            depth = max(depth, neighbors.starts[site + 1] - neighbors.starts[site] + 1)
        for site in range(len(pool)):
            pool[site] = site
        state[0] = 0
        block = DrawBlock(
            space.ids[:depth], space.drawn, space.running[: depth * count]
        )
        draw(key, table, state, pool, block.ids)
        gather(terms.features, block)
        redo_self_draws(neighbors, terms, block, self_draws)
        own = Tally(
            tally.sites[first:stop],
            tally.upper[first:stop],
            tally.lower[first:stop],
            tally.counts[first:stop],
            tally.moments,
        )
        count_shared(neighbors, terms, block, self_draws, unsorted, own)
        for site in own.sites:
            self_draws.slots[site] = -1
        first = stop
