"""The cut-off of the bins' test as z-scores, to draw beside a place's history."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri

from ..._kernels import Floats, Integers
from ...inference.corrections import cutoff_by_count
from ...results.labels import Criterion

_NEAR = 2.0  # the factor within which a p-value is at the cut-off


def z_cutoffs(
    z: Any, p: Any, spots: Any, criterion: Criterion, is_exact: bool
) -> tuple[float, float]:
    """From which z-score a bin is hot, and cold. The arrays are the cube's, and may be lazy.

    An exact test has no single one. It gets the mean of the bins at the cut-off, or where
    there are none the normal curve's.
    """
    alpha, correction = criterion
    if correction is None and not is_exact:
        return -ndtri(alpha / 2), ndtri(alpha / 2)
    weakest = np.where(spots != 0, p, 0).max()
    is_near = (p > weakest / _NEAR) & (p < weakest * _NEAR)
    sums = [weakest, (p == p).sum(), (spots != 0).sum()]
    for on_side in is_near & (z > 0), is_near & (z < 0):
        sums += [on_side.sum(), np.where(on_side, z, 0).sum()]
    weakest, tested, found, *sides = np.asarray(np.stack(sums))  # in one pass
    cutoff = alpha
    if correction == "fdr":
        cutoff = alpha * max(found, 1) / max(tested, 1)
    elif correction is not None:
        cutoff = cutoff_by_count(int(tested), alpha, correction)
    levels = [-ndtri(cutoff / 2), ndtri(cutoff / 2)]
    if is_exact and weakest > cutoff / _NEAR:
        for side, (count, total) in enumerate(np.reshape(sides, (2, 2))):
            if count:
                levels[side] = total / count
    return levels[0], levels[1]


def between_steps(
    levels: tuple[float, float], z: Floats, spots: Integers
) -> tuple[float, float]:
    """Move approximate cut-offs to where they part one place's spots from its other steps."""

    def moved(level: float, side: int) -> float:
        is_spot = spots == side
        strongest_other = np.nanmax(side * z[~is_spot], initial=-np.inf)
        weakest_spot = np.min(side * z[is_spot], initial=np.inf)
        return side * min(max(side * level, strongest_other), weakest_spot)

    return moved(levels[0], 1), moved(levels[1], -1)
