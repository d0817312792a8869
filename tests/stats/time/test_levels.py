"""The tests of emerging hot spots, beside brute-force shuffles and on noise."""

import warnings

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import geo_sa.xarray  # noqa: F401
from geo_sa import GeoSAWarning
from geo_sa.inference.exact import Histogram, MultiresolutionNull, multiresolution
from geo_sa.inference.exact.coarse import CoarseNull, coarsened, rough_tails
from tests.definitions import squares

WINDOWS = ["cube", "steps", "step"]


def raster(cube):
    return xr.DataArray(cube, dims=("time", "y", "x"))


def emerging(cube, **options):
    return raster(cube).sa.emerging_hot_spots(**options)


def drawn_sums(rng, values, k, draws):
    """Sums of k distinct values, by Floyd's rule."""
    chosen = np.empty((k, draws), np.int32)
    for count, last in enumerate(range(len(values) - k, len(values))):
        picks = rng.integers(last + 1, size=draws, dtype=np.int32)
        chosen[count] = np.where((chosen[:count] == picks).any(axis=0), last, picks)
    return values[chosen].sum(axis=0)


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("few", [0, 1e9])
@pytest.mark.parametrize("whole", [False, True])
def test_exact_p_values_equal_those_of_shuffles(rng, monkeypatch, window, few, whole):
    monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", few)
    cube = rng.gamma(2, size=(4, 12, 12)) + np.arange(4)[:, None, None] / 4
    cube = cube.round() if whole else cube
    cube[rng.random(cube.shape) < 0.1] = np.nan
    p = emerging(cube, window=window, permutations="exact").p.values
    draws = 20_000
    for step, y, x in rng.permutation(np.argwhere(cube == cube))[:5]:
        others = cube.copy()
        others[step, y, x] = np.nan
        recent = others[max(step - 1, 0) : step + 1]
        near = recent[:, max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2]
        pool = others if window == "cube" else recent
        sums = drawn_sums(rng, pool[pool == pool], np.isfinite(near).sum(), draws)
        tail = min((sums >= np.nansum(near)).mean(), (sums <= np.nansum(near)).mean())
        error = np.sqrt(tail * (1 - tail) / draws)
        assert p[step, y, x] / 2 == pytest.approx(min(tail, 0.5), abs=4 * error)


@pytest.mark.parametrize("window", WINDOWS)
def test_exact_p_values_of_events_are_hypergeometric(rng, window):
    cube = (rng.random((4, 180, 180)) < 0.02) * 1.0
    cube[2:, 5:8, 5:7] = 1
    p = emerging(cube, window=window).p.values
    pool = cube if window == "cube" else cube[2:]
    for x in range(3, 10):
        own = cube[3, 6, x]
        near = cube[2:, 5:8, x - 1 : x + 2].sum() - own
        law = stats.hypergeom(pool.size - 1, int(pool.sum() - own), 17)
        expected = min(1, 2 * law.sf(near - 1), 2 * law.cdf(near))
        assert p[3, 6, x] == pytest.approx(expected, rel=1e-3, abs=3e-13)


def test_a_coarse_null_is_near_the_fine_one(rng):
    values = rng.lognormal(0, 1.5, 100_000)
    histogram = Histogram.of(values)
    query = values[:5000], np.full(5000, 17), rng.choice(values, (5000, 17)).sum(axis=1)
    fine = MultiresolutionNull(histogram, 17, 0).tails(*query)
    coarse = CoarseNull(coarsened(histogram), 17, 0).tails(*query)
    assert_allclose(coarse[:2], fine[:2], rtol=0.02)
    assert not coarse.unresolved.any()


