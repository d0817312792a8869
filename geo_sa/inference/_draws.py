"""The kernels of the conditional permutation test.

`ids` is a piece of a table: column r holds the distinct sites of permutation r. A site
with k neighbors takes a column's first k ids. If it is itself among them, at a "hit",
the next id takes its place.
"""

from __future__ import annotations

import numpy as np

from .._runtime import Array, int64, interrupted, jit, jit_inline, jit_sums
from .random import below, start_stream

TABLES = 16
"""Site i uses table i % TABLES.

Sites that share a table share its sampling error. With 16, the number of significant
sites varies less between seeds than it does in esda.
"""


@jit
def draw(key: np.uint64, table: int, state: Array, pool: Array, ids: Array) -> None:
    """Fill the next columns of a table, each by a partial Fisher-Yates shuffle.

    `state` holds 0 at first, and carries the stream from one piece to the next.
    """
    stream = state[0] if state[0] else start_stream(key, table)
    for column in range(ids.shape[1]):
        for place in range(len(ids)):
            offset, stream = below(len(pool) - place, stream)
            chosen = np.uint64(place) + offset
            ids[place, column] = site = pool[chosen]
            pool[chosen] = pool[place]
            pool[place] = site
    state[0] = stream


@jit
def list_hits(ids: Array, table: int, hits: Array) -> None:
    """Chain the cells that hold each of the table's own sites.

    The first n / TABLES entries of `hits` start the chains, and the entry of a cell,
    after them, holds the next cell or −1.
    """
    heads = len(hits) - ids.size
    columns = ids.shape[1]
    for own in range(heads):
        hits[own] = -1
    for place in range(len(ids)):
        for column in range(columns):
            if ids[place, column] % TABLES == table:
                own = ids[place, column] // TABLES
                cell = place * columns + column
                hits[heads + cell], hits[own] = hits[own], cell


