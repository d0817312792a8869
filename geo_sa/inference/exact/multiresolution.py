"""Each site's tails from the histogram alone, so that tiles can be tested apart.

One lattice cannot resolve both the bulk and the extremes of skewed values. But a value
far beyond a site's sum may as well be clipped, so there are lattices over ever narrower
ranges, and a site takes the finest on which clipping is unlikely to matter to it.

That leaves three errors. Clipping changes a tail by a small share of itself, which
`_sums_served` sees to. What rounding and the histogram's bins do is estimated for each
site (see `_discretized`). Above `PROMISE` the site is unresolved, and its tails are raised.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._api.limits import require_memory
from ..._api.options import counted
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Integers
from ..._numerics.decimals import single_decimals
from ..._numerics.rounding import FORMULA_RTOL
from ..._numerics.sufficient import Rescaling
from ._discretized import (
    ERROR,
    HIGH,
    LOW,
    DiscretizedNull,
    discretize,
    greatest_move,
    look_up,
    sum_width,
)
from ._lattice import MARGIN, ON_A_LEVEL
from ._population import RARE, Population
from .histogram import Histogram
from .tails import AIM, P_VALUE_FLOOR, PROMISE, TRUSTED_TO, Tails, on_the_large_side

MAX_LISTED_LINKS = 1 << 19
"""Up to so many are listed. The sums of few values are too irregular for a histogram."""

MIN_SITES_PER_NEIGHBOR = (
    4  # the sites must fill so many neighborhoods, for the series to end
)
_SIZE = 1 << 14  # sums on a lattice
_MOST_WORK = 1 << 21  # sums on a lattice, times the distributions on it
_UNROUNDED_WORK = 1 << 22  # the same, up to which whole numbers are never rounded
_ALWAYS_TABULATED = 40  # neighbors, up to which a lattice gets its tables at once
_STEPS_TO_A_GAP = 40  # the steps to a typical distance from the median, that resolve it
_NARROWER = 8  # each range than the last
_MOST_LATTICES = 12  # toward one value
_DEVIATIONS = 3  # of a sum of ordinary values: it rarely lies further out
_BYTES = 16  # for a sum
_ROUGH_TOLERANCE = 100  # times less than the tie tolerance, to find a candidate step
_STEP_TOLERANCE = 4  # tie tolerances, by which a value may miss a multiple of the step


def fits_link_list(sites: int, neighbors: int) -> bool:
    """Whether the exact test should go by a list of links, and not by a `MultiresolutionNull`."""
    return (
        sites * neighbors <= MAX_LISTED_LINKS
        or sites < MIN_SITES_PER_NEIGHBOR * neighbors
    )


def report_unresolved(count: int, noun: str, marked_by: str | None = None) -> None:
    """Warn of the sites whose tails could not be resolved, and name what marks them."""
    if count:
        which = f" The result's `{marked_by}` marks them." if marked_by else ""
        warn(
            f"The exact p-values of {counted(count, noun)} may be off by more than 2%, "
            "and err on the large side.",
            "The values span too wide a range to count their sums finely. Take "
            "logarithms or ranks, or mask the outliers." + which,
        )


class MultiresolutionNull:
    """The distributions of sums of up to `max_k` values, from a histogram.

    Parameters
    ----------
    histogram : Histogram
        Of all the values.
    max_k : int
        The greatest number of neighbors, which is well below half of all the values.
    tie_tolerance : float
        What the values may have been rounded by.
    written_step : float
        For a histogram of decimals, whose sums are asked about as float32 left them: the
        unit of their last place.
    """

    def __init__(
        self,
        histogram: Histogram,
        max_k: int,
        tie_tolerance: float,
        written_step: float = 0.0,
    ) -> None:
        self._written_step = written_step
        self._histogram = histogram
        self._values = histogram.values
        self._copies = histogram.counts
        self._below = np.append(0, np.cumsum(self._copies))
        self._n = int(self._below[-1])
        self._max_k = max_k
        self._tie_tolerance = tie_tolerance
        self._own_step = _common_step(self._values, tie_tolerance)
        middle = [*self._toward_median()]
        nulls = [*middle, *self._toward_end(0, middle), *self._toward_end(-1, middle)]
        self._lattices = sorted(nulls, key=lambda null: null.step)
        self._ranges = [self._sums_served(null) for null in self._lattices]
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def _null(self, number: int) -> DiscretizedNull:
        """A lattice with all its tables, which threads share."""
        with self._lock:
            null = self._lattices[number]
            if len(null.tables.least) <= self._max_k:
                null = self._discretize(self._max_k, (null.bottom, null.top), null.step)
                self._lattices[number] = null
            return null

    @property
    def _nulls(self) -> list[DiscretizedNull]:
        """Every lattice with all its tables."""
        return list(map(self._null, range(len(self._lattices))))

    @classmethod
    def rescaled(
        cls, histogram: Histogram, scale: Rescaling, max_k: int
    ) -> MultiresolutionNull:
        """For sums of the values as a `Rescaling` gives them."""
        step = 0.0
        if decimals := single_decimals(np.union1d(histogram.lows, histogram.highs)):
            histogram = histogram.rounded(decimals.places)
            step = 10.0**-decimals.places * scale.factor
        scaled = histogram._replace(
            lows=scale.of(histogram.lows), highs=scale.of(histogram.highs)
        )
        return cls(scaled, max_k, histogram.tie_tolerance * scale.factor, step)

    def tails(self, own: Floats, counts: Integers, sums: Floats) -> Tails:
        """The tails of each sum, among sums of `counts` values other than `own`."""
        own, sums = self._as_written(own, 1), self._as_written(sums, counts)
        return self._tails(own, counts, sums)

    def folded_tails(
        self, own: Floats, counts: Integers, sums: Floats, means: Floats
    ) -> Tails:
        """The two tails that lie as far from each mean as the sum does."""
        own, sums = self._as_written(own, 1), self._as_written(sums, counts)
        if self._written_step and not self._histogram.dropped:
            means = counts * (self._values @ self._copies - own) / (self._n - 1)
        near = self._tails(own, counts, sums)
        far = self._tails(own, counts, 2 * means - sums)
        above = sums >= means
        high = np.where(above, near.high, far.high)
        low = np.where(above, far.low, near.low)
        far_matters = np.where(above, low, high) > PROMISE * (high + low)
        return Tails(high, low, near.unresolved | (far.unresolved & far_matters))

    def _as_written(self, sums: Floats, counts: Integers | int) -> Floats:
        """Take float32's errors out of sums of decimals."""
        if not (step := self._written_step):
            return sums
        origins = counts * self._quantile(0.5)
        return origins + np.round((sums - origins) / step) * step

    def _tails(self, own: Floats, counts: Integers, sums: Floats) -> Tails:
        out = np.empty((3, len(sums)))
        waiting: Integers = np.flatnonzero(counts > 1)
        by_lattice = {}
        for number, (lows, highs) in enumerate(self._ranges):
            sites, waiting = _in_range(waiting, counts, sums, lows, highs)
            if len(sites):
                by_lattice[number] = sites
                look_up(self._null(number), sites, own, counts, sums, out)
        few = np.flatnonzero(counts <= 1)
        out[:, np.append(few, waiting)] = [[1], [1], [0]]
        single = few[counts[few] == 1]
        if len(single):
            out[:, single] = self._rank_tails(own[single], sums[single])
        lesser = np.minimum(out[HIGH], out[LOW])
        np.maximum(lesser, TRUSTED_TO, out=lesser)
        unresolved = out[ERROR] > PROMISE * lesser
        if unresolved.any():
            ceilings = np.ones((2, len(sums)))
            for number, sites in by_lattice.items():
                null = self._null(number)
                sites = sites[unresolved[sites]]
                most = self._ceilings(null, own[sites], counts[sites], sums[sites])
                ceilings[:, sites] = most
            sites = single[unresolved[single]]
            ceilings[:, sites] = self._rank_ceilings(sums[sites])
            sites = np.flatnonzero(unresolved)
            p = lesser[sites]
            out[:ERROR, sites] = on_the_large_side(
                out[:ERROR, sites], out[ERROR, sites] / p, p, ceilings[:, sites]
            )
        high, low = np.clip(out[:ERROR], P_VALUE_FLOOR, 1, out=out[:ERROR])
        return Tails(high, low, unresolved)

    def _ceilings(
        self, null: DiscretizedNull, own: Floats, counts: Integers, sums: Floats
    ) -> Floats:
        """The most that each tail can be: it takes in every sum that may belong to it."""
        # A site is left out of the level to which its bin was rounded.
        bins = np.searchsorted(self._histogram.lows, own, "right") - 1
        own = np.where(own <= self._histogram.highs[bins], self._values[bins], own)
        move = greatest_move(null, counts, sums)
        below, above = np.empty((2, 3, len(sums)))
        sites = np.arange(len(sums))
        look_up(null, sites, own, counts, sums - move, below)
        look_up(null, sites, own, counts, sums + move, above)
        return np.array([below[HIGH], above[LOW]])

    def _rank_tails(self, own: Floats, neighbor: Floats) -> Floats:
        """One neighbor needs no lattice: its rank is its tail.

        Its rank within a bin is interpolated, with a binomial deviation as the error.
        A folded test also asks about its mirror image, which may lie in no bin.
        """
        lows, highs = self._histogram.lows, self._histogram.highs
        neighbor = self._onto_bin(neighbor)
        own = self._onto_bin(own)
        first = np.searchsorted(highs, neighbor)  # the first bin that is not below it
        stop = np.searchsorted(lows, neighbor, "right")  # and the first that is above
        place = np.minimum(first, len(lows) - 1)
        width = (highs[place] - lows[place]) * (first < stop)
        along = (neighbor - lows[place]) / np.where(width > 0, width, np.inf)
        unequal = (self._copies[place] - 1) * (width > 0)  # others in its bin
        high = self._n - self._below[first] - unequal * along - (own >= neighbor)
        low = self._below[stop] - unequal * (1 - along) - (own <= neighbor)
        error = np.sqrt(np.maximum(unequal - 1, 0) * along * (1 - along))
        return np.array([high, low, error]) / (self._n - 1)

    def _rank_ceilings(self, neighbor: Array) -> Array:
        """The tails of one neighbor, with all of its bin in both."""
        first = np.searchsorted(self._histogram.highs, neighbor)
        stop = np.searchsorted(self._histogram.lows, neighbor, "right")
        return np.array([self._n - self._below[first], self._below[stop]]) / (
            self._n - 1
        )

    def _onto_bin(self, values: Floats) -> Floats:
        """Move the values that miss a bin only by rounding to its nearer end."""
        lows, highs = self._histogram.lows, self._histogram.highs
        after = np.minimum(np.searchsorted(highs, values), len(lows) - 1)
        above = np.clip(values, lows[after], highs[after])
        below = highs[np.maximum(after - 1, 0)]
        nearest = np.where(
            np.abs(above - values) <= np.abs(values - below), above, below
        )
        slack = ON_A_LEVEL * self._own_step + FORMULA_RTOL * np.abs(values)
        return np.where(np.abs(nearest - values) <= slack, nearest, values)

    def _quantile(self, share: Floats | float) -> Floats:
        ranks = np.minimum(np.multiply(share, self._n), self._n - 1)
        return self._values[np.searchsorted(self._below, ranks, "right") - 1]

    @cached_property
    def _typical_gap(self) -> float:
        """The median distance from the median, among the values that differ from it."""
        gaps = np.abs(self._values - self._quantile(0.5))
        order = np.argsort(gaps)[1:]
        below = np.cumsum(self._copies[order])
        return float(gaps[order[np.searchsorted(below, below[-1] / 2)]])

    def _lattice_over(
        self, bottom: float, top: float, wanted_step: float = np.inf
    ) -> DiscretizedNull:
        """A lattice over a range, as near the wanted step as can be afforded."""
        bounds = max(bottom, self._values[0]), min(top, self._values[-1])
        width = sum_width(np.clip(self._values, *bounds), self._copies, self._max_k)
        size = max(_SIZE, min(width / wanted_step, _MOST_WORK / self._max_k))
        step = width / size
        if own := self._own_step:
            # An odd multiple gives each level the same number of the population's own.
            affordable = width / own * self._max_k <= _UNROUNDED_WORK
            step = own if affordable else own * (step / own // 2 * 2 + 1)
        require_memory(
            _BYTES * self._max_k * width / step,
            f"Exact p-values for up to {self._max_k:,} neighbors",
            "Use a smaller radius; or permutations=0, whose normal curve suits so many.",
        )
        # Long sums have costly tables, and seldom come near an end. `_null` completes
        # the lattices that some site needs.
        max_k = self._max_k if self._max_k <= _ALWAYS_TABULATED else 1
        return self._discretize(max_k, bounds, step)

    def _discretize(
        self, max_k: int, bounds: tuple[float, float], step: float
    ) -> DiscretizedNull:
        return discretize(
            self._histogram, max_k, bounds, step, self._own_step, self._tie_tolerance
        )

    def _toward_median(self) -> Iterator[DiscretizedNull]:
        """Narrow the range until the bulk of the values is resolved."""
        median = float(self._quantile(0.5))
        wanted = self._typical_gap / _STEPS_TO_A_GAP
        gaps = np.abs(self._values - median)
        reach = np.inf
        for _ in range(_MOST_LATTICES):
            yield (null := self._lattice_over(median - reach, median + reach, wanted))
            if null.unrounded or null.step <= 2 * wanted:
                return
            # Beyond an outlier, pass over the ranges that would hold nothing new.
            reach = min(reach, gaps.max()) / _NARROWER
            reach = min(reach, 2 * _NARROWER * self._max_k * gaps[gaps <= reach].max())

    def _toward_end(
        self, end: int, coarser: list[DiscretizedNull]
    ) -> Iterator[DiscretizedNull]:
        """Narrow the range while sums pile up against the least or the greatest."""
        bound = self._values[end]
        gaps = np.abs(self._values - bound)
        null = [each for each in coarser if each.bottom <= bound <= each.top][-1]
        for _ in range(_MOST_LATTICES):
            if null.unrounded or not (biased := self._biased_reach(gaps, null.step)):
                return
            narrower = (null.top - null.bottom) / _NARROWER
            reach = min(biased * (1 + 2 * MARGIN), narrower)
            yield (null := self._lattice_over(bound - reach, bound + reach))

    def _biased_reach(self, gaps: Floats, step: float) -> float:
        """How far from an end the tails are biased by rounding; 0 if no site lies there.

        A tail of k values grows like the kth power of the distance d from its end, so
        rounding changes it by about k³ / (24 d²), with d in steps: half its second
        derivative, times the variance k/12 of the rounding. That is `AIM` at the reach.
        """
        order = np.argsort(gaps)
        shares = np.cumsum(self._copies[order]) / self._n
        k = np.arange(2, self._max_k + 1)
        reach = step * np.sqrt(k**3 / (24 * AIM))
        near = shares[np.searchsorted(gaps[order], reach, "right") - 1]
        likely = near**k - shares[0] ** k > TRUSTED_TO
        return float(reach[likely].max(initial=0))

    def _sums_served(self, null: DiscretizedNull) -> tuple[Floats, Floats]:
        """For each k: the sums to which the values beyond a lattice's range are all alike.

        A sum that holds such a value is beyond these, unless the rest of it is a rare
        extreme of the other sign.
        """
        others = np.maximum(np.arange(self._max_k + 1) - 1, 0)
        least, greatest = self._values[[0, -1]]
        low, high = self._quantile(np.array([RARE, self._max_k - RARE]) / self._max_k)
        usual = np.clip(self._values, low, high)
        mean = np.average(usual, weights=self._copies)
        variance = np.average((usual - mean) ** 2, weights=self._copies)
        spread = _DEVIATIONS * np.sqrt(others * variance)
        lowest = np.maximum(others * low, (others - 1) * mean - spread + low)
        highest = np.minimum(others * high, (others - 1) * mean + spread + high)

        margin = MARGIN * (null.top - null.bottom)
        least_rest = lowest if null.top >= high else others * least
        greatest_rest = highest if null.bottom <= low else others * greatest
        top = null.top - margin + least_rest
        bottom = null.bottom + margin + greatest_rest
        return (
            np.where(null.bottom <= least, -np.inf, bottom),
            np.where(null.top >= greatest, np.inf, top),
        )


def _in_range(
    sites: Integers, counts: Integers, sums: Floats, lows: Floats, highs: Floats
) -> tuple[Integers, Integers]:
    """The sites whose sums lie within the bounds for their counts, and the rest."""
    if np.isneginf(lows).all() and np.isposinf(highs).all():
        return sites, sites[:0]
    k = counts.take(sites)
    pending = sums.take(sites)
    served = (pending >= lows.take(k)) & (pending <= highs.take(k))
    return sites.compress(served), sites.compress(~served)


def _common_step(values: Floats, tie_tolerance: float) -> float:
    """The step that all values are multiples of, but for their rounding; 0 for none."""
    rough = Population(values, tie_tolerance / _ROUGH_TOLERANCE).step
    if not rough:
        return 0.0
    levels = np.append(0, np.cumsum(np.round(np.diff(values) / rough)))
    step = np.ptp(values) / levels[-1]
    miss = np.abs(values - values[0] - levels * step).max()
    return float(step) if miss <= _STEP_TOLERANCE * tie_tolerance else 0.0
