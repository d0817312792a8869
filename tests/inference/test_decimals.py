"""Decimals that were stored as float32 tie as they do in float64."""

import numpy as np
import pytest
import xarray as xr
from libpysal.weights import lat2SW
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa.xarray
from geo_sa._numerics.decimals import single_decimals
from geo_sa.inference.exact import multiresolution

SIDE = 14
QUEEN = lat2SW(SIDE, SIDE, "queen")
WRITTEN = {
    "tenths": lambda whole: whole / 10,
    "kelvin": lambda whole: 273.1 + whole / 10,
    "pressure": lambda whole: 1013.25 + whole / 100,
    "negative": lambda whole: (whole - 3) / 1000,
    "outlier": lambda whole: np.where(np.arange(whole.size) == 40, 54321.7, whole / 10),
}


@pytest.fixture(params=WRITTEN)
def written(request, rng):
    return WRITTEN[request.param](rng.poisson(2, SIDE**2)).round(3)


@pytest.mark.parametrize("alternative", ["two-sided", "folded"])
@pytest.mark.parametrize("permutations", [199, "exact"])
@pytest.mark.parametrize("statistic", [geo_sa.LocalG, geo_sa.LocalMoran])
def test_sums_of_neighbors(written, statistic, permutations, alternative, subtests):
    if written.min() > 1000 and (permutations, alternative) == (199, "folded"):
        written = (written - 1000).round(
            2
        )  # with six digits, a mirror image may tie falsely
    options = {"permutations": permutations, "alternative": alternative, "seed": 1}
    expected = statistic(written, QUEEN, **options).p_sim
    single = written.astype(np.float32)
    for given in (single, single.astype(np.float64)):
        with subtests.test(dtype=given.dtype.name):
            assert_allclose(
                statistic(given, QUEEN, **options).p_sim, expected, rtol=1e-6
            )


def test_local_geary(written):
    written = np.minimum(
        written, np.median(written) + 1
    )  # an outlier's square has no ties
    single, double = (
        geo_sa.LocalGeary(QUEEN, permutations=199, seed=1).fit(given).p_sim
        for given in (written.astype(np.float32), written)
    )
    assert_array_equal(single, double)


@pytest.mark.parametrize("alternative", ["two-sided", "folded"])
@pytest.mark.parametrize("by_histogram", [False, True])
def test_rasters(written, monkeypatch, by_histogram, alternative):
    if by_histogram:
        monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", 0)
    written = np.minimum(written, np.median(written) + 500)
    options = {"permutations": "exact", "alternative": alternative}
    raster = xr.DataArray(written.reshape(SIDE, SIDE).astype(np.float32))
    expected = geo_sa.LocalG(written, QUEEN, **options).p_sim
    assert_allclose(raster.sa.local_g(**options).p_sim.values.ravel(), expected, 1e-6)


def test_a_screen(rng):
    rook = lat2SW(4, 4, "rook")
    written = 1.1 + rng.integers(0, 3, (16, 20)) / 10
    single, double = (
        geo_sa.screen(given, rook, statistic="moran", permutations=999, seed=1)["p_sim"]
        for given in (written.astype(np.float32), written)
    )
    assert_array_equal(single, double)


def test_the_statistic_is_of_the_values_as_given(written):
    single = written.astype(np.float32).astype(np.float64)
    expected = QUEEN @ single / (single.sum() - single)
    found = geo_sa.LocalG(single, QUEEN, "B", permutations=0).Gs
    assert_allclose(found, expected, rtol=1e-10, atol=1e-14)


@pytest.mark.parametrize("offset", [0, 288, 1e4, 2e5, 1e7])
def test_continuous_values_are_no_decimals(rng, offset):
    values = np.float32(offset + rng.normal(size=300)).astype(np.float64)
    assert single_decimals(values) is None


@pytest.mark.parametrize("unit", [1, 0.25, 2.0**-12])
def test_what_float32_holds_exactly_is_left_alone(unit):
    assert single_decimals(np.array([0.0, 1, 2, 3, 1]) * unit) is None
