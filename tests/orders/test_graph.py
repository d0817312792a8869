import itertools

import numpy as np
import pytest
from libpysal import graph, weights
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.cluster import hierarchy

from geo_sa import AgglomerationOrder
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


def test_container_and_transformation_do_not_matter(sids):
    queen = graph.Graph.build_contiguity(sids, rook=False)
    standardized = queen.to_W()
    standardized.transform = "r"
    expected = AgglomerationOrder.from_weights(queen).to_linkage()
    for w in (
        queen.transform("r"),
        queen.transform("v"),
        standardized,
        queen.sparse.tocoo(),
    ):
        assert_array_equal(AgglomerationOrder.from_weights(w).to_linkage(), expected)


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
def test_directed_weights_keep_their_sizes(sizes):
    chain = np.diag(np.array(sizes, float), 1)
    by_sender = (chain + chain.T > 0) * np.append(sizes, 7.0)[:, None]
    for w in chain, by_sender:
        linkage = AgglomerationOrder.from_weights(sparse.csr_array(w)).to_linkage()
        assert members(linkage) == brute_force(w)


def test_a_part_of_row_standardized_weights_is_still_binary(sids):
    queen = graph.Graph.build_contiguity(sids, rook=False)
    one, other = (
        AgglomerationOrder.from_weights(w.sparse.tocsr()[:80][:, :80]).to_linkage()
        for w in (queen, queen.transform("r"))
    )
    assert_array_equal(one, other)
