"""Working beside esda, splot and spreg, in both directions."""

import esda
import numpy as np
import pytest
import spreg
from libpysal import graph, weights
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa
from geo_sa import GeoSAWarning
from tests.definitions import assert_same

SCRIPT = """
import {package} as esda
from {package}.getisord import G_Local
import libpysal, numpy as np

np.random.seed(0)
w = libpysal.weights.Queen.from_dataframe(sids, use_index=False)
y = sids["SIDR79"].values
moran = esda.moran.Moran(y, w, permutations=9999)
geary, g = esda.Geary(y, w, "b", 9999), esda.G(y, w, permutations=9999)
gamma = esda.Gamma(y, libpysal.graph.Graph.from_W(w).transform("b"), "c", True, 9999)
rate = esda.Moran_Rate(sids["SID79"], sids["BIR79"], w, permutations=9999)
lisa = esda.Moran_Local(y, w, permutations=9999, seed=1)
hot = G_Local(y, w, transform="B", star=True, permutations=9999, seed=1, n_jobs=1)
near = esda.Geary_Local(connectivity=w, permutations=9999, seed=1).fit(y)

exact = [moran.I, moran.p_norm, moran.z_rand, geary.C, geary.p_rand, g.z_norm, gamma.g]
exact += [rate.I, *lisa.Is, *lisa.q, *hot.Zs, *near.localG, *lisa.sim.shape]
random = [each.p_sim for each in (moran, geary, g, gamma, rate)]
random += [moran.seI_sim, *lisa.p_sim, *lisa.p_z_sim, *hot.p_sim, *near.p_sim]
labels, cutoff = lisa.get_cluster_labels(0.05), esda.fdr(lisa.p_sim, 0.05)
axes = [moran.plot_scatter(), moran.plot_simulation(legend=True), lisa.plot_scatter()]
axes += [lisa.plot(sids, legend=True, figsize=(8, 3)), *lisa.plot_combination(sids, "SIDR79")]
"""


@pytest.mark.filterwarnings(
    "ignore:Gi\\* requested", "ignore:The alternative hypothesis"
)
def test_one_script_runs_under_either_import(sids):
    ours, theirs = {"sids": sids}, {"sids": sids}
    exec(SCRIPT.format(package="geo_sa"), ours)
    exec(SCRIPT.format(package="esda"), theirs)
    assert_allclose(ours["exact"], theirs["exact"])
    assert_allclose(ours["random"], theirs["random"], atol=0.03)  # four standard errors
    clear = np.abs(theirs["lisa"].p_sim - 0.05) > 0.012
    assert_array_equal(ours["labels"][clear], np.asarray(theirs["labels"])[clear])
    assert ours["cutoff"] == pytest.approx(theirs["cutoff"], abs=0.002)
    assert [ax.has_data() for ax in ours["axes"]] == [
        ax.has_data() for ax in theirs["axes"]
    ]


@pytest.mark.parametrize(
    "name", ["Moran_Local", "Moran_Local_BV", "Moran_Local_Rate", "G_Local"]
)
def test_our_cluster_map_takes_esda_s_results(sids, queen, name):
    data = (
        [sids.SIDR79]
        if name in ("Moran_Local", "G_Local")
        else [sids.SID79, sids.BIR79]
    )
    theirs = getattr(esda, name)(*data, queen, seed=0, n_jobs=1)
    legend = geo_sa.plot_clusters(theirs, sids, 0.1).get_legend()
    high = theirs.Zs > 0 if name == "G_Local" else theirs.q == 1
    assert (
        legend.get_texts()[0]
        .get_text()
        .endswith(f"({(high & (theirs.p_sim <= 0.1)).sum()})")
    )
    assert "esda" in legend.get_title().get_text()


def test_our_scatterplot_takes_esda_s_results(sids, queen):
    moran, both = (
        esda.Moran(sids.SIDR79, queen),
        esda.Moran_BV(sids.SIDR79, sids.NWR79, queen),
    )
    for theirs, slope in (
        (moran, moran.I),
        (esda.Moran_Local(sids.SIDR79, queen), moran.I),
        (both, both.I),
    ):
        assert geo_sa.plot_scatter(theirs).get_title().endswith(f"{slope:.3f}")
    with pytest.raises(TypeError, match="Cannot draw Geary"):
        geo_sa.plot_scatter(esda.Geary(sids.SIDR79, queen))
    with pytest.raises(TypeError, match="local result"):
        geo_sa.plot_clusters(moran, sids)


