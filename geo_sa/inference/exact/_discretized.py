"""The tails of every sum of up to some number of values, on one lattice."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, jit, jit_inline
from ._convolution import distributions, series, sum_bounds
from ._lattice import LARGEST_LOG, ON_A_LEVEL
from ._population import fitted_step
from ._query import cumulative_tails
from .histogram import Histogram
from .tails import AIM, P_VALUE_FLOOR, PROMISE

_TIE_ATOL = 1e-7  # of a step: a sum this near a level of rounded values ties with it
_SERIES_RTOL = 1e-12  # of a tail: the series stops at a factor this small
_ROUNDED_SERIES_RTOL = AIM / 50  # the same, where rounding costs more than that anyway
_FARTHEST_LEVEL = 1e15  # beyond every table, and within an int64
_DEVIATIONS = 3  # of a sum's rounding error: how far off a point mass is looked for
_POINT_MASSES = 2  # the site's own, and one that rounding has put beside it
_CROSSING = 0.25  # the share of such a mass that is taken to be on the wrong side

HIGH, LOW, ERROR = range(3)
"""The rows that `look_up` fills. The first two are also the columns of `Tables.tails`."""


class Tables(NamedTuple):
    """For each k, from its least sum up: the chance at or above it, and at or below."""

    tails: Floats  # (sums, 2); those of k begin at starts[k]
    starts: Integers
    least: Integers
    series: Floats  # (k, r): the factors that leave a site's own value out


class DiscretizedNull(NamedTuple):
    """Values clipped to a range, and rounded to multiples of a step from an origin."""

    bottom: float
    top: float
    origin: float
    step: float
    bias: float  # in steps: what rounding takes from a value on average
    half_tie: float  # in steps: half of the population's own step
    atom_shares: tuple[float, float]  # of the two commonest values, which lie on levels
    site_share: float  # of one value
    atom_level: float  # of the second; the first is the origin
    widest_bin: float  # in steps: the most that the histogram has moved a value
    bin_rtol: float  # the same, relative to its level, among bins wider than a step
    level_share: float  # the greatest share of other values that rounding makes equal
    unrounded: bool
    tie_tolerance: float  # in steps: what a value was rounded by when it was stored
    tables: Tables


def sum_width(values: Floats, copies: Integers, max_k: int) -> float:
    """The range over which the sums lie."""
    lows, highs = sum_bounds(values, max_k, copies)
    return float((highs - lows).max())


def discretize(
    histogram: Histogram,
    max_k: int,
    bounds: tuple[float, float],
    step: float,
    own_step: float,
    tie_tolerance: float,
) -> DiscretizedNull:
    """Tabulate the sums of a histogram's values."""
    values, copies = histogram.values, histogram.counts
    inside = (values >= bounds[0]) & (values <= bounds[1])
    atoms = np.flatnonzero(inside)[np.argsort(-copies[inside], kind="stable")[:2]]
    commonest = values[atoms]
    origin = commonest[0]
    step = step if own_step else fitted_step(step, commonest)
    places = (np.clip(values, *bounds) - origin) / step
    levels = np.round(places).astype(np.int64)
    unrounded = step == own_step
    residuals = (places - levels)[inside]
    bias = 0 if unrounded else np.average(residuals, weights=copies[inside])
    is_atom = np.isin(values, commonest)
    shares = copies / copies.sum()
    level_shares = np.bincount(levels - levels[0], shares * inside * ~is_atom)
    half_widths = (histogram.highs - histogram.lows) / (2 * step) * inside
    is_wide = half_widths > 0.5
    relative_widths = half_widths[is_wide] / np.maximum(np.abs(places[is_wide]), 1)
    # A bin of unequal values is no atom, and a common step may leave one off its level.
    is_exact = (half_widths == 0) & (np.abs(places - levels) < ON_A_LEVEL)
    first, second = np.append((shares * is_exact)[atoms], 0.0)[:2]
    return DiscretizedNull(
        bottom=float(bounds[0]),
        top=float(bounds[1]),
        origin=float(origin),
        step=float(step),
        bias=float(bias),
        half_tie=float(own_step / step / 2),
        atom_shares=(float(first), float(second)),
        site_share=float(1 / copies.sum()),
        atom_level=float(levels[atoms[-1]]),
        widest_bin=float(half_widths.max()),
        bin_rtol=float(relative_widths.max(initial=0)),
        level_share=float(level_shares.max()),
        unrounded=bool(unrounded),
        tie_tolerance=float(tie_tolerance / step),
        tables=_tabulate(levels, copies, max_k),
    )


