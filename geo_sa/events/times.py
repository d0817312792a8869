"""When each event happened, from a column of any type."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._kernels import Array, Integers
from ..inputs.dates import Dates, deciding_texts, first_row, read_dates
from ..inputs.panel import times as panel_times

_WHOLE_FLOAT = re.compile(r"\d+\.0")
_GLANCE = 10  # distinct times


class Times(NamedTuple):
    """The distinct times of some events."""

    codes: Integers  # of each event; −1 if it has none
    dates: Dates
    written: pd.Index  # as the column has them
    zone: tzinfo | None = None  # that of the labels of days and longer steps

    @property
    def are_instants(self) -> bool:
        """Whether none names a length, as a day or a range does."""
        return not (self.dates.lengths.any() or self.dates.is_range.any())

    def instants(self, is_absolute: bool = False) -> Integers:
        """Each event's, in microseconds. Every event must have a time."""
        clock = self.dates.absolute if is_absolute else self.dates.local
        return clock.asi8.take(self.codes)


class Bins(NamedTuple):
    """Times that are steps already: intervals, or ordered categories."""

    codes: Integers  # of each event; −1 if it has none
    labels: pd.Index  # in the order of time


class Context(NamedTuple):
    """The few rows that decide how a column is read, such as a 13 that can be no month.

    Any partition that is read after them is read as the whole column would be.
    """

    rows: pd.Series

    @classmethod
    def of(cls, column: pd.Series) -> Context:
        """Of one partition."""
        if pd.api.types.is_datetime64_any_dtype(column):
            return cls(column.take(np.flatnonzero(column.notna())[:1]))
        codes, distinct = _factorized(column)
        deciding = np.arange(len(distinct))
        is_interval = any(map(panel_times.is_interval, distinct[:_GLANCE]))
        if len(distinct) > _GLANCE and not (is_interval or _is_ordered(column)):
            deciding = np.union1d(deciding[:_GLANCE], deciding_texts(_texts(distinct)))
        # Codes are given in order, so each first occurs where their running maximum rises.
        return cls(column.take(np.searchsorted(np.maximum.accumulate(codes), deciding)))

    def merged(self, later: Context) -> Context:
        """With that of some later rows."""
        if self.rows.empty or later.rows.empty:
            return later if self.rows.empty else self
        return Context.of(pd.concat([self.rows, later.rows]))


def read_times_among(column: pd.Series, context: pd.Series | None) -> Times | Bins:
    """Read one partition of a column, given the rows of the whole column's `Context`."""
    if context is None or context.empty:
        return read_times(column)
    if column.isna().all():  # and then its type may be any
        return read_times(context)._replace(codes=np.full(len(column), -1))
    times = read_times(pd.concat([context, column]))
    return times._replace(codes=times.codes[len(context) :])


def read_times(column: pd.Series) -> Times | Bins:
    """Read dates, periods, years, text or bins."""
    if pd.api.types.is_datetime64_any_dtype(column):
        codes = np.where(column.isna(), -1, np.arange(len(column), dtype=np.int32))
        return _of_instants(codes, pd.DatetimeIndex(column))
    codes, distinct = _factorized(column)
    if isinstance(distinct, pd.DatetimeIndex):
        return _of_instants(codes, distinct)
    if isinstance(distinct, pd.PeriodIndex):
        return _of_periods(codes, distinct)
    if len(distinct) and panel_times.is_interval(distinct[0]):
        return _of_bins(column)
    if not _is_ordered(column):
        return _of_text(codes, distinct, column.index)
    with suppress(ValueError):
        return _of_text(codes, distinct, column.index)
    return _of_bins(column)


def _is_ordered(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered


def _factorized(column: pd.Series) -> tuple[Integers, pd.Index]:
    # A table sized for every row would not stay in the cache.
    codes, distinct = pd.factorize(column, size_hint=1)
    return codes, pd.Index(distinct.tolist(), tupleize_cols=False)


def _of_instants(codes: Integers, instants: pd.DatetimeIndex) -> Times:
    # pandas's as_unit takes three times as long.
    absolute = pd.DatetimeIndex(instants.to_numpy("datetime64[us]"))
    if instants.tz is not None:
        absolute = absolute.tz_localize("UTC").tz_convert(instants.tz)
    lengths = np.broadcast_to(np.int64(0), len(instants))
    is_range = np.broadcast_to(False, len(instants))
    dates = Dates(absolute.tz_localize(None), absolute, lengths, is_range)
    return Times(codes, dates, instants, instants.tz)


def _start_times(periods: pd.PeriodIndex) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(periods.asfreq("us", "start").asi8.view("datetime64[us]"))


def _of_periods(codes: Integers, periods: pd.PeriodIndex) -> Times:
    starts = _start_times(periods)
    ends = _start_times(periods + 1)
    lengths = ends.asi8 - starts.asi8
    dates = Dates(starts, starts, lengths, np.zeros(len(periods), bool))
    return Times(codes, dates, periods)


def _texts(distinct: pd.Index) -> list[str]:
    texts = list(map(str, distinct.tolist()))
    if any(_WHOLE_FLOAT.fullmatch(text) for text in texts[:_GLANCE]):
        # A missing value makes floats of years, and of days such as 20190701.
        texts = [text.removesuffix(".0") for text in texts]
    return texts


def _of_text(codes: Array, distinct: pd.Index, index: pd.Index) -> Times:
    dates = read_dates(_texts(distinct), first_row(codes, index))
    if dates.local.hasnans:
        codes = np.where(np.append(dates.local.isna(), True)[codes], -1, codes)
    return Times(codes, dates, distinct)


def _of_bins(column: pd.Series) -> Bins:
    """Every bin from the first that has an event to the last, in the order of a panel."""
    bins = pd.Categorical(column)
    order = np.arange(len(bins.categories))
    if not bins.ordered:
        moments = panel_times.as_numbers(panel_times.read_times(bins.categories))
        order = np.argsort(moments)[: np.count_nonzero(~np.isnan(moments))]
    used = np.flatnonzero(np.isin(order, bins.codes))
    order = order[used[0] : used[-1] + 1]
    ranks = np.full(len(bins.categories) + 1, -1)
    ranks[order] = np.arange(len(order))
    labels = bins.categories[order]
    if not isinstance(labels, pd.IntervalIndex):
        labels = pd.CategoricalIndex(labels, labels, ordered=True)
    return Bins(ranks[bins.codes], labels)
