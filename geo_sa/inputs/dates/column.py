"""A column of text gets the one convention that all its rows allow, or else an error."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._api.options import few
from ..values.numeric import BLANKS
from .calendar import Dates, dates_of, latest_short_year, years_spanned
from .fields import Fields, Integers, Mask, Texts
from .forms import RANGE, Convention, Form, forms_of

RowOf = Callable[[int], Any]
"""From the position of a distinct text, the label of a row that holds it."""

_NO_TIME = BLANKS | {"nat"}
_MOST_STRANGE_LAYOUTS = 50  # after which the rest are not looked at
_SURE_SPANS = 3  # 2003-04, 2004-05 and 2005-06 are no months
_FAULTS_KEPT = 4  # one more than an error quotes
_CONVERT = "pandas.to_datetime(times, format=...)"
_EPOCHS = {
    "seconds since 1970": (1e8, 5e9, "unit='s'"),
    "milliseconds since 1970": (1e11, 5e12, "unit='ms'"),
    "microseconds since 1970": (1e14, 5e15, "unit='us'"),
    "nanoseconds since 1970": (1e17, 5e18, "unit='ns'"),
    "a spreadsheet's days": (2e4, 6e4, "unit='D', origin='1899-12-30'"),
}


class AmbiguousTimesError(ValueError):
    """Several readings fit every row. `readings` holds what each gives."""

    def __init__(self, message: str, *readings: pd.DatetimeIndex) -> None:
        super().__init__(message)
        self.readings = readings


class _Attempt(NamedTuple):
    """A column under one convention."""

    convention: Convention
    fields: Fields
    dates: Dates
    is_faulty: Mask

    def form(self, position: int) -> Form:
        return self.fields.forms[self.fields.texts.layout_of[position]]


def first_row(codes: Integers, index: pd.Index) -> RowOf:
    """For the codes that `pandas.factorize` gave a column with this index."""
    return lambda position: index[[np.argmax(codes == position)]].tolist()[0]


def read_dates(texts: list[str], row_of: RowOf | None = None) -> Dates:
    """Read the distinct texts of a column. Their order makes no difference."""
    apart, owners = _with_ends_apart(texts)
    if not owners:
        return _read(apart, texts, row_of)

    sources = [*range(len(texts)), *owners]
    both = _read(
        apart,
        [texts[source] for source in sources],
        row_of and (lambda position: row_of(sources[position])),
    )
    dates = both.take(slice(len(texts)))
    last = both.take(slice(len(texts), None))
    dates.lengths[owners] = last.local.asi8 + last.lengths - dates.local.asi8[owners]
    dates.is_range[owners] = True
    return dates


def deciding_texts(texts: list[str]) -> Integers:
    """The positions of a few distinct texts that allow just the readings that all do.

    They hold an example of each fact that `_read` goes by, so a column can be read in parts.
    """
    apart, owners = _with_ends_apart(texts)
    attempts = _attempts(apart)
    examples = []
    for attempt in attempts:
        good = np.flatnonzero(attempt.dates.local.notna())
        first_of_layout = np.unique(apart.layout_of[good], return_index=True)[1]
        examples += [good[:_SURE_SPANS], good[first_of_layout]]
        examples.append(np.flatnonzero(attempt.is_faulty)[:_FAULTS_KEPT])
        fields = attempt.fields
        short = good[fields.width("year")[good] == 2]
        examples.append(_at_extremes(attempt.dates.local.asi8, short))
        examples.append(
            _at_extremes(years_spanned(fields, fields.number("year")), good)
        )
    for one, other in combinations(attempts, 2):
        differ = one.dates.local.asi8 != other.dates.local.asi8
        examples.append(np.flatnonzero(differ)[:1])
    sources = np.array([*range(len(texts)), *owners], np.int64)
    return np.unique(sources[np.concatenate(examples)])


def _at_extremes(values: Integers, among: Integers) -> Integers:
    if len(among) == 0:
        return among
    return among[[values[among].argmin(), values[among].argmax()]]


def _with_ends_apart(texts: list[str]) -> tuple[Texts, list[int]]:
    """The ends of ranges become more rows, and the positions of those ranges are given."""
    sorted_texts = Texts.of(texts)
    ranges = [RANGE.fullmatch(layout) for layout in sorted_texts.layouts]
    if not any(ranges):
        return sorted_texts, []
    starts, ends, owners = list(texts), [], []
    for position, layout in enumerate(sorted_texts.layout_of):
        if found := ranges[layout]:
            starts[position] = texts[position][slice(*found.span(1))]
            ends.append(texts[position][slice(*found.span(2))])
            owners.append(position)
    return Texts.of(starts + ends), owners


def _read(texts: Texts, written: list[str], row_of: RowOf | None) -> Dates:
    attempts = _attempts(texts)
    sound = [attempt for attempt in attempts if not attempt.is_faulty.any()]
    if not sound:
        nearest = min(attempts, key=lambda attempt: attempt.is_faulty.sum())
        raise _unreadable(nearest, written, row_of)
    chosen, *rivals = _likely(sound)
    if rivals := [x for x in rivals if not x.dates.local.equals(chosen.dates.local)]:
        raise _ambiguous([chosen, *rivals], written)
    _require_years(chosen, written)
    return chosen.dates


def _attempts(texts: Texts) -> list[_Attempt]:
    """One for each convention that has a form for some layout, less those that repeat."""
    is_blank = [layout.strip().lower() in _NO_TIME for layout in texts.layouts]
    options: list[dict[Convention, Form]] = []
    strange = 0
    for layout in texts.layouts:
        options.append(forms_of(layout) if strange < _MOST_STRANGE_LAYOUTS else {})
        strange += not options[-1]
    is_time = ~np.array(is_blank, bool)[texts.layout_of]
    no_form = Form("", {})
    attempts: list[_Attempt] = []
    for convention in Convention:
        forms = [each.get(convention, no_form) for each in options]
        is_new = all(forms != attempt.fields.forms for attempt in attempts)
        if not attempts or (is_new and any(form.spans for form in forms)):
            fields = Fields(texts, forms)
            dates = dates_of(fields)
            attempts.append(
                _Attempt(convention, fields, dates, dates.local.isna() & is_time)
            )
    return attempts


def _likely(sound: list[_Attempt]) -> list[_Attempt]:
    """Months such as 2019-07 could all be spans of years, but hardly of one length."""
    spans = next((x for x in sound if x.convention is Convention.YEAR_SPAN), None)
    if spans is None or len(sound) == 1:
        return sound
    beyond = years_spanned(spans.fields, spans.fields.number("year"))
    beyond = beyond[spans.dates.local.notna()]
    if np.ptp(beyond) > 0 or (len(beyond) == 1 and beyond[0] != 1):
        return [each for each in sound if each is not spans]
    return [spans] if len(beyond) >= _SURE_SPANS else sound


def _require_years(chosen: _Attempt, written: list[str]) -> None:
    if chosen.convention is Convention.NO_YEAR:
        raise AmbiguousTimesError(
            f"The times {few(pd.Index(written), 3)} have no year. Add it, and convert them "
            f"with {_CONVERT}.",
            chosen.dates.local,
        )
    if not (is_short := chosen.fields.width("year") == 2).any():
        return
    years = chosen.dates.local.year[is_short]
    if (years.min(), years.max()) == (latest_short_year() - 99, latest_short_year()):
        raise ValueError(
            f"The years of {few(pd.Index(written)[is_short], 3)} have two digits, and could "
            "be of either century. Write them in full, before any pandas.to_datetime."
        )


def _ambiguous(attempts: list[_Attempt], written: list[str]) -> AmbiguousTimesError:
    """Show the readings of a text on which the most of them differ."""
    readings = [attempt.dates.local for attempt in attempts]
    rising = np.sort([dates.asi8 for dates in readings], axis=0)
    at = int(np.count_nonzero(np.diff(rising, axis=0), axis=0).argmax())
    kinds = {attempt.convention for attempt in attempts}
    could_swap = kinds >= {Convention.DAY_FIRST, Convention.MONTH_FIRST}
    shorter = ""
    if kinds == {Convention.DAY_FIRST, Convention.MONTH_FIRST}:
        shorter = ", or pandas.to_datetime(times, dayfirst=True) or dayfirst=False"
    return AmbiguousTimesError(
        "The times can be read in several ways"
        + (", since day and month could swap" if could_swap else "")
        + f": {written[at]!r} is "
        + ", or ".join(_meaning(attempt, at) for attempt in attempts)
        + f". Say which, with {_CONVERT}{shorter}.",
        *readings,
    )


def _meaning(attempt: _Attempt, at: int) -> str:
    date = attempt.dates.local[at]
    if attempt.convention is Convention.YEAR_SPAN:
        return f"a fiscal year or span from {date.year} (pass times.str[:4])"
    if attempt.convention is Convention.NO_YEAR:
        return f"{date.day} {date.month_name()} of an unknown year (add the year)"
    form = attempt.form(at)
    day = f"{date.day} " if form.word("day") else ""
    return f"{day}{date.month_name()} {date.year} (format={form.as_format()!r})"


def _unreadable(
    nearest: _Attempt, written: list[str], row_of: RowOf | None
) -> ValueError:
    faulty = np.flatnonzero(nearest.is_faulty)
    texts = pd.Index(written, object)[faulty]
    problem = f"Cannot read the time {texts[0]!r}"
    if row_of is not None:
        problem += f", in row {row_of(faulty[0])!r},"
    problem += " as a date"
    if len(texts) > 1:
        problem += f", nor {few(texts[1:], 2)}"
    if advice := epoch_advice(pd.to_numeric(texts, errors="coerce")):
        return ValueError(f"{problem}. {advice}")
    good = np.flatnonzero(nearest.dates.local.notna())
    if len(good) == 0:
        return ValueError(f"{problem}. Convert the times with {_CONVERT}.")
    return ValueError(
        f"{problem}. The others are written as {written[good[-1]]!r} is. Correct or drop "
        f"those rows, or convert the times with {_CONVERT}."
    )


def epoch_advice(numbers: pd.Index) -> str:
    """How to convert numbers that seem to count from an epoch; empty for any others."""
    sizes = np.abs(numbers.dropna().to_numpy(np.float64))
    for what, (least, most, keywords) in _EPOCHS.items():
        if len(sizes) and least <= np.median(sizes) < most:
            return (
                f"They look like {what}. Convert the numbers with "
                f"pandas.to_datetime(times, {keywords})."
            )
    return ""
