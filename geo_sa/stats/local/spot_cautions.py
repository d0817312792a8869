"""Where ``hot_spots`` and the local risk mislead. Each warning names the call that works.

A cheap sign of trouble comes first. Then the test on ranks is run, and there is a
warning only if it disagrees.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._api.options import counted, number_text
from ..._api.warnings import suppressed_warnings, warn
from ..._kernels import Floats, Integers, Mask
from ..._numerics.centering import standardize
from ...inference.corrections import at_most, significance_cutoff
from ...inputs.sample import Sample
from ...inputs.values.estimates import Estimates
from ...inputs.values.rates import is_count
from ...results.labels import Criterion
from ...results.local import LocalResult
from ..overall.cautions import spread_misleads_moran
from ._rank_sums import rank_sum_test

_FAR_OUT = 5.0  # standard deviations
_FEWEST_SPOTS = 5  # that are worth a warning
_RAW_RATE_STRICTNESS = 100  # raw rates pass by far, and noise should hardly ever
_WIDE_DISPERSION = 3.0  # times Poisson's variance
_LEAST_CONFIRMED = 0.1  # of the hot spots
_LARGE_PROPORTION = 0.2


class Masking(NamedTuple):
    """So many values, with this share of the variance, that hide so many spots for each found."""

    values: int
    share: float
    hidden: int
    steps: tuple[int, ...]  # at which the test on ranks looks for them

    def count_hidden(self, own: Mask, by_ranks: Mask) -> int:
        """The spots that only the test on ranks finds; 0 if too few for a warning."""
        hidden = int(np.count_nonzero(by_ranks & ~own))
        fewest = self.hidden * np.count_nonzero(by_ranks & own) + _FEWEST_SPOTS
        return hidden if hidden >= fewest else 0


MASKINGS = (
    Masking(values=1, share=0.5, hidden=3, steps=(1, 2, 4)),
    Masking(values=3, share=0.4, hidden=3, steps=(1,)),
    Masking(values=10, share=0.25, hidden=10, steps=(1,)),
)


def check_values(result: LocalResult) -> None:
    """Warn of raw rates, and of extreme values that hide the other spots."""
    y = result._analyzed[0][1]
    z = standardize(y)
    if not _report_masking(result, z, None, "gdf.sa.multiscale_hot_spots(column)"):
        report_raw_rates(result, z)


def report_raw_rates(result: LocalResult, z: Floats) -> None:
    """Warn of values whose spread clusters, as it does with unequal precision."""
    matrix = result._weights.matrix
    moran = (z * (matrix @ z)).sum() / matrix.sum()
    if spread_misleads_moran(matrix, z, moran, _RAW_RATE_STRICTNESS):
        warn(
            "The variance of the values clusters more than the values do, as with raw rates "
            "or means of small and large places.",
            "Small places then give false hot and cold spots by chance. Pass the counts and "
            "their population, as in gdf.sa.multiscale_hot_spots(events, population); or for "
            "estimates, pass it sample_size= or standard_error=.",
        )


def check_risk(result: LocalResult, rate: float, dispersion: float) -> None:
    """Warn of counts that do not fit the negative binomial."""
    y, population = (values for _, values in result._analyzed)
    call = "gdf.sa.multiscale_hot_spots(events, population)"
    if (
        rate >= _LARGE_PROPORTION
        and (y <= population).all()
        and is_count(population).all()
    ):
        warn(
            f"The events are {rate:.0%} of the population. So large a proportion does not fit "
            "a model of rare events, which has no upper limit.",
            f"It then misses hot spots, or gives false positives. Use {call}.",
        )
        return
    expected = rate * population
    if dispersion * expected.mean() < _WIDE_DISPERSION - 1:
        return
    residuals = (y - expected) / np.sqrt(expected)
    if _report_masking(result, standardize(residuals), "population", call):
        return
    hot = _own_spots(result) > 0
    if hot.sum() < _FEWEST_SPOTS:
        return
    if (_spots_of_ranks(result, "population", (1,))[hot] > 0).mean() < _LEAST_CONFIRMED:
        warn(
            f"These {counted(hot.sum(), 'hot spot')} rest on a few large values, which do not "
            "fit a model of counts. A test of the ranks confirms hardly any.",
            f"Weighted sums, such as the cost of crashes, give such false positives. Use {call}.",
        )


def masking_rule(z: Floats) -> Masking | None:
    """The first rule that these z-scores meet, if a few hold much of their variance."""
    if np.abs(z).max() < _FAR_OUT:
        return None
    shares = np.cumsum(np.sort(z * z)[::-1]) / len(z)
    return next((x for x in MASKINGS if shares[x.values - 1] >= x.share), None)


def _report_masking(
    result: LocalResult, z: Floats, kind: str | None, call: str
) -> bool:
    """Warn if the most extreme values make the other spots on their side look ordinary."""
    if (rule := masking_rule(z)) is None:
        return False
    extreme = int(np.argmax(np.abs(z)))
    side = np.sign(z[extreme])
    theirs = _spots_of_ranks(result, kind, rule.steps) == side
    if not (hidden := rule.count_hidden(_own_spots(result) == side, theirs)):
        return False
    value = number_text(result._analyzed[0][1][extreme])
    row = result._rows.name(np.arange(len(z)) == extreme)
    warn(
        masking_text(f"{value} at row {row}", hidden, side),
        f"Use {call}, in which no outlier can mask the rest. If that row is a default "
        "geocode or an error, drop it too.",
    )
    return True


def masking_text(extreme: str, hidden: int, side: float) -> str:
    """Say that so many spots are masked, on the side of the extreme value."""
    return (
        f"A few extreme values, led by {extreme}, make the rest look ordinary. "
        f"A test of the ranks finds {hidden:,} more {'hot' if side > 0 else 'cold'} spots."
    )


def _own_spots(result: LocalResult) -> Integers:
    """By kept row: 1 for a hot spot, −1 for a cold one, and otherwise 0."""
    labels = result._label(Criterion(result.crit_value, result.correction))
    codes = result._rows.select(labels.codes)
    return (codes == 0).astype(int) - (codes == 1)


def _spots_of_ranks(
    result: LocalResult, kind: str | None, steps: tuple[int, ...]
) -> Floats:
    """The same by the multiscale test, for estimates of this kind."""
    data = np.column_stack([values for _, values in result._analyzed])
    estimates = Estimates(Sample(result._rows, None, None, data), kind)
    with suppressed_warnings():
        found = rank_sum_test(estimates, result._weights, steps, result._settings)
    p = np.where(result._isolated, np.nan, found.p.min(axis=0))
    cutoff = significance_cutoff(p, result.crit_value, result.correction)
    return np.where(at_most(p, cutoff), np.sign(found.z[0]), 0)
