"""Events fall into steps by the clock on the wall."""

import re
import warnings

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

from geo_sa import GeoSAWarning
from tests.cases import named

AREA = shapely.box(0, 0, 2, 1)


def cube_of(times, step=None):
    """Events take turns in two cells."""
    points = geopandas.points_from_xy(
        np.arange(len(times)) % 2 + 0.5, [0.5] * len(times)
    )
    events = geopandas.GeoDataFrame({"when": times}, geometry=points)
    return events.sa.aggregate("squares", 1, within=AREA, time="when", step=step)


def totals(times, step=None):
    return cube_of(times, step).groupby("when")["count"].sum()


@pytest.mark.parametrize("zone", [None, "America/Chicago", "America/Sao_Paulo"])
@pytest.mark.parametrize(
    ("step", "period"),
    [
        ("day", "D"),
        ("week", "W"),
        ("month", "M"),
        ("quarter", "Q"),
        ("year", "Y"),
        ("ME", "M"),
    ],
)
def test_counts_are_those_of_pandas_periods(zone, step, period, rng):
    hours = pd.date_range("2018-01-01", "2023-12-31 23:00", freq="h", tz=zone)
    times = hours[np.r_[0, rng.integers(len(hours), size=2000), -1]]
    cube = cube_of(times, step)
    expected = pd.crosstab(
        times.tz_localize(None).to_period(period), np.arange(2002) % 2
    )
    starts = pd.DatetimeIndex(cube["when"].unique())
    periods = starts.tz_localize(None).to_period(period)
    assert str(starts.tz) == str(zone) and periods.is_unique
    found = cube.pivot(index="when", columns="cell", values="count")
    assert_array_equal(found, expected.reindex(periods, fill_value=0))
    assert found.to_numpy().sum() == len(times)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(("day", "hours"), [("2019-03-10", 23), ("2019-11-03", 25)])
def test_a_day_of_daylight_saving_has_all_its_hours(day, hours, as_text):
    start = pd.Timestamp(day) - pd.Timedelta(days=1)
    times = pd.date_range(
        start, start + pd.Timedelta(days=3), freq="6min", tz="America/Chicago"
    )[:-1]
    times = times.astype(str) if as_text else times
    assert totals(times, "day").tolist() == [240, 10 * hours, 240]
    assert totals(times, "hour").tolist() == [10] * (48 + hours)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]
)
def test_text_is_read_as_dates(form):
    days = pd.date_range("2019-01-01", "2019-12-31")
    assert totals(days.strftime(form)).tolist() == totals(days).tolist()


def test_years_periods_and_date_objects():
    assert totals(np.repeat(np.arange(2000, 2012), 3)).tolist() == [3] * 12
    assert totals(pd.period_range("2000-01", periods=14, freq="M")).tolist() == [1] * 14
    assert len(totals(pd.date_range("2019-01-01", "2019-12-31").date)) == 12


@pytest.mark.parametrize(
    ("last", "steps"),
    [
        ("2027-12-31", 10),
        ("2026-12-31", 36),
        ("2020-12-31", 12),
        ("2018-03-25", 12),
        ("2018-01-20", 20),
    ],
)
def test_the_default_step_is_the_longest_that_gives_ten(last, steps):
    assert len(totals(pd.date_range("2018-01-01", last))) == steps


def test_a_part_of_a_step_is_dropped():
    with pytest.warns(
        GeoSAWarning, match=r"2 steps .*2019-01-01', '2019-05-01.* 15 events"
    ):
        found = totals(pd.date_range("2019-01-22", "2019-05-05"), "month")
    assert found.tolist() == [28, 31, 30]
    assert len(totals(pd.date_range("2019-01-03", "2019-04-24"), "month")) == 4


def spring(first, last, freq="D"):
    """May has most of its events at its ends, so no missing part passes for a quiet one."""
    busy = pd.to_datetime(["2021-05-02", "2021-05-30"]).repeat(1000)
    return pd.date_range(first, last, freq=freq).append(busy)


