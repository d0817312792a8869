"""The moments of many values, from sufficient statistics that merge across parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from .._kernels import Floats, Mapper, jit_inline, jit_sums, spans
from .rounding import LARGEST_EXPONENT, is_constant

MIN_CELLS = 4
"""The cells that a statistic needs."""

_BLOCK = 1 << 17  # values at a time, which stay in the cache
_FAR_FROM_ZERO = 16  # ranges: values beyond this have an offset, which is removed


class Moments(NamedTuple):
    """Of the values as `Rescaling` gives them."""

    mean: float
    variance: float
    total: float  # with the anchor


class Rescaling(NamedTuple):
    """Values as u = factor · y − anchor, where neither step rounds."""

    factor: float
    anchor: float
    n: int
    overall: Moments
    least: float  # of u
    greatest: float
    without_least: Moments
    without_greatest: Moments

    def of(self, values: Floats) -> Floats:
        """New float64, in which NaN stays."""
        u = np.multiply(values, self.factor, dtype=np.float64)
        return np.subtract(u, self.anchor, out=u) if self.anchor else u


@jit_inline
def leave_one_out(u: float, scale: Rescaling) -> Moments:
    """The moments of all the values but one."""
    share = 1 / (scale.n - 1)
    gap = u - scale.overall.mean
    rest = Moments(
        scale.overall.mean - gap * share,
        (scale.overall.variance - gap * gap * share) * (scale.n * share),
        scale.overall.total - scale.anchor - u,
    )
    # Taking out a value that dwarfs the others cancels their digits.
    rest = scale.without_least if u == scale.least else rest
    return scale.without_greatest if u == scale.greatest else rest


class SufficientStatistics(NamedTuple):
    """The sums are fractions, which add up exactly at any offset and in any order."""

    n: int = 0
    least: float = math.inf
    greatest: float = -math.inf
    total: Fraction = Fraction()
    squares: Fraction = Fraction()

    @classmethod
    def of(cls, values: Floats) -> SufficientStatistics:
        """Summarize a block of floats, in which NaN is missing."""
        least = float(np.fmin.reduce(values))
        greatest = float(np.fmax.reduce(values))
        if math.isnan(least):
            return cls()
        if math.isinf(least) or math.isinf(greatest):
            raise ValueError(
                "There are infinite values in the raster. If they come from log(0), use "
                "log1p; to omit those cells, use da.where(np.isfinite(da))."
            )
        factor = _factor(least, greatest)
        at_least, at_greatest, n, shift, total, squares = _sums_between(
            values, least, greatest, factor
        )
        unit = 1 / Fraction(factor)
        between = cls.repeated(shift / factor, n)
        extra_squares = Fraction(squares) + 2 * Fraction(shift) * Fraction(total)
        between = between._replace(
            total=between.total + Fraction(total) * unit,
            squares=between.squares + extra_squares * unit**2,
        )
        ends = cls.repeated(least, at_least), cls.repeated(greatest, at_greatest)
        return cls.merged([between, *ends])._replace(least=least, greatest=greatest)

    @classmethod
    def repeated(cls, value: float, n: int) -> SufficientStatistics:
        """Those of n copies of a value."""
        return cls(n, value, value, n * Fraction(value), n * Fraction(value) ** 2)

    @classmethod
    def merged(cls, parts: Sequence[SufficientStatistics]) -> SufficientStatistics:
        """Those of all their values."""
        return cls(
            n=sum(part.n for part in parts),
            least=min(part.least for part in parts),
            greatest=max(part.greatest for part in parts),
            total=sum((part.total for part in parts), Fraction()),
            squares=sum((part.squares for part in parts), Fraction()),
        )

    def moments(self, factor: float, anchor: float, *left_out: float) -> Moments:
        """Of the values times a factor, less an anchor; without some of those products."""
        n = self.n - len(left_out)
        total = self.total * Fraction(factor) - sum(map(Fraction, left_out))
        squares = self.squares * Fraction(factor) ** 2
        squares -= sum(Fraction(each) ** 2 for each in left_out)
        variance = max(squares / n - (total / n) ** 2, Fraction())
        return Moments(
            float(total / n - Fraction(anchor)), float(variance), float(total)
        )

    def scale(self) -> Rescaling | None:
        """None if the values are too few, or constant."""
        extremes = np.array([self.least, self.greatest])
        if self.n < MIN_CELLS or is_constant(extremes):
            return None
        factor = _factor(self.least, self.greatest)
        extremes *= factor
        is_offset = np.abs(extremes).min() > _FAR_FROM_ZERO * np.ptp(extremes)
        anchor = float(extremes[0]) if is_offset else 0.0

        moments = partial(self.moments, factor, anchor)
        return Rescaling(
            factor=factor,
            anchor=anchor,
            n=self.n,
            overall=moments(),
            least=float(extremes[0] - anchor),
            greatest=float(extremes[1] - anchor),
            without_least=moments(extremes[0]),
            without_greatest=moments(extremes[1]),
        )


def sufficient_statistics(values: Floats, mapper: Mapper) -> SufficientStatistics:
    """Summarize contiguous floats of any shape."""
    flat = values.ravel()
    blocks = [flat[span] for span in spans(len(flat), _BLOCK)]
    return SufficientStatistics.merged(mapper(SufficientStatistics.of, blocks))


def _factor(least: float, greatest: float) -> float:
    """The power of two that brings values near 1."""
    exponent = math.frexp(max(-least, greatest))[1]
    return 2.0 ** -max(-LARGEST_EXPONENT, min(exponent, LARGEST_EXPONENT))


@jit_sums
def _sums_between(
    values: Floats, least: float, greatest: float, factor: float
) -> tuple[int, int, int, float, float, float]:
    """Count the extremes and the rest; sum the rest, and their squares, about their mean.

    The extremes stay apart so that one can be left out with no loss. Two passes, O(n).
    """
    at_least = at_greatest = n = 0
    shift = total = squares = 0.0
    for place in range(len(values)):
        value = np.float64(values[place])
        between = (value > least) & (value < greatest)
        at_least += value == least
        at_greatest += (value == greatest) & (value > least)
        n += int(between)
        shift += value * factor if between else 0.0
    shift /= max(n, 1)
    for place in range(len(values)):
        value = np.float64(values[place])
        gap = value * factor - shift if (value > least) & (value < greatest) else 0.0
        total += gap
        squares += gap * gap
    return at_least, at_greatest, n, shift, total, squares
