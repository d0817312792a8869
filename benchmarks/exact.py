"""Exact p-values, and the correlation of two maps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import esda
import geopandas
import libpysal
import numpy as np
from scipy.spatial.distance import cdist

import geo_sa
from tests.definitions import dense_effective_n

from .classic import assert_agree
from .harness import THREADS, N, Row, faster, memory, race, within

DRAWS = 999_999

NEIGHBORS = """
    import geopandas
    xy = np.random.default_rng(0).random((2, {n}))
    frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(*xy))
    w, y = frame.sa.weights("knn"), np.random.default_rng(1).normal(size={n}) + xy[0]
"""


def fields(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Two smooth variables with noise, and their random points."""
    rng = np.random.default_rng(0)
    xy = rng.random((n, 2))
    x, y = np.sin(xy @ [[19, -7], [5, 23]]).T + rng.normal(0, 0.5, (2, n))
    return x + y / 3, y, xy


def exact_moran(n: int) -> partial:
    _, y, xy = fields(n)
    frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(*xy.T))
    return partial(geo_sa.LocalMoran, y, frame.sa.weights("knn"), permutations="exact")


def _piled_up() -> Iterator[Row]:
    """Values whose sums pile up, beside normal values on the same neighbors."""
    rng = np.random.default_rng(0)
    points = geopandas.GeoDataFrame(
        geometry=geopandas.points_from_xy(*rng.random((2, 3000)))
    )
    counties = geo_sa.datasets.counties().query("population > 0")
    touching = counties.sindex.query(counties.geometry, "intersects")[0]
    counties = counties[np.bincount(touching) > 1]
    population = counties["population"].to_numpy(float)
    shares = rng.beta(0.1, 0.1, len(points))
    rates = rng.poisson(1e-6 * population) / population
    for job, y, w in (
        ("3,000 shares as Beta(0.1, 0.1), 4 neighbors", shares, points.sa.weights(k=4)),
        ("rates of rare events, US counties", rates, counties.sa.weights("queen")),
    ):
        piled, normal = race(
            partial(geo_sa.LocalMoran, y, w, permutations="exact"),
            partial(
                geo_sa.LocalMoran, rng.normal(size=len(y)), w, permutations="exact"
            ),
        )
        p = piled.answer.p_sim
        drawn = geo_sa.LocalMoran(y, w, permutations=DRAWS, seed=0).p_sim
        assert not piled.answer.unresolved.any()
        assert (
            np.abs(drawn - p) <= 0.02 * p + 5 * np.sqrt(p / DRAWS) + 2 / DRAWS
        ).all()
        yield within(f"exact local Moran, {job}", piled, "normal values", normal, 20)


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    _, smooth, xy = fields(N)
    w = libpysal.weights.KNN(xy, 8)
    lognormal = np.exp(2 * smooth / smooth.std())
    for kind, y, target in ("", smooth, 25), (", lognormal with σ = 2", lognormal, 10):
        ours, theirs = race(
            partial(geo_sa.LocalMoran, y, w, permutations="exact"),
            partial(esda.Moran_Local, y, w, keep_simulations=False, n_jobs=THREADS),
        )
        assert_agree(ours.answer.p_sim, theirs.answer.p_sim)
        yield faster(f"exact local Moran{kind}", ours, "esda, 999", theirs, target)

    sales = geo_sa.datasets.house_sales()
    hot = partial(
        geo_sa.LocalG, sales["price"], sales.sa.weights(threshold=500), star=True
    )
    ours, drawn = race(*(partial(hot, permutations=each) for each in ("exact", 99_999)))
    assert np.nanmax(np.abs(ours.answer.p_sim - drawn.answer.p_sim)) < 0.02
    yield faster("exact G_i\\*, Lucas sales, 500 m", ours, "our own 99,999", drawn, 1)

    yield from _piled_up()

    job = "exact local Moran, n = 1,000,000"
    large, small = race(exact_moran(1_000_000), exact_moran(100_000))
    yield within(job, large, "n = 100,000", small, 12)
    work = "geo_sa.LocalMoran(y, w, permutations='exact')"
    yield memory(job, NEIGHBORS.format(n=1_000_000), work, 1000, beyond_input=True)

    x, y, xy = fields(5000)
    edges = geo_sa.Correlation(x, y, xy).edges
    ours, dense = race(
        partial(geo_sa.Correlation, x, y, xy),
        lambda: dense_effective_n(x, y, cdist(xy, xy), edges),
    )
    assert abs(ours.answer.effective_n / dense.answer - 1) < 0.03
    yield faster("`Correlation`, n = 5,000", ours, "the dense formula", dense, 30)
    sizes = 1_000_000, 100_000
    large, small = race(*(partial(geo_sa.Correlation, *fields(n)) for n in sizes))
    yield within("`Correlation`, n = 1,000,000", large, "n = 100,000", small, 20)
