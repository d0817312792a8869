"""What the exact test asks of each way to count sums."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import Array, Floats, Integers, jit
from ..._numerics.rounding import EPSILON, summing_error
from ._convolution import series
from ._population import Population

_BLOCK = 1 << 13  # sites at a time, which stay in the cache


class TailQuery(NamedTuple):
    """For some sites: how likely is a sum of k others to reach a threshold?"""

    sites: Integers
    k: Integers  # in rising order
    thresholds: Floats
    links: sparse.csr_array | None  # ones for the neighbors whose sums those are

    def take(self, chosen: Integers) -> TailQuery:
        """Some of the sites, by their rising positions."""
        if len(chosen) == len(self.sites):
            return self
        links = None if self.links is None else self.links[chosen]
        return TailQuery(
            self.sites[chosen], self.k[chosen], self.thresholds[chosen], links
        )

    def tolerance(self, population: Population) -> Floats:
        """How far from each threshold a tie may lie."""
        sizes = np.abs(self.thresholds)
        if self.links is not None:
            sizes = self.links @ np.abs(population.values)
        return self.k * population.tie_tolerance + summing_error(self.k) * sizes


class LeaveOneOut:
    """The series that leaves each site out of n values, for numbers of neighbors `k`.

    P_i(sum ≥ s) = Σ_r (−1)^r d_r P_(k−r)(sum ≥ s − r x_i)

    Attributes
    ----------
    rows : dict
        For each size of sum, k − r: the sites that have a term in it.
    """

    def __init__(self, k: Integers, n: int, negligible: float) -> None:
        self._k = k
        ks = np.flatnonzero(np.bincount(k)).tolist()
        depth = np.count_nonzero(np.abs(series(k[-1], n)) > negligible)
        self._factors = np.zeros((k[-1] + 1, depth))
        for each in ks:
            factors = series(each, n)[:depth]
            self._factors[each, : len(factors)] = factors
        sizes = np.arange(k[-1] + 1)
        starts, stops = np.searchsorted(k, [sizes, sizes + depth]).tolist()
        self.rows = {
            size: slice(start, stop)
            for size, (start, stop) in enumerate(zip(starts, stops, strict=True))
            if start < stop
        }

    def terms(self, size: int) -> Iterator[tuple[slice, Any, Any]]:
        """Some of those sites at a time, with their r and their (−1)^r d_r."""
        sites = self.rows[size]
        for start in range(sites.start, sites.stop, _BLOCK):
            rows = slice(start, min(start + _BLOCK, sites.stop))
            k = self._k[rows]
            k = k[0] if k[0] == k[-1] else k
            yield rows, k - size, self._factors[k, k - size]


def tied_range(
    thresholds: Floats, tolerance: Floats, held: Floats
) -> tuple[Floats, Floats]:
    """The least and the greatest sum that ties with a threshold, once `held` is added."""
    slack = tolerance + 4 * EPSILON * np.abs(held)
    return thresholds - held - slack, thresholds - held + slack


def cumulative_tails(chances: Floats) -> Floats:
    """The chance from each place up, and that before it, with one place past the last.

    Each is summed from its own end, so that a small tail keeps its digits.
    """
    tails = np.empty((2, len(chances) + 1))
    _sum_from_both_ends(np.ascontiguousarray(chances, np.float64), *tails)
    return tails


@jit
def _sum_from_both_ends(chances: Array, above: Array, below: Array) -> None:
    """Two running sums in one pass, which takes a quarter of the time of two cumsums. O(n)."""
    n = len(chances)
    high = low = above[n] = below[0] = 0.0
    for place in range(n):
        opposite = np.uint64(n - 1 - place)
        high += chances[opposite]
        low += chances[place]
        above[opposite] = high
        below[place + 1] = low