@named(
    ("first", "last"),
    {
        "at the start": ("2021-04-07", "2021-06-30"),
        "at the end": ("2021-04-01", "2021-06-24"),
    },
)
def test_a_step_that_is_covered_by_just_80_percent_is_kept(first, last):
    """That is 24 of the 30 days of April or June."""
    assert totals(spring(first, last), "month").index.month.tolist() == [4, 5, 6]


@named(
    ("first", "last", "months"),
    {
        "at the start": ("2021-04-07 01:00", "2021-06-30 23:00", [5, 6]),
        "at the end": ("2021-04-01", "2021-06-24 23:00", [4, 5]),
    },
)
def test_a_step_that_is_covered_by_an_hour_less_is_dropped(first, last, months):
    with pytest.warns(GeoSAWarning, match="Dropped 1 step that the events cover only"):
        found = totals(spring(first, last, "h"), "month")
    assert found.index.month.tolist() == months


@pytest.mark.filterwarnings("ignore:Dropped 1 step that")
@pytest.mark.parametrize(("percent", "years"), [(19, 4), (21, 3)])
@pytest.mark.parametrize("missing", ["first half", "last half"])
def test_half_a_year_is_no_loss_if_it_usually_has_a_fifth_of_the_events_or_less(
    missing, percent, years
):
    """Three whole years have 100 events each, and `percent` of them in that half."""
    early = percent if missing == "first half" else 100 - percent
    usual = ["01-01"] * early + ["12-31"] * (100 - early)
    days = [f"{year}-{day}" for year in (2017, 2018, 2019) for day in usual]
    days.append("2016-07-02" if missing == "first half" else "2020-07-02")
    assert len(totals(pd.to_datetime(days), "year")) == years


@pytest.mark.parametrize(
    ("step", "starts"),
    [
        ("YE", ["2018-01-01", "2019-01-01", "2020-01-01"]),
        ("YE-JUN", ["2018-07-01", "2019-07-01", "2020-07-01"]),
        ("YE-NOV", ["2018-12-01", "2019-12-01", "2020-12-01"]),
        ("YS-APR", ["2018-04-01", "2019-04-01", "2020-04-01"]),
        ("2YE-MAR", ["2018-04-01", "2020-04-01", "2022-04-01"]),
        ("QE", ["2018-01-01", "2018-04-01", "2018-07-01"]),
        ("QE-JAN", ["2018-02-01", "2018-05-01", "2018-08-01"]),
        ("QE-NOV", ["2018-12-01", "2019-03-01", "2019-06-01"]),
        ("2ME", ["2018-01-01", "2018-03-01", "2018-05-01"]),
        ("W", ["2018-01-01", "2018-01-08", "2018-01-15"]),
        ("W-WED", ["2018-01-04", "2018-01-11", "2018-01-18"]),
    ],
)
def test_a_step_that_is_named_by_its_end_starts_on_the_next_day(step, starts):
    """A year that ends in June starts on 1 July. Each day has one event."""
    edges = pd.to_datetime(starts)
    found = totals(pd.date_range(edges[0], edges[-1], inclusive="left"), step)
    assert found.index.tolist() == edges[:-1].tolist()
    assert found.tolist() == (edges[1:] - edges[:-1]).days.tolist()


def test_missing_times_are_reported():
    days = list(pd.date_range("2019-01-01", "2019-12-31").astype(str))
    with pytest.warns(GeoSAWarning, match=r"2 events with no time \(365, 366\)"):
        assert totals([*days, "", None]).sum() == 365


@pytest.mark.parametrize("placeholder", ["1900-01-01", "0001-01-01", "9999-12-31"])
@pytest.mark.parametrize("count", [1, 900])
def test_placeholder_times_are_reported(placeholder, count):
    days = list(pd.date_range("2019-01-01", "2019-12-31").astype(str))
    with pytest.warns(GeoSAWarning) as caught:
        totals(days + [placeholder] * count, "year")
    assert re.match(
        rf"Found {count} events? long before .*\(365", str(caught[0].message)
    )


