"""A label that is weaker than it looks says so, once, and a sound one is quiet."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import geo_sa
import geo_sa.xarray
from tests.definitions import squares

CURVE = {"permutations": 0, "alternative": "two-sided", "correction": "fdr"}


def said(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return [str(x.message) for x in caught if x.category is geo_sa.GeoSAWarning]


@pytest.fixture
def noise(rng):
    return squares(
        20,
        20,
        normal=rng.normal(size=400),
        lognormal=rng.lognormal(0, 1.5, 400),
        sparse=rng.poisson(0.05, 400),
        half=np.arange(400) // 200,
    )


@pytest.mark.parametrize("use", ["get_cluster_labels", "to_frame", "plot", "clusters"])
@pytest.mark.parametrize("method", ["local_g", "local_moran"])
def test_the_normal_curve_on_a_table(noise, method, use, subtests):
    def messages(column, **options):
        return said(getattr(getattr(noise.sa, method)(column, **CURVE, **options), use))

    assert messages("normal") == []
    for column, by in ("lognormal", None), ("sparse", None), ("lognormal", "half"):
        with subtests.test(column, by=by):
            (message,) = messages(column, by=by)
            assert "'exact'" in message


@pytest.mark.parametrize("shape", [(60, 60), (3, 40, 40)])
@pytest.mark.parametrize("lazy", [False, True])
def test_the_normal_curve_on_a_raster(shape, lazy, rng):
    def messages(values):
        raster = xr.DataArray(values, dims=("time", "y", "x")[-len(shape) :])
        result = (raster.chunk(x=30) if lazy else raster).sa.local_g(star=True, **CURVE)
        assert said(lambda: result.z.values) == []
        return set(said(lambda: result.codes().compute(scheduler="synchronous")))

    assert messages(rng.normal(size=shape)) == set()
    (message,) = messages(rng.lognormal(0, 1.5, shape))
    assert "'exact'" in message


@pytest.mark.parametrize("correction", ["fdr", "bonferroni"])
@pytest.mark.parametrize("by", [None, "half"])
def test_a_correction_of_directed_p_values(noise, correction, by, subtests):
    def result(**options):
        return noise.sa.local_moran("normal", permutations="exact", by=by, **options)

    calls = {
        "at the call": lambda: result(correction=correction).get_cluster_labels(),
        "significant": lambda: result().significant(correction=correction),
        "adjusted_p": lambda: result().adjusted_p(correction),
    }
    for name, call in calls.items():
        with subtests.test(name):
            (message,) = said(call)
            assert "'two-sided'" in message
    assert said(result().to_frame) == []
    for alternative in "directed", "two-sided", "greater":
        with subtests.test(alternative=alternative):
            assert (
                said(result(alternative=alternative, correction=correction).to_frame)
                == []
            )


def test_the_finds_of_a_screen_by_geary(noise, rng):
    heavy = rng.lognormal(0, 1.5, (400, 2000))
    assert any(
        "do not fit" in x for x in said(lambda: geo_sa.screen(heavy, noise, "geary"))
    )
    plain = np.c_[np.arange(400), rng.normal(size=400)]
    assert said(lambda: geo_sa.screen(plain, noise, "geary")) == []
    columns = rng.normal(size=(400, 300))
    p = geo_sa.screen(columns, noise, "geary")["p_skew"]
    borderline = columns[:, p.between(0.03, 0.05)]
    (message,) = said(lambda: geo_sa.screen(borderline, noise, "geary"))
    assert "'two-sided'" in message


def test_rare_events(counties, rng):
    counties = counties[(counties["population"] > 0) & counties.geometry.notna()]

    def messages(risk):
        cases = rng.poisson(counties["population"] * risk)
        options = {"k": 6, "nan_policy": "omit"}
        return said(
            lambda: counties.sa.local_moran_rate(cases, "population", **options)
        )

    (message,) = messages(1e-5)
    assert "hot_spots(" in message and "population=" in message
    assert messages(1e-3) == []


@pytest.mark.parametrize("year", ["74", "79"])
def test_sudden_infant_deaths_are_not_too_rare(sids, year):
    assert (
        said(lambda: sids.sa.local_moran_rate(f"SID{year}", f"BIR{year}").plot()) == []
    )


def test_a_rate_that_varies_less_than_chance_has_poisson_scores(sids, subtests):
    births = sids["BIR74"]
    events = np.round(births * 0.01)
    overall = events.sum() / births.sum()
    expected = (events / births - overall) / np.sqrt(overall / births)
    for method in sids.sa.moran_rate, sids.sa.local_moran_rate:
        with subtests.test(method.__name__):
            result = method(events, births)
            assert_allclose(result.y, expected, atol=1e-12)
            assert "standardized" in repr(result).split("rate  ")[-1].splitlines()[0]
            assert f"{overall:.4g}" in repr(result)


@pytest.mark.parametrize("method", ["moran_bv", "lee", "local_moran_bv", "local_lee"])
def test_a_pair_says_that_it_is_no_test_of_a_relation(sids, method):
    result = getattr(sids.sa, method)("SIDR74", "SIDR79")
    assert "correlation" in repr(result) and "correlation" in result._repr_html_()


def test_p_value_is_what_the_summary_or_the_labels_rest_on(sids, subtests):
    sa = sids.sa
    for result in sa.moran("SIDR79"), sa.statistic("SIDR79"), sa.local_g("SIDR79"):
        with subtests.test(type(result).__name__):
            assert_array_equal(result.p_value, result.p_sim)
            assert str(result.seed) in repr(result)
    plain = sa.moran("SIDR79", permutations=0)
    assert plain.p_value in (plain.p_rand, plain.p_skew) and "seed" not in repr(plain)
    curve = sa.local_g("SIDR79", permutations=0, alternative="two-sided")
    assert_allclose(curve.p_value, 2 * stats.norm.sf(np.abs(curve.Zs)))
    for result in sa.gs_star("SIDR79", 0, 1), sa.losh("SIDR79"):
        with subtests.test(type(result).__name__):
            assert (result.p_value[result.significant()] <= 0.05).all()
    assert_array_equal(pd.isna(sa.variogram("SIDR79").p_value), True)


@pytest.mark.parametrize(
    "method", ["moran", "geary", "statistic", "getis_ord", "correlogram"]
)
def test_float32_decimals_tie_in_a_global_test(method, rng):
    tenths = rng.integers(1, 4, 16) + 20.0
    frame = squares(4, 4, whole=tenths, single=np.float32(tenths / 10))
    test = getattr(frame.sa, method)
    assert_array_equal(test("single", seed=0).p_sim, test("whole", seed=0).p_sim)
