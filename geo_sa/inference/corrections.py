"""Corrections for testing many sites at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._api.aliases import ValuesLike
from .._api.keywords import explained
from .._api.options import choice, probability
from .._kernels import Array, Floats
from ..inputs.values import to_float

CORRECTIONS = {"fdr": "FDR", "bonferroni": "Bonferroni", "sidak": "Šidák"}

_SLACK = 1 + 1e-12  # a p-value equal to its cut-off counts, however each was rounded
_LEVEL_DECIMALS = 8
_NARROWINGS = 3


def read_correction(correction: Any) -> str | None:
    """Check the name of a correction."""
    if correction is None:
        return None
    return choice("correction", correction, CORRECTIONS, šidák="sidak")


@explained()
def fdr(pvalues: ValuesLike, alpha: float = 0.05) -> float:
    """Find the p-value cut-off that controls the false discovery rate.

    This is the rule of Benjamini and Hochberg, over the sites that were tested.

    Parameters
    ----------
    pvalues : array
        NaN marks a site that was not tested.
    alpha : float
        The share of false positives to allow among the significant sites.

    Returns
    -------
    float
        Sites with ``p <= cut-off`` are significant. If none is, the Bonferroni bound.

    References
    ----------
    Benjamini and Hochberg (1995). Controlling the false discovery rate. Journal of the
    Royal Statistical Society B 57:289–300.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> lisa = counties.sa.local_moran("poverty", alternative="two-sided", seed=0)
    >>> cutoff = geo_sa.fdr(lisa.p_sim, 0.05)
    >>> print(round(cutoff, 4), (lisa.p_sim <= cutoff).sum())
    0.0091 566
    """
    alpha = probability("alpha", alpha)
    p = to_float(pvalues, "pvalues").ravel()
    p = np.sort(p[~np.isnan(p)])
    if len(p) == 0 or p[0] < 0 or p[-1] > 1:
        raise ValueError(
            "fdr needs p-values from 0 to 1, and at least one that is not NaN."
        )
    return step_up(p, np.arange(1, len(p) + 1), alpha, len(p))


def step_up(p: Floats, ranks: Array, alpha: float, tested: int) -> float:
    """Benjamini and Hochberg's cut-off, from rising p-values and their ranks among all."""
    steps = alpha * ranks / tested
    if len(passing := np.flatnonzero(at_most(p, steps))) == 0:
        return alpha / tested
    return float(max(steps[passing[-1]], p[passing[-1]]))


def significance_cutoff(p: Floats, alpha: float, correction: str | None) -> float:
    """The greatest uncorrected p-value that is significant."""
    return significance_cutoffs(p, [alpha], correction)[0]


def significance_cutoffs(
    p: Floats, alphas: Sequence[float], correction: str | None
) -> list[float]:
    """The same at several levels, which share one sort."""
    if correction is None:
        return list(alphas)
    tested = int(np.count_nonzero(p == p))
    if correction != "fdr" or tested == 0:
        return [cutoff_by_count(tested, alpha, correction) for alpha in alphas]
    small = candidates(p, max(alphas))
    small.sort()
    return [_sorted_step_up(small, alpha, tested) for alpha in alphas]


def candidates(p: Floats, alpha: float) -> Floats:
    """A flat copy of the p-values that are at most `alpha`."""
    flat = np.ravel(p, "K")
    return flat.compress(at_most(flat, alpha))  # faster than a boolean index


def _sorted_step_up(small: Floats, alpha: float, tested: int) -> float:
    """`small` are the least p-values in rising order, with all those up to `alpha`."""
    if alpha == 1:
        return alpha
    # None passes that exceeds the step of the last one, so most need no look.
    for _ in range(_NARROWINGS):
        last_step = alpha * len(small) / tested
        small = small[: np.searchsorted(small, last_step * _SLACK, "right")]
    return step_up(small, np.arange(1, len(small) + 1), alpha, tested)


def cutoff_by_count(tested: int, alpha: float, correction: str | None) -> float:
    """The cut-off of Bonferroni or of Šidák."""
    if tested == 0 or alpha == 1:
        return alpha
    if correction == "bonferroni":
        return alpha / tested
    return float(-np.expm1(np.log1p(-alpha) / tested))


def adjusted(p: Floats, correction: str | None) -> Floats:
    """For each p-value, the least level at which it passes. NaN is not a test."""
    tested = ~np.isnan(p)
    count = np.count_nonzero(tested)
    if correction is None or count == 0:
        return p.copy()
    if correction == "fdr":
        from scipy.stats import false_discovery_control

        levels = np.full(p.shape, np.nan)
        levels[tested] = false_discovery_control(p[tested])
    elif correction == "bonferroni":
        levels = np.minimum(p * count, 1)
    else:
        with np.errstate(divide="ignore"):
            levels = -np.expm1(count * np.log1p(-p))
    # A level that is 0.05 but for rounding must pass ``<= 0.05``, as its site does.
    rounded = levels.round(_LEVEL_DECIMALS)
    return np.where(np.abs(levels - rounded) <= levels * (_SLACK - 1), rounded, levels)


def at_most(p: Any, cutoff: Any) -> Any:
    """Whether p-values are at most a cut-off; NaN is not."""
    return p <= cutoff * _SLACK
