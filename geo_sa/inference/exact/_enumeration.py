"""The two tails of each site's sum by listing every subset, where those are few."""

from __future__ import annotations

import math

import numpy as np

from ..._kernels import Floats
from ._population import Population
from ._query import TailQuery, tied_range

_MOST_SUBSETS = 300_000


def most_enumerated(n: int) -> int:
    """The greatest k whose subsets of n values are few enough to list."""
    k = 1
    while k < n // 2 and math.comb(n, k + 1) <= _MOST_SUBSETS:
        k += 1
    return k


def by_enumeration(population: Population, query: TailQuery) -> tuple[Floats, Floats]:
    """The chance of a sum at or above each threshold, and at or below it.

    The subsets of k that lack a site are all those of k, less those of k − 1 that lack
    it with the site added, and so on down.
    """
    n = len(population)
    k = query.k
    own = population.values[query.sites]
    tolerance = query.tolerance(population)
    high, low = np.zeros((2, len(k)))
    sums = np.zeros(1)
    last = np.full(1, -1)  # each subset's last member, in rising order
    for size in range(k.max() + 1):
        if size:
            counts = np.searchsorted(last, np.arange(n))
            last = np.repeat(np.arange(n), counts)
            starts = np.cumsum(counts) - counts
            earlier = np.arange(len(last)) - np.repeat(starts, counts)
            sums = sums[earlier] + population.values[last]
        ordered = np.sort(sums)
        least, greatest = tied_range(query.thresholds, tolerance, (k - size) * own)
        sign = (k >= size) * (-1.0) ** (k - size)
        high += sign * (len(sums) - np.searchsorted(ordered, least))
        low += sign * np.searchsorted(ordered, greatest, "right")
    totals = np.array([math.comb(n - 1, each) for each in range(k.max() + 1)], float)[k]
    return high / totals, low / totals
