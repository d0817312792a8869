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

from ..._kernels import Array, jit
from ._convolution import distributions, series
from ._population import Population, fitted_step

MARGIN = 0.05  # of the relevant range, added so that a clipped value never ties
ON_A_LEVEL = 1e-4  # of a step: a sum of unrounded values this near a level is on it
_NOTABLE_SPIKE = 1e-3  # of a tail: a lesser spike is not checked for false ties
_WINDOW = 8  # levels on each side of a sum, over which the density should be even
_ONE_PERCENT_AT = 0.05  # of a tail: the `movable` mass that is taken to cost it 1%
_DEVIATIONS = 5  # of a sum's rounding error: a greater shift is due to clipping
LARGEST_LOG = 700  # whose exponential a float can hold

# The rows that `_look_up` gives: both tails, the mass on the level before a sum, on its
# own and on the next, and the mass in its window. `_accumulate` fills three columns.
_HIGH, _LOW, _BEFORE, _AT, _AFTER, _IN_WINDOW = range(6)
_MASS = 2


class TailQuery(NamedTuple):
    """For some sites: how likely is a sum of k others to reach a threshold?"""

    sites: Array
    k: Array
    thresholds: Array
    links: sparse.csr_array | None  # ones for the neighbors whose sums those are

    def take(self, chosen: Array) -> TailQuery:
        """Some of the sites, by their rising positions."""
        if len(chosen) == len(self.sites):
            return self
        links = None if self.links is None else self.links[chosen]
        return TailQuery(
            self.sites[chosen], self.k[chosen], self.thresholds[chosen], links
        )


class TailProbabilities(NamedTuple):
    """The chance of a sum at or above each threshold, and at or below it."""

    high: Array
    low: Array
    movable: Array  # the chance of a sum that the rounding could move across it
    irregular: Array  # the estimated error from a density that is not smooth
    ties: Array  # the chance of the sums that were taken to equal the threshold

    def error(self, tail: Array) -> Array:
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
    margin = margin or np.diff(np.unique(population.ordered)).min()
    return max(least, bottom.min() - margin), min(greatest, top.max() + margin)


def on_lattice(
    population: Population,
    query: TailQuery,
    bounds: tuple[float, float],
    step: float,
) -> TailProbabilities:
    """The tails on a lattice of this step, with the values clipped to some bounds."""
    origin, step = _placed(population, bounds, step)
    places = (np.clip(population.values, *bounds) - origin) / step
    levels = np.round(places).astype(np.int64)
    k = query.k
    targets = (query.thresholds - k * origin) / step
    unrounded = step == population.step
    if not unrounded:  # take out what rounding adds to a sum on average
        inside = (population.values >= bounds[0]) & (population.values <= bounds[1])
        targets -= k * (places - levels)[inside].mean() if inside.any() else 0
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
    # A few large values, or many equal ones, make the density uneven. What it departs
    # from level by is taken to cross one way only, over the distance that sums move.
    window_density = (in_window - at) / (2 * _WINDOW)
    unevenness = np.abs(window_density - density) + np.abs(before - after)
    irregular += unevenness * np.maximum(rounding_sd, np.abs(offset))
    # A spike counts in both tails, which is wrong for sums that only rounding made equal.
    notable = spike > _NOTABLE_SPIKE * np.minimum(high, low)
    irregular += spike * _false_ties(population, query, levels, notable)
    return TailProbabilities(high, low, movable, irregular, spike)


def tail_ceilings(
    population: Population,
    query: TailQuery,
    bounds: tuple[float, float],
    step: float,
) -> tuple[Array, Array]:
    """The most that the high tails and the low tails of `on_lattice` can be.

    A sum of k is moved by no more than k times the most that any value is.
    """
    origin, step = _placed(population, bounds, step)
    places = (np.clip(population.values, *bounds) - origin) / step
    levels = np.round(places).astype(np.int64)
    moves = levels - places
    k = query.k
    targets = (query.thresholds - k * origin) / step
    lowest = np.ceil(targets + k * moves.min() - ON_A_LEVEL)
    highest = np.floor(targets + k * moves.max() + ON_A_LEVEL)
    twice = TailQuery(np.tile(query.sites, 2), np.tile(k, 2), np.tile(targets, 2), None)
    found = _look_up(levels, twice, np.append(lowest, highest).astype(np.int64))
    return found[_HIGH, : len(k)], found[_LOW, len(k) :]


