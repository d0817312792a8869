import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy import sparse, stats

import geo_sa
import geo_sa.xarray
from geo_sa.inference import adaptive
from geo_sa.inference.conditional import ConditionalPermutation
from geo_sa.inference.conditional.terms import Linear
from geo_sa.inference.permutation import Settings
from geo_sa.inputs.neighbors.given import read_weights
from tests.definitions import gap, squares

ADAPTIVE = {"permutations": "adaptive", "seed": 0}
CALLS = {
    "local_moran": ("y",),
    "local_moran_bv": ("x", "y"),
    "local_moran_rate": ("events", "people"),
    "local_g": ("y",),
    "hot_spots": ("y",),
    "local_geary": (["x", "y"],),
    "local_gamma": ("y",),
    "local_join_counts": ("high",),
    "local_lee": ("x", "y"),
    "local_statistic": ("y",),
    "gs_star": ("y", 0, 1.5),
}
EVERY_STATISTIC = pytest.mark.parametrize("method", CALLS)


@pytest.fixture(scope="module")
def frame():
    """Noise with a cluster in one corner, and a missing row."""
    rng = np.random.default_rng(1)
    inside = np.add.outer(np.arange(12), np.arange(12)).ravel() < 6
    x, y = np.where(inside, 2 + rng.normal(0, 0.4, (2, 144)), rng.normal(size=(2, 144)))
    events = rng.poisson(40 + 20 * inside)
    table = pd.DataFrame(
        {"x": x, "y": y, "high": y > 1, "events": events, "people": 99}
    )
    return squares(12, 12, **table.astype(float).drop(77).reindex(range(144)))


def call(frame, method, **options):
    return getattr(frame.sa, method)(*CALLS[method], nan_policy="omit", **options)


def assert_within_sampling_error(found, expected, draws, sides=2):
    """Each count in a tail is near binomial, though the stop depends on it."""
    tested = ~np.isnan(expected) & (draws > 0) & (expected < 0.9)
    counts = np.round(found * (draws + 1) / sides - 1)[tested]
    law = stats.binom(draws[tested], expected[tested] / sides)
    assert tested.sum() > 10
    assert np.minimum(law.cdf(counts), law.sf(counts - 1)).min() > 1e-5


@pytest.mark.parametrize(
    "alternative", ["two-sided", "greater", "less", "directed", "folded"]
)
def test_it_agrees_with_the_exact_test(frame, alternative):
    found = call(frame, "local_moran", alternative=alternative, **ADAPTIVE)
    exact = call(frame, "local_moran", alternative=alternative, permutations="exact")
    sides = 2 if alternative == "two-sided" else 1
    assert_within_sampling_error(found.p_sim, exact.p_sim, found.draws, sides)


@EVERY_STATISTIC
def test_it_agrees_with_many_permutations_and_finds_the_cluster(frame, method):
    found = call(frame, method, correction="fdr", **ADAPTIVE)
    alternative = "greater" if method == "local_join_counts" else "two-sided"
    assert found.alternative == alternative
    many = call(frame, method, permutations=49_999, seed=1, alternative=alternative)
    sides = 2 if alternative == "two-sided" else 1
    assert_within_sampling_error(found.p_sim, many.p_sim, found.draws, sides)
    assert found.significant()[[1, 12]].all()
    assert found.draws[77] == 0
    assert found.draws.max() > 999 > np.median(found.draws)
    assert_array_equal(found.to_frame()["draws"], found.draws)


@EVERY_STATISTIC
def test_one_seed_gives_one_result_on_any_number_of_cores_and_when_stored(
    frame, method
):
    one, three = (call(frame, method, n_jobs=jobs, **ADAPTIVE) for jobs in (1, 3))
    opened = pickle.loads(pickle.dumps(three))
    assert opened.permutations == "adaptive"
    pd.testing.assert_frame_equal(one.to_frame(), opened.to_frame(), check_exact=True)
    assert "adaptive permutations" in repr(opened)
    assert not hasattr(opened, "sim")
    with pytest.raises(ValueError, match="permutations=999"):
        opened.site_simulations(0)


@pytest.mark.parametrize("permutations", [200, 5000])
def test_the_draws_of_a_round_do_not_depend_on_the_open_sites(rng, permutations):
    links = sparse.csr_array(np.triu(rng.random((40, 40)) < 0.4, 1) + np.eye(40, k=-1))
    term = Linear(np.ones((40, 1)), 2.0 ** np.arange(40)[:, None])
    weights = read_weights(links, "b").transformed("b")
    settings = replace(Settings.read(permutations, None, 0, 2), round=3)
    engine = ConditionalPermutation(weights, term, settings)
    every = engine.simulations(np.arange(40))
    assert_array_equal(engine.simulations(np.array([38, 30])), every[[38, 30]])
    # The bits of a sum are the sites that were drawn: k distinct ones, and never itself.
    drawn = every.astype(np.int64)[..., None] >> np.arange(40) & 1
    assert (weights.cardinalities == drawn.sum(axis=2).T).all()
    assert not drawn[np.arange(40), :, np.arange(40)].any()
    assert stats.chisquare(np.delete(drawn[30].sum(axis=0), 30)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("alternative", "correction", "most"),
    [
        ("greater", "fdr", 1599),  # the first at which 25 / (t + 1) ≤ 0.05 · 2 / 4
        ("greater", None, 1599),
        ("greater", "bonferroni", 3199),  # 25 / (t + 1) ≤ 0.05 / 4
        ("two-sided", "fdr", 3199),  # 50 / (t + 1) ≤ 0.05 · 2 / 4
    ],
)
def test_rounds_double_until_a_tail_holds_25_or_the_open_sites_pass(
    alternative, correction, most
):
    """Of four sites, one has its 25th draw in the first round, and one in the second."""
    in_tail_by_round = {0: [25, 24, 0, 0], 1: [9, 1, 0, 0]}

    def count(settings, is_open):
        return np.array(in_tail_by_round.get(settings.round, [9, 9, 0, 0]))

    settings = Settings.read(99, alternative, 0, 1, 0.05, correction)
    found = adaptive.draw_adaptively(count, np.asarray, settings, np.zeros(4))
    assert found.draws.tolist() == [99, 199, most, most]
    assert found.counts.tolist() == [25, 25, 0, 0]


