"""permutations="exact", beside enumeration, closed forms and many permutations."""

import itertools
import pickle
from math import comb

import numpy as np
import pytest
import xarray
from libpysal.weights import lat2SW
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from scipy.ndimage import gaussian_filter

import geo_sa
import geo_sa.xarray
from geo_sa import GeoSAWarning
from geo_sa.inference.exact import tails
from geo_sa.inference.exact._convolution import sum_bounds
from tests.cases import named
from tests.definitions import exact_p, points, squares

EXACT = {"permutations": "exact"}
ALTERNATIVES = ["greater", "less", "directed", "two-sided", "folded"]
pytestmark = pytest.mark.filterwarnings("ignore:Found .* island")


def every_size(rng, n):
    """Site i has i neighbors: from an island to a site that is linked to all."""
    w = np.zeros((n, n))
    for site in range(n):
        w[site, rng.choice(np.delete(np.arange(n), site), site, replace=False)] = 1
    return w


def smooth(rng, side):
    field = gaussian_filter(rng.normal(size=(side, side)), 1.2).ravel()
    return field / field.std()


def every_sum(y, k):
    """The sum of each subset of k, and its members as the bits of a number."""
    sums = [np.zeros(1), *[np.zeros(0)] * k]
    members = [np.zeros(len(each), np.int64) for each in sums]
    for site, value in enumerate(y):
        for size in range(k, 0, -1):
            sums[size] = np.append(sums[size], sums[size - 1] + value)
            members[size] = np.append(members[size], members[size - 1] | 1 << site)
    return sums[k], members[k]


@pytest.fixture(params=["enumerated", "on a lattice"])
def route(request, monkeypatch):
    if request.param == "on a lattice":
        monkeypatch.setattr(tails, "most_enumerated", lambda n: 0)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize("kind", ["counts", "decimals", "outlier"])
def test_p_values_equal_enumeration(rng, route, alternative, kind, subtests):
    n = 13
    w = every_size(rng, n)
    y = rng.poisson(2, n) * 1.0
    y[5] = 5000 if kind == "outlier" else y[5]
    given = 1013.2 + y / 10 if kind == "decimals" else y
    x = rng.random(n)
    options = {"alternative": alternative, **EXACT}
    weights = sparse.csr_array(w)
    every = [every_sum(np.delete(y, i), i)[0] for i in range(n)]
    results = {
        "Moran": (geo_sa.LocalMoran(given, weights, **options), np.sign(y - y.mean())),
        "bivariate Moran": (
            geo_sa.LocalMoranBV(x, given, weights, **options),
            np.sign(x - x.mean()),
        ),
        "Moran of rates": (
            geo_sa.LocalMoranRate(given, np.full(n, 9), weights, False, **options),
            np.sign(y - y.mean()),
        ),
        "Gi": (geo_sa.LocalG(given, weights, **options), np.ones(n)),
        "Gi*": (geo_sa.LocalG(given, weights, "B", star=True, **options), np.ones(n)),
    }
    for name, (result, sign) in results.items():
        with subtests.test(name):
            expected = [np.nan]
            for i in range(1, n):
                seen = sign[i] * w[i] @ y
                expected.append(exact_p(sign[i] * every[i], seen, alternative))
            assert_allclose(result.p_sim, expected, rtol=1e-9)


@pytest.mark.parametrize("spread", [0.2, 3])
def test_continuous_values_on_a_small_map_are_within_two_percent(rng, spread):
    n = 26
    y = rng.lognormal(0, spread, n)
    w = np.zeros((n, n))
    for i in range(n):  # seven neighbors, from all over the range of the sums
        others = np.delete(np.arange(n), i)
        scores = np.log(y[others]) * (i - 13) / 4 / spread + rng.normal(size=25)
        w[i, others[np.argsort(scores)[:7]]] = 1
    sums, members = every_sum(y, 7)
    expected = [
        exact_p(sums[members >> i & 1 == 0], w[i] @ y, "directed") for i in range(n)
    ]
    assert min(expected) < 1e-4
    assert_allclose(
        geo_sa.LocalG(y, sparse.csr_array(w), **EXACT).p_sim, expected, rtol=0.02
    )


