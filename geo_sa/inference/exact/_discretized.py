"""The tails of every sum of up to some number of values, on one lattice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._kernels import Array, jit, jit_inline
from ._convolution import distributions, reach, series
from ._population import fitted_step
from .tails import AIM, FLOOR

_ON_A_LEVEL = 1e-4  # of a step: a sum this near a level of unrounded values is on it
_A_TIE = 1e-7  # the same for rounded values, where most sums are on none
_UNSEEN = 1e-12  # of a tail: a term of the series that cannot change it
_UNSEEN_IF_ROUNDED = AIM / 50


class Tables(NamedTuple):
    """For each k, from its least sum up: the chance at or above it, and at or below."""

    tails: Array  # (sums, 2); those of k begin at starts[k]
    starts: Array
    least: Array
    series: Array  # (k, r): the factors that leave a site's own value out


class DiscretizedNull(NamedTuple):
    """Values clipped to a range, and rounded to multiples of a step from an origin."""

    bottom: float
    top: float
    origin: float
    step: float
    bias: float  # in steps: what rounding takes from a value on average
    tie: float  # in steps: half of the population's own step
    atoms: float  # the share of the two commonest values, which lie on levels
    crowd: float  # the greatest share of other values that rounding makes equal
    whole: bool  # whether nothing was rounded
    tie_tolerance: float  # in steps: what a value was rounded by when it was stored
    tables: Tables


def sum_width(values: Array, copies: Array, most: int) -> float:
    """The range over which the sums lie."""
    lows, highs = reach(values, most, copies)
    return float((highs - lows).max())


def discretize(
    values: Array,
    copies: Array,
    most: int,
    bounds: tuple[float, float],
    step: float,
    own_step: float,
    tie_tolerance: float,
) -> DiscretizedNull:
    """Tabulate the sums of distinct sorted values, each with its number of copies."""
    inside = (values >= bounds[0]) & (values <= bounds[1])
    commonest = values[inside][np.argsort(-copies[inside], kind="stable")[:2]]
    origin = commonest[0]
    step = step if own_step else fitted_step(step, commonest)
    places = (np.clip(values, *bounds) - origin) / step
    levels = np.round(places).astype(np.int64)
    whole = step == own_step
    bias = 0 if whole else np.average((places - levels)[inside], weights=copies[inside])
    is_atom = np.isin(values, commonest)
    shares = copies / copies.sum()
    return DiscretizedNull(
        bottom=float(bounds[0]),
        top=float(bounds[1]),
        origin=float(origin),
        step=float(step),
        bias=float(bias),
        tie=float(own_step / step / 2),
        atoms=float(shares[is_atom].sum()),
        crowd=float(np.bincount(levels - levels[0], shares * inside * ~is_atom).max()),
        whole=bool(whole),
        tie_tolerance=float(tie_tolerance / step),
        tables=_tabulate(levels, copies, most),
    )


def _tabulate(levels: Array, copies: Array, most: int) -> Tables:
    n = int(copies.sum())
    lows, highs = reach(levels.astype(np.float64), most, copies)
    starts = np.append(0, np.cumsum(np.ceil(highs) - np.floor(lows) + 1)).astype(int)
    tables = Tables(
        tails=np.empty((starts[-1], 2)),
        starts=starts,
        least=np.zeros(most + 1, np.int64),
        series=np.zeros((most + 1, len(series(most, n)))),
    )
    for k, least, chances in distributions(levels, most, range(most + 1), copies):
        tails = tables.tails[starts[k] : starts[k + 1]]
        chances = np.pad(chances, (0, max(len(tails) - len(chances), 0)))[: len(tails)]
        # Each tail is summed from its own end, so that a small one keeps its digits.
        tails[:, 0] = np.cumsum(chances[::-1])[::-1]
        tails[:, 1] = np.cumsum(chances)
        tables.least[k] = least
        factors = series(k, n)
        tables.series[k, : len(factors)] = factors
    return tables


@jit_inline
def _tail(tables: Tables, k: int, level: int, side: int) -> float:
    """The chance of a sum at or above a level for side 0, and at or below it for 1."""
    place = tables.starts[k] + level - tables.least[k]
    if place < tables.starts[k]:
        return 1.0 - side
    if place >= tables.starts[k + 1]:
        return 0.0 + side
    return tables.tails[place, side]


@jit
def look_up(
    rung: DiscretizedNull,
    chosen: Array,
    own: Array,
    counts: Array,
    sums: Array,
    out: Array,
) -> None:
    """Fill in the high tail, the low tail and their likely error, for the chosen sites.

    P_i(sum ≥ s) = Σ_r (−1)^r d_r P_(k−r)(sum ≥ s − r x_i). The sums on a level are spread
    evenly across it, but for a spike, which lies at its center. O(1) a site.
    """
    tables = rung.tables
    unseen = _UNSEEN if rung.whole else _UNSEEN_IF_ROUNDED
    for site in chosen:
        k = counts[site]
        target = (sums[site] - k * rung.origin) / rung.step
        level = np.int64(np.rint(min(max(target, -1e15), 1e15)))
        clipped = min(max(own[site], rung.bottom), rung.top)
        own_level = np.int64(np.rint((clipped - rung.origin) / rung.step))
        side = np.int64(_tail(tables, k, level, 1) < 0.5)  # of the lesser tail
        outward = 1 - 2 * side
        before = at = after = beyond = 0.0  # the tail from each of four levels outward
        for r in range(tables.series.shape[1]):
            factor = tables.series[k, r]
            if abs(factor) <= unseen * abs(at):
                break
            rest = level - r * own_level
            before += factor * _tail(tables, k - r, rest - outward, side)
            at += factor * _tail(tables, k - r, rest, side)
            after += factor * _tail(tables, k - r, rest + outward, side)
            beyond += factor * _tail(tables, k - r, rest + 2 * outward, side)

        inner, mass, outer = before - at, at - after, after - beyond
        offset = (target - level) * outward
        density = 0.0 if rung.whole else max(min(mass, max(inner, outer)), 0.0)
        spike = mass - density
        slack = _ON_A_LEVEL + k * rung.tie_tolerance if rung.whole else _A_TIE
        shifted = offset - k * rung.bias * outward
        lesser = (
            after + density * (0.5 - shifted + rung.tie) + spike * (offset <= slack)
        )
        greater = (
            1 - at + density * (0.5 + shifted + rung.tie) + spike * (offset >= -slack)
        )
        out[side, site] = lesser
        out[1 - side, site] = greater
        out[2, site] = 0.0
        if not rung.whole and abs(offset) > slack:
            lumps = abs(inner - outer) / 2 + spike
            if lumps > AIM * lesser / k and lumps > rung.atoms**k:
                out[2, site] = np.sqrt(k / 12) * lumps
            blurred = np.sqrt(k / 12) * density
            out[2, site] += blurred * (rung.crowd + blurred / max(lesser, FLOOR))
