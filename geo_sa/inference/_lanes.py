"""Sums over links for eight permutations, or eight variables, side by side.

A site's eight values fill one cache line, so a link costs one load and one vector
operation for all of them.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._kernels import Floats, Integers, jit, jit_inline
from .._kernels.vectors import gather, load, repeated, store


class EdgeList(NamedTuple):
    """Each pair of sites once, numbered so that neighbors lie close in memory."""

    ranks: Integers  # the new number of each site
    one: Integers  # by link: the lesser rank
    other: Integers
    weights: Floats


def edge_list(symmetric: sparse.csr_array) -> EdgeList:
    """Lay out a symmetric matrix with a zero diagonal, by a breadth-first search."""
    n = symmetric.shape[0]
    unseen = np.iinfo(np.uint32).max
    out = EdgeList(
        np.full(n, unseen, np.uint32),
        np.empty(symmetric.nnz // 2 + 1, np.uint32),
        np.empty(symmetric.nnz // 2 + 1, np.uint32),
        np.empty(symmetric.nnz // 2 + 1),
    )
    _breadth_first(
        symmetric.indptr, symmetric.indices, symmetric.data, np.empty(n, np.uint32), out
    )
    # The spare link gets no weight, and is kept if that makes their number even.
    out.one[-1] = out.other[-1] = out.weights[-1] = 0
    even = len(out.weights) - len(out.weights) % 2
    return EdgeList(out.ranks, out.one[:even], out.other[:even], out.weights[:even])


@jit
def _breadth_first(
    starts: Integers, columns: Integers, data: Floats, queue: Integers, out: EdgeList
) -> None:
    """Rank sites as they are reached, and list links to later ones. O(n + links)."""
    n = len(queue)
    found = count = root = 0
    for rank in range(n):
        if rank == found:  # a new component
            while out.ranks[root] < n:
                root += 1
            queue[found] = root
            out.ranks[root] = found
            found += 1
        site = queue[rank]
        for link in range(starts[site], starts[site + 1]):
            other = np.uint32(columns[link])
            if out.ranks[other] >= n:
                queue[found] = other
                out.ranks[other] = found
                found += 1
            out.one[count] = rank
            out.other[count] = out.ranks[other]
            out.weights[count] = data[link]
            count += out.ranks[other] > rank


@jit_inline
def _term(lanes: Floats, links: EdgeList, link: int, squared: bool) -> Any:
    left = load(lanes, links.one[link])
    right = load(lanes, links.other[link])
    if squared:
        left = right = left - right
    return repeated(links.weights[link]) * left * right


@jit
def _sum_links(lanes: Floats, links: EdgeList, squared: bool, out: Floats) -> None:
    """Sum even and odd links apart, so that no addition waits for the last. O(links)."""
    even = odd = repeated(0.0)
    for pair in range(np.uint64(len(links.weights) // 2)):
        link = np.uint64(2) * pair
        even += _term(lanes, links, link, squared)
        odd += _term(lanes, links, link + np.uint64(1), squared)
    store(out, 0, even + odd)


@jit
def lane_sums(
    block: Floats, links: EdgeList, squared: bool, lanes: Floats, out: Floats
) -> None:
    """Σ w z_i z_j, or Σ w (z_i − z_j)², for each of LANES rows. O(n + links)."""
    for site in range(len(links.ranks)):
        store(lanes, links.ranks[site], gather(block, site, block.shape[1]))
    _sum_links(lanes, links, squared, out)


@jit
def shuffled_sums(
    values: Floats,
    orders: Integers,
    links: EdgeList,
    squared: bool,
    lanes: Floats,
    out: Floats,
) -> None:
    """The same for LANES variables that share their permutations. O(n + links) for each."""
    for number in range(len(orders)):
        for site in range(len(links.ranks)):
            store(lanes, links.ranks[site], load(values, orders[number, site]))
        _sum_links(lanes, links, squared, out[number])
