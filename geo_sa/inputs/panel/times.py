"""Times, however they are written, become dates or numbers that can be put in order."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from ..._api.options import few
from ..._kernels import Floats
from ..dates import AmbiguousTimesError, Dates, RowOf, read_dates
from ..dates.calendar import DAY
from ..values import to_float

UNEVEN = 1.12
"""The longest step over the shortest that are still alike: a month has 28 to 31 days."""

_INTERVAL = re.compile(r"\s*[(\[](.+), .+[)\]]\s*")
_MONTH_AND_YEAR = re.compile(r"(0[1-9]|1[0-2])\.(19|20)\d\d")
_IN_ORDER = (
    "list them in order, with pandas.Categorical(times, [first, ...], ordered=True)"
)


def read_times(times: pd.Index, row_of: RowOf | None = None) -> pd.Index:
    """Distinct times as a DatetimeIndex, or else as floats. Either may have gaps of NaN."""
    if isinstance(times, pd.CategoricalIndex):
        plain = pd.Index(times.tolist())
        if times.ordered and plain.inferred_type in ("string", "interval"):
            return pd.Index(times.codes, np.float64)
        return read_times(plain, row_of)
    if isinstance(times, pd.DatetimeIndex):
        return times
    if isinstance(times, pd.PeriodIndex):
        return pd.Index(times.asi8, np.float64)
    if times.dtype.kind not in "mM" and not _are_months(times):
        with suppress(ValueError):
            return pd.Index(to_float(times.to_numpy(), "time"))
    plain = pd.Index(times.tolist())
    if any(isinstance(time, str) for time in plain):
        return _from_text(list(map(str, plain)), row_of)
    with suppress(TypeError, ValueError, AttributeError):
        if isinstance(plain, pd.IntervalIndex):
            return _from_intervals(plain)
        return _from_objects(plain)
    raise ValueError(
        f"Cannot put the times {few(times, 3)} in order. Convert them with "
        f"pandas.to_datetime(times, format=...), or {_IN_ORDER}."
    )


def is_interval(time: object) -> bool:
    """Whether a time is one that `pandas.cut` gives, or that written out."""
    if isinstance(time, str):
        return bool(_INTERVAL.fullmatch(time))
    return isinstance(time, pd.Interval)


def as_numbers(times: pd.Index) -> Floats:
    """What `read_times` gives, on one scale. Dates are in seconds."""
    if isinstance(times, pd.DatetimeIndex):
        return (times - times.min()).total_seconds().to_numpy()
    return times.to_numpy(np.float64)


def as_dates(numbers: pd.Index) -> pd.Index | None:
    """The dates that numbers such as 20190701 or 201907 spell, if they all do."""
    if isinstance(numbers, pd.DatetimeIndex) or (numbers % 1 != 0).any():
        return None
    try:
        return read_dates([f"{number:.0f}" for number in numbers]).local
    except ValueError:
        return None


def _are_months(times: pd.Index) -> bool:
    """03.2020 would also pass for a number."""
    return all(isinstance(x, str) and _MONTH_AND_YEAR.fullmatch(x) for x in times)


def _from_text(texts: list[str], row_of: RowOf | None) -> pd.Index:
    if any(map(is_interval, texts)):
        starts = [_INTERVAL.sub(r"\1", text) for text in texts]
        return read_times(pd.Index(starts), row_of)
    try:
        dates = read_dates(texts, row_of)
    except AmbiguousTimesError:
        raise
    except ValueError as error:
        problem = f"Cannot put the times in order. {error} Or {_IN_ORDER}."
        raise ValueError(problem) from None
    _require_alike(dates, texts)
    return dates.absolute


def _require_alike(dates: Dates, texts: list[str]) -> None:
    """A bare year among days would pass for its first day."""
    known = np.flatnonzero(dates.local.notna())
    if len(known) == 0 or dates.is_range[known].all():
        return
    lengths = np.maximum(dates.lengths[known], DAY)
    longer = known[(lengths > UNEVEN * lengths.min()) | dates.is_range[known]]
    if len(longer):
        shortest = texts[known[lengths.argmin()]]
        raise ValueError(
            f"The times {few(pd.Index(texts)[longer], 3)} are coarser than others, such "
            f"as {shortest!r}. Drop those rows, or write all the times alike."
        )


def _from_intervals(intervals: pd.IntervalIndex) -> pd.Index:
    """Intervals that meet end to end are successive steps, whatever their lengths."""
    rising = intervals.sort_values()
    if (rising.left[1:] == rising.right[:-1]).all():
        return pd.Index(intervals.argsort().argsort(), np.float64)
    return read_times(intervals.left)


def _from_objects(times: pd.Index) -> pd.Index:
    """Dates of Python or of another calendar, and lengths of time."""
    if times.inferred_type in ("date", "datetime", "datetime64"):
        with suppress(ValueError):  # beyond the years that pandas holds
            return pd.to_datetime(times, utc=getattr(times, "tz", None) is None)
    return pd.Index([(time - times[0]).total_seconds() for time in times])
