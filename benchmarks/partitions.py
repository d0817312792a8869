"""Events as two columns, in memory and in Parquet files."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import dask.dataframe
import duckdb
import geopandas
import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

import geo_sa

from .events import SIDE, joined
from .harness import THREADS, Row, Timing, faster, python, race, within

CRS = 32615
SIZE = 500  # meters, which gives 40,000 squares
ROWS_PER_FILE = 1_000_000
FILES = 50
MOST_MEGABYTES = 1000
MEMORY_NOISE = 0.1  # by which the peak of one job moves between runs


def trips(seed: int) -> pd.DataFrame:
    """Uniform in a square, with a column that is not needed."""
    rng = np.random.default_rng(seed)
    x, y = rng.random((2, ROWS_PER_FILE)) * SIDE
    return pd.DataFrame({"x": x, "y": y, "riders": rng.integers(1, 5, ROWS_PER_FILE)})


def from_parquet(folder: Path | str) -> geopandas.GeoDataFrame:
    """Count the events of some files in squares."""
    table = dask.dataframe.read_parquet(folder)
    with dask.config.set(num_workers=THREADS):
        return geo_sa.aggregate(table, "squares", SIZE, x="x", y="y", crs=CRS)


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    yield from in_memory()
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), range(FILES))
        yield beside_duckdb(Path(folder))
        yield from memory_at_two_sizes(Path(folder))


def in_memory() -> Iterator[Row]:
    """The peer is given the cells, which we must also make."""
    table = trips(0)

    def by_points(cells: geopandas.GeoDataFrame) -> pd.Series:
        points = geopandas.points_from_xy(table["x"], table["y"], crs=CRS)
        return joined(geopandas.GeoDataFrame(geometry=points), cells)

    for kind, size in ("squares", SIZE), ("hexagons", 540):
        count = partial(geo_sa.aggregate, table, kind, size, x="x", y="y", crs=CRS)
        cells = count()[["geometry"]]
        ours, theirs = race(count, partial(by_points, cells))
        assert_array_equal(ours.answer["count"], theirs.answer)
        job = f"`aggregate`, {len(table):,} rows of x and y into {len(cells):,} {kind}"
        yield faster(job, ours, "`points_from_xy`, `sjoin` and `groupby`", theirs, 20)


def write_files(folder: Path, numbers: range) -> None:
    """Each takes 17 MB."""
    for number in numbers:
        trips(number).to_parquet(folder / f"{number}.parquet")


def beside_duckdb(folder: Path) -> Row:
    """DuckDB is given the grid, and makes no shapes."""
    connection = duckdb.connect(config={"threads": THREADS})
    query = f"""
        SELECT floor(y / {SIZE})::INT AS north, floor(x / {SIZE})::INT AS east, count(*) AS n
        FROM read_parquet(?) GROUP BY ALL ORDER BY north, east
    """
    ours, theirs = race(
        partial(from_parquet, folder),
        lambda: connection.execute(query, [str(folder / "*.parquet")]).fetchnumpy(),
    )
    assert_array_equal(ours.answer["count"], theirs.answer["n"])
    job = f"`aggregate`, {ours.answer['count'].sum():,} events in Parquet into squares"
    return within(job, ours, "DuckDB", theirs, 1.5)


def memory_at_two_sizes(folder: Path) -> Iterator[Row]:
    """The added rows are new. Repeated ones would set off the check of rounding."""
    timing, once = _peak(folder)
    yield Row(
        "the same, in a new process",
        str(timing),
        "",
        f"{once:,.0f} MB in all",
        f"under {MOST_MEGABYTES:,} MB",
        once < MOST_MEGABYTES,
    )
    write_files(folder, range(FILES, 2 * FILES))
    timing, twice = _peak(folder)
    yield Row(
        "the same, with twice the rows",
        str(timing),
        "",
        f"{twice:,.0f} MB in all",
        "no more",
        twice <= once,
        twice <= once * (1 + MEMORY_NOISE),
    )


def _peak(folder: Path) -> tuple[Timing, float]:
    """The time, and the most megabytes that a new process holds. Needs Linux."""
    report = python(f"""
        import pathlib, time
        from benchmarks.partitions import from_parquet
        began = time.perf_counter()
        from_parquet({str(folder)!r})
        status = pathlib.Path("/proc/self/status").read_text()
        print(time.perf_counter() - began, status.split("VmHWM:")[1].split()[0])
    """)
    seconds, kibibytes = map(float, report.split())
    return Timing(seconds), kibibytes * 1024 / 1e6
