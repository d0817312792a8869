"""For GS* of sums: the spatial lags of many permutations at once."""

from __future__ import annotations

import numpy as np

from ..._kernels import Array, int64, interrupted, jit, jit_sums, spans
from ._neighborhoods import Adjacency

_BLOCK = 128  # consecutive sites, which share most of their lists
_LEAST_FILL = 0.15  # of a block's dense matrix, from which a product beats the lists
_LONG_LIST = 48  # the mean length below which no block is worth a look
_LEAST_LANES = 16


def later_only(lists: Adjacency) -> Adjacency:
    """Each pair of symmetric lists once, from its earlier site."""
    ids = np.empty((lists.stops - lists.starts).sum() // 2, np.uint32)
    ends = np.zeros(len(lists.starts) + 1, np.int64)
    _keep_later(lists, ids, ends)
    return Adjacency(ends[:-1], ends[1:], ids)


@jit
def _keep_later(lists: Adjacency, ids: Array, ends: Array) -> None:
    """Copy the points that come after their site. O(links)."""
    count = 0
    for site in range(len(lists.starts)):
        for point in lists.ids[lists.starts[site] : lists.stops[site]]:
            if point > site:
                ids[count] = point
                count += 1
        ends[site + 1] = count


def lag_lanes(
    lists: Adjacency, weights: Array | None, lanes: Array, signal: Array
) -> Array:
    """Σ_j weight · lanes[j] over each site's list."""
    n = len(lanes)
    out = np.zeros(lanes.shape)
    lengths = lists.stops - lists.starts
    if lengths.mean() < _LONG_LIST or lanes.shape[1] < _LEAST_LANES:
        _lag_lanes(lists, weights, 0, n, lanes, out, signal)
        return out
    columns = np.full(n, -1, np.int64)
    listed = np.empty(n, np.int64)
    for sites in spans(n, _BLOCK):
        if signal[0]:
            break
        width = _number_union(lists, sites.start, sites.stop, columns, listed)
        if lengths[sites].mean() < _LEAST_FILL * width:
            _lag_lanes(lists, weights, sites.start, sites.stop, lanes, out, signal)
        else:
            block = np.zeros((sites.stop - sites.start, width))
            _fill_block(lists, weights, sites.start, columns, block)
            np.matmul(block, lanes.take(listed[:width], axis=0), out=out[sites])
        columns[listed[:width]] = -1
    return out


@jit
def _number_union(
    lists: Adjacency, first: int, stop: int, columns: Array, listed: Array
) -> int:
    """Give a column to each point that some sites list, and count them. O(links)."""
    width = 0
    for site in range(first, stop):
        for point in lists.ids[lists.starts[site] : lists.stops[site]]:
            if columns[point] < 0:
                columns[point] = width
                listed[width] = point
                width += 1
    return width


@jit
def _fill_block(
    lists: Adjacency, weights: Array | None, first: int, columns: Array, block: Array
) -> None:
    """Write the weights of some sites in those columns. O(links)."""
    for number in range(len(block)):
        row = block[number]
        site = first + number
        for link in range(np.uint64(lists.starts[site]), np.uint64(lists.stops[site])):
            row[np.uint64(columns[lists.ids[link]])] = (
                1.0 if weights is None else weights[link]
            )


@jit_sums
def _lag_lanes(
    lists: Adjacency,
    weights: Array | None,
    start: int,
    stop: int,
    lanes: Array,
    out: Array,
    signal: Array,
) -> None:
    """The spatial lag of each lane. O(links × lanes).

    Four links share a pass over the lanes, to spare loads and stores of the totals.
    """
    for site in range(start, stop):
        if site % 64 == 0 and interrupted(signal, int64(0)):
            return
        totals = out[site]
        last = lists.stops[site] - 1
        for one in range(lists.starts[site], last + 1, 4):
            two = min(one + 1, last)
            three = min(one + 2, last)
            four = min(one + 3, last)
            a = 1.0
            b = 1.0 * (two > one)
            c = 1.0 * (three > two)
            d = 1.0 * (four > three)
            if weights is not None:
                a = a * weights[one]
                b = b * weights[two]
                c = c * weights[three]
                d = d * weights[four]
            first = lanes[lists.ids[one]]
            second = lanes[lists.ids[two]]
            third = lanes[lists.ids[three]]
            fourth = lanes[lists.ids[four]]
            for lane in range(len(totals)):
                totals[lane] += (a * first[lane] + b * second[lane]) + (
                    c * third[lane] + d * fourth[lane]
                )
