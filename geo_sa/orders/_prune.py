"""Removing leaves from a tree of merges."""

from __future__ import annotations

import numpy as np

from .._kernels import Floats, Integers, Mask, jit


def prune(pairs: Integers, heights: Floats, kept: Mask) -> tuple[Integers, Floats]:
    """Keep the leaves of a mask, and the merges that still join two clusters. O(n)."""
    n = int(kept.sum())
    renamed = np.empty(2 * len(kept) - 1, np.int32)
    renamed[: len(kept)] = np.where(kept, np.cumsum(kept) - 1, -1)
    new_pairs = np.empty((n - 1, 2), np.int32)
    new_heights = np.empty(n - 1)
    _prune(pairs, heights, renamed, new_pairs, new_heights)
    return new_pairs, new_heights


@jit
def _prune(
    pairs: Integers,
    heights: Floats,
    renamed: Integers,
    new_pairs: Integers,
    new_heights: Floats,
) -> None:
    """A merge that lost a child passes on the other child's id, or −1. O(n)."""
    made = 0
    for step in range(len(pairs)):
        one, other = renamed[pairs[step, 0]], renamed[pairs[step, 1]]
        if min(one, other) < 0:
            renamed[len(pairs) + 1 + step] = max(one, other)
        else:
            new_pairs[made, 0], new_pairs[made, 1] = one, other
            new_heights[made] = heights[step]
            renamed[len(pairs) + 1 + step] = len(new_pairs) + 1 + made
            made += 1
