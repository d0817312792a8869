"""An exact p-value that cannot be resolved is marked, and errs on the large side."""

import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.ndimage import gaussian_filter

import geo_sa.xarray
from geo_sa._numerics.centering import shifted_scaled
from geo_sa.inference.exact import exact_tails, multiresolution, tails
from geo_sa.inputs.neighbors.weights import Weights
from geo_sa.stats.rasters.layers import Layers

N = 1500
RING = sparse.csr_array(np.roll(np.eye(N), 1, 1) + np.roll(np.eye(N), -1, 1))
OUTLIERS = {
    "high": [1e9],
    "low": [-1e9],
    "both": [1e9, -3e8],
    "alike": [1e9, 1e9 + 50, 1e9 + 9e4],
    "a fill value": [1e12, -9999],
}


@pytest.fixture(autouse=True)
def by_histogram(monkeypatch):
    monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", 0)


def with_outliers(rng, outliers, is_sparse):
    y = gaussian_filter(rng.normal(size=N), 1)
    y = np.maximum(y - 0.8, 0) if is_sparse else 15 + 5 * y
    y[10 + 7 * np.arange(len(outliers))] = outliers
    return y


def tails_of_pairs(y):
    """Both tails of each site's two neighbors, by listing every pair."""
    every = np.sort(np.add.outer(y, y)[np.triu_indices(N, 1)])
    seen = np.roll(y, 1) + np.roll(y, -1)
    own = y[:, None] + y + np.diag(np.full(N, np.nan))
    high = len(every) - np.searchsorted(every, seen) - (own >= seen[:, None]).sum(1)
    low = np.searchsorted(every, seen, "right") - (own <= seen[:, None]).sum(1)
    return np.array([high, low]) / ((N - 1) * (N - 2) / 2)


@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize("outliers", OUTLIERS)
def test_no_tail_is_too_small(rng, monkeypatch, outliers, is_sparse, subtests):
    monkeypatch.setattr(tails, "_MOST_WORK", 1 << 19)
    y = with_outliers(rng, OUTLIERS[outliers], is_sparse)
    u = shifted_scaled(y)
    by_links = exact_tails(
        Weights(RING, ""), u.u, u.tie_tolerance, folded=False, n_jobs=1
    )
    null = multiresolution.MultiresolutionNull(
        geo_sa.inference.exact.Histogram.of(y), 2, 0.0
    )
    by_bins = null.tails(y, np.full(N, 2), RING @ y)
    expected = tails_of_pairs(y)
    # So few pairs are irregular, which a histogram of a whole raster is not.
    routes = {"by links": (by_links, 0), "by bins": (by_bins, 20 / N**2)}
    for name, (found, pairs) in routes.items():
        with subtests.test(name):
            both = np.array(found[:2])
            assert (both >= 0.98 * expected - pairs).all()
            resolved = ~found.unresolved
            assert resolved.mean() > 0.5
            assert_allclose(
                both[:, resolved], expected[:, resolved], rtol=0.03, atol=pairs
            )


@pytest.fixture
def raster(rng):
    values = rng.normal(size=(40, 40))
    values[5, 5], values[20, 20] = 1e9, np.nan
    return xr.DataArray(values, dims=("y", "x"))


@pytest.mark.parametrize("outlier", [1e9, -1e9, 1e20])
@pytest.mark.parametrize("chunks", [None, 15])
def test_a_raster_marks_the_neighbors_of_an_outlier(raster, chunks, outlier):
    raster[5, 5] = outlier
    with pytest.warns(geo_sa.GeoSAWarning, match="large side(.|\n)*`unresolved`"):
        given = raster.chunk(chunks) if chunks else raster
        marked = given.sa.local_g(permutations="exact")["unresolved"]
        assert (marked.chunks is None) == (chunks is None)
        marked = marked.compute()
    expected = np.zeros((40, 40), bool)
    expected[4:7, 4:7] = True
    expected[5, 5] = False
    assert marked.dtype == bool
    assert_array_equal(marked, expected)


def test_a_result_that_was_saved_without_the_marks(raster):
    raster[5, 5] = 0
    result = raster.sa.local_g(permutations="exact")
    assert not pickle.loads(pickle.dumps(result)).unresolved.any()
    result._layers = Layers(*result._layers[:4])
    assert result.to_dataset()["p_sim"].count() == 1599
    with pytest.raises(AttributeError, match="Compute it again"):
        result.unresolved  # noqa: B018


@pytest.mark.parametrize("permutations", [0, 99, "exact"])
@pytest.mark.parametrize("chunks", [None, 15])
def test_the_labels_of_a_raster_rest_on_p_value(raster, permutations, chunks):
    raster[5, 5] = 0
    given = raster.chunk(chunks) if chunks else raster
    result = given.sa.local_g(permutations=permutations, alternative="two-sided")
    expected = result.p_sim if permutations else result.cells.p_norm
    found = result["p_value"].values
    assert_allclose(found if permutations else found[~np.isnan(found)], expected)
    assert_array_equal(found <= 0.05, result.label.isin(["Hot Spot", "Cold Spot"]))
    assert not result.unresolved.values.any()


@pytest.mark.parametrize("kind", ["ones", "counts", "float32 tenths", "continuous"])
def test_the_folded_test_of_one_neighbor_equals_enumeration(rng, kind):
    whole = {
        "ones": rng.random(400) < 0.95,
        "continuous": rng.integers(0, 10**9, 400),
    }.get(kind, rng.poisson(3, 400))
    whole = whole.astype(np.int64)
    if kind != "ones":  # so that some mirror images are values
        whole[1] += -whole[1:].sum() % 399 if kind == "counts" else 0
    given = np.float32(280 + whole / 10) if "tenths" in kind else whole / 7
    values = np.full((200, 4), np.nan)
    values[::2, :] = given.reshape(100, 4)
    values = np.insert(values, 2, np.nan, axis=1)  # pairs of cells, each apart
    result = xr.DataArray(values, dims=("y", "x")).sa.local_g(
        permutations="exact", alternative="folded"
    )
    expected = []
    for cell in range(400):
        others = np.delete(whole, cell)
        distances = np.abs(399 * others - others.sum())
        expected.append(np.mean(distances >= abs(399 * whole[cell ^ 1] - others.sum())))
    assert_allclose(result.p_sim.values[~np.isnan(values)], expected, rtol=1e-9)
