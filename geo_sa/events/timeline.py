"""The times of events in rising order, and how fine they are. All is in microseconds."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._kernels import Array, Integers
from ..inputs.dates.calendar import DAY
from .frequencies import STEPS, length_of
from .partitions import Partitions

_FEWEST_REGULAR = 4  # distinct times, that can show a spacing with one event each
_MOST_REGULAR = 100_000  # more than this are finer than any default step
_REGULAR_SHARE = 0.7  # of the gaps, which must be about the usual one
_ABOUT = 0.25  # of the usual gap: the last dekad of February has 8 days


class _Moments(NamedTuple):
    """The times of some events."""

    events: int
    distinct: Integers  # rising; or if they are too many, only the first and the last
    is_complete: bool

    @classmethod
    def of(cls, rising: Integers) -> _Moments:
        is_new = np.ones(len(rising), bool)
        is_new[1:] = rising[1:] != rising[:-1]
        return cls(len(rising), rising[is_new], True)._bounded()

    def merged(self, later: _Moments) -> _Moments:
        return _Moments(
            self.events + later.events,
            np.union1d(self.distinct, later.distinct),
            self.is_complete and later.is_complete,
        )._bounded()

    def _bounded(self) -> _Moments:
        """Whole days are all kept, since the calendar bounds their number."""
        is_few = len(self.distinct) <= _MOST_REGULAR
        if self.is_complete and (is_few or _are_midnights(self.distinct)):
            return self
        return _Moments(self.events, self.distinct[[0, -1]], False)


def _are_midnights(times: Integers) -> bool:
    return not (times[0] % DAY or (times % DAY).any())


class Timeline:
    """Each event's time on one clock. `written` is the length that most of them name."""

    def __init__(self, times: Partitions[Array], written: int) -> None:
        self._rising = times.map(np.sort)
        self._written = written
        self._events, self._distinct, self._is_complete = self._rising.gather(
            _Moments.of
        )
        self.first, self.last = self._distinct[[0, -1]]

    @cached_property
    def resolution(self) -> int:
        """What each time covers: as written, or its day, month or year if all begin one."""
        if not (self._is_complete and _are_midnights(self._distinct)):
            return self._written
        days = pd.DatetimeIndex(self._distinct.view("datetime64[us]"))
        unit = "day"
        if len(days) > 1 and days.is_month_start.all():
            unit = "quarter" if days.is_quarter_start.all() else "month"
            unit = "year" if days.is_year_start.all() else unit
        return max(self._written, length_of(STEPS[unit]))

    @cached_property
    def spacing(self) -> int:
        """The usual gap between distinct times, as a week is for a weekly report."""
        are_shared = self._events >= 2 * len(self._distinct)
        fewest = 2 if are_shared else _FEWEST_REGULAR
        if not (self._is_complete and fewest <= len(self._distinct) <= _MOST_REGULAR):
            return self.resolution
        # The lower quartile passes over weekends, and over the ends of months and years.
        usual = int(np.quantile(np.diff(self._distinct), 0.25, method="nearest"))
        if usual < (1 - _ABOUT) * self.resolution:
            return self.resolution
        return usual if are_shared or self._is_regular(usual) else self.resolution

    @property
    def is_regular(self) -> bool:
        """Whether the times are steps themselves, such as dekads, of which few are absent."""
        has_gaps = self._is_complete and len(self._distinct) > 1
        return has_gaps and self._is_regular(self.spacing)

    def _is_regular(self, usual: int) -> bool:
        gaps = np.diff(self._distinct) / max(usual, 1)
        is_usual = np.abs(gaps - 1) <= _ABOUT
        return bool(is_usual.mean() >= _REGULAR_SHARE and gaps.min() > 0.5)

    def own_edges(self) -> Integers:
        """The edges of regular times as steps. A long gap is filled with more."""
        gaps = np.diff(self._distinct, append=self._distinct[-1] + self.spacing)
        pieces = np.maximum(np.round(gaps / self.spacing), 1).astype(np.int64)
        unit = DAY if self.spacing > DAY else 1
        edges = [
            start
            + (np.arange(count) * gap / count / unit).round().astype(np.int64) * unit
            for start, gap, count in zip(self._distinct, gaps, pieces, strict=True)
        ]
        return np.append(np.concatenate(edges), self._distinct[-1] + self.spacing)

    def count(self, starts: Integers, ends: Integers) -> Integers:
        """The events from each start up to each end. This takes a pass."""
        before_start, before_end = self._rising.gather(
            lambda rising: np.searchsorted(rising, [starts, ends])
        )
        return np.maximum(before_end - before_start, 0)