def _tabulate(levels: Integers, copies: Integers, max_k: int) -> Tables:
    n = int(copies.sum())
    lows, highs = sum_bounds(levels.astype(np.float64), max_k, copies)
    starts = np.append(0, np.cumsum(np.ceil(highs) - np.floor(lows) + 1)).astype(int)
    tables = Tables(
        tails=np.empty((starts[-1], 2)),
        starts=starts,
        least=np.zeros(max_k + 1, np.int64),
        series=np.zeros((max_k + 1, len(series(max_k, n)))),
    )
    for k, least, chances in distributions(levels, max_k, range(max_k + 1), copies):
        tails = tables.tails[starts[k] : starts[k + 1]]
        above, below = cumulative_tails(chances[: len(tails)])
        tails[:, HIGH] = above[:-1]
        tails[:, LOW] = below[1:]
        tables.least[k] = least
        factors = series(k, n)
        tables.series[k, : len(factors)] = factors
    return tables


@jit_inline
def _tail(tables: Tables, k: int, level: int, side: int) -> float:
    """The chance of a sum at or above a level (HIGH), or at or below it (LOW)."""
    # Unsigned indices spare numba's test for negative ones, which is most of the cost.
    row = np.uint64(k)
    start = tables.starts[row]
    place = start + level - tables.least[row]
    if place < start:
        return 1.0 - side
    if place >= tables.starts[np.uint64(k + 1)]:
        return 0.0 + side
    return tables.tails[np.uint64(place), np.uint64(side)]


@jit
def look_up(
    null: DiscretizedNull,
    chosen: Integers,
    own: Floats,
    counts: Integers,
    sums: Floats,
    out: Floats,
) -> None:
    """Fill in the high tail, the low tail and their estimated error, for the chosen sites.

    P_i(sum ≥ s) = Σ_r (−1)^r d_r P_(k−r)(sum ≥ s − r x_i). The sums on a level are spread
    evenly across it, but for a spike, which lies at its center. O(1) a site.
    """
    tables = null.tables
    series_rtol = _SERIES_RTOL if null.unrounded else _ROUNDED_SERIES_RTOL
    for site in chosen:
        k = counts[site]
        target = (sums[site] - k * null.origin) / null.step
        level = np.int64(np.rint(min(max(target, -_FARTHEST_LEVEL), _FARTHEST_LEVEL)))
        clipped = min(max(own[site], null.bottom), null.top)
        own_level = np.int64(np.rint((clipped - null.origin) / null.step))
        side = np.int64(_tail(tables, k, level, LOW) < 0.5)  # of the lesser tail
        outward = 1 - 2 * side
        before = at = after = beyond = 0.0  # the tail from each of four levels outward
        for r in range(tables.series.shape[1]):
            factor = tables.series[k, r]
            if abs(factor) <= series_rtol * abs(at):
                break
            rest = level - r * own_level
            before += factor * _tail(tables, k - r, rest - outward, side)
            at += factor * _tail(tables, k - r, rest, side)
            after += factor * _tail(tables, k - r, rest + outward, side)
            beyond += factor * _tail(tables, k - r, rest + 2 * outward, side)

        inner, mass, outer = before - at, at - after, after - beyond
        offset = (target - level) * outward
        density = 0.0 if null.unrounded else max(min(mass, max(inner, outer)), 0.0)
        spike = mass - density
        slack = ON_A_LEVEL + k * null.tie_tolerance if null.unrounded else _TIE_ATOL
        shifted = offset - k * null.bias * outward
        lesser = after + density * (0.5 - shifted + null.half_tie)
        lesser += spike * (offset <= slack)
        greater = 1 - at + density * (0.5 + shifted + null.half_tie)
        greater += spike * (offset >= -slack)
        out[side, site] = lesser
        out[1 - side, site] = greater
        out[ERROR, site] = 0.0
        if null.unrounded:
            continue
        unevenness = abs(inner - outer) / 2 + spike
        moved = k * abs(null.bias) + min(
            null.bin_rtol * abs(target), k * null.widest_bin
        )
        reach = np.int64(_DEVIATIONS * np.sqrt(k / 12) + moved) + 1
        # What lies within reach, beyond what the nearest levels lead one to expect.
        excess = _mass_around(tables, k, level, reach, side)
        excess -= _mass_around(tables, k, level, 1, side) * (2 * reach + 1) / 3
        # Less than this would add under AIM / √(12 k) of the tail.
        notable = AIM * lesser / k
        atoms = 0.0
        if max(unevenness, excess) > notable:
            atoms = _atom_mass(null, k, level, reach)
        if abs(offset) <= slack:  # a spike of atoms is of true ties
            error = max(spike - atoms, 0.0)
        else:
            uneven = max(unevenness - atoms, 0.0) if unevenness > notable else 0.0
            error = _rounding_error(null, k, lesser, density, uneven)
            error = max(error, _own_ties(null, k, before - beyond, lesser))
        out[ERROR, site] = max(error, _CROSSING * (excess - atoms))


