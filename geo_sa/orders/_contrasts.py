"""S_A as a quadratic form over a tree of merges.

Merge t raises the within-cluster sum of squares by δ_t, and S_A = Σ λ_t δ_t / Σ δ_t.
If s is the sum of a cluster's values, δ = s₁²/n₁ + s₂²/n₂ − s²/n. Collecting terms,

    Σ λ_t δ_t = Σ over all clusters of (λ_parent − λ_own) s² / size,

so a variable costs one addition and one multiply-add per merge, in any order that puts
children first.
"""

from __future__ import annotations

import copy
from functools import cached_property

import numpy as np

from .._kernels import Array, Floats, Integers, jit, jit_sums

SUMS = 6
"""What a pass yields per variable: the shift, Σd to Σd⁴ about it, and Σ λδ."""

_TILE = 512


class Contrasts:
    """A tree laid out for speed.

    Clusters are numbered by their rank above the leaves, then from left to right, and
    leaves in the order of their use. Sums then stream through memory, and none waits
    for the one before it.

    Parameters
    ----------
    pairs, heights : ndarray
        The merges, by scipy's cluster ids.
    """

    def __init__(self, pairs: Integers, heights: Floats) -> None:
        self.pairs = pairs
        self.n = len(pairs) + 1
        n = self.n
        # Merges among coincident points have no order, so they share one weight.
        self.coincident = int(np.argmax(heights > 0))
        self.sizes = cluster_sizes(pairs)
        weights = self.merge_weights()
        self.weight_squares = float(np.square(weights).sum())

        self.leaves = np.empty(n, np.uint32)
        self.children = np.empty((n - 1, 2), np.uint32)
        self.factors = np.empty(2 * n - 1)
        scratch = np.zeros((3, 2 * n - 1), np.int32)
        _lay_out(
            pairs,
            self.sizes,
            weights,
            self.leaves,
            self.children,
            self.factors,
            *scratch,
        )
        self.steps = scratch[2, : n - 1].copy()  # of each merge, as they are laid out
        # Cherries come first: two leaves that merge with each other, so share a factor.
        cherries = np.count_nonzero(self.sizes == 2)
        self.cherry_factors = self.factors[: 2 * cherries : 2].copy()
        self.rows: Array | None = None  # by leaf id: where its value is in a frame
        self.sources = self.leaves  # the same, in the order of use

    def reading(self, rows: Integers) -> Contrasts:
        """The same tree, for frames that hold the value of leaf i at ``rows[i]``."""
        tree = copy.copy(self)
        tree.rows = rows
        tree.sources = rows.astype(np.uint32)[self.leaves]
        return tree

    def merge_weights(self) -> Floats:
        """λ_t = 1 − 2(n − t)/m, for t = 1..m."""
        m = self.n - 1
        weights = (2 * np.arange(m) - m) / m
        if self.coincident:
            weights[: self.coincident] = (self.coincident - 1 - m) / m
        return weights

    @cached_property
    def diagonal_squares(self) -> float:
        """D = Σ a_i², over the diagonal of the quadratic form."""
        return float(np.square(self._path_sums()[: self.n]).sum())

    def _path_sums(self) -> Floats:
        """a for each cluster, by scipy's id. For a leaf it is on the form's diagonal."""
        sums = np.zeros(2 * self.n - 1)
        _diagonal(self.pairs, self.sizes, self.merge_weights(), sums)
        return sums

    def robust_moments(self, shares: Floats) -> tuple[float, float]:
        """The mean and variance of S_A, given each leaf's share of Σz² but not its sign.

        They are Σ A_ii q_i and 2 Σ A_ij² q_i q_j over i ≠ j, where A is the form's matrix. An
        entry of it depends only on the merge that first joins its two leaves.
        """
        n = self.n
        path_sums = self._path_sums()
        entries = path_sums[n:] - self.merge_weights() / self.sizes[n:]
        one, other = self.child_sums(shares).T
        mean = (path_sums[:n] * shares).sum()
        return float(mean), float(4 * (entries * entries * one * other).sum())

    def child_sums(self, by_leaf: Floats, by_merge: Floats | None = None) -> Floats:
        """For each merge, the sums over the leaves and merges inside its two clusters."""
        totals = np.append(
            by_leaf, np.zeros(self.n - 1) if by_merge is None else by_merge
        )
        _add_clusters(self.pairs, totals)
        return totals.take(self.pairs)

    def sums(self, frames: Floats) -> Floats:
        """The (k, SUMS) sums for k contiguous float32 or float64 input vectors."""
        return self._sums(frames, self.sources)

    def leaf_sums(self, values: Floats) -> Floats:
        """The (1, SUMS) sums for one value per leaf."""
        frames = values[None]
        frames.flags.writeable = False  # as other frames are, to share their kernel
        return self._sums(frames, self.leaves)

    def statistic(self, z: Floats) -> float:
        """S_A of z-scores by leaf."""
        return float(self.leaf_sums(z)[0, -1] / self.n)

    def _sums(self, frames: Floats, sources: Integers) -> Floats:
        out = np.zeros((len(frames), SUMS))
        totals = np.empty(2 * self.n - 1)
        tiles = np.empty((2, _TILE), frames.dtype)
        _frame_sums(
            frames,
            sources,
            self.children,
            self.factors,
            self.cherry_factors,
            tiles,
            totals,
            out,
        )
        return out

    def form(self, block: Floats) -> Floats:
        """Σ λδ for rows of leaf values, each followed by n − 1 cells of scratch."""
        out = np.empty(len(block))
        _forms(block, self.children, self.factors, out)
        return out

    def ss_increments(self, z: Floats) -> Floats:
        """δ_t for each merge, from values by leaf."""
        rises = np.empty(self.n - 1)
        _ss_increments(self.pairs, self.sizes, np.concatenate([z, rises]), rises)
        return rises

    def trace(self, z: Floats) -> Floats:
        """1 − 2 SS(t)/SST after each merge, for centered values by leaf."""
        rises = self.ss_increments(z)
        if self.coincident:
            rises[: self.coincident] = rises[: self.coincident].mean()
        within = np.cumsum(rises)
        return 1 - within * (2 / within[-1])

    @property
    def laid_out_sizes(self) -> Integers:
        """The size of each cluster, in the order of `factors`."""
        return np.append(np.ones(self.n, np.int32), self.sizes[self.n + self.steps])

    def leaf_offsets(self) -> Integers:
        """Where each of those clusters begins, in a row of leaves in which none is split."""
        places = np.zeros(2 * self.n - 1, np.int32)
        _first_places(self.children, self.laid_out_sizes, places)
        return places


