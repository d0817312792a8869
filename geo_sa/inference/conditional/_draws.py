"""The tables of draws that sites share, and the one rule for a site that draws itself.

Column r of a table holds the distinct sites of permutation r. A site with k neighbors
takes a column's first k ids. If it is itself among them, the next id takes its place.
The counting kernels know nothing of this: `redo_self_draws` hands them the right sums.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Array, Floats, Integers, int64, jit, jit_inline
from ..random import below, start_stream

TABLES = 16
"""Site i uses table i % TABLES.

Sites that share a table share its sampling error. With 16, the number of significant
sites varies less between seeds than it does in esda.
"""

LINEAR = 0.0
"""The `power` of a term that is linear."""

_DOMINANT = 4.0
"""Taking a value out of a sum this many times smaller than it would lose digits."""


class SiteWeights(NamedTuple):
    """The weights of site i are ``weights[starts[i]:starts[i + 1]]``."""

    starts: Array
    weights: Array
    equal_linear: Array  # by site: equal positive weights, and a linear term


class Terms(NamedTuple):
    """t(i, j) = coefficients[i] · features[j], or Σ |features[i] − features[j]| ** power."""

    coefficients: Floats
    features: Floats
    power: float


class DrawBlock(NamedTuple):
    """Some columns of a table, with the features of the sites that they hold."""

    ids: Integers  # (places, columns)
    drawn: Floats  # (places × features, columns); empty if every site is equal_linear
    running: Floats  # the same, summed over the places so far


class SelfDraws(NamedTuple):
    """For each site, a chain of the columns in which it drew itself. −1 ends a chain."""

    slots: Integers  # by site: its place in `first`, or −1 if it is not being counted
    first: Integers
    following: Integers
    column: Integers
    value: Floats  # the site's sum there, with the next id in place of its own


@jit
def draw(
    key: np.uint64, table: int, state: Integers, pool: Integers, ids: Integers
) -> None:
    """Fill the next columns of a table, each by a partial Fisher-Yates shuffle.

    `state` holds 0 at first, and carries the stream from one block to the next. O(1) an id.
    """
    stream = state[0] if state[0] else start_stream(key, table)
    for column in range(ids.shape[1]):
        for place in range(len(ids)):
            offset, stream = below(len(pool) - place, stream)
            chosen = np.uint64(place) + offset
            ids[place, column] = site = pool[chosen]
            pool[chosen] = pool[place]
            pool[place] = site
    state[0] = stream


@jit
def draw_apart(key: np.uint64, first: int, pool: Integers, ids: Integers) -> None:
    """Fill columns that each have a stream of their own, numbered from `first`.

    The pool is put back in order after each, so a column's ids depend neither on the other
    columns nor on how many places are drawn. O(1) an id.
    """
    for column in range(ids.shape[1]):
        stream = start_stream(key, first + column)
        for place in range(len(ids)):
            offset, stream = below(len(pool) - place, stream)
            chosen = np.uint64(place) + offset
            ids[place, column] = pool[chosen]
            pool[chosen] = pool[place]
        for place in range(len(ids)):
            pool[place] = place
            pool[ids[place, column]] = ids[place, column]


@jit
def gather(features: Floats, block: DrawBlock) -> None:
    """Look up the features of a block's ids, and sum them down each column. O(f) an id."""
    count = features.shape[1]
    for plane in range(len(block.running)):
        ids = block.ids[plane // count]
        feature = np.uint64(plane % count)
        running = block.running[plane]
        for column in range(len(ids)):
            running[column] = features[ids[column], feature]
        if plane < len(block.drawn):
            for column in range(len(ids)):
                block.drawn[plane, column] = running[column]
        if plane >= count:
            before = block.running[plane - count]
            for column in range(len(ids)):
                running[column] += before[column]


@jit_inline
def raised(gap: float, power: float) -> float:
    """|gap| ** power, with no call for the usual powers."""
    if power == 2:
        return gap * gap
    return abs(gap) if power == 1 else abs(gap) ** power


@jit
def redo_self_draws(
    neighbors: SiteWeights, terms: Terms, block: DrawBlock, out: SelfDraws
) -> None:
    """Find where the sites being counted drew themselves, and sum those columns again.

    A site does so in about k / n of the columns, so this is O(P k) for the whole table.
    """
    for own in range(len(out.first)):
        out.first[own] = -1
    count = 0
    for place in range(len(block.ids)):
        for column in range(block.ids.shape[1]):
            site = int64(block.ids[place, column])
            slot = out.slots[site]
            if slot < 0:
                continue
            if place < neighbors.starts[site + 1] - neighbors.starts[site]:
                out.column[count] = column
                out.value[count] = _sum_without(site, column, neighbors, terms, block)
                out.following[count] = out.first[slot]
                out.first[slot] = count
                count += 1


@jit
def _sum_without(
    site: int, column: int, neighbors: SiteWeights, terms: Terms, block: DrawBlock
) -> float:
    """A site's sum in one column, with the next id in place of its own.

    O(f) from the running sums, where those apply and keep their digits; else O(k f).
    """
    weights = neighbors.weights[neighbors.starts[site] : neighbors.starts[site + 1]]
    k = len(weights)
    count = terms.features.shape[1]
    if neighbors.equal_linear[site]:  # the first k + 1 ids, less the site
        total = 0.0
        accurate = True
        for feature in range(count):
            own = terms.features[site, feature]
            others = block.running[k * count + feature, column] - own
            total += terms.coefficients[site, feature] * others
            accurate &= abs(own) <= _DOMINANT * abs(others)
        if accurate:
            return weights[0] * total
    total = 0.0
    for place in range(k):
        other = block.ids[place, column]
        if other == site:
            other = block.ids[k, column]
        for feature in range(count):
            value = terms.features[other, feature]
            if terms.power == LINEAR:
                term = terms.coefficients[site, feature] * value
            else:
                term = raised(value - terms.features[site, feature], terms.power)
            total += weights[place] * term
    return total
