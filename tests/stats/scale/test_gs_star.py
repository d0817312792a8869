import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from geo_sa import GeoSAWarning, GSStar
from tests.definitions import (
    every_permutation,
    exact_p,
    gap,
    great_circles,
    points,
)

pytestmark = pytest.mark.filterwarnings("ignore:Found .* island")

FUNCTIONS = {
    "sum": np.add,
    "product": np.multiply,
    "difference": lambda a, b: abs(a - b),
    "cosine": lambda a, b: a @ b / (np.linalg.norm(a) * np.linalg.norm(b) or 1),
    np.hypot: np.hypot,
}


def definition(y, near, phi, function, star=True):
    """GS*, Z and W by the triple sum."""
    f = {
        (j, k): function(y[j], y[k])
        for j, k in itertools.combinations(range(len(y)), 2)
        if phi[j, k]
    }
    inside = near.copy()
    np.fill_diagonal(inside, star)
    j, k = np.transpose(list(f))
    every = np.array(list(f.values()))
    is_own = inside[:, j] & inside[:, k]  # by site and pair
    s, w = is_own @ every, is_own.sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        z = (s - w * every.mean()) / np.sqrt(
            w * every.var() * (len(f) - w) / (len(f) - 1)
        )
    return s / s.sum(), z, w


def observations(rng, n, pair):
    return (
        rng.random((n, 4)) * (rng.random((n, 4)) < 0.5)
        if pair == "cosine"
        else rng.lognormal(size=n)
    )


@pytest.mark.parametrize("pair", FUNCTIONS)
@pytest.mark.parametrize("star", [True, False])
@pytest.mark.parametrize("given", ["points", "sphere", "weights", "both"])
def test_equals_the_triple_sum(rng, pair, star, given):
    xy, y = np.round(rng.random((300, 2)) * 40), observations(rng, 300, pair)
    d, options = cdist(xy, xy), {"pair": pair, "star": star, "permutations": 0}
    links = (rng.random((300, 300)) < 0.5) & (d > 0) & (d < 6)
    if given == "points":
        found, near, phi = GSStar(y, xy, 2, 5, **options), d <= 5, (d >= 2) & (d <= 5)
    elif given == "sphere":
        degrees = xy + np.array([160, 50])
        d = great_circles(degrees)
        found, near, phi = (
            GSStar(y, points(degrees, 4326), 0, 3e5, **options),
            d <= 3e5,
            d <= 3e5,
        )
    elif given == "weights":
        found, near, phi = (
            GSStar(y, sparse.csr_array(links), **options),
            links,
            links | links.T,
        )
    else:
        found = GSStar(y, sparse.csr_array(links), 2, 5, geometry=xy, **options)
        near, phi = links, (d >= 2) & (d <= 5)
    gs, z, w = definition(y, near, phi, FUNCTIONS[pair], star)
    assert_array_equal(found.pairs, w)
    assert_allclose(found.GSs, gs, atol=1e-12)
    assert_allclose(found.Zs, z, atol=1e-9)
    tested = w > 0
    assert_allclose(
        (found.GSs - found.EGSs)[tested] / np.sqrt(found.VGSs[tested]),
        z[tested],
        atol=1e-9,
    )


def test_sparse_vectors_equal_dense_ones(rng):
    xy, y = rng.random((200, 2)), observations(rng, 200, "cosine")
    y[5, 1] = np.nan
    options = {
        "d_max": 0.15,
        "pair": "cosine",
        "seed": 0,
        "permutations": 99,
        "nan_policy": "omit",
    }
    dense, thin = (
        GSStar(y, xy, **options),
        GSStar(sparse.coo_matrix(y * 1e200), xy, **options),
    )
    assert_allclose(thin.Zs, dense.Zs, atol=1e-10)
    assert_array_equal(thin.p_sim, dense.p_sim)
    assert dense.get_cluster_labels()[5] == "Undefined"


def test_spdep(baltimore, spdep_baltimore):
    xy = baltimore.get_coordinates().to_numpy()
    ring = sparse.csr_array((cdist(xy, xy) >= 5.1) & (cdist(xy, xy) <= 15.1))
    with pytest.warns(GeoSAWarning, match="2 islands"):
        found = GSStar(baltimore.PRICE, ring, star=False)
    assert_allclose(found.Zs, np.array(spdep_baltimore["gs_star_Zs"], float), rtol=1e-8)
    assert (found.get_cluster_labels() == "Isolated").sum() == 2


