"""The times of events in rising order, and how fine they are. All is in microseconds."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from .._kernels import Array
from ..inputs.dates.calendar import DAY
from .frequencies import STEPS, length_of

_FEWEST_REGULAR = 4  # distinct times, that can show a spacing with one event each
_MOST_REGULAR = 100_000  # more than this are finer than any default step
_REGULAR_SHARE = 0.7  # of the gaps, which must be about the usual one
_ABOUT = 0.25  # of the usual gap: the last dekad of February has 8 days


class Timeline:
    """Each event's time on one clock. `written` is the length that most of them name."""

    def __init__(self, times: Array, written: int) -> None:
        self.rising = np.sort(times)
        self._written = written

    @cached_property
    def distinct(self) -> Array:
        """Each time once."""
        return self.rising[np.append(True, self.rising[1:] != self.rising[:-1])]

    @cached_property
    def resolution(self) -> int:
        """What each time covers: as written, or its day, month or year if all begin one."""
        if self.rising[0] % DAY or (self.distinct % DAY).any():
            return self._written
        days = pd.DatetimeIndex(self.distinct.view("datetime64[us]"))
        unit = "day"
        if len(days) > 1 and days.is_month_start.all():
            unit = "quarter" if days.is_quarter_start.all() else "month"
            unit = "year" if days.is_year_start.all() else unit
        return max(self._written, length_of(STEPS[unit]))

    @cached_property
    def spacing(self) -> int:
        """The usual gap between distinct times, as a week is for a weekly report."""
        are_shared = len(self.rising) >= 2 * len(self.distinct)
        if (
            not (2 if are_shared else _FEWEST_REGULAR)
            <= len(self.distinct)
            <= _MOST_REGULAR
        ):
            return self.resolution
        # The lower quartile passes over weekends, and over the ends of months and years.
        usual = int(np.quantile(np.diff(self.distinct), 0.25, method="nearest"))
        if usual < (1 - _ABOUT) * self.resolution:
            return self.resolution
        return usual if are_shared or self._is_regular(usual) else self.resolution

    @property
    def is_regular(self) -> bool:
        """Whether the times are steps themselves, such as dekads, of which few are absent."""
        return len(self.distinct) > 1 and self._is_regular(self.spacing)

    def _is_regular(self, usual: int) -> bool:
        gaps = np.diff(self.distinct) / max(usual, 1)
        is_usual = np.abs(gaps - 1) <= _ABOUT
        return bool(is_usual.mean() >= _REGULAR_SHARE and gaps.min() > 0.5)

    def own_edges(self) -> Array:
        """The edges of regular times as steps. A long gap is filled with more."""
        gaps = np.diff(self.distinct, append=self.distinct[-1] + self.spacing)
        pieces = np.maximum(np.round(gaps / self.spacing), 1).astype(np.int64)
        unit = DAY if self.spacing > DAY else 1
        edges = [
            start
            + (np.arange(count) * gap / count / unit).round().astype(np.int64) * unit
            for start, gap, count in zip(self.distinct, gaps, pieces, strict=True)
        ]
        return np.append(np.concatenate(edges), self.distinct[-1] + self.spacing)

    def count(self, starts: Array, ends: Array) -> Array:
        """The events from each start up to each end."""
        before_start, before_end = np.searchsorted(self.rising, [starts, ends])
        return np.maximum(before_end - before_start, 0)
