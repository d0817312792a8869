"""Fields such as a year, a week and an hour become times, if the calendar has them.

Times and their lengths are whole microseconds, which reach any year.
"""

from __future__ import annotations

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from .fields import Fields, Integers, Mask
from .forms import MONTH_NUMBERS

SECOND = 1_000_000
HOUR = 3600 * SECOND
DAY = 24 * HOUR

_MONTHS_IN = {"h": 6, "s": 6, "q": 3, "m": 1}
_LEAP_YEAR = 2000  # for a day with no year
_YEARS = range(1000, 3000)  # outside them, only a whole date is taken for one
_YEARS_AHEAD = 10  # a short year that would lie further ahead is of the last century


class Dates(NamedTuple):
    """What each of some texts says."""

    local: pd.DatetimeIndex  # its start, as the clock on the wall read; NaT if blank
    absolute: pd.DatetimeIndex  # in UTC if any text has an offset; otherwise the same
    lengths: Integers  # of its day, month or year; 0 if it has a time of day
    is_range: Mask  # whether it names both its start and its end

    def take(self, positions: slice | Integers) -> Dates:
        """Some of them."""
        return Dates._make(part[positions] for part in self)


def dates_of(fields: Fields) -> Dates:
    """NaT marks a text that has no form, or names a time that does not exist."""
    year, is_valid = _years(fields)
    first_day, days, is_day = _days(fields, year)
    clock, is_clock = _times_of_day(fields)
    has_clock = fields.has("hour")
    is_valid &= is_day & is_clock & (~has_clock | (days == 1))

    micros = np.where(is_valid, first_day * DAY + clock, pd.NaT.value)
    local = absolute = pd.DatetimeIndex(micros.view("datetime64[us]"))
    if fields.has("utc", "sign").any():
        minutes = 60 * fields.number("zone_hour") + fields.number("zone_minute")
        ahead = fields.meaning("sign", {"-": -1}, 1) * minutes
        absolute = (local - ahead.astype("timedelta64[m]")).tz_localize("UTC")
    lengths = np.where(has_clock, 0, days * DAY)
    return Dates(local, absolute, lengths, fields.has("last_year"))


def latest_short_year() -> int:
    """The last of the hundred years that two digits may stand for."""
    return datetime.date.today().year + _YEARS_AHEAD


def years_spanned(fields: Fields, year: Integers) -> Integers:
    """How far the last year of a span such as 2004-05 lies after the first."""
    beyond = fields.number("last_year", year) - year
    return np.where(fields.width("last_year") == 2, beyond % 100, beyond)


def _years(fields: Fields) -> tuple[Integers, Mask]:
    year = fields.number("year", _LEAP_YEAR)
    latest = latest_short_year()
    year = np.where(fields.width("year") == 2, latest - (latest - year) % 100, year)
    is_usual = (_YEARS.start <= year) & (year < _YEARS.stop)
    # Digits alone may be any number, but 0001-01-01 is a date, if only a placeholder.
    is_bare = [form.layout.strip().isdigit() for form in fields.forms]
    is_whole = fields.has("day") & ~np.array(is_bare, bool)[fields.texts.layout_of]
    return year, fields.has("year", "day") & (is_usual | (is_whole & (year > 0)))


def _days(fields: Fields, year: Integers) -> tuple[Integers, Integers, Mask]:
    """The first day that each text covers, the number of its days, and whether they exist."""
    months = np.where(
        fields.has("month", "name"), 1, fields.meaning("unit", _MONTHS_IN, 12)
    )
    month = fields.number("month", fields.meaning("name", MONTH_NUMBERS, 1))
    month += (fields.number("part", 1) - 1) * months
    is_valid = (month >= 1) & (month <= 12)
    if (is_span := fields.has("last_year")).any():
        beyond = years_spanned(fields, year)
        is_valid &= ~is_span | (beyond > 0)
        # 2004-05 is one fiscal year, and 2000-2004 is five years.
        months *= np.where(beyond > 1, beyond + 1, 1)
    first = _first_day(year, month)
    days = _first_day(year, month + months) - first

    day = fields.number("day", fields.number("day_of_year", 1))
    is_valid &= (day >= 1) & (day <= days)
    first += day - 1
    days[fields.has("day", "day_of_year")] = 1
    if (is_week := fields.has("week")).any():
        monday = _first_monday(year) + 7 * (fields.number("week", 1) - 1)
        weekday = fields.number("weekday", 1)
        is_valid &= (_first_monday(year) <= monday) & (monday < _first_monday(year + 1))
        is_valid &= (weekday >= 1) & (weekday <= 7)
        first = np.where(is_week, monday + weekday - 1, first)
        days[is_week & ~fields.has("weekday")] = 7
        days[fields.has("weekday")] = 1
    return first, days, is_valid


def _first_day(year: Integers, month: Integers | int) -> Integers:
    """In days since 1970. Month 13 is the next January."""
    months = (12 * (year - 1970) + month - 1).view("datetime64[M]")
    return months.astype("datetime64[D]").view(np.int64)


def _first_monday(year: Integers) -> Integers:
    """ISO's week 1 holds 4 January. Day 0 was a Thursday."""
    fourth = _first_day(year, 1) + 3
    return fourth - (fourth + 3) % 7


def _times_of_day(fields: Fields) -> tuple[Integers, Mask]:
    """The time since midnight, and whether a clock shows it."""
    hour = fields.number("hour")
    minute = fields.number("minute")
    second = fields.number("second")
    is_valid = (minute < 60) & (second <= 60)  # which may be a leap second
    if (has_half := fields.has("half")).any():
        noon = fields.meaning("half", {"pm": 12}, 0)
        is_valid &= ~has_half | (hour <= 12 + noon)
        hour = np.where(has_half & (hour <= 12), hour % 12 + noon, hour)
    micros = hour * HOUR + (60 * minute + np.minimum(second, 59)) * SECOND
    micros += fields.number("fraction") * 10 ** (6 - fields.width("fraction"))
    return micros, is_valid & (micros <= DAY)  # 24:00 ends a day
