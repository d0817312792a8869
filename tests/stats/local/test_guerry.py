"""The figures of Anselin (2017). Counts may lie in the range that seeds give."""

import numpy as np
import pytest
from scipy import stats

from tests.cases import named

SIX = ["Crime_pers", "Crime_prop", "Literacy", "Donations", "Infants", "Suicides"]
LEVELS = [(0.01, None), (0.005, None), (0.001, None), (0.01, "fdr")]
OPTIONS = {"alternative": "directed", "permutations": 99_999, "seed": 0}


@pytest.fixture
def france(guerry):
    left, singular, _ = np.linalg.svd(stats.zscore(guerry[SIX]), full_matrices=False)
    guerry[["PC1", "PC2"]] = left[:, :2] * singular[:2]
    return guerry


def test_global_moran(france):
    found = [round(france.sa.moran(name).I, 3) for name in [*SIX, "PC1"]]
    # The paper prints 0.412 for the first, which is 0.4115 rounded a second time.
    assert round(france.sa.moran(SIX[0]).I, 4) == 0.4115
    assert found[1:] == [0.264, 0.718, 0.353, 0.229, 0.402, 0.551]


@pytest.mark.parametrize(
    ("method", "ranges"),
    [
        ("local_moran", [(18, 19), (8, 10), (3, 3), (3, 3)]),
        ("local_g", [(18, 19), (8, 10), (3, 3), (3, 3)]),
        ("local_geary", [(28, 28), (18, 20), (3, 4), (0, 0)]),
    ],
)
def test_table_3(france, method, ranges, subtests):
    result = getattr(france.sa, method)("PC1", **OPTIONS)
    for level, (low, high) in zip(LEVELS, ranges, strict=True):
        with subtests.test(level=level):
            assert low <= result.significant(*level).sum() <= high


def test_other_counts(france):
    moran, geary = (
        france.sa.local_moran("PC1", **OPTIONS),
        france.sa.local_geary("PC1", **OPTIONS),
    )
    assert (moran.significant(0.01) & geary.significant(0.01)).sum() == 12
    assert 16 <= france.sa.local_geary("PC2", **OPTIONS).significant(0.01).sum() <= 19


@named("columns", {"two components": ["PC1", "PC2"], "six variables": SIX})
def test_the_count_of_the_multivariate_local_geary(france, columns):
    assert (
        19
        <= france.sa.local_geary(columns, **OPTIONS).significant(0.01, "fdr").sum()
        <= 21
    )
