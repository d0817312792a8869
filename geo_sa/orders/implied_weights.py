"""An order as weights: how much each site counts in the mean of another's clusters.

Let m̄_i be the mean of site i's cluster, averaged over the merges. It is Σ_j M_ij y_j, where
the weight M_ij depends only on the merge that first joins i with j, and each row of M
sums to 1. M is dense, but a pass up the tree and one down give every m̄_i.

The conditional test needs, for each site, a shuffle that leaves its own value in place.
One shuffle of all the values serves them all: site i swaps the value it drew with
whichever site q holds its own value, which changes its sum by M_iq times the difference.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._api.limits import require_simulation_memory
from .._kernels import QUICK, Array, Floats, Integers, Job, jit, jit_inline, spans
from ..inference.permutation import Settings
from ..inference.random import shuffle
from ._contrasts import Contrasts
from .order import AgglomerationOrder

_TASK = 8_000_000  # sites times permutations
_REGIONS = 128


class _RangeMinima(NamedTuple):
    """With the leaves in a row, M_ij is the least weight across the gaps from i to j.

    Most pairs lie in different *regions*, which the last merges join, and take one look-up.
    For the rest the row is cut into about √n blocks, so that they take three.
    """

    weights: Floats  # by place in the row: across the gap before it
    places: Integers  # by leaf
    edges: Floats  # by leaf: the least from its block's start, and to that block's end
    between: Floats  # the least in the blocks between two
    shift: int  # from a place to its block
    regions: Integers  # by leaf
    among_regions: Floats  # the weight between two


class _Tree(NamedTuple):
    children: Integers
    parents: Integers  # of each cluster, the root being its own
    factors: Floats  # by merge: its sum's part in the m̄ of each of its leaves
    nearest: Floats  # by leaf: the weight of its first merge
    minima: _RangeMinima


class ImpliedWeights:
    """The weights of an order, for one variable. Arrays are in the order of `leaves`.

    That order owes nothing to the order of the rows, so a seed gives one result.

    Attributes
    ----------
    leaves, values : ndarray
        The number of each leaf in the order, and its value.
    own : ndarray
        M_ii.
    squares : ndarray
        Σ M_ij² over j ≠ i.
    """

    def __init__(self, order: AgglomerationOrder, values: Floats) -> None:
        n = order.n
        pairs = np.sort(order._pairs, axis=1)
        cherries = np.flatnonzero(pairs[:, 1] < n)
        descending = cherries[values[pairs[cherries, 0]] > values[pairs[cherries, 1]]]
        pairs[descending] = pairs[descending, ::-1]
        tree = Contrasts(pairs, order._heights)
        self.leaves = tree.leaves
        self.values = values[tree.leaves]

        # 2M − 1 is the form of S_A, but for the mean of all, which that leaves out.
        factors = tree.factors / 2
        factors[:n] += 0.5
        factors[-1] += 0.5 / n
        weights = factors.copy()
        squares = np.zeros(2 * n - 1)
        _accumulate_weights(tree.children, tree.laid_out_sizes, weights, squares)
        self.own = weights[:n]
        self.squares = squares[:n]

        parents = np.full(2 * n - 1, 2 * n - 2, np.uint32)
        parents[tree.children] = np.arange(n, 2 * n - 1)[:, None]
        places = tree.leaf_offsets()
        across = np.full(n, np.inf)
        across[places[tree.children[:, 1]]] = weights[n:]
        minima = _range_minima(across, places[:n])
        self._tree = _Tree(
            tree.children, parents, factors[n:], weights[parents[:n]], minima
        )

    def around(self) -> Floats:
        """Σ M_ij y_j over j ≠ i."""
        n = len(self.values)
        identity = np.arange(n, dtype=np.uint32)
        out = np.empty(n)
        _conditional_lags(self._tree, self.values, identity, np.empty(2 * n), out)
        return out

    def tails(self, bounds: tuple[Floats, Floats], settings: Settings) -> Floats:
        """Count the simulations of `around` at or above one bound, and at or below the other."""
        total = np.zeros((2, len(self.values)))
        lock = threading.Lock()

        def count(simulations: Iterator[tuple[int, Array]]) -> None:
            counts = np.zeros((2, len(self.values)), np.int32)
            for _, sums in simulations:
                _count_tails(sums, *bounds, counts)
            with lock:
                total[:] += counts

        self._simulate(settings, count)
        return total

    def simulations(self, leaves: Integers, settings: Settings) -> Floats:
        """A row of simulations of `around` for each of some leaves."""
        require_simulation_memory(len(leaves), settings.permutations)
        out = np.empty((settings.permutations, len(leaves)))

        def keep(simulations: Iterator[tuple[int, Array]]) -> None:
            for number, sums in simulations:
                out[number] = sums[leaves]

        self._simulate(settings, keep)
        return out.T

    def _simulate(
        self,
        settings: Settings,
        use: Callable[[Iterator[tuple[int, Array]]], None],
    ) -> None:
        n = len(self.values)
        leaves = np.arange(n, dtype=np.uint32)
        key = settings.key

        def each(task: slice) -> Iterator[tuple[int, Floats]]:
            targets = np.empty((1, n), np.uint32)
            scratch = np.empty(2 * n)
            sums = np.empty(n)
            for number in range(task.start, task.stop):
                shuffle(leaves, key, number, targets)
                _conditional_lags(self._tree, self.values, targets[0], scratch, sums)
                yield number, sums

        tasks = spans(settings.permutations, min(_TASK // n, 10_000))
        with Job("permutations", settings.n_jobs, quick=n < QUICK / 100) as job:
            job.map(lambda task: use(each(task)), tasks)


def _range_minima(across: Floats, places: Integers) -> _RangeMinima:
    shift = math.ceil(math.log2(len(across)) / 2) + 1
    width = 1 << shift
    padded = np.pad(across, (0, -len(across) % width), constant_values=np.inf)
    blocks = padded.reshape(-1, width)
    from_start = np.minimum.accumulate(blocks, axis=1)
    later = np.pad(blocks[:, 1:], ((0, 0), (0, 1)), constant_values=np.inf)
    to_end = np.minimum.accumulate(later[:, ::-1], axis=1)[:, ::-1]
    between = np.full((len(blocks),) * 2, np.inf)
    for first in range(len(blocks) - 2):
        block_minima = from_start[first + 1 : -1, -1]
        between[first, first + 2 :] = np.minimum.accumulate(block_minima)
    borders = np.sort(np.argsort(across)[: min(_REGIONS, len(across)) - 1])
    among = np.zeros((_REGIONS, _REGIONS))
    for first in range(len(borders)):
        crossed = across[borders[first:]]
        among[first, first + 1 : len(borders) + 1] = np.minimum.accumulate(crossed)
    edges = np.column_stack([from_start.ravel()[places], to_end.ravel()[places]])
    return _RangeMinima(
        weights=across,
        places=places,
        edges=edges,
        between=np.minimum(between, between.T),
        shift=shift,
        regions=np.searchsorted(borders, places, "right").astype(np.uint8),
        among_regions=among + among.T,
    )


@jit
def _accumulate_weights(
    children: Integers, sizes: Integers, weights: Floats, squares: Floats
) -> None:
    """Sum the factors from the root down into M, and its squares by row. O(n)."""
    for number in range(len(children) - 1, -1, -1):
        merged = len(children) + 1 + number
        for child in children[number]:
            weights[child] += weights[merged]
            siblings = sizes[merged] - sizes[child]
            squares[child] = squares[merged] + siblings * weights[merged] ** 2


@jit_inline
def _weight(minima: _RangeMinima, one: int, other: int) -> float:
    """M between two leaves; 0 for a leaf with itself."""
    if minima.regions[one] != minima.regions[other]:
        return minima.among_regions[minima.regions[one], minima.regions[other]]
    here = minima.places[one]
    there = minima.places[other]
    blocks = np.uint64(here >> minima.shift), np.uint64(there >> minima.shift)
    if blocks[0] == blocks[1]:
        least = np.inf if one != other else 0.0
        for place in range(min(here, there) + 1, max(here, there) + 1):
            least = min(least, minima.weights[np.uint64(place)])
        return least
    ends = (
        minima.edges[one, np.uint64(here < there)],
        minima.edges[other, np.uint64(there < here)],
    )
    return min(ends[0], ends[1], minima.between[blocks[0], blocks[1]])


@jit
def _conditional_lags(
    tree: _Tree, values: Floats, targets: Integers, scratch: Floats, out: Floats
) -> None:
    """Move value i to site targets[i], and give each site's lag with its own value back.

    One pass up the tree, one down, and a look-up of M for each site. O(n).
    """
    n = len(values)
    children = tree.children
    merged = scratch[n:]
    parents = tree.parents[n:]
    for leaf in range(n):
        scratch[targets[leaf]] = values[leaf]
    for number in range(n - 1):
        merged[number] = scratch[children[number, 0]] + scratch[children[number, 1]]
    merged[n - 2] *= tree.factors[n - 2]
    for back in range(n - 2):
        later = np.uint64(n - 3 - back)
        merged[later] = scratch[parents[later]] + tree.factors[later] * merged[later]
    for leaf in range(n):
        drawn = scratch[leaf]
        weight = _weight(tree.minima, np.uint32(leaf), targets[leaf])
        swap = weight * (drawn - values[leaf])
        out[leaf] = scratch[tree.parents[leaf]] - tree.nearest[leaf] * drawn + swap


@jit
def _count_tails(sums: Floats, upper: Floats, lower: Floats, counts: Integers) -> None:
    """Add one simulation to each site's counts in the two tails. O(n)."""
    high = counts[0]
    low = counts[1]
    for leaf in range(len(sums)):
        high[leaf] += sums[leaf] >= upper[leaf]
        low[leaf] += sums[leaf] <= lower[leaf]