@pytest.mark.slow
def test_noise_seldom_has_a_find(rng):
    cells = squares(12, 12)
    w = cells.sa.weights()
    test = {"permutations": "adaptive", "correction": "fdr", "seed": rng}
    maps = (rng.normal(size=(144, 3)) for _ in range(60))
    finds = [geo_sa.LocalGearyMV(y, w, **test).significant().any() for y in maps]
    assert np.mean(finds) <= 0.12


def test_it_finds_a_small_cluster_of_counties_that_999_permutations_cannot():
    us = geo_sa.datasets.counties(contiguous=True)
    inside = np.argsort(us.centroid.distance(us.centroid[800]))[:20]
    values = np.random.default_rng(0).normal(size=(len(us), 3))
    values[inside] = 0.35 * values[inside] + 1.2
    test = {"alternative": "two-sided", "correction": "fdr", "seed": 0}
    found = geo_sa.LocalGearyMV(
        values, us, permutations="adaptive", **test
    ).significant()
    assert found[inside].sum() >= max(5, 0.8 * found.sum())
    with pytest.warns(geo_sa.GeoSAWarning, match="permutations='adaptive'"):
        assert not geo_sa.LocalGearyMV(values, us, **test).significant().any()


def test_a_stricter_level_later_gets_a_warning_whose_advice_works(frame):
    strict = {"crit_value": 0.01, "correction": "bonferroni"}
    with pytest.warns(
        geo_sa.GeoSAWarning, match="crit_value=0.01 and correction='bonf"
    ):
        assert not call(frame, "local_g", **ADAPTIVE).significant(**strict).any()
    assert call(frame, "local_g", **strict, **ADAPTIVE).significant().any()


def test_a_limit_that_decides_a_label_gets_a_warning(frame):
    strict = {"crit_value": 0.001, "correction": "bonferroni"}
    with pytest.warns(geo_sa.GeoSAWarning, match="limit of 19,999"):
        found = call(frame, "gs_star", **strict, **ADAPTIVE)
    assert found.draws.max() == adaptive.MOST_WHOLE_MAPS


def test_each_group_is_its_own_call_with_one_seed(frame):
    panel = pd.concat([frame.assign(year=1), frame.assign(year=2, y=frame["x"])])
    found = call(panel, "local_g", by="year", permutations="adaptive")
    alone = call(panel[144:], "local_g", permutations="adaptive", seed=found.seed)
    pd.testing.assert_frame_equal(found.to_frame()[144:], alone.to_frame())


@pytest.mark.slow
def test_a_function_of_the_user_and_a_comparison_of_scales(frame):
    own, ours = (
        call(frame, "local_gamma", operation=x, **ADAPTIVE) for x in (gap, "a")
    )
    assert_array_equal(own.p_sim, ours.p_sim)
    scales = frame.sa.compare_scales("y", [0, 1.5], nan_policy="omit", **ADAPTIVE)
    assert_array_equal(
        scales.gs_star[0].p_sim, call(frame, "gs_star", **ADAPTIVE).p_sim
    )


@pytest.mark.parametrize("method", ["moran", "statistic", "correlogram"])
def test_a_global_statistic_refuses_it(frame, method):
    with pytest.raises(ValueError, match="for a local statistic"):
        getattr(frame.sa, method)("x", permutations="adaptive")


def test_a_raster_and_a_stack_equal_their_cells(frame, subtests):
    raster = xr.DataArray(frame["y"].to_numpy().reshape(12, 12), dims=("y", "x"))
    test = ADAPTIVE | {"correction": "fdr"}
    expected = call(frame, "local_moran", **test)
    single = raster.sa.local_moran(**test)
    stack = xr.concat([raster, -raster], "band").sa.local_moran(**test)
    assert_array_equal(single.p_sim.values.ravel(), expected.p_sim)
    assert_array_equal(stack.label[0].values.ravel(), expected.get_cluster_labels())
    results = {"raster": single, "stack": stack}
    for name, result in results.items():
        with (
            subtests.test(name),
            pytest.warns(geo_sa.GeoSAWarning, match="no site can pass"),
        ):
            result.get_cluster_labels(1e-4, "bonferroni")
