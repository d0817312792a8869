import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial import cKDTree, distance

from geo_sa.inputs.neighbors import nearest as module
from geo_sa.inputs.neighbors.ties import tie_order
from tests.cases import named
from tests.definitions import lattice, points


@pytest.fixture(params=["scipy alone", "kernel first"])
def neighbors(request, monkeypatch):
    if request.param == "kernel first":
        monkeypatch.setattr(module, "_WORTH_COMPILING", 0)
    return lambda xy, k: module.nearest(xy, k, 2).indices.reshape(-1, k)


def by_the_rule(xy, k):
    """One point at a time: a cycle in a pile, and else scipy on the sorted points."""
    rows = tie_order(xy)
    assert_array_equal(xy[rows], xy[np.lexsort(xy.T[::-1])])
    piles = {}
    for row in rows:
        piles.setdefault(tuple(xy[row]), []).append(row)
    candidates = np.concatenate([pile[: k + 1] for pile in piles.values()])
    tree = cKDTree(xy[candidates])
    found = np.empty((len(xy), k), int)
    for pile in piles.values():
        for rank, row in enumerate(pile):
            if len(pile) > k:
                found[row] = np.roll(pile, -rank - 1)[:k]
            else:
                near = candidates[tree.query(xy[row], k + 1)[1]]
                found[row] = near[near != row][:k]
    return np.sort(found, axis=1)


@pytest.mark.parametrize(("n", "k"), [(2, 1), (9, 8), (10, 8), (2100, 1), (700, 40)])
@pytest.mark.parametrize("dimensions", [2, 5])
def test_neighbors_equal_brute_force(rng, neighbors, n, k, dimensions):
    xy = rng.normal(size=(n, dimensions)) * 10.0 ** rng.integers(-3, 3, (n, 1))
    expected = distance.cdist(xy, xy).argsort(axis=1)[:, 1 : k + 1]
    assert_array_equal(neighbors(xy, k), np.sort(expected, axis=1))


@named(
    "make_xy",
    {
        "lattice": lambda rng, grid: grid,
        "ties off by rounding": lambda rng, grid: grid * 0.1,
        "piles": lambda rng, grid: rng.random((60, 2)).repeat(
            rng.integers(1, 12, 60), axis=0
        ),
        "piles on a lattice": lambda rng, grid: rng.integers(12, size=(400, 2)).astype(
            float
        ),
        "squares that underflow": lambda rng, grid: np.vstack(
            [rng.random((50, 2)) * 1e-170, [[0.7, 0.7]]]
        ),
    },
)
@pytest.mark.parametrize("k", [1, 4, 6, 8])
def test_ties_and_piles_follow_one_rule(rng, neighbors, k, make_xy):
    grid = lattice(17, 13).astype(float)
    xy = make_xy(rng, grid)
    shuffled = rng.permutation(xy)
    assert_array_equal(neighbors(shuffled, k), by_the_rule(shuffled, k))


@pytest.mark.filterwarnings("ignore:Found .* share their place:geo_sa.GeoSAWarning")
@pytest.mark.filterwarnings("ignore:The variance of the values clusters")
@pytest.mark.parametrize(("piles", "size"), [(8, 50), (300, 10), (400, 4)])
@pytest.mark.parametrize("method", ["moran", "geary", "statistic"])
def test_noise_sorted_by_value_does_not_cluster_at_shared_places(
    rng, method, piles, size
):
    xy = np.vstack([rng.random((900, 2)), rng.random((piles, 2)).repeat(size, axis=0)])
    sales = points(xy, price=rng.normal(size=len(xy)))
    sales = sales.sort_values("price", ignore_index=True)
    assert abs(getattr(sales.sa, method)("price", k=5, permutations=0).z_rand) < 3


def test_moving_rows_between_places_changes_no_link(rng):
    xy = rng.random((30, 2))[rng.integers(30, size=400)]
    by_place = np.lexsort(xy.T)
    links = module.nearest(xy, 4, 1)[by_place][:, by_place]
    assert (links != module.nearest(xy[by_place], 4, 1)).nnz == 0
