"""From raw events to hot spots."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest import mock

import geopandas
import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

import geo_sa
from geo_sa.events import counts, layout, records, totals
from geo_sa.events.times import read_times

from .harness import Row, faster, memory, race, within

SIDE = 100_000  # meters


def events(n: int, months: int = 60) -> geopandas.GeoDataFrame:
    """Uniform in a square, and in time."""
    rng = np.random.default_rng(0)
    start = pd.Timestamp("2020-01-01")
    span = start + pd.DateOffset(months=months) - start
    seconds = rng.integers(int(span.total_seconds()), size=n)
    return geopandas.GeoDataFrame(
        {"date": start + pd.to_timedelta(seconds, "s")},
        geometry=geopandas.points_from_xy(*rng.random((2, n)) * SIDE),
        crs=32615,
    )


def to_emerging(table: geopandas.GeoDataFrame, cells: int) -> Any:
    """Count events by hexagon and month, and class each hexagon's history."""
    size = SIDE / (cells * 3**0.5 / 2) ** 0.5
    months = table.sa.aggregate(size=size, time="date", step="month")
    return months.sa.emerging_hot_spots("count", "date", place="cell")


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    yield from _counting()
    yield from _reading_text()
    yield from _checking()
    yield _with_population()

    job = "10,000,000 events, 100,000 cells, 60 steps, to emerging hot spots"
    large, small = race(
        partial(to_emerging, events(10_000_000), 100_000),
        partial(to_emerging, events(1_000_000), 10_000),
        budget=10,
    )
    yield within(job, large, "a tenth of the events and cells", small, 12)
    setup = """
        from benchmarks.events import events, to_emerging
        table = events(10_000_000)
    """
    yield memory(job, setup, "to_emerging(table, 100_000)", 3000, beyond_input=True)


def joined(table: geopandas.GeoDataFrame, cells: geopandas.GeoDataFrame) -> pd.Series:
    """The usual way to count events in cells."""
    sizes = table.sjoin(cells).groupby("index_right").size()
    return sizes.reindex(cells.index, fill_value=0)


def _counting() -> Iterator[Row]:
    table = events(1_000_000)[["geometry"]]
    for kind, size in ("squares", 500), ("hexagons", 540):
        count = partial(table.sa.aggregate, kind, size)
        cells = count()[["geometry"]]
        ours, theirs = race(count, partial(joined, table, cells))
        assert_array_equal(ours.answer["count"], theirs.answer)
        job = f"`aggregate`, 1,000,000 events into {len(cells):,} {kind}"
        yield faster(job, ours, "`sjoin` and `groupby`", theirs, 5)

    ours, theirs = race(partial(table.sa.aggregate, cells), partial(table.sjoin, cells))
    assert ours.answer["count"].sum() == len(theirs.answer)
    job = "the same, into those hexagons as the user's polygons"
    yield faster(job, ours, "`sjoin`", theirs, 1)


def _reading_text() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    days = pd.date_range("2012-01-01", periods=3000)
    hours = pd.date_range("2012-01-01", periods=3000, freq="7h")
    for form, distinct in ("%Y-%m-%d", days), ("%m/%d/%Y %I:%M:%S %p", hours):
        text = pd.Series(distinct.strftime(form)[rng.integers(3000, size=1_000_000)])
        # A column that was read from a file has strings of its own.
        column = pd.read_csv(io.StringIO(text.to_csv(index=False))).iloc[:, 0]
        ours, theirs = race(
            partial(read_times, column), partial(pd.to_datetime, column, format=form)
        )
        assert_array_equal(ours.answer.dates.local[ours.answer.codes], theirs.answer)
        job = f"1,000,000 times as text, 3,000 distinct, as `{form}`"
        yield faster(job, ours, "`to_datetime` with the format", theirs, 1)


def _checking() -> Iterator[Row]:
    """What the warnings about places and times cost where none is due."""
    table = events(1_000_000)
    checks = [
        (module, name)
        for module in (counts, layout, records, totals)
        for name in vars(module)
        if name.startswith("report_")
    ]

    def unchecked(**options: Any) -> geopandas.GeoDataFrame:
        with ExitStack() as patches:
            for module, name in checks:
                patches.enter_context(mock.patch.object(module, name, lambda *_: None))
            return table.sa.aggregate(**options)

    by_month = {"time": "date", "step": "month"}
    for what, options in ("cell", {}), ("cell and month", by_month):
        ours, bare = race(
            partial(table.sa.aggregate, **options), partial(unchecked, **options)
        )
        job = f"`aggregate` with its checks, 1,000,000 clean events by {what}"
        yield within(job, ours, "without them", bare, 1.1)


def _with_population() -> Row:
    rng = np.random.default_rng(0)
    places = events(63_095)
    places["population"] = rng.choice(
        geo_sa.datasets.counties().query("population > 0")["population"], len(places)
    )
    risk = rng.gamma(10, 1e-5, len(places))
    places["cases"] = rng.poisson(risk * places["population"])

    def labels(*population: str) -> Any:
        return places.sa.hot_spots("cases", *population).get_cluster_labels()

    risks, plain = race(partial(labels, "population"), labels)
    job = "`hot_spots` with a population, 63,095 places"
    return within(job, risks, "without one", plain, 10)
