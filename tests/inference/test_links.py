import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from geo_sa.inference.links import ABSOLUTE, PRODUCT, SQUARED, Links


@pytest.mark.parametrize("rows", [1, 8, 21])
def test_sums_equal_the_dense_ones_in_lanes_and_out(rng, rows):
    # Asymmetric, with islands and several components.
    w = rng.random((90, 90)) * (rng.random((90, 90)) < 0.01) * (1 - np.eye(90))
    z = rng.normal(size=(rows, 90))
    one, other = z[:, :, None], z[:, None, :]
    links = Links(sparse.csr_array(w))
    for term, values in (
        (PRODUCT, one * other),
        (SQUARED, (one - other) ** 2),
        (ABSOLUTE, abs(one - other)),
    ):
        assert_allclose(links.sums(z, term), (w * values).sum(axis=(1, 2)))