@pytest.mark.parametrize(
    ("times", "step", "message"),
    [
        (["01/02/2019", "03/04/2019"], None, "could swap"),
        (["soon", "later"], None, "Cannot read"),
        ([1.5, 2.5], None, "Cannot read"),
        (["2019-01-01", "2019-01-09"], "hour", "only to the day"),
        (["2019-01-01", "2019-01-09"], "year", "one whole step"),
        (["2019-01", "2019-09"], "4W", "only to the month"),
        (["2019-W01", "2019-W09"], "day", "only to the week"),
        (["2000-2004", "2005-2009"], "year", "Leave out step"),
        ([1_609_459_200, 1_609_545_600], None, "unit='s'"),
        (["1609459200000", "1609545600000"], None, "unit='ms'"),
        ([44197.5, 44198.25], None, "origin='1899-12-30'"),
        (["2019-01-01", "2019-02-30", "2019-03-01"], None, "'2019-02-30', in row 1,"),
        (pd.cut([1, 5, 9], 3), "year", "Leave out step"),
        (["2019-01-01", "2019-01-09"], "mnth", "Did you mean 'month'"),
    ],
)
def test_bad_times(times, step, message):
    with pytest.raises(ValueError, match=message):
        cube_of(times, step)


YEAR = pd.date_range("2021-01-01", "2021-12-31")
DEKADS = YEAR[YEAR.day.isin([1, 11, 21])]
REGULAR = {
    "weeks": pd.date_range("2021-01-04", periods=8, freq="7D"),
    "two weeks": pd.date_range("2021-01-04", periods=2, freq="7D"),
    "years as floats in text": ["2001.0", "2002.0", "2003.0"],
    "Sundays": pd.date_range("2021-01-03", periods=8, freq="7D"),
    "weekly periods": pd.period_range("2021-01-04", periods=8, freq="W"),
    "those as text": pd.period_range("2021-01-04", periods=8, freq="W").astype(str),
    "ISO weeks": pd.date_range("2020-12-07", periods=8, freq="7D").strftime("%G-W%V"),
    "fortnights": pd.date_range("2021-01-04", periods=30, freq="14D"),
    "ends of months": pd.date_range("2021-01-01", periods=7, freq="ME"),
    "middles of months": pd.date_range("2021-01", periods=7, freq="MS").shift(14, "D"),
    "ends of quarters": pd.date_range("2021-01-01", periods=7, freq="QE"),
    "quarters as text": pd.period_range("2020Q1", periods=12, freq="Q").astype(str),
    "halves": ["2020H1", "2020H2", "2021H1", "2021H2", "2022H1"],
    "middles of years": pd.date_range("2001", periods=6, freq="YS-JUL"),
    "fiscal years": [f"{year}-{(year + 1) % 100:02}" for year in range(2003, 2011)],
    "censuses": np.arange(1900, 2030, 10),
    "spans": ["2000-2004", "2005-2009", "2010-2014", "2015-2019"],
    "noons": pd.date_range("2021-01-01 12:00", periods=6),
    "six hours": pd.date_range("2021-01-01", periods=12, freq="6h"),
    "dekads": DEKADS,
    "composites": pd.Index([*YEAR[::16], *YEAR[::16].shift(365, "D")]),
    "cut dates": pd.cut(YEAR[::30], 13),
    "cut years as text": pd.cut(np.arange(5, 25, 2), np.arange(4, 25, 2)).astype(str),
    "categories": pd.Categorical(list("zyx"), list("zyx"), ordered=True),
}


@pytest.mark.parametrize("times", REGULAR.values(), ids=REGULAR)
def test_the_default_step_is_no_finer_than_the_times(times, rng):
    counts = 20 + np.arange(len(times))
    events = pd.Series(times).repeat(counts).sample(frac=1, random_state=rng).array
    cube = cube_of(events)
    assert cube["count"].to_numpy().reshape(-1, 2).sum(1).tolist() == counts.tolist()


