"""The two tails of each site's sum, with the values rounded to a lattice.

Where the values are whole multiples of the step, nothing is rounded. Otherwise the
tails are interpolated to the true sum, and each site gets an estimate of its error.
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
_SLACK = 1e-4  # of a step: a threshold this near a whole number is on it
_VISIBLE = 1e-3  # of a tail: a spike that is worth looking into
_AROUND = 8  # levels on each side of a sum, over which the density should be even
_SMOOTH = 0.05  # of a tail: the mass within the rounding's reach, for a line to fit


class TailQuery(NamedTuple):
    """For some sites: how likely is a sum of k others to reach a threshold?"""

    sites: Array
    k: Array
    thresholds: Array
    links: (
        sparse.csr_array | None
    )  # ones for the neighbors, if those give the thresholds

    def take(self, chosen: Array) -> TailQuery:
        """Some of the questions, by their rising positions."""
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
    blurred: Array  # the chance of a sum that the rounding could move across it
    doubt: Array  # what interpolation cannot make up for
    ties: Array  # the chance of the sums that were taken to equal the threshold

    def error(self, tail: Array) -> Array:
        """The likely error of a tail of this size, relative to it."""
        curvature = (self.blurred / tail / _SMOOTH) ** 2
        return np.maximum(self.doubt / tail, curvature / 100)


def clipped(population: Population, query: TailQuery) -> tuple[float, float]:
    """The range of the values that these questions need told apart."""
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
    """Answer on a lattice of this step, with the values clipped to some bounds."""
    origin = population.ordered[np.searchsorted(population.ordered, bounds[0])]
    if not population.step and len(atoms := population.atoms):
        atoms = atoms[(atoms >= bounds[0]) & (atoms <= bounds[1])]
        origin = atoms[0] if len(atoms) else origin
        step = fitted_step(step, atoms)
    places = (np.clip(population.values, *bounds) - origin) / step
    levels = np.round(places).astype(np.int64)
    k = query.k
    targets = (query.thresholds - k * origin) / step
    whole = step == population.step
    if not whole:  # take out what rounding adds to a sum on average
        inside = (population.values >= bounds[0]) & (population.values <= bounds[1])
        targets -= k * (places - levels)[inside].mean() if inside.any() else 0
    blur = np.sqrt(k / 12)  # the deviation that rounding gives a sum, in steps
    sums = np.round(targets)
    if query.links is not None:
        own = query.links @ levels.astype(np.float64)  # so that equal sets tie
        sums = np.where(np.abs(own - targets) < 1 + 5 * blur, own, sums)

    high, low, before, at, after, around = _look_up(
        levels, query, sums.astype(np.int64)
    )
    offset = targets - sums
    if whole:
        zero = np.zeros(len(k))
        return TailProbabilities(
            high - at * (offset > _SLACK),
            low - at * (offset < -_SLACK),
            zero,
            zero,
            zero,
        )

    # The sums on a level are spread evenly across it, but for a spike of true ties.
    middle = np.clip(at, np.minimum(before, after), np.maximum(before, after))
    density = np.maximum(middle, 0)
    spike = np.maximum(at - density, 0)
    tie = population.step / step / 2
    high -= density * (0.5 + offset - tie)
    low -= density * (0.5 - offset - tie)
    blurred = np.maximum.reduce([density, before, after]) * np.maximum(
        blur, np.abs(offset) / 2
    )
    # Among few subsets the density is no smooth thing: the count near a sum is random.
    doubt = np.sqrt(blurred / subsets(len(population) - 1, k))
    # Nor is it among few large values, or among many equal ones.
    lumps = np.abs((around - at) / (2 * _AROUND) - density) + np.abs(before - after)
    doubt += lumps * np.maximum(blur, np.abs(offset))
    doubt += spike * _false_ties(
        population, query, levels, spike > _VISIBLE * np.minimum(high, low)
    )
    return TailProbabilities(high, low, blurred, doubt, spike)


def subsets(n: int, k: Array) -> Array:
    """The number of ways to draw k of n, as a float that stops short of overflow."""
    ks = np.arange(k.max(initial=0) + 1)
    logs = gammaln(n + 1) - gammaln(ks + 1) - gammaln(n - ks + 1)
    return np.exp(np.minimum(logs, 700))[k]


def _false_ties(
    population: Population, query: TailQuery, levels: Array, asked: Array
) -> Array:
    """The share of a spike that is unequal values on the same levels as the neighbors'."""
    shares = np.zeros(len(asked))
    if query.links is None:
        return asked * 1.0
    if asked.any():
        _, level, crowd = np.unique(levels, return_inverse=True, return_counts=True)
        others = 1 - population.copies / crowd[level]
        shares[asked] = np.minimum(query.links[np.flatnonzero(asked)] @ others, 1)
    return shares


def _look_up(levels: Array, query: TailQuery, sums: Array) -> Array:
    """Both tails of each sum and the chances around it, with the site itself left out.

    P_i(sum ≥ s) = Σ_r (−1)^r d_r P_(k−r)(sum ≥ s − r x_i)
    """
    by_k = np.argsort(query.k, kind="stable")
    counts = np.bincount(query.k)
    ks = np.flatnonzero(counts).tolist()
    users: dict[int, list[tuple[Array, int, float]]] = {}
    for k, rows in zip(ks, np.split(by_k, np.cumsum(counts[ks[:-1]])), strict=True):
        for r, factor in enumerate(series(k, len(levels))):
            users.setdefault(k - r, []).append((rows, r, factor))

    own = levels[query.sites]
    found = np.zeros((6, len(sums)))
    for k, least, chances in distributions(np.sort(levels), ks[-1], users):
        table = np.empty((len(chances), 3))
        _accumulate(chances, table)
        for rows, r, factor in users[k]:
            _add_terms(table, rows, sums[rows] - r * own[rows] - least, factor, found)
    return found


@jit
def _accumulate(chances: Array, table: Array) -> None:
    """Each tail is summed from its own end, so that a small one keeps its digits."""
    low = high = 0.0
    for place in range(len(chances)):
        mirror = len(chances) - 1 - place
        low += chances[place]
        high += chances[mirror]
        table[mirror, 0] = high
        table[place, 1] = low
        table[place, 2] = chances[place]


@jit
def _add_terms(
    table: Array, rows: Array, places: Array, factor: float, found: Array
) -> None:
    for number, place in enumerate(places):
        row = rows[number]
        if place < 0:
            found[0, row] += factor
        elif place >= len(table):
            found[1, row] += factor
        else:
            found[0, row] += factor * table[place, 0]
            found[1, row] += factor * table[place, 1]
        for near in range(max(place - 1, 0), min(place + 2, len(table))):
            found[3 + near - place, row] += factor * table[near, 2]
        first, last = max(place - _AROUND, 0), min(place + _AROUND, len(table) - 1)
        if first <= last:
            mass = table[last, 1] - table[first, 1] + table[first, 2]
            found[5, row] += factor * mass
