import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from geo_sa._numerics.rounding import SUM_RTOL
from geo_sa.inference.links import ABSOLUTE, PRODUCT, SQUARED, Links, _link_sums
from tests.cases import named


@named(
    ("term", "formula"),
    {
        "product": (PRODUCT, lambda one, other: one * other),
        "squared": (SQUARED, lambda one, other: (one - other) ** 2),
        "absolute": (ABSOLUTE, lambda one, other: abs(one - other)),
    },
)
@pytest.mark.parametrize("rows", [1, 8, 21])
def test_sums_equal_the_dense_ones_in_lanes_and_out(rng, rows, term, formula):
    # Asymmetric, with islands and several components.
    w = rng.random((90, 90)) * (rng.random((90, 90)) < 0.01) * (1 - np.eye(90))
    z = rng.normal(size=(rows, 90))
    one, other = z[:, :, None], z[:, None, :]
    links = Links(sparse.csr_array(w))
    values = formula(one, other)
    assert_allclose(links.sums(z, term), (w * values).sum(axis=(1, 2)))


@pytest.mark.parametrize("term", [PRODUCT, SQUARED, ABSOLUTE])
def test_a_sum_rounds_as_plain_python_does(rng, term):
    links = Links(sparse.csr_array(np.triu(rng.random((40, 40)), 1)))
    z = rng.random((7, 40))
    plain = np.empty(7)
    _link_sums.py_func(z, *links.pairs, term, plain)
    assert_array_equal(links.sums(z, term), plain)


def test_a_sum_of_many_equal_terms_stays_within_the_tolerance_of_ties():
    count = 200_000
    chain = sparse.csr_array(sparse.eye(count + 1, k=1) / 10)
    total = Links(chain).sums(np.ones((1, count + 1)))
    assert_allclose(total, count / 10, rtol=SUM_RTOL)
