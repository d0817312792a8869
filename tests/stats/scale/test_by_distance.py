"""Correlograms and variograms."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from geo_sa import Correlogram, Geary, GeoSAWarning, Moran, Variogram
from geo_sa.stats.scale.variogram import VariogramModel
from tests.definitions import great_circles, points


def assert_equals_global(result, y, rings, geary):
    table = result.to_frame()
    for number, ring in enumerate(rings):
        ring, row = ring & ~np.eye(len(y), dtype=bool), table.iloc[number]
        assert row.pairs == (ring | ring.T).sum() / 2
        if not ring.any():
            assert row.drop("pairs").isna().all()
            continue
        alone = (Geary if geary else Moran)(y, sparse.csr_array(ring), "r", 199, seed=0)
        assert_allclose(
            row[["statistic", "z", "p_sim"]],
            [alone.statistic, alone.z_rand, alone.p_sim],
        )
        assert_allclose(result.sim[:, number], alone.sim, atol=1e-12)


@pytest.mark.filterwarnings("ignore:Found .* island")
@pytest.mark.parametrize("statistic", ["moran", "geary"])
@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("space", ["plane", "sphere", "graph"])
def test_each_ring_equals_the_global_statistic(rng, statistic, cumulative, space):
    xy, y = np.round(rng.random((600, 2)) * 30), rng.lognormal(size=600)
    options = {
        "statistic": statistic,
        "cumulative": cumulative,
        "permutations": 199,
        "seed": 0,
    }
    if space == "plane":
        edges, d = [-1, 1, 1.1, 5, 9], cdist(xy, xy)
        found = Correlogram(y, xy, bins=[0, *edges[1:]], **options)
    elif space == "sphere":
        edges, d = [5e4, 2e5, 6e5], great_circles(xy + np.array([165, 60]))
        found = Correlogram(
            y, points(xy + np.array([165, 60]), 4326), bins=edges, **options
        )
    else:
        w = points(rng.random((600, 2))).sa.weights("knn", k=1)
        edges, d = range(10), shortest_path(w.sparse.toarray(), unweighted=True)
        found = Correlogram(y, w, lags=9, **options)
    rings = [
        (d > edges[0 if cumulative else k]) & (d <= edges[k + 1])
        for k in range(len(edges) - 1)
    ]
    assert_equals_global(found, y, rings, statistic == "geary")


def test_the_correlogram_equals_spdep(sids, spdep):
    result = sids.sa.correlogram("SIDR79", lags=4)
    table = result.to_frame()
    assert_allclose(table.statistic, spdep["correlogram"]["I"], rtol=1e-9)
    assert_allclose(table.variance, spdep["correlogram"]["VI_rand"], rtol=1e-9)
    inside = (result.sim >= table.envelope_low.to_numpy()) & (
        result.sim <= table.envelope_high.to_numpy()
    )
    assert_allclose(inside.mean(axis=0), 0.95, atol=0.002)
    assert_array_equal(result.plot().lines[-1].get_ydata(), table.statistic)


def test_the_variogram_equals_gstat(baltimore, spdep_baltimore):
    result = baltimore.sa.variogram("PRICE", bins=10, max_distance=50)
    for name, expected in spdep_baltimore["variogram"].items():
        assert_allclose(result.to_frame()[name], expected, rtol=1e-10)
    assert_array_equal(
        result.plot(model="spherical").lines[0].get_ydata(), result.statistic
    )


def test_the_variogram_on_the_sphere(rng):
    degrees, y = rng.uniform([-180, -90], [180, 90], (700, 2)), rng.normal(size=700)
    table = Variogram(y, points(degrees, 4326), bins=4, max_distance=2.1e7).to_frame()
    d, squares = great_circles(degrees), (y[:, None] - y) ** 2
    for ring, row in table.iterrows():
        chosen = (d > ring.left) & (d <= ring.right)
        assert_allclose(
            row, [d[chosen].mean(), chosen.sum() / 2, squares[chosen].mean() / 2]
        )


@pytest.mark.parametrize("model", ["spherical", "exponential", "gaussian"])
def test_the_fit_recovers_a_simulated_field(rng, model):
    xy = rng.random((2000, 2)) * 100
    h = cdist(xy, xy) / 12
    correlation = {
        "spherical": np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0),
        "exponential": np.exp(-3 * h),
        "gaussian": np.exp(-3 * h * h),
    }[model]
    fields = np.linalg.cholesky(4 * correlation + np.eye(2000)) @ rng.normal(
        size=(2000, 15)
    )
    fits = [Variogram(y, xy, max_distance=30).fit(model) for y in fields.T]
    assert_allclose(
        np.median([[f.nugget, f.sill, f.range] for f in fits], axis=0),
        [1, 5, 12],
        rtol=0.1,
    )


@pytest.mark.parametrize(
    ("model", "at_half_the_range", "at_the_range"),
    [
        ("spherical", 0.6875, 1),
        ("exponential", 0.7769, 0.9502),
        ("gaussian", 0.5276, 0.9502),
    ],
)
def test_a_model_rises_from_its_nugget_to_its_sill(
    model, at_half_the_range, at_the_range
):
    curve = VariogramModel(model, nugget=1, sill=5, range=12)
    rise = np.array([0, at_half_the_range, at_the_range, 1])
    assert_allclose(curve([1e-9, 6, 12, 1e3]), 1 + 4 * rise, rtol=1e-4)


@pytest.mark.slow
def test_a_fit_with_no_range_warns(rng):
    x = rng.random(300)
    with pytest.warns(GeoSAWarning, match="does not level off"):
        Variogram(x, x).fit()
    with pytest.warns(GeoSAWarning, match="flat"):
        Variogram(np.arange(300) % 2, np.arange(300), bins=[0, 2, 4, 6, 8]).fit()


@pytest.mark.parametrize("statistic", [Variogram, Correlogram])
def test_no_list_of_pairs_is_kept(rng, statistic):
    xy, options = (
        rng.random((6000, 2)),
        {"permutations": 0} if statistic is Correlogram else {},
    )
    statistic(xy[:9, 0], xy[:9], bins=[0, 2], **options)
    tracemalloc.start()
    pairs = (
        statistic(xy[:, 0], xy, bins=[0, 1, 2], n_jobs=2, **options)
        .to_frame()
        .pairs.sum()
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak * 5 < pairs == 6000 * 5999 / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins": [0, 1, 2]}, "from 3 to about 12"),
        ({"bins": [0, 5, 5]}, "rising"),
        ({"bins": 0}, "whole number"),
        ({"bins": [0, 5], "max_distance": 9}, "not both"),
    ],
)
@pytest.mark.parametrize("statistic", [Variogram, Correlogram])
def test_refusals(statistic, options, message):
    with pytest.raises(ValueError, match=message):
        statistic([1, 2, 4, 8], [0, 3, 7, 12], **options)
