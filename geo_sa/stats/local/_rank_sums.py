"""The test of multiscale hot spots: sums of normal scores, at several widths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Mask
from ...inference.exact.unconditional import unconditional_tails
from ...inference.negative_binomial import count_tails, fit_dispersion
from ...inference.permutation import Settings
from ...inference.precision import studentized_by_error, studentized_by_size
from ...inference.pvalues import z_score
from ...inference.ranks import rank_scores
from ...inputs.neighbors.weights import Weights
from ...inputs.values.estimates import Estimates
from ...inputs.values.rates import is_count
from ._reach import Reach, sums_within

_FEWEST_LEVELS = 256  # of the lattice that the scores are rounded to
_LEVELS_TIMES_SITES = (
    2**18
)  # a small map has few sums, which a finer lattice tells apart
_LEAST_SHARE_OF_EXCESS = 0.5  # that each narrower scale must show
_MOST_WITHOUT_EVENTS = 0.05  # of the places
_TIE_RTOL = 1e-9  # sizes or estimates this close differ only by rounding


class RankSums(NamedTuple):
    """The arrays but for `scores` are by scale, and then by site."""

    steps: tuple[int, ...]
    scores: Floats
    means: Floats
    z: Floats
    p: Floats


def rank_sum_test(
    estimates: Estimates, weights: Weights, steps: tuple[int, ...], settings: Settings
) -> RankSums:
    """Test each site's neighborhood at each scale. The p-values allow for the scales."""
    n = len(weights)
    scores = rank_scores(_comparable(estimates))
    step = np.ptp(scores) / (max(_FEWEST_LEVELS, _LEVELS_TIMES_SITES // n) - 1)
    levels = np.round(scores / (step or 1))
    model = _count_model(estimates)
    reach = sums_within(
        weights.matrix, np.column_stack([levels, *model]), steps, settings.n_jobs
    )
    k = reach.sizes
    sums = reach.sums[..., 0]

    high, low = unconditional_tails(levels.astype(np.int64), k, sums.astype(np.int64))
    excess = (n * sums - k * levels.sum()) / (n * k)  # exactly 0 at the map's mean
    is_one_sided = settings.alternative in ("greater", "less")
    is_high = (
        np.full(k.shape, settings.alternative == "greater")
        if is_one_sided
        else excess > 0
    )
    tails = np.where(is_high, high, low)
    tails[_in_a_halo(excess)] = 1
    factor = (1 if is_one_sided else 2) * len(reach.steps)
    if model:
        may_pass = tails < 1 / factor
        tails[may_pass] = np.maximum(
            tails[may_pass], _model_tails(reach, is_high, may_pass)
        )
    z = z_score(excess, 0, levels.var() * (n - k) / (k * (n - 1)))
    p = np.minimum(factor * tails, 1)
    return RankSums(reach.steps, scores, excess * step, z, p)


def _comparable(estimates: Estimates) -> Floats:
    """The values, studentized if they differ in precision."""
    if estimates.kind is None:
        return estimates.sample.y
    y, other = estimates.sample.data.T
    other = _with_ties(other)
    if estimates.kind == "standard_error":
        return studentized_by_error(y, other)
    return studentized_by_size(
        y / other if estimates.kind == "population" else y, other
    )


def _with_ties(sizes: Floats) -> Floats:
    """Equal cells have areas that differ by rounding, which must not rank their counts."""
    distinct, place = np.unique(sizes, return_inverse=True)
    is_new = np.diff(distinct, prepend=-np.inf) > _TIE_RTOL * distinct
    return distinct[is_new][np.cumsum(is_new)[place] - 1]


def _in_a_halo(excess: Floats) -> Mask:
    """Whether some narrower scale lacks its share of a scale's excess, on the same side."""
    is_halo = excess == 0
    for scale in range(1, len(excess)):
        shown = excess[:scale] * np.sign(excess[scale])
        is_halo[scale] |= (shown < _LEAST_SHARE_OF_EXCESS * np.abs(excess[scale])).any(
            axis=0
        )
    return is_halo


def _count_model(estimates: Estimates) -> list[Floats]:
    """Each place's events, their expectation and their extra variance; or nothing.

    Where many places have no event, those rank by their populations, which cluster. The
    negative binomial test of `LocalRisk` must then agree.
    """
    if estimates.kind != "population":
        return []
    y, population = estimates.sample.data.T
    zeros = np.mean(y == 0)
    if zeros <= _MOST_WITHOUT_EVENTS:
        return []
    shares = population / population.sum()
    if not is_count(y).all():
        y = y * (_events_behind(zeros, shares) / y.sum())
    expected = shares * y.sum()
    return [y, expected, fit_dispersion(y, expected) * expected * expected]


def _events_behind(zeros: float, shares: Floats) -> float:
    """The number of Poisson events that leaves this share of the places with none.

    Weighted sums have no unit of their own, and are measured in such events.
    """
    from scipy.optimize import brentq

    def surplus(log_events: float) -> float:
        return np.exp(-np.exp(log_events) * shares).mean() - zeros

    most = -2 * np.log(zeros) / shares.min()
    return np.exp(brentq(surplus, np.log(0.5), np.log(most)))


def _model_tails(reach: Reach, is_high: Mask, chosen: Mask) -> Floats:
    high, low = count_tails(*reach.sums[chosen][:, 1:].T)
    return np.where(is_high[chosen], high, low)