@pytest.mark.parametrize("pair", FUNCTIONS)
def test_p_values_equal_full_enumeration(rng, pair):
    x, y = np.array([0, 1, 2, 3.5, 4, 5.5]), observations(rng, 6, pair).round(1)
    d = abs(x[:, None] - x)
    every = np.array(
        [
            definition(y[p], d <= 2, (d >= 1) & (d <= 2), FUNCTIONS[pair])[1]
            for p in every_permutation(range(6))
        ]
    )
    result = GSStar(y, x, 1, 2, pair=pair, permutations=6000, seed=0)
    assert_allclose(
        result.p_sim, [exact_p(z, z[0], "directed") for z in every.T], atol=0.025
    )


@pytest.mark.parametrize("pair", ["sum", "difference", lambda a, b: a * b])
def test_rebuilt_simulations_give_the_p_values(rng, pair):
    xy, y = rng.random((600, 2)), rng.poisson(2, 600)
    result = GSStar(
        y, xy, 0.02, 0.1, pair=pair, permutations=99, alternative="folded", seed=1
    )
    counted = np.array(
        [
            exact_p(s, z, "folded", 0)
            for s, z in zip(result.sim.T, result.Zs, strict=True)
        ]
    )
    assert_allclose(result.p_sim, (counted * 99 + 1) / 100)
    again = GSStar(
        y,
        xy,
        0.02,
        0.1,
        pair=pair,
        permutations=99,
        alternative="folded",
        seed=1,
        n_jobs=1,
    )
    assert_array_equal(pickle.loads(pickle.dumps(again)).p_sim, result.p_sim)


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["sum", "product", "difference", "cosine"])
def test_p_sim_is_calibrated_where_p_norm_is_not(rng, pair):
    xy, options = (
        rng.random((250, 2)),
        {"permutations": 199, "alternative": "two-sided", "seed": rng},
    )
    results = [
        GSStar(observations(rng, 250, pair), xy, 0.04, 0.12, pair=pair, **options)
        for _ in range(40)
    ]
    assert 0.035 < np.mean([r.p_sim <= 0.05 for r in results]) < 0.065
    assert np.mean([r.p_norm <= 0.05 for r in results]) > 0.09


def test_each_pattern_is_found_at_its_own_scale_where_g_mixes_them(rng):
    # Two patches of high values on one lattice of low ones. In the first the high points
    # are twins 1 apart, and no two twins are within 12. In the second they are 9 apart.
    def grid(step, count, corner):
        return np.argwhere(np.ones((count, count))) * step + corner

    centers = grid(13.0, 16, 0)
    fine = (np.abs(centers - 45.5) < 21).all(axis=1)
    twins = np.r_[centers, centers + np.array([1, 0])]
    others = grid(9.0, 22, (4.3, 4.6))
    others = others[cdist(others, twins).min(axis=1) > 1.5]
    coarse = (np.abs(others - 150) < 21).all(axis=1)
    # Background points would pair with the twins at the coarse scale, so clear them.
    keep = cdist(others, centers[fine]).min(axis=1) > 11
    xy = np.r_[twins, others[keep]]
    is_fine, is_coarse = (
        np.r_[fine, fine, 0 * coarse[keep]] > 0,
        np.r_[0 * fine, 0 * fine, coarse[keep]] > 0,
    )
    frame = points(xy, y=rng.normal(size=len(xy)) + 6 * (is_fine | is_coarse))
    both = frame.sa.compare_scales("y", [(0, 1.2), (8.5, 9.5)], seed=0)

    def hot(result, sites):
        return (result.get_cluster_labels()[sites] == "Hot Spot").mean()

    assert hot(both.gs_star[0], is_fine) > 0.9 > 0.1 > hot(both.gs_star[0], is_coarse)
    assert hot(both.gs_star[1], is_coarse) > 0.9 > 0.1 > hot(both.gs_star[1], is_fine)
    assert min(hot(both.local_g[1], is_coarse), hot(both.local_g[1], is_fine)) > 0.8
    titles = [ax.get_title().split(" coord")[0] for ax in both.plot()[1]]
    assert titles == ["Gi*, within 9.5", "GS*, 8.5 to 9.5"]