HOURS = pd.date_range("2021-01-04", "2021-03-28 23:00", freq="h")
YEARS = pd.date_range("2015-01-01", "2020-12-31")


@named(
    ("times", "step", "steps"),
    {
        "weekdays": (HOURS[HOURS.day_of_week < 5], "week", 12),
        "weekends": (HOURS[HOURS.day_of_week >= 5], "week", 12),
        "noons": (HOURS[HOURS.hour == 12], "day", 84),
        "office hours": (HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17)], "day", 84),
        "noons in a zone": (
            HOURS[HOURS.hour == 12].tz_localize("America/Chicago"),
            "day",
            84,
        ),
        "every seventh hour": (HOURS[8::7][:-1], "day", 84),
        "thirty hours": (HOURS[:30], "hour", 30),
        "ends of months": (YEARS[YEARS.is_month_end], "quarter", 24),
        "summers": (YEARS[YEARS.month.isin([5, 6, 7])], "year", 6),
    },
)
def test_a_step_is_not_dropped_for_a_part_that_never_has_events(times, step, steps):
    found = totals(times, step)
    assert len(found) == steps and found.sum() == len(times)


def test_a_week_that_lacks_working_days_is_dropped():
    with pytest.warns(GeoSAWarning, match="2 steps .*with 5 events"):
        found = totals(pd.bdate_range("2021-01-06", "2021-03-23"), "week")
    assert found.tolist() == [5] * 10


@pytest.mark.parametrize(
    ("coarse", "step"),
    [
        ("2021", "month"),
        ("2021", None),
        ("2021-03", "day"),
        ("2021-07-20/2021-07-23", "month"),
        ("2020/2021", "month"),
    ],
)
def test_coarse_times_are_dropped_and_quoted(coarse, step):
    days = YEAR.astype(str).tolist()
    with pytest.warns(GeoSAWarning, match=f"90 events .*'{coarse}' .rows 0, 1"):
        found = totals([coarse] * 90 + days, step)
    assert found.equals(totals(days, step))


def test_the_default_step_suits_most_of_the_times():
    found = totals(["2021"] * 400 + ["2022"] * 300 + YEAR.astype(str).tolist())
    assert found.tolist() == [765, 300]


def test_ranges_count_only_if_they_are_most_of_the_times():
    days = YEAR.astype(str).tolist()
    ranges = [f"2021-{month:02}-10/2021-{month:02}-12" for month in YEAR.month]
    with pytest.warns(GeoSAWarning, match="365 events whose time is a range"):
        assert totals(days + ranges, "month").sum() == 365
    assert totals(days + ranges + ranges[:1], "month").sum() == 731


def test_a_coarse_time_that_fits_its_step_counts():
    found = totals(["2021-03", "2021-03-05T10:00", *YEAR.astype(str)], "month")
    assert found["2021-03-01"] == 33


