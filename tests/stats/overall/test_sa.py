import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import SA, AgglomerationOrder, GeoSAWarning, LocalSA
from tests.definitions import every_permutation, sa_trace, squares

LINKAGES = ["single", "average", "complete", "median", "centroid", "kdtree"]


@pytest.mark.parametrize("linkage", LINKAGES)
def test_equals_the_definition(rng, linkage):
    xy = rng.random((70, 2))
    y = xy[:, 0] + rng.normal(size=70) / 4
    result = SA(y, xy, linkage=linkage)
    trace = sa_trace(result.order.to_linkage(), y)
    assert_allclose(result.trace, trace, atol=1e-12)
    assert float(result) == pytest.approx(trace.mean(), abs=1e-12)
    assert result.order.statistic(y) == pytest.approx(trace.mean(), abs=1e-12)


@pytest.mark.parametrize("n", [513, 1024, 1025, 5001])
@pytest.mark.parametrize("linkage", ["single", "kdtree"])
def test_sums_by_tile_equal_the_trace(rng, linkage, n):
    """On this line, single linkage is one chain, and the k-d order nearly all twins."""
    result = SA(rng.lognormal(size=n), np.arange(n) ** 1.5, 0, linkage=linkage)
    assert float(result) == pytest.approx(result.trace.mean(), abs=1e-12)


@pytest.mark.parametrize("n", [4, 5, 8])
@pytest.mark.parametrize("repeats", [False, True])
@pytest.mark.filterwarnings("ignore:Found .* share their place")
def test_moments_and_p_values_equal_full_enumeration(rng, n, repeats):
    xy, y = rng.random((n, 2)), rng.lognormal(size=n)
    if repeats:
        xy[:3] = xy[0]
    result = SA(y, xy, 40_000, alternative="greater", seed=0)
    every = result.order.statistic(every_permutation(y), axis=1)
    assert every.mean() == pytest.approx(result.EA, abs=1e-12)
    assert every.var() == pytest.approx(result.VA_rand, abs=1e-12)
    assert result.p_sim == pytest.approx(
        (every >= result.statistic - 1e-12).mean(), abs=0.01
    )
    assert result.trace.mean() == pytest.approx(result.statistic)


def test_normal_variance_equals_simulation(rng):
    result = SA(rng.random(12), rng.random((12, 2)))
    draws = result.order.statistic(rng.normal(size=(12, 400_000)))
    assert draws.var() == pytest.approx(result.VA_norm, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("skewed", [False, True])
@pytest.mark.filterwarnings("ignore:A few extreme values")
@pytest.mark.filterwarnings("ignore:The variance of the values clusters")
def test_p_values_are_calibrated(rng, skewed):
    order = AgglomerationOrder.from_points(rng.random((500, 2)))
    noise = rng.normal(size=(1000, 500))
    noise = np.exp(1.5 * noise) if skewed else noise
    results = [SA(y, order, 199, alternative="two-sided", seed=rng) for y in noise]
    rates = {
        p: np.mean([getattr(r, p) <= 0.05 for r in results])
        for p in ("p_sim", "p_rand", "p_norm")
    }
    assert 0.03 <= rates["p_sim"] <= 0.07  # three standard errors
    assert 0.03 <= rates["p_rand"] <= 0.07
    assert rates["p_norm"] > 0.4 if skewed else 0.03 <= rates["p_norm"] <= 0.07


@pytest.mark.parametrize(
    ("shift", "scale"), [(1e9, 1), (0, -3), (0, 1e200), (0, 1e-200)]
)
def test_shift_and_scale_do_not_matter(rng, shift, scale):
    xy, y = rng.random((300, 2)), rng.integers(1024, size=300) / 1024
    plain, moved = SA(y, xy), SA(shift + scale * y, xy)
    assert moved.statistic == pytest.approx(plain.statistic, abs=1e-12)
    assert moved.z_rand == pytest.approx(plain.z_rand, abs=1e-10)
    assert plain.order.statistic(shift + scale * y) == pytest.approx(
        plain.statistic, abs=1e-12
    )


def test_one_seed_gives_one_result_for_any_threads_or_row_order(rng):
    xy, y = rng.random((5000, 2)), rng.random(5000)
    first, rows = SA(y, xy, seed=3, n_jobs=1), rng.permutation(5000)
    assert_array_equal(SA(y, xy, seed=3, n_jobs=5).sim, first.sim)
    assert_allclose(SA(y[rows], xy[rows], seed=3).sim, first.sim, atol=1e-12)
    assert not np.isin(SA(y, xy, seed=4).sim, first.sim).any()


def test_the_seed_is_recorded_and_follows_numpy(rng):
    xy, y = rng.random((50, 2)), rng.random(50)
    np.random.seed(1)
    first, second = SA(y, xy), SA(y, xy)
    np.random.seed(1)
    assert SA(y, xy).seed == first.seed != second.seed
    assert_array_equal(SA(y, xy, seed=second.seed).sim, second.sim)


@pytest.mark.parametrize(
    ("column", "single", "median"),
    [
        ("elevation", 0.780, 0.931),
        ("black", 0.046, 0.685),
        ("white", 0.160, 0.664),
        ("population", 0.473, 0.564),
        ("pop_density", -0.675, 0.027),
    ],
)
@pytest.mark.filterwarnings("ignore:A few extreme values")
def test_county_figures(counties, column, single, median, subtests):
    for linkage, expected in ("single", single), ("median", median):
        with subtests.test(linkage=linkage):
            result = counties.sa.statistic(column, linkage, nan_policy="omit")
            assert result.statistic == pytest.approx(expected, abs=0.001)


def test_printed_forms_and_pickle(counties):
    counties["<b>"] = counties.poverty
    with pytest.warns(GeoSAWarning, match="Omitted 6 rows") as caught:
        result = counties.sa.statistic("<b>")
    assert [w.filename for w in caught] == [__file__]
    for text in (
        f"{result.statistic:.4f}",
        "3,136 (6 rows omitted)",
        "median",
        "two-sided",
        "directed",
    ):
        assert text in repr(result)
        assert text in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_contradictory_arguments(sids):
    with pytest.raises(ValueError, match="only average"):
        sids.sa.statistic("SIDR79", "single", w="queen")
    with pytest.raises(ValueError, match="contradicts"):
        sids.sa.statistic("SIDR79", "single", order=sids.sa.order())
    with pytest.raises(ValueError, match="not both"):
        sids.sa.statistic("SIDR79", order=sids.sa.order(), w="queen")


@pytest.mark.parametrize("statistic", [SA, LocalSA])
def test_weights_built_on_a_table_sorted_by_value_get_a_warning(rng, statistic):
    noise = squares(40, 40, y=rng.normal(size=1600)).sort_values("y", ignore_index=True)
    with pytest.warns(GeoSAWarning, match="follow the ids"):
        statistic(noise["y"], noise.sa.weights(), 0)
    shuffled = noise.sample(frac=1, ignore_index=True, random_state=0)
    assert abs(SA(shuffled["y"], shuffled.sa.weights(), 0).z_rand) < 3
    assert abs(noise.sa.statistic("y", w="queen", permutations=0).z_rand) < 3


def test_a_real_trend_along_the_ids_gets_no_warning(rng):
    trend = squares(40, 40, y=np.arange(1600) / 500 + rng.normal(size=1600))
    assert SA(trend["y"], trend.sa.weights(), 0).statistic > 0.3