def cluster_sizes(pairs: Integers) -> Integers:
    """The number of leaves in every cluster, by scipy's id."""
    sizes = np.zeros(2 * len(pairs) + 1, np.int32)
    sizes[: len(pairs) + 1] = 1
    _add_clusters(pairs, sizes)
    return sizes


@jit
def _add_clusters(pairs: Integers, totals: Array) -> None:
    """Add the totals of its two children to each merged cluster's. O(n)."""
    for step in range(len(pairs)):
        totals[len(pairs) + 1 + step] += totals[pairs[step, 0]] + totals[pairs[step, 1]]


@jit
def _lay_out(
    pairs: Integers,
    sizes: Integers,
    weights: Floats,
    leaves: Integers,
    children: Integers,
    factors: Floats,
    rank: Integers,
    place: Integers,
    spare: Integers,
) -> None:
    """Number the clusters as `Contrasts` describes, by a counting sort. O(n)."""
    n = len(leaves)
    by_gap = spare[: n - 1]
    next_of_rank = spare[n - 1 :]
    for step in range(n - 1):
        rank[n + step] = 1 + max(rank[pairs[step, 0]], rank[pairs[step, 1]])
        next_of_rank[rank[n + step]] += 1
    taken = 0
    for level in range(n):
        next_of_rank[level], taken = taken, taken + next_of_rank[level]
    # Each merge closes one gap between adjacent leaves. `place` is the first leaf.
    for step in range(n - 2, -1, -1):
        gap = place[n + step] + sizes[pairs[step, 0]]
        place[pairs[step, 0]], place[pairs[step, 1]] = place[n + step], gap
        by_gap[gap - 1] = step
    for step in by_gap:
        place[n + step] = n + next_of_rank[rank[n + step]]
        next_of_rank[rank[n + step]] += 1
    for step in range(n - 1):
        by_gap[place[n + step] - n] = step

    used = 0
    for number in range(n - 1):
        step = by_gap[number]
        for side in range(2):
            child = pairs[step, side]
            own = weights[child - n] if child >= n else 0.0
            if child < n:
                place[child] = used
                leaves[used] = child
                used += 1
            children[number, side] = place[child]
            factors[place[child]] = (weights[step] - own) / sizes[child]
    factors[2 * n - 2] = -weights[n - 2] / n


@jit
def _first_places(children: Integers, sizes: Integers, places: Integers) -> None:
    """From the root down, start each second child where the first ends. O(n)."""
    for number in range(len(children) - 1, -1, -1):
        first = places[len(children) + 1 + number]
        places[children[number, 0]] = first
        places[children[number, 1]] = first + sizes[children[number, 0]]


