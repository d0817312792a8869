"""The exact test where sums pile up more tightly than a lattice can tell."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

import geo_sa
from geo_sa._kernels import in_turn
from geo_sa._numerics.centering import shifted_scaled
from geo_sa.inference.exact import exact_tails, tails
from geo_sa.inference.exact._population import Population
from geo_sa.inference.exact._quadrature import by_quadrature
from geo_sa.inference.exact._query import TailQuery
from geo_sa.inputs.neighbors.weights import Weights

N = 130  # whose subsets of three are just too many for the exact test to list
PILED = {
    "shares": lambda rng: rng.beta(0.05, 0.05, N),
    "rare rates": lambda rng: (rng.random(N) < 0.2) / rng.lognormal(10, 2, N),
    "levels": lambda rng: rng.choice([0, 1, np.pi], N) + rng.normal(0, 1e-8, N),
    "outliers": lambda rng: np.append([1e9, -1e9], rng.random(N - 2)),
}


@pytest.fixture(autouse=True)
def small_lattices(monkeypatch):
    monkeypatch.setattr(tails, "_GREATEST_SIZE", 1 << 16)


def ring(n, k):
    """Each site's neighbors are the next k."""
    after = (np.arange(n)[:, None] + np.arange(1, k + 1)) % n
    return sparse.csr_array((np.ones(n * k), after.ravel(), k * np.arange(n + 1)))


def tails_of_triples(u, seen, tolerance):
    """By listing them all."""
    site = np.arange(len(u))
    triples = np.nonzero((site[:, None, None] < site[:, None]) & (site[:, None] < site))
    every = np.sort(sum(u[members] for members in triples))
    first, second = np.triu_indices(len(u), 1)
    counts = []
    for i, least, most in zip(site, seen - tolerance, seen + tolerance, strict=True):
        own = u[i] + (u[first] + u[second])[(first != i) & (second != i)]
        high = len(every) - np.searchsorted(every, least) - (own >= least).sum()
        low = np.searchsorted(every, most, "right") - (own <= most).sum()
        counts.append((high, low))
    return np.transpose(counts) / (len(every) - len(own))


@pytest.mark.parametrize("kind", PILED)
def test_both_tails_are_within_two_percent_of_enumeration(rng, kind):
    values = shifted_scaled(PILED[kind](rng))
    u, links = values.u, ring(N, 3)
    found = exact_tails(
        Weights(links, ""), u, values.tie_tolerance, folded=False, n_jobs=1
    )
    tolerance = 3 * values.tie_tolerance + 2.5e-15 * (links @ np.abs(u))
    assert not found.unresolved.any()
    assert_allclose(found[:2], tails_of_triples(u, links @ u, tolerance), rtol=0.02)


def test_the_folded_test_is_within_two_percent_of_enumeration(rng):
    y, links = PILED["levels"](rng), ring(N, 3)
    found = geo_sa.LocalG(y, links, alternative="folded", permutations="exact").p_sim
    means = 3 * (y.sum() - y) / (N - 1)
    distances = np.abs(links @ y - means)
    high = tails_of_triples(y, means + distances, 1e-13)[0]
    low = tails_of_triples(y, means - distances, 1e-13)[1]
    assert_allclose(found, high + low, rtol=0.02)


def test_a_cluster_of_values_that_differ_only_by_rounding_ties(rng):
    y = np.append(1 - rng.integers(0, 3, 40) * 2.0**-53, rng.random(N - 40))
    found = geo_sa.LocalG(y, ring(N, 5), alternative="greater", permutations="exact")
    assert_allclose(found.p_sim[:35], stats.hypergeom.pmf(5, N - 1, 39, 5), rtol=0.02)


def test_the_quadrature_and_its_error_beside_the_hypergeometric_tails(rng):
    n, k = 600, 6
    y = 1.0 * (rng.random(n) < np.linspace(0, 0.6, n))
    links = ring(n, k)
    query = TailQuery(np.arange(n), np.full(n, k), links @ y, links)
    high, low, errors = by_quadrature(Population(y, 0.0), query, 1e-3, 9000, in_turn)
    law = stats.hypergeom(n - 1, y.sum() - y, k)
    expected = np.minimum(law.sf(query.thresholds - 1), law.cdf(query.thresholds))
    assert expected.min() < 1e-2
    assert (np.abs(np.minimum(high, low) - expected) < 5 * errors).all()
    assert (errors < 0.02 * expected).all()


def test_neither_the_order_of_the_rows_nor_the_threads_matter(rng):
    y, links = PILED["levels"](rng), ring(N, 3)
    order = rng.permutation(N)
    options = {"permutations": "exact"}
    expected = geo_sa.LocalG(y, links, n_jobs=1, **options).p_sim
    found = geo_sa.LocalG(y[order], links[order][:, order], n_jobs=2, **options).p_sim
    assert_allclose(found, expected[order], rtol=1e-6)  # a sum keeps 8 digits of noise
