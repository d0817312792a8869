"""Times as files spell them are steps, and groups, in the order of time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from geo_sa import GeoSAWarning
from geo_sa.inputs.panel.groups import read_groups
from geo_sa.inputs.panel.steps import read_steps
from tests.definitions import squares

N = 14
DAYS = pd.date_range("2019-12-25", periods=N)
WEEKS = pd.date_range("2020-11-02", periods=N, freq="7D")
MONTHS = pd.date_range("2019-07-01", periods=N, freq="MS")
QUARTERS = pd.period_range("2019Q3", periods=N, freq="Q")
YEARS = np.arange(1995, 1995 + N)
CALENDAR = pd.date_range("2019-10-01", "2021-01-01")
DEKADS = CALENDAR[CALENDAR.day.isin([1, 11, 21])][6:][:N]
COMPOSITES = CALENDAR[CALENDAR.day_of_year % 16 == 1][:N]

TIMES = {
    **{form: WEEKS.strftime(form) for form in ["%G-W%V", "%GW%V", "%G-W%V-%u"]},
    **{
        form: DAYS.strftime(form)
        for form in [
            "%Y%m%d", "%Y-%j", "%Y%j", "%Y%m%dT%H%M%SZ", "%Y%m%d%H", "%Y/%m/%d",
            " %Y-%m-%d ", "%d %b %Y", "%B %d, %Y", "%d%b%Y", "%m/%d/%Y %I:%M:%S %p",
            "%d.%m.%Y",
        ]
    },
    **{
        form: MONTHS.strftime(form)
        for form in ["%b %Y", "%B %Y", "%Y-%b", "%Y%m", "%YM%m", "%m/%Y", "%m.%Y", "%Y-%m"]
    },
    **{form: QUARTERS.strftime(form) for form in ["%YQ%q", "%Y-Q%q", "Q%q %Y"]},
    "whole days": DAYS.strftime("%Y%m%d").astype(int),
    "whole months": MONTHS.strftime("%Y%m").astype(float),
    "offsets": pd.date_range("2020-03-25", periods=N, tz="Europe/Paris").astype(str),
    "weekly periods": WEEKS.to_period("W").astype(str),
    "business days": pd.bdate_range("2020", periods=N).astype(str),
    "seasons": [f"{year}/{(year + 1) % 100:02}" for year in YEARS],
    "fiscal years": [f"{year}-{(year + 1) % 100:02}" for year in YEARS + 2],
    "numbers as text": np.arange(N).astype(str),
    "cut": pd.cut(YEARS, N),
    "cut dates": pd.cut(MONTHS, N),
    "cut as text": pd.cut(np.arange(N) * 5 + 1, np.arange(N + 1) * 5).astype(str),
    "intervals": pd.interval_range(0, N),
    "categories": pd.Categorical(MONTHS.strftime("%b %Y")),
    "dekads": DEKADS,
    "dekads by their ends": DEKADS - pd.Timedelta(days=1),
    "dekads as dates": DEKADS.date,
    "dekads as numbers": DEKADS.strftime("%Y%m%d").astype(int),
    "composites": COMPOSITES,
    "composites as text": COMPOSITES.strftime("%Y%j"),
}  # fmt: skip


@pytest.mark.parametrize("kind", TIMES)
def test_steps_and_groups_come_in_order(kind, rng):
    times = pd.Series(TIMES[kind])
    step = rng.permutation(np.arange(3 * N) % N)
    table = pd.DataFrame({"t": times[step].array})
    found, steps = read_steps(table.t)
    assert_array_equal(found, step)
    assert steps.tolist() == times.tolist()
    groups = read_groups(table, "t", "raise")
    assert groups.keys.tolist() == times.tolist()
    assert [set(step[rows]) for rows in groups.rows] == [{n} for n in range(N)]


@pytest.mark.parametrize("kind", TIMES)
@pytest.mark.parametrize("absent", [2, 5, 6])
def test_an_absent_step_is_noticed(kind, absent):
    with pytest.raises(ValueError, match="uneven"):
        read_steps(pd.Series(TIMES[kind]).drop(absent))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%m-%Y %H:%M"])
def test_day_and_month_are_never_guessed(form):
    with pytest.raises(ValueError, match=r"could swap.*to_datetime"):
        read_steps(MONTHS.strftime(form))


def test_groups_that_could_be_in_several_orders_are_reported():
    table = pd.DataFrame({"t": ["01/02/2020", "02/01/2020", "03/01/2020"]})
    with pytest.warns(GeoSAWarning, match="order of their text.*to_datetime"):
        assert read_groups(table, "t", "raise").keys.tolist() == table.t.tolist()
    table = pd.DataFrame({"t": ["Mar-21", "Jan-21", "Feb-21"]})
    assert read_groups(table, "t", "raise").keys.tolist() == table.t[[1, 2, 0]].tolist()


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        ("2020", "'2020' are coarser"),
        ("2020-01-08/2020-01-09", "'2020-01-08/2020-01-09' are coarser"),
        ("soon", "'soon', in row 14,"),
    ],
)
def test_the_time_at_fault_is_quoted(odd, message):
    with pytest.raises(ValueError, match=message):
        read_steps([*DAYS.astype(str), odd])


def test_uneven_seconds_since_1970_name_their_unit():
    with pytest.raises(ValueError, match="unit='s'"):
        read_steps(DEKADS.as_unit("s").asi8)


def test_a_blank_time_is_missing():
    steps, _ = read_steps(["2020Q2", "", "2020Q1", "NA", None, "2020Q4", "2020Q3"])
    assert steps.tolist() == [1, -1, 0, -1, -1, 3, 2]


def test_tables_and_maps_of_groups_follow_time(rng):
    months = ["Dec 2019", "Jan 2020", "Feb 2020"]
    maps = [squares(5, 5, y=rng.normal(size=25)).assign(t=t, sex="f") for t in months]
    table = pd.concat(maps, ignore_index=True)
    found = table.sa.moran("y", by=["sex", "t"], permutations=0)
    assert found.index.tolist() == [("f", month) for month in months]
    assert found.statistic.tolist() == pytest.approx([x.sa.moran("y").I for x in maps])
    axes = table.sa.local_moran("y", by="t").plot()
    assert [ax.get_title() for ax in axes.ravel()[:3]] == months


@pytest.mark.parametrize("kind", ["%G-W%V", "cut", "intervals", "whole days"])
def test_a_series_is_drawn_over_any_steps(kind, rng):
    table = pd.concat([squares(4, 4)] * N, ignore_index=True)
    table["t"] = pd.Series(TIMES[kind]).repeat(16).array
    result = table.sa.emerging_hot_spots(rng.normal(size=len(table)), "t")
    assert_array_equal(result.plot_series(3).lines[0].get_ydata(), result.z[3])
