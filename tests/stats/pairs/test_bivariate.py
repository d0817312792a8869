"""The bivariate, rate and residual forms of Moran's I."""

import esda
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import geo_sa
from geo_sa import GeoSAWarning, MoranResiduals
from tests.cases import named
from tests.definitions import assert_same, every_permutation, exact_p, small_weights


@named(
    ("name", "attributes"),
    {
        "global": ("Moran_BV", "I zx zy num den"),
        "local": ("Moran_Local_BV", "Is q zx zy den"),
    },
)
@pytest.mark.parametrize("transformation", "rb")
def test_bivariate_equals_esda(sids, any_weights, transformation, name, attributes):
    ours, theirs = (
        getattr(p, name)(sids.SIDR79, sids.NWR79, any_weights(), transformation, 0)
        for p in (geo_sa, esda)
    )
    assert_same(ours, theirs, attributes)


@named(
    ("name", "attributes"),
    {
        "global": ("Moran_Rate", "I y z_rand p_norm"),
        "local": ("Moran_Local_Rate", "Is q y"),
    },
)
@pytest.mark.parametrize("adjusted", [True, False])
def test_rates_equal_esda(sids, any_weights, adjusted, name, attributes):
    ours, theirs = (
        getattr(p, name)(sids.SID79, sids.BIR79, any_weights(), adjusted, "r", 0)
        for p in (geo_sa, esda)
    )
    assert_same(ours, theirs, attributes)


def test_a_zero_population_is_a_missing_row(sids):
    sids.loc[8, "BIR79"] = 0
    with pytest.warns(GeoSAWarning, match="Omitted 1 row"):
        found = sids.sa.local_moran_rate("SID79", "BIR79")
    assert found.get_cluster_labels()[8] == "Undefined"
    assert_allclose(
        np.delete(found.Is, 8), sids.drop(8).sa.local_moran_rate("SID79", "BIR79").Is
    )
    with pytest.raises(ValueError, match="negative"):
        sids.sa.moran_rate("SID79", sids.BIR79 - 1)


@named(
    "make_X",
    {
        "name": lambda x: "NWR79",
        "list of names": lambda x: ["NWR79"],
        "with a constant": lambda x: np.c_[np.ones(100), x],
        "collinear": lambda x: np.c_[x, 1e9 - 3 * x, x * 1e-30, 0 * x],
    },
)
def test_residuals_equal_spdep_however_x_is_written(sids, spdep, make_X):
    X = make_X(sids.NWR79)
    result = sids.sa.moran_residuals("SIDR79", X)
    found = {"I": result.I, "EI": result.EI, "VI": result.VI, "z": result.z_norm}
    assert found == pytest.approx(spdep["residuals"], rel=1e-8)
    assert result.rank == 2


def test_a_perfect_fit_is_refused(sids):
    with pytest.raises(ValueError, match="no residuals"):
        sids.sa.moran_residuals("SIDR79", ["NWR79", "SIDR79"])


def test_permutation_tests_equal_full_enumeration(rng):
    (x, y), w = rng.normal(size=(2, 7)), small_weights(rng, 7, equal=False)
    csr, options = (
        sparse.csr_array(w),
        {"permutations": 30_000, "seed": 0, "alternative": "less"},
    )
    X = np.c_[np.ones(7), x]
    project = np.eye(7) - X @ np.linalg.pinv(X)
    es = every_permutation(project @ y) @ project
    every = np.einsum("pi,ij,pj->p", es, w, es) / (es**2).sum(axis=1)
    found = MoranResiduals(y, x, csr, "o", **options)
    assert found.p_sim == pytest.approx(exact_p(every, every[0], "less"), abs=0.01)
    assert_allclose(found.residuals, project @ y)

    ys = every_permutation(y - y.mean())
    parts = (x - x.mean()) * (ys @ w.T)
    found = geo_sa.MoranBV(x, y, csr, "o", **options)
    assert found.p_sim == pytest.approx(
        exact_p(parts.sum(axis=1), parts[0].sum(), "less"), abs=0.01
    )
    expected = [
        exact_p(parts[ys[:, i] == ys[0, i], i], parts[0, i], "less") for i in range(7)
    ]
    assert_allclose(
        geo_sa.LocalMoranBV(x, y, csr, "o", **options).p_sim, expected, atol=0.01
    )
