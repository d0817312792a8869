"""The ways in which a date and a time of day are written.

A text's *layout* is that text with 0 for every digit. A column has few layouts, however
many rows it has, so the patterns are tried on those.
"""

from __future__ import annotations

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

_MONTHS = "january february march april may june july august september october november december"
MONTH_NUMBERS = {
    name[:letters]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for letters in (3, 4, len(name))
}


class Convention(Enum):
    """What a whole column must agree on. Each value says it to the user."""

    YEAR_FIRST = "the year first"
    MONTH_FIRST = "the month first"
    DAY_FIRST = "the day first"
    YEAR_SPAN = "fiscal years"
    NO_YEAR = "no year"


_YEAR = r"(?P<year>0000)"
_SHORT_YEAR = r"'?(?P<year>00)"
_ANY_YEAR = r"(?P<year>0000|00)"
_MONTH = r"(?P<month>00?)"
_NAME = rf"(?P<name>{'|'.join(MONTH_NUMBERS)})"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_PART = r"(?P<unit>[hsqm])(?P<part>00?)"  # a half, semester, quarter or month
_GAP = r"[-/.,_ ]*"
_BREAK = r"[-/.,_ ]+"  # between two numbers

_PLAIN = [
    rf"(?:fy ?)?{_YEAR}",
    rf"{_YEAR}(?P<month>00)",  # 201907
    rf"{_YEAR}-?(?P<day_of_year>000)",  # 2020-185
    rf"{_YEAR}(?P<month>00)(?P<day>00)(?:(?P<hour>00)(?P<minute>00)?(?P<second>00)?)?",
    rf"{_YEAR}{_GAP}w(?P<week>00?)(?:-?(?P<weekday>0))?",  # 2020-W45
    rf"{_YEAR}{_GAP}{_PART}",  # 2020Q1
    rf"{_PART}{_BREAK}{_YEAR}",  # Q1 2020
    rf"(?P<unit>q)(?P<part>0){_YEAR}",
    rf"(?P<part>0)(?P<unit>[hq]){_GAP}{_YEAR}",  # 1Q2020
    rf"{_MONTH}[-/]{_YEAR}",  # 7/2019
    rf"(?P<month>00)\.{_YEAR}",
    rf"{_NAME}{_GAP}{_YEAR}",  # Jan 2020
    rf"{_NAME} ?'(?P<year>00)",
    rf"{_YEAR}{_GAP}{_NAME}",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",  # 5 Jan 2020
    rf"{_NAME}{_GAP}{_DAY}{_BREAK}{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}",
    rf"{_YEAR}年{_MONTH}月(?:{_DAY}日)?",
    rf"(?:fy ?)?{_YEAR} ?[-–/] ?(?P<last_year>0000)",  # 2000-2004
]
"""Forms that every convention reads alike."""

_BY_CONVENTION = {
    Convention.YEAR_FIRST: [
        rf"{_ANY_YEAR}{_BREAK}{_MONTH}{_BREAK}{_DAY}",
        rf"{_YEAR}[-/_]{_MONTH}",
        rf"{_SHORT_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
    ],
    Convention.MONTH_FIRST: [
        rf"{_MONTH}{_BREAK}{_DAY}{_BREAK}{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_SHORT_YEAR}",
    ],
    Convention.DAY_FIRST: [
        rf"{_DAY}{_BREAK}{_MONTH}{_BREAK}{_ANY_YEAR}",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_SHORT_YEAR}",
    ],
    Convention.YEAR_SPAN: [rf"(?:fy ?)?{_YEAR} ?[-–/] ?(?P<last_year>00)"],
    Convention.NO_YEAR: [rf"{_NAME}{_GAP}{_DAY}", rf"{_DAY}{_GAP}{_NAME}"],
}

