"""Values for a permutation test, with their digits and their ties intact.

Z-scores will not do. One outlier drags the mean so far that the other values lose their
digits, and dividing by the deviation makes whole numbers inexact.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._kernels import Floats
from .decimals import decimals_within, single_decimals
from .rounding import EPSILON, LARGEST_EXPONENT, typical_size

_SAMPLED = 1000  # values that tell the median and the typical gap
_FAR_FROM_ZERO = 16.0  # typical gaps: a median beyond this is an offset, and is removed
_TIE_RTOL = 1e-13  # of a typical gap: values this close always tie
_MOST_STORAGE_RTOL = 1e-9  # of a typical gap: the most that an offset adds to that


class ShiftedScaled(NamedTuple):
    """Values y = unit · (anchor + u), where neither step rounds."""

    u: Floats
    anchor: float  # 0, or a number from the middle of the data
    unit: float  # a power of two
    tie_tolerance: float  # values of u that are closer are meant to be equal
    mean: float  # of u
    deviation: float

    def standardized(self) -> ShiftedScaled:
        """The same u, standing for the z-scores."""
        return self._replace(anchor=-self.mean, unit=1 / self.deviation)


def shifted_scaled(y: Floats) -> ShiftedScaled:
    """Rescale values that are not constant, and remove a large offset.

    Decimals from float32 keep their unit and their places, for `as_written` to find.
    """
    decimals = single_decimals(y)
    u, exponent = (y.copy(), 0) if decimals else rescale(y)
    sample = np.sort(u[:: len(u) // _SAMPLED + 1])
    median = float(sample[len(sample) // 2])
    gaps = np.abs((u if sample[0] == sample[-1] else sample) - median)
    typical = typical_size(gaps)
    anchor = median if abs(median) > _FAR_FROM_ZERO * typical else 0.0
    anchor = float(round(anchor)) if decimals else anchor
    u -= anchor
    # Decimals such as 1013.1 are stored only to their last digit, yet are meant to tie.
    storage_error = min(EPSILON * abs(median), _MOST_STORAGE_RTOL * typical)
    if decimals:  # two values may be off in opposite ways
        storage_error += 2 * decimals.error
    tie_tolerance = _TIE_RTOL * typical + storage_error
    with np.errstate(over="ignore"):
        unit = float(np.ldexp(1.0, exponent))
    return ShiftedScaled(
        u, anchor, unit, tie_tolerance, float(u.mean()), float(u.std())
    )


def as_written(u: Floats, tie_tolerance: float) -> tuple[Floats, float]:
    """Undo what float32 did to the decimals of a `ShiftedScaled`; give their tolerance."""
    if (decimals := decimals_within(u, tie_tolerance / 2)) is None:
        return u, tie_tolerance
    written = np.round(u, decimals.places)
    return written, _TIE_RTOL * typical_size(np.abs(written))


def rescale(values: Floats) -> tuple[Floats, int]:
    """Divide exactly by the power of two that brings values near 1; return it too."""
    exponent = int(np.frexp(max(values.max(), -values.min()))[1])
    if abs(exponent) < LARGEST_EXPONENT:
        return values * 2.0**-exponent, exponent
    return np.ldexp(values, -exponent), exponent


def mean_and_deviation(values: Floats) -> tuple[float, float]:
    """The mean and the population standard deviation, at any magnitude."""
    scaled, exponent = rescale(values)
    mean = scaled.mean()
    deviation = (scaled - mean).std()
    return float(np.ldexp(mean, exponent)), float(np.ldexp(deviation, exponent))


def standardize(values: Floats) -> Floats:
    """Z-scores with the population variance, accurate at any offset or magnitude."""
    z = rescale(values)[0]
    z -= z.mean()
    z -= z.mean()  # the first mean was rounded at the size of the offset
    z /= np.sqrt(np.mean(z * z))
    return z
