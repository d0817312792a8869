"""Working beside esda, splot and spreg, in both directions."""

import itertools

import esda
import numpy as np
import pytest
import spreg
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa
from tests.definitions import run_python

# With numpy 2.5, every regression of spreg's gives this warning.
SPREG_CASTS = pytest.mark.filterwarnings(
    "ignore:Casting complex values::spreg.diagnostics"
)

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
@pytest.mark.slow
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


@pytest.mark.filterwarnings(
    "ignore:Gi\\* requested", "ignore:The alternative hypothesis"
)
@pytest.mark.parametrize(("star", "title"), [(True, "Gi*"), (False, "Gi")])
def test_esda_s_gi_star_is_drawn_as_gi_star(sids, queen, star, title):
    theirs = esda.G_Local(sids.SIDR79, queen, "B", 9, star=star, n_jobs=1)
    assert geo_sa.plot_clusters(theirs, sids, 0.1).get_title().endswith(title)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:splot")
@SPREG_CASTS
@pytest.mark.parametrize("way", ["class", "accessor"])
@pytest.mark.slow
def test_splot_draws_every_form_of_moran(sids, queen, way):
    import splot.esda as splot

    if way == "accessor":
        sids.loc[[3, 40], "SIDR79"] = np.nan
    options = {"nan_policy": "omit", "seed": 0}

    def compute(method, cls, *columns):
        if way == "class":
            return cls(*(sids[name] for name in columns), queen, **options)
        return getattr(sids.sa, method)(*columns, **options)

    moran = compute("moran", geo_sa.Moran, "SIDR79")
    both = compute("moran_bv", geo_sa.MoranBV, "SIDR79", "NWR79")
    local = compute("local_moran", geo_sa.LocalMoran, "SIDR79")
    local_both = compute("local_moran_bv", geo_sa.LocalMoranBV, "SIDR79", "NWR79")
    for result, slope, p in (
        (moran, moran.I, None),
        (both, both.I, None),
        (local, moran.I, 0.05),
        (local_both, both.I, 0.05),
    ):
        ax = splot.moran_scatterplot(result, p=p)[1]
        x, y = np.transpose(ax.collections[0].get_offsets())
        assert np.polyfit(x, y, 1)[0] == pytest.approx(slope)
    for axes in (
        splot.moran_scatterplot(
            compute("moran_rate", geo_sa.MoranRate, "SID79", "BIR79")
        )[1],
        splot.plot_moran(moran)[1],
        splot.plot_moran_simulation(moran)[1],
        splot.plot_moran_bv(both)[1],
        splot.plot_moran_bv_simulation(both)[1],
        splot.plot_local_autocorrelation(local, sids, "NWR79", quadrant=1)[1],
        splot.lisa_cluster(local_both, sids)[1],
    ):
        assert all(ax.has_data() for ax in np.ravel(axes))
    assert moran.__class__ is geo_sa.Moran
    assert len(local.z) == len(sids)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:splot")
@SPREG_CASTS
def test_splot_draws_a_matrix_of_results_of_every_form(sids, queen):
    import splot.esda as splot

    sids.loc[[3, 40], "SIDR79"] = np.nan
    names = "SIDR79", "NWR79", "SID79", "BIR79"  # splot's facets take exactly four
    matrix = {}
    for i, j in itertools.permutations(range(4), 2):
        x, y = names[i], names[j]
        matrix[i, j] = (
            geo_sa.MoranBV(sids[x], sids[y], queen, nan_policy="omit")
            if i < j
            else sids.sa.moran_bv(x, y, nan_policy="omit")
        )
        matrix[i, j].varnames = {"x": x, "y": y}
    assert all(ax.has_data() for ax in np.ravel(splot.moran_facet(matrix)[1]))


@pytest.mark.slow
def test_splot_may_be_imported_first():
    code = """
        from splot.esda import moran_scatterplot
        import geo_sa
        field = geo_sa.simulate.disk_average(50, 0.2, seed=0)
        print(moran_scatterplot(field.sa.moran("value", permutations=0))[1].has_data())
    """
    # splot's dependencies compile as they are imported.
    assert run_python(code, NUMBA_DISABLE_JIT="1").stdout == "True\n"
