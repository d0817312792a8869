"""A histogram that is gathered tile by tile, and does not depend on the tiles.

A bin holds the floats that agree in all but their last bits. As few bits are dropped as
leave `BINS` bins, so counts are kept exactly, a large offset costs no precision, and each
order of magnitude of skewed values is resolved alike. Bins nest, so merging is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, bit_length, jit

BINS = 1 << 16
_MOST_ROUNDING = 1e-5  # of a typical value
_ALWAYS_DIFFERS = 65  # more bits than a float has, so the first value begins a bin


class Histogram(NamedTuple):
    """For each bin that is not empty, in rising order: its extremes and its count."""

    lows: Floats
    highs: Floats
    counts: Integers
    dropped: int  # bits

    @classmethod
    def of(cls, values: Floats) -> Histogram:
        """Count the values that are not NaN."""
        ordered = np.sort(values, axis=None)
        ordered = ordered[: np.searchsorted(ordered, ordered.dtype.type(np.nan))]
        ordered = np.add(ordered, 0.0, dtype=np.float64)  # which turns −0 into 0
        starts, dropped = _bins(ordered, 0)
        counts = np.diff(starts, append=len(ordered))
        return cls(ordered[starts], ordered[starts + counts - 1], counts, dropped)

    @classmethod
    def merged(cls, parts: Sequence[Histogram]) -> Histogram:
        """The histogram of all their values."""
        lows = np.concatenate([part.lows for part in parts])
        highs = np.concatenate([part.highs for part in parts])
        counts = np.concatenate([part.counts for part in parts])
        order = np.argsort(lows, kind="stable")
        lows = lows[order]
        starts, dropped = _bins(lows, max(part.dropped for part in parts))
        return cls(
            lows[starts],
            np.maximum.reduceat(highs[order], starts),
            np.add.reduceat(counts[order], starts),
            dropped,
        )

    def rounded(self, places: int) -> Histogram:
        """With its values rounded to so many decimal places."""
        lows, highs = np.round(self.lows, places), np.round(self.highs, places)
        starts = np.flatnonzero(np.append(True, lows[1:] > highs[:-1]))
        return self._replace(
            lows=lows[starts],
            highs=np.maximum.reduceat(highs, starts),
            counts=np.add.reduceat(self.counts, starts),
        )

    @property
    def values(self) -> Floats:
        """What each bin stands for."""
        middles = self.lows / 2 + self.highs / 2
        return np.where(self.lows == self.highs, self.lows, middles)

    @property
    def tie_tolerance(self) -> float:
        """What the values may have been rounded by, as decimals are in float32.

        An outlier's own rounding says nothing of the other values.
        """
        largest = max(-self.lows[0], self.highs[-1])
        with np.errstate(over="ignore"):
            is_single = (self.lows.astype(np.float32) == self.lows).all()
        is_whole = (self.lows == np.round(self.lows)).all()
        dtype = np.float32 if is_single and not is_whole else float
        return float(min(largest * np.finfo(dtype).eps, _MOST_ROUNDING * self._typical))

    @property
    def _typical(self) -> float:
        """The median size of the values that are not 0."""
        sizes = np.abs(self.lows)
        order = np.argsort(sizes, kind="stable")
        below = np.cumsum((self.counts * (sizes > 0))[order])
        return float(sizes[order[np.searchsorted(below, below[-1] / 2)]])


def _bins(ordered: Floats, at_least: int) -> tuple[Integers, int]:
    """Where each bin begins among sorted float64, and the bits that are dropped."""
    differing = np.empty(len(ordered), np.uint8)
    counts = np.zeros(_ALWAYS_DIFFERS + 1, np.int64)
    _differing_bits(ordered.view(np.uint64), differing, counts)
    bins = len(ordered) - np.cumsum(counts)
    dropped = max(at_least, int(np.argmax(bins <= BINS)))
    return np.flatnonzero(differing > dropped), dropped


@jit
def _differing_bits(bits: Integers, differing: Integers, counts: Integers) -> None:
    """Find and tally the bits to drop for each value to equal the one before. O(n)."""
    for place in range(len(bits)):
        changed = bits[place] ^ bits[max(place - 1, 0)]
        differing[place] = bit_length(changed) if place else _ALWAYS_DIFFERS
        counts[differing[place]] += 1
