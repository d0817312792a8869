"""Binary search for kernels, as in finding the ring that holds a distance."""

from __future__ import annotations

import numpy as np

from .arrays import Floats
from .compiling import jit_inline
from .instructions import int64


@jit_inline
def count_below(edges: Floats, value: float) -> int:
    """``np.searchsorted(edges, value)``, with no branch to mispredict. O(log edges)."""
    below = np.uint64(0)
    candidates = np.uint64(len(edges) + 1)
    while candidates > np.uint64(1):
        half = candidates >> np.uint64(1)
        below += half * np.uint64(edges[below + half - np.uint64(1)] < value)
        candidates -= half
    return int64(below)
