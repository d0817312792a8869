"""Steps whose records are incomplete: one at either end, or one that was lost."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._kernels import Array, Floats, Integers, Mask
from ..inputs.dates.calendar import DAY
from .timeline import Timeline

_COVERED = 0.8  # of a first or last step: the least that the events must span
_FEW_DUE = 3  # events: a part of a day that usually has no more is often empty
_FLANK = 4  # steps with events on each side of a gap, which say how many were due
_CHANCE = 1e-3  # that any step is empty by accident, were the counts Poisson
_CLOSED = 0.1  # of a usual day's events: fewer are those of a day off
_LONGEST_HOLIDAY = 2  # working days


def covered_steps(line: Timeline, edges: Integers) -> Mask:
    """Mark the steps that the events' span covers well enough.

    The part left out is measured in time, and also by the share of their events that the
    other steps have in it. So a weekend, a night or a winter with no events is no loss.
    """
    starts, ends = edges[:-1], edges[1:]
    before = np.maximum(line.first - starts, 0)
    after = np.maximum(ends - line.last - line.resolution, 0)
    is_covered = ends - starts - before - after >= _COVERED * (ends - starts)
    if len(starts) == 1 or is_covered.all():
        return is_covered
    slack = line.spacing // 2  # since the same day of a month is not always as far in
    early_ends = np.minimum(starts + before[0] - slack, ends)
    late_starts = np.maximum(ends - (ends[-1] - line.last) + slack + 1, starts)
    counts, early, late = line.count(
        np.array([starts, starts, late_starts]), np.array([ends, early_ends, ends])
    )
    by_chance = _FEW_DUE if ends[0] - starts[0] <= DAY else 0
    for end, others, due in (0, counts[1:], early[1:]), (-1, counts[:-1], late[:-1]):
        is_covered[end] |= due.mean() <= max((1 - _COVERED) * others.mean(), by_chance)
    return is_covered


def lost_steps(counts: Integers, starts: pd.Index) -> Integers:
    """The steps that have no events, where both those around and those alike have many."""
    empty = np.flatnonzero(counts == 0)
    filled = np.flatnonzero(counts)
    if len(empty) == 0 or len(filled) == 0:
        return empty[:0]
    flanks = np.searchsorted(filled, empty)[:, None] + np.arange(-_FLANK, _FLANK)
    around = counts[filled.take(flanks, mode="clip")]
    due = np.median(around.reshape(-1, 2, _FLANK), axis=2).min(axis=1)
    many = np.log(len(counts) / _CHANCE)
    if not isinstance(starts, pd.DatetimeIndex):
        return empty[due >= many]
    days = np.median(np.diff(starts.as_unit("us").asi8)) / DAY
    for season in _seasons(starts, days):
        due = np.fmin(due, _usual_in_season(counts, season)[empty])
    lost = empty[due >= many]
    if days < 7 and _keeps_office_days(counts, starts):
        gap = np.searchsorted(filled, lost)
        return lost[np.bincount(gap)[gap] * days > _LONGEST_HOLIDAY]
    return lost


def _keeps_office_days(counts: Integers, starts: pd.DatetimeIndex) -> bool:
    """Records that pause on some day of the week pause on holidays too."""
    by_weekday = pd.Series(counts).groupby(np.asarray(starts.day_of_week)).mean()
    return bool(by_weekday.min() < _CLOSED * by_weekday.median())


def _seasons(starts: pd.DatetimeIndex, days: float) -> list[Array]:
    """What makes steps of so many days alike: the hour, the weekday and the time of year."""
    seasons = []
    if days < 1:
        seasons.append(starts.hour)
    if days < 7:
        seasons.append(24 * starts.day_of_week + starts.hour)
    if days < 365:
        seasons.append(
            starts.day_of_year // max(days, 1) if days < 28 else starts.month
        )
    return list(map(np.asarray, seasons))


def _usual_in_season(counts: Integers, season: Array) -> Floats:
    """For an empty step: 0 if most of the others of its season are empty too."""
    by_season = pd.Series(counts).groupby(season)
    others = by_season.transform("size") - 1
    filled = pd.Series(counts > 0).groupby(season).transform("sum")
    usual = by_season.transform("sum") / filled.clip(lower=1)
    return usual.where(2 * filled >= others, 0).where(others > 0).to_numpy()
