"""Cheaper distributions of sums, for when each of many populations needs its own."""

from __future__ import annotations

import numpy as np

from ..._kernels import Floats, Integers
from ._convolution import distributions
from ._discretized import DiscretizedNull
from .histogram import Histogram
from .multiresolution import MultiresolutionNull

_FEWER_BITS = 3  # which leave some 5,000 bins
_ATOM_SHARE = 0.005  # of the values: so full a bin may hold one value many times
_LEVELS_TO_A_DEVIATION = 16


class CoarseNull(MultiresolutionNull):
    """More lattices of the least size, in place of a few large ones."""

    def _lattice_over(
        self, bottom: float, top: float, wanted_step: float = np.inf
    ) -> DiscretizedNull:
        return super()._lattice_over(bottom, top)

    @property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return sum(null.tables.tails.nbytes for null in self._nulls)


def coarsened(histogram: Histogram) -> Histogram:
    """Wider bins, unless that would blur exact values or a common one."""
    if not histogram.dropped:
        return histogram
    wider = histogram._replace(dropped=histogram.dropped + _FEWER_BITS)
    wider = Histogram.merged([wider])
    mixed = wider.counts[wider.lows < wider.highs]
    is_blurred = mixed.max(initial=0) > _ATOM_SHARE * wider.counts.sum()
    return histogram if is_blurred else wider


def rough_tails(
    scores: Floats, copies: Integers, k: int, lower: Floats, upper: Floats
) -> Floats:
    """The chances that a sum of k is at most each `lower`, and at least each `upper`.

    The scores have mean 0 and variance 1, and are drawn without replacement. The two
    rows are good to some tens of percent, which is enough to judge an approximation.
    """
    n = int(copies.sum())
    if 2 * k > n:  # the rest have the opposite sum
        return rough_tails(scores, copies, n - k, -upper, -lower)[::-1]
    rounded = np.round(scores * _LEVELS_TO_A_DEVIATION).astype(np.int64)
    counts = np.bincount(rounded - rounded.min(), copies)
    levels = np.flatnonzero(counts)
    counts = counts[levels].astype(np.int64)
    # Rounding changes the moments of few distinct values, so the lattice's own are used.
    mean = np.average(levels, weights=counts)
    deviation = np.sqrt(np.average((levels - mean) ** 2, weights=counts))
    ((_, least, chances),) = distributions(levels, k, {k}, counts)
    sums = (least + np.arange(len(chances)) - k * mean) / deviation
    low = [chances[sums <= bound].sum() for bound in lower]
    high = [chances[sums >= bound].sum() for bound in upper]
    return np.maximum([low, high], 0)
