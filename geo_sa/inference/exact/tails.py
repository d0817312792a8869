"""Each site's tails over all permutations, counted as finely as that site needs.

Few subsets are enumerated, and values on a lattice of modest size are not rounded: both
are exact but for floating point. Other sites start on a coarse lattice, and move to one
with four times the levels while their estimated error (see `_lattice`) is above `AIM`,
unless a lattice over a narrower range will do. Once such moves stall, `_quadrature` may spend
about what the next would cost. That resolves sums that pile up within the step of any lattice.

`PROMISE` is four times `AIM`, to allow for an estimate that falls short. So the 2% is no
theorem: the tests check it against enumeration. A site whose estimate is still above it
after the most work that can be afforded is reported as unresolved, and its tails are
raised, so that they err on the large side.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import Floats, Integers, Job, Mask
from ..._numerics.centering import as_written
from ...inputs.neighbors.weights import Weights
from ._convolution import distributions, sum_bounds
from ._enumeration import by_enumeration, most_enumerated
from ._lattice import Lattice, clipped, on_lattice, subsets, tail_ceilings
from ._population import Population
from ._quadrature import CONVERGENCE, by_quadrature, graded_area, node_work
from ._query import TailQuery

P_VALUE_FLOOR = 1e-13
"""Rounding in the FFT hides smaller p-values, so they are reported as this."""

TRUSTED_TO = 1e-10  # the least p-value whose error is held down
AIM = 0.005  # of a p-value: an estimated error above this is refined
PROMISE = 0.02  # and one that stays above this is reported
_GROSS = 0.1  # and one above this says only that the lattice is too coarse
_ALLOWANCE = PROMISE / AIM  # times its estimate, that an error may be
_FIRST_SIZE = 1 << 14  # sums on a lattice
_SIZE_FOR_TIES = 1 << 18  # from which a spike is believed to be true ties
_FIRST_COARSE_SIZE = 1 << 13
_UNROUNDED_COARSE_SIZE = 1 << 15  # up to which a coarse test never rounds whole numbers
_GREATEST_SIZE = 1 << 22
_MOST_WORK = 1 << 26  # the sums on a lattice, times the distributions on it
_UNROUNDED_WORK = 1 << 24  # the same, up to which whole numbers are never rounded
_REFINEMENT = 4  # each lattice has this many times the levels of the last
_STALLED = (
    0.4  # of the sites: while fewer are left by a lattice, the next is the best buy
)
_FIRST_DENSITY = 90.0  # nodes of a quadrature, to a unit of its `graded_area`
_LEAST_NODES = 4000
_MARGIN = 1.5  # by which the next quadrature is meant to do better than it must
_GROSS_WORK = 3  # lattices more, for an error that the next one will hardly mend
_STANDARD_ERRORS = 6  # of a quadrature, that must fit within the promise
_LEAST_TAIL_SLACK = 4  # it serves tails so many times less than it was made for
_WORTH_THREADS = 1000  # sites: skewed values of so many need large lattices
_ERROR = 2  # the row after the high tails and the low ones


class Tails(NamedTuple):
    """By site: the chance of a sum in each tail, and whether it may miss `PROMISE`.

    The tails of an unresolved site err on the large side.
    """

    high: Floats
    low: Floats
    unresolved: Mask


def exact_tails(
    weights: Weights,
    values: Floats,
    tie_tolerance: float,
    *,
    folded: bool,
    n_jobs: int | None,
    coarse: bool = False,
) -> Tails:
    """The chances of a neighbor sum at least as high as observed, and as low.

    If `folded`, both tails lie as far from the mean as the observed sum does.
    If `coarse`, as suits one of many populations, the first lattice is small, and only a
    site that may miss `PROMISE` gets a large one.
    """
    n = len(values)
    values, tie_tolerance = as_written(values, tie_tolerance)
    links, flipped = _smaller_side(weights)
    k = np.diff(links.indptr).astype(np.int64)
    population = Population(values, tie_tolerance)
    if not folded:  # which depends on distances, and not on order alone
        population = population.narrowed(int(k.max()))
    sites = np.argsort(k, kind="stable")[np.count_nonzero(k == 0) :]
    if not np.array_equal(sites, np.arange(n)):
        links = links[sites]
    query = TailQuery(sites, k[sites], links @ population.values, links)
    high, low, errors = _Refinement(population, query, 0.0, coarse).run(n_jobs)
    if folded:
        means = query.k * (values.sum() - values[query.sites]) / (n - 1)
        above = query.thresholds >= means
        mirrored = query._replace(thresholds=2 * means - query.thresholds, links=None)
        far = _Refinement(population, mirrored, np.where(above, high, low), coarse)
        far_high, far_low, far_errors = far.run(n_jobs)
        high, low = np.where(above, high, far_high), np.where(above, far_low, low)
        errors = np.maximum(errors, far_errors)

    tails = np.ones((2, n))
    # The observed subset is itself in both tails, so neither is less than its chance.
    least = 0 if folded else np.maximum(1 / subsets(n - 1, query.k), P_VALUE_FLOOR)
    tails[:, query.sites] = np.clip([high, low], least, 1)
    tails[:, flipped] = tails[::-1, flipped]
    unresolved = np.zeros(n, bool)
    unresolved[query.sites] = errors > PROMISE
    return Tails(tails[0], tails[1], unresolved)


def _smaller_side(weights: Weights) -> tuple[sparse.csr_array, Mask]:
    """Ones for each site's neighbors or, if those are most sites, for the rest."""
    n = len(weights)
    links = weights.transformed("b").matrix
    flipped = 2 * weights.cardinalities.astype(np.int64) > n - 1
    if not flipped.any():
        return links, flipped
    rows, kept = np.flatnonzero(flipped), np.flatnonzero(~flipped)
    rest = ~links[rows].astype(bool).toarray()
    rest[np.arange(len(rows)), rows] = False
    stacked = sparse.vstack([links[kept], sparse.csr_array(rest, dtype=float)], "csr")
    return sparse.csr_array(stacked)[np.argsort(np.append(kept, rows))], flipped


