import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import GeoSAWarning
from tests.cases import named
from tests.definitions import points


@pytest.fixture
def gapped(sids):
    """A result with one island and one omitted row, and so 98 tests."""
    sids.loc[4, "geometry"] = sids.translate(50)[4]
    sids.loc[60, "NWR79"] = np.nan
    with pytest.warns(GeoSAWarning, match="1 island"):
        return sids.sa.local_moran(
            "NWR79",
            permutations=99_999,
            alternative="directed",
            seed=0,
            nan_policy="omit",
        )


@pytest.mark.parametrize("correction", ["fdr", "bonferroni", "sidak"])
def test_adjusted_p_values_count_only_the_tested_sites(gapped, correction):
    p = gapped.p_sim
    tested = np.sort(p[~np.isnan(p)])
    steps = tested * 98 / np.arange(1, 99)
    expected = {
        "fdr": [
            steps[tested >= each].min(initial=1) if each == each else np.nan
            for each in p
        ],
        "bonferroni": np.minimum(98 * p, 1),
        "sidak": 1 - (1 - p) ** 98,
    }
    found = gapped.adjusted_p(correction)
    assert np.flatnonzero(np.isnan(found)).tolist() == [4, 60]
    assert_allclose(found, expected[correction])
    for level in np.unique(found[found < 0.9]):
        assert_array_equal(found <= level, gapped.significant(level, correction))


def test_the_default_adjustment_is_the_result_s_own_or_else_fdr(sids):
    plain = sids.sa.local_g("NWR79", alternative="two-sided", seed=0)
    strict = sids.sa.local_g(
        "NWR79", alternative="two-sided", seed=0, correction="sidak"
    )
    assert_array_equal(plain.adjusted_p(), plain.adjusted_p("fdr"))
    assert_array_equal(strict.adjusted_p(), plain.adjusted_p("sidak"))


def test_global_results_stack_into_the_table_of_a_list(sids):
    columns = ["SIDR79", "NWR79"]
    rows = [sids.sa.statistic(name, seed=0).to_frame() for name in columns]
    pd.testing.assert_frame_equal(pd.concat(rows), sids.sa.statistic(columns, seed=0))


def test_a_global_table_holds_the_tests_that_exist(sids):
    result = sids.sa.getis_ord("SIDR79", permutations=0)
    expected = {"statistic": result.G, "z_norm": result.z_norm, "p_norm": result.p_norm}
    assert result.to_frame().loc["SIDR79"].to_dict() == expected | {"n": 100}
    assert list(sids.sa.gamma("SIDR79").to_frame()) == ["statistic", "p_sim", "n"]


@named(
    "compute",
    {
        "variogram": lambda frame: frame.sa.variogram("y", max_distance=1.42e6),
        "correlogram": lambda frame: frame.sa.correlogram("y", max_distance=1.42e6),
        "moran": lambda frame: frame.sa.moran("y", threshold=1.42e6),
        "compare_scales": lambda frame: frame.sa.compare_scales("y", [0, 1.42e6]),
    },
)
def test_long_distances_are_printed_in_full(rng, compute):
    frame = points(rng.random((99, 2)) * 5e6, 5070, y=rng.random(99))
    result = compute(frame)
    assert "1,420,000" in repr(result)
    assert "e+0" not in repr(result) + result._repr_html_()
