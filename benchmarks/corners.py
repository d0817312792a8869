"""Ordinary calls that could be far slower than their neighbors."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest import mock

import esda
import geopandas
import libpysal
import numpy as np
import pygeoda
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

import geo_sa

from .classic import assert_agree
from .harness import DATA, THREADS, N, Row, faster, race, within
from .maps import voronoi

_MOST_PAGE_MB = 25


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    counties = geo_sa.datasets.counties(contiguous=True)
    cells = voronoi(N)
    yield from _explore(cells)
    yield _clusters(cells)
    yield from _all_pairs(counties)
    yield _skewed(counties)
    yield _small_groups()
    yield _guerry()
    yield _million()


def _page(explore: Any) -> str:
    return explore(tiles=None).get_root().render()


def _explore(cells: geopandas.GeoDataFrame) -> Iterator[Row]:
    lisa = cells.sa.local_moran("y")
    labeled = cells.join(lisa.to_frame())
    ours, theirs = race(
        partial(_page, lisa.explore), partial(_page, partial(labeled.explore, "label"))
    )
    yield faster("`explore()` as HTML", ours, "`GeoDataFrame.explore`", theirs, 8)
    size, other = (len(each.answer.encode()) / 1e6 for each in (ours, theirs))
    goal = f"under {_MOST_PAGE_MB} MB"
    yield Row(
        "its page", "", f"{other:.0f} MB", f"{size:.0f} MB", goal, size < _MOST_PAGE_MB
    )


def _clusters(cells: geopandas.GeoDataFrame) -> Row:
    hot = cells.sa.hot_spots("y")

    def by_general_union() -> Any:
        with mock.patch("geo_sa.results.cluster_table._as_coverage", return_value=None):
            return hot.clusters()

    ours, theirs = race(hot.clusters, by_general_union)
    assert_allclose(ours.answer.area, theirs.answer.area)
    return faster("`clusters()`", ours, "with `union_all`", theirs, 2)


def _all_pairs(counties: geopandas.GeoDataFrame) -> Iterator[Row]:
    xy = counties.centroid.get_coordinates().to_numpy()
    distances = cdist(xy, xy) + np.diag(np.full(len(xy), np.inf))
    w = libpysal.graph.Graph.from_sparse(sparse.csr_array(1 / distances)).transform("r")
    y = counties["poverty"]
    ours, theirs = race(
        partial(counties.sa.local_moran, "poverty", "inverse_distance"),
        partial(esda.Moran_Local, y, w, keep_simulations=False, n_jobs=THREADS),
    )
    assert_allclose(ours.answer.Is, theirs.answer.Is, atol=1e-9)
    assert_agree(ours.answer.p_sim, theirs.answer.p_sim)
    job = "local Moran, inverse distances between all counties"
    yield faster(job, ours, "esda, on built weights", theirs, 8)

    names = counties.select_dtypes("number").columns[:8]
    eight, one = race(
        *(
            partial(counties.sa.summary, x, w="inverse_distance")
            for x in (names, names[:1])
        )
    )
    yield within("`summary` of 8 columns on those weights", eight, "one column", one, 2)


def _skewed(counties: geopandas.GeoDataFrame) -> Row:
    normal = np.random.default_rng(0).normal(size=len(counties))
    ours, theirs = race(
        *(partial(counties.sa.hot_spots, y) for y in ("pop_density", normal))
    )
    return within(
        "`hot_spots` of the counties' density", ours, "normal values", theirs, 10
    )


def _small_groups() -> Row:
    x, y, values = np.random.default_rng(0).random((3, 20_000))
    frame = geopandas.GeoDataFrame({"y": values}, geometry=shapely.points(x, y))
    frame["group"] = np.arange(len(frame)) % 200
    lisa = partial(frame.sa.local_moran, "y", seed=0)
    ours, whole = race(partial(lisa, by="group"), lisa)
    assert_array_equal(
        ours.answer.p_sim[::200], frame[::200].sa.local_moran("y", seed=0).p_sim
    )
    return within("local Moran by 200 groups of 100", ours, "one map of all", whole, 10)


def _guerry() -> Row:
    france = geopandas.read_file(DATA / "guerry.gpkg")

    w = pygeoda.queen_weights(pygeoda.open(france))

    def by_geoda() -> Any:
        y = france["Literacy"].tolist()
        return pygeoda.local_moran(
            w, y, permutation_method="lookup-table", cpu_threads=THREADS
        )

    ours, theirs = race(
        partial(geo_sa.LocalMoran, france["Literacy"], france.sa.weights()), by_geoda
    )
    assert_agree(ours.answer.p_sim, theirs.answer.lisa_pvalues())
    return faster(
        "local Moran on Guerry, warm, on built weights", ours, "pygeoda", theirs, 1
    )


def _million() -> Row:
    x, y, values = np.random.default_rng(0).random((3, 1_000_000))
    frame = geopandas.GeoDataFrame({"y": values}, geometry=shapely.points(x, y))
    ours, lisa = race(
        partial(frame.sa.statistic, "y"), partial(frame.sa.local_moran, "y")
    )
    return within("`statistic` on 1,000,000 points", ours, "local Moran", lisa, 5)
