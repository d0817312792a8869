"""Thousands of variables, panels of years, and emerging hot spots."""

from __future__ import annotations

import contextlib
import io
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from numpy.testing import assert_allclose
from scipy import sparse

import geo_sa

from .harness import Row, faster, memory, race, within

CELLS = 100_000


def genes(cells: int, count: int, share: float) -> sparse.csr_matrix:
    """Counts in float32, with a row for each cell, as AnnData holds them."""
    rng = np.random.default_rng(0)
    each = round(count * share)
    width = count // each
    columns = rng.integers(width, size=(cells, each), dtype=np.int32)
    columns += width * np.arange(each, dtype=np.int32)
    data = rng.integers(1, 9, cells * each, dtype=np.int8).astype(np.float32)
    starts = each * np.arange(cells + 1, dtype=np.int32)
    return sparse.csr_matrix((data, columns.ravel(), starts), (cells, count))


def panel(shapes: geopandas.GeoSeries, steps: int) -> geopandas.GeoDataFrame:
    """A row for each shape and year."""
    rows = np.tile(np.arange(len(shapes)), steps)
    columns = {
        "place": rows,
        "year": 1970 + np.arange(steps).repeat(len(shapes)),
        "rate": np.random.default_rng(0).normal(size=len(rows)),
    }
    return geopandas.GeoDataFrame(columns, geometry=shapes.array[rows])


def scattered(n: int) -> geopandas.GeoSeries:
    """Uniform points."""
    return geopandas.GeoSeries.from_xy(*np.random.default_rng(1).random((2, n)))


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    yield from _screening()
    yield from _by_slide()
    yield _from_disk()
    yield _by_year()
    yield from _beside_pyehsa()

    job = "emerging hot spots, 100,000 places × 100 steps"
    large, small = race(
        *(
            partial(
                panel(scattered(n), 100).sa.emerging_hot_spots,
                "rate",
                "year",
                permutations=0,
            )
            for n in (100_000, 10_000)
        ),
        budget=10,
    )
    yield within(job, large, "10,000 places", small, 12)
    setup = """
        from benchmarks.many import panel, scattered
        frame = panel(scattered(100_000), 100)
    """
    work = "frame.sa.emerging_hot_spots('rate', 'year', permutations=0)"
    yield memory(job, setup, work, 2000)
    yield from _exact_in_time()


def _exact_in_time() -> Iterator[Row]:
    """Lognormal values need the most lattices."""
    frame = panel(scattered(100_000), 100)
    frame["skewed"] = np.exp(1.5 * frame["rate"])
    setup = """
        from benchmarks.many import panel, scattered
        frame = panel(scattered(100_000), 100)
        frame["rate"] = np.exp(1.5 * frame["rate"])
    """
    for window in "cube", "steps", "step":
        job = f"exact emerging hot spots, 100,000 places × 100 steps, `{window}`"
        emerging = partial(frame.sa.emerging_hot_spots, time="year", window=window)
        for column, kind in ("rate", "normal"), ("skewed", "lognormal"):
            exact, curve = race(
                partial(emerging, column, permutations="exact"),
                partial(emerging, column, permutations=0),
                budget=10,
            )
            yield within(f"{job}, {kind}", exact, "the normal curve", curve, 4)
        options = f"window={window!r}, permutations='exact'"
        work = f"frame.sa.emerging_hot_spots('rate', 'year', {options})"
        yield memory(f"{job}, lognormal", setup, work, 2000)


def _screening() -> Iterator[Row]:
    import scanpy

    graph = geopandas.GeoDataFrame(geometry=scattered(CELLS)).sa.weights().sparse
    graph = sparse.csr_matrix(graph / 8)
    dense = np.random.default_rng(0).random((CELLS, 300), np.float32)
    for job, matrix, target in (
        ("100,000 cells × 1,000 genes, 5% filled", genes(CELLS, 1000, 0.05), 15),
        ("100,000 cells × 300 dense columns", dense, 5),
    ):
        ours, theirs = race(
            partial(geo_sa.screen, matrix, graph),
            partial(scanpy.metrics.morans_i, graph, matrix.T),
        )
        assert_allclose(ours.answer["statistic"], theirs.answer, atol=1e-7)
        geary = geo_sa.screen(matrix[:, :20], graph, "geary")["statistic"]
        assert_allclose(geary, scanpy.metrics.gearys_c(graph, matrix[:, :20].T), 1e-6)
        yield faster(f"`screen`, {job}", ours, "scanpy's `morans_i`", theirs, target)
    setup = """
        from benchmarks.many import genes
        matrix, xy = genes(1_000_000, 5000, 0.02), np.random.rand(1_000_000, 2)
    """
    job = "`screen`, 1,000,000 cells × 5,000 genes, 2% filled, from coordinates"
    yield memory(job, setup, "geo_sa.screen(matrix, xy)", 1000, beyond_input=True)


