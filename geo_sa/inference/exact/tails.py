"""Each site's tails over all permutations, on as fine a lattice as that site needs."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import QUICK, Array, Job
from ...inputs.neighbors.weights import Weights
from ._convolution import distributions, reach
from ._enumeration import by_enumeration, most_enumerated
from ._lattice import TailQuery, clipped, on_lattice, subsets
from ._population import Population

FLOOR = 1e-13
"""Rounding in the FFT hides smaller p-values, so they are reported as this."""

TRUSTED_TO = 1e-10  # the least p-value whose error is held down
AIM = 0.005  # of a p-value: an estimated error above this is refined
PROMISE = 0.02  # and one that stays above this is reported
_FIRST_SIZE = 1 << 14  # sums on a lattice
_TELLS_TIES = 1 << 18
_GREATEST_SIZE = 1 << 22
_MOST_WORK = 1 << 26  # the sums on a lattice, times the distributions on it
_CHEAP = 1 << 24  # the same, up to which whole numbers are never rounded


class Tails(NamedTuple):
    """By site: the chance of a sum in each tail, and whether that is in doubt."""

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
) -> Tails:
    """The chances of a neighbor sum at least as high as observed, and as low.

    If `folded`, both tails lie as far from the mean as the observed sum does.
    """
    n = len(values)
    links, flipped = _smaller_side(weights)
    k = np.diff(links.indptr).astype(np.int64)
    population = Population(values, tie_tolerance)
    if not folded:  # which depends on distances, and not on order alone
        population = population.narrowed(int(k.max()))
    sums = links @ population.values
    asked = TailQuery(np.arange(n), k, sums, links).take(np.flatnonzero(k))
    high, low, errors = _answer(population, asked, np.zeros(len(asked.k)), n_jobs)
    if folded:
        means = asked.k * (values.sum() - values[asked.sites]) / (n - 1)
        above = asked.thresholds >= means
        mirrored = asked._replace(thresholds=2 * means - asked.thresholds, links=None)
        far_high, far_low, far_errors = _answer(
            population, mirrored, np.where(above, high, low), n_jobs
        )
        high, low = np.where(above, high, far_high), np.where(above, far_low, low)
        errors = np.maximum(errors, far_errors)

    tails = np.ones((2, n))
    least = 0 if folded else np.maximum(1 / subsets(n - 1, asked.k), FLOOR)
    tails[:, asked.sites] = np.clip([high, low], least, 1)
    tails[:, flipped] = tails[::-1, flipped]
    unresolved = np.zeros(n, bool)
    unresolved[asked.sites] = errors > PROMISE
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


def _answer(
    population: Population, query: TailQuery, beside: Array, n_jobs: int | None
) -> Array:
    """The high tails, the low tails, and their errors relative to the lesser + `beside`."""
    out = np.zeros((3, len(query.k)))
    listed = query.k <= most_enumerated(len(population))
    if listed.any():
        rows = np.flatnonzero(listed)
        out[:2, rows] = by_enumeration(population, query.take(rows))
    # Sites whose k is alike share their lattices.
    bands = np.where(listed, -1, np.frexp(query.k)[1] // 2)
    groups = [np.flatnonzero(bands == band) for band in np.unique(bands[~listed])]
    with Job("exact p-values", n_jobs, quick=query.k.sum() < QUICK) as job:
        size = _FIRST_SIZE
        while groups:
            refine = partial(_refine, population, query, beside, size, out)
            groups = [
                group for found in job.map(refine, groups[::-1]) for group in found
            ]
            size *= 4
    return out


def _refine(
    population: Population,
    query: TailQuery,
    beside: Array,
    size: int,
    out: Array,
    rows: Array,
) -> list[Array]:
    """Answer some rows on a lattice of about this size; return those that need more."""
    query = query.take(rows)
    bounds = clipped(population, query)
    lows, highs = reach(np.clip(population.ordered, *bounds), int(query.k.max()))
    width = (highs - lows).max()
    transforms = _transforms(query.k)
    step = width / size
    if population.step:
        exact_size = width / population.step
        affordable = exact_size <= _GREATEST_SIZE and exact_size * transforms <= _CHEAP
        # An odd multiple gives each level the same number of the population's own.
        step = population.step * (
            1 if affordable else step / population.step // 2 * 2 + 1
        )
    answers = on_lattice(population, query, bounds, step)
    lesser = np.minimum(answers.high, answers.low) + beside[rows]
    lesser = np.maximum(lesser, TRUSTED_TO)
    errors = answers.error(lesser)
    out[:, rows] = answers.high, answers.low, errors

    rough = errors > AIM
    if size < _TELLS_TIES:  # unequal sums may share a level by chance
        rough |= answers.ties > AIM * lesser
    transforms = _transforms(query.k[rough])
    if not rough.any() or 4 * size > min(_GREATEST_SIZE, _MOST_WORK / transforms):
        return []
    # Sites that need a narrow range of the values get a lattice of their own over it.
    bottom, top = population.relevant(query.thresholds[rough], query.k[rough])
    scales = np.frexp(top - bottom)[1] // 3
    scales[top <= bottom] = scales.min() - 1
    return [rows[rough][scales == scale] for scale in np.unique(scales)]


def _transforms(k: Array) -> int:
    """About how many distributions these numbers of neighbors need."""
    return int(np.count_nonzero(np.bincount(k))) + 4


def exact_distribution(
    values: Array, tie_tolerance: float, site: int, k: int
) -> tuple[Array, Array]:
    """The sums of k values other than a site's own, and their chances, for a picture."""
    others = Population(np.delete(values, site), tie_tolerance)
    drawn = min(k, len(others) - k)
    if drawn == 0 or others.ordered[0] == others.ordered[-1]:
        return np.array([k * others.values.mean()]), np.ones(1)
    lows, highs = reach(others.ordered, drawn)
    step = max((highs - lows).max() / _FIRST_SIZE, others.step)
    levels = np.round((others.ordered - others.ordered[0]) / step).astype(np.int64)
    ((_, least, chances),) = distributions(levels, drawn, {drawn})
    sums = (least + np.arange(len(chances)) - drawn * levels.mean()) * step
    sums = k * others.values.mean() + (sums if drawn == k else -sums)
    return sums[chances > FLOOR], chances[chances > FLOOR]
