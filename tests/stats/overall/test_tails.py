"""The third moment, and the exact test of residuals."""

import numpy as np
import pytest
from libpysal.weights import lat2SW
from scipy import sparse, stats

import geo_sa
from geo_sa._api import limits
from geo_sa.inference.quadratic import imhof_sf
from geo_sa.inference.skewness import p_from_skewed
from tests.definitions import every_permutation, points, small_weights


@pytest.mark.parametrize("n", [4, 5, 6, 8])
@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("statistic", [geo_sa.Moran, geo_sa.Geary])
def test_the_third_moment_equals_enumeration(rng, n, equal, statistic):
    w = small_weights(rng, n, equal)
    y = rng.lognormal(size=n)
    z = every_permutation(y - y.mean())
    one, other = z[:, :, None], z[:, None, :]
    terms = one * other if statistic is geo_sa.Moran else (one - other) ** 2
    result = statistic(y, sparse.csr_array(w), "o", 0)
    assert result.skewness == pytest.approx(stats.skew((w * terms).sum(axis=(1, 2))))


@pytest.mark.slow
@pytest.mark.parametrize("statistic", [geo_sa.Moran, geo_sa.Geary])
@pytest.mark.parametrize("kind", ["lognormal", "sparse counts"])
def test_p_skew_rejects_at_most_three_times_too_often(rng, statistic, kind, subtests):
    n = 3000
    y = rng.lognormal(0, 1.5, n) if kind == "lognormal" else rng.poisson(0.02, n)
    result = statistic(y, rng.random((n, 2)), permutations=200_000, seed=0)
    scores = np.sort(
        result.z_rand
        + (result.sim - result.statistic)
        / (result.seI_rand if statistic is geo_sa.Moran else result.seC_rand)
    )
    # The 600th most extreme of 200,000 must not look rarer than one in a thousand.
    for level in 1e-2, 1e-3, 1e-4:
        with subtests.test(level=level):
            rank = round(3 * level * len(scores))
            assert p_from_skewed(scores[-rank], result.skewness, "greater") > level
            assert p_from_skewed(scores[rank], result.skewness, "less") > level
    if statistic is geo_sa.Moran:
        assert stats.norm.sf(scores[-60]) < 1e-5  # where p_rand fails
        assert p_from_skewed(scores[-200], result.skewness, "greater") < 3e-3


def test_p_skew_is_pearson_s_curve_and_is_printed_where_it_matters(sids, subtests):
    for alternative, tails in (None, 2), ("greater", 1):
        with subtests.test(alternative=alternative):
            result = sids.sa.moran("SIDR79", alternative=alternative)
            assert result.p_skew == pytest.approx(
                tails * stats.pearson3.sf(result.z_rand, result.skewness)
            )
    assert "p_skew" not in repr(sids.sa.moran("NWR79"))
    assert result.to_frame().p_skew.item() == result.p_skew
    y = np.isin(np.arange(900), [100, 101, 310, 500, 700])
    rare = geo_sa.Moran(y, lat2SW(30, 30))
    assert rare.p_rand < 1e-4 < 1e-3 < rare.p_skew
    assert "p_skew" in repr(rare)


@pytest.mark.parametrize(
    ("columns", "transformation", "expected"),
    [
        # Imhof's integral at 30 digits, for spdep's lm.morantest.exact on sids2.
        ([], "r", 0.013065906123437773),
        ([], "b", 0.03164240346375783),
        (["NWR79", "SIDR74"], "r", 0.03497313501363175),
        (["NWR79", "SIDR74"], "b", 0.06339140095374991),
    ],
)
def test_p_exact_equals_the_reference(
    sids, columns, transformation, expected, subtests
):
    X = sids[columns] if columns else np.ones(100)
    for alternative, p in (
        ("greater", expected),
        ("less", 1 - expected),
        (None, 2 * expected),
    ):
        with subtests.test(alternative=alternative):
            result = sids.sa.moran_residuals(
                "SIDR79", X, transformation=transformation, alternative=alternative
            )
            assert result.p_exact == pytest.approx(p, rel=1e-9)


@pytest.mark.parametrize(("above", "below"), [(1, 1), (1, 2), (3, 40), (200, 300)])
@pytest.mark.parametrize("ratio", [0.01, 0.9, 3, 25])
def test_the_integral_equals_the_f_distribution_far_into_its_tail(above, below, ratio):
    weights = np.repeat([1 / above, -ratio / below], [above, below])
    assert imhof_sf(weights) == pytest.approx(
        stats.f.sf(ratio, above, below), rel=1e-6, abs=0
    )


def test_p_exact_is_refused_where_the_dense_matrix_cannot_fit(rng, monkeypatch):
    frame = points(rng.random((9000, 2)), y=rng.random(9000), x=rng.random(9000))
    result = frame.sa.moran_residuals("y", "x", permutations=0)
    monkeypatch.setattr(limits, "available_memory", lambda: 1e9)
    with pytest.raises(MemoryError, match="p_norm"):
        result.p_exact  # noqa: B018