@pytest.mark.parametrize("k", [18, 900])
def test_rough_tails_are_hypergeometric(k):
    law = stats.hypergeom(1000, 300, k)
    deviation = np.sqrt(0.3 * 0.7)
    low, high = law.ppf(1e-3) + 0.5, law.isf(1e-6) + 0.5
    bounds = (np.array([[low], [high]]) - 0.3 * k) / deviation
    scores = np.array([-0.3, 0.7]) / deviation
    found = rough_tails(scores, np.array([700, 300]), k, *bounds)
    assert_allclose(found.ravel(), [law.cdf(int(low)), law.sf(int(high))], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:(Left out|Found 1 island)")
@pytest.mark.parametrize("window", WINDOWS)
def test_sparse_events_are_rarely_hot(rng, window):
    found = []
    for _ in range(20):
        cube = rng.poisson(0.05, (6, 16, 16)) * 1.0
        cube[2] = 0
        cube[rng.random(cube.shape) < 0.1] = np.nan
        cube[:, 1, :2] = cube[:, 0, 1] = np.nan
        found.append(emerging(cube, window=window).spots.any())
    assert sum(found) <= 2


@pytest.mark.parametrize("window", WINDOWS)
def test_the_trend_is_that_of_no_lag_and_holds_its_level(rng, window):
    cube = rng.normal(size=(15, 60, 60))
    options = {"window": window, "correction": None}
    result = emerging(cube, time_lag=3, **options)
    assert_allclose(result.tau, emerging(cube, time_lag=0, **options).tau)
    assert 0.03 < (result.p_trend <= 0.05).mean() < 0.06
    apart = result.tau.values[1::3, 1::3].ravel()  # whose neighborhoods are disjoint
    assert stats.ttest_1samp(apart, 0).pvalue > 0.001


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("lag", [0, 1, 3, 5])
def test_identical_maps_only_persist(rng, window, lag):
    frame = rng.poisson(2, (16, 16))
    frame[5:10, 5:10] += 5
    labels = emerging(np.stack([frame] * 6), window=window, time_lag=lag).label.values
    assert {label.split()[0] for label in labels.ravel()} == {"Persistent", "No"}
    assert labels[7, 7] == "Persistent Hot Spot"


@pytest.mark.parametrize("window", WINDOWS)
def test_planted_counts_are_found(rng, window):
    rates = np.ones((12, 40, 40))
    rates[:, 2:5, 2:5] = np.linspace(6, 18, 12)[:, None, None]
    rates[:, 2:5, 12:15] = np.linspace(18, 6, 12)[:, None, None]
    rates[-1, 12:15, 2:5] = 18
    cube = rng.poisson(rates)
    cube[:, 12:15, 12:15] = 10 + np.arange(12)[:, None, None] % 3
    labels = emerging(cube, window=window).label.values[[3, 3, 13, 13], [3, 13, 3, 13]]
    kinds = ["Intensifying", "Diminishing", "New", "Persistent"]
    assert labels.tolist() == [f"{kind} Hot Spot" for kind in kinds]


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("chunks", [None, {"y": 120}])
def test_the_values_choose_the_test(rng, window, chunks):
    normal = raster(rng.normal(size=(4, 190, 190)))
    normal = normal.chunk(chunks) if chunks else normal
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        lazy = normal.sa.emerging_hot_spots(window=window)
        assert ("unless" in repr(lazy)) == bool(chunks)
    result = lazy.compute()
    assert (result.test, result.permutations) == ("normal approximation", 0)
    assert_allclose(result.p, 2 * stats.norm.sf(abs(result.z)))
    normal.sa.emerging_hot_spots(window=window, permutations=0).compute()

    skewed = np.exp(normal).round()
    result = skewed.sa.emerging_hot_spots(window=window).compute()
    assert result.test == result.permutations == "exact"
    assert "exact" in repr(result)
    asked = skewed.compute().sa.emerging_hot_spots(window=window, permutations="exact")
    assert_allclose(result.p, asked.p, rtol=1e-9)
    with pytest.warns(GeoSAWarning, match="permutations='exact'") as caught:
        skewed.sa.emerging_hot_spots(window=window, permutations=0).compute()
    assert len(caught) == 1


def test_one_outlier_calls_for_the_exact_test(rng):
    cube = rng.normal(size=(10, 100, 100))
    cube[5, 50, 50] = 25
    with warnings.catch_warnings(action="ignore", category=GeoSAWarning):
        assert emerging(cube, permutations=0).spots.any()
    assert emerging(cube).test == "exact"


def test_a_table_names_its_test(rng):
    places = squares(8, 8)
    years = [places.assign(year=x, y=rng.poisson(0.2, 64)) for x in range(5)]
    panel = pd.concat(years, ignore_index=True)
    result = panel.sa.emerging_hot_spots("y", "year")
    assert result.test == "exact"
    assert_array_equal(result.p_value, result.p)
    assert "exact" in result.plot().get_legend().get_title().get_text()
    with pytest.warns(GeoSAWarning, match="permutations='exact'"):
        result = panel.sa.emerging_hot_spots("y", "year", permutations=0)
    assert "normal approximation" in repr(result)


def test_a_step_with_few_values_errs_on_the_large_side(rng):
    cube = rng.poisson(1, (4, 260, 260)) * 1.0
    cube[2] = np.nan
    cube[2, :4, :4] = np.arange(16).reshape(4, 4)
    with pytest.warns(GeoSAWarning, match="Too few bins .* 12 bins"):
        result = emerging(cube, window="step", time_lag=0)
    assert_array_equal(result.p[2, 1:3, :4], 1)
