"""Evenly spaced coordinates that were rounded, or stored as float32.

Cells of 0.6 m at a northing of 5,000 km are 0.5 or 1 m apart in float32, and cells of
0.3 m seem to repeat. Such values all lie within half a last digit of a straight line,
which those with gaps here and there do not.
"""

from __future__ import annotations

import numpy as np

from ..._kernels import Floats, Integers
from ..._numerics.rounding import EPSILON

_HARMLESS = 8  # last digits in a step, from which rounding is only jitter
_MOST_DECIMALS = 8
_SLACK = 1.02  # of a last digit, for a second rounding
_LONGEST_EXCESS = 1.1  # last digits by which a step may exceed the mean one
_FEWEST_ODD = 3  # steps of twice the rest, or of none: fewer are real gaps or repeats
_LEAST_ODD_SHARE = 1 / 8  # of the steps: rarer double ones are lines that were dropped
_LARGEST_COUNT = 10_000  # whole numbers up to this count cells, and were never rounded
_BISECTIONS = 40


def unrounded(coordinate: Floats) -> Floats:
    """Space a finite coordinate evenly between its gaps, if only rounding says otherwise."""
    if len(coordinate) < 4:
        return coordinate
    falling = np.sign(np.diff(coordinate)).sum() < 0
    order = np.argsort(-coordinate if falling else coordinate, kind="stable")
    order = order[::-1] if falling else order
    values = coordinate[order]
    for digit, is_decimal in _last_digits(values):
        even = _evened((values - values[0]) / digit, is_decimal)
        if even is not None:
            restored = np.empty(len(values))
            restored[order] = values[0] + even * digit
            return restored
    return coordinate


def _last_digits(values: Floats) -> list[tuple[float, bool]]:
    """The sizes that the values may have been rounded to, and whether each is decimal."""
    largest = np.abs(values).max()
    if not 0 < largest < np.finfo(np.float32).max:
        return []
    digits = []
    noise = 4 * EPSILON * largest
    if (values.astype(np.float32) == values).all():
        noise = float(np.spacing(np.float32(largest)))
        digits.append((noise, False))
    for decimals in range(_MOST_DECIMALS + 1):
        if np.abs(values - values.round(decimals)).max() <= noise / 2:
            if decimals or largest > _LARGEST_COUNT or np.diff(values).min() > 1:
                digits.append((10.0**-decimals, True))
            break
    return digits


def _evened(values: Floats, is_decimal: bool) -> Floats | None:
    """Straighten rising values that are counted in last digits; None if that is no cure."""
    steps = np.diff(values)
    usual = np.quantile(steps, 0.75, method="higher")
    mean = steps[steps <= usual + _SLACK].mean()
    if not 0 < mean < _HARMLESS:
        return None
    gaps = steps > mean + _LONGEST_EXCESS
    if not _looks_rounded(np.round(steps[~gaps]), is_decimal):
        return None
    starts = np.append(0, np.flatnonzero(gaps) + 1)
    sizes = np.diff(starts, append=len(values))
    positions = np.arange(len(values))
    slope = _best_slope(values, starts, mean)
    residuals = values - slope * positions
    low = np.minimum.reduceat(residuals, starts)
    high = np.maximum.reduceat(residuals, starts)
    if (high - low).max() > _SLACK:
        return None
    return slope * positions + np.repeat((low + high) / 2, sizes)


def _looks_rounded(steps: Floats, is_decimal: bool) -> bool:
    """Whether uneven steps are too many to be the gaps or repeats of an exact grid."""
    if steps.min() == steps.max():
        return False
    if steps.min() > 1:
        return True
    odd = np.count_nonzero(steps != 1)
    common = odd >= _LEAST_ODD_SHARE * len(steps)
    if is_decimal:
        return bool(odd >= _FEWEST_ODD and (common or steps.min() == 0))
    # Few exact grids have a step of just float32's last digit, so less will do.
    return bool(odd >= _FEWEST_ODD or (odd > 1 and common))


def _best_slope(values: Floats, starts: Integers, guess: float) -> float:
    """The step that keeps each run in the narrowest band, whose width is convex in it."""
    positions = np.arange(len(values))
    stops = np.append(starts[1:], len(values))
    low, high = guess - 1, guess + 1
    for _ in range(_BISECTIONS):
        slope = (low + high) / 2
        residuals = values - slope * positions
        widths = np.maximum.reduceat(residuals, starts)
        widths -= np.minimum.reduceat(residuals, starts)
        widest = residuals[starts[widths.argmax()] : stops[widths.argmax()]]
        if widest.argmax() > widest.argmin():
            low = slope
        else:
            high = slope
    return (low + high) / 2
