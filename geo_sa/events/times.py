"""The times of events become steps: hours, days, weeks, months, quarters or years."""

from __future__ import annotations

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from .._api.options import few, suggestion
from .._kernels import Array
from ..inputs.values.numeric import BLANKS

STEPS = {
    "year": offsets.YearBegin(),
    "quarter": offsets.QuarterBegin(startingMonth=1),
    "month": offsets.MonthBegin(),
    "week": offsets.Week(weekday=0),
    "day": offsets.Day(),
    "hour": offsets.Hour(),
}
"""The longest first. A week starts on Monday."""

_ENOUGH_STEPS = 10
_COVERED = 0.8  # of a first or last step: the least that the events must span
_MOST_STEPS = 1_000_000
_DAY = pd.Timedelta(days=1)
_UTC_OFFSET = r"(?<=\d\d:\d\d)(:\d\d(?:\.\d+)?)?\s*(?:Z|[+-]\d\d(?::?\d\d)?)$"
_PERIOD_ALIASES = {"M": "MS", "Q": "QS", "Y": "YS", "A": "YS", "H": "h", "d": "D"}
_CONVERT = "Convert them with pandas.to_datetime, giving its format."


class Times(NamedTuple):
    """The distinct times of some events."""

    codes: Array  # of each event; −1 if it has none
    local: pd.DatetimeIndex  # as the clock on the wall read
    absolute: pd.DatetimeIndex  # with its zone, if there is one
    zone: Any  # that of the labels of days and longer steps


class Steps(NamedTuple):
    """Steps of time, and the events in them."""

    starts: pd.DatetimeIndex
    of_event: Array  # −1 in a step that was dropped
    dropped: pd.DatetimeIndex  # the starts of those


def read_times(column: pd.Series) -> Times:
    """Read dates, periods, years or text."""
    if pd.api.types.is_datetime64_any_dtype(column):
        codes = np.where(column.isna(), -1, np.arange(len(column), dtype=np.int32))
        return _with_zone(codes, pd.DatetimeIndex(column))
    codes, distinct = pd.factorize(column)
    distinct = pd.Index(distinct.tolist())
    if isinstance(distinct, pd.PeriodIndex):
        return _with_zone(codes, distinct.to_timestamp())
    if distinct.dtype.kind in "iuf" and (distinct % 1 == 0).all():
        distinct = distinct.astype(np.int64)  # years, or days as in 20190701
    text = distinct.astype(str).str.strip()
    text = text.where(~text.str.lower().isin(BLANKS | {"nat"}))
    bare = text.str.replace(_UTC_OFFSET, r"\1", regex=True)
    local = _parsed(bare)
    codes = np.where(np.append(local.isna(), True)[codes], -1, codes)
    if bare.equals(text):
        return _with_zone(codes, local)
    # Offsets differ across daylight saving. Days go by the clock, and hours by UTC.
    return Times(codes, local, pd.to_datetime(text, format="mixed", utc=True), None)


def _with_zone(codes: Array, times: pd.DatetimeIndex) -> Times:
    return Times(codes, times.tz_localize(None), times, times.tz)


def _parsed(text: pd.Index) -> pd.DatetimeIndex:
    try:
        return pd.to_datetime(text, format="ISO8601")
    except ValueError:
        pass
    readings = []
    # pandas guesses the format from the first text, and warns when that is day first.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for day_first in False, True:
            try:
                readings.append(pd.to_datetime(text, dayfirst=day_first))
            except (ValueError, OverflowError):
                continue
    shown = few(text.dropna(), 3)
    if not readings or text.dropna().str.fullmatch(r"[+-]?\d*\.?\d*").all():
        raise ValueError(f"Cannot read the times {shown} as dates. {_CONVERT}")
    if not readings[0].equals(readings[-1]):
        raise ValueError(f"The day and the month of {shown} could swap. {_CONVERT}")
    return readings[0]


