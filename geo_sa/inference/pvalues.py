"""P-values, from counts of simulations or from z-scores."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._api.options import choice
from .._kernels import Array, Floats, Integers
from .._numerics.rounding import FORMULA_RTOL, SUM_RTOL

ALTERNATIVES = ("two-sided", "greater", "less", "directed", "folded")

_OF_THE_SPREAD = 1e-9  # of the middle half of the simulations: closer is a tie
# Values that are off by e deviations move a statistic by about e of its own. This allows
# for two statistics, for both ends of a link, and for errors that fail to cancel.
_SPREADS_PER_ERROR = 8


def read_alternative(alternative: object) -> str | None:
    """Check the name of an alternative; None keeps each p-value's convention."""
    if alternative is None:
        return None
    return choice("alternative", alternative, ALTERNATIVES, lesser="less")


def read_sides(alternative: object) -> str:
    """The same, for a test that has only the three classic alternatives."""
    return choice("alternative", alternative, ALTERNATIVES[:3], lesser="less")


def tail_bounds(
    observed: Any, center: Any, tolerance: Any, alternative: str
) -> tuple[Any, Any]:
    """The bounds of the tails: ``sim >= upper`` and ``sim <= lower`` are counted.

    Each tail takes in the ties. `center` matters only to the folded test, whose tails
    lie equally far on either side of it. It should be the exact mean: about that of the
    simulations, the mirror image of the observed value would tie for some seeds only.
    """
    if alternative != "folded":
        return observed - tolerance, observed + tolerance
    distance = np.abs(observed - center) - 2 * tolerance - FORMULA_RTOL * np.abs(center)
    return center + distance, center - distance


def p_from_counts(above: Any, below: Any, permutations: Any, alternative: str) -> Any:
    """The p-value from the numbers of simulations in the tails of `tail_bounds`."""
    if alternative == "folded":  # the tails overlap only when they cover everything
        return (np.minimum(above + below, permutations) + 1) / (permutations + 1)
    return p_from_tails(
        (above + 1) / (permutations + 1), (below + 1) / (permutations + 1), alternative
    )


def in_tested_tail(above: Floats, below: Floats, alternative: str) -> Floats:
    """The number of simulations that the p-value of `p_from_counts` rests on."""
    if alternative == "folded":
        return above + below
    return p_from_tails(
        above, below, "directed" if alternative == "two-sided" else alternative
    )


def tested_tail(high: Array, low: Array, excess: Any, alternative: str) -> Integers:
    """1 where a p-value is about the high tail, and −1 where it is about the low one.

    `high` and `low` are the sizes of the tails, and `excess` the distance from the mean.
    """
    if alternative in ("greater", "less"):
        return np.full(len(high), 1 if alternative == "greater" else -1, np.int8)
    is_high = excess > 0 if alternative == "folded" else high < low
    return 2 * is_high.astype(np.int8) - 1


def p_from_simulations(
    observed: float,
    sim: Floats,
    alternative: str,
    scale: float,
    center: float | None = None,
    storage_error: float = 0.0,
) -> float:
    """The p-value of one statistic.

    Ties are judged against the spread of `sim`. Where that is itself only rounding,
    they are judged against `scale`, the size of the terms that the statistic sums.
    `center` is the exact mean of `sim`, where that is known.
    `storage_error` is that of the values, as `_numerics.decimals` gives it.
    """
    low, high = np.quantile(sim, [0.25, 0.75], method="nearest")
    tolerance = _OF_THE_SPREAD * (high - low) + SUM_RTOL * scale
    if storage_error:
        tolerance += _SPREADS_PER_ERROR * storage_error * sim.std()
    center = sim.mean() if center is None else center
    upper, lower = tail_bounds(observed, center, tolerance, alternative)
    counts = (sim >= upper).sum(), (sim <= lower).sum()
    return float(p_from_counts(*counts, len(sim), alternative))


def p_from_z(z: Any, alternative: str) -> Any:
    """The p-value of a standard normal score."""
    from scipy.special import ndtr

    return p_from_tails(ndtr(-z), ndtr(z), alternative)


def z_score(observed: Any, expected: Any, variance: Any) -> Any:
    """Standardize, giving NaN where the statistic cannot vary."""
    return (observed - expected) / np.sqrt(np.where(variance > 0, variance, np.nan))


def net_variance(*terms: Any) -> Any:
    """Add the terms of a variance; a sum that is only their rounding error is 0."""
    total = sum(terms)
    return np.where(total <= FORMULA_RTOL * sum(map(np.abs, terms)), 0.0, total)[()]


def p_from_tails(greater: Any, less: Any, alternative: str) -> Any:
    """The p-value from the chances of a result as great, and as small."""
    if alternative == "greater":
        return greater
    if alternative == "less":
        return less
    directed = np.minimum(greater, less)
    return directed if alternative == "directed" else np.minimum(1.0, 2 * directed)
