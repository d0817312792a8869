"""The local Moran, G_i and G_i* of `stats.local`, for k neighbors of equal weight."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, jit, jit_inline
from ..._numerics.rounding import SUM_RTOL
from ..._numerics.sufficient import Moments, Rescaling, leave_one_out
from ..local.neighbor_sum import quadrants, signs
from .plan import LocalPlan

_quadrant = jit_inline(quadrants)
_sign = jit_inline(signs)


class WindowSums(NamedTuple):
    """Valid cells, as `Rescaling` gives their values."""

    u: Floats
    k: Floats
    sums: Floats  # of the neighbors


class CellScores(NamedTuple):
    """By cell."""

    statistic: Floats
    z: Floats
    expected: Floats  # of the sum of the neighbors
    classes: Integers
    direction: Any  # in which the statistic moves with that sum; 1 if it always rises


def score(plan: LocalPlan, cells: WindowSums, scale: Rescaling) -> CellScores:
    """Apply the plan's formula. An island's z-score is NaN."""
    size = len(cells.u)
    out = CellScores(*np.empty((3, size)), *np.empty((2, size), np.int8))
    averaged = plan.transformation == "r"
    if plan.statistic == "local_moran":
        _moran(cells, scale, averaged, out)
        return out
    _getis_ord(cells, scale, averaged, plan.star, out)
    return out._replace(direction=1)


@jit_inline
def _drawn_z(total: float, k: float, moments: Moments, n: int) -> float:
    """The z-score of a sum of k values, drawn without replacement from n."""
    variance = k * (n - k) * (moments.variance * (1 / (n - 1)))
    return (total - k * moments.mean) / np.sqrt(variance if variance > 0 else np.nan)


@jit
def _moran(
    cells: WindowSums, scale: Rescaling, averaged: bool, out: CellScores
) -> None:
    """I_i and its conditional z-score, from the window's sum. O(1) a cell."""
    factor = 1 / np.sqrt(scale.overall.variance)
    for cell in range(len(cells.u)):
        k = cells.k[cell]
        rest = leave_one_out(cells.u[cell], scale)
        own = (cells.u[cell] - scale.overall.mean) * factor
        around = (cells.sums[cell] - k * scale.overall.mean) * factor
        direction = _sign(own)
        z = _drawn_z(cells.sums[cell], k, rest, scale.n - 1)
        divisor = max(k, 1.0) if averaged else 1.0
        out.statistic[cell] = own * around * (1 - 1 / scale.n) / divisor
        out.z[cell] = direction * z if direction else np.nan
        out.expected[cell] = k * rest.mean
        out.classes[cell] = _quadrant(own, around, k)
        out.direction[cell] = direction


@jit
def _getis_ord(
    cells: WindowSums, scale: Rescaling, averaged: bool, star: bool, out: CellScores
) -> None:
    """G_i or G_i* and its z-score, from the window's sum. O(1) a cell."""
    n = scale.n - 1 + star
    for cell in range(len(cells.u)):
        rest = leave_one_out(cells.u[cell], scale)
        moments = scale.overall if star else rest
        total = cells.sums[cell] + star * cells.u[cell]
        k = cells.k[cell] + star
        z = _drawn_z(total, k, moments, n) if cells.k[cell] else np.nan
        divisor = moments.total * (max(k, 1.0) if averaged else 1.0)
        # The values may cancel to nothing, as anomalies do.
        remains = moments.total**2 > (SUM_RTOL * scale.n) ** 2 * moments.variance
        out.statistic[cell] = (total + k * scale.anchor) / (
            divisor if remains else np.nan
        )
        out.z[cell] = z
        out.expected[cell] = cells.k[cell] * rest.mean
        out.classes[cell] = z < 0
