"""Times as text are read right, or refused with their cause. They are never misread."""

import re

import numpy as np
import pandas as pd
import pytest

from geo_sa.inputs.dates import AmbiguousTimesError, read_dates
from geo_sa.inputs.dates.calendar import latest_short_year

# Each format has the period that it names, whose start is the right answer.
PLAIN = {
    "%Y": "Y", "%Y-%m": "M", "%Y%m": "M", "%YM%m": "M", "%m/%Y": "M", "%b %Y": "M",
    "%B %Y": "M", "%Y-%b": "M", "%b '%y": "M", "%G-W%V": "W", "%GW%V": "W",
    "%G-W%V-%u": "D", "%Y-%j": "D", "%Y%j": "D", "%Y%m%d": "D", "%Y-%m-%d": "D",
    "%Y/%m/%d": "D", "%Y.%m.%d": "D", "%d %b %Y": "D", "%d%b%Y": "D", "%B %d, %Y": "D",
    "%A, %d %B %Y": "D", "%b %d, %y": "D", "%Y年%m月%d日": "D", "%Y%m%d%H": "h",
    "%Y-%m-%dT%H": "h", "%Y-%m-%d %H": "h", "%d %b %Y %I %p": "h", "%Y-%m-%d %H:%M": "min",
    "%Y%m%dT%H%M%SZ": "s", "%Y%m%d%H%M%S": "s", "%Y %b %d %I:%M:%S %p": "s",
    "%d%b%Y:%H:%M:%S": "s", "%a %b %d %H:%M:%S EST %Y": "s", "%Y/%m/%d %H:%M:%S+00": "s",
    "%a, %d %b %Y %H:%M:%S GMT": "s", "%Y-%m-%dT%H:%M:%S.%f-05:00": "us",
    "%YQ%q": "Q", "%Y-Q%q": "Q", "Q%q %Y": "Q", "%qQ%Y": "Q",
}  # fmt: skip
DOUBTFUL = {
    "%m/%d/%Y": "D", "%d/%m/%Y": "D", "%d.%m.%Y": "D", "%m-%d-%Y": "D", "%m/%d/%y": "D",
    "%d/%m/%y": "D", "%y/%m/%d": "D", "%y-%m-%d": "D", "%d-%b-%y": "D", "%y-%b-%d": "D",
    "%b-%y": "M", "%y-%b": "M", "%d/%m/%Y %H:%M": "min", "%m/%d/%Y %I:%M:%S %p": "s",
    "%m/%d/%y %I:%M %p": "min",
}  # fmt: skip


def random_column(form, unit, rng):
    """Distinct texts in any order, over a day to decades, and the times that they mean."""
    span = pd.Timedelta(days=rng.choice([1, 10, 400, 9000]))
    start = pd.Timestamp("1975") + pd.Timedelta(days=int(rng.integers(9000)))
    periods = pd.DatetimeIndex(start + span * rng.random(rng.choice([1, 3, 200])))
    periods = periods.to_period(unit).unique()
    starts = periods.to_timestamp()
    return (periods if unit == "Q" else starts).strftime(form).tolist(), starts.tolist()


@pytest.mark.parametrize("form", PLAIN)
def test_a_plain_format_is_read(form, rng):
    columns = [random_column(form, PLAIN[form], rng) for _ in range(8)]
    found = [read_dates(texts).local.tolist() for texts, _ in columns]
    assert found == [times for _, times in columns]


@pytest.mark.parametrize("form", DOUBTFUL)
@pytest.mark.parametrize("seed", range(12))
def test_a_doubtful_format_is_read_right_or_refused_with_it(form, seed):
    texts, times = random_column(form, DOUBTFUL[form], np.random.default_rng(seed))
    try:
        found = read_dates(texts).local
    except AmbiguousTimesError as error:
        offered = re.findall("format='(.*?)'", str(error))
        readings = [pd.to_datetime(texts, format=x).tolist() for x in offered]
        assert times in readings
        assert len(offered) > 1 or "unknown year" in str(error)
    else:
        assert found.tolist() == times