@jit
def count_sorted(
    sites: Array,
    k: int,
    values: Array,
    ids: Array,
    hits: Array,
    sums: Array,
    ordered: Array,
    bounds: Array,
    tally: Array,
) -> None:
    """Count the tails for sites whose simulations are all the same sums of k values.

    Each site costs two binary searches in `ordered`, the sorted `sums`, and a
    correction per hit: O(log P + P k / n), where a sweep would cost O(P).
    """
    heads = len(hits) - ids.size
    columns = len(sums)
    for number in range(len(sites)):
        site = sites[number]
        upper = bounds[number, 0]
        lower = bounds[number, 1]
        under = np.uint64(0)
        at_most = np.uint64(0)
        left = np.uint64(columns)
        while left > np.uint64(1):  # no branch on the data
            half = left >> np.uint64(1)
            under += half * np.uint64(ordered[under + half] < upper)
            at_most += half * np.uint64(ordered[at_most + half] <= lower)
            left -= half
        high = columns - int64(under) - (ordered[under] < upper)
        low = int64(at_most) + (ordered[at_most] <= lower)
        cell = hits[site // TABLES]
        while cell >= 0:
            if cell < k * columns:
                wrong = sums[cell % columns]
                right = wrong + (values[ids[k, cell % columns]] - values[site])
                high += int64(right >= upper) - int64(wrong >= upper)
                low += int64(right <= lower) - int64(wrong <= lower)
            cell = hits[heads + cell]
        tally[number, 0] += high
        tally[number, 1] += low


@jit_inline
def _raised(gap: float, power: float) -> float:
    return abs(gap) if power == 1 else abs(gap) ** power


@jit_sums
def sweep(
    sites: Array,
    even: int,
    starts: Array,
    weights: Array,
    coefficients: Array,
    features: Array,
    power: float | None,
    ids: Array,
    hits: Array,
    planes: Array,
    sim: Array,
    bounds: Array,
    tally: Array,
    signal: Array,
) -> None:
    """Simulate each site across a piece of a table, in vectorized passes.

    The first `even` sites have equal weights, and ascending k. They need only the
    running sum of each feature, kept in the first f planes: O(f P) a site. The others
    weigh the gathered features in the remaining planes: O(k f P).

    `sim` has one row per site, or a single row that is reused. `tally` gains the two
    tails, and if it is wide enough the first two moments about the upper bound.
    """
    f = features.shape[1]
    columns = ids.shape[1]
    heads = len(hits) - ids.size
    summed = 0
    only_tails = tally.shape[1] == 2 and len(sim) < len(sites)  # no row is kept
    for plane in range(len(planes)):
        for column in range(columns):
            source = ids[max(plane // f - 1, 0), column]
            planes[plane, column] = features[source, plane % f] if plane >= f else 0.0

    for number in range(len(sites)):
        if number % 64 == 0 and interrupted(signal, int64(0)):
            return
        site = sites[number]
        row = sim[min(number, len(sim) - 1)]
        own = weights[starts[site] :]
        k = starts[site + 1] - starts[site]
        while number < even and summed < k:
            for column in range(columns):
                for feature in range(f):
                    planes[feature, column] += features[ids[summed, column], feature]
            summed += 1

        upper, lower = bounds[number, 0], bounds[number, 1]
        if number < even and f == 2 and only_tails:
            a, b = own[0] * coefficients[site, 0], own[0] * coefficients[site, 1]
            high, low = _count_two(
                site, k, a, b, features, ids, hits, planes, upper, lower
            )
            tally[number, 0] += high
            tally[number, 1] += low
            continue

        first, terms = (0, f) if number < even else (f, k * f)
        for column in range(columns):
            row[column] = 0.0
        if power is None:
            _add_linear(row, planes[first:], terms, own, coefficients[site])
        else:
            for term in range(terms):
                values = planes[first + term]
                value = features[site, term % f]
                for column in range(columns):
                    row[column] += own[term // f] * _raised(
                        values[column] - value, power
                    )

        cell = hits[site // TABLES]
        while cell >= 0:
            if cell < k * columns:
                place = cell // columns
                column = cell % columns
                for feature in range(f):
                    gap = features[ids[k, column], feature] - features[site, feature]
                    if power is None:
                        row[column] += own[place] * coefficients[site, feature] * gap
                    else:
                        row[column] += own[place] * _raised(gap, power)
            cell = hits[heads + cell]

        high = low = 0
        for column in range(columns):
            high += row[column] >= upper
            low += row[column] <= lower
        tally[number, 0] += high
        tally[number, 1] += low
        if tally.shape[1] > 2:
            total = squares = 0.0
            for column in range(columns):
                total += row[column] - upper
                squares += (row[column] - upper) ** 2
            tally[number, 2] += total
            tally[number, 3] += squares


@jit
def _count_two(
    site: int,
    k: int,
    a: float,
    b: float,
    features: Array,
    ids: Array,
    hits: Array,
    planes: Array,
    upper: float,
    lower: float,
) -> tuple[int, int]:
    """Count the tails of a sum of two planes, the local Geary's, and store nothing."""
    one = planes[0]
    other = planes[1]
    columns = ids.shape[1]
    high = low = 0
    for column in range(columns):
        value = a * one[column] + b * other[column]
        high += value >= upper
        low += value <= lower
    cell = hits[site // TABLES]
    while cell >= 0:
        if cell < k * columns:
            column = cell % columns
            wrong = a * one[column] + b * other[column]
            spare = ids[k, column]
            right = wrong + a * (features[spare, 0] - features[site, 0])
            right += b * (features[spare, 1] - features[site, 1])
            high += int64(right >= upper) - int64(wrong >= upper)
            low += int64(right <= lower) - int64(wrong <= lower)
        cell = hits[len(hits) - ids.size + cell]
    return high, low


@jit_sums
def _add_linear(
    row: Array, planes: Array, terms: int, weights: Array, coefficients: Array
) -> None:
    """Add weighted planes to a row, four to a pass to spare loads and stores."""
    f = len(coefficients)
    for term in range(0, terms, 4):
        two = min(term + 1, terms - 1)
        three = min(term + 2, terms - 1)
        four = min(term + 3, terms - 1)
        a = weights[term // f] * coefficients[term % f]
        b = weights[two // f] * coefficients[two % f] * (two > term)
        c = weights[three // f] * coefficients[three % f] * (three > two)
        d = weights[four // f] * coefficients[four % f] * (four > three)
        first = planes[term]
        second = planes[two]
        third = planes[three]
        fourth = planes[four]
        if three == two:
            for column in range(len(row)):
                row[column] += a * first[column] + b * second[column]
        else:
            for column in range(len(row)):
                row[column] += (a * first[column] + b * second[column]) + (
                    c * third[column] + d * fourth[column]
                )
