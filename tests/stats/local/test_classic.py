import pickle

import esda
import numpy as np
import pandas as pd
import pytest
from libpysal import weights
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import geo_sa
from geo_sa import GeoSAWarning, LocalG, LocalGeary, LocalGearyMV, LocalMoran
from tests.cases import named
from tests.definitions import assert_same, every_permutation, small_weights

pytestmark = pytest.mark.filterwarnings("ignore:Gi\\* requested")


@pytest.mark.parametrize("geoda_quads", [False, True])
def test_local_moran_equals_esda(sids, any_weights, geoda_quads):
    ours, theirs = (
        p.Moran_Local(sids.SIDR79, any_weights(), "r", 0, geoda_quads)
        for p in (geo_sa, esda)
    )
    assert_same(ours, theirs, "Is q z y n n_1 den quads")


@pytest.mark.parametrize("star", [False, True, None, 0.5])
@pytest.mark.parametrize("transform", "RB")
def test_local_g_equals_esda(sids, any_weights, star, transform):
    ours, theirs = (
        p.G_Local(sids.SIDR79, any_weights(), transform, 0, star)
        for p in (geo_sa, esda)
    )
    assert_same(
        ours, theirs, "Gs EGs star y_sum" + " VGs Zs p_norm" * (transform == "B")
    )
    assert_allclose(ours.w.sparse.toarray(), theirs.w.sparse.toarray())


def test_local_geary_equals_esda(sids, any_weights, subtests):
    columns = [sids.SIDR79, sids.NWR79, sids.BIR79]
    for name, data in (
        ("Geary_Local", sids.SIDR79),
        ("Geary_Local_MV", columns),
        ("Geary_Local_MV", np.array(columns)),
    ):
        with subtests.test(name, data=type(data).__name__):
            ours, theirs = (
                getattr(p, name)(connectivity=any_weights(), permutations=0).fit(data)
                for p in (geo_sa, esda)
            )
            assert_same(ours, theirs, "localG")


def test_spdep(sids, spdep):
    assert_allclose(
        sids.sa.local_moran("SIDR79").Is,
        spdep["local_moran"]["Is"],
        rtol=1e-9,
    )
    assert_allclose(sids.sa.local_g("SIDR79").Zs, spdep["local_g"]["Zs"], rtol=1e-9)
    assert_allclose(
        sids.sa.local_g("SIDR79", star=True).Zs, spdep["local_g"]["Zs_star"], rtol=1e-9
    )


def test_moments_equal_full_enumeration(rng):
    y, w = rng.lognormal(size=7), small_weights(rng, 7, equal=False)
    result = LocalMoran(y, sparse.csr_array(w), "o")
    zs = every_permutation(stats.zscore(y))
    every = zs * (zs @ w.T) * 6 / 7
    assert_allclose([result.EI, result.VI], [every.mean(axis=0), every.var(axis=0)])
    fixed = np.ma.masked_array(every, zs != zs[0])
    assert_allclose([result.EIc, result.VIc], [fixed.mean(axis=0), fixed.var(axis=0)])

    ys, rows = every_permutation(y), w / w.sum(axis=1, keepdims=True)
    g = LocalG(y, sparse.csr_array(w))
    fixed = np.ma.masked_array(ys @ rows.T / (y.sum() - ys), ys != y)
    assert_allclose([g.EGs, g.VGs], [fixed.mean(axis=0), fixed.var(axis=0)], atol=1e-14)
    star = LocalG(y, sparse.csr_array(w), star=2)
    every = ys @ star.w.sparse.toarray().T / y.sum()
    assert_allclose([star.EGs, star.VGs], [every.mean(axis=0), every.var(axis=0)])


@named(
    "make_y",
    {
        "as given": lambda sids: sids.SIDR79,
        "shifted": lambda sids: sids.SIDR79 - 50,
        "standardized": lambda sids: stats.zscore(sids.SIDR79),
    },
)
@pytest.mark.parametrize("star", [False, True])
def test_local_g_ignores_row_standardization_and_shifts(sids, queen, star, make_y):
    expected = LocalG(sids.SIDR79, queen, "B", star=star, seed=0, alternative="greater")
    y = make_y(sids)
    found = LocalG(y, queen, "R", star=star, seed=0, alternative="greater")
    assert_same(found, expected, "Zs p_sim z_sim")
    assert_array_equal(found.get_cluster_labels(), expected.get_cluster_labels())


@pytest.mark.parametrize("star", [True, None])
def test_g_keeps_the_diagonal_only_with_star(sids, star):
    kernel = weights.Kernel(
        sids.centroid.get_coordinates().to_numpy(), k=6, fixed=False
    )
    rows = kernel.sparse.toarray() / kernel.sparse.toarray().sum(axis=1, keepdims=True)
    assert_allclose(
        LocalG(sids.SIDR79, kernel, star=star).Gs,
        rows @ sids.SIDR79 / sids.SIDR79.sum(),
    )


