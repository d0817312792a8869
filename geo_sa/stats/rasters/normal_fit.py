"""Whether the labels of a raster may rest on the normal approximation."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..._kernels import Floats
from ..._numerics.rounding import is_constant
from ...inference.normal_fit import normal_curve_fits
from ...results.significance import report_poor_fit
from .plan import LocalPlan, Stack

_FRAMES = 6  # of a stack, which stand for all


def some_frames(stack: Stack, plan: LocalPlan) -> list[Floats]:
    """The floats of a few frames, evenly spaced."""
    shape = stack.frames(plan.grid)
    numbers = np.unique(np.linspace(0, math.prod(shape) - 1, _FRAMES).astype(int))
    return [stack.floats(tuple(map(int, np.unravel_index(x, shape)))) for x in numbers]


def report_normal_fit(frames: Iterable[Floats], plan: LocalPlan, cutoff: float) -> None:
    """Warn if the curve does not fit the values of some frame, or of a tile of one."""
    neighbors = plan.neighbors if isinstance(plan.neighbors, int) else len(plan.window)
    summed = np.array([neighbors + plan.star])
    alternative = plan.settings.sim_alternative
    for values in frames:
        values = values[~np.isnan(values)]
        if len(values) <= summed[0] or is_constant(values):
            continue
        if not normal_curve_fits(values, summed, cutoff, alternative):
            report_poor_fit("Compute the statistic again with permutations='exact'.")
            return
