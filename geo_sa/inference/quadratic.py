"""The distribution of Σ λ_i χ²_i, with one degree of freedom each (Imhof 1961)."""

from __future__ import annotations

import numpy as np

from .._kernels import Floats
from .._numerics.rounding import SUM_RTOL

_NEAR_THE_POLE = 1 - 1e-12  # of the way to where the generating function ends
_TOLERANCE = 1e-11  # of the integral


def imhof_sf(weights: Floats) -> float:
    """P(Σ λ_i χ²_i > 0).

    Imhof integrates the characteristic function along the imaginary axis, which leaves
    a small tail as the difference of two halves. Moving the path through the saddle
    point gives the same integral with all its digits.
    """
    from scipy.integrate import quad
    from scipy.optimize import brentq

    if weights.sum() > 0:
        return 1 - imhof_sf(-weights)
    if weights.max() <= SUM_RTOL * -weights.min():
        return 0.0
    weights = weights / (2 * weights.max())  # which puts the pole at 1

    def log_integrand(s: complex) -> complex:
        return -np.log(1 - 2 * s * weights).sum() / 2 - np.log(s)

    def slope(s: float) -> float:
        return (weights / (1 - 2 * s * weights)).sum() - 1 / s

    saddle = brentq(slope, 1 / (2 + 2 * np.abs(weights).sum()), _NEAR_THE_POLE)
    tilted = weights / (1 - 2 * saddle * weights)
    curvature = 2 * np.square(tilted).sum() + saddle**-2
    width = curvature**-0.5
    peak = log_integrand(saddle)

    def along(t: float) -> float:
        return np.exp(log_integrand(saddle + 1j * t * width) - peak).real

    area = quad(along, 0, np.inf, epsabs=_TOLERANCE, epsrel=_TOLERANCE, limit=500)[0]
    return float(np.exp(peak.real) * area * width / np.pi)