@pytest.mark.parametrize("threshold", [0.03, 0.2, 0.7])
def test_zeros_and_ones_give_the_hypergeometric_tail(rng, threshold, subtests):
    xy = rng.random((900, 2))
    y = rng.random(900) < 0.1 + 0.3 * xy[:, 0]
    w = points(xy).sa.weights(threshold=threshold).sparse
    k, seen = w.sum(axis=1), w @ y
    law = stats.hypergeom(899, y.sum() - y, np.asarray(k).ravel().astype(int))
    for alternative, expected in ("greater", law.sf(seen - 1)), ("less", law.cdf(seen)):
        with subtests.test(alternative=alternative):
            found = geo_sa.LocalG(y, w, alternative=alternative, **EXACT).p_sim
            tested = ~np.isnan(found)
            assert_allclose(
                found[tested],
                np.maximum(expected, 1e-13)[tested],
                rtol=1e-9,
                atol=1e-13,
            )


def counted_exactly(y, k):
    """The number of subsets of k with each sum."""
    counts = np.zeros((k + 1, k * y.max() + 1), np.int64)
    counts[0, 0] = 1
    for value in y:
        counts[1:, value:] += counts[:-1, : counts.shape[1] - value].copy()
    return counts[k]


@pytest.mark.parametrize("sign", [1, -1])
def test_far_tails_of_skewed_values_that_lie_on_no_lattice(rng, sign):
    whole = np.minimum(np.round(30 * np.exp(1.2 * smooth(rng, 24))), 600).astype(int)
    w = sparse.csr_array(lat2SW(24, 24, "queen"), dtype=float)
    whole[w[[300]].indices] += 400
    sums = (w @ whole).astype(int)
    # The jitter hides the lattice, and can break a tie either way.
    y = sign * (whole + rng.random(576) / 9)
    found = geo_sa.LocalG(y, w, **EXACT).p_sim
    inner = np.flatnonzero(np.diff(w.indptr) == 8)
    chosen = inner[np.argsort(sums[inner])[[0, 1, 30, -30, -2, -1]]]
    assert found[chosen].min() < 1e-9
    for i in chosen:
        counts = counted_exactly(np.delete(whole, i), 8)
        strict = min(counts[: sums[i]].sum(), counts[sums[i] + 1 :].sum())
        least, most = (
            max(x / comb(575, 8), 1e-13) for x in (strict, strict + counts[sums[i]])
        )
        assert 0.98 * least <= found[i] <= 1.02 * most


@named(
    "shape",
    {
        "normal": lambda z: z,
        "upper tail": lambda z: np.exp(2 * z),
        "lower tail": lambda z: -np.exp(4 * z),
        "both tails": lambda z: np.sinh(2.5 * z),
        "mostly zeros": lambda z: np.maximum(z - 0.5, 0),
        "outlier": lambda z: np.append(1e9, z[1:]),
    },
)
def test_pairs_of_any_distribution_are_within_two_percent(rng, shape):
    y = shape(smooth(rng, 29))  # whose pairs are just too many to be listed
    n = len(y)
    w = sparse.csr_array(np.roll(np.eye(n), 1, 1) + np.roll(np.eye(n), -1, 1))
    found = geo_sa.LocalG(y, w, **EXACT).p_sim
    every = np.sort(np.add.outer(y, y)[np.triu_indices(n, 1)])
    seen = np.roll(y, 1) + np.roll(y, -1)
    own = y[:, None] + y + np.diag(np.full(n, np.nan))
    high = (
        len(every) - np.searchsorted(every, seen) - (own >= seen[:, None]).sum(axis=1)
    )
    low = np.searchsorted(every, seen, "right") - (own <= seen[:, None]).sum(axis=1)
    assert_allclose(found, np.minimum(high, low) / comb(n - 1, 2), rtol=0.02)


@pytest.mark.slow
def test_the_counties_population_agrees_with_a_million_permutations(counties):
    options = {"nan_policy": "omit", "alternative": "two-sided"}
    exact = counties.sa.local_moran("population", **options, **EXACT).p_sim
    drawn = counties.sa.local_moran(
        "population", permutations=10**6, seed=0, **options
    ).p_sim
    error = 2 * np.sqrt(exact / 2 * (1 - exact / 2) / 1e6)
    assert_array_equal(np.isnan(exact), np.isnan(drawn))
    assert not (np.abs(drawn - exact) > 5 * error + 0.02 * exact + 4e-6).any()


