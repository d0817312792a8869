"""Sums over windows, beside the same statistics from a list of links."""

import pickle

import dask.array
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, spatial, stats
from scipy.ndimage import convolve, gaussian_filter

import geo_sa
import geo_sa.xarray
from geo_sa._api import limits
from geo_sa._api.warnings import suppressed_warnings
from geo_sa.inference.exact import _discretized, multiresolution
from tests.cases import named

EXACT = {"permutations": "exact"}


def links(values, radius=1, p=np.inf):
    tree = spatial.KDTree(np.argwhere(~np.isnan(values)))
    pairs = tree.query_pairs(radius, p, output_type="ndarray")
    half = sparse.csr_array((np.ones(len(pairs)), pairs.T), (tree.n, tree.n))
    return half + half.T


def raster(values):
    return xr.DataArray(values, dims=("z", "y", "x")[-values.ndim :])


@pytest.fixture
def field(rng):
    values = gaussian_filter(rng.normal(size=(130, 140)), 0.7)
    values[40:50, 60:90] = np.nan
    return values / np.nanstd(values)


@pytest.fixture
def by_histogram(monkeypatch):
    monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", 0)


SHAPES = {
    "normal": lambda z: z,
    "lognormal": lambda z: np.exp(1.5 * z),
    "counts": lambda z: np.floor(np.exp(z)),
    "rain": lambda z: np.maximum(z - 0.5, 0) ** 2,
    "fractions": lambda z: np.clip(0.5 + z, 0, 1),
    "decimals in float32": lambda z: (280 + z).round(1).astype("f4").astype("f8"),
}


def with_outlier(z):
    return np.where(z == np.nanmax(z), 1e9, z)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("radius", [1, 2])
def test_tails_from_the_histogram_are_those_from_links(
    field, by_histogram, shape, radius
):
    values = SHAPES[shape](field)
    found = raster(values).sa.local_g(radius=radius, **EXACT).p_sim.values
    valid = ~np.isnan(values)
    meant = values[valid].round(1) if "decimals" in shape else values[valid]
    expected = geo_sa.LocalG(meant, links(values, radius), **EXACT).p_sim
    trusted = expected > 1e-9
    assert_allclose(found[valid][trusted], expected[trusted], rtol=0.03)


def test_an_outlier_leaves_only_its_neighbors_in_doubt(field, by_histogram):
    values = with_outlier(field)
    valid = ~np.isnan(values)
    with pytest.warns(geo_sa.GeoSAWarning, match="of 8 cells may be off"):
        found = raster(values).sa.local_g(**EXACT).p_sim.values[valid]
    expected = geo_sa.LocalG(values[valid], links(values), **EXACT).p_sim
    apart = links(values) @ values[valid] < 1e8
    assert_allclose(found[apart], expected[apart], rtol=0.03, atol=1e-10)
    assert found[~apart].max() <= 8.01 / valid.sum()
    assert (found[~apart] >= 0.98 * expected[~apart]).all()


def test_zeros_and_ones_give_the_hypergeometric_tail(rng):
    ones = rng.random((300, 310)) < np.linspace(0.02, 0.4, 310)
    found = raster(ones).sa.local_g(alternative="greater", **EXACT).p_sim
    ring = 1 - np.pad([[1]], 1)
    seen = convolve(ones * 1, ring, mode="constant")
    k = convolve(np.ones(ones.shape, int), ring, mode="constant")
    law = stats.hypergeom(ones.size - 1, ones.sum() - ones[::9, ::7], k[::9, ::7])
    assert_allclose(found[::9, ::7], law.sf(seen[::9, ::7] - 1), rtol=1e-6)


