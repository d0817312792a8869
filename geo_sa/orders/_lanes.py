"""The sums of S_A for many variables stored side by side, as in (voxels, time).

The tree is walked once, depth first, with a stack of running totals. Every step works
on a run of adjacent variables, so it vectorizes, and each value is read once. Taking
the larger child first keeps the stack within log n entries.
"""

from __future__ import annotations

import numpy as np

from .._runtime import Array, int64, interrupted, jit, jit_sums, prefetch
from ._contrasts import SUMS, Contrasts

LANES = 512
"""Variables per walk: few enough that the sums and the top of the stack stay in L1."""


class Walk:
    """A tree as a program for a stack machine."""

    def __init__(self, tree: Contrasts) -> None:
        n = tree.n
        self.rows = np.empty(n, np.int64)  # of the leaf to push
        self.closes = np.zeros(n, np.int32)  # the merges that follow it
        self.factors = np.empty(2 * n - 1)  # in the order of use
        scratch = np.ones(2 * n - 1, np.int32), np.zeros((2 * n - 1, 2), np.int32)
        _order_steps(
            tree.children,
            tree.sources,
            tree.factors,
            self.rows,
            self.closes,
            self.factors,
            *scratch,
        )

    def sums(self, flat: Array, stride: int, frames: slice, signal: Array) -> Array:
        """The (k, SUMS) sums, where ``flat[row * stride + frame]`` is a value."""
        width = frames.stop - frames.start
        out = np.zeros((SUMS, width))
        stack = np.empty((len(self.rows).bit_length() + 1, width))
        _walk(
            flat[frames.start :],
            stride,
            self.rows,
            self.closes,
            self.factors,
            stack,
            out,
            signal,
        )
        return out.T


@jit
def _order_steps(
    children: Array,
    sources: Array,
    factors: Array,
    rows: Array,
    closes: Array,
    ordered: Array,
    sizes: Array,
    before: Array,
) -> None:
    """Place each cluster by the leaves and the steps that come before its subtree."""
    n = len(rows)
    for number in range(n - 1):
        sizes[n + number] = sizes[children[number, 0]] + sizes[children[number, 1]]
    for cluster in range(2 * n - 2, -1, -1):
        leaves = before[cluster, 0]
        steps = before[cluster, 1]
        ordered[steps + 2 * sizes[cluster] - 2] = factors[cluster]
        if cluster < n:
            rows[leaves] = sources[cluster]
            continue
        closes[leaves + sizes[cluster] - 1] += 1
        large = children[cluster - n, 0]
        small = children[cluster - n, 1]
        if sizes[large] < sizes[small]:
            large, small = small, large
        before[large, 0], before[large, 1] = leaves, steps
        before[small, 0] = leaves + sizes[large]
        before[small, 1] = steps + 2 * sizes[large] - 1


@jit_sums
def _walk(
    flat: Array,
    stride: int,
    rows: Array,
    closes: Array,
    factors: Array,
    stack: Array,
    out: Array,
    signal: Array,
) -> None:
    shift = out[0]
    first = out[1]
    second = out[2]
    third = out[3]
    fourth = out[4]
    form = out[5]
    width = len(shift)
    for lane in range(width):
        shift[lane] = flat[rows[0] * stride + lane]
    top = step = 0
    for leaf in range(len(rows)):
        if leaf % 4096 == 0 and interrupted(signal, int64(0)):
            return
        coming = rows[min(leaf + 2, len(rows) - 1)] * stride
        for lane in range(0, width, 64 // flat.itemsize):
            prefetch(flat, coming + lane)
        values = flat[rows[leaf] * stride :]
        totals = stack[top]
        factor = factors[step]
        for lane in range(width):
            totals[lane] = values[lane] - shift[lane]
        for lane in range(width):
            square = totals[lane] * totals[lane]
            second[lane] += square
            third[lane] += square * totals[lane]
            fourth[lane] += square * square
            form[lane] += factor * square
        step += 1
        for _ in range(closes[leaf]):
            totals = stack[top - 1]
            added = stack[top]
            factor = factors[step]
            for lane in range(width):
                total = totals[lane] + added[lane]
                totals[lane] = total
                form[lane] += factor * total * total
            top -= 1
            step += 1
        top += 1
    for lane in range(width):
        first[lane] = stack[0, lane]
