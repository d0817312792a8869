import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy

from geo_sa import AgglomerationOrder, GeoSAWarning
from geo_sa.orders import _single
from tests.cases import named
from tests.definitions import lattice, members, points

SCIPY = ["single", "average", "complete", "median", "centroid"]
ALL = [*SCIPY, "kdtree"]
ties_allowed = pytest.mark.filterwarnings("ignore:The points lie on a regular lattice")


def assert_equals_scipy(xy, linkage):
    ours = AgglomerationOrder.from_points(xy, linkage).to_linkage()
    theirs = hierarchy.linkage(xy, linkage)
    assert_array_equal(ours[:, [0, 1, 3]], theirs[:, [0, 1, 3]])
    assert_allclose(ours[:, 2], theirs[:, 2], rtol=1e-7)


@pytest.mark.parametrize("linkage", SCIPY)
@pytest.mark.parametrize("dimensions", [1, 2, 3, 5])
@pytest.mark.parametrize("n", [2, 3, 17, 2500])
def test_merges_equal_scipy(rng, linkage, dimensions, n):
    assert_equals_scipy(rng.normal(size=(n, dimensions)), linkage)


@pytest.mark.parametrize("linkage", SCIPY)
def test_hard_layouts_equal_scipy(rng, linkage, subtests):
    clustered = rng.normal(size=(900, 2)) * 10.0 ** rng.integers(-3, 4, (900, 1))
    collinear = np.outer(rng.random(500), [3, 4])
    globe = rng.normal(size=(900, 3))
    chain = 1.3 ** np.arange(120.0)[:, None]
    layouts = {
        "clustered": clustered,
        "collinear": collinear,
        "globe": globe / np.linalg.norm(globe, axis=1)[:, None],
        "chain": chain,
    }
    for name, xy in layouts.items():
        with subtests.test(name):
            assert_equals_scipy(xy, linkage)


@pytest.mark.parametrize("dimensions", [2, 3, 5])
@pytest.mark.parametrize("patience", [1, 8, _single._PATIENCE])
def test_single_linkage_of_rings_equals_scipy(
    rng, monkeypatch, dimensions, patience, subtests
):
    # With little patience, even a small map defers components and turns its boxes.
    monkeypatch.setattr(_single, "_PATIENCE", patience)
    monkeypatch.setattr(_single, "_HEAD_START", 2)
    cloud = rng.normal(size=(3, 400, dimensions))
    shells = cloud / np.linalg.norm(cloud, axis=2, keepdims=True)
    slanted = rng.random((2, 400, 1)) * rng.normal(size=dimensions)
    layouts = {
        "a dot in a shell": [shells[0], 1e-5 * cloud[1]],
        "nested shells": [shells[0], 0.5 * shells[1], 0.01 * shells[2]],
        "parallel lines": [slanted[0], slanted[1] + cloud[0, 0]],
    }
    for name, parts in layouts.items():
        with subtests.test(name):
            assert_equals_scipy(np.vstack(parts), "single")


@ties_allowed
def test_deferring_components_changes_no_tie(monkeypatch):
    grid = lattice(81, 81) - 40
    xy = grid[np.round(np.hypot(*grid.T)) % 8 == 0]  # rings of cells
    usual = AgglomerationOrder.from_points(xy, "single").to_linkage()
    monkeypatch.setattr(_single, "_PATIENCE", 1)
    monkeypatch.setattr(_single, "_HEAD_START", 1)
    assert_array_equal(AgglomerationOrder.from_points(xy, "single").to_linkage(), usual)


@pytest.mark.parametrize("linkage", SCIPY)
@pytest.mark.filterwarnings("ignore:Found .* share their place")
def test_repeated_points_count_as_in_scipy(rng, linkage):
    xy = rng.random((80, 2))[rng.integers(80, size=300)]
    ours = AgglomerationOrder.from_points(xy, linkage).to_linkage()
    theirs = hierarchy.linkage(xy, linkage)
    repeats = 300 - len(np.unique(xy, axis=0))
    assert not ours[:repeats, 2].any()
    assert members(ours)[repeats:] == members(theirs)[repeats:]


@pytest.mark.parametrize("shape", [(9, 8), (4, 4, 4)])
def test_median_ties_go_to_the_lowest_coordinates(shape):
    centers = dict(enumerate(lattice(*shape)))
    expected = []
    for merged in range(len(centers), 2 * len(centers) - 1):
        _, one, other = min(
            (((a - b) ** 2).sum(), i, j)
            for i, a in centers.items()
            for j, b in centers.items()
            if i < j
        )
        centers[merged] = (centers.pop(one) + centers.pop(other)) / 2
        expected.append([one, other])
    order = AgglomerationOrder.from_points(lattice(*shape))
    assert order.to_linkage()[:, :2].tolist() == expected