def read_step(step: Any) -> Any:
    """A pandas offset that is anchored at the start of its step."""
    if isinstance(step, str) and (name := step.lower().removesuffix("s")) in STEPS:
        return STEPS[name]
    if isinstance(step, str) and (unit := step.lstrip("0123456789")) in _PERIOD_ALIASES:
        step = step.removesuffix(unit) + _PERIOD_ALIASES[unit]
    try:
        offset = to_offset(step)
    except (ValueError, TypeError):
        offset = None
    if isinstance(offset, offsets.MonthEnd):
        offset = offsets.MonthBegin(offset.n)
    elif isinstance(offset, offsets.QuarterEnd):
        offset = offsets.QuarterBegin(
            offset.n, startingMonth=offset.startingMonth % 3 + 1
        )
    elif isinstance(offset, offsets.YearEnd):
        offset = offsets.YearBegin(offset.n, month=offset.month % 12 + 1)
    elif isinstance(offset, offsets.Week) and offset.weekday is not None:
        offset = offsets.Week(offset.n, weekday=(offset.weekday + 1) % 7)
    kinds: Any = (offsets.Tick, *map(type, STEPS.values()))
    if not isinstance(offset, kinds) or offset.n < 1:
        raise ValueError(
            f"step must be one of {', '.join(map(repr, STEPS))}, or a pandas frequency such "
            f"as '2W' or '6h'; got {step!r}." + suggestion(step, STEPS)
        )
    return offset


def into_steps(times: Times, counted: Array, offset: Any) -> Steps:
    """Put the `counted` events in steps: by default, the longest that give enough."""
    codes = times.codes[counted]
    used = np.zeros(len(times.local), bool)
    used[codes] = True
    resolution = _resolution(times.local[used])
    if offset is None:
        finest = list(STEPS.values()).index(resolution or STEPS["hour"])
        for offset in list(STEPS.values())[: finest + 1]:
            if _edges(times, used, offset, resolution)[1].sum() >= _ENOUGH_STEPS:
                break
    elif resolution and _length(offset) < _length(resolution):
        unit = next(name for name, each in STEPS.items() if each == resolution)
        raise ValueError(
            f"The times are given only to the {unit}, so shorter steps would mostly be "
            f"empty. Pass step={unit!r}, or a longer one."
        )
    edges, is_covered = _edges(times, used, offset, resolution)
    if not is_covered.any():
        raise ValueError(
            "The events do not span one whole step. Pass a shorter step, or leave time out."
        )
    clock = times.absolute if _is_within_a_day(offset) else times.local
    clock = clock[used].as_unit("us").asi8
    steps = np.zeros(len(used), np.int32)
    steps[used] = np.searchsorted(edges.as_unit("us").asi8, clock, "right") - 1
    ranks = np.where(is_covered, np.cumsum(is_covered) - 1, -1).astype(np.int32)
    starts = edges[:-1]
    if starts.tz is None and times.zone is not None:
        earlier = np.ones(len(starts), bool)
        starts = starts.tz_localize(times.zone, earlier, "shift_forward")
    return Steps(starts[is_covered], ranks[steps[codes]], starts[~is_covered])


def _resolution(local: pd.DatetimeIndex) -> Any:
    """What each time covers, if it has no hour: its day, or its month or year."""
    if not local.is_normalized:
        return None
    days = local.unique()
    if len(days) < 2 or not days.is_month_start.all():
        return STEPS["day"]
    if days.is_year_start.all():
        return STEPS["year"]
    return STEPS["quarter" if days.is_quarter_start.all() else "month"]


def _length(offset: Any) -> pd.Timedelta:
    """Roughly, for those whose length varies."""
    start = offset.rollback(pd.Timestamp("2001-01-01"))
    return start + offset - start


def _is_within_a_day(offset: Any) -> bool:
    return _length(offset) < _DAY


def _edges(
    times: Times, used: Array, offset: Any, resolution: Any
) -> tuple[pd.DatetimeIndex, Array]:
    """The edges of the steps, and whether the events' span covers enough of each step."""
    clock = (times.absolute if _is_within_a_day(offset) else times.local)[used]
    first, last = clock.min(), clock.max()
    if (last - first) / _length(offset) > _MOST_STEPS:
        raise ValueError(
            f"The times run from {first} to {last}, which is over {_MOST_STEPS:,} steps. "
            "Pass a longer step, or drop the events with a wrong time."
        )
    into_its_day = first.tz_localize(None) - first.tz_localize(None).normalize()
    if _is_within_a_day(offset):
        start = first - into_its_day % _length(offset)
    else:
        start = offset.rollback(first - into_its_day)
    edges = pd.date_range(start, last, freq=offset)
    edges = pd.date_range(start, periods=len(edges) + 1, freq=offset)
    end = last if resolution is None else last + resolution
    covered = edges[1:].where(edges[1:] < end, end) - edges[:-1].where(
        edges[:-1] > first, first
    )
    return edges, np.asarray(covered >= _COVERED * (edges[1:] - edges[:-1]))