def _by_slide(cells: int = CELLS, count: int = 1000) -> Iterator[Row]:
    matrix = genes(cells, count, 0.05)
    rng = np.random.default_rng(2)
    xy = rng.random((cells, 2))
    mixed = rng.integers(20, size=cells)

    def loop(slide: np.ndarray) -> pd.DataFrame:
        rows = pd.Series(slide).groupby(slide).indices
        return pd.concat(
            {key: geo_sa.screen(matrix[x], xy[x]) for key, x in rows.items()}
        )

    for layout, slide in ("in turn", np.sort(mixed)), ("interleaved", mixed):
        ours, theirs = race(
            partial(geo_sa.screen, matrix, xy, by=slide), partial(loop, slide)
        )
        assert_allclose(ours.answer, theirs.answer, rtol=1e-9)
        job = f"`screen(by=)`, {cells:,} cells × {count:,} genes, 20 slides {layout}"
        yield faster(job, ours, "a loop over the slides", theirs, 1)


def _from_disk(cells: int = 1_000_000, count: int = 5000) -> Row:
    """The usual file, which is CSR by cells. As one map, it needs the most memory."""
    import anndata

    matrix = genes(cells, count, 0.02)
    xy = np.random.default_rng(1).random((cells, 2))
    some = slice(None, None, count // 10)
    expected = geo_sa.screen(matrix[:, some], xy)["statistic"].tolist()
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "genes.h5ad")
        anndata.AnnData(matrix, obsm={"spatial": xy}).write_h5ad(path)
        del matrix
        setup = f"import anndata; adata = anndata.read_h5ad({path!r}, backed='r')"
        work = (
            "table = geo_sa.screen(adata, adata.obsm['spatial'])\n"
            f"np.testing.assert_allclose(table['statistic'].iloc[{some}], {expected})"
        )
        job = (
            f"`screen`, {cells:,} cells × {count:,} genes, 2% filled, from an h5ad file"
        )
        return memory(job, setup, work, 1500)


def _by_year() -> Row:
    import esda
    import libpysal

    shapes = geo_sa.datasets.counties().geometry
    frame = panel(shapes[~(shapes.isna() | shapes.is_empty)], 50)
    frame.geometry = shapely.from_wkb(
        frame.geometry.to_wkb()
    )  # new objects, as from a file
    frame = frame.set_crs(shapes.crs)

    def grouped() -> pd.Series:
        """The weights are built once, and as a `W`, on which esda's Moran is fastest."""
        first = frame[frame["year"] == frame["year"].min()]
        with contextlib.redirect_stdout(io.StringIO()):
            w = libpysal.graph.Graph.build_fuzzy_contiguity(first).to_W()
            return frame.groupby("year")["rate"].apply(lambda y: esda.Moran(y, w).I)

    ours, theirs = race(partial(frame.sa.moran, "rate", by="year"), grouped)
    assert_allclose(ours.answer["statistic"], theirs.answer, atol=2e-3)
    return faster(
        "`moran(by=)`, counties × 50 years",
        ours,
        "libpysal once, and esda",
        theirs,
        10,
    )


def _beside_pyehsa() -> Iterator[Row]:
    from pyehsa.emerging_hotspot_analysis import EmergingHotspotAnalysis

    x, y = np.divmod(np.arange(168), 12)
    frame = panel(geopandas.GeoSeries(shapely.box(x, y, x + 1, y + 1), crs=4326), 10)
    frame["rate"] += 10
    frame["year"] = pd.to_datetime(frame["year"], format="%Y")

    def with_pyehsa() -> pd.DataFrame:
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            return EmergingHotspotAnalysis.emerging_hotspot_analysis(
                frame.copy(), "place", "year", "rate", k=1, nsim=19
            )

    emerging = partial(
        frame.sa.emerging_hot_spots, "rate", "year", "place", window="step"
    )
    curve, exact, theirs = race(
        partial(emerging, permutations=0),
        partial(emerging, permutations="exact"),
        with_pyehsa,
    )
    job = "emerging hot spots, 168 places × 10 steps"
    yield faster(f"{job}, normal curve", curve, "pyehsa, 19 permutations", theirs, 100)
    yield faster(f"{job}, exact", exact, "pyehsa, 19 permutations", theirs, 1)
