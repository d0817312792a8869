"""Counts with the mean e and the variance e + φ e². At φ = 0 they are Poisson's."""

from __future__ import annotations

import numpy as np

from .._kernels import Floats

_LEAST_EXCESS = 1e-5  # of the variance: an extra variance below this changes no p-value
_GREATEST_DISPERSION = 1e4
_LOG_TOLERANCE = 1e-9  # of the search for φ


def fit_dispersion(y: Floats, e: Floats) -> float:
    """The φ ≥ 0 of greatest likelihood, for counts `y` with the means `e`."""
    from scipy.optimize import brentq
    from scipy.special import digamma, gammaln

    counts, copies = np.unique(y, return_counts=True)

    def score(log_dispersion: float) -> float:
        """Has the sign of the likelihood's slope in φ."""
        size = np.exp(-log_dispersion)
        of_counts = copies @ (digamma(counts + size) - digamma(size))
        return (np.log1p(e / size) + (y - e) / (size + e)).sum() - of_counts

    def gain_over_poisson(dispersion: float) -> float:
        size = 1 / dispersion
        of_counts = gammaln(counts + size) - gammaln(size) - counts * np.log(size)
        return copies @ of_counts + (e - (y + size) * np.log1p(e / size)).sum()

    # Come down by powers of ten until the likelihood rises with φ.
    high = np.log(_GREATEST_DISPERSION)
    if score(high) > 0:
        return _GREATEST_DISPERSION
    while (low := high - np.log(10)) > np.log(_LEAST_EXCESS / e.max()):
        if score(low) > 0:
            dispersion = float(np.exp(brentq(score, low, high, xtol=_LOG_TOLERANCE)))
            return dispersion if gain_over_poisson(dispersion) > 0 else 0.0
        high = low
    return 0.0


def count_tails(
    count: Floats, mean: Floats, extra_variance: Floats
) -> tuple[Floats, Floats]:
    """The chance of a count as high, and of one as low."""
    from scipy.special import betainc, betaincc, pdtr, pdtrc

    at_least_one = np.maximum(count, 1)
    if extra_variance.any():
        size = mean * mean / extra_variance
        failure = extra_variance / (mean + extra_variance)
        high = betainc(at_least_one, size, failure)
        low = betaincc(count + 1, size, failure)
    else:
        high = pdtrc(at_least_one - 1, mean)
        low = pdtr(count, mean)
    return np.where(count > 0, high, 1.0), low
