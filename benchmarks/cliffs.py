"""Nearest neighbors, and awkward input on which a simple method would be quadratic."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import geopandas
import numpy as np
import quitefastmst
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import geo_sa
from geo_sa.inputs.geometry.locations import read_locations
from geo_sa.inputs.neighbors.build import build_weights

from .harness import THREADS, Row, race, within

SMALL, LARGE = 15_000, 60_000
GROWTH = 6  # times as long, for four times the places


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    quitefastmst.omp_set_num_threads(THREADS)
    yield from _nearest_neighbors(1_000_000)
    for name, make in GRAPHS.items():
        yield _order_from_weights(name, make)
    for name, make in RINGS.items():
        yield _single_linkage(name, make)


def _nearest_neighbors(n: int) -> Iterator[Row]:
    xy = np.random.default_rng(0).random((n, 2))
    frame = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(*xy.T))
    weights, graph, theirs = race(
        lambda: build_weights(read_locations(xy), "knn", THREADS, k=8),
        partial(frame.sa.weights, "knn", k=8),
        partial(quitefastmst.knn_euclid, xy, 8),
    )
    expected = np.sort(theirs.answer[1], axis=1).ravel()
    assert_array_equal(weights.answer.matrix.indices, expected)
    assert_array_equal(graph.answer.adjacency.index.get_level_values(1), expected)
    peer = "`quitefastmst.knn_euclid`"
    yield within(f"8 nearest neighbors of {n:,} points", weights, peer, theirs, 1.5)
    yield within("the same, from a GeoDataFrame to a `Graph`", graph, peer, theirs, 1.5)


def _order_from_weights(name: str, make: Callable[[int], sparse.csr_array]) -> Row:
    build = geo_sa.AgglomerationOrder.from_weights
    w = make(SMALL)
    large, small = race(partial(build, make(LARGE)), partial(build, w))
    _check_merges(w, small.answer.to_linkage())
    job = f"order from weights, {name}, n = {LARGE:,}"
    return within(job, large, f"n = {SMALL:,}", small, GROWTH)


def _check_merges(w: sparse.csr_array, linkage: Any, every: int = 997) -> None:
    """Now and then, see that a merge has the greatest mean weight of any pair."""
    n = w.shape[0]
    links = ((w + w.T) / (2 * w.max())).tocoo()
    cluster = np.arange(n)
    for step, (one, other, height, _) in enumerate(linkage):
        if step % every == 0:
            rows, columns = cluster[links.row], cluster[links.col]
            apart = rows != columns
            sums = sparse.coo_array((links.data[apart], (rows[apart], columns[apart])))
            sums.sum_duplicates()
            size = np.bincount(cluster)
            means = sums.data / (size[sums.row] * size[sums.col])
            chosen = means[(sums.row == one) & (sums.col == other)]
            assert_allclose([chosen.item(), 1 / height], means.max())
        cluster[(cluster == one) | (cluster == other)] = n + step


def _single_linkage(name: str, make: Callable[[int], Any]) -> Row:
    build = partial(geo_sa.AgglomerationOrder.from_points, linkage="single")
    points = make(SMALL)
    large, small = race(partial(build, make(LARGE)), partial(build, points))
    lengths = quitefastmst.mst_euclid(points)[0]
    assert_allclose(small.answer.to_linkage()[:, 2], lengths, rtol=1e-6, atol=1e-15)
    job = f"single order, {name}, n = {LARGE:,}"
    return within(job, large, f"n = {SMALL:,}", small, GROWTH)


def _hubs(n: int, count: int = 1, *, equal: bool = True) -> sparse.csr_array:
    """Link each of the first few places with all the others."""
    hub, other = np.divmod(np.arange(count * n), n)
    sizes = np.ones(count * n) if equal else np.random.default_rng(0).random(count * n)
    kept = hub < other
    w = sparse.csr_array((sizes[kept], (hub[kept], other[kept])), (n, n))
    return w + w.T


def _hub_and_lattice(n: int) -> sparse.csr_array:
    lattice = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=round(n**0.5))
    return sparse.csr_array(lattice + lattice.T + n * _hubs(n))


def _shells(n: int, dimensions: int, inner: float, *, filled: bool) -> Any:
    """Half of the points on a unit ring or sphere, and half within it."""
    points = np.random.default_rng(0).normal(size=(n, dimensions))
    hollow = points[: n // 2] if filled else points
    hollow /= np.linalg.norm(hollow, axis=1, keepdims=True)
    points[n // 2 :] *= inner
    return points


GRAPHS: dict[str, Callable[[int], sparse.csr_array]] = {
    "a star": _hubs,
    "five hubs, unequal weights": partial(_hubs, count=5, equal=False),
    "a hub and a lattice": _hub_and_lattice,
}
RINGS: dict[str, Callable[[int], Any]] = {
    "a cluster inside a ring": partial(_shells, dimensions=2, inner=1e-4, filled=True),
    "concentric rings": partial(_shells, dimensions=2, inner=0.5, filled=False),
    "a cluster inside a sphere": partial(
        _shells, dimensions=3, inner=1e-4, filled=True
    ),
}