def test_vectors_of_rounding_error_count_as_zero(rng):
    xy, y = rng.random((80, 2)), rng.normal(size=(80, 3))
    options = {"d_max": 0.3, "pair": "cosine", "permutations": 0}
    y[:9] *= 1e-17
    with pytest.warns(GeoSAWarning, match="9 vectors"):
        found = GSStar(y, xy, **options)
    y[:9] = 0
    assert_allclose(found.Zs, GSStar(y, xy, **options).Zs)


def test_g_takes_the_mean_similarity_of_vectors(rng):
    xy, y = rng.random((80, 2)), rng.random((80, 3))
    unit = y / np.linalg.norm(y, axis=1)[:, None]
    near = (cdist(xy, xy) <= 0.3) & ~np.eye(80, dtype=bool)
    found = points(xy).sa.compare_scales(y, [0.1, 0.3], pair="cosine", permutations=9)
    assert_allclose(
        found.local_g[0].y, (unit @ unit.T * near).sum(axis=1) / near.sum(axis=1)
    )


def test_labels_without_permutations_warn(baltimore):
    with pytest.warns(GeoSAWarning, match="pure noise"):
        baltimore.sa.gs_star("PRICE", 5, 15, permutations=0).get_cluster_labels()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0, 2), {}, "from 3 to about 12"),
        ((), {}, "d_max.*from 3 to about 12"),
        ((5, 4), {}, "must not exceed"),
        ((0, 3), {}, "same value"),
        ((0, 9), {"pair": np.subtract}, "symmetric"),
        ((0, 9), {"pair": "cosine"}, "vector for each row"),
    ],
)
def test_refusals(arguments, options, message):
    y, x = [1, 2, 4, 8], [0, 3, 7, 12]
    with pytest.raises(ValueError, match=message):
        GSStar(y, x, *arguments, **options)


@pytest.mark.slow
@pytest.mark.parametrize("pair", ["sum", "product", "difference"])
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_p_raw_equals_the_count_over_every_permutation(pair, alternative):
    y, x = np.array([9.0, 7, 8, 1, 4, 0, 2]), np.array([0, 1, 1.5, 4, 5, 7, 8])
    near = np.abs(x[:, None] - x) <= 2
    one, other = np.nonzero(np.triu(near, 1))
    function = {"sum": np.add, "product": np.multiply, "difference": gap}[pair]
    every = every_permutation(y)
    sums = function(every[:, one], every[:, other]) @ (near[one] & near[other])
    found = GSStar(
        y, x, 0, 2, pair=pair, permutations=9999, alternative=alternative, seed=0
    )
    high = (found.sim >= found.Zs - 1e-9).sum(0) < (found.sim <= found.Zs + 1e-9).sum(0)
    high = high if alternative == "two-sided" else alternative == "greater"
    tail = np.where(high, (sums >= sums[0]).mean(0), (sums <= sums[0]).mean(0))
    expected = np.minimum(tail * (2 if alternative == "two-sided" else 1), 1)
    assert_allclose(found.p_raw, expected, atol=0.03)
    assert_allclose(found.p_value, np.max([found.p_sim, found.p_norm, found.p_raw], 0))


@pytest.mark.filterwarnings("ignore:Found .* island:geo_sa.GeoSAWarning")
def test_a_cluster_that_holds_most_pairs_makes_no_cold_spots(rng):
    xy = np.vstack([rng.normal(500, 12, (60, 2)), rng.uniform(0, 1000, (500, 2))])
    topics = np.eye(20)[np.r_[np.zeros(60, int), rng.integers(20, size=500)]]
    found = GSStar(topics, xy, 0, 70, pair="cosine", alternative="two-sided", seed=0)
    two_tests = (np.maximum(found.p_sim, found.p_norm) <= 0.05) & (found.Zs < 0)
    labels = found.get_cluster_labels()
    assert two_tests.sum() > 200
    assert (labels == "Cold Spot").sum() <= 10
    assert (labels[:60] == "Hot Spot").all()


def test_long_lists_of_sums_equal_the_same_function_pair_by_pair(rng):
    xy = np.vstack([rng.random((250, 2)), 1 + 9 * rng.random((70, 2))])
    y = rng.poisson(3, 320)
    blocks, pairs = (
        GSStar(y, xy, 0.1, 0.5, pair=x, permutations=40, seed=0)
        for x in ("sum", np.add)
    )
    assert_allclose(blocks.sim, pairs.sim, atol=1e-9)
    assert_array_equal([blocks.p_sim, blocks.p_raw], [pairs.p_sim, pairs.p_raw])
