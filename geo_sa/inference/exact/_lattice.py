"""The two tails of each site's sum, with the values rounded to a lattice.

Where the values are whole multiples of the step, nothing is rounded. Otherwise each
moves by at most half a step, and a sum of k by about √(k/12) steps. Only a sum that near
the threshold can land on its wrong side. Where the density is level, as many cross one
way as the other, so the error comes from its slope and its unevenness there. Those are
read off the lattice itself, which makes the error an estimate, and not a bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from ..._kernels import Array, Floats, Integers
from ..._numerics.rounding import summing_error
from ._convolution import NEGLIGIBLE, distributions
from ._population import Population, fitted_step
from ._query import LeaveOneOut, TailQuery, cumulative_tails

MARGIN = 0.05  # of the relevant range, added so that a clipped value never ties
ON_A_LEVEL = 1e-4  # of a step: a sum of unrounded values this near a level is on it
_NOTABLE_SPIKE = 1e-3  # of a tail: a lesser spike is not checked for false ties
_WINDOW = 8  # levels on each side of a sum, over which the density should be even
_ONE_PERCENT_AT = 0.05  # of a tail: the `movable` mass that is taken to cost it 1%
_DEVIATIONS = 5  # of a sum's rounding error: a greater shift is due to clipping
_FAR_TAIL = 0.01
_SERIES_ATOL = 1e-14  # a factor so small is lost in the rounding of the FFT
LARGEST_LOG = 700  # whose exponential a float can hold


class TailProbabilities(NamedTuple):
    """The chance of a sum at or above each threshold, and at or below it."""

    high: Floats
    low: Floats
    movable: Floats  # the chance of a sum that the rounding could move across it
    irregular: Floats  # the estimated error from a density that is not smooth
    ties: Floats  # the chance of the sums that were only presumed to equal it

    def error(self, tail: Floats) -> Floats:
        """The estimated error of a tail of this size, relative to it.

        Centered noise of deviation σ changes a smooth tail T by σ² T″ / 2. Where T falls
        exponentially, that is (movable / T)² / 2 of it. This allows eight times as much.
        """
        percent = (self.movable / tail / _ONE_PERCENT_AT) ** 2
        return np.maximum(self.irregular / tail, percent / 100)


def clipped(population: Population, query: TailQuery) -> tuple[float, float]:
    """The range of the values that these sums need told apart."""
    bottom, top = population.relevant(query.thresholds, query.k)
    least, greatest = population.ordered[[0, -1]]
    margin = max(MARGIN * (top.max() - bottom.min()), 2 * population.step)
    margin = max(margin, 2 * _widest_tie(population, query))
    if top.max() <= bottom.min():  # sums of one extreme value
        margin = max(margin, population.least_gap)
    return max(least, bottom.min() - margin), min(greatest, top.max() + margin)


def _widest_tie(population: Population, query: TailQuery) -> float:
    """About the greatest tolerance of these sums, without a pass over their links."""
    k = query.k[-1]
    rounding = summing_error(k) * np.abs(query.thresholds).max()
    return float(k * population.tie_tolerance + rounding)


class Lattice(NamedTuple):
    """The values of a population, clipped to some bounds and rounded to levels."""

    origin: float
    step: float
    levels: Integers
    residuals: Floats  # in steps: what rounding took from each value
    bias: float  # their mean, among the values that were not clipped

    @classmethod
    def of(
        cls, population: Population, bounds: tuple[float, float], step: float
    ) -> Lattice:
        """With a step near this one, placed so that common values lie on levels."""
        origin = population.ordered[np.searchsorted(population.ordered, bounds[0])]
        if not population.step and len(atoms := population.atoms):
            atoms = atoms[(atoms >= bounds[0]) & (atoms <= bounds[1])]
            origin = atoms[0] if len(atoms) else origin
            step = fitted_step(step, atoms)
        values = np.clip(population.values, *bounds)
        places = (values - origin) / step
        levels = np.round(places).astype(np.int64)
        residuals = places - levels
        inside = values == population.values
        bias = residuals[inside].mean() if inside.any() else 0.0
        return cls(origin, step, levels, residuals, bias)

    def targets(self, query: TailQuery) -> Floats:
        """The thresholds, in steps."""
        return (query.thresholds - query.k * self.origin) / self.step


def on_lattice(
    population: Population, query: TailQuery, lattice: Lattice
) -> TailProbabilities:
    """The tails of the sums of the rounded values, and what tells their errors."""
    if population.step or lattice.step > _widest_tie(population, query):
        return _tails(population, query, lattice)
    # So fine a lattice tells apart sums that tie, so each tail begins beyond them.
    tolerance = query.tolerance(population)
    least = query._replace(thresholds=query.thresholds - tolerance, links=None)
    most = query._replace(thresholds=query.thresholds + tolerance, links=None)
    upper = _tails(population, least, lattice)
    lower = _tails(population, most, lattice)
    of_lesser = np.where(upper.high < lower.low, upper, lower)
    return TailProbabilities(upper.high, lower.low, *of_lesser[2:])


def _tails(
    population: Population, query: TailQuery, lattice: Lattice
) -> TailProbabilities:
    k, step, levels = query.k, lattice.step, lattice.levels
    unrounded = step == population.step
    targets = lattice.targets(query) - (0 if unrounded else k * lattice.bias)
    rounding_sd = np.sqrt(k / 12)  # of a sum of k uniform errors, in steps
    sums = np.round(targets)
    if query.links is not None:
        own = query.links @ levels.astype(np.float64)  # so that equal sets tie
        only_rounded = np.abs(own - targets) < 1 + _DEVIATIONS * rounding_sd
        sums = np.where(only_rounded, own, sums)

    found = _look_up(levels, query, sums.astype(np.int64))
    high, low, before, at, after, in_window = found
    offset = targets - sums
    if unrounded:
        zero = np.zeros(len(k))
        high = high - at * (offset > ON_A_LEVEL)
        low = low - at * (offset < -ON_A_LEVEL)
        return TailProbabilities(high, low, zero, zero, zero)

    # The sums on a level are spread evenly across it, but for a spike of true ties.
    middle = np.clip(at, np.minimum(before, after), np.maximum(before, after))
    density = np.maximum(middle, 0)
    spike = np.maximum(at - density, 0)
    half_tie = population.step / step / 2
    high -= density * (0.5 + offset - half_tie)
    low -= density * (0.5 - offset - half_tie)

    peak_density = np.maximum.reduce([density, before, after])
    movable = peak_density * np.maximum(rounding_sd, np.abs(offset) / 2)
    # Among few subsets, the count near a sum varies as a Poisson count does.
    irregular = np.sqrt(movable / subsets(len(population) - 1, k))
    # The sums in a far tail share the few values that reach it, and so their rounding.
    n = len(population)
    lesser = np.minimum(high, low)
    far = np.flatnonzero(lesser < _FAR_TAIL)
    reaching = n * np.maximum(lesser[far], NEGLIGIBLE) ** (1 / k[far])
    shared = k[far] / (reaching + k[far]) - k[far] / (n + k[far])
    irregular[far] += movable[far] * np.sqrt(shared)
    # A few large values, or many equal ones, make the density uneven. What it departs
    # from level by is taken to cross one way only, over the distance that sums move.
    window_density = (in_window - at) / (2 * _WINDOW)
    unevenness = np.abs(window_density - density) + np.abs(before - after)
    irregular += unevenness * np.maximum(rounding_sd, np.abs(offset))
    irregular += np.maximum(density - at, 0)  # a dip, which was taken to be filled
    # A spike counts in both tails, which is wrong for sums that only rounding made equal.
    notable = np.flatnonzero(spike > _NOTABLE_SPIKE * np.minimum(high, low))
    if query.links is None:
        irregular[notable] += spike[notable]
    elif len(notable):
        spiked = query.take(notable)
        irregular[notable] += spike[notable] * _false_ties(population, spiked, levels)
        spike[notable] -= _true_ties(population, spiked)
    return TailProbabilities(high, low, movable, irregular, spike)


def tail_ceilings(
    population: Population, query: TailQuery, lattice: Lattice
) -> tuple[Floats, Floats]:
    """The most that the high tails and the low tails of `on_lattice` can be.

    A sum of k is moved by no more than k times the most that any value is.
    """
    targets = lattice.targets(query)
    slack = ON_A_LEVEL + query.tolerance(population) / lattice.step
    lowest = np.ceil(targets - query.k * lattice.residuals.max() - slack)
    highest = np.floor(targets - query.k * lattice.residuals.min() + slack)
    sums = np.array([lowest, highest], np.int64)
    high, low, *_ = _look_up(lattice.levels, query, sums)
    return high[0], low[1]


def subsets(n: int, k: Integers) -> Floats:
    """The number of ways to draw k of n, as a float that stops short of overflow."""
    logs = _log_choose(n, np.arange(k.max(initial=0) + 1))
    return np.exp(np.minimum(logs, LARGEST_LOG))[k]


def _log_choose(n: Integers | int, k: Array) -> Floats:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def _false_ties(population: Population, query: TailQuery, levels: Integers) -> Floats:
    """The share of a spike that is unequal values on the same levels as the neighbors'."""
    assert query.links is not None
    _, level, on_level = np.unique(levels, return_inverse=True, return_counts=True)
    unequal = 1 - population.copies[population.ranks] / on_level[level]
    return np.minimum(query.links @ unequal, 1)


