"""From raw events to hot spots."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

import geo_sa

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


def _joined(table: geopandas.GeoDataFrame, cells: geopandas.GeoDataFrame) -> pd.Series:
    counts = table.sjoin(cells).groupby("index_right").size()
    return counts.reindex(cells.index, fill_value=0)


def _counting() -> Iterator[Row]:
    table = events(1_000_000)[["geometry"]]
    for kind, size in ("squares", 500), ("hexagons", 540):
        count = partial(table.sa.aggregate, kind, size)
        cells = count()[["geometry"]]
        ours, theirs = race(count, partial(_joined, table, cells))
        assert_array_equal(ours.answer["count"], theirs.answer)
        job = f"`aggregate`, 1,000,000 events into {len(cells):,} {kind}"
        yield faster(job, ours, "`sjoin` and `groupby`", theirs, 5)

    ours, theirs = race(partial(table.sa.aggregate, cells), partial(table.sjoin, cells))
    assert ours.answer["count"].sum() == len(theirs.answer)
    job = "the same, into those hexagons as the user's polygons"
    yield faster(job, ours, "`sjoin`", theirs, 1)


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

    risks, counts = race(partial(labels, "population"), labels)
    job = "`hot_spots` with a population, 63,095 places"
    return within(job, risks, "without one", counts, 10)
