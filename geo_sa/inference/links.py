"""Sums over the links of a weights matrix: what the global statistics are made of."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._kernels import (
    QUICK,
    Floats,
    Integers,
    Job,
    int64,
    interrupted,
    jit,
    jit_sums,
    spans,
)
from .._kernels.vectors import LANES, new_lanes
from .._numerics.centering import ShiftedScaled
from .._numerics.rounding import SUM_RTOL
from ._lanes import EdgeList, edge_list, lane_sums, shuffled_sums
from .permutation import Settings
from .skewness import MatrixSums

PRODUCT, SQUARED, ABSOLUTE = range(3)
"""The term of a link: z_i z_j, (z_i − z_j)² or |z_i − z_j|."""

_TRIANGLE_TASKS = 16  # fixed, so that sums round alike on any number of cores
_RUN = 256  # links to a subtotal: one long sum of millions would lose two more digits


class UpperTriangle(NamedTuple):
    """Sites in an order that keeps neighbors close, each with its links to later ones."""

    sites: Integers
    degrees: Floats
    starts: Integers
    others: Integers
    weights: Floats  # w_ij + w_ji


class Links:
    """Weights with a zero diagonal, folded so that each pair of sites appears once.

    Attributes
    ----------
    s0, s1, s2 : float
        Cliff and Ord's sums: Σw, ½Σ(w_ij + w_ji)² and Σ(w_i· + w_·i)².
    degrees : ndarray
        w_i· + w_·i.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.n = matrix.shape[0]
        symmetric = self._symmetric = (matrix + matrix.T).tocsr()
        self.degrees = symmetric @ np.ones(self.n)
        self.s0 = float(symmetric.data.sum() / 2)
        self.s1 = float(np.einsum("i,i->", symmetric.data, symmetric.data) / 2)
        self.s2 = float(np.square(self.degrees).sum())
        if self.s0 <= 0:
            raise ValueError("The weights sum to zero or less. Use positive weights.")

    def __len__(self) -> int:
        return self._symmetric.nnz // 2

    @cached_property
    def _edges(self) -> EdgeList:
        return edge_list(self._symmetric)

    @cached_property
    def _sites(self) -> Integers:
        """In the breadth-first order of the edge list."""
        sites = np.empty(self.n, np.uint32)
        sites[self._edges.ranks] = np.arange(self.n, dtype=np.uint32)
        return sites

    @cached_property
    def _starts(self) -> Integers:
        """Where the links of each of those begin. The list may end with a spare link."""
        ranks = np.arange(self.n + 1, dtype=np.uint32)
        return np.searchsorted(self._edges.one[: len(self)], ranks)

    @cached_property
    def pairs(self) -> tuple[Integers, Integers, Floats]:
        """The ends and the weight of each link, in the sites' own numbers."""
        return (
            self._sites.take(self._edges.one),
            self._sites.take(self._edges.other),
            self._edges.weights,
        )

    def upper_triangle(self, rows: Integers | None) -> UpperTriangle:
        """The links by site, for a matrix that holds the sites in these rows."""
        sites = self._sites if rows is None else rows.astype(np.uint32)[self._sites]
        return UpperTriangle(
            sites=sites,
            degrees=self.degrees[self._sites],
            starts=self._starts,
            others=sites.take(self._edges.other),
            weights=self._edges.weights,
        )

    @cached_property
    def degree_excess(self) -> Floats:
        """The degrees about their mean; exactly 0 where they are equal."""
        excess = self.degrees - self.degrees.mean()
        return np.where(np.abs(excess) > SUM_RTOL * np.abs(self.degrees), excess, 0.0)

    def sums(self, block: Floats, term: int = PRODUCT) -> Floats:
        """Σ_ij w_ij · term, for each row of values in `block`."""
        block = np.ascontiguousarray(block)
        out = np.empty(len(block))
        in_lanes = 0 if term == ABSOLUTE else len(block) - len(block) % LANES
        lanes = new_lanes(self.n if in_lanes else 0)
        for rows in spans(in_lanes, LANES):
            lane_sums(block[rows], self._edges, term == SQUARED, lanes, out[rows])
        _link_sums(block[in_lanes:], *self.pairs, term, out[in_lanes:])
        return out

    def symmetric_lag(self, z: Floats) -> Floats:
        """Wz, for the weights symmetrized and scaled to sum to n."""
        return (self._symmetric @ z) * (self.n / (2 * self.s0))

    def robust_variance(self, z: Floats) -> float:
        """The variance of Moran's I, given the size of each z-score but not its sign."""
        one, other, weights = self.pairs
        terms = weights * z.take(one) * z.take(other)
        return float(np.square(terms).sum() / self.s0**2)

    def simulate(self, columns: Floats, term: int, settings: Settings) -> Floats:
        """`sums` on each permutation, for many columns that share their shuffles."""
        width = columns.shape[1]
        groups = []
        for span in spans(width, LANES):
            groups.append(new_lanes(self.n))
            unused = LANES + span.start - span.stop
            groups[-1][:] = np.pad(columns[:, span], ((0, 0), (0, unused)))

        def evaluate(orders: Integers) -> Floats:
            lanes = new_lanes(self.n)
            out = np.empty((len(groups), len(orders), LANES))
            for values, sums in zip(groups, out, strict=True):
                shuffled_sums(values, orders, self._edges, term == SQUARED, lanes, sums)
            return np.hstack(list(out))[:, :width]

        settings.require_memory(16 * width)
        sites = np.arange(self.n, dtype=np.uint32)
        return settings.simulate(sites, evaluate, cost=len(self) * len(groups))

    def matrix_sums(self, n_jobs: int | None) -> MatrixSums:
        """The sums of (W + Wᵀ) / (2 s0) that a third moment needs."""
        half = self._symmetric / (2 * self.s0)
        rows = self.degrees / (2 * self.s0)
        squares = half * half
        return MatrixSums(
            total=1.0,
            squares=squares.data.sum(),
            cubes=(half.data * half.data * half.data).sum(),
            row_squares=(rows * rows).sum(),
            row_cubes=(rows * rows * rows).sum(),
            mixed=(squares @ rows).sum(),
            chain=(rows * (half @ rows)).sum(),
            triangles=6 * self._triangles(1 / (2 * self.s0), n_jobs),
        )

    def _triangles(self, unit: float, n_jobs: int | None) -> float:
        """The sum, over each triangle of links, of the product of their weights."""
        later = self._starts, self._edges.other, self._edges.weights * unit
        with Job("triangles", n_jobs, total=self.n, quick=len(self) < QUICK) as job:

            def run(sites: slice) -> float:
                return _sum_triangles(
                    *later, sites.start, sites.stop, np.zeros(self.n), job.signal
                )

            return sum(job.map(run, spans(self.n, -(-self.n // _TRIANGLE_TASKS))))


class Products:
    """Σ w_ij (anchor + u_i)(anchor + u_j), as a constant and a part that can vary.

    Leaving the constant out keeps the digits when the anchor is large. Counts on whole
    weights give whole numbers.
    """

    def __init__(self, links: Links, values: ShiftedScaled) -> None:
        self._links = links
        self._values = values
        median = np.quantile(links.degrees, 0.5, method="lower")
        excess = links.degrees - median
        excess = np.where(np.abs(excess) > SUM_RTOL * abs(median), excess, 0.0)
        anchor = values.anchor
        self._slopes = anchor * excess  # the coefficients of the part linear in u
        self.constant = anchor * (anchor * links.s0 + median * values.u.sum())

    def __call__(self, block: Floats) -> Floats:
        """The varying part, for each row of u."""
        sums = self._links.sums(block)
        if not self._values.anchor:
            return sums
        return sums + np.einsum("pi,i->p", block, self._slopes)

    def mean(self) -> float:
        """The exact mean of the varying part over permutations."""
        u = self._values.u
        pairs = len(u) * (len(u) - 1)
        quadratic = self._links.s0 * pair_products(u) / pairs
        return quadratic + self._slopes.sum() * self._values.mean

    def size(self) -> float:
        """The size of the terms of the varying part, as observed."""
        sizes = np.abs(self._values.u)
        quadratic = abs(self._links.sums(sizes[None])[0])
        return quadratic + float((np.abs(self._slopes) * sizes).sum())


def pair_products(y: Floats) -> float:
    """Σ y_i y_j over i ≠ j. Unlike (Σy)² − Σy², it survives an outlier."""
    return 2 * float((y[1:] * np.cumsum(y[:-1])).sum())


@jit
def _link_sums(
    block: Floats,
    one: Integers,
    other: Integers,
    weight: Floats,
    term: int,
    out: Floats,
) -> None:
    """One flat pass over the links per row: O(links), with no branch per site.

    The order of the sum is fixed, so it rounds alike on every processor.
    """
    for row in range(len(block)):
        z = block[row]
        total = 0.0
        for first in range(0, len(weight), _RUN):
            stop = min(first + _RUN, len(weight))
            subtotal = 0.0
            for link in range(np.uint64(first), np.uint64(stop)):
                left = z[one[link]]
                right = z[other[link]]
                if term == PRODUCT:
                    subtotal += weight[link] * left * right
                elif term == SQUARED:
                    subtotal += weight[link] * ((left - right) * (left - right))
                else:
                    subtotal += weight[link] * abs(left - right)
            total += subtotal
        out[row] = total


@jit_sums
def _sum_triangles(
    starts: Integers,
    later: Integers,
    weights: Floats,
    first: int,
    stop: int,
    marked: Floats,
    signal: Integers,
) -> float:
    """Mark a site's later neighbors, and run theirs past the marks: O(k²) a site."""
    total = 0.0
    for site in range(first, stop):
        if interrupted(signal, int64(1)):
            break
        own = later[starts[site] : starts[site + 1]]
        for place, other in enumerate(own):
            marked[other] = weights[starts[site] + place]
        for other in own:
            closing = 0.0
            for link in range(np.uint64(starts[other]), np.uint64(starts[other + 1])):
                closing += weights[link] * marked[later[link]]
            total += marked[other] * closing
        for other in own:
            marked[other] = 0.0
    return total
