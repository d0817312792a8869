"""From the tails of each site's sum to its p-value, by whichever test was asked for.

A site's `direction` is 1 where a greater sum means a greater statistic, −1 where it means a
lesser one, and 0 where it makes no difference.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._kernels import Array, Floats, Integers, Mask
from .adaptive import MOST_DRAWS, Count, draw_adaptively
from .exact import P_VALUE_FLOOR
from .permutation import Settings
from .pvalues import in_tested_tail, p_from_counts, p_from_tails, tested_tail


class SiteTest(NamedTuple):
    """Each site's p-value, and what it rests on."""

    p: Floats
    tails: Integers  # 1 or −1: the tail of the sum that `p` is about
    draws: Integers | None = None  # in an adaptive test


def drawn_test(
    count: Count,
    direction: Any,
    excess: Floats,
    settings: Settings,
    tested: Mask,
    most: int = MOST_DRAWS,
) -> SiteTest:
    """Count the high and the low tail of each sum. `excess` is its distance from the mean.

    An adaptive test stops by the correction over the `tested` sites, or at `most` draws.
    """
    if not settings.adaptive:
        counts = count(settings, np.ones(len(excess), bool))
        return site_test(counts, direction, excess, settings)

    def in_tail(counts: Floats) -> Floats:
        return in_tested_tail(*_oriented(counts, direction), settings.sim_alternative)

    least_p = np.where(tested, np.equal(direction, 0), np.nan)
    counts, draws = draw_adaptively(count, in_tail, settings, least_p, most)
    return site_test(counts, direction, excess, settings, draws)


def site_test(
    tails: Any,
    direction: Any,
    excess: Floats,
    settings: Settings,
    draws: Integers | None = None,
) -> SiteTest:
    """`tails` are the high and the low one: counts, or for the exact test chances."""
    alternative = settings.sim_alternative
    above, below = _oriented(tails, direction)
    if not settings.exact:
        total = settings.permutations if draws is None else draws
        p = p_from_counts(above, below, total, alternative)
    elif alternative == "folded":
        p = np.clip(above + below, P_VALUE_FLOOR, 1)
    else:
        p = p_from_tails(above, below, alternative)
    flip = np.where(direction < 0, -1, 1).astype(np.int8)
    sides = flip * tested_tail(above, below, flip * excess, alternative)
    return SiteTest(np.where(direction == 0, 1.0, p), sides, draws)


def _oriented(tails: Any, direction: Any) -> tuple[Array, Array]:
    """The tails of the statistic, from those of its sum."""
    high, low = tails
    return np.where(direction < 0, low, high), np.where(direction < 0, high, low)
