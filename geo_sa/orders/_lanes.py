"""The sums of S_A for several variables at once.

The tree is walked once, depth first, with a stack of running totals. Every step works
on a run of variables, so it vectorizes, and each value is read once. Taking the larger
child first keeps the stack within log n entries.
"""

from __future__ import annotations

import numpy as np

from .._kernels import (
    Array,
    Floats,
    Integers,
    int64,
    interrupted,
    jit,
    jit_sums,
    prefetch,
)
from .._kernels.vectors import LANES, gather, load, repeated, store
from ._contrasts import SUMS, Contrasts

_PREFETCH_AHEAD = 128  # leaves, by which their loading leads their use
_SAMPLED = 4096  # leaves
_CACHE_LINE = 16  # values in a line of the cache

MOST_LANES = 512
"""Variables per walk: few enough that the sums and the top of the stack stay in L1."""


class PostorderProgram:
    """A tree as a program for a stack machine."""

    def __init__(self, tree: Contrasts) -> None:
        n = tree.n
        self.rows = np.empty(n, np.int64)  # of the leaf to push
        self.merges_after = np.zeros(n, np.int32)  # the merges that follow it
        self.factors = np.empty(2 * n - 1)  # in the order of use
        scratch = np.ones(2 * n - 1, np.int32), np.zeros((2 * n - 1, 2), np.int32)
        _postorder(
            tree.children,
            tree.sources,
            tree.factors,
            self.rows,
            self.merges_after,
            self.factors,
            *scratch,
        )

    def sums(self, flat: Array, stride: int, frames: slice, signal: Integers) -> Floats:
        """The (k, SUMS) sums, where ``flat[row * stride + frame]`` is a value."""
        width = frames.stop - frames.start
        out = np.zeros((SUMS, width))
        stack = np.empty((len(self.rows).bit_length() + 2, width))
        _walk(
            flat[frames.start :],
            stride,
            self.rows,
            self.merges_after,
            self.factors,
            stack,
            out,
            signal,
        )
        return out.T

    @property
    def is_cache_local(self) -> bool:
        """Whether leaves that are used together lie together in a frame, as on a grid."""
        some = self.rows[:_SAMPLED]
        return 3 * len(np.unique(some // _CACHE_LINE)) < len(some)

    def frame_sums(self, frames: Floats) -> Floats:
        """The (k, SUMS) sums of contiguous frames, of which there are LANES or more."""
        out = np.empty((len(frames), SUMS))
        stack = np.empty((len(self.rows).bit_length() + 1, LANES))
        sums = np.empty((SUMS, LANES))
        for stop in range(LANES, len(frames) + LANES, LANES):
            stop = min(stop, len(frames))
            group = slice(stop - LANES, stop)
            _walk_frames(
                frames[group], self.rows, self.merges_after, self.factors, stack, sums
            )
            out[group] = sums.T
        return out


@jit
def _postorder(
    children: Integers,
    sources: Integers,
    factors: Floats,
    rows: Integers,
    merges_after: Integers,
    ordered: Floats,
    sizes: Integers,
    before: Integers,
) -> None:
    """Place each cluster by the leaves and the steps that come before its subtree.

    O(n).
    """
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
        merges_after[leaves + sizes[cluster] - 1] += 1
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
    rows: Integers,
    merges_after: Integers,
    factors: Floats,
    stack: Floats,
    out: Floats,
    signal: Integers,
) -> None:
    """Push each leaf's values, and add the top two rows at each merge. O(n) a variable."""
    shift = out[0]
    first = out[1]
    second = out[2]
    third = out[3]
    fourth = out[4]
    form = out[5]
    width = len(shift)
    for lane in range(width):
        shift[lane] = flat[rows[0] * stride + lane]
    top = step = leaf = 0
    while leaf < len(rows):
        if leaf % 4096 < 2 and interrupted(signal, int64(0)):
            return
        # A cherry's two leaves go together. A lone leaf pairs with 0.
        cherry = int64(merges_after[leaf] == 0 and merges_after[leaf + 1] > 0)
        for side in range(2):
            if side <= cherry:
                coming = rows[min(leaf + side + 2, len(rows) - 1)] * stride
                for lane in range(0, width, 64 // flat.itemsize):
                    prefetch(flat, coming + lane)
            values = flat[rows[leaf + side * cherry] * stride :]
            shifted = stack[top + side]
            for lane in range(width):
                shifted[lane] = values[lane] - shift[lane] if side <= cherry else 0.0
        totals = stack[top]
        added = stack[top + 1]
        factor = factors[step]
        merged = factors[step + 2] if cherry else 0.0
        for lane in range(width):
            a, b = totals[lane], added[lane]
            aa = a * a
            bb = b * b
            totals[lane] = a + b
            second[lane] += aa + bb
            third[lane] += aa * a + bb * b
            fourth[lane] += aa * aa + bb * bb
            form[lane] += factor * (aa + bb) + merged * (a + b) * (a + b)
        step += 1 + 2 * cherry
        leaf += 1 + cherry
        for _ in range(merges_after[leaf - 1] - cherry):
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


@jit_sums
def _walk_frames(
    frames: Floats,
    rows: Integers,
    merges_after: Integers,
    factors: Floats,
    stack: Floats,
    out: Floats,
) -> None:
    """The same walk for LANES frames, whose sums all stay in registers. O(n)."""
    stride = frames.shape[1]
    shift = gather(frames, rows[0], stride)
    total = second = third = fourth = form = repeated(0.0)
    top = step = 0
    for leaf in range(len(rows)):
        coming = rows[min(leaf + _PREFETCH_AHEAD, len(rows) - 1)]
        for lane in range(LANES):
            prefetch(frames, coming + lane * stride)
        total = gather(frames, rows[leaf], stride) - shift
        square = total * total
        second += square
        third += square * total
        fourth += square * square
        form += repeated(factors[step]) * square
        step += 1
        for _ in range(merges_after[leaf]):
            top -= 1
            total += load(stack, top)
            form += repeated(factors[step]) * total * total
            step += 1
        store(stack, top, total)
        top += 1
    for row, sums in enumerate((shift, total, second, third, fourth, form)):
        store(out, row, sums)
