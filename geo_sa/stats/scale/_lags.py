"""For GS* of sums: the spatial lags of many permutations at once.

Consecutive sites share most of their lists. So four sites at a time go through the union of
theirs, and each load of eight permutations serves all four. A matrix product would do twice
the arithmetic, and the threads of BLAS would compete with ours.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, int64, interrupted, jit, jit_sums
from ..._kernels.vectors import LANES, load, new_lanes, repeated, store
from ._neighborhoods import Adjacency

_BUNDLE = 4  # sites, whose sums stay in registers
_TILE = 16 * _BUNDLE  # sites, whose weights stay in the cache for all the lanes


class _Tile(NamedTuple):
    """The lists of some consecutive sites, merged bundle by bundle."""

    ends: Integers  # of each bundle's entries, after a 0
    points: Integers  # by entry
    weights: Floats  # (entries, _BUNDLE); 0 for a site that does not list the point
    entry_of: Integers  # by point, and −1 between bundles


def later_only(lists: Adjacency) -> Adjacency:
    """Each pair of symmetric lists once, from its earlier site."""
    ids = np.empty((lists.stops - lists.starts).sum() // 2, np.uint32)
    ends = np.zeros(len(lists.starts) + 1, np.int64)
    _keep_later(lists, ids, ends)
    return Adjacency(ends[:-1], ends[1:], ids)


@jit
def _keep_later(lists: Adjacency, ids: Integers, ends: Integers) -> None:
    """Copy the points that come after their site. O(links)."""
    count = 0
    for site in range(len(lists.starts)):
        for point in lists.ids[lists.starts[site] : lists.stops[site]]:
            if point > site:
                ids[count] = point
                count += 1
        ends[site + 1] = count


def in_lanes(rows: Floats) -> Floats:
    """Some variables as (runs, sites, LANES). The last run is filled up with zeros."""
    count, n = rows.shape
    runs = -(-count // LANES)
    lanes = new_lanes(runs * n).reshape(runs, n, LANES)
    lanes[-1] = 0
    for run, own in enumerate(lanes):
        some = rows[run * LANES : (run + 1) * LANES]
        own[:, : len(some)] = some.T
    return lanes


def lag_lanes(
    lists: Adjacency, weights: Integers | None, lanes: Floats, signal: Integers
) -> Floats:
    """Σ_j weight · lanes[:, j] over each site's list, for values from `in_lanes`."""
    runs, n, _ = lanes.shape
    links = np.add.reduceat(lists.stops - lists.starts, np.arange(0, n, _TILE)).max()
    tile = _Tile(
        ends=np.zeros(_TILE // _BUNDLE + 1, np.int64),
        points=np.empty(links, np.uint32),
        weights=np.empty((links, _BUNDLE)),
        entry_of=np.full(n, -1, np.int64),
    )
    out = new_lanes(runs * n).reshape(lanes.shape)
    _lag_tiles(lists, weights, tile, lanes, out, signal)
    return out


@jit_sums
def _lag_tiles(
    lists: Adjacency,
    weights: Integers | None,
    tile: _Tile,
    lanes: Floats,
    out: Floats,
    signal: Integers,
) -> None:
    """Merge the lists of each tile once, and use them for every run. O(links × lanes)."""
    n = lanes.shape[1]
    for start in range(0, n, _TILE):
        if interrupted(signal, int64(0)):
            return
        stop = min(start + _TILE, n)
        _merge_lists(lists, weights, start, stop, tile)
        for run in range(len(lanes)):
            _lag_bundles(tile, lanes[run], out[run, start:stop])


@jit
def _merge_lists(
    lists: Adjacency, weights: Integers | None, start: int, stop: int, tile: _Tile
) -> None:
    """Give each point that a bundle lists one entry, with a weight for each site. O(links)."""
    entries = 0
    for bundle, first in enumerate(range(start, stop, _BUNDLE)):
        for site in range(first, min(first + _BUNDLE, stop)):
            for link in range(
                np.uint64(lists.starts[site]), np.uint64(lists.stops[site])
            ):
                point = lists.ids[link]
                if tile.entry_of[point] < 0:
                    tile.entry_of[point] = entries
                    tile.points[entries] = point
                    for member in range(_BUNDLE):
                        tile.weights[entries, member] = 0.0
                    entries += 1
                weight = 1.0 if weights is None else weights[link]
                tile.weights[np.uint64(tile.entry_of[point]), site - first] = weight
        for point in tile.points[tile.ends[bundle] : entries]:
            tile.entry_of[point] = -1
        tile.ends[bundle + 1] = entries


@jit_sums
def _lag_bundles(tile: _Tile, values: Floats, out: Floats) -> None:
    """The lags of a tile's sites, for one run of lanes. O(entries)."""
    for bundle, first in enumerate(range(0, len(out), _BUNDLE)):
        one = two = three = four = repeated(0.0)
        for entry in range(
            np.uint64(tile.ends[bundle]), np.uint64(tile.ends[bundle + 1])
        ):
            value = load(values, int64(tile.points[entry]))
            one += repeated(tile.weights[entry, 0]) * value
            two += repeated(tile.weights[entry, 1]) * value
            three += repeated(tile.weights[entry, 2]) * value
            four += repeated(tile.weights[entry, 3]) * value
        store(out, first, one)
        if first + 1 < len(out):
            store(out, first + 1, two)
        if first + 2 < len(out):
            store(out, first + 2, three)
        if first + 3 < len(out):
            store(out, first + 3, four)