@pytest.mark.parametrize(
    ("texts", "first"),
    [
        (["01/02/2022 03:00:00 PM", "01/13/2022 12:00:00 AM"], "2022-01-02 15:00"),
        (["1/2/22 12:05 a.m.", "1/13/22"], "2022-01-02 00:05"),
        (["01/02/2022", "13/01/2022"], "2022-02-01"),
        (["01/02/03", "99/12/31"], "2001-02-03"),
        (["05-Jan-21", "6-Jan-21"], "2021-01-05"),
        (["Jan-21", "Dec-99"], "2021-01-01"),
        (["12/31/55", "12/30/55"], "1955-12-31"),
        (["2004-05", "2005-06", "2006-07"], "2004-01-01"),
        (["2011-12", "2012-13"], "2011-01-01"),
        (["2004-05", "2004-06"], "2004-05-01"),
        (["Sept 3rd, 2020 at 4:05 pm", " N/A"], "2020-09-03 16:05"),
        (["2016-12-31T23:59:60", "2016-12-30"], "2016-12-31 23:59:59"),
        (["2020-01-31T24:00:00", "2020-01-31"], "2020-02-01"),
        (["2020-01-31 10:00:00.123456789\n", ""], "2020-01-31 10:00:00.123456"),
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_the_whole_column_decides(texts, first, way):
    assert read_dates(texts[::way]).local[::way][0] == pd.Timestamp(first)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["Jan-21", "Feb-22"], r"January 2021 \(format='%b-%y'\), or 21 January of"),
        (["19/03/27"], "27 March 2019 .*, or 19 March 2027"),
        (["2004-05", "2005-06"], "May 2004 .*, or a fiscal year"),
        (["5-Jan", "6-Jan"], "no year"),
        (["13/01/2020", "14/01/2020", "01/15/2020"], "time '01/15/2020' as"),
        (["2020-02-01", "13/01/2020", "14/01/2020"], "time '2020-02-01' as"),
        (["2020-W53", "2021-W53"], "time '2021-W53' as"),
        (["2020-W10-7", "2020-W10-8"], "time '2020-W10-8' as"),
        (["2020-366", "2021-366"], "time '2021-366' as"),
        (["2020Q4", "2020Q5"], "time '2020Q5' as"),
        (["2020-01-01 13:00 AM"], "Cannot read"),
        (["2020-01-01 10:60"], "Cannot read"),
        (["0000-00-00"], "Cannot read"),
        (["10:30"], "Cannot read"),
        (["190327", "190328"], "Cannot read"),
    ],
)
def test_a_refusal_gives_its_cause(texts, message):
    with pytest.raises(ValueError, match=message):
        read_dates(texts)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("2020", 366),
        ("2021H2", 184),
        ("2020Q1", 91),
        ("Feb 2021", 28),
        ("2021-W07", 7),
        ("2021-W07-3", 1),
        ("2021-02-03 10:00", 0),
        ("2000-2004", 5 * 365 + 2),
        ("2021-07-20/2021-07-23", 4),
    ],
)
def test_a_text_covers_its_first_and_its_last_day(text, days):
    (microseconds,) = read_dates([text]).lengths
    assert pd.Timedelta(microseconds, "us") == pd.Timedelta(days=days)


def test_short_years_that_could_be_of_either_century():
    years = latest_short_year() + np.arange(2)
    with pytest.raises(ValueError, match="either century"):
        read_dates([f"12/31/{year % 100:02}" for year in years])


def test_offsets_give_the_same_instants_as_pandas():
    texts = ["2020-03-01T10:00:00-0330", "2020-03-01 10:00+05:45", "2020-03-01T10:00Z"]
    dates = read_dates(texts)
    assert dates.absolute.tolist() == list(map(pd.Timestamp, texts))
    assert set(dates.local) == {pd.Timestamp("2020-03-01 10:00")}
