"""Sums over links for eight permutations side by side.

A site's eight values fill one cache line, so a link costs one load and one vector
operation for all of them. numba will not vectorize so short a loop, hence `_link_loop`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import sparse

from .._runtime import Array, Kernel, jit

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class Walk(NamedTuple):
    """Each pair of sites once, numbered so that neighbors lie close in memory."""

    ranks: Array  # the new number of each site
    one: Array  # by link: the lesser rank
    other: Array
    weights: Array


def walk(both: sparse.csr_array) -> Walk:
    """Lay out a symmetric matrix with a zero diagonal, by a breadth-first search."""
    n = both.shape[0]
    unseen = np.iinfo(np.uint32).max
    out = Walk(
        np.full(n, unseen, np.uint32),
        np.empty(both.nnz // 2 + 1, np.uint32),
        np.empty(both.nnz // 2 + 1, np.uint32),
        np.empty(both.nnz // 2 + 1),
    )
    _breadth_first(both.indptr, both.indices, both.data, np.empty(n, np.uint32), out)
    # The spare link gets no weight, and is kept if that makes their number even.
    out.one[-1] = out.other[-1] = out.weights[-1] = 0
    even = len(out.weights) - len(out.weights) % 2
    return Walk(out.ranks, *(part[:even] for part in out[1:]))


@jit
def _breadth_first(
    starts: Array, columns: Array, data: Array, queue: Array, out: Walk
) -> None:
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


def _link_loop(squared: bool) -> Kernel:
    """In a kernel: ``out = Σ weights · term(lanes[one], lanes[other])``, lane by lane.

    Two links go to a turn, each into a total of its own, so that neither addition
    waits for the other. The number of links must be even.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def argument(place: int) -> Any:
            array = context.make_array(signature.args[place])
            return array(context, builder, args[place])

        lanes = argument(0)
        one = argument(1)
        other = argument(2)
        weights = argument(3)
        out = argument(4)

        def load(array: Any, index: Any) -> Any:
            return builder.load(builder.gep(array.data, [index]))

        def row(array: Any, index: Any) -> Any:
            rows = builder.bitcast(array.data, _VECTOR.as_pointer())
            return builder.gep(rows, [builder.zext(index, cgutils.intp_t)])

        def term(link: Any) -> Any:
            left = builder.load(row(lanes, load(one, link)), align=8)
            right = builder.load(row(lanes, load(other, link)), align=8)
            if squared:
                left = right = builder.fsub(left, right)
            weight = _repeated(builder, load(weights, link))
            return builder.fmul(builder.fmul(weight, left), right)

        zero = ir.Constant(_VECTOR, None)
        totals = [cgutils.alloca_once_value(builder, zero) for _ in range(2)]
        bounds = cgutils.intp_t(0), weights.nitems, cgutils.intp_t(2)
        with cgutils.for_range_slice(builder, *bounds) as (link, _):
            for offset, total in enumerate(totals):
                added = term(builder.add(link, cgutils.intp_t(offset)))
                builder.store(builder.fadd(builder.load(total), added), total)
        whole = builder.fadd(*map(builder.load, totals))
        builder.store(whole, row(out, cgutils.int32_t(0)), align=8)
        return context.get_dummy_value()

    @intrinsic
    def loop(
        _context: Any, lanes: Any, one: Any, other: Any, weights: Any, out: Any
    ) -> Any:
        return numba.void(lanes, one, other, weights, out), generate

    return loop


def _repeated(builder: Any, value: Any) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


_sum_products = _link_loop(squared=False)
_sum_squares = _link_loop(squared=True)


def new_lanes(n: int) -> Array:
    """Room for the values of n sites, each on a cache line of its own."""
    room = np.empty((n + 1) * LANES)
    skipped = -room.ctypes.data // room.itemsize % LANES
    return room[skipped : skipped + n * LANES].reshape(n, LANES)


@jit
def lane_sums(
    block: Array, links: Walk, squared: bool, lanes: Array, out: Array
) -> None:
    """Σ w z_i z_j, or Σ w (z_i − z_j)², for each of the LANES rows of a block."""
    for site in range(len(links.ranks)):
        rank = links.ranks[site]
        for lane in range(LANES):
            lanes[rank, lane] = block[lane, site]
    if squared:
        _sum_squares(lanes, links.one, links.other, links.weights, out)
    else:
        _sum_products(lanes, links.one, links.other, links.weights, out)
