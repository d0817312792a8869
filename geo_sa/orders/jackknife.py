"""How much each of an order's contrasts moves S_A or Moran's I, when it is left out.

The unit contrast of merge t is c_t, and d_t = c_t′z. A map with a pattern has no
exchangeable places to leave out, but its contrasts are nearly uncorrelated.
"""

from __future__ import annotations

import numpy as np

from .._kernels import Floats, Integers, jit
from .._numerics.rounding import SUM_RTOL
from ..inference.links import Links
from ._contrasts import Contrasts


def influence_on_sa(tree: Contrasts, z: Floats, statistic: float) -> Floats:
    """u_t = (λ_t − S_A) d_t² / (Q − d_t²), for z-scores by leaf."""
    squares = tree.ss_increments(z)
    return (tree.merge_weights() - statistic) * squares / _remainder(squares)


class MoranContrasts:
    """An order's contrasts on weights W, which are symmetrized and scaled to sum to n."""

    def __init__(self, tree: Contrasts, links: Links) -> None:
        self._tree = tree
        self._links = links
        self._sizes = tree.sizes.take(tree.pairs).astype(np.float64)
        n1, n2 = self._sizes.T
        self._squared_norms = 1 / n1 + 1 / n2
        # Each link lies between the two clusters of one merge, and inside all later ones.
        one, other, weights = links.pairs
        steps = _joining_steps(tree, one, other)
        between = np.bincount(steps, weights, tree.n - 1) * (links.n / links.s0)
        inside = tree.child_sums(np.zeros(tree.n), between)
        forms = inside[:, 0] / n1**2 + inside[:, 1] / n2**2 - between / (n1 * n2)
        self._forms = forms / self._squared_norms  # c_t′Wc_t

    def influence(self, z: Floats, statistic: float) -> Floats:
        """u_t = I − (I Q − 2 d_t c_t′Wz + d_t² c_t′Wc_t) / (Q − d_t²)."""
        d = self._contrasts(z)
        of_lag = self._contrasts(self._links.symmetric_lag(z))
        without = statistic * len(z) - 2 * d * of_lag + d * d * self._forms
        return statistic - without / _remainder(d * d)

    def _contrasts(self, values: Floats) -> Floats:
        means = self._tree.child_sums(values) / self._sizes
        return (means[:, 0] - means[:, 1]) / np.sqrt(self._squared_norms)


def _remainder(squares: Floats) -> Floats:
    """Q − d_t²; NaN where one contrast is the whole map, which is constant without it."""
    total = squares.sum()
    rest = total - squares
    return np.where(rest > SUM_RTOL * total, rest, np.nan)


def _joining_steps(tree: Contrasts, one: Integers, other: Integers) -> Integers:
    """The merge that first puts each pair of leaves in one cluster."""
    n = tree.n
    parents = np.arange(n, dtype=np.int32)
    attached = np.full(n, n, np.int32)
    roots = np.arange(2 * n - 1, dtype=np.int32)
    _attach(tree.pairs, tree.sizes, roots, parents, attached)
    steps = np.zeros(len(one), np.int32)  # for a spare link, from a leaf to itself
    _climb(parents, attached, one, other, steps)
    return steps


@jit
def _attach(
    pairs: Integers,
    sizes: Integers,
    roots: Integers,
    parents: Integers,
    attached: Integers,
) -> None:
    """Hang the root leaf of each smaller cluster on the larger's, and note the step. O(n)."""
    for step in range(len(pairs)):
        small = pairs[step, 0]
        large = pairs[step, 1]
        if sizes[small] > sizes[large]:
            small, large = large, small
        parents[roots[small]] = roots[large]
        attached[roots[small]] = step
        roots[len(parents) + step] = roots[large]


@jit
def _climb(
    parents: Integers,
    attached: Integers,
    ones: Integers,
    others: Integers,
    steps: Integers,
) -> None:
    """Lift whichever end was attached first, until the two meet. O(log n) a pair."""
    for link in range(len(steps)):
        one = np.int32(ones[link])
        other = np.int32(others[link])
        while one != other:
            if attached[one] > attached[other]:
                one, other = other, one
            steps[link] = attached[one]
            one = parents[one]
