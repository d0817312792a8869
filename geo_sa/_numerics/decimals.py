"""Decimals that were stored as float32, and are meant to tie.

In float32, 0.1 + 0.2 misses 0.3 in the eighth digit, which no tolerance for float64
covers. A tolerance for all float32 would give continuous values false ties, so the
decimals are recognized by their digits. That also finds them after a cast to float64.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._kernels import Floats
from .rounding import typical_size

_SINGLE_EPSILON = float(np.finfo(np.float32).eps)
_MOST_PLACES = 9
_LEAST_STEP = 4  # times what a value may be off by: a finer step fits any values
_ORDINARY = 100  # typical gaps from the median: a value beyond this is an outlier
_SAMPLED = 200  # values that rule out most data
_LAST_BITS = 0xFF  # of a float32: they are all 0 in counts and in quarters


class Decimals(NamedTuple):
    """How some values were written, and how storing changed them."""

    places: int
    error: float  # the greatest, but for outliers


def single_decimals(values: Floats) -> Decimals | None:
    """None unless these finite float64 are decimals that float32 has rounded."""
    if not _is_single(_sample(values)):
        return None
    with np.errstate(over="ignore", under="ignore"):
        bits = np.bitwise_or.reduce(values.astype(np.float32).view(np.uint32))
    if not bits & _LAST_BITS:
        return None
    found = _decimals(values, 0.0, _SINGLE_EPSILON)
    return found if found and found.error and _is_single(values) else None


def decimals_within(values: Floats, error: float) -> Decimals | None:
    """None unless these values miss some decimals, by up to about this much."""
    found = _decimals(values, error, 0.0)
    return found if found and found.error > error / 2 else None


def storage_error(values: Floats) -> float:
    """What float32 has changed decimals by, in standard deviations; else 0."""
    values = np.asarray(values, np.float64)
    values = values[~np.isnan(values)]
    found = single_decimals(values)
    return found.error / (float(values.std()) or np.inf) if found else 0.0


def _sample(values: Floats) -> Floats:
    return values[:: len(values) // _SAMPLED + 1]


def _is_single(values: Floats) -> bool:
    with np.errstate(over="ignore", under="ignore"):
        return bool((values.astype(np.float32) == values).all())


def _decimals(values: Floats, atol: float, rtol: float) -> Decimals | None:
    """The fewest places that give each value, to within these tolerances."""
    sample = _sample(values)
    median = np.sort(sample)[len(sample) // 2]
    gaps = np.abs(sample - median)
    reach = _ORDINARY * typical_size(gaps if gaps.any() else np.abs(values - median))
    first = _fewest_places(sample[gaps <= reach], 0, atol, rtol)
    if first is None:
        return None
    is_ordinary = np.abs(values - median) <= reach
    ordinary, outliers = values[is_ordinary], values[~is_ordinary]
    fewest = _fewest_places(ordinary, first, atol, rtol)
    if fewest is None:
        return None
    error = float(_misses(ordinary, fewest).max())
    allowed = atol + _SINGLE_EPSILON * np.abs(outliers)
    for places in range(fewest, _MOST_PLACES + 1):
        if 10.0**-places < _LEAST_STEP * error:
            break
        if (_misses(outliers, places) <= allowed).all():
            return Decimals(places, error)
    return None


def _fewest_places(values: Floats, first: int, atol: float, rtol: float) -> int | None:
    allowed = atol + rtol * np.abs(values)
    least_step = _LEAST_STEP * allowed.max(initial=0)
    for places in range(first, _MOST_PLACES + 1):
        if 10.0**-places < least_step:
            break
        if (_misses(values, places) <= allowed).all():
            return places
    return None


def _misses(values: Floats, places: int) -> Floats:
    return np.abs(values - np.round(values, places))
