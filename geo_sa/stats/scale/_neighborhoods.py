"""For GS*: each site's neighborhood, and each site's partners at the chosen scale."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import Array, Floats, Integers, Job, int64, interrupted, jit, spans
from ..._kernels.kdtree import (
    KDTree,
    axes,
    build_tree,
    search_space,
    squared_distance,
    within,
)
from ...inputs.geometry.locations import Locations
from ...inputs.neighbors.bands import exclusive, inclusive, require_pair_memory
from ...inputs.neighbors.nearest import kd_tree
from ...inputs.neighbors.weights import Weights
from ...storage import stored_as

_SURELY_FITS = 1e8  # bytes


class Adjacency(NamedTuple):
    """A list of sites for each site: ``ids[starts[i]:stops[i]]``."""

    starts: Integers
    stops: Integers
    ids: Integers

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> Adjacency:
        """The columns in each row."""
        ends = matrix.indptr.astype(np.int64)
        return cls(ends[:-1], ends[1:], matrix.indices.astype(np.uint32))


class PairNeighborhoods(NamedTuple):
    """Sites are renumbered along a walk, so that each is near the one before."""

    rows: Array  # the kept row of each site
    members: Adjacency
    partners: Adjacency  # every pair, from both ends


class _Query(NamedTuple):
    """The squared bounds of a scale, and the run of sites to search from."""

    near: float
    reach: float
    star: bool
    start: int
    stop: int


@stored_as("scale")
@dataclass(frozen=True)
class PairScale:
    """What defines the neighborhoods: small, where they themselves may be huge."""

    locations: Locations | None
    bounds: tuple[float, float]
    weights: Weights | None
    star: bool

    def build(self, n_jobs: int | None, bytes_per_link: int) -> PairNeighborhoods:
        """Find them, unless they and the work on them would not fit in memory."""
        if self.locations is None:
            assert self.weights is not None
            links = self.weights.matrix.astype(bool)
            return PairNeighborhoods(
                np.arange(len(self.weights)),
                self._members(links),
                Adjacency.of(links + links.T),
            )
        points = self.locations.points
        n = len(self.locations)
        reach = float(inclusive(self.locations, self.bounds[1]))
        near = exclusive(self.locations, self.bounds[0])
        if n * n * bytes_per_link > _SURELY_FITS:
            require_pair_memory(kd_tree(points), reach, bytes_per_link)
        with Job("neighbors", n_jobs, total=2 * n, quick=n < 500) as job:
            index = build_tree(points, job, leaf_size=32)
            _chain_leaves(index)
            starts = np.zeros(n + 1, np.int64)
            stops = np.empty(n, np.int64)

            def search(ids: Integers, sites: slice) -> None:
                query = _Query(near**2, reach**2, self.star, sites.start, sites.stop)
                lists = Adjacency(starts, stops, ids)
                _search(index, query, lists, search_space(n), job.signal)

            job.map(partial(search, np.empty(0, np.uint32)), spans(n, 512))
            np.cumsum(stops, out=starts[1:])
            ids = np.empty(starts[-1], np.uint32)
            job.map(partial(search, ids), spans(n, 512))
        rows = index.source
        members = Adjacency(starts[:-1], starts[1:], ids)
        if self.weights is not None:
            members = self._members(self.weights.matrix[rows][:, rows].astype(bool))
        return PairNeighborhoods(rows, members, Adjacency(starts[:-1], stops, ids))

    def _members(self, links: sparse.csr_array) -> Adjacency:
        own = sparse.eye_array(links.shape[0], dtype=bool, format="csr")
        return Adjacency.of(links + own if self.star else links)


@jit
def _chain_leaves(index: KDTree) -> None:
    """Reorder each leaf so that every point is the nearest one left to the one before.

    O(n × leaf size).
    """
    for leaf in range(len(index.span) // 2, len(index.span)):
        stop = int64(index.span[leaf, 1])
        for slot in range(max(1, int64(index.span[leaf, 0])), stop):
            found = slot
            best = np.inf
            for other in range(slot, stop):
                distance = squared_distance(index, slot - 1, other)
                if distance < best:
                    found = other
                    best = distance
            points = index.points
            source = index.source
            source[slot], source[found] = source[found], source[slot]
            for axis in range(axes(index)):
                moved = points[found, axis]
                points[found, axis] = points[slot, axis]
                points[slot, axis] = moved


@jit
def _search(
    index: KDTree,
    query: _Query,
    out: Adjacency,
    scratch: tuple[Integers, Floats, Integers],
    signal: Integers,
) -> None:
    """List each site's partners, then its nearer neighbors, then itself.

    One list so serves as both. With no `ids` yet, put its length in `stops`. About
    log n steps a site, plus its neighbors.
    """
    near, reach, star, start, stop = query
    starts, stops, ids = out
    found, squares, stack = scratch
    for slot in range(start, stop):
        if interrupted(signal, int64(1)):
            return
        count = within(index, slot, reach, int64(0), found, squares, stack)
        if len(ids) == 0:
            stops[slot] = count + star
            continue
        own = ids[starts[slot] : starts[slot + 1]]
        partners = 0
        nearer = 0
        for place in range(count):
            if squares[place] >= near:
                own[partners] = found[place]
                partners += 1
            else:
                nearer += 1
                own[count - nearer] = found[place]
        if star:
            own[count] = slot
        stops[slot] = starts[slot] + partners