@jit
def _diagonal(
    pairs: Integers, sizes: Integers, weights: Floats, diagonal: Floats
) -> None:
    """Sum λ · n_other / (n_own · n) along the path from the root to each leaf. O(n)."""
    for step in range(len(pairs) - 1, -1, -1):
        merged = len(pairs) + 1 + step
        for side in range(2):
            child = pairs[step, side]
            share = (sizes[merged] - sizes[child]) / sizes[merged] / sizes[child]
            diagonal[child] = diagonal[merged] + weights[step] * share


@jit
def _ss_increments(
    pairs: Integers, sizes: Integers, totals: Floats, rises: Floats
) -> None:
    """δ_t = n₁n₂/(n₁ + n₂) · (mean₁ − mean₂)². O(n)."""
    for step in range(len(pairs)):
        one = pairs[step, 0]
        other = pairs[step, 1]
        merged = len(pairs) + 1 + step
        totals[merged] = totals[one] + totals[other]
        contrast = totals[one] / sizes[one] - totals[other] / sizes[other]
        rises[step] = contrast * contrast * sizes[one] * sizes[other] / sizes[merged]


@jit_sums
def _form(totals: Floats, children: Integers, factors: Floats) -> float:
    """Σ λδ for one variable: sum each cluster, then weigh the squares. O(n)."""
    merged = totals[len(children) + 1 :]
    for number in range(len(children)):
        merged[number] = totals[children[number, 0]] + totals[children[number, 1]]
    form = 0.0
    for cluster in range(len(factors)):
        form += factors[cluster] * totals[cluster] * totals[cluster]
    return form


@jit
def _forms(block: Floats, children: Integers, factors: Floats, out: Floats) -> None:
    """Σ λδ for each row of a block. O(n) a row."""
    for row in range(len(block)):
        out[row] = _form(block[row], children, factors)


@jit_sums
def _add_leaves(
    left: Floats, right: Floats, factors: Floats, merged: Floats, out: Floats
) -> None:
    """Add the powers of pairs of leaves that share a factor, and keep each pair's sum.

    O(pairs).
    """
    shift = out[0]
    second = third = fourth = form = 0.0
    for pair in range(len(left)):
        a, b = left[pair] - shift, right[pair] - shift
        aa = a * a
        bb = b * b
        merged[pair] = a + b
        second += aa + bb
        third += aa * a + bb * b
        fourth += aa * aa + bb * bb
        form += factors[pair] * (aa + bb)
    out[2] += second
    out[3] += third
    out[4] += fourth
    out[5] += form


@jit_sums
def _frame_sums(
    frames: Floats,
    sources: Integers,
    children: Integers,
    factors: Floats,
    cherry_factors: Floats,
    tiles: Floats,
    totals: Floats,
    out: Floats,
) -> None:
    """One pass per frame. Shifting by one of its own values stands in for centering.

    Each tile is used up while it is in L1, and cherries go straight into their
    merges. A lone leaf is paired with the shift, which adds nothing. O(n) a frame.
    """
    n = len(sources)
    cherries = len(cherry_factors)
    left = tiles[0]
    right = tiles[1]
    for number in range(len(frames)):
        frame = frames[number]
        sums = out[number]
        sums[0] = shift = frame[sources[0]]
        for start in range(0, cherries, _TILE):
            own = cherry_factors[start:][:_TILE]
            rows = sources[2 * start :]
            for pair in range(len(own)):
                left[pair] = frame[rows[np.uint64(2 * pair)]]
                right[pair] = frame[rows[np.uint64(2 * pair + 1)]]
            _add_leaves(left[: len(own)], right, own, totals[n + start :], sums)
        for pair in range(_TILE):
            right[pair] = shift
        for start in range(2 * cherries, n, _TILE):
            rows = sources[start:][:_TILE]
            for leaf in range(len(rows)):
                left[leaf] = frame[rows[leaf]]
            _add_leaves(left[: len(rows)], right, factors[start:], totals[start:], sums)
        for start in range(0, n - 1, _TILE):
            first = max(start, cherries)
            pairs = children[first : start + _TILE]
            merged = totals[n + first :]
            for pair in range(len(pairs)):
                merged[pair] = totals[pairs[pair, 0]] + totals[pairs[pair, 1]]
            own = factors[n + start :][:_TILE]
            tile = totals[n + start :]
            form = 0.0
            for cluster in range(len(own)):
                form += own[cluster] * tile[cluster] * tile[cluster]
            sums[5] += form
        sums[1] = totals[2 * n - 2]
