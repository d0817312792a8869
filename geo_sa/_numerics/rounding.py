"""How much of a number may be rounding. Each tolerance is relative, and says to what."""

import numpy as np
from numpy.typing import NDArray

EPSILON = float(np.finfo(np.float64).eps)
"""Of a value: its last digit."""

LARGEST_EXPONENT = 1000
"""Of a power of two that floats can safely be multiplied or divided by."""

CONSTANT_RTOL = 4 * EPSILON
"""Of the largest value: a range within this is only rounding."""

SUM_RTOL = 1e-13
"""Of the sizes of the terms: what a long sum of them may be off by."""

FORMULA_RTOL = 1e-14
"""Of the sizes of the terms: what a formula of a few may be off by."""

DISTANCE_RTOL = 1e-12
"""Of a distance: what squaring it, or measuring it on the sphere, may change it by."""

Z_SCORE_ATOL = 1e-12
"""Of the standard deviation: a value this near the mean is at the mean."""

DEGREE_ATOL = 1e-6
"""In degrees: how far past a pole or the antimeridian a file may round."""


def summing_error(terms: NDArray) -> NDArray:
    """What a sum of so many terms may be off by, relative to their sizes."""
    return EPSILON * (8 + terms)


def typical_size(sizes: NDArray) -> float:
    """The median of those that are not 0, which no outlier moves."""
    if not sizes.any():
        return 0.0
    return float(np.quantile(sizes[sizes > 0], 0.5, method="lower"))


def is_constant(values: NDArray) -> bool:
    """Whether finite values differ by no more than rounding."""
    low, high = values.min() / 2, values.max() / 2
    return bool(high - low <= CONSTANT_RTOL * max(high, -low))
