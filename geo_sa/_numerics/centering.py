"""Values for a permutation test, with their digits and their ties intact.

Z-scores will not do. One outlier drags the mean so far that the other values lose their
digits, and dividing by the deviation makes whole numbers inexact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._kernels import Array
from .rounding import EPSILON, typical_size

_SAMPLED = 1000  # values that tell the middle and the typical gap
_FAR_FROM_ZERO = 16.0  # typical gaps: a middle beyond this is an offset, and is removed
_LEAST_GRAIN = 1e-13  # of a typical gap
_MOST_GRAIN = 1e-9


class ShiftedScaled(NamedTuple):
    """Values y = unit · (anchor + u), where neither step rounds."""

    u: Array
    anchor: float  # 0, or a value from the middle of the data
    unit: float  # a power of two
    tie_tolerance: (
        float  # two values of u that are closer than this are meant to be equal
    )
    mean: float  # of u
    deviation: float

    def standardized(self) -> ShiftedScaled:
        """The same u, standing for the z-scores."""
        return self._replace(anchor=-self.mean, unit=1 / self.deviation)


def shifted_scaled(y: Array) -> ShiftedScaled:
    """Rescale values that are not constant, and remove a large offset."""
    u, exponent = rescale(y)
    some = np.sort(u[:: len(u) // _SAMPLED + 1])
    middle = float(some[len(some) // 2])
    gaps = np.abs((u if some[0] == some[-1] else some) - middle)
    typical = typical_size(gaps)
    anchor = middle if abs(middle) > _FAR_FROM_ZERO * typical else 0.0
    u -= anchor
    # Decimals such as 1013.1 are stored only to their last digit, yet are meant to tie.
    tie_tolerance = _LEAST_GRAIN * typical + min(
        EPSILON * abs(middle), _MOST_GRAIN * typical
    )
    with np.errstate(over="ignore"):
        unit = float(np.ldexp(1.0, exponent))
    return ShiftedScaled(
        u, anchor, unit, tie_tolerance, float(u.mean()), float(u.std())
    )


def rescale(values: Array) -> tuple[Array, int]:
    """Divide exactly by the power of two that brings values near 1; return it too."""
    exponent = int(np.frexp(max(values.max(), -values.min()))[1])
    if abs(exponent) < 1000:
        return values * 2.0**-exponent, exponent
    return np.ldexp(values, -exponent), exponent


def mean_and_deviation(values: Array) -> tuple[float, float]:
    """The mean and the population standard deviation, at any magnitude."""
    scaled, exponent = rescale(values)
    mean = scaled.mean()
    return float(np.ldexp(mean, exponent)), float(
        np.ldexp((scaled - mean).std(), exponent)
    )


def standardize(values: Array) -> Array:
    """Z-scores with the population variance, accurate at any offset or magnitude."""
    z = rescale(values)[0]
    z -= z.mean()
    z -= z.mean()  # the first mean was rounded at the size of the offset
    z /= np.sqrt(np.mean(z * z))
    return z
