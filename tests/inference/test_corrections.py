import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from geo_sa import GeoSAWarning, fdr
from tests.cases import named


def test_fdr_equals_scipy(rng):
    for _ in range(100):
        p = rng.random(40) ** rng.integers(1, 5)
        assert_array_equal(
            p <= fdr([*p, np.nan, np.nan], 0.1), stats.false_discovery_control(p) <= 0.1
        )


def test_fdr_includes_the_boundary():
    assert fdr([0.01, 0.02, 0.03, 0.04, 0.05]) == pytest.approx(0.05)


@named(
    ("correction", "correct"),
    {
        "fdr": ("fdr", stats.false_discovery_control),
        "bonferroni": ("bonferroni", lambda p: p * 99),
        "sidak": ("sidak", lambda p: 1 - (1 - p) ** 99),
    },
)
def test_corrected_labels(sids, correction, correct):
    sids.loc[0, "NWR79"] = np.nan
    result = sids.sa.local_moran(
        "NWR79", permutations=99_999, alternative="directed", seed=0, nan_policy="omit"
    )
    p = result.p_sim[1:]
    corrected = correct(p)
    labels = result.get_cluster_labels(0.3, correction)[1:]
    assert_array_equal(labels != "Insignificant", corrected <= 0.3)
    assert (corrected <= 0.3).any()


@pytest.mark.parametrize("correction", ["fdr", "bonferroni", "sidak"])
def test_too_few_permutations_warn(sids, correction):
    result = sids.sa.local_moran(
        "NWR79", permutations=99, alternative="directed", seed=0
    )
    with pytest.warns(GeoSAWarning, match="permutations=9_?9+ or more"):
        assert set(result.get_cluster_labels(0.01, correction)) == {"Insignificant"}
