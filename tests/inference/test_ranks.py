import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import geo_sa
from geo_sa.inference.ranks import spread_scores


def test_equal_values_share_the_mean_of_their_scores(rng):
    y = rng.poisson(2, 200)
    untied = stats.norm.ppf((stats.rankdata(y, "ordinal") - 0.5) / len(y))
    expected = pd.Series(untied).groupby(y).transform("mean")
    assert_allclose(geo_sa.normal_scores(y), expected, atol=1e-12)


def test_a_series_keeps_its_labels_and_its_missing_values():
    values = pd.Series(["3", None, "1e9", "1"], list("dcba"), name="rain")
    top = stats.norm.ppf(5 / 6)
    expected = pd.Series([0, np.nan, top, -top], values.index, name="rain")
    pd.testing.assert_series_equal(geo_sa.normal_scores(values), expected)


def test_each_column_of_a_frame_is_scored_by_itself(counties):
    names = ["poverty", "income_1980"]
    expected = pd.concat([geo_sa.normal_scores(counties[x]) for x in names], axis=1)
    pd.testing.assert_frame_equal(geo_sa.normal_scores(counties[names]), expected)


@pytest.mark.parametrize("values", [[], [np.nan, np.nan]])
def test_no_values_give_no_scores(values):
    assert_allclose(geo_sa.normal_scores(values), values)


def test_a_code_for_a_missing_value_is_not_hidden():
    with pytest.warns(geo_sa.GeoSAWarning, match="-9999"):
        geo_sa.normal_scores([1, 2, -9999])


def test_the_spread_is_the_standardized_rank_of_the_size(rng):
    z = rng.integers(-5, 6, 100).astype(float)
    assert_allclose(spread_scores(z), stats.zscore(stats.rankdata(abs(z))), atol=1e-12)
    assert not spread_scores(np.array([1.0, -1, 1, -1])).any()
    assert not spread_scores(stats.zscore(np.append(z, 1e9))).any()
