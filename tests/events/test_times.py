"""Events fall into steps by the clock on the wall."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

from geo_sa import GeoSAWarning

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
    [("2027-12-31", 10), ("2020-12-31", 12), ("2018-03-25", 12), ("2018-01-20", 20)],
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


def test_missing_and_placeholder_times_are_reported():
    days = list(pd.date_range("2019-01-01", "2019-12-31").astype(str))
    with pytest.warns(GeoSAWarning, match=r"2 events with no time \(365, 366\)"):
        assert totals([*days, "", None]).sum() == 365
    with pytest.warns(GeoSAWarning, match=r"1 event long before .*\(365\)"):
        totals([*days, "1900-01-01"], "year")


@pytest.mark.parametrize(
    ("times", "step", "message"),
    [
        (["01/02/2019", "03/04/2019"], None, "could swap"),
        (["soon", "later"], None, "Cannot read"),
        ([1.5, 2.5], None, "Cannot read"),
        (["2019-01-01", "2019-01-09"], "hour", "only to the day"),
        (["2019-01-01", "2019-01-09"], "year", "one whole step"),
        (["2019-01-01", "2019-01-09"], "mnth", "Did you mean 'month'"),
    ],
)
def test_bad_times(times, step, message):
    with pytest.raises(ValueError, match=message):
        cube_of(times, step)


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
