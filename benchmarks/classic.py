"""Moran, Geary and Getis-Ord: 8 nearest neighbors, 999 permutations."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import esda
import geopandas
import libpysal
import numpy as np
import pygeoda
import shapely
from numpy.testing import assert_allclose

import geo_sa

from .harness import THREADS, N, Row, Timing, faster, memory, python, race, within

FIRST_CALL = f"""
    import time, numpy as np, libpysal, {{0}}
    xy = np.random.rand({N}, 2)
    w = libpysal.weights.KNN(xy, 8)
    began = time.perf_counter()
    {{0}}.Moran_Local(xy[:, 0], w, keep_simulations=False)
    print(time.perf_counter() - began)
"""


def assert_agree(ours: np.ndarray, theirs: np.ndarray) -> None:
    """P-values from different draws agree within their sampling error."""
    assert np.abs(ours - np.asarray(theirs)).mean() < 0.02


def with_moments(call: Callable[[], Any]) -> Any:
    """Ask a local result for the moments that esda computes at once, and we on demand."""
    result = call()
    for name in "EI", "VI", "EIc", "VIc", "EGs", "VGs", "Zs", "p_norm":
        getattr(result, name, None)
    return result


def checked_weights(points: geopandas.GeoDataFrame) -> Row:
    """What it costs to check that given weights belong to a frame's shapes."""
    sites = shapely.multipoints(points.geometry.array)
    cells = shapely.get_parts(shapely.voronoi_polygons(sites, ordered=True))
    frame = points.set_geometry(shapely.clip_by_rect(cells, 0, 0, 1, 1))
    own = frame.sa.weights()  # which knows these shapes, and so is not checked
    given = libpysal.graph.Graph(own.adjacency, is_sorted=True)
    checked, unchecked = race(
        *(partial(frame.sa.local_moran, "y", w, seed=0) for w in (given, own))
    )
    assert_allclose(checked.answer.statistic, unchecked.answer.statistic)
    job = "local Moran on polygons, given weights checked"
    return within(job, checked, "unchecked", unchecked, 1.1)


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    rng = np.random.default_rng(0)
    xy = rng.random((N, 2))
    columns = list(rng.normal(10, 1, (6, N)) + xy[:, 0])
    y = columns[0]
    w = libpysal.weights.KNN(xy, 8)
    kernel = libpysal.graph.Graph.build_kernel(xy, "gaussian", k=8)
    lean = {"keep_simulations": False, "n_jobs": THREADS}

    for job, name, value, weights, target in (
        ("local Moran", "Moran_Local", "Is", w, 100),
        ("local G", "G_Local", "Gs", w, 100),
        ("local Moran, kernel weights", "Moran_Local", "Is", kernel, 15),
    ):
        calls = [
            partial(getattr(each, name), y, weights, **lean) for each in (geo_sa, esda)
        ]
        ours, theirs = race(*(partial(with_moments, call) for call in calls))
        assert_allclose(
            ours.answer.statistic, getattr(theirs.answer, value), atol=1e-10
        )
        assert_agree(ours.answer.p_sim, theirs.answer.p_sim)
        yield faster(job, ours, "esda", theirs, target)

    frame = geopandas.GeoDataFrame({"y": y}, geometry=geopandas.points_from_xy(*xy.T))
    geoda_w = pygeoda.knn_weights(pygeoda.open(frame), 8)
    lookup = {"permutation_method": "lookup-table", "cpu_threads": THREADS}
    lists = [column.tolist() for column in columns]
    for job, call, peer, data, target in (
        (
            "local Moran",
            partial(geo_sa.LocalMoran, y, w),
            pygeoda.local_moran,
            lists[0],
            20,
        ),
        (
            "local Geary",
            partial(geo_sa.LocalGeary, y, w),
            pygeoda.local_geary,
            lists[0],
            20,
        ),
        (
            "local Geary, six variables",
            partial(geo_sa.LocalGearyMV, columns, w),
            pygeoda.local_multigeary,
            lists,
            50,
        ),
        (
            "local Moran, 99,999 permutations",
            partial(geo_sa.LocalMoran, y, w, permutations=99_999),
            pygeoda.local_moran,
            lists[0],
            1,
        ),
    ):
        ours, theirs = race(call, partial(peer, geoda_w, data, **lookup))
        # GeoDa standardizes with n − 1.
        assert_allclose(
            ours.answer.statistic, theirs.answer.lisa_values(), rtol=2 / N, atol=1e-9
        )
        assert_agree(ours.answer.p_sim, theirs.answer.lisa_pvalues())
        yield faster(job, ours, "pygeoda's lookup table, 999", theirs, target)

    for name in "Moran", "Geary":
        ours, theirs = race(
            *(partial(getattr(each, name), y, w) for each in (geo_sa, esda))
        )
        assert_allclose(ours.answer.z_rand, theirs.answer.z_rand)
        yield faster(f"global {name}", ours, "esda", theirs, 15)

    yield checked_weights(frame)

    setup = """
        import geopandas
        points = geopandas.points_from_xy(*np.random.rand(2, 1_000_000))
        frame = geopandas.GeoDataFrame(geometry=points)
        w, y = frame.sa.weights("knn"), np.random.rand(1_000_000)
    """
    work = "geo_sa.LocalMoran(y, w, permutations=9999)"
    yield memory(
        "local Moran, n = 1,000,000, 9,999 permutations",
        setup,
        work,
        1000,
        beyond_input=True,
    )

    firsts = []
    for package in "geo_sa", "esda":
        with tempfile.TemporaryDirectory() as empty:
            env = os.environ | {"NUMBA_CACHE_DIR": empty, "GEO_SA_ALWAYS_COMPILE": "0"}
            firsts.append(Timing(float(python(FIRST_CALL.format(package), env))))
    yield faster(
        "first local Moran, compiling included", firsts[0], "esda", firsts[1], 3
    )