def _placed(
    population: Population, bounds: tuple[float, float], step: float
) -> tuple[float, float]:
    """The origin of a lattice, and a step near this one, that put common values on levels."""
    origin = population.ordered[np.searchsorted(population.ordered, bounds[0])]
    if not population.step and len(atoms := population.atoms):
        atoms = atoms[(atoms >= bounds[0]) & (atoms <= bounds[1])]
        origin = atoms[0] if len(atoms) else origin
        step = fitted_step(step, atoms)
    return origin, step


def subsets(n: int, k: Array) -> Array:
    """The number of ways to draw k of n, as a float that stops short of overflow."""
    ks = np.arange(k.max(initial=0) + 1)
    logs = gammaln(n + 1) - gammaln(ks + 1) - gammaln(n - ks + 1)
    return np.exp(np.minimum(logs, LARGEST_LOG))[k]


def _false_ties(
    population: Population, query: TailQuery, levels: Array, checked: Array
) -> Array:
    """The share of a spike that is unequal values on the same levels as the neighbors'."""
    shares = np.zeros(len(checked))
    if query.links is None:
        return checked * 1.0
    if checked.any():
        _, level, on_level = np.unique(levels, return_inverse=True, return_counts=True)
        unequal = 1 - population.copies / on_level[level]
        shares[checked] = np.minimum(query.links[np.flatnonzero(checked)] @ unequal, 1)
    return shares


def _look_up(levels: Array, query: TailQuery, sums: Array) -> Array:
    """Both tails of each sum and the chances around it, with the site itself left out.

    P_i(sum ≥ s) = Σ_r (−1)^r d_r P_(k−r)(sum ≥ s − r x_i)
    """
    by_k = np.argsort(query.k, kind="stable")
    counts = np.bincount(query.k)
    ks = np.flatnonzero(counts).tolist()
    terms_of: dict[int, list[tuple[Array, int, float]]] = {}
    for k, rows in zip(ks, np.split(by_k, np.cumsum(counts[ks[:-1]])), strict=True):
        for r, factor in enumerate(series(k, len(levels))):
            terms_of.setdefault(k - r, []).append((rows, r, factor))

    own = levels[query.sites]
    found = np.zeros((_IN_WINDOW + 1, len(sums)))
    for k, least, chances in distributions(np.sort(levels), ks[-1], terms_of):
        table = np.empty((len(chances), 3))
        _accumulate(chances, table)
        for rows, r, factor in terms_of[k]:
            _add_terms(table, rows, sums[rows] - r * own[rows] - least, factor, found)
    return found


@jit
def _accumulate(chances: Array, table: Array) -> None:
    """Sum each tail from its own end, so that a small one keeps its digits. O(levels)."""
    low = high = 0.0
    for place in range(len(chances)):
        mirror = len(chances) - 1 - place
        low += chances[place]
        high += chances[mirror]
        table[mirror, _HIGH] = high
        table[place, _LOW] = low
        table[place, _MASS] = chances[place]


@jit
def _add_terms(
    table: Array, rows: Array, places: Array, factor: float, found: Array
) -> None:
    """Add one term of the series for some sites, from one table of tails. O(1) a site."""
    for number, place in enumerate(places):
        row = rows[number]
        if place < 0:
            found[_HIGH, row] += factor
        elif place >= len(table):
            found[_LOW, row] += factor
        else:
            found[_HIGH, row] += factor * table[place, _HIGH]
            found[_LOW, row] += factor * table[place, _LOW]
        for near in range(max(place - 1, 0), min(place + 2, len(table))):
            found[_AT + near - place, row] += factor * table[near, _MASS]
        first, last = max(place - _WINDOW, 0), min(place + _WINDOW, len(table) - 1)
        if first <= last:
            mass = table[last, _LOW] - table[first, _LOW] + table[first, _MASS]
            found[_IN_WINDOW, row] += factor * mass
