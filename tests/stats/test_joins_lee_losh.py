"""Join counts, Lee's L and LOSH, beside spdep, esda and enumeration."""

import functools
import json

import esda
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import geo_sa
from geo_sa import LOSH, GeoSAWarning, JoinCounts, Lee, LocalJoinCounts, LocalLee
from tests.cases import named
from tests.definitions import (
    ROOT,
    assert_same,
    every_permutation,
    exact_p,
    small_weights,
    squares,
)

SPDEP = json.loads(
    (ROOT / "tests/reference/spdep_sids2_more.json").read_text(encoding="utf-8")
)
DATA = pd.DataFrame(SPDEP["data"])


def in_style(style):
    w = np.eye(100) * (style == "W_self")
    for row, neighbors in zip(w, SPDEP["neighbors"], strict=True):
        row[neighbors] = 1
    return sparse.csr_array(w if style == "B" else w / w.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("column", ["high", "class3", "class4"])
@pytest.mark.parametrize("style", ["B", "W"])
def test_join_counts_equal_spdep_s(column, style):
    theirs = SPDEP["joincount_multi"][column][style]
    ours = JoinCounts(DATA[column], in_style(style), transformation="o")
    table = ours.to_frame()
    assert [f"{other}:{one}" for one, other in table.index] == theirs["pair"][:-1]
    totals = ours.statistic, ours.EJ, ours.VJ_rand, ours.z_rand
    for name, own, total in zip(
        ("joins", "expectation", "variance", "z"), table, totals, strict=False
    ):
        assert_allclose([*table[own], total], theirs[name])


@pytest.mark.parametrize("names", ["aaabbbb", "aabbbcc"])
def test_join_counts_equal_enumeration(rng, names):
    w = small_weights(rng, 7, False)
    options = {"transformation": "o", "alternative": "greater", "seed": 0}
    result = JoinCounts(list(names), sparse.csr_array(w), 99_999, **options)
    every = every_permutation(list(names))
    for (one, other), row in result.to_frame().iterrows():
        joins = np.einsum("pi,ij,pj->p", every == one, w + w.T, every == other) / (
            2 + 2 * (one == other)
        )
        assert_allclose(row[:3], [joins[0], joins.mean(), joins.var()], atol=1e-12)
        assert row.p_sim == pytest.approx(
            exact_p(joins, joins[0], "greater"), abs=0.006
        )


@pytest.mark.slow
def test_two_colors_have_esda_s_numbers(any_weights, monkeypatch):
    # Half of esda's time goes to testing the same few tables again.
    test = functools.cache(stats.chi2_contingency)
    monkeypatch.setattr(
        "esda.join_counts.chi2_contingency",
        lambda table: test(tuple(map(tuple, table))),
    )
    np.random.seed(0)
    ours = JoinCounts(DATA.high, any_weights(), 9999)
    theirs = esda.Join_Counts(DATA.high, any_weights())
    assert_same(ours, theirs, "bb bw ww J chi2 chi2_p crosstab expected autocorr_pos")
    assert_same(
        ours,
        theirs,
        "p_sim_bb p_sim_bw p_sim_chi2 p_sim_autocorr_pos sim_autocorr_chi2",
        atol=0.06,
    )
    assert_same(ours, theirs, "mean_bb mean_bw", rtol=0.02)
    assert_allclose(ours.calc(DATA.top)[:5], theirs.calc(DATA.top.to_numpy())[:5])
    assert len(ours.adj_list) == len(theirs.adj_list)


def test_every_way_to_name_categories(subtests):
    use = ["farm"] * 8 + ["wood"] * 4 + ["town"] * 4
    frame = squares(4, 4, use=use)
    result = frame.sa.join_counts("use", seed=0)
    assert result.to_frame().joins["farm", "wood"] == 10
    assert "town – wood" in repr(result)
    assert [x.get_text() for x in result.plot().get_yticklabels()] == [
        "farm",
        "town",
        "wood",
    ]
    unused = pd.Categorical(use, ["farm", "lake", "town", "wood"])
    forms = {
        "an unused category": unused,
        "padded": [f" {name}" for name in use],
        "array": np.array(use),
    }
    for name, given in forms.items():
        with subtests.test(name):
            assert_array_equal(
                frame.sa.join_counts(given, seed=0).to_frame(), result.to_frame()
            )
    with pytest.warns(GeoSAWarning, match="2 rows with a missing"):
        assert frame.sa.join_counts(["", None, *use[2:]]).n == 14
    with pytest.raises(ValueError, match="0 and 1"):
        frame.sa.join_counts(np.arange(16) / 3)


FORMS = {
    "local_joincount": (["high"], "CLC"),
    "local_bijoincount": (["top", "bottom"], "BJC"),
    "local_multijoincount": (["high", "high2"], "CLC"),
}


@pytest.mark.parametrize("form", FORMS)
def test_local_join_counts_equal_geoda_s_with_the_upper_tail(form):
    columns, case = FORMS[form]
    theirs = SPDEP["local_join_counts"][form]
    p = np.array(theirs["p_exact_greater_scipy"], float)
    exact = LocalJoinCounts(DATA[columns], in_style("W"), "exact", case=case)
    assert_array_equal(exact.LJC, theirs["count"])
    assert_allclose(exact.p_sim, p)
    assert_array_equal(
        exact.get_cluster_labels(0.2), np.where(p <= 0.2, "Cluster", "Insignificant")
    )
    drawn = LocalJoinCounts(DATA[columns], in_style("B"), 99_999, case=case, seed=0)
    assert_allclose(drawn.p_sim, p, atol=0.007)
    assert drawn.plot_simulation(int(np.nanargmin(p))).has_data()


@pytest.mark.parametrize("alternative", ["less", "two-sided", "folded"])
def test_the_other_tails_of_a_local_join_count(alternative):
    options = {"permutations": "exact", "alternative": alternative}
    found = LocalJoinCounts(DATA.top, in_style("B"), **options).p_sim
    expected = geo_sa.LocalG(DATA.top, in_style("B"), **options).p_sim
    assert_allclose(found, np.where(DATA.top, expected, np.nan))


@pytest.mark.parametrize("style", ["W", "B", "W_self"])
def test_lee_equals_spdep_s_with_the_right_variance(style):
    theirs = SPDEP["lee"][style]
    ours = Lee(DATA.SIDR79, DATA.NWR79, in_style(style))
    variance = SPDEP["lee_variance"][style]["symmetrised_Q"]
    assert_allclose(
        [ours.L, ours.EL, ours.VL_rand], [theirs["L"], theirs["expectation"], variance]
    )
    local = LocalLee(DATA.SIDR79, DATA.NWR79, in_style(style), transformation="o")
    assert_allclose(local.Ls, theirs["local_L"])


def test_lee_equals_enumeration(rng):
    w = small_weights(rng, 7, False) + np.diag(rng.random(7))
    z = rng.lognormal(size=(2, 7))
    z = (z - z.mean(axis=1, keepdims=True)) / z.std(axis=1, keepdims=True)
    orders = every_permutation(range(7))
    products = (z[0][orders] @ w.T) * (z[1][orders] @ w.T)
    every = products.sum(axis=1) / np.square(w.sum(axis=1)).sum()
    options = {"alternative": "greater", "seed": 0, "transformation": "o"}
    result = Lee(*z, sparse.csr_array(w), 99_999, **options)
    assert_allclose(
        [result.L, result.EL, result.VL_rand], [every[0], every.mean(), every.var()]
    )
    assert result.p_sim == pytest.approx(exact_p(every, every[0], "greater"), abs=0.006)
    local = LocalLee(*z, sparse.csr_array(w), 99_999, **options)
    for site in range(7):
        held = products[orders[:, site] == site, site]
        assert local.p_sim[site] == pytest.approx(
            exact_p(held, held[0], "greater"), abs=0.006
        )
        assert local.z_scores()[site] == pytest.approx(
            (held[0] - held.mean()) / held.std(), abs=0.03
        )


def test_lee_s_variance_with_hubs_equals_that_of_one_product(rng, monkeypatch):
    w = np.eye(60, k=1) * rng.random((60, 60))
    w[[3, 40]] = rng.random((2, 60))
    w[:, 3] = rng.random(60)
    x, y = rng.normal(size=(2, 60))
    apart = Lee(x, y, sparse.csr_array(w), 0, transformation="o")
    monkeypatch.setattr("geo_sa.stats.pairs._lee_sums._HUB", np.inf)
    whole = Lee(x, y, sparse.csr_array(w), 0, transformation="o")
    assert apart.VL_rand == pytest.approx(whole.VL_rand, rel=1e-12)


@named("w", {"weights": sparse.csr_matrix(in_style("B")), "none": None})
def test_lee_in_esda_s_form(w):
    x, y = DATA[["SIDR79"]].to_numpy(), DATA[["NWR79"]].to_numpy()
    ours = geo_sa.Spatial_Pearson(w).fit(x, y)
    theirs = esda.Spatial_Pearson(w).fit(x, y)
    assert_same(ours, theirs, "association_")
    assert ours.reference_distribution_.shape == theirs.reference_distribution_.shape


def test_local_lee_in_esda_s_form():
    x, y = DATA[["SIDR79"]].to_numpy(), DATA[["NWR79"]].to_numpy()
    w = sparse.csr_matrix(in_style("B"))
    np.random.seed(0)
    ours = geo_sa.Spatial_Pearson_Local(w).fit(x, y)
    theirs = esda.Spatial_Pearson_Local(w).fit(x, y)
    assert_same(ours, theirs, "associations_")
    assert_same(ours, theirs, "significance_", atol=0.08)


@pytest.mark.parametrize("style", ["W", "B"])
@pytest.mark.parametrize("a", [1, 2])
def test_losh_equals_spdep_s(style, a):
    ours = LOSH(DATA.SIDR79, in_style(style), a)
    names = {
        "Hi": "Hi",
        "VarHi": "variance",
        "Zs": "Z",
        "ylag": "local_mean",
        "yresid": "ei",
    }
    for own, name in names.items():
        assert_allclose(
            getattr(ours, own), SPDEP["LOSH"][style][f"a{a}"][name], atol=1e-12
        )
    if a == 2:
        p = np.array(SPDEP["LOSH_cs"][style]["p"])
        assert_allclose(ours.to_frame().pval, p)
        assert f"Heterogeneous  {(p <= 0.05).sum()}" in repr(ours)


def test_the_accessor_s_results_keep_what_esda_s_had(sids):
    sids["high"] = sids.SIDR79 > 2
    local = sids.sa.local_join_counts("high", k=4)
    assert local.connectivity.n == local.w.n == 100
    assert_array_equal(
        local.fit(1 - local.y).LJC, sids.sa.local_join_counts(~sids.high, k=4).LJC
    )
    assert sids.sa.join_counts("high").w.s0 == 490
    assert_allclose(sids.sa.lee("SIDR79", "NWR79").connectivity.sum(axis=1), 1)
    assert sids.sa.losh("SIDR79").connectivity.transform == "R"


@pytest.mark.parametrize(
    ("method", "columns"),
    [
        ("losh", ["SIDR79"]),
        ("local_join_counts", ["high"]),
        ("local_lee", ["SIDR79", "NWR79"]),
    ],
)
def test_the_accessor_s_local_results_draw_and_take_groups(sids, method, columns):
    sids["high"] = sids.SIDR79 > 2
    assert getattr(sids.sa, method)(*columns).plot().has_data()
    assert "in 2 groups" in repr(
        getattr(sids.sa, method)(*columns, by=sids.index < 50, k=4)
    )


@pytest.mark.parametrize(
    ("method", "columns"), [("lee", ["SIDR79", "NWR79"]), ("losh", ["SIDR79"])]
)
def test_the_accessor_drops_self_weights_unless_they_are_taken_as_given(
    sids, method, columns
):
    call = getattr(sids.sa, method)
    with pytest.warns(GeoSAWarning, match="self-weights"):
        assert_allclose(
            call(*columns, in_style("W_self")).statistic, call(*columns).statistic
        )


def test_the_accessor_keeps_self_weights_that_are_taken_as_given(sids):
    kept = sids.sa.lee("SIDR79", "NWR79", in_style("W_self"), transformation="o")
    assert_allclose(kept.L, SPDEP["lee"]["W_self"]["L"])