class _Refinement:
    """The tails of a query, as they are made ever more accurate.

    An error is relative to the p-value: the lesser tail, plus a folded test's other one.
    """

    def __init__(
        self, population: Population, query: TailQuery, other_tail: Any, coarse: bool
    ) -> None:
        count = len(query.k)
        self._population = population
        self._query = query
        self._other_tail = np.broadcast_to(other_tail, count)
        self._coarse = coarse
        self._found = np.zeros((3, count))
        # For each site's next quadrature: its nodes to a unit of area, and the least p.
        self._densities = np.full(count, _FIRST_DENSITY)
        self._least_p = np.ones(count)

    def run(self, n_jobs: int | None) -> Floats:
        """The high tails, the low tails, and their estimated errors, as three rows."""
        k = self._query.k
        enumerated = k <= most_enumerated(len(self._population))
        if len(rows := np.flatnonzero(enumerated)):
            few = self._query.take(rows)
            self._found[:_ERROR, rows] = by_enumeration(self._population, few)
        groups = self._by_cardinality(np.flatnonzero(~enumerated))
        size = _FIRST_COARSE_SIZE if self._coarse else _FIRST_SIZE
        with Job("exact p-values", n_jobs, quick=len(k) < _WORTH_THREADS) as job:
            while groups:
                remaining = job.map(partial(self._on_lattices, size), groups[::-1])
                entered = sum(map(len, groups))
                groups = [group for found in remaining for group in found]
                size *= _REFINEMENT
                if sum(map(len, groups)) > _STALLED * entered or size > _SIZE_FOR_TIES:
                    groups = self._by_quadrature(groups, size, job)
            if len(unresolved := np.flatnonzero(self._found[_ERROR] > PROMISE)):
                self._by_quadrature([unresolved], _MOST_WORK, job)
        return self._found

    def _by_cardinality(self, rows: Integers) -> list[Integers]:
        """Group the rows whose k is within a factor of 4, or for a coarse test of 8."""
        k = self._query.k[rows]
        bands = np.frexp(k)[1] // 2
        if self._coarse:
            bands = (np.frexp(k.max(initial=0) // k)[1] - 1) // 3
        return [rows[bands == band] for band in np.unique(bands)]

    def _by_range(self, rows: Integers) -> list[Integers]:
        """Group the rows that need about the same range of the values."""
        if len(rows) == 0:
            return []
        query = self._query
        bottom, top = self._population.relevant(query.thresholds[rows], query.k[rows])
        scales = np.frexp(top - bottom)[1] // 3  # ranges within a factor of 8
        scales[top <= bottom] = scales.min() - 1
        least, greatest = self._population.ordered[[0, -1]]
        is_high = bottom - least > greatest - top
        kinds = 2 * scales + is_high
        return [rows[kinds == kind] for kind in np.unique(kinds)]

    def _on_lattices(
        self, size: int, rows: Integers, last_range: float = np.inf
    ) -> list[Integers]:
        """Fill in some rows from lattices of about this size; group those that need more.

        Sites that need only a narrow range of the values get a lattice of their own over
        it, which is finer at no greater size.
        """
        query = self._query.take(rows)
        bottom, top = clipped(self._population, query)
        if _REFINEMENT * (top - bottom) > last_range:
            return [rows]
        is_first = size <= _FIRST_SIZE and last_range == np.inf
        lattice = self._lattice(query, (bottom, top), size, is_first)
        too_coarse = self._on_lattice(rows, query, lattice, size)
        return [
            group
            for alike in self._by_range(too_coarse)
            for group in self._on_lattices(size, alike, top - bottom)
        ]

    def _lattice(
        self, query: TailQuery, bounds: tuple[float, float], size: int, is_first: bool
    ) -> Lattice:
        """One of about this size; or at first the values' own, if that can be afforded."""
        population = self._population
        lows, highs = sum_bounds(np.clip(population.ordered, *bounds), query.k[-1])
        width = (highs - lows).max()
        step = width / size
        if own := population.step:
            largest = _UNROUNDED_COARSE_SIZE if self._coarse else _GREATEST_SIZE
            largest = min(largest, _UNROUNDED_WORK // _transforms(query.k))
            unrounded = is_first and width / own <= largest
            # An odd multiple gives each level the same number of the population's own.
            step = own if unrounded else own * (step / own // 2 * 2 + 1)
        return Lattice.of(population, bounds, step)

    def _on_lattice(
        self, rows: Integers, query: TailQuery, lattice: Lattice, size: int
    ) -> Integers:
        """Fill in some rows from one lattice; return those that a finer one is to take."""
        found = on_lattice(self._population, query, lattice)
        p = self._p_values(rows, found.high, found.low)
        errors = found.error(p)
        self._found[:, rows] = found.high, found.low, errors

        too_coarse = errors > AIM
        if size < _SIZE_FOR_TIES:  # unequal sums may share a level by chance
            too_coarse |= found.ties > AIM * p
        if self._coarse:
            too_coarse = errors > (PROMISE if size > _FIRST_SIZE else 2 * AIM)
        rows, p, errors = rows[too_coarse], p[too_coarse], errors[too_coarse]
        # Chance alone gives about 1/n, so that is what a gross error is taken to hide.
        least = np.maximum(p * (1 - errors), np.minimum(p, 1 / len(self._population)))
        self._least_p[rows] = np.minimum(self._least_p[rows], least)
        transforms = _transforms(query.k[too_coarse])
        if _REFINEMENT * size <= min(_GREATEST_SIZE, _MOST_WORK / transforms):
            return rows
        if len(missed := np.flatnonzero(errors > PROMISE)):
            ceilings = tail_ceilings(
                self._population, self._query.take(rows[missed]), lattice
            )
            self._found[:_ERROR, rows[missed]] = on_the_large_side(
                self._found[:_ERROR, rows[missed]], errors[missed], p[missed], ceilings
            )
        return rows[:0]

    def _by_quadrature(
        self, groups: list[Integers], size: int, job: Job
    ) -> list[Integers]:
        """Spend on quadratures what lattices of this size would cost; return the rest."""
        k, n = self._query.k, len(self._population)
        spent = 0.0
        while groups:
            rows = np.sort(np.concatenate(groups))
            budget = self._budget(groups, size) - spent
            rows = rows[self._quadrature_work(rows) <= budget]
            if len(rows) == 0:
                break
            cost = node_work(k[rows[-1]])
            area = graded_area(self._least_p[rows].min(), n)
            nodes = np.clip(
                self._densities[rows].max() * area, _LEAST_NODES, budget / cost
            )
            resolved = self._on_nodes(rows, nodes, area, job)
            spent += nodes * cost
            groups = [np.setdiff1d(group, resolved, True) for group in groups]
            groups = [group for group in groups if len(group)]
        return groups

    def _budget(self, groups: list[Integers], size: int) -> float:
        """The work of the next lattices, as far as a quadrature could spare it."""
        works = np.array([size * _transforms(self._query.k[each]) for each in groups])
        is_gross = (self._found[_ERROR, np.concatenate(groups)] > _GROSS).any()
        further = _GROSS_WORK * works.max() * is_gross
        most = min(works.sum() + further, _MOST_WORK)
        spared = [np.mean(self._quadrature_work(each) <= most) for each in groups]
        return min(works @ spared + further, most)

    def _quadrature_work(self, rows: Integers) -> Floats:
        """What a quadrature that is to resolve each row would cost."""
        area = graded_area(self._least_p[rows], len(self._population))
        nodes = np.maximum(self._densities[rows] * area, _LEAST_NODES)
        return nodes * node_work(self._query.k[rows])

    def _on_nodes(
        self, rows: Integers, nodes: float, area: float, job: Job
    ) -> Integers:
        """Fill in the rows that one quadrature resolves, and return them."""
        least = self._least_p[rows].min()
        high, low, errors = by_quadrature(
            self._population, self._query.take(rows), least, nodes, job.map
        )
        p = self._p_values(rows, high, low)
        errors *= _STANDARD_ERRORS / p
        # Far below the least tail, all the shifts may miss the same sums.
        served = p * _LEAST_TAIL_SLACK >= least
        resolved = served & (errors <= PROMISE)
        self._found[:, rows[resolved]] = np.array([high, low, errors])[:, resolved]
        self._least_p[rows] = np.minimum(self._least_p[rows], p)
        needed = nodes / area * (_MARGIN * errors / PROMISE) ** (1 / CONVERGENCE)
        needed = np.maximum(needed, _MARGIN * self._densities[rows])
        self._densities[rows[served]] = needed[served]
        return rows[resolved]

    def _p_values(self, rows: Integers, high: Floats, low: Floats) -> Floats:
        return np.maximum(np.minimum(high, low) + self._other_tail[rows], TRUSTED_TO)


def on_the_large_side(
    tails: Floats, errors: Floats, p: Floats, ceilings: Any
) -> Floats:
    """Raise both tails of unresolved sites, whose estimated errors are shares of `p`.

    A slight error is allowed for several times over. A gross one is not to be believed,
    and the tails go to the most that they can be.
    """
    allowed = np.where(errors < _GROSS, _ALLOWANCE * errors * p, np.inf)
    return np.minimum(tails + allowed, ceilings)


def _transforms(k: Integers) -> int:
    """About how many distributions these numbers of neighbors need."""
    return int(np.count_nonzero(np.bincount(k))) + 4


def exact_distribution(
    values: Floats, tie_tolerance: float, site: int, k: int
) -> tuple[Floats, Floats]:
    """The sums of k values other than a site's own, and their chances, for a picture."""
    values, tie_tolerance = as_written(values, tie_tolerance)
    others = Population(np.delete(values, site), tie_tolerance)
    drawn = min(k, len(others) - k)
    if drawn == 0 or others.ordered[0] == others.ordered[-1]:
        return np.array([k * others.values.mean()]), np.ones(1)
    lows, highs = sum_bounds(others.ordered, drawn)
    step = max((highs - lows).max() / _FIRST_SIZE, others.step)
    levels = np.round((others.ordered - others.ordered[0]) / step).astype(np.int64)
    ((_, least, chances),) = distributions(levels, drawn, {drawn})
    sums = (least + np.arange(len(chances)) - drawn * levels.mean()) * step
    sums = k * others.values.mean() + (sums if drawn == k else -sums)
    return sums[chances > P_VALUE_FLOOR], chances[chances > P_VALUE_FLOOR]