@pytest.mark.parametrize("shape", [(2, 2), (37, 1), (64, 2), (101, 3), (50, 5)])
def test_kdtree_splits_at_medians_and_merges_the_deepest_first(rng, shape):
    xy = rng.random(shape)
    levels, level = [], [list(range(len(xy)))]
    while level := [rows for rows in level if len(rows) > 1]:
        axis = len(levels) % shape[1]
        levels.append([frozenset(rows) for rows in level])
        level = [sorted(rows, key=xy[:, axis].__getitem__) for rows in level]
        level = [h for r in level for h in (r[: len(r) // 2], r[len(r) // 2 :])]
    expected = [cluster for level in reversed(levels) for cluster in level]
    assert (
        members(AgglomerationOrder.from_points(xy, "kdtree").to_linkage()) == expected
    )


@ties_allowed
@pytest.mark.parametrize("linkage", ALL)
@pytest.mark.parametrize("layout", ["uniform", "lattice", "coincident", "both"])
@pytest.mark.filterwarnings("ignore:Found .* share their place")
def test_row_order_does_not_matter(rng, linkage, layout):
    xy = (
        rng.random((210, 2)) if layout in ("uniform", "coincident") else lattice(15, 14)
    )
    if layout in ("coincident", "both"):
        xy = xy[rng.integers(210, size=500)]
    y = xy.sum(axis=1) + rng.normal(size=len(xy))
    expected = AgglomerationOrder.from_points(xy, linkage).test(y)
    for _ in range(4):
        rows = rng.permutation(len(xy))
        shuffled = AgglomerationOrder.from_points(xy[rows], linkage).test(y[rows])
        assert_allclose(shuffled, expected, rtol=1e-9)


@ties_allowed
@pytest.mark.parametrize("linkage", ["single", "median", "complete", "kdtree"])
def test_threads_do_not_matter(rng, linkage):
    xy = np.round(rng.random((30_000, 2)) * 300)
    orders = [AgglomerationOrder.from_points(xy, linkage, n_jobs=j) for j in (1, 2, 7)]
    for order in orders[1:]:
        assert_array_equal(order.to_linkage(), orders[0].to_linkage())


@pytest.mark.parametrize("linkage", ALL)
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_does_not_matter(rng, linkage, scale):
    xy = rng.random((200, 2))
    plain = AgglomerationOrder.from_points(xy, linkage).to_linkage()
    scaled = AgglomerationOrder.from_points(xy * scale, linkage).to_linkage()
    assert hierarchy.is_valid_linkage(plain)
    assert_allclose(scaled / [1, 1, scale, 1], plain)


@pytest.mark.parametrize("linkage", SCIPY)
def test_distances_too_small_to_square_keep_their_order(rng, linkage):
    xy = rng.random((40, 2))
    nested = np.vstack([xy * 2.0**-800, [[1, 1]]])
    heights = AgglomerationOrder.from_points(nested, linkage).to_linkage()[:-1, 2]
    assert_allclose(heights * 2.0**800, hierarchy.linkage(xy, linkage)[:, 2])


@named(
    "grid",
    {
        "whole numbers": lattice(10, 10),
        "stretched and moved": lattice(30, 20) * [0.1, 0.7] + 5e5,
        "degrees": points(lattice(20, 20) + 40, crs=4326),
    },
)
def test_single_linkage_warns_on_lattices_only(grid):
    with pytest.warns(GeoSAWarning, match="kdtree"):
        AgglomerationOrder.from_points(grid, "single")


def test_single_linkage_is_quiet_on_rounded_coordinates(rng):
    rounded = np.round(rng.random((2000, 2)) * 1000)
    assert AgglomerationOrder.from_points(rounded, "single").n == 2000


def test_names_and_refusals(rng):
    xy = rng.random((9, 2))
    assert AgglomerationOrder.from_points(xy, "furthest").linkage == "complete"
    with pytest.raises(ValueError, match="Did you mean 'median'"):
        AgglomerationOrder.from_points(xy, "medain")
    with pytest.raises(ValueError, match="same point"):
        AgglomerationOrder.from_points(np.ones((9, 2)))
    with pytest.raises(ValueError, match="at least 2"):
        AgglomerationOrder.from_points(xy[:1])
