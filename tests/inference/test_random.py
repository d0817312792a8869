import math

import numpy as np
import pytest
from scipy import stats

from geo_sa.inference.random import key_of, read_seed, shuffle


@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_every_permutation_is_equally_likely(n):
    rows = np.empty((60_000, n))
    shuffle(np.arange(n, dtype=float), key_of(n), 0, rows)
    codes = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    assert codes.max() + 1 == math.factorial(n)
    assert stats.chisquare(np.bincount(codes)).pvalue > 0.001
    successive = stats.contingency.crosstab(codes[:-1] % 6, codes[1:] % 6).count
    assert stats.chi2_contingency(successive).pvalue > 0.001


@pytest.mark.parametrize("seed", [-1, 1.5, "7"])
def test_bad_seeds_are_refused(seed):
    with pytest.raises(ValueError, match="seed"):
        read_seed(seed)
