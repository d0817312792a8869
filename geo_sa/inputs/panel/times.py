"""Times, however they are written, become dates or numbers that can be put in order."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._api.options import few
from ..._kernels import Array
from ..values import to_float
from ..values.numeric import BLANKS

_MONTHS = ["january", "february", "march", "april", "may", "june", "july"]
_MONTHS += ["august", "september", "october", "november", "december"]
_MONTHS_IN = {"h": 6, "s": 6, "q": 3, "m": 1}  # a half, semester, quarter or month

_YEAR = r"(?P<year>[12]\d{3})"
_GAP = r"[-/.,_ ]*"
_NAME = r"(?P<name>[a-z]{3,9})"
_DAY = r"(?P<day>\d\d?)"
_PART = r"(?P<unit>[hsqm])(?P<part>\d\d?)"
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?([-/. ])\d\d?\1\d\d(\d\d)?\b")
_YEAR_SPAN = re.compile(r"(\d{4}) ?[-–/] ?(\d{4}|\d\d)")
_INTERVAL = re.compile(r"[(\[](.+), .+[)\]]")


def _in_week(year: str, week: str, weekday: str | None) -> datetime.date:
    return datetime.date.fromisocalendar(int(year), int(week), int(weekday or 1))


def _in_year(year: str, day: str) -> datetime.date:
    date = datetime.date(int(year), 1, 1) + datetime.timedelta(int(day) - 1)
    if date.year != int(year):
        raise ValueError(f"{year} has no day {day}.")
    return date


def _in_part(year: str, part: str, unit: str = "m") -> datetime.date:
    return datetime.date(int(year), (int(part) - 1) * _MONTHS_IN[unit] + 1, 1)


def _in_named_month(year: str, name: str, day: str = "1") -> datetime.date:
    month = [each[: len(name)] for each in _MONTHS].index(name) + 1
    return datetime.date(int(year), month, int(day))


def _in_digits(year: str, rest: str) -> datetime.datetime:
    month, day, hour, minute, second = map(int, re.findall("..", rest.ljust(10, "0")))
    return datetime.datetime(int(year), month, day, hour, minute, second)


_FORMS: dict[str, Callable[..., datetime.date]] = {
    rf"{_YEAR}{_GAP}w(?P<week>\d\d?)(?:-?(?P<weekday>\d))?": _in_week,  # 2020-W45
    rf"{_YEAR}-?(?P<day>\d{{3}})": _in_year,  # 2020-185
    rf"{_YEAR}(?P<part>\d\d)": _in_part,  # 201907
    rf"{_YEAR}(?P<rest>(\d\d){{2,5}})": _in_digits,  # 20190701, 2019070112
    rf"{_YEAR}{_GAP}{_PART}": _in_part,  # 2020Q1
    rf"{_PART}{_GAP}{_YEAR}": _in_part,  # Q1 2020
    rf"(?P<part>\d\d?)[-/]{_YEAR}": _in_part,  # 7/2019
    rf"{_NAME}{_GAP}{_YEAR}": _in_named_month,  # Jan 2020
    rf"{_YEAR}{_GAP}{_NAME}": _in_named_month,
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}": _in_named_month,  # 5 Jan 2020
    rf"{_NAME}{_GAP}{_DAY}{_GAP}{_YEAR}": _in_named_month,
    rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}": _in_named_month,
}
"""What pandas does not read as ISO 8601."""


def read_times(times: pd.Index) -> pd.Index:
    """Distinct times as a DatetimeIndex, or else as floats. Either may have gaps of NaN."""
    if isinstance(times, pd.CategoricalIndex):
        plain = pd.Index(times.tolist())
        if times.ordered and plain.inferred_type in ("string", "interval"):
            return pd.Index(times.codes, np.float64)
        return read_times(plain)
    if isinstance(times, pd.DatetimeIndex):
        return times
    if isinstance(times, pd.PeriodIndex):
        return pd.Index(times.asi8, np.float64)
    if times.dtype.kind not in "mM":
        with suppress(ValueError):
            return pd.Index(to_float(times.to_numpy(), "time"))
    plain = pd.Index(times.tolist())
    with suppress(TypeError, ValueError, AttributeError):
        if plain.inferred_type == "string":
            return _from_text([text.strip() for text in plain])
        if isinstance(plain, pd.IntervalIndex):
            return _from_intervals(plain)
        return _from_objects(plain)
    raise _unreadable(times)


def as_numbers(times: pd.Index) -> Array:
    """What `read_times` gives, on one scale. Dates are in seconds."""
    if isinstance(times, pd.DatetimeIndex):
        return (times - times.min()).total_seconds().to_numpy()
    return times.to_numpy(np.float64)


def as_dates(numbers: pd.Index) -> pd.Index | None:
    """The dates that numbers such as 20190701 or 201907 spell, if they all do."""
    if isinstance(numbers, pd.DatetimeIndex) or (numbers % 1 != 0).any():
        return None
    try:
        return pd.DatetimeIndex([_date(f"{number:.0f}") for number in numbers])
    except ValueError:
        return None


def _from_text(texts: list[str]) -> pd.Index:
    known = [None if text.lower() in BLANKS else text for text in texts]
    # A period of pandas, and an interval of ISO 8601, is written start/end.
    starts = [text and re.sub(r"(?<=-\d\d)/\d{4}-.*", "", text) for text in known]
    with suppress(ValueError):
        return pd.DatetimeIndex([text and _date(text) for text in starts])
    with suppress(ValueError):
        return pd.to_datetime(starts, format="ISO8601", utc=True)
    return read_times(pd.Index([text and _start_of_span(text) for text in known]))


def _date(text: str) -> datetime.date:
    for form, read in _FORMS.items():
        if found := re.fullmatch(form, text.lower()):
            return read(**found.groupdict())
    raise ValueError(f"{text!r} is no date.")


def _start_of_span(text: str) -> str:
    """Of years such as 2000-2004 and 2019/20, or of an interval that was written out."""
    if found := _INTERVAL.fullmatch(text):
        return found[1]
    if found := _YEAR_SPAN.fullmatch(text):
        start, end = found.groups()
        if int(end) > int(start) or int(end) == (int(start) + 1) % 100:
            return start
    raise ValueError(f"{text!r} is no span of time.")


def _from_intervals(intervals: pd.IntervalIndex) -> pd.Index:
    """Intervals that meet end to end are successive steps, whatever their lengths."""
    rising = intervals.sort_values()
    if (rising.left[1:] == rising.right[:-1]).all():
        return pd.Index(intervals.argsort().argsort(), np.float64)
    return read_times(intervals.left)


def _from_objects(times: Any) -> pd.Index:
    """Dates of Python or of another calendar, and lengths of time."""
    if times.inferred_type in ("date", "datetime", "datetime64"):
        with suppress(ValueError):  # beyond the years that pandas holds
            return pd.to_datetime(times, utc=getattr(times, "tz", None) is None)
    return pd.Index([(time - times[0]).total_seconds() for time in times])


def _unreadable(times: pd.Index) -> ValueError:
    problem = f"Cannot put the times {few(times, 3)} in order"
    if any(_DAY_OR_MONTH_FIRST.match(str(time).strip()) for time in times):
        return ValueError(
            f"{problem}, since day and month could swap. Say which comes first, with "
            "pandas.to_datetime(times, dayfirst=True) or dayfirst=False."
        )
    return ValueError(
        f"{problem}. Convert them with pandas.to_datetime(times, format=...), or list "
        "them in order, with pandas.Categorical(times, [first, ...], ordered=True)."
    )
