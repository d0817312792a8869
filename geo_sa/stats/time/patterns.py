"""What became of each place: the trend of its z-scores, and its kind of hot or cold spot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, Mask, jit_sums
from ...inference.corrections import at_most
from ...inference.pvalues import p_from_z, z_score
from ...inputs.panel.steps import FEWEST_STEPS
from .bins import BinScores, BinTest

KINDS = (
    "Intensifying",
    "Diminishing",
    "Persistent",
    "Historical",
    "Oscillating",
    "New",
    "Consecutive",
    "Sporadic",
)
"""The first that fits a place is its kind."""

SPOTS = tuple(f"{kind} {side} Spot" for side in ("Hot", "Cold") for kind in KINDS)
LABELS = (*SPOTS, "No Pattern", "Isolated", "Undefined")

_MOSTLY = 0.9  # of the steps
_TIE = 1e-10  # z-scores this close differ only by the order in which they were summed


class Patterns(NamedTuple):
    """By place, but for `spots`."""

    codes: Integers  # places in LABELS
    tau: Floats
    p_trend: Floats
    share_hot: Floats
    share_cold: Floats
    spots: Integers  # by bin: 1 if hot, −1 if cold, and otherwise 0


def find_patterns(bins: BinScores, cutoff: float, test: BinTest) -> Patterns:
    """Bins are significant up to the p-value `cutoff`, and trends up to `crit_value`.

    Lagged z-scores overlap, and the first ones have fewer bins and so less power. So the
    trend is that of the unlagged ones, and an early step counts only if it is significant.
    """
    spots = bins.sides * at_most(bins.p, cutoff)
    seen = bins.z == bins.z
    steps = seen.sum(axis=-1)
    early = slice(test.time_lag)
    passed_over = (seen[..., early] & (spots[..., early] == 0)).sum(axis=-1)
    counted_steps = np.maximum(steps - passed_over, 1)
    tau, p_trend = mann_kendall(bins.unlagged_z)
    trend = np.sign(tau) * at_most(p_trend, test.settings.crit_value)
    hot = _fitting_kinds(spots, seen, counted_steps, trend)
    cold = _fitting_kinds(-spots, seen, counted_steps, -trend)

    is_tested = (bins.p == bins.p).any(axis=-1)
    codes = np.full(steps.shape, -1)
    codes[steps < FEWEST_STEPS] = LABELS.index("Undefined")
    codes[(steps > 0) & ~is_tested] = LABELS.index("Isolated")
    for kind in range(len(KINDS)):
        codes[(codes < 0) & hot[kind]] = kind
        codes[(codes < 0) & cold[kind]] = kind + len(KINDS)
    codes[codes < 0] = LABELS.index("No Pattern")
    tested_steps = np.where(is_tested, counted_steps, np.nan)
    return Patterns(
        codes=codes.astype(np.int8),
        tau=tau,
        p_trend=p_trend,
        share_hot=(spots > 0).sum(axis=-1) / tested_steps,
        share_cold=(spots < 0).sum(axis=-1) / tested_steps,
        spots=spots,
    )


def _fitting_kinds(
    spots: Integers, seen: Mask, counted_steps: Integers, trend: Floats
) -> list[Mask]:
    """For each of KINDS, the places that it fits as a hot spot."""
    hot = spots > 0
    count = hot.sum(axis=-1)
    is_other = seen & ~hot
    last_hot = np.argmax(hot[..., ::-1], axis=-1)
    last_other = np.where(
        is_other.any(axis=-1), np.argmax(is_other[..., ::-1], axis=-1), hot.shape[-1]
    )
    at_end = (count > 0) & (last_hot < last_other)
    unbroken = hot.shape[-1] - 1 - np.argmax(hot, axis=-1) < last_other
    mostly = at_most(_MOSTLY * counted_steps, count)
    return [
        at_end & mostly & (trend > 0),
        at_end & mostly & (trend < 0),
        at_end & mostly,
        mostly,
        at_end & (spots < 0).any(axis=-1),
        at_end & (count == 1),
        at_end & unbroken,
        at_end,
    ]


def mann_kendall(series: Floats) -> tuple[Floats, Floats]:
    """Kendall's tau-b with time, and its two-sided p-value. NaN is left out.

    The variance allows for ties, and the score has the correction for continuity.
    """
    rows = np.ascontiguousarray(series).reshape(-1, series.shape[-1])
    counts = np.zeros((4, len(rows)))
    _count_pairs(rows, np.empty(rows.shape[1]), counts)
    n, score, tied_pairs, tie_terms = counts.reshape(4, *series.shape[:-1])
    n = np.where(n < FEWEST_STEPS, np.nan, n)
    pairs = n * (n - 1) / 2
    variance = (n * (n - 1) * (2 * n + 5) - tie_terms) / 18
    # A series that never changes has a score of 0, whatever it is divided by.
    tau = score / np.sqrt(pairs * np.maximum(pairs - tied_pairs, 1))
    z = z_score(score, np.sign(score), np.maximum(variance, 1e-300))
    return tau, p_from_z(z, "two-sided")


@jit_sums
def _count_pairs(rows: Floats, kept: Floats, out: Floats) -> None:
    """Compare each step with those before it: O(steps²) a row.

    A value that equals e earlier ones adds 6 e (e + 2) to Σ t (t − 1)(2 t + 5).
    """
    for row in range(len(rows)):
        n = 0
        for value in rows[row]:
            if value != value:
                continue
            below = above = 0
            for earlier in range(n):
                below += kept[earlier] < value - _TIE
                above += kept[earlier] > value + _TIE
            equal = n - below - above
            out[1, row] += below - above
            out[2, row] += equal
            out[3, row] += 6 * equal * (equal + 2)
            kept[n] = value
            n += 1
        out[0, row] = n
