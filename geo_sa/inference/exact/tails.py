"""Each site's tails over all permutations, on as fine a lattice as that site needs.

Few subsets are enumerated, and values on a lattice of modest size are not rounded: both
are exact but for floating point. Other sites start on a coarse lattice, and move to one
with four times the levels while their estimated error (see `_lattice`) is above `AIM`.

`PROMISE` is four times `AIM`, to allow for an estimate that falls short. So the 2% is no
theorem: the tests check it against enumeration. A site whose estimate is still above it
on the largest lattice that can be afforded is reported as unresolved, and its tails are
raised, so that they err on the large side.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import QUICK, Array, Job
from ..._numerics.centering import as_written
from ...inputs.neighbors.weights import Weights
from ._convolution import distributions, sum_bounds
from ._enumeration import by_enumeration, most_enumerated
from ._lattice import TailQuery, clipped, on_lattice, subsets, tail_ceilings
from ._population import Population

P_VALUE_FLOOR = 1e-13
"""Rounding in the FFT hides smaller p-values, so they are reported as this."""

TRUSTED_TO = 1e-10  # the least p-value whose error is held down
AIM = 0.005  # of a p-value: an estimated error above this is refined
PROMISE = 0.02  # and one that stays above this is reported
_GROSS = 0.1  # and one above this says only that the lattice is too coarse
_ALLOWANCE = PROMISE / AIM  # times its estimate, that an error may be
_FIRST_SIZE = 1 << 14  # sums on a lattice
_SIZE_FOR_TIES = 1 << 18  # from which a spike is believed to be true ties
_THRIFTY_SIZE = 1 << 15  # up to which a thrifty test leaves whole numbers unrounded
_GREATEST_SIZE = 1 << 22
_MOST_WORK = 1 << 26  # the sums on a lattice, times the distributions on it
_UNROUNDED_WORK = 1 << 24  # the same, up to which whole numbers are never rounded
_REFINEMENT = 4  # each lattice has this many times the levels of the last


class Tails(NamedTuple):
    """By site: the chance of a sum in each tail, and whether it may miss `PROMISE`.

    The tails of an unresolved site err on the large side.
    """

    high: Array
    low: Array
    unresolved: Array


def exact_tails(
    weights: Weights,
    values: Array,
    tie_tolerance: float,
    *,
    folded: bool,
    n_jobs: int | None,
    thrifty: bool = False,
) -> Tails:
    """The chances of a neighbor sum at least as high as observed, and as low.

    If `folded`, both tails lie as far from the mean as the observed sum does.
    If `thrifty`, only a site that would miss `PROMISE` gets a large lattice.
    """
    n = len(values)
    values, tie_tolerance = as_written(values, tie_tolerance)
    links, flipped = _smaller_side(weights)
    k = np.diff(links.indptr).astype(np.int64)
    population = Population(values, tie_tolerance)
    if not folded:  # which depends on distances, and not on order alone
        population = population.narrowed(int(k.max()))
    sums = links @ population.values
    query = TailQuery(np.arange(n), k, sums, links).take(np.flatnonzero(k))
    high, low, errors = _tails_and_errors(
        population, query, np.zeros(len(query.k)), n_jobs, thrifty
    )
    if folded:
        means = query.k * (values.sum() - values[query.sites]) / (n - 1)
        above = query.thresholds >= means
        mirrored = query._replace(thresholds=2 * means - query.thresholds, links=None)
        far_high, far_low, far_errors = _tails_and_errors(
            population, mirrored, np.where(above, high, low), n_jobs, thrifty
        )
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


def _smaller_side(weights: Weights) -> tuple[sparse.csr_array, Array]:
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


def _tails_and_errors(
    population: Population,
    query: TailQuery,
    other_tail: Array,
    n_jobs: int | None,
    thrifty: bool,
) -> Array:
    """The high tails, the low tails, and their estimated errors, as three rows.

    An error is relative to the p-value: the lesser tail, plus a folded test's other one.
    """
    out = np.zeros((3, len(query.k)))
    enumerated = query.k <= most_enumerated(len(population))
    if enumerated.any():
        rows = np.flatnonzero(enumerated)
        out[:2, rows] = by_enumeration(population, query.take(rows))
    # Sites whose k is alike share their lattices.
    bands = np.where(enumerated, -1, np.frexp(query.k)[1] // 2)
    groups = [np.flatnonzero(bands == band) for band in np.unique(bands[~enumerated])]
    with Job("exact p-values", n_jobs, quick=query.k.sum() < QUICK) as job:
        size = _FIRST_SIZE
        while groups:
            refine = partial(_refine, population, query, other_tail, size, thrifty, out)
            remaining = job.map(refine, groups[::-1])
            groups = [group for found in remaining for group in found]
            size *= _REFINEMENT
    return out


def _refine(
    population: Population,
    query: TailQuery,
    other_tail: Array,
    size: int,
    thrifty: bool,
    out: Array,
    rows: Array,
) -> list[Array]:
    """Fill in some rows from a lattice of about this size; return those that need more."""
    query = query.take(rows)
    bounds = clipped(population, query)
    lows, highs = sum_bounds(np.clip(population.ordered, *bounds), int(query.k.max()))
    width = (highs - lows).max()
    transforms = _transforms(query.k)
    step = width / size
    if population.step:
        exact_size = width / population.step
        largest = _THRIFTY_SIZE if thrifty else _GREATEST_SIZE
        affordable = (
            exact_size <= largest and exact_size * transforms <= _UNROUNDED_WORK
        )
        # An odd multiple gives each level the same number of the population's own.
        multiple = 1 if affordable else step / population.step // 2 * 2 + 1
        step = population.step * multiple
    found = on_lattice(population, query, bounds, step)
    lesser = np.minimum(found.high, found.low) + other_tail[rows]
    lesser = np.maximum(lesser, TRUSTED_TO)
    errors = found.error(lesser)
    out[:, rows] = found.high, found.low, errors

    too_coarse = errors > AIM
    if size < _SIZE_FOR_TIES:  # unequal sums may share a level by chance
        too_coarse |= found.ties > AIM * lesser
    if thrifty:
        too_coarse = errors > (PROMISE if size > _FIRST_SIZE else 2 * AIM)
    transforms = _transforms(query.k[too_coarse])
    greatest_size = min(_GREATEST_SIZE, _MOST_WORK / transforms)
    if not too_coarse.any() or _REFINEMENT * size > greatest_size:
        if len(unresolved := np.flatnonzero(errors > PROMISE)):
            ceilings = tail_ceilings(population, query.take(unresolved), bounds, step)
            doubted = rows[unresolved]
            out[:2, doubted] = on_the_large_side(
                out[:2, doubted], errors[unresolved], lesser[unresolved], ceilings
            )
        return []
    # Sites that need a narrow range of the values get a lattice of their own over it.
    bottom, top = population.relevant(query.thresholds[too_coarse], query.k[too_coarse])
    scales = np.frexp(top - bottom)[1] // 3  # ranges within a factor of 8
    scales[top <= bottom] = scales.min() - 1
    return [rows[too_coarse][scales == scale] for scale in np.unique(scales)]


def on_the_large_side(tails: Array, errors: Array, p: Array, ceilings: Any) -> Array:
    """Raise both tails of unresolved sites, whose estimated errors are shares of `p`.

    A slight error is allowed for several times over. A gross one is not to be believed,
    and the tails go to the most that they can be.
    """
    allowed = np.where(errors < _GROSS, _ALLOWANCE * errors * p, np.inf)
    return np.minimum(tails + allowed, ceilings)


def _transforms(k: Array) -> int:
    """About how many distributions these numbers of neighbors need."""
    return int(np.count_nonzero(np.bincount(k))) + 4


def exact_distribution(
    values: Array, tie_tolerance: float, site: int, k: int
) -> tuple[Array, Array]:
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
