"""The order in which equally near points are chosen as neighbors."""

from __future__ import annotations

import numpy as np

from ..._kernels import Floats, Integers
from ..geometry.locations import lexicographic_order, repeats_previous

_SCRAMBLE_SEED = 0


def scramble(n: int) -> Integers:
    """A fixed permutation with no pattern. numpy has frozen the stream of `RandomState`."""
    return np.random.RandomState(_SCRAMBLE_SEED).permutation(n)


def tie_order(points: Floats) -> Integers:
    """Sort rows by their coordinates, and those at one place by a fixed scramble.

    In the order of the rows, a table sorted by value would link like with like. One scramble
    runs over all places, so that places with equally many rows share no pattern either.
    """
    rows = lexicographic_order(points)
    repeats = repeats_previous(points.take(rows, axis=0))
    if not repeats.any():
        return rows
    place = np.cumsum(~repeats)
    shared = np.flatnonzero(repeats | np.append(repeats[1:], False))
    rows[shared] = rows[shared[np.lexsort([scramble(len(shared)), place[shared]])]]
    return rows