def test_what_cannot_be_met_is_reported(rng, monkeypatch):
    monkeypatch.setattr(tails, "_MOST_WORK", 1 << 19)
    y = np.append([1e9, -1e9], rng.random(398))
    with pytest.warns(GeoSAWarning, match="may be off by more than 2%"):
        assert geo_sa.LocalG(y, lat2SW(20, 20, "queen"), **EXACT).unresolved.any()


def test_it_needs_no_seed_and_any_correction_can_pass(rng):
    frame = squares(40, 40, y=smooth(rng, 40))
    state = np.random.get_state()[1].copy()
    result = frame.sa.local_moran(
        "y", correction="bonferroni", alternative="directed", **EXACT
    )
    assert (result.seed, result.permutations) == (None, "exact")
    assert_array_equal(np.random.get_state()[1], state)
    assert result.significant().sum() > 20
    assert "directed, exact" in repr(pickle.loads(pickle.dumps(result)))
    assert "exact" in result.plot().get_legend().get_title().get_text()
    assert_allclose(result.z_sim, (result.Is - result.EIc) / np.sqrt(result.VIc))
    shuffled = frame.sample(frac=1, random_state=0).sa.local_moran(
        "y", n_jobs=1, **EXACT
    )
    assert_allclose(shuffled.to_frame().sort_index().p_sim, result.p_sim, rtol=0.02)
    raster = xarray.DataArray(frame.y.to_numpy().reshape(40, 40)).sa.local_moran(
        **EXACT
    )
    assert_allclose(raster.p_sim.values.ravel(), result.p_sim, rtol=0.02)
    with pytest.raises(AttributeError, match="nothing is simulated"):
        result.rlisas  # noqa: B018
    with pytest.warns(GeoSAWarning, match="permutations='exact'"):
        frame.sa.local_moran("y", alternative="greater").significant(
            correction="bonferroni"
        )


@pytest.mark.parametrize("site", [3, 9, 12])
def test_the_plot_shows_the_exact_distribution(rng, site):
    y = rng.poisson(3, 13)
    result = geo_sa.LocalG(y, sparse.csr_array(every_size(rng, 13)), "B", **EXACT)
    sums = np.sum(list(itertools.combinations(np.delete(y, site), site)), axis=1)
    values, counts = np.unique(sums, return_counts=True)
    ax = result.plot_simulation(site, histtype="bar")
    bars = [
        (bar.get_center()[0], bar.get_height())
        for bar in ax.patches
        if bar.get_height()
    ]
    assert_allclose(
        bars, np.column_stack([values / (y.sum() - y[site]), counts / len(sums)])
    )
    assert "exact" in ax.get_title()


def test_the_error_says_what_to_use(rng):
    frame = points(rng.random((30, 2)), y=rng.random(30))
    with pytest.raises(ValueError, match=r"equally.*nearest neighbors.*99_999"):
        frame.sa.local_moran("y", "inverse_distance", **EXACT)
    with pytest.raises(ValueError, match="Did you mean 'exact'"):
        frame.sa.local_g("y", permutations="exakt")


@pytest.mark.parametrize(
    "method", ["moran", "statistic", "local_geary", "local_gamma", "correlogram"]
)
def test_a_statistic_with_no_exact_test_names_those_that_have_one(rng, method):
    frame = points(rng.random((30, 2)), y=rng.random(30))
    with pytest.raises(ValueError, match=r"is for local_moran.*99_999"):
        getattr(frame.sa, method)("y", **EXACT)


@pytest.mark.slow
def test_fractions_that_pile_up_at_both_ends(rng):
    side = 30
    y = np.clip(0.5 + smooth(rng, side), 0, 1)
    y = np.where((y > 0) & (y < 1) & (rng.random(y.size) < 0.9), y.round(), y)
    w = points(np.argwhere(np.ones((side, side)))).sa.weights(threshold=2.3)
    found = geo_sa.LocalG(y, w, alternative="greater", **EXACT).p_sim
    drawn = geo_sa.LocalG(y, w, alternative="greater", permutations=299_999, seed=0)
    common = drawn.p_sim > 0.1
    assert_allclose(found[common], drawn.p_sim[common], rtol=0.025)


def test_the_bounds_of_values_that_differ_only_in_their_last_digits():
    ordered = 1 + np.arange(9) * np.finfo(float).eps
    lows, highs = sum_bounds(ordered, 3)
    assert_allclose([lows, highs], [np.arange(4)] * 2)