def test_ties_are_not_significant():
    y = np.isin(np.arange(100), [0, 55, 90])
    assert set(LocalMoran(y, weights.lat2W(10, 10), seed=0).get_cluster_labels()) == {
        "Insignificant"
    }


def test_a_site_at_the_mean_is_not_significant():
    y = np.arange(51) / 10
    assert LocalMoran(y, weights.lat2W(51, 1), alternative="greater").p_sim[25] == 1


def test_local_geary_is_in_input_order_when_ids_are_not_sorted(sids):
    named = weights.Queen.from_dataframe(sids, ids="NAME")
    z, w = stats.zscore(sids.SIDR79.to_numpy()), named.sparse.toarray()
    expected = (w * (z[:, None] - z) ** 2).sum(axis=1) / w.sum(axis=1)
    assert_allclose(LocalGeary(z, named).localG, expected)
    assert_allclose(LocalGearyMV([z, -z], named).localG, expected)
    assert_allclose(LocalGearyMV([z, -z], named, aggregate="sum").localG, 2 * expected)


def test_geary_classes(sids, queen):
    result = LocalGeary(queen, True, 0.2, seed=0).fit(sids.SIDR79)
    z = stats.zscore(sids.SIDR79.to_numpy())
    lag, expectation = result.w.sparse @ z, (z**2 + 1) * 100 / 99
    expected = np.select(
        [
            result.p_sim > 0.2,
            result.localG > expectation,
            (z > 0) & (lag > 0),
            (z < 0) & (lag < 0),
        ],
        ["Insignificant", "Negative", "High-High", "Low-Low"],
        "Other Positive",
    )
    assert len(set(expected)) == 5
    assert_array_equal(result.get_cluster_labels(0.2), expected)
    codes = {
        "Negative": 1,
        "High-High": 2,
        "Low-Low": 2,
        "Other Positive": 3,
        "Insignificant": 4,
    }
    assert result.labs.tolist() == [codes[label] for label in expected]


def test_labels_do_not_depend_on_the_quadrant_codes(sids, queen):
    plain, geoda = (
        LocalMoran(sids.SIDR79, queen, geoda_quads=q, seed=0) for q in (False, True)
    )
    names = np.array(["", "High-High", "Low-High", "Low-Low", "High-Low"])
    expected = np.where(plain.p_sim <= 0.1, names[plain.q], "Insignificant")
    assert_array_equal(plain.get_cluster_labels(0.1), expected)
    assert_array_equal(geoda.get_cluster_labels(0.1), expected)


@pytest.mark.parametrize("operation", ["c", "s", "a", lambda a, b: -abs(a - b)])
def test_gamma_calls_similar_neighbors_positive(operation):
    y = np.repeat(np.arange(10.0), 10)
    result = geo_sa.LocalGamma(y, weights.lat2W(10, 10), operation, True, seed=0)
    assert set(result.get_cluster_labels()) <= {"Positive", "Insignificant"}
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame())
    assert copy.get_cluster_labels()[5] == "Positive"


def test_an_estimator_can_be_fitted_again_and_cloned(sids, queen):
    from sklearn.base import clone

    estimator = LocalGeary(queen, permutations=99)
    assert "not fitted" in repr(estimator)
    first = estimator.fit(sids.SIDR79).seed, estimator.z_sim
    again = estimator.fit(sids.NWR79)
    assert again.seed != first[0]
    assert_allclose(
        again.z_sim, LocalGeary(sids.NWR79, queen, 99, seed=again.seed).z_sim
    )
    assert clone(again).set_params(permutations=9).fit(sids.NWR79).sim.shape == (9, 100)
    with pytest.raises(TypeError, match="weights or geometries"):
        LocalGeary(sids.SIDR79)


def test_labels_without_permutations_rest_on_the_normal_curve(sids):
    result = sids.sa.local_moran("SIDR79", permutations=0)
    assert not hasattr(result, "sim")
    table = result.to_frame()
    with pytest.warns(GeoSAWarning, match="without permutations"):
        sids.sa.local_geary("SIDR79", permutations=0).to_frame()
    assert_allclose(table.z, (result.Is - result.EIc) / np.sqrt(result.VIc))
    assert_array_equal(table.label != "Insignificant", table.z.abs() > 1.645)


def test_simulations_are_not_stored(sids):
    result = sids.sa.local_moran("SIDR79", permutations=9999)
    size, sim = len(pickle.dumps(result)), result.sim
    assert len(pickle.dumps(result)) == size < sim.nbytes / 20
    assert_array_equal(pickle.loads(pickle.dumps(result)).rlisas, sim.T)


def test_untested_rows_are_not_significant(sids):
    sids.loc[4, "geometry"], sids.loc[9, "NWR79"] = sids.translate(50)[4], np.nan
    with pytest.warns(GeoSAWarning, match="1 island"):
        result = sids.sa.local_moran("NWR79", nan_policy="omit", seed=0)
    assert_array_equal(result.significant(0.1), result.p_sim <= 0.1)
    assert np.flatnonzero(~result.significant(0.99)).tolist() == [4, 9]
