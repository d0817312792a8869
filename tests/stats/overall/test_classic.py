import tracemalloc

import esda
import numpy as np
import pytest
from libpysal import weights
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import geo_sa
from geo_sa import G, Gamma, Geary, GeoSAWarning, Moran
from tests.cases import named
from tests.definitions import (
    assert_same,
    every_permutation,
    exact_p,
    small_weights,
    squares,
)

TESTS = "z_norm z_rand p_norm p_rand n y"


@named(
    ("name", "attributes"),
    {
        "Moran": ("Moran", f"I EI VI_norm VI_rand seI_norm seI_rand z z2ss {TESTS}"),
        "Geary": ("Geary", f"C EC VC_norm VC_rand seC_norm seC_rand den {TESTS}"),
    },
)
@pytest.mark.parametrize("transformation", "rbodv")
def test_moran_and_geary_equal_esda(
    sids, any_weights, transformation, name, attributes
):
    ours, theirs = (
        getattr(p, name)(sids.SIDR79, any_weights(), transformation, 0)
        for p in (geo_sa, esda)
    )
    assert_same(ours, theirs, attributes)
    assert_allclose(ours.w.sparse.toarray(), theirs.w.sparse.toarray())
    assert not hasattr(ours, "p_sim")


def test_one_tailed_moran_equals_esda(sids, queen):
    ours, theirs = (p.Moran(sids.SIDR79, queen, "r", 0, False) for p in (geo_sa, esda))
    assert_same(ours, theirs, TESTS)


def test_g_equals_esda(sids, any_weights):
    ours, theirs = (p.G(sids.SIDR79, any_weights(), 0) for p in (geo_sa, esda))
    assert_same(ours, theirs, "G EG EG2 VG z_norm p_norm den_sum b0 b1 b2 b3 b4")


@pytest.mark.parametrize("operation", ["c", "s", "a", lambda z, i, j: max(z[i], z[j])])
@pytest.mark.parametrize("standardize", [False, True])
def test_gamma_equals_esda_and_is_the_sum_of_its_parts(
    sids, queen, operation, standardize
):
    queen.transform = "r"
    ours, theirs = (
        p.Gamma(sids.SIDR79, queen, operation, standardize, 0) for p in (geo_sa, esda)
    )
    assert_same(ours, theirs, "g y")
    local = geo_sa.LocalGamma(sids.SIDR79, queen, operation, standardize, 0)
    assert local.gs.sum() == pytest.approx(theirs.g)


@pytest.mark.parametrize("method", ["moran", "geary", "getis_ord"])
def test_spdep(sids, spdep, method):
    result = getattr(sids.sa, method)("SIDR79")
    for name, expected in spdep[method].items():
        assert getattr(result, name) == pytest.approx(expected, rel=1e-10)


def test_influence_equals_spdep(sids, spdep):
    influence = sids.sa.moran("SIDR79").influence()
    for name, expected in spdep["influence"].items():
        assert_allclose(influence[name], expected, rtol=1e-8)


def test_the_textbook_grid():
    grid = squares(
        4, 4, y=[25, 37, 41, 33, 31, 34, 18, 38, 12, 20, 11, 31, 5, 4, 6, 13]
    )
    assert round(grid.sa.moran("y").I, 3) == 0.446


@pytest.mark.parametrize(
    "alternative", ["greater", "less", "two-sided", "directed", "folded"]
)
def test_permutation_tests_equal_full_enumeration(rng, alternative, subtests):
    y, w = np.array([0, 0, 1, 1, 2, 5, 9.0]), small_weights(rng, 7, equal=False)
    ys = every_permutation(y)
    zs, gaps = (ys - y.mean()) / y.std(), ys[:, :, None] - ys[:, None, :]
    products = np.einsum("pi,pj->pij", ys, ys)
    options = {"permutations": 40_000, "alternative": alternative, "seed": 0}
    csr = sparse.csr_array(w)
    results = {
        "Moran": (
            Moran(y, csr, "o", **options),
            np.einsum("pi,ij,pj->p", zs, w, zs) / w.sum(),
            "VI_rand",
        ),
        "Geary": (
            Geary(y, csr, "o", **options),
            (w * gaps**2).sum((1, 2)) * 6 / (14 * w.sum() * y.var()),
            "VC_rand",
        ),
        "G": (
            G(y, csr, **options),
            ((w > 0) * products).sum((1, 2)) / (y.sum() ** 2 - y @ y),
            "VG",
        ),
        "Gamma of products": (
            Gamma(y, csr, **options),
            (w * products).sum((1, 2)),
            None,
        ),
        "Gamma of gaps": (
            Gamma(y, csr, "a", **options),
            (w * np.abs(gaps)).sum((1, 2)),
            None,
        ),
    }
    for name, (result, every, variance) in results.items():
        with subtests.test(name):
            assert result.statistic == pytest.approx(every[0])
            assert result.p_sim == pytest.approx(
                exact_p(every, every[0], alternative), abs=0.012
            )
            assert result.sim.mean() == pytest.approx(
                every.mean(), abs=0.03 * every.std()
            )
            if variance:
                assert getattr(result, variance) == pytest.approx(every.var())


