"""Points on a regular lattice, whose many ties must not be left to rounding.

A grid with a step of 0.1 has neighbors at 0.1 ± 1e-17. Which is nearest would then
depend on the unit, and so would nearest neighbors and every order.
"""

from __future__ import annotations

import numpy as np

from ..._kernels import Array
from ..._numerics.rounding import EPSILON

_LEAST_STEP = 1e4  # times the coordinate tolerance: any less could be rounding
_SAMPLED = 100  # points that show at once that most maps are no lattice
_OFF_STEP = 0.25  # of a step


def on_lattice(points: Array, coordinate_tolerance: float) -> tuple[Array, float]:
    """Count the steps of a lattice, and give the step; or else the points, and 1."""
    step = np.inf
    for axis in points.T:
        gaps = np.diff(np.sort(axis))
        step = min(step, gaps[gaps > 2 * coordinate_tolerance].min(initial=np.inf))
        some = (axis[:_SAMPLED] - axis[0]) / step
        off_step = np.abs(some - np.round(some)).max()
        if step < _LEAST_STEP * coordinate_tolerance or off_step > _OFF_STEP:
            return points, 1.0
    offsets = points - [axis.min() for axis in points.T]
    widest = offsets.max()
    if not step <= widest < step / (_LEAST_STEP * EPSILON):
        return points, 1.0
    step = widest / np.round(widest / step)  # which is more exact than any one gap
    steps = np.round(offsets / step)
    if np.abs(offsets - steps * step).max() > 2 * coordinate_tolerance:
        return points, 1.0
    return steps, float(step)
