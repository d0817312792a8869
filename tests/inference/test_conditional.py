import itertools
from functools import partial

import numpy as np
import pytest
from libpysal import weights
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from geo_sa import LocalG, LocalGamma, LocalGeary, LocalGearyMV, LocalMoran
from tests.definitions import exact_p, small_weights

ALTERNATIVES = ["greater", "less", "two-sided", "folded"]


def cases(y, x):
    """Each local statistic: its class, its data, its options and its term t(i, j)."""
    z, zx, n = stats.zscore(y), stats.zscore(x), len(y)
    return {
        "moran": (LocalMoran, y, {}, lambda i, j: z[i] * z[j] * (n - 1) / n),
        "g": (LocalG, y, {}, lambda i, j: y[j] / (y.sum() - y[i])),
        "geary": (LocalGeary, y, {}, lambda i, j: (z[i] - z[j]) ** 2),
        "mv": (
            LocalGearyMV,
            [y, x],
            {},
            lambda i, j: ((z[i] - z[j]) ** 2 + (zx[i] - zx[j]) ** 2) / 2,
        ),
        "minkowski": (
            LocalGearyMV,
            [y, x],
            {"p": 3, "aggregate": "sum"},
            lambda i, j: abs(z[i] - z[j]) ** 3 + abs(zx[i] - zx[j]) ** 3,
        ),
        "product": (LocalGamma, y - 2, {}, lambda i, j: (y[i] - 2) * (y[j] - 2)),
        "squared": (LocalGamma, y, {"operation": "s"}, lambda i, j: (y[i] - y[j]) ** 2),
        "absolute": (LocalGamma, y, {"operation": "a"}, lambda i, j: abs(y[i] - y[j])),
        "function": (
            LocalGamma,
            y,
            {"operation": np.minimum},
            lambda i, j: np.minimum(y[i], y[j]),
        ),
    }


NAMES = list(cases(np.arange(3.0), np.arange(3.0)))


def standardized(w):
    return sparse.csr_array(w / w.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("equal", [True, False])
def test_p_values_equal_full_enumeration(rng, name, equal, alternative):
    y = np.array([0, 5, 1, 1, 2, 0, 8.0])
    w = standardized(small_weights(rng, 7, equal))
    statistic, data, options, term = cases(y, rng.integers(3, size=7))[name]
    result = statistic(
        data, w, permutations=30_000, alternative=alternative, seed=0, **options
    )
    for i, row in enumerate(w.toarray()):
        others, own = np.delete(np.arange(7), i), np.flatnonzero(row)
        draws = np.array(list(itertools.permutations(others, len(own))))
        every = term(i, draws) @ row[own]
        observed = term(i, own) @ row[own]
        assert result.statistic[i] == pytest.approx(observed)
        assert result.p_sim[i] == pytest.approx(
            exact_p(every, observed, alternative), abs=0.02
        )
        if every.std() > 1e-9 and alternative == "less":
            z = (observed - every.mean()) / every.std()
            assert result.to_frame().z[i] == pytest.approx(z, abs=0.05)


@pytest.mark.parametrize("name", NAMES)
def test_the_shortcuts_count_what_the_rebuilt_simulations_hold(rng, name, subtests):
    # Enough sites for sorting, values with ties, and rows with and without equal weights.
    w = sparse.csr_array(weights.lat2SW(36, 36, "queen"), dtype=float)
    w.data[:900] = rng.integers(1, 3, 900)
    w = standardized(w.toarray())
    y = rng.poisson(2, 1296) + 0.0
    statistic, data, options, term = cases(y, rng.poisson(1, 1296))[name]
    test = partial(statistic, data, w, permutations=1100, seed=5, **options)
    result = test()
    means = np.array(
        [term(i, np.delete(np.arange(1296), i)).mean() for i in range(1296)]
    )
    sites = np.column_stack([result.statistic, means, result.sim.T]) * 1e3
    for alternative in ALTERNATIVES:
        with subtests.test(alternative=alternative):
            tail = "greater" if alternative == "two-sided" else alternative
            counted = [exact_p(row[2:], row[0], tail, row[1]) for row in sites]
            expected = (np.array(counted) * 1100 + 1) / 1101
            if alternative == "two-sided":
                less = ((result.sim <= result.statistic + 1e-12).sum(axis=0) + 1) / 1101
                expected = np.minimum(1, 2 * np.minimum(expected, less))
            assert_allclose(
                test(alternative=alternative).p_sim, expected, err_msg=alternative
            )
    varies = result.sim.std(axis=0) > 1e-12
    sim = result.sim[:, varies]
    assert_allclose(
        result.z_sim[varies],
        (result.statistic[varies] - sim.mean(0)) / sim.std(0),
        atol=1e-7,
    )
    assert_allclose(result.site_simulations(700), result.sim[:, 700], atol=1e-12)


@pytest.mark.parametrize("statistic", [LocalMoran, LocalGeary])
def test_threads_do_not_matter(rng, statistic):
    y, w = rng.random(4900), weights.lat2SW(70, 70)
    first, second = (
        statistic(y, w, permutations=2999, seed=1, n_jobs=j) for j in (1, 5)
    )
    assert_array_equal(first.p_sim, second.p_sim)


def test_counts_vary_between_seeds_less_than_in_esda(rng):
    # esda's share of significant sites has a standard deviation of 0.0044 at this size.
    y = rng.normal(size=20_000)
    w = LocalMoran(rng.random(20_000), rng.random((20_000, 2))).w
    shares = [(LocalMoran(y, w, seed=seed).p_sim <= 0.05).mean() for seed in range(40)]
    assert np.std(shares, ddof=1) < 0.0044
    assert np.mean(shares) == pytest.approx(0.1, abs=0.01)


@pytest.mark.parametrize("statistic", [LocalMoran, LocalGeary])
@pytest.mark.parametrize("threshold", [None, 0.5])
def test_dense_weights_count_the_simulations_that_are_rebuilt(
    rng, statistic, threshold
):
    y = np.append(rng.normal(size=299), 1e3)
    test = {"permutations": 99, "alternative": "greater", "seed": 0}
    found = statistic(y, rng.random((300, 2)), power=1, threshold=threshold, **test)
    counts = (found.sim >= found.statistic).sum(axis=0)
    assert_allclose(found.p_sim, (counts + 1) / 100)