@named(
    "change",
    {
        "offset": lambda z: 1e9 + z,
        "huge": lambda z: 1e200 * z,
        "tiny": lambda z: 1e-200 * z,
        "outlier": with_outlier,
    },
)
@pytest.mark.parametrize("chunks", [None, 50])
def test_offsets_magnitudes_and_outliers_cost_no_digits(
    field, change, chunks, subtests
):
    values = change(field)
    given = raster(values).chunk(chunks) if chunks else raster(values)
    valid = ~np.isnan(values)
    w = links(values)
    assert_allclose(
        given.sa.moran().statistic, geo_sa.Moran(values[valid], w, "r", 0).I, atol=1e-12
    )
    for method, statistic in (
        ("local_g", geo_sa.LocalG),
        ("local_moran", geo_sa.LocalMoran),
    ):
        with subtests.test(method=method):
            found = getattr(given.sa, method)(permutations=0).z.values[valid]
            expected = statistic(values[valid], w, permutations=0).z_scores()
            assert_allclose(found, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(("w", "p"), [("queen", np.inf), ("rook", 1)])
@pytest.mark.parametrize("chunks", [None, 4])
def test_a_volume(rng, w, p, chunks):
    values = rng.normal(size=(7, 8, 9)).cumsum(axis=0)
    values[rng.random(values.shape) < 0.1] = np.nan
    given = raster(values).chunk(chunks) if chunks else raster(values)
    valid = ~np.isnan(values)
    weights = links(values, 2, p)
    expected = geo_sa.Geary(values[valid], weights, "r", 0)
    assert_allclose(given.sa.geary(w=w, radius=2).z_rand, expected.z_rand)
    found = given.sa.local_moran(w=w, radius=2, **EXACT).to_dataset().compute()
    for name, column in (
        geo_sa.LocalMoran(values[valid], weights, **EXACT).to_frame().items()
    ):
        compare = assert_array_equal if name == "label" else assert_allclose
        compare(found[name].values[valid], column)


def test_each_frame_of_a_stack_is_tested_by_itself(field):
    stack = xr.concat([raster(field), raster(0 * field), raster(field**3)], "time")
    options = {
        "permutations": 99,
        "seed": 1,
        "alternative": "greater",
        "correction": "fdr",
    }
    with pytest.warns(geo_sa.GeoSAWarning, match="NaN for 1 frame"):
        found = stack[:, :30].sa.local_moran(**options).to_dataset(0.3)
    alone = stack[2, :30].sa.local_moran(**options).to_dataset(0.3)
    xr.testing.assert_equal(found.isel(time=2), alone)
    assert (found.label[1] == "Undefined").all()


@pytest.mark.slow
def test_a_wide_window_tabulates_only_the_lattices_that_it_needs(rng, monkeypatch):
    values = rng.gamma(0.5, size=(110, 110)) * (rng.random((110, 110)) < 0.5)
    tabulated = []

    def discretize(histogram, max_k, *others):
        tabulated.append(max_k)
        return _discretized.discretize(histogram, max_k, *others)

    monkeypatch.setattr(multiresolution, "discretize", discretize)
    found = raster(values).sa.local_g(radius=3, **EXACT).p_sim
    assert tabulated.count(48) < tabulated.count(1)
    monkeypatch.setattr(multiresolution, "_ALWAYS_TABULATED", 48)
    assert_array_equal(found, raster(values).sa.local_g(radius=3, **EXACT).p_sim)


@pytest.mark.parametrize("chunks", [None, {"y": 70}])
def test_each_level_of_confidence_is_scipys_fdr(field, chunks):
    stack = xr.concat([raster(field), raster(field**3)], "time")
    result = (stack.chunk(chunks) if chunks else stack).sa.hot_spots(permutations=0)
    with suppressed_warnings():
        found = result.to_dataset(0.2).compute(scheduler="sync")
    for frame in found.isel(time=0), found.isel(time=1):
        valid = frame.z.notnull().values
        z = frame.z.values[valid]
        levels = stats.false_discovery_control(2 * stats.norm.sf(np.abs(z)))
        bins = np.sum([levels <= alpha for alpha in (0.1, 0.05, 0.01)], axis=0)
        assert set(bins) == {0, 1, 2, 3}
        assert_array_equal(frame.confidence.values[valid], np.sign(z) * bins)
        assert_array_equal(frame.label.values[valid] != "Insignificant", levels <= 0.2)


def test_a_raster_too_large_for_permutations_is_told_of_exact(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 4e9)
    scene = raster(dask.array.zeros((10_980, 10_980), chunks=2000))
    with pytest.raises(MemoryError, match="permutations='exact'"):
        scene.sa.local_g()


def test_a_lazy_result_is_stored_whole(field):
    lazy = (
        raster(field)
        .chunk(50)
        .sa.local_g(correction="fdr", alternative="two-sided", **EXACT)
    )
    opened = pickle.loads(pickle.dumps(lazy))
    assert opened.z.chunks is None
    xr.testing.assert_allclose(opened.to_dataset(), lazy.to_dataset().compute())
    assert_allclose(opened.adjusted_p(), lazy.adjusted_p())
    assert_allclose(opened.cells.p_sim, opened.p_sim.values[~np.isnan(field)])


@pytest.mark.parametrize("chunks", [None, 900])
def test_the_overview_of_a_large_raster_counts_every_cell(rng, chunks):
    values = rng.normal(size=(40, 4100)) + (np.arange(4100) < 300)
    given = raster(values).chunk(chunks) if chunks else raster(values)
    result = given.sa.local_g(permutations=0)
    ax = result.plot()
    assert max(ax.images[0].get_array().shape) <= 2000
    hot = int((result.codes() == 1).sum())
    assert ax.get_legend().get_texts()[0].get_text() == f"Hot Spot ({hot:,})"
    assert ax.get_xlim() == pytest.approx((0, 4100), abs=3)
