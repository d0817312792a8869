"""The cut-off of a correction, for p-values that are never all in one place.

Each part counts its p-values in narrow bins. The counts show in which few bins the
cut-off of FDR can lie, and each part then sends only its values in those.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import Array, Floats, Integers, Mask
from .corrections import at_most, candidates, cutoff_by_count, step_up

_SHIFT = 52 - 9  # bits of a float64 that are dropped, which leaves bins 0.2% wide
_LEAST = 2.0**-80  # below any cut-off; lesser p-values share its bin


def _keys(p: Floats) -> Integers:
    return np.maximum(p, _LEAST).view(np.int64) >> _SHIFT


_FIRST = int(_keys(np.zeros(1))[0])
_EDGES = (np.arange(_FIRST, _keys(np.ones(1))[0] + 2) << _SHIFT).view(np.float64)


class PValueCounts(NamedTuple):
    """How many p-values there are, and how many in each bin that could pass."""

    tested: int
    bins: Integers

    @classmethod
    def of(cls, p: Floats, alpha: float) -> PValueCounts:
        """Count one part. The counts serve every level up to `alpha`."""
        keys = _keys(candidates(p, alpha))
        bins = np.bincount(keys - _FIRST, minlength=len(_EDGES) - 1)
        return cls(int(np.count_nonzero(~np.isnan(p))), bins)

    @classmethod
    def merged(cls, parts: Sequence[PValueCounts]) -> PValueCounts:
        """Count them all."""
        return cls(sum(part.tested for part in parts), sum(part.bins for part in parts))  # type: ignore[arg-type]

    def unresolved(self, alpha: float) -> Mask:
        """Mark the last bin that surely passes, and the later ones that may."""
        steps = alpha * np.cumsum(self.bins) / max(self.tested, 1)
        may = at_most(_EDGES[:-1], steps) & (self.bins > 0)
        sure = np.flatnonzero(may & (_EDGES[1:] <= steps))
        may[: sure.max(initial=0)] = False
        return may


class BorderlinePValues(NamedTuple):
    """The distinct p-values of the unresolved bins, in rising order, with their counts."""

    p: Floats
    copies: Array

    @classmethod
    def of(
        cls, p: Floats, alpha: float | Sequence[float], counts: PValueCounts
    ) -> BorderlinePValues:
        """Pick them from one part, for one level or several, given the counts of all."""
        alphas = np.ravel(alpha)
        small = candidates(p, alphas.max())
        unresolved = np.any([counts.unresolved(each) for each in alphas], axis=0)
        chosen = unresolved[_keys(small) - _FIRST]
        return cls(*np.unique(small[chosen], return_counts=True))

    @classmethod
    def merged(cls, parts: Sequence[BorderlinePValues]) -> BorderlinePValues:
        """Those of them all."""
        every = np.concatenate([part.p for part in parts])
        copies = np.concatenate([part.copies for part in parts])
        p, places = np.unique(every, return_inverse=True)
        return cls(p, np.bincount(places, copies))


def chunked_cutoff(
    alpha: float,
    correction: str | None,
    counts: PValueCounts,
    near: BorderlinePValues | None = None,
) -> float:
    """What `significance_cutoff` gives. Only FDR needs `near`."""
    if near is None or counts.tested == 0 or alpha == 1:
        return cutoff_by_count(counts.tested, alpha, correction)
    gathered = _keys(near.p) - _FIRST
    passed_over = counts.bins.copy()
    passed_over[gathered] = 0
    ranks = np.cumsum(passed_over)[gathered] + np.cumsum(near.copies)
    return step_up(near.p, ranks, alpha, counts.tested)
