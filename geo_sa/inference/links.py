"""Sums over the links of a weights matrix: what the global statistics are made of."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from .._runtime import Array, jit_sums, spans
from ._lanes import LANES, Walk, lane_sums, new_lanes, walk

PRODUCT, SQUARED, ABSOLUTE = range(3)
"""The term of a link: z_i z_j, (z_i − z_j)² or |z_i − z_j|."""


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
        both = self._both = (matrix + matrix.T).tocsr()
        self.degrees = both @ np.ones(self.n)
        self.s0 = float(both.data.sum() / 2)
        self.s1 = float(np.einsum("i,i->", both.data, both.data) / 2)
        self.s2 = float(np.square(self.degrees).sum())
        if self.s0 <= 0:
            raise ValueError("The weights sum to zero or less. Use positive weights.")

    def __len__(self) -> int:
        return self._both.nnz // 2

    @cached_property
    def _walk(self) -> Walk:
        return walk(self._both)

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array]:
        """The ends and the weight of each link, in the sites' own numbers."""
        sites = np.empty(self.n, np.uint32)
        sites[self._walk.ranks] = np.arange(self.n, dtype=np.uint32)
        return (
            sites.take(self._walk.one),
            sites.take(self._walk.other),
            self._walk.weights,
        )

    @cached_property
    def degree_excess(self) -> Array:
        """The degrees about their mean; exactly 0 where they are equal."""
        excess = self.degrees - self.degrees.mean()
        return np.where(np.abs(excess) > 1e-13 * np.abs(self.degrees), excess, 0.0)

    def sums(self, block: Array, term: int = PRODUCT) -> Array:
        """Σ_ij w_ij · term, for each row of values in `block`."""
        out = np.empty(len(block))
        abreast = 0 if term == ABSOLUTE else len(block) - len(block) % LANES
        lanes = new_lanes(self.n if abreast else 0)
        for rows in spans(abreast, LANES):
            lane_sums(block[rows], self._walk, term == SQUARED, lanes, out[rows])
        _link_sums(block[abreast:], *self._pairs, term, out[abreast:])
        return out

    def shifted_products(self, block: Array, shift: float) -> Array:
        """The part of Σ w (z_i + shift)(z_j + shift) that permutations change.

        Leaving out the constant, shift² · s0, keeps the digits when it is large.
        """
        return self.sums(block) + shift * np.einsum(
            "pi,i->p", block, self.degree_excess
        )

    def shifted_scale(self, shift: float) -> float:
        """The size of the terms of `shifted_products`."""
        return self.s0 + abs(shift) * float(np.abs(self.degree_excess).sum())


@jit_sums
def _link_sums(
    block: Array, one: Array, other: Array, weight: Array, term: int, out: Array
) -> None:
    """One flat pass over the links per row: O(links), with no branch per site."""
    for row in range(len(block)):
        z = block[row]
        total = 0.0
        if term == PRODUCT:
            for link in range(len(weight)):
                total += weight[link] * z[one[link]] * z[other[link]]
        elif term == SQUARED:
            for link in range(len(weight)):
                total += weight[link] * (z[one[link]] - z[other[link]]) ** 2
        else:
            for link in range(len(weight)):
                total += weight[link] * abs(z[one[link]] - z[other[link]])
        out[row] = total
