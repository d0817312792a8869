"""Ord and Getis's LOSH: how much the values around each site stray from their local means."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._api.no_result import NoResult
from .._kernels import Floats
from .._numerics.rounding import SUM_RTOL
from ..inputs.neighbors.weights import Weights
from .pvalues import net_variance


class Heterogeneity(NamedTuple):
    """By site. NaN for one with no neighbors, which has no local mean."""

    local_mean: Floats
    residual: Floats  # |z − local mean| to a power
    h: Floats
    variance: Floats  # of h, whose mean is 1


def heterogeneity(weights: Weights, z: Floats, power: float) -> Heterogeneity:
    """Compute H_i from z-scores."""
    linked = weights.cardinalities_without_self > 0
    self_weights = weights.matrix.diagonal()
    # Leaving out an island can strand a site that had no other neighbor.
    while (stranded := linked & (weights.matrix @ linked == self_weights)).any():
        linked &= ~stranded
    rows = None if linked.all() else np.flatnonzero(linked)
    among = weights.take(rows).transformed("r")
    n = len(among)
    local_mean = among.matrix @ z[linked]
    gaps = np.abs(z[linked] - local_mean)
    if gaps.max(initial=0) <= SUM_RTOL:
        raise NoResult(
            "No value differs from the mean of its neighbors, so LOSH is undefined.", n
        )
    relative = (gaps / gaps.max()) ** power
    relative /= relative.mean()
    spread = net_variance(np.mean(relative**2), -1.0)
    squares = among.by_row(np.add, among.matrix.data**2)
    table = np.full((4, len(z)), np.nan)
    with np.errstate(over="ignore"):
        table[:, linked] = (
            local_mean,
            gaps**power,
            among.matrix @ relative,
            spread * net_variance(n * squares, -1.0) / (n - 1),
        )
    return Heterogeneity(*table)
