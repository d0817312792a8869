"""GS*, correlograms and variograms, on the Lucas house sales."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import esda
import numpy as np
import skgstat
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial import cKDTree

import geo_sa

from .harness import THREADS, Row, faster, memory, race, within


def gs_star_by_products(
    y: np.ndarray, xy: np.ndarray, low: float, high: float
) -> np.ndarray:
    """Z from diag(N F Nᵀ), with N the neighborhoods and F the values of the pairs."""
    n = len(y)
    i, j = cKDTree(xy).query_pairs(high, output_type="ndarray").T
    near = sparse.csr_array((np.ones(len(i)), (i, j)), (n, n))
    near = near + near.T + sparse.eye_array(n, format="csr")
    chosen = np.hypot(*(xy[i] - xy[j]).T) >= low
    i, j = i[chosen], j[chosen]
    f = y[i] + y[j]
    pairs, sums = (
        (near @ sparse.csr_array((values, (i, j)), (n, n))).multiply(near).sum(axis=1)
        for values in (np.ones(len(f)), f)
    )
    return (sums - pairs * f.mean()) / np.sqrt(
        pairs * f.var() * (len(f) - pairs) / (len(f) - 1)
    )


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    sales = geo_sa.datasets.house_sales()
    xy = sales.get_coordinates().to_numpy()
    y = sales["price"].to_numpy(float)
    gs_star = partial(geo_sa.GSStar, y, xy, 300, 1000)
    scores, tested, theirs = race(
        partial(gs_star, permutations=0),
        gs_star,
        partial(gs_star_by_products, y, xy, 300, 1000),
    )
    assert_allclose(scores.answer.Zs, theirs.answer, atol=1e-6)
    yield faster("GS* z-scores, 300 to 1,000 m", scores, "sparse products", theirs, 8)
    yield within("the same with 999 permutations", tested, "its z alone", scores, 5)

    some = sales.sample(10_000, random_state=0).reset_index(drop=True)
    xy = some.get_coordinates().to_numpy()
    y = some["price"].to_numpy(float)
    edges = np.linspace(0, 1000, 11)
    ours, theirs = race(
        partial(
            geo_sa.Correlogram, y, some, bins=edges, cumulative=True, permutations=0
        ),
        partial(
            esda.correlogram,
            some.geometry,
            y,
            list(edges[1:]),
            stat_kwargs={"permutations": 0},
            n_jobs=THREADS,
        ),
    )
    assert_allclose(
        ours.answer.to_frame()[["statistic", "z"]],
        theirs.answer[["I", "z_rand"]].astype(float),
    )
    yield faster(
        "correlogram, 10,000 sales, ten bands to 1 km",
        ours,
        "`esda.correlogram`",
        theirs,
        50,
    )

    ours, theirs = race(
        partial(geo_sa.Variogram, y, xy, max_distance=5000),
        lambda: (
            skgstat.Variogram(
                xy, y, n_lags=15, maxlag=5000, fit_method=None
            ).experimental
        ),
    )
    # scikit-gstat ends its bins at the greatest distance below the limit.
    assert_allclose(ours.answer.statistic, theirs.answer, rtol=1e-4)
    yield faster(
        "variogram, 10,000 sales, 15 bins to 5 km", ours, "scikit-gstat", theirs, 30
    )

    setup = """
        rng = np.random.default_rng(0)
        town = rng.choice(40, 69_345, p=rng.dirichlet(np.ones(40)))
        xy = rng.uniform(0, 15e3, (40, 2))[town] + rng.normal(0, 300, (69_345, 2))
        geo_sa.GSStar(xy[:999, 0], xy[:999], 0, 500, permutations=0)
    """
    work = "geo_sa.GSStar(rng.random(69_345), xy % 15e3, 0, 500, permutations=0)"
    yield memory("GS* z-scores, 69,345 clustered points, to 500 m", setup, work, 2000)
