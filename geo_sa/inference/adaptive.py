"""Adaptive permutations (Besag and Clifford 1991): each site draws as many as it needs.

Draws come in rounds, each of which doubles their number. A site closes once its tested tail
holds enough of them to show that its p-value is large. The rest draw on, until the
correction can judge them. A round's draws belong to the seed and the round alone.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._api.options import counted
from .._api.warnings import warn
from .._kernels import Array, Floats, Integers
from .corrections import at_most, significance_cutoff
from .permutation import Settings

FIRST_DRAWS = 99
ENOUGH_IN_A_TAIL = 25
MOST_DRAWS = 999_999
MOST_WHOLE_MAPS = 19_999
"""The limit where each draw shuffles, and computes, the whole map."""

Count = Callable[[Settings, Array], Array]
"""Makes the draws of some settings for the sites of a mask. Its last axis is the sites."""


class Sequential(NamedTuple):
    """What has been counted for each site, and among how many draws."""

    counts: Floats
    draws: Integers


def draw_adaptively(
    count: Count,
    in_tail: Callable[[Array], Array],
    settings: Settings,
    least_p: Floats,
    most: int = MOST_DRAWS,
) -> Sequential:
    """Add up counts in rounds, until no site's label needs more.

    Parameters
    ----------
    in_tail : callable
        From the counts so far, the number of draws that each site's p-value rests on.
    least_p : ndarray
        What a site's p-value cannot go below, whatever is drawn: 0 for most, 1 where the
        statistic cannot vary, and NaN for a site that the correction does not count.
    most : int
        The limit on the draws.
    """
    sides = 2 if settings.alternative == "two-sided" else 1
    correction = settings.correction or "fdr"
    is_open = least_p < 1
    draws = np.zeros(len(least_p), np.int64)
    counts: Floats = np.zeros(1)
    total = 0
    for number in itertools.count():
        more = min(max(total + 1, FIRST_DRAWS), most - total)
        found = count(replace(settings, permutations=more, round=number), is_open)
        counts = counts + found * is_open
        total += more
        draws[is_open] = total
        tail = in_tail(counts)
        bound = sides * ENOUGH_IN_A_TAIL / (total + 1)  # on the p-value of an open site
        is_open = is_open & (tail < ENOUGH_IN_A_TAIL) & (least_p < bound)
        p = np.maximum(np.minimum(sides * (tail + 1) / (draws + 1), 1), least_p)
        at_worst = np.where(is_open, bound, p)
        cutoff = significance_cutoff(at_worst, settings.crit_value, correction)
        if not is_open.any() or at_most(bound, cutoff):
            break
        if total == most:
            _report_limit(
                p, np.where(is_open & (tail == 0), least_p, p), settings, most
            )
            break
    return Sequential(counts, draws)


def _report_limit(p: Floats, hopeful: Floats, settings: Settings, most: int) -> None:
    """Warn if sites would pass, were the tails that are empty to stay so in more draws."""
    criterion = settings.crit_value, settings.correction
    now, later = (at_most(x, significance_cutoff(x, *criterion)) for x in (p, hopeful))
    if undecided := np.count_nonzero(later & ~now):
        warn(
            f"Adaptive permutations stopped at their limit of {most:,}, which left "
            f"{counted(undecided, 'site')} insignificant that more might pass.",
            f"To decide them, pass a number, such as permutations={10 * most + 9:_}.",
        )
