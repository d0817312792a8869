"""The values that neighbors are drawn from, made as easy to count as they can be."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._kernels import Floats, Integers
from ..._numerics.rounding import EPSILON

RARE = 2e-3  # the chance that a sum holds a value which a bound passes over
_ATOM_SHARE = 0.02  # the share of the values from which one is common
_SAMPLED = 1000
_LEAST_STEP = 1e3  # tie tolerances: the least step that can be told from rounding


class Population:
    """Values, with the step that they are all multiples of, if there is one."""

    def __init__(self, values: Floats, tie_tolerance: float) -> None:
        self.values = values
        self.tie_tolerance = tie_tolerance
        self.ordered = np.sort(values)

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def order(self) -> Integers:
        """The sites, from the least value to the greatest."""
        return np.argsort(self.values)

    @cached_property
    def step(self) -> float:
        """The greatest common divisor of the gaps, by Euclid's rule; 0 for none."""
        gaps = np.diff(self.ordered)
        gaps = gaps[gaps > self.tie_tolerance]
        span = self.ordered[-1] - self.ordered[0]
        step = gaps.min(initial=span)
        while step > _LEAST_STEP * max(self.tie_tolerance, EPSILON * span):
            step = span / np.round(span / step) if _divides(step, span) else step
            remainders = np.abs(gaps - np.round(gaps / step) * step)
            remainders = remainders[remainders > _LEAST_STEP * self.tie_tolerance]
            if len(remainders) == 0:
                return float(step)
            step = remainders.min()
        return 0.0

    @cached_property
    def least_gap(self) -> float:
        """Between two values that do not tie."""
        gaps = np.diff(self.ordered)
        return float(gaps[gaps > self.tie_tolerance].min(initial=np.inf))

    @cached_property
    def ranks(self) -> Integers:
        """For each site, the place of its value among the distinct ones."""
        is_new = np.diff(self.ordered, prepend=self.ordered[0]) > self.tie_tolerance
        ranks = np.empty(len(self), np.int64)
        ranks[self.order] = np.cumsum(is_new)
        return ranks

    @cached_property
    def copies(self) -> Integers:
        """For each distinct value, the number of sites that have it."""
        return np.bincount(self.ranks)

    @cached_property
    def atoms(self) -> Floats:
        """Up to two values that many sites share, the commoner first."""
        sample = self.ordered[:: len(self) // _SAMPLED + 1]
        values, counts = np.unique(sample, return_counts=True)
        commonest = np.argsort(-counts, kind="stable")[:2]
        return values[commonest[counts[commonest] > max(_ATOM_SHARE * len(sample), 1)]]

    def narrowed(self, k: int) -> Population:
        """Close up a gap so wide that no sum of k values can make up for crossing it.

        Sums keep their order, and an outlier does not stretch the lattice.
        """
        gaps = np.diff(self.ordered)
        cut = int(np.argmax(gaps)) + 1
        lower, upper = self.ordered[:cut], self.ordered[cut:]
        enough = _most_variation(lower, k) + _most_variation(upper, k)
        enough += self.least_gap
        if not gaps[cut - 1] > 2 * enough:
            return self
        values = self.values.copy()
        if len(upper) < len(lower):  # the larger side keeps its digits
            values[self.order[cut:]] = upper - upper[0] + (lower[-1] + enough)
        else:
            values[self.order[:cut]] = lower - lower[-1] + (upper[0] - enough)
        return Population(values, self.tie_tolerance).narrowed(k)

    def relevant(self, sums: Floats, k: Integers) -> tuple[Floats, Floats]:
        """For each sum of k values: the range beyond which a value decides the matter.

        A sum that holds a value above the range is the greater one, whatever the rest
        are, or else unless the rest include a rare extreme.
        """
        least, greatest = self.ordered[0], self.ordered[-1]
        rare = (len(self) * RARE / k).astype(int)
        low, high = self.ordered[rare], self.ordered[-1 - rare]
        top = np.minimum(sums - (k - 1) * least, np.maximum(sums - (k - 1) * low, high))
        bottom = np.maximum(
            sums - (k - 1) * greatest, np.minimum(sums - (k - 1) * high, low)
        )
        return np.clip(bottom, least, greatest), np.clip(top, least, greatest)


def fitted_step(step: float, atoms: Floats) -> float:
    """A step near this one that puts two common values both on levels.

    Rounding a common value would move every sum by as many times as it holds it.
    """
    if len(atoms) < 2 or (gap := abs(atoms[1] - atoms[0])) <= step:
        return step
    return float(gap / np.round(gap / step))


def _divides(step: float, span: float) -> bool:
    return bool(abs(span / step - round(span / step)) < 1 / _LEAST_STEP)


def _most_variation(ordered: Floats, k: int) -> float:
    """The most by which two sums of up to k of these can differ, each from the least."""
    above_least = (ordered[::-1][:k] - ordered[0]).sum()
    below_greatest = (ordered[-1] - ordered[:k]).sum()
    return float(above_least + below_greatest)
