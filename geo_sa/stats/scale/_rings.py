"""Sums over the pairs in rings of distance, with no list of the pairs.

Each pass searches the index again from every site, so memory is O(n × rings) however
many pairs there are. A ring is open below and closed above, but one that starts at 0
holds coincident points.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._api.limits import require_memory
from ..._kernels import Floats, Integers, Job, int64, interrupted, jit, jit_sums, spans
from ..._kernels.kdtree import KDTree, build_tree, search_space, within
from ..._kernels.search import count_below
from ...inputs.geometry.locations import Locations
from ...inputs.neighbors.bands import inclusive

_FEW_RINGS = 24  # up to which comparing with every edge, in vectors, beats a search
_TASKS = 64  # fixed, so that sums round alike on any number of cores


class _Search(NamedTuple):
    """One thread's run of sites, and its scratch space for what lies around each."""

    tree: KDTree
    inner: Floats  # the squared inner edges. Ring 0 is what lies below the first
    reach: float  # the squared outer edge of the last ring
    start: int
    stop: int
    found: Integers
    squares: Floats
    rings: Integers  # of each site found
    stack: Integers
    signal: Integers


class Rings:
    """Locations, indexed for rings with the given edges."""

    def __init__(self, locations: Locations, edges: Floats, n_jobs: int | None) -> None:
        self.n = len(locations)
        self.count = len(edges) - 1
        self._n_jobs = n_jobs
        self._radius = locations.radius or 0.0
        self._limits = inclusive(locations, edges) ** 2
        if edges[0] == 0:
            self._limits[0] = -1
        with Job("index", n_jobs, quick=True) as job:
            self._index = build_tree(locations.points, job)

    def _search(self, sites: slice, signal: Integers) -> _Search:
        found, squares, stack = search_space(self.n)
        scratch = found, squares, np.empty(len(found), np.uint64), stack
        inner = self._limits[:-1]
        reach = self._limits[-1]
        return _Search(
            self._index, inner, reach, sites.start, sites.stop, *scratch, signal
        )

    def _over_sites(
        self, kernel: Callable[..., None], arguments: Callable[[], tuple[Any, ...]]
    ) -> list[Any]:
        """Run a kernel on runs of sites; return the last argument of each run."""

        def run(sites: slice) -> Any:
            own = arguments()
            kernel(self._search(sites, job.signal), *own)
            return own[-1]

        with Job("pairs", self._n_jobs, total=self.n, quick=self.n < 500) as job:
            return job.map(run, spans(self.n, max(64, -(-self.n // _TASKS))))

    def differences(self, values: Floats) -> Floats:
        """Per ring: the number of pairs, and their total distance and squared difference."""
        values = values[self._index.source]
        parts = self._over_sites(
            _differences, lambda: (values, self._radius, np.zeros((self.count + 1, 3)))
        )
        return np.sum(parts, axis=0)[1:].T


class RingWeights(Rings):
    """Row-standardized weights for each ring, or for each disc if `cumulative`."""

    def __init__(
        self, locations: Locations, edges: Floats, cumulative: bool, n_jobs: int | None
    ) -> None:
        super().__init__(locations, edges, n_jobs)
        require_memory(
            48 * self.n * self.count, f"{self.count:,} rings", "Use fewer bins."
        )
        self._cumulative = cumulative
        counts = np.zeros((self.n, self.count + 1))
        self._over_sites(_cardinalities, lambda: (counts,))
        counts = np.cumsum(counts[:, 1:], axis=1) if cumulative else counts[:, 1:]
        self.pairs = (counts.sum(axis=0) // 2).astype(np.int64)
        self._weights = np.divide(
            1, counts, out=np.zeros(counts.shape), where=counts > 0
        )

    @cached_property
    def _degrees(self) -> Floats:
        """w_i· + w_·i. Links run both ways, so a column sums its neighbors' weights."""
        degrees = (self._weights > 0).astype(np.float64)
        self._over_sites(
            _add_column_sums, lambda: (self._weights, self._cumulative, degrees)
        )
        return degrees

    def sums(self) -> tuple[Floats, Floats, Floats]:
        """Cliff and Ord's s0, s1 and s2 for each ring."""
        s0 = (self._weights > 0).sum(axis=0)
        s1 = (self._weights * self._degrees).sum(axis=0)
        return s0.astype(np.float64), s1, np.square(self._degrees).sum(axis=0)

    def evaluate(
        self, block: Floats, squared: bool, signal: Integers | None = None
    ) -> Floats:
        """Σ w z_i z_j, or Σ w (z_i − z_j)², for each row of values and each ring.

        With the `signal` of a job that is already on threads, this runs on one.
        """
        lanes = np.ascontiguousarray(block.T[self._index.source])
        shape = (self.count + 1, len(block))

        def arguments() -> tuple[Any, ...]:
            lags = np.empty(shape)
            return lanes, self._weights, self._cumulative, lags, np.zeros(shape)

        if signal is None:
            products = np.sum(self._over_sites(_products, arguments), axis=0)
        else:
            own = arguments()
            _products(self._search(slice(0, self.n), signal), *own)
            products = own[-1]
        if squared:
            return (lanes * lanes).T @ self._degrees - 2 * products[1:].T
        return products[1:].T


@jit
def _find(search: _Search, slot: int, first: int) -> int:
    """List the sites from `first` on that lie within the last ring of a site.

    Their rings go to `rings`, in a loop of its own that can be vectorized.
    """
    tree, inner, reach, _, _, found, squares, rings, stack, _ = search
    count = within(tree, slot, reach, first, found, squares, stack)
    if len(inner) > _FEW_RINGS:
        for place in range(count):
            rings[place] = count_below(inner, squares[place])
        return count
    for place in range(count):
        rings[place] = 0
    for edge in inner:
        for place in range(count):
            rings[place] += np.uint64(edge < squares[place])
    return count


@jit
def _differences(search: _Search, values: Floats, radius: float, out: Floats) -> None:
    """Add each pair to its ring's count, distance and squared difference. O(pairs)."""
    for slot in range(search.start, search.stop):
        if interrupted(search.signal, int64(1)):
            return
        for place in range(_find(search, slot, slot + 1)):
            ring = search.rings[place]
            distance = np.sqrt(search.squares[place])
            if radius:
                distance = 2 * radius * np.arcsin(min(distance / (2 * radius), 1.0))
            out[ring, 0] += 1
            out[ring, 1] += distance
            out[ring, 2] += (values[slot] - values[search.found[place]]) ** 2


@jit
def _cardinalities(search: _Search, counts: Floats) -> None:
    """Count each site's neighbors in each ring. O(pairs)."""
    for slot in range(search.start, search.stop):
        if interrupted(search.signal, int64(1)):
            return
        for place in range(_find(search, slot, int64(0))):
            counts[slot, search.rings[place]] += 1


@jit
def _add_column_sums(
    search: _Search, weights: Floats, cumulative: bool, degrees: Floats
) -> None:
    """Add to each site the weights that its neighbors give it.

    O(pairs), times the rings if they are cumulative.
    """
    for slot in range(search.start, search.stop):
        if interrupted(search.signal, int64(1)):
            return
        for place in range(_find(search, slot, int64(0))):
            first = int64(search.rings[place])
            if first:
                other = search.found[place]
                stop = len(search.inner) if cumulative else first
                for ring in range(first - 1, stop):
                    degrees[slot, np.uint32(ring)] += weights[other, np.uint32(ring)]


@jit_sums
def _products(
    search: _Search,
    lanes: Floats,
    weights: Floats,
    cumulative: bool,
    lags: Floats,
    out: Floats,
) -> None:
    """Sum each site's neighbors by ring, for many permutations side by side.

    O((pairs + n × rings) × lanes).
    """
    width = lanes.shape[1]
    for slot in range(search.start, search.stop):
        if interrupted(search.signal, int64(width)):
            return
        for ring in range(len(lags)):
            for lane in range(width):
                lags[ring, lane] = 0.0
        for place in range(_find(search, slot, int64(0))):
            lag = lags[search.rings[place]]
            values = lanes[search.found[place]]
            for lane in range(width):
                lag[lane] += values[lane]
        for ring in range(1, len(lags)):
            for lane in range(width):
                if cumulative and ring > 1:
                    lags[ring, lane] += lags[ring - 1, lane]
                out[ring, lane] += (
                    weights[slot, ring - 1] * lanes[slot, lane] * lags[ring, lane]
                )
