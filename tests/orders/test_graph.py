import itertools

import numpy as np
import pytest
from libpysal import graph, weights
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.cluster import hierarchy

from geo_sa import AgglomerationOrder
from geo_sa.orders import _graph
from tests.definitions import members, squares


def brute_force(w):
    w = w + w.T
    clusters, made = [[i] for i in range(len(w))], []
    while len(clusters) > 1:
        a, b = min(
            itertools.combinations(clusters, 2),
            key=lambda pair: (
                -w[np.ix_(*pair)].mean(),
                len(pair[0]) + len(pair[1]),
                sorted(map(min, pair)),
            ),
        )
        clusters = [c for c in clusters if c not in (a, b)] + [a + b]
        made.append(frozenset(a + b))
    return made


@pytest.mark.parametrize("density", [0.03, 0.1, 1.0])
@pytest.mark.parametrize("binary", [False, True])
def test_merges_equal_brute_force(rng, density, binary):
    for _ in range(3):
        w = (rng.random((26, 26)) < density) * (1.0 if binary else rng.random((26, 26)))
        np.fill_diagonal(w, 0)
        linkage = AgglomerationOrder.from_weights(sparse.csr_array(w)).to_linkage()
        assert members(linkage) == brute_force(w)
        assert hierarchy.is_valid_linkage(linkage)


def with_hubs(rng, layout, n, kind):
    """A dense matrix. Unequal weights are random, or few and exact so that they tie."""
    links = np.zeros((n, n), bool)
    if layout == "star":
        links[n // 2] = True
    elif layout == "shared hubs":
        links[rng.choice(n, 3)] = True
    elif layout == "separate stars":
        links[np.arange(n) % 3, np.arange(n)] = True
    else:
        links |= np.eye(n, k=1, dtype=bool) | np.eye(n, k=5, dtype=bool)
    sizes = {
        "equal": np.ones((n, n)),
        "few": 2.0 ** rng.integers(3, size=(n, n)),
        "random": rng.random((n, n)),
    }[kind]
    w = links * sizes
    if layout == "hub and lattice":
        w[7] = 256 * sizes[7]
    np.fill_diagonal(w, 0)
    return w


HUBS = pytest.mark.parametrize(
    "layout", ["star", "shared hubs", "separate stars", "hub and lattice"]
)
SIZES = pytest.mark.parametrize("kind", ["equal", "few", "random"])


def linkage_after(monkeypatch, steps, w):
    """The order, when the searches give way to `hub_merges` after so many steps."""
    monkeypatch.setattr(_graph, "_allowed_steps", lambda _: steps)
    return AgglomerationOrder.from_weights(sparse.csr_array(w)).to_linkage()


@HUBS
@SIZES
def test_merges_around_hubs_equal_brute_force(rng, monkeypatch, layout, kind, subtests):
    w = with_hubs(rng, layout, 20, kind)
    expected = brute_force(w)
    for steps in 0, 700, 1200:
        with subtests.test(steps=steps):
            assert members(linkage_after(monkeypatch, steps, w)) == expected


@HUBS
@SIZES
def test_giving_way_changes_no_order(rng, monkeypatch, layout, kind, subtests):
    w = with_hubs(rng, layout, 400, kind)
    usual = AgglomerationOrder.from_weights(sparse.csr_array(w)).to_linkage()
    searched = linkage_after(monkeypatch, 10**12, w)
    ways = {"as usual": usual, "at once": linkage_after(monkeypatch, 0, w)}
    for name, found in ways.items():
        with subtests.test(name):
            assert_array_equal(found[:, [0, 1, 3]], searched[:, [0, 1, 3]])
            assert_allclose(found[:, 2], searched[:, 2], rtol=1e-13)


def test_container_and_transformation_do_not_matter(sids, subtests):
    queen = graph.Graph.build_contiguity(sids, rook=False)
    standardized = queen.to_W()
    standardized.transform = "r"
    expected = AgglomerationOrder.from_weights(queen).to_linkage()
    forms = {
        "Graph by rows": queen.transform("r"),
        "Graph by variance": queen.transform("v"),
        "W by rows": standardized,
        "sparse": queen.sparse.tocoo(),
    }
    for name, w in forms.items():
        with subtests.test(name):
            assert_array_equal(
                AgglomerationOrder.from_weights(w).to_linkage(), expected
            )


def test_ties_go_by_id_and_not_by_row(rng):
    grid = squares(8, 8, y=rng.random(64)).rename(index=lambda i: f"cell {i}")
    found = set()
    for seed in range(4):
        rows = grid.sample(frac=1, random_state=seed)
        order = AgglomerationOrder.from_weights(
            weights.Rook.from_dataframe(rows, use_index=True)
        )
        found.add(round(order.statistic(rows.y), 12))
    assert len(found) == 1


def test_negative_weights_are_refused():
    with pytest.raises(ValueError, match="negative"):
        AgglomerationOrder.from_weights(sparse.csr_array([[0, -1.0], [1, 0]]))


@pytest.mark.parametrize(
    "sizes", [[1, 2, 3, 90], [1, 0.5, 0.25, 0.2], [5, 5.001, 5, 5]]
)
def test_directed_weights_keep_their_sizes(sizes, subtests):
    chain = np.diag(np.array(sizes, float), 1)
    by_sender = (chain + chain.T > 0) * np.append(sizes, 7.0)[:, None]
    forms = {"chain": chain, "by sender": by_sender}
    for name, w in forms.items():
        with subtests.test(name):
            linkage = AgglomerationOrder.from_weights(sparse.csr_array(w)).to_linkage()
            assert members(linkage) == brute_force(w)


def test_a_part_of_row_standardized_weights_is_still_binary(sids):
    queen = graph.Graph.build_contiguity(sids, rook=False)
    one, other = (
        AgglomerationOrder.from_weights(w.sparse.tocsr()[:80][:, :80]).to_linkage()
        for w in (queen, queen.transform("r"))
    )
    assert_array_equal(one, other)
