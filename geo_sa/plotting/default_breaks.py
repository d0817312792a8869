"""The classes of a choropleth whose scheme the caller left to us."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._kernels import Array, Floats
from ._breaks import natural_breaks

BELOW_ZERO = -np.finfo(float).tiny
"""The top of the last class below 0, which leaves out the zeros."""

_CROWDED = 0.5  # of the values, in one class
_ROUNDING = 1e-12  # of the greatest value: a smaller one has no sign to speak of


class Breaks(NamedTuple):
    """Classes, and how they were found."""

    tops: Floats
    method: str
    steps: Array | None  # if they part at 0: each one's rank from there, with its sign


def default_breaks(y: Floats, k: int, may_diverge: bool) -> Breaks:
    """Up to k classes. Values of both signs part at 0, and zeros then have one more."""
    noise = _ROUNDING * np.abs(y).max()
    if not (may_diverge and k > 1 and y.min() < -noise and y.max() > noise):
        return Breaks(*_one_way(y, k), None)
    sizes = np.abs(y[y != 0])
    # The same limits on both sides, of which the shorter side may need only a few.
    for count in range(k - 1, 0, -1):
        limits, method = _one_way(sizes, count)
        below = limits[limits < -y.min()]
        above = limits[limits < y.max()]
        if len(below) + len(above) + 2 <= k:
            break
    zero = [0] * (len(sizes) < len(y))
    # A value on a limit belongs to the class nearer to 0, on either side.
    tops = np.r_[np.nextafter(-below[::-1], -np.inf), BELOW_ZERO, zero, above, y.max()]
    steps = np.r_[-np.arange(len(below) + 1, 0, -1), zero, 1 : len(above) + 2]
    return Breaks(tops, f"{method}, mirrored at 0", steps)


def _one_way(y: Floats, k: int) -> tuple[Floats, str]:
    """Natural breaks, unless a long tail takes them all and crowds the rest in one class."""
    natural = natural_breaks(y, k)
    largest = _largest_share(y, natural)
    if largest > min(max(_CROWDED, 2 / k), 0.9):
        even = _quantiles(y, k)
        if _largest_share(y, even) < largest:
            return even, "Quantiles"
    return natural, "Natural breaks"


def _largest_share(y: Floats, tops: Floats) -> float:
    return np.bincount(np.searchsorted(tops, y)).max() / len(y)


def _quantiles(y: Floats, k: int) -> Floats:
    """Each class takes its share of what is left, so that ties cost no class."""
    values, counts = np.unique(y, return_counts=True)
    reached = np.append(0, counts.cumsum())
    ends = [0]
    for left in range(min(k, len(values)), 0, -1):
        start = ends[-1]
        aim = reached[start] + (len(y) - reached[start]) / left
        nearest = np.abs(reached - aim).argmin()
        ends.append(int(np.clip(nearest, start + 1, len(values) - left + 1)))
    return values[np.array(ends[1:]) - 1]