def test_our_results_work_in_esda_and_splot(sids):
    from splot.esda import lisa_cluster

    result = sids.sa.local_moran("NWR79", permutations=9999, seed=0)
    assert esda.fdr(result.p_sim, 0.1) == pytest.approx(geo_sa.fdr(result.p_sim, 0.1))
    short = {"High-High": "HH", "Low-Low": "LL", "High-Low": "HL", "Low-High": "LH"}
    expected = {short.get(label, "ns") for label in result.get_cluster_labels()}
    assert {
        t.get_text() for t in lisa_cluster(result, sids)[1].get_legend().get_texts()
    } == expected


def test_our_weights_work_in_esda_and_spreg(sids):
    w = sids.set_index("NAME").sa.weights("knn", k=4)
    assert (
        pytest.approx(geo_sa.Moran(sids.SIDR79.to_numpy(), w).I)
        == esda.Moran(sids.SIDR79, w).I
    )
    y, X = sids[["SIDR79"]].to_numpy(), sids[["NWR79", "BIR79"]].to_numpy()
    model = spreg.OLS(
        y, X, w=w.transform("r"), nonspat_diag=False, spat_diag=True, moran=True
    )
    ours = geo_sa.MoranResiduals(y, X, w)
    assert_allclose(model.moran_res, [ours.I, ours.z_norm, ours.p_norm])


def test_esda_s_other_statistics(sids, queen):
    sids["high"] = (sids.SIDR79 > 2) * 1
    fresh = graph.Graph.from_W(queen).to_W
    assert_same(
        sids.sa.join_counts("high", queen),
        esda.Join_Counts(sids.high, fresh()),
        "bb bw ww J",
    )
    np.random.seed(3)
    theirs = esda.Join_Counts_Local(fresh()).fit(sids.high, permutations=99)
    np.random.seed(3)
    assert_same(
        sids.sa.local_join_counts("high", queen, permutations=99),
        theirs,
        "LJC p_sim",
    )
    rows = weights.Queen.from_dataframe(sids, use_index=False)
    rows.transform = "r"
    theirs = esda.Spatial_Pearson(rows.sparse).fit(sids[["SIDR79"]], sids[["NWR79"]])
    assert_same(sids.sa.lee("SIDR79", "NWR79", queen), theirs, "association_")
    theirs = esda.LOSH(rows, "chi-square").fit(sids.SIDR79)
    assert_same(
        sids.sa.losh("SIDR79", queen, inference="chi-square"),
        theirs,
        "Hi VarHi pval ylag yresid",
    )
    assert queen.transform == "O"
    with pytest.raises(ValueError, match="0 and 1"):
        sids.sa.join_counts("SIDR79")


@pytest.mark.parametrize(
    ("method", "columns", "draws"),
    [
        ("join_counts", ["high"], "sim_bb"),
        ("local_join_counts", ["high"], "rjoins"),
        ("lee", ["SIDR79", "NWR79"], "reference_distribution_"),
    ],
)
def test_a_seed_repeats_esda_s_draws(sids, method, columns, draws):
    sids["high"] = sids.SIDR79 > 2
    np.random.seed(0)
    first, again, other = (
        getattr(getattr(sids.sa, method)(*columns, permutations=19, seed=seed), draws)
        for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.random.random() == np.random.RandomState(0).random()


def test_an_island_shifts_no_row_of_esda_s_results(sids):
    sids["high"] = sids.SIDR79 > 2
    sids.loc[4, "geometry"] = sids.translate(50)[4]
    for method, column, name in (
        ("local_join_counts", "high", "LJC"),
        ("losh", "SIDR79", "Hi"),
    ):
        with pytest.warns(GeoSAWarning, match="1 island"):
            found = getattr(getattr(sids.sa, method)(column), name)
        assert_allclose(
            found,
            np.insert(
                getattr(getattr(sids.drop(4).sa, method)(column), name) * 1.0, 4, np.nan
            ),
        )