_SECONDS = r"(?P<second>00)(?:[.,](?P<fraction>0{1,6})0*)?"
_HALF = r"\s*(?P<half>[ap]\.?m\.?)"
_ZONE = (
    r"\s*(?:(?P<utc>z|utc|gmt)|(?P<zone_name>[a-z]{1,3}[sdem]t)\b)?"
    r"\s*(?:(?P<sign>[+-])(?P<zone_hour>00?):?(?P<zone_minute>00)?(?!0))?"
)
_CLOCKS = [
    rf"(?:(?<=0)t|\bat |(?<=0000):|(?<![0:]))(?P<hour>00?):(?P<minute>00)(?::{_SECONDS})?"
    rf"(?:{_HALF})?{_ZONE}",
    rf"(?<=0)t(?P<hour>00)(?:(?P<minute>00)(?:{_SECONDS})?)?{_ZONE}",  # T1530Z
    rf"(?<= )(?P<hour>00?){_HALF}{_ZONE}",  # 3 PM
    r"(?<=0000-00-00 )(?P<hour>00)$",
]
_WEEKDAY = r"\b(?P<day_name>(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?)\b"
_PADDING = r"[\s\ufeff,._'\"-]*"
_LONGEST = 80  # characters

RANGE = re.compile(r"\s*(0000-00.*?)\s*(?:/| to | - )\s*(0000-00.*)")
"""Two times, as ISO 8601 and pandas's weekly periods write them."""

_DIRECTIVES = {
    "month": "%m",
    "day": "%d",
    "minute": "%M",
    "second": "%S",
    "fraction": "%f",
    "half": "%p",
    "sign": "%z",
    "zone_hour": "",
    "zone_minute": "",
}


class Form(NamedTuple):
    """Where the fields of a layout are."""

    layout: str
    spans: dict[str, tuple[int, int]]

    def word(self, field: str) -> str:
        """The letters of a field, in lower case; empty if there is no such field."""
        return self.layout[slice(*self.spans.get(field, (0, 0)))].lower()

    def as_format(self) -> str:
        """The same for `pandas.to_datetime`, such as '%d/%m/%y'."""
        directives = _DIRECTIVES | {
            "year": "%y" if len(self.word("year")) == 2 else "%Y",
            "name": "%b" if len(self.word("name")) == 3 else "%B",
            "day_name": "%a" if len(self.word("day_name")) == 3 else "%A",
            "hour": "%I" if self.word("half") else "%H",
        }
        letters = list(self.layout)
        for field in directives.keys() & self.spans.keys():
            start, stop = self.spans[field]
            letters[start:stop] = [directives[field], *[""] * (stop - start - 1)]
        return "".join(letters).replace("%z:", "%z")


@lru_cache(maxsize=4096)
def forms_of(layout: str) -> dict[Convention, Form]:
    """The form of a layout under each convention that has one."""
    if len(layout) > _LONGEST:
        return {}
    date, of_clock = _without(_CLOCKS, layout)
    date, of_weekday = _without([_WEEKDAY], date)

    def form_among(patterns: list[str]) -> Form | None:
        for pattern in patterns:
            if found := re.fullmatch(f"{_PADDING}{pattern}{_PADDING}", date, re.I):
                return Form(layout, _spans(found) | of_clock | of_weekday)
        return None

    if plain := form_among(_PLAIN):
        return dict.fromkeys(Convention, plain)
    forms = {convention: form_among(own) for convention, own in _BY_CONVENTION.items()}
    return {convention: form for convention, form in forms.items() if form}


def _without(
    patterns: list[str], layout: str
) -> tuple[str, dict[str, tuple[int, int]]]:
    """Blank out the first pattern that is found, so that all else keeps its place."""
    for pattern in patterns:
        if found := re.search(pattern, layout, re.I):
            blanks = " " * len(found[0])
            return layout[: found.start()] + blanks + layout[found.end() :], _spans(
                found
            )
    return layout, {}


def _spans(found: re.Match[str]) -> dict[str, tuple[int, int]]:
    return {name: found.span(name) for name, text in found.groupdict().items() if text}