def test_mantel(rng, subtests):
    w, times = small_weights(rng, 6, equal=False), rng.random(6)
    close = (np.abs(times[:, None] - times) < 0.3) * 1.0
    every = np.array(
        [(w * close[np.ix_(p, p)]).sum() for p in every_permutation(range(6))]
    )
    csr, options = sparse.csr_array(w), {"permutations": 4999, "seed": 1}
    results = {
        "matrix as values": Gamma(close, csr, **options),
        "sparse operation": Gamma(None, csr, sparse.csr_matrix(close), **options),
        "dense operation": Gamma(times, csr, close, **options),
        "function of values": Gamma(
            times, csr, lambda a, b: abs(a - b) < 0.3, **options
        ),
        "function of rows": Gamma(
            times, csr, lambda t, i, j: 1 if abs(t[i] - t[j]) < 0.3 else 0, **options
        ),
    }
    for name, result in results.items():
        with subtests.test(name):
            assert result.g == every[0]
            assert result.p_sim_g == pytest.approx(
                exact_p(every, every[0], "directed"), abs=0.02
            )


def test_a_second_matrix_loses_the_omitted_rows(sids, rng):
    matrix, kept = rng.random((100, 100)), np.arange(100) != 7
    found = sids.sa.gamma(sids.SIDR79.where(kept), operation=matrix, nan_policy="omit")
    assert found.g == pytest.approx(Gamma(matrix[kept][:, kept], sids[kept]).g)


def test_g_keeps_its_digits_under_a_large_offset(rng):
    # With equal degrees, G is a linear function of Moran's I for any offset.
    ring = sparse.csr_array(np.roll(np.eye(50), 1, axis=1))
    y = rng.integers(1000, size=50) / 1024
    found, expected = G(1e9 + y, ring, seed=0), Moran(y, ring, seed=0)
    assert found.z_norm == pytest.approx(expected.z_rand)
    assert found.p_sim == expected.p_sim


def test_g_objects_to_values_it_is_not_meant_for(sids):
    with pytest.warns(GeoSAWarning, match="negative"):
        sids.sa.getis_ord(sids.SIDR79 - 1)
    with pytest.raises(ValueError, match="two values"):
        sids.sa.getis_ord(np.arange(100) == 3)


def test_g_builds_no_square_array(rng):
    w, y = weights.lat2SW(100, 100), rng.random(10_000)
    G(y, w, 9)
    tracemalloc.start()
    G(y, w, 9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000**2 / 10


@pytest.mark.parametrize("statistic", [Moran, Geary, G])
def test_a_complete_graph_gives_no_evidence(rng, statistic):
    with pytest.warns(GeoSAWarning, match="link every pair"):
        result = statistic(rng.random(9), sparse.csr_array(1 - np.eye(9)))
    assert result.p_sim == 1
    assert np.isnan([result.z_norm, result.z_sim]).all()


def test_the_summary_equals_its_parts(sids):
    sids.loc[5, "SIDR74"] = np.nan
    table = sids.sa.summary(
        ["SIDR74", "NWR79"], w="inverse_distance", nan_policy="omit"
    )
    assert list(table.columns) == ["n", "geary", "moran", "sa_single", "sa_median"]
    assert list(table.index) == ["NWR79", "SIDR74"]
    rows = sids.drop(5)
    xy = rows.centroid.get_coordinates().to_numpy()
    w = weights.full2W(squareform(1 / pdist(xy)))
    expected = [99, esda.Geary(rows.SIDR74, w).C, esda.Moran(rows.SIDR74, w).I]
    expected += [
        geo_sa.SA(rows.SIDR74, xy, linkage=x).statistic for x in ("single", "median")
    ]
    assert_allclose(table.loc["SIDR74"], expected)
    assert "NAME" not in sids.sa.summary(nan_policy="omit").index
