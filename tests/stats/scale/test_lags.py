"""The lags of many permutations at once, beside a product of sparse matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from geo_sa.stats.scale._lags import in_lanes, lag_lanes
from geo_sa.stats.scale._neighborhoods import Adjacency


@pytest.mark.parametrize("is_weighted", [False, True], ids=["ones", "counts"])
@pytest.mark.parametrize("variables", [1, 8, 19])
@pytest.mark.parametrize("n", [3, 64, 65, 130, 199])
def test_sites_and_lanes_that_do_not_fill_their_last_bundle(
    n, variables, is_weighted, rng
):
    counts = rng.integers(1, 9, (n, n), np.int32) * (rng.random((n, n)) < 0.3)
    counts[n // 2] = 0
    matrix = sparse.csr_array(counts if is_weighted else np.sign(counts))
    rows = rng.normal(size=(variables, n))
    weights = matrix.data if is_weighted else None
    lags = lag_lanes(Adjacency.of(matrix), weights, in_lanes(rows), np.zeros(2, int))
    by_site = np.hstack(list(lags))
    assert_allclose(by_site[:, :variables], matrix @ rows.T, atol=1e-11)
    assert not by_site[:, variables:].any()
