"""However a table is partitioned, its cells, counts and warnings are those in memory."""

import itertools
import os
import warnings
import weakref

import dask
import dask.dataframe as dd
import dask_geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

import geo_sa
from geo_sa.events.medians import median_bounds
from geo_sa.events.partitions import Lazy
from geo_sa.events.summaries import Extremes
from tests.cluster import cluster_with_a_worker_to_lose
from tests.events.making import events_at

YEAR = pd.date_range("2021-01-01", "2021-12-31")


def pieces(table, rng):
    """Cut at random. The first, the last and one other are empty, and one has one row."""
    a, b, c = rng.integers(len(table), size=3)
    cuts = np.sort([0, 0, a, a, b, b + 1, c, len(table), len(table)])
    return [table[start:stop] for start, stop in itertools.pairwise(cuts)]


def of_pieces(frames):
    with dask.config.set({"dataframe.convert-string": False}):
        blocks = [dask.delayed(frame, traverse=False) for frame in frames]
        return dd.from_delayed(blocks, frames[0].iloc[:0], verify_meta=False)


def heard(table, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", geo_sa.GeoSAWarning)
        cells = geo_sa.aggregate(table, **options)
    return cells, [str(each.message) for each in caught]


def assert_as_in_memory(frame, rng, due, **options):
    """`due` holds a few words of each warning, so that each is known to be compared."""
    expected, said = heard(frame, **options)
    found, also_said = heard(of_pieces(pieces(frame, rng)), **options)
    assert also_said == said
    assert len(said) == len(due) and all(map(str.__contains__, said, due)), said
    assert type(found) is type(expected) and found.crs == expected.crs
    assert found.attrs == expected.attrs
    pd.testing.assert_frame_equal(found.to_wkb(), expected.to_wkb(), check_exact=True)


def scattered(rng, low, high, n=600):
    """From west to east, so that no partition is like the whole."""
    xy = rng.uniform(low, high, (n, 2))
    return xy[xy[:, 0].argsort()]


def within_180(xy):
    return np.column_stack([(xy[:, 0] + 180) % 360 - 180, xy[:, 1]])


def with_strays(rng):
    xy = scattered(rng, [5e5, 4e6], [5.1e5, 4.01e6], 25_000)
    xy[rng.choice(len(xy), 9, replace=False)] = 0
    return xy


FIJI = [175, -20], [186, -12]
HALVES = [shapely.box(175, -20, 180, -12), shapely.box(-180, -20, -176, -12)]
PLACES = {
    "meters": (lambda r: scattered(r, 0, 9000), 32615, {"size": None}, []),
    "strays": (with_strays, 32615, {"size": 1e5}, ["9 events far"]),
    "a town": (
        lambda r: scattered(r, [11.4, 47.4], [11.6, 47.6]),
        4326,
        {"size": 2000},
        [],
    ),
    "rounded": (
        lambda r: scattered(r, [11, 47], [11.1, 47.1], 12_000).round(2),
        4326,
        {"size": 500},
        ["seem rounded"],
    ),
    "antimeridian": (lambda r: within_180(scattered(r, *FIJI)), 4326, {}, []),
    "beyond 180": (lambda r: scattered(r, *FIJI), 4326, {"into": "squares"}, []),
    "pole": (lambda r: scattered(r, [-180, 85], [180, 90]), 4326, {}, []),
    "Pacific": (
        lambda r: within_180(scattered(r, [90, -50], [300, 50])),
        4326,
        {"size": 2e6},
        [],
    ),
    "Web Mercator": (lambda r: scattered(r, 1e6, 3e6), 3857, {}, []),
    "within": (
        lambda r: within_180(scattered(r, *FIJI)),
        4326,
        {"within": shapely.box(177, -19, -177, -13)},
        ["outside"],
    ),
    "the long way": (
        lambda r: scattered(r, [-175, -9], [175, 9]),
        4326,
        {"into": [shapely.box(-170, -10, 170, 10)]},
        ["outside"],
    ),
    "polygons": (
        lambda r: within_180(scattered(r, *FIJI)),
        4326,
        {"into": HALVES, "within": shapely.box(177, -19, -177, -13)},
        ["outside"],
    ),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("make", "crs", "options", "due"), PLACES.values(), ids=PLACES)
def test_places(make, crs, options, due, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(make(rng), columns=["x", "y"]).rename(index="row {}".format)
    frame["fare"] = rng.integers(100, size=len(frame)) / 4  # whose sums are exact
    frame.iloc[rng.choice(len(frame), 7), 0] = np.nan
    frame.iloc[rng.choice(len(frame), 40), 2] = np.nan
    frame.iloc[rng.integers(len(frame)), 2] = -9999
    lattice = {} if isinstance(options.get("into"), list) else {"size": 2e5}
    due = ["-9999", "no location", *due, "missing value"]
    options = {"x": "x", "y": "y", "crs": crs, "sums": "fare", **lattice, **options}
    assert_as_in_memory(frame, rng, due, **options)


def after(first, last):
    return [*first, *last]


DAYS = YEAR.astype(str).tolist()
BY_DAY = YEAR[YEAR.day.argsort()]  # so that only the last rows tell days from months
SECONDS = pd.date_range("2021-01-06", periods=150_000, freq="37s")
SPRING = pd.date_range("2019-03-09", "2019-03-12", freq="7min", tz="America/Chicago")
TIMES = {
    "days": (YEAR, None, []),
    "too many to keep": (SECONDS, "week", ["cover only in part"]),
    "too many, by default": (SECONDS, None, ["cover only in part"]),
    "summer time": (SPRING, "hour", []),
    "offsets as text": (SPRING.astype(str), "hour", []),
    "day first": (BY_DAY.strftime("%d/%m/%Y"), "month", []),
    "month first": (BY_DAY.strftime("%m/%d/%y"), "month", []),
    "fiscal years": (
        np.repeat([f"{y}-{y % 100 + 1:02}" for y in range(2001, 2015)], 9),
        None,
        [],
    ),
    "years with gaps": (
        after([np.nan] * 50, np.repeat(range(2001, 2015), 5)),
        None,
        ["no time"],
    ),
    "blanks": (after(DAYS, [None] * 300 + [""]), "month", ["301 events with no time"]),
    "placeholders": (after(DAYS, ["1900-01-01"] * 8), "year", ["8 events long before"]),
    "coarse": (
        after(["2021", "2021-03"] * 30, [*DAYS, "2021-07-20/2021-07-23", "2020"]),
        "day",
        ["62 events whose time is a range"],
    ),
    "a lost month": (YEAR[YEAR.month != 8], "month", ["with no events"]),
    "dekads": (YEAR[YEAR.day.isin([1, 11, 21])].repeat(9), None, []),
    "periods": (YEAR.to_period("M"), None, []),
    "dates": (YEAR.date, "month", []),
    "bins": (pd.cut(np.arange(20, 300), np.arange(0, 400, 10)), None, []),
    "bins as text": (
        pd.cut(np.arange(300), np.arange(-1, 300, 10)).astype(str),
        None,
        [],
    ),
    "categories": (
        pd.Categorical(np.repeat(list("zyx"), 9), list("azyx"), True),
        None,
        [],
    ),
}


@pytest.mark.parametrize(("times", "step", "due"), TIMES.values(), ids=TIMES)
def test_times(times, step, due, rng):
    x, y = rng.random((2, len(times)))
    frame = pd.DataFrame({"x": x, "y": y, "when": times})
    options = {"x": "x", "y": "y", "crs": 32615, "time": "when", "step": step}
    assert_as_in_memory(frame, rng, due, size=0.5, **options)


def test_only_events_in_the_study_area_decide_the_steps(rng):
    frame = pd.DataFrame(
        {"x": np.arange(365) / 181, "y": rng.random(365), "when": YEAR}
    )
    options = {"x": "x", "y": "y", "crs": 32615, "time": "when", "step": "month"}
    options["into"] = [shapely.box(0, 0, 0.999, 1)]
    assert_as_in_memory(frame, rng, ["184 events outside"], **options)
    assert heard(frame, **options)[0]["count"].tolist() == [31, 28, 31, 30, 31, 30]


def test_partitions_that_read_times_in_two_ways_are_refused():
    frames = [
        pd.DataFrame({"x": np.arange(365), "y": YEAR.day, "when": YEAR.strftime(form)})
        for form in ("%d/%m/%Y", "%m/%d/%Y")
    ]
    with pytest.raises(ValueError, match="Cannot read the time"):
        geo_sa.aggregate(of_pieces(frames), x="x", y="y", crs=32615, time="when")


def test_dask_geopandas(rng):
    events = events_at(within_180(scattered(rng, *FIJI)), 4326).assign(
        fare=1.0, unused=0
    )
    events.loc[[3, 500], "geometry"] = shapely.MultiPoint([(177, -15), (178, -16)])
    events.loc[[4, 400], "geometry"] = None
    events = events.rename_geometry("place").drop(range(150, 300))
    lazy = dask_geopandas.from_geopandas(events, npartitions=5)
    expected, said = heard(events[events.index > 140], size=2e5, sums="fare")
    found, also_said = heard(lazy.loc[lazy.index > 140], size=2e5, sums="fare")
    assert also_said == said and len(said) == 2
    assert found.crs == 4326
    pd.testing.assert_frame_equal(found.to_wkb(), expected.to_wkb(), check_exact=True)


def test_partitions_in_two_systems_are_refused(rng):
    frames = [events_at(rng.random((9, 2)), crs) for crs in (32615, 32616)]
    with pytest.raises(ValueError, match="differ in their CRS"):
        geo_sa.aggregate(of_pieces(frames))


@pytest.mark.parametrize("n", [1, 2, 101, 20_000])
def test_medians_are_numpys(n, rng):
    table = np.column_stack(
        [rng.standard_cauchy(n), rng.integers(-1, 2, n), np.zeros(n)]
    )
    blocks = [dask.delayed(each) for each in pieces(table, rng)]
    parts = Lazy(blocks, lambda _, block: block)
    bounds = np.array(list(median_bounds(parts, n, Extremes.of(table.T))))
    median = np.median(table, axis=0)
    assert (bounds[:, 0] <= median).all() and (median <= bounds[:, 1]).all()
    assert_array_equal(bounds[-1], [median, median])


def test_only_the_needed_columns_are_read_and_few_partitions_are_held(rng):
    frame = pd.DataFrame(rng.random((50, 4)), columns=["x", "y", "fare", "unused"])
    asked, held, most_held = [], [], []

    class Files:
        def __dask_tokenize__(self):
            return "files"

        def __call__(self, number, columns=None):
            part = frame[columns].copy()
            asked.append(columns)
            held.append(weakref.ref(part))
            most_held.append(sum(each() is not None for each in held))
            return part

    table = dd.from_map(Files(), range(20), meta=frame.iloc[:0], enforce_metadata=False)
    with dask.config.set(scheduler="sync"):
        cells = geo_sa.aggregate(table, size=0.3, x="x", y="y", crs=32615, sums="fare")
    assert cells["count"].sum() == 1000
    assert {frozenset(each) for each in asked} == {frozenset(["x", "y", "fare"])}
    assert max(most_held) <= 2


def test_a_table_that_changes_between_passes_is_refused(rng):
    frame = pd.DataFrame(rng.random((50, 2)), columns=["x", "y"])
    sizes = iter(range(30, 50))
    table = dd.from_map(lambda _: frame[: next(sizes)], [0], meta=frame.iloc[:0])
    with pytest.raises(ValueError, match="changed while it was read"):
        geo_sa.aggregate(table, size=0.3, x="x", y="y", crs=32615)


@pytest.mark.slow
def test_a_cluster_gives_the_same_counts_after_a_worker_is_lost(rng, tmp_path):
    """One worker lives in this process. The other has its own, and dies on its sixth read."""
    frame = pd.DataFrame(within_180(scattered(rng, *FIJI, 730)), columns=["x", "y"])
    frame["when"] = YEAR.repeat(2).strftime("%d/%m/%Y")
    options = {"x": "x", "y": "y", "crs": 4326, "time": "when", "size": 2e5}
    options["within"] = shapely.box(174, -19, -173, -13)
    expected, said = heard(frame, **options)
    log = tmp_path / "reads"

    with cluster_with_a_worker_to_lose(tmp_path) as (client, pid):

        def read(start):
            if os.getpid() == pid:
                with log.open("a") as file:
                    file.write(".")
                if log.stat().st_size > 5:
                    os.kill(pid, 9)
            return frame[start : start + 92]

        table = dd.from_map(read, range(0, 730, 92), meta=frame.iloc[:0])
        found, also_said = heard(table, **options)
        assert list(client.run(os.getpid, on_error="ignore").values()) == [os.getpid()]
    assert also_said == said and len(said) == 1
    pd.testing.assert_frame_equal(found.to_wkb(), expected.to_wkb(), check_exact=True)