def _true_ties(population: Population, query: TailQuery) -> Floats:
    """The hypergeometric chance of drawing the very values that the neighbors have."""
    assert query.links is not None
    ranks = population.ranks
    drawn = sparse.csr_array(
        (query.links.data, ranks[query.links.indices], query.links.indptr), copy=True
    )
    drawn.sum_duplicates()
    is_own = drawn.indices == np.repeat(ranks[query.sites], np.diff(drawn.indptr))
    ways = _log_choose(population.copies[drawn.indices] - is_own, drawn.data)
    ways = np.add.reduceat(ways, drawn.indptr[:-1])
    return np.exp(ways - _log_choose(len(population) - 1, query.k))


def _look_up(levels: Integers, query: TailQuery, sums: Integers) -> Floats:
    """Six chances for each sum, with the site itself left out.

    They are its high tail and its low tail; the level before it, its own and the next;
    and the window around it.
    """
    series = LeaveOneOut(query.k, len(levels), _SERIES_ATOL)
    own = levels[query.sites]
    found = np.zeros((6, *sums.shape))
    for size, least, chances in distributions(
        np.sort(levels), query.k[-1], series.rows
    ):
        # What lies beyond either end is read from padding, which has no chance.
        empty = np.zeros(2 * _WINDOW + 1)
        padded = np.concatenate([empty, chances, empty])
        above, below = cumulative_tails(padded)
        at = _WINDOW  # each column is read at the place where a window begins
        for rows, r, factors in series.terms(size):
            places = sums[..., rows] - r * own[rows] - (least - _WINDOW - 1)
            places = np.clip(places, 0, len(padded) - len(empty))
            terms = (
                above[at:].take(places),
                below[at + 1 :].take(places),
                padded[at - 1 :].take(places),
                padded[at:].take(places),
                padded[at + 1 :].take(places),
                below[len(empty) :].take(places) - below.take(places),
            )
            for total, term in zip(found, terms, strict=True):
                total[..., rows] += factors * term
    return found