@jit_inline
def _mass_around(tables: Tables, k: int, level: int, reach: int, side: int) -> float:
    """The chance of a sum within so many levels of this one, with no site left out."""
    outward = 1 - 2 * side
    inner = _tail(tables, k, level - reach * outward, side)
    return inner - _tail(tables, k, level + (reach + 1) * outward, side)


@jit_inline
def _own_ties(null: DiscretizedNull, k: int, nearest: float, tail: float) -> float:
    """The ties that a site may lose, of the mass on the `nearest` levels.

    Where most values are one atom, each other value makes a point mass of sums with it.
    Those on adjacent levels pass for an even density.
    """
    if nearest <= PROMISE * tail:
        return 0.0
    # The chance that the rest are that atom.
    alone = null.atom_shares[0] ** float(k - 1)
    if alone <= 0.5:
        return 0.0
    return min(nearest, _POINT_MASSES * k * null.site_share * alone)


@jit_inline
def _atom_mass(null: DiscretizedNull, k: int, level: int, reach: int) -> float:
    """The chance of a sum of the two atoms alone near a level. Those are not rounded."""
    first, second = null.atom_shares
    mass = 0.0
    for seconds in range(k + 1):
        if abs(seconds * null.atom_level - level) <= reach:
            ways = (
                math.lgamma(k + 1)
                - math.lgamma(seconds + 1)
                - math.lgamma(k - seconds + 1)
            )
            mass += (
                math.exp(min(ways, LARGEST_LOG))
                * first ** float(k - seconds)
                * second ** float(seconds)
            )
    return mass


def greatest_move(null: DiscretizedNull, counts: Integers, sums: Floats) -> Floats:
    """How far bins and rounding can have moved a sum near each of these, and a step more."""
    targets = np.abs(sums - counts * null.origin) / null.step
    narrow = counts * min(null.widest_bin, 0.5)
    by_bins = np.minimum(narrow + null.bin_rtol * targets, counts * null.widest_bin)
    return (counts * (0.5 + abs(null.bias)) + by_bins + 1) * null.step


@jit_inline
def _rounding_error(
    null: DiscretizedNull, k: int, tail: float, density: float, unevenness: float
) -> float:
    """An estimate of what rounding changes a tail by. It is not a bound.

    Rounding moves a sum by about √(k/12) steps. Where the density is level, as much mass
    crosses the threshold one way as the other, so only what departs from level counts.
    """
    rounding_sd = np.sqrt(k / 12)
    uneven = rounding_sd * unevenness
    # Of the mass that can cross, two shares fail to cancel: that of the values on one
    # level, which may all be rounded one way, and movable / tail, for the tail's curve.
    movable = rounding_sd * density
    return uneven + movable * (null.level_share + movable / max(tail, P_VALUE_FLOOR))