@pytest.mark.parametrize(
    ("times", "step", "named"),
    [
        (YEAR[YEAR.month != 8], "month", "1 step .*'2021-08-01'"),
        (YEAR[~YEAR.month.isin([7, 8])], None, "2 steps .*'2021-07-01', '2021-08-01'"),
        (YEARS[YEARS.strftime("%Y%m") != "201708"], "month", "1 step .*'2017-08-01'"),
        (YEARS[YEARS.year != 2017], "year", "1 step .*'2017-01-01'"),
        (HOURS[HOURS.day_of_year != 40], "day", "1 step .*'2021-02-09'"),
        (
            HOURS[(HOURS.day_of_week < 5) & (HOURS.day_of_year // 7 != 5)],
            "day",
            "5 steps",
        ),
        (DEKADS.delete(4).repeat(30), None, "1 step .*'2021-02-11'"),
    ],
)
def test_a_lost_step_is_named(times, step, named):
    with pytest.warns(GeoSAWarning, match=named):
        assert totals(times, step).min() == 0


@pytest.mark.parametrize(
    ("times", "step"),
    [
        (HOURS[HOURS.day_of_week < 5], "day"),
        (HOURS[HOURS.hour > 5][:180].repeat(20), "hour"),
        (YEARS[YEARS.month != 8], "month"),
        (YEAR[::11], "week"),
    ],
    ids=["weekends", "nights", "every August", "few events"],
)
@pytest.mark.filterwarnings("ignore:Dropped . steps? that")
def test_ordinary_empty_steps_are_not_reported(times, step):
    assert totals(times, step).min() == 0


def test_two_working_days_with_no_events_are_a_holiday_and_three_are_lost():
    working = HOURS[HOURS.day_of_week < 5]
    monday = pd.Timestamp("2021-02-08").day_of_year
    two_off = working[~working.day_of_year.isin([monday + 1, monday + 2])]
    assert totals(two_off, "day")["2021-02-09":"2021-02-10"].tolist() == [0, 0]
    with pytest.warns(GeoSAWarning, match="3 steps with no events"):
        totals(two_off[two_off.day_of_year != monday + 3], "day")


def test_a_stray_time_is_over_three_times_as_far_from_the_middle_as_the_rest():
    """The others lie within 182 days of 2 July."""
    middle = pd.Timestamp("2021-07-02")
    near, far = (YEAR.insert(0, middle + pd.Timedelta(days=x)) for x in (530, 570))
    with warnings.catch_warnings(record=True, action="always") as caught:
        totals(near, "month")
    assert not [each for each in caught if "long before" in str(each.message)]
    with pytest.warns(GeoSAWarning) as caught:
        totals(far, "month")
    assert "1 event long before or after" in str(caught[0].message)


def test_centuries_beyond_nanoseconds():
    assert totals(np.arange(1500, 1520).repeat(2)).index.year.tolist() == [
        *range(1500, 1520)
    ]


def test_a_cube_goes_straight_to_emerging_hot_spots(rng):
    xy = np.vstack([rng.random((6000, 2)), rng.normal(0.3, 0.02, (150, 2))])
    days = np.r_[rng.integers(365, size=6000), rng.integers(335, 365, 150)]
    events = geopandas.GeoDataFrame(
        {"date": pd.Timestamp("2019-01-01") + pd.to_timedelta(days, "D")},
        geometry=geopandas.points_from_xy(*xy.T),
    )
    months = events.sa.aggregate(size=0.05, time="date")
    found = months.sa.emerging_hot_spots("count", "date", place="cell").to_frame()
    new = months.drop_duplicates("cell").set_index("cell")[
        found["label"] == "New Hot Spot"
    ]
    assert len(new) >= 3 and new.distance(shapely.Point(0.3, 0.3)).max() < 0.15


def test_cells_that_the_border_cuts_are_reported(rng):
    events = geopandas.GeoDataFrame(
        {"year": rng.integers(2000, 2012, 60_000)},
        geometry=geopandas.points_from_xy(*rng.random((2, 60_000))),
    )
    disk = events[events.distance(shapely.Point(0.5, 0.5)) < 0.5]
    years = disk.sa.aggregate(size=0.05, time="year")
    with pytest.warns(GeoSAWarning, match="unequal areas.*Keep the whole cells"):
        years.sa.emerging_hot_spots("count", "year", "cell")
    whole = years[years["area"] > 0.95 * years["area"].max()]
    assert set(whole.sa.emerging_hot_spots("count", "year", "cell").label) == {
        "No Pattern"
    }

    edges = np.r_[np.linspace(0, 0.5, 41), np.linspace(0.6, 1, 5)]
    strips = events.sa.aggregate(shapely.box(edges[:-1], 0, edges[1:], 1))
    with pytest.warns(GeoSAWarning, match="population='area'"):
        strips.sa.hot_spots("count", correction=None)
    assert not strips.sa.hot_spots("count", population="area").significant().any()
