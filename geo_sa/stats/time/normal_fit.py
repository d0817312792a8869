"""Whether the z-scores of bins can be read on the normal curve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._api.warnings import warn
from ..._kernels import Floats
from ...inference.corrections import cutoff_by_count
from ...inference.exact import Histogram
from ...inference.exact.coarse import rough_tails
from .bins import BinNull, BinTest

_FACTOR = 2  # by which the curve may be off
_LEAST_CUTOFF = 1e-11  # a smaller tail is lost in the FFT's rounding


def needs_exact(
    bin_null: BinNull, histograms: Sequence[Histogram], test: BinTest, neighbors: int
) -> bool:
    """Choose the test, and warn if the curve was asked for and is too liberal.

    There is a histogram for each of `test.pools`, of its last step, or one of the whole
    cube. `neighbors` is the usual number that a place has.
    """
    if test.settings.exact:
        return True
    pools = np.flatnonzero(~np.isnan(bin_null.window.n)).tolist()
    ratios = (_tail_ratios(bin_null, histograms, test, neighbors, x) for x in pools)
    if test.automatic:
        return any(x.max() > _FACTOR or x.min() < 1 / _FACTOR for x in ratios)
    # The correction is over the whole cube, and so is the count of false positives.
    if len(pools) and np.mean(list(ratios), axis=0).max() > _FACTOR:
        warn(
            "The values do not fit the normal curve that the labels rest on: false "
            "positives are more than twice as common as stated.",
            "Pass permutations='exact', or leave permutations out.",
        )
    return False


def _cutoffs(test: BinTest, bins: int) -> Floats:
    """The least and the greatest p-value that the cut-off can turn out to be."""
    alpha, correction = test.settings.crit_value, test.settings.correction
    if correction is None:
        return np.array([alpha])
    if correction == "fdr":
        return np.array([alpha / bins, alpha])
    return np.array([cutoff_by_count(bins, alpha, correction)])


def _tail_ratios(
    bin_null: BinNull,
    histograms: Sequence[Histogram],
    test: BinTest,
    neighbors: int,
    pool: int,
) -> Floats:
    """For each tail and cut-off: the chance that z passes it, over what the curve says."""
    from scipy.special import ndtri

    nominal = np.maximum(_cutoffs(test, bin_null.scale.n), _LEAST_CUTOFF) / 2
    parts = histograms[test.reach(pool)]
    steps = test.time_lag + 1 if test.window == "cube" else len(parts)
    m = (neighbors + 1) * steps
    if m >= bin_null.window.n[pool]:  # so wide a neighborhood has no z-score
        return np.zeros((2, len(nominal)))
    expected, variance = (x[pool] for x in bin_null.window.of_sum(np.array(m)))
    margin = -ndtri(nominal) * np.sqrt(variance)

    values = bin_null.scale.of(np.concatenate([part.values for part in parts]))
    copies = np.concatenate([part.counts for part in parts])
    mean = np.average(values, weights=copies)
    deviation = np.sqrt(np.average((values - mean) ** 2, weights=copies))
    lower = (expected - margin - m * mean) / deviation
    upper = (expected + margin - m * mean) / deviation
    return rough_tails((values - mean) / deviation, copies, m, lower, upper) / nominal
