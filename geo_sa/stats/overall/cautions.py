"""Two ways in which real values mislead S_A and Moran's I, and the warnings for them.

Permutation takes all places as exchangeable. But rates and means of small places are
noisier, and small places lie together, so their spread clusters where their level does not.
S_A is also a ratio of sums of squares, which a few extreme values can decide.
"""

from __future__ import annotations

from contextlib import AbstractContextManager
from contextvars import ContextVar

import numpy as np
from scipy import sparse

from ..._api.warnings import setting, warn
from ..._kernels import Floats
from ..._numerics.centering import standardize
from ...inference.coefficients import MORAN
from ...inference.links import Links
from ...inference.pvalues import z_score
from ...inference.ranks import rank_scores, spread_scores
from ...orders import moments
from ...orders._contrasts import Contrasts
from ...results.overall import p_text

_SPREAD_LEVEL = 0.01  # one-sided, at which the spread counts as clustered
_LOOKS_SIGNIFICANT = 1.645  # a z-score
_CLEARLY_SIGNIFICANT = 3.0
_EXTREME_SHARE = 0.01  # of the values
_FEWEST_PLACES = 20  # among which two are few
_NOTABLE_CHANGE = 0.2  # in S_A

_are_skipped: ContextVar[bool] = ContextVar("are_skipped", default=False)


def skipping_cautions(skip: bool) -> AbstractContextManager[None]:
    """Within the block, make neither check: a screen of thousands cannot afford them."""
    return setting(_are_skipped, skip)


def robust_z_of_sa(tree: Contrasts, z: Floats, statistic: float) -> float:
    """The z-score of S_A that allows each place its own variance. `z` is by leaf."""
    return np.float64(z_score(statistic, *tree.robust_moments(z * z / len(z))))


def check_sa(tree: Contrasts, y: Floats, statistic: float, z_rand: float) -> bool:
    """Give the warnings for values by leaf. Return whether unequal variances mislead."""
    if _are_skipped.get():
        return False
    z = standardize(y)
    _report_dominant_values(tree, y, z, statistic)
    if misleads := _spread_misleads_sa(tree, z, statistic, z_rand):
        report_unequal_variances()
    return misleads


def _spread_misleads_sa(
    tree: Contrasts, z: Floats, statistic: float, z_rand: float
) -> bool:
    """Whether S_A looks significant only because the spread of the values clusters."""
    if not z_rand > _LOOKS_SIGNIFICANT:
        return False
    if robust_z_of_sa(tree, z, statistic) >= min(_CLEARLY_SIGNIFICANT, z_rand / 2):
        return False
    spread = spread_scores(z)
    if not spread.any():
        return False
    variance = moments.randomization_variance(tree, moments.fourth_power_share(spread))
    expected = moments.expectation(tree.n)
    return _clusters(z_score(tree.statistic(spread), expected, variance))


def spread_misleads_moran(
    matrix: sparse.csr_array, z: Floats, statistic: float, variables: int = 1
) -> bool:
    """Whether the spread of the values clusters, and far more than they do themselves.

    The level is shared among the `variables` of one table, or a wide one would always warn.
    """
    if _are_skipped.get() or statistic > 0.5:  # the spread's I is hardly ever above 1
        return False
    spread = spread_scores(z)
    if not spread.any():
        return False
    total = matrix.data.sum()
    of_spread = (spread * (matrix @ spread)).sum() / total
    if of_spread <= 2 * statistic:
        return False
    excess = (of_spread - MORAN.expectation(len(z))) * total
    least_s1 = np.square(matrix.data).sum()  # which spares most maps the true one
    return _clusters(excess / np.sqrt(least_s1), variables) and _clusters(
        excess / np.sqrt(Links(matrix).s1), variables
    )


def _clusters(score: float, variables: int = 1) -> bool:
    from scipy.special import ndtr

    return bool(ndtr(-score) < _SPREAD_LEVEL / variables)


def report_unequal_variances() -> None:
    """Warn that the usual tests do not hold."""
    warn(
        "The variance of the values clusters more than the values do, as with raw rates "
        "or means of small and large places.",
        "p_rand and p_sim then give too many false positives. Read p_robust of the "
        "result for one column, which allows for unequal variances. For a rate, "
        "gdf.sa.moran_rate(events, population) does too.",
    )


def robust_line(p_robust: float) -> dict[str, str]:
    """The line of a printed form, for a result that warned."""
    return {"p_robust": f"{p_text(p_robust)} (allows for unequal variances; prefer it)"}


def _report_dominant_values(
    tree: Contrasts, y: Floats, z: Floats, statistic: float
) -> None:
    """Warn if a few values hold most of the variance, and S_A differs without their sizes."""
    n = len(z)
    if n < _FEWEST_PLACES:
        return
    count = max(2, int(_EXTREME_SHARE * n))
    share = np.partition(z * z, n - count)[n - count :].sum() / n
    if share <= 0.5:
        return
    of_scores = tree.statistic(standardize(rank_scores(y)))
    if abs(of_scores - statistic) > _NOTABLE_CHANGE:
        warn(
            f"A few extreme values decide S_A: {count:,} of {n:,} hold {share:.0%} of the "
            f"variance. It is {statistic:.2f}, and {of_scores:.2f} on the normal scores.",
            "For the pattern of all the places, analyze geo_sa.normal_scores(values). "
            "result.largest_merges() lists the places that decide it.",
        )
