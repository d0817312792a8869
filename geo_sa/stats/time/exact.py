"""Exact p-values of bins, a step at a time.

A bin keeps its value, and the rest of its neighborhood is drawn without replacement from
the other bins of its *pool*: the whole cube, or else the steps that the neighborhood
covers. A pool must hold the neighborhood, so "step" has the same pools as "steps".
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._api.options import counted
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Mask
from ..._numerics.centering import shifted_scaled
from ..._numerics.sufficient import Rescaling
from ...inference.exact import (
    MIN_SITES_PER_NEIGHBOR,
    Histogram,
    MultiresolutionNull,
    Tails,
    exact_tails,
    report_unresolved,
)
from ...inference.exact.coarse import CoarseNull, coarsened
from ...inference.pvalues import p_from_tails
from ...inputs.neighbors.weights import Weights
from .bins import BinScores, BinTest


class Neighborhoods(NamedTuple):
    """From the values of one step to a number for each place."""

    own: Callable[[Array], Array]
    neighbor_sums: Callable[[Array], Array]


class Shortfall(NamedTuple):
    """The numbers of bins whose p-values are not exact."""

    unresolved: int = 0
    too_wide: int = 0  # for their pools

    @classmethod
    def merged(cls, parts: Sequence[Shortfall]) -> Shortfall:
        """Add them up."""
        return cls(*map(sum, zip(*parts, strict=True)))

    def report(self) -> None:
        """Warn of any."""
        report_unresolved(self.unresolved, "bin")
        if self.too_wide:
            warn(
                f"Too few bins have a value for the exact test of {counted(self.too_wide, 'bin')}.",
                "Their p-values are given as 1. Cut the data down to where the values "
                "are, or pass window='cube'.",
            )


class PoolNulls:
    """The null distribution of each pool, made when it is needed.

    Parameters
    ----------
    histograms : sequence of Histogram
        Of each step; or for ``window="cube"``, one of them all.
    most : int
        The greatest number of other bins in a neighborhood.
    spare_bytes : int
        The memory in which to keep nulls of steps for another use.
    """

    def __init__(
        self,
        histograms: Sequence[Histogram],
        scale: Rescaling,
        test: BinTest,
        most: int,
        spare_bytes: int = 0,
    ) -> None:
        self.scale = scale
        self.test = test
        self._histograms = histograms
        self._most = most
        self._spare_bytes = spare_bytes
        self._kept: dict[int, MultiresolutionNull] = {}
        if test.window == "cube" and (max_k := self.max_k(0)):
            self._kept[0] = MultiresolutionNull.rescaled(histograms[0], scale, max_k)

    def _pool(self, step: int) -> int:
        return 0 if self.test.window == "cube" else step

    def _parts(self, step: int) -> Sequence[Histogram]:
        return self._histograms[self.test.reach(self._pool(step))]

    def size(self, step: int) -> int:
        """The number of bins in a step's pool."""
        return sum(int(part.counts.sum()) for part in self._parts(step))

    def max_k(self, step: int) -> int:
        """The most bins that can be drawn from a step's pool."""
        return min(self._most, self.size(step) // MIN_SITES_PER_NEIGHBOR)

    def of(self, step: int) -> MultiresolutionNull:
        """The null of a step's pool, which must not be constant."""
        if (kept := self._kept.get(self._pool(step))) is not None:
            return kept
        histogram = coarsened(Histogram.merged(self._parts(step)))
        null = CoarseNull.rescaled(histogram, self.scale, self.max_k(step))
        assert isinstance(null, CoarseNull)
        if null.nbytes <= self._spare_bytes:
            self._spare_bytes -= null.nbytes
            self._kept[step] = null
        return null


def take_histogram_tails(
    bins: BinScores,
    step: int,
    frames: Sequence[Floats] | Floats,
    neighborhoods: Neighborhoods,
    nulls: PoolNulls,
) -> Shortfall:
    """Set one step's p-values, from the values of each step."""
    tested = ~np.isnan(bins.p[..., step])
    if not tested.any():
        return Shortfall()
    recent = nulls.scale.of(np.asarray(frames[nulls.test.reach(step)]))
    present = recent == recent

    def of_others(values: Array) -> Floats:
        earlier = values[:-1].sum(axis=0)
        around = neighborhoods.neighbor_sums(earlier + values[-1])
        return (around + neighborhoods.own(earlier))[tested]

    own = neighborhoods.own(recent[-1])[tested]
    k = of_others(present).astype(np.int64)
    sums = of_others(np.where(present, recent, 0))
    # A neighborhood that takes much of its pool is given no draws, and so a p-value of 1.
    too_wide = k > nulls.max_k(step)
    tails = nulls.of(step).tails(own, np.where(too_wide, 0, k), sums)
    shortfall = _take_tails(bins.at(step), tested, tails)
    return shortfall._replace(too_wide=int(too_wide.sum()))


def take_listed_tails(
    bins: BinScores, pool: slice, values: Floats, links: sparse.csr_array, test: BinTest
) -> Shortfall:
    """The same from a list of links, for all the steps that draw from a pool."""
    values = values[:, pool]
    places, steps = values.shape
    first = 0 if test.window == "cube" else steps - 1  # of the steps to test
    bins = bins.at(pool)
    tested = np.zeros(values.shape, bool)
    tested[:, first:] = ~np.isnan(bins.p[:, first:])
    if not tested.any():
        return Shortfall()
    recent = sparse.lil_array((steps, steps))
    for step in range(first, steps):
        recent[step, test.reach(step)] = 1
    matrix = sparse.csr_array(
        sparse.kron(links + sparse.eye_array(places), recent, "csr")
    )
    matrix.eliminate_zeros()
    present = values == values
    weights = Weights(matrix, "").take(np.flatnonzero(present))
    weights = weights.without_diagonal(quietly=True)
    if weights.matrix.nnz == 0:
        return Shortfall()
    summed = shifted_scaled(values[present])
    tails = exact_tails(
        weights,
        summed.u,
        summed.tie_tolerance,
        folded=False,
        n_jobs=test.settings.n_jobs if test.window == "cube" else 1,
        coarse=test.window != "cube",  # each step needs its own lattices
    )
    return _take_tails(bins, tested, Tails(*(x[tested[present]] for x in tails)))


def _take_tails(bins: BinScores, tested: Mask, tails: Tails) -> Shortfall:
    bins.p[tested] = p_from_tails(tails.high, tails.low, "two-sided")
    sides = bins.sides[tested]
    bins.sides[tested] = sides * ((tails.high < tails.low) == (sides > 0))
    return Shortfall(int(np.count_nonzero(tails.unresolved)))
