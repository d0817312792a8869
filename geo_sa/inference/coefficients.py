"""Moran's I and Geary's C with their moments, whichever engine summed the links.

Classes, columns of a matrix, rings, windows and stations all come here with their sums,
as numbers or as arrays. The moments are those of Cliff and Ord (1981).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._kernels import Floats
from .links import PRODUCT, SQUARED, Links
from .pvalues import net_variance, z_score
from .skewness import PRODUCT_FORM, SQUARED_FORM


class WeightSums(NamedTuple):
    """The number of sites, and Cliff and Ord's sums of the weights."""

    n: Any
    s0: Any
    s1: Any
    s2: Any

    @classmethod
    def of(cls, links: Links) -> WeightSums:
        """Those of a list of links."""
        return cls(links.n, links.s0, links.s1, links.s2)


class Randomization(NamedTuple):
    """A statistic, with its moments over all permutations."""

    statistic: Any
    expected: Any
    variance: Any
    z: Any


class Coefficient(NamedTuple):
    """A statistic that is scale(n) · Σ w_ij term(z_i, z_j) / Σ w, on z-scores."""

    title: str
    term: int  # as `Links.sums` takes it
    form: Floats  # the same term, as a polynomial
    default_alternative: str  # of the analytical tests, as in esda
    scale: Callable[[Any], Any]
    expectation: Callable[[Any], Any]
    variance: Callable[[WeightSums, Any], Any]  # given the kurtosis

    def value(self, link_sums: Any, n: Any, s0: Any) -> Any:
        """The statistic, from Σ w_ij term(z_i, z_j)."""
        return link_sums / (s0 / self.scale(n))

    def test(self, link_sums: Any, weights: WeightSums, kurtosis: Any) -> Randomization:
        """The statistic and its z-score."""
        statistic = self.value(link_sums, weights.n, weights.s0)
        expected = self.expectation(weights.n)
        variance = self.variance(weights, kurtosis)
        z = z_score(statistic, expected, variance)
        return Randomization(statistic, expected, variance, z)

    def test_on(self, links: Links, z: Floats) -> Randomization:
        """The same for one variable's z-scores, on a list of links."""
        link_sum = links.sums(z[None], self.term)[0]
        return self.test(link_sum, WeightSums.of(links), kurtosis_of(z))

    def skewness(self, third_moment: Any, n: Any, variance: Any) -> Any:
        """From the third moment of Σ w_ij term(z_i, z_j) / Σ w."""
        return third_moment * self.scale(n) ** 3 / variance**1.5


def kurtosis_of(z: Floats) -> float:
    """The mean of z⁴."""
    return np.square(z * z).mean()


def _moran_variance(weights: WeightSums, kurtosis: Any) -> Any:
    n, s0, s1, s2 = weights
    divisor = (n - 1.0) * (n - 2) * (n - 3) * s0**2
    terms = (
        (n * (n * n - 3.0 * n + 3) - kurtosis * (n * n - n)) * s1,
        (2 * kurtosis - n) * n * s2,
        (3 * n - 6 * kurtosis) * s0**2,
    )
    return net_variance(*(term / divisor for term in terms), -1 / (n - 1) ** 2)


def _geary_variance(weights: WeightSums, kurtosis: Any) -> Any:
    n, s0, s1, s2 = weights
    terms = net_variance(
        (n - 1) * s1 * (n * n - 3 * n + 3 - (n - 1) * kurtosis),
        -(n - 1) * s2 * (n * n + 3 * n - 6 - (n * n - n + 2) * kurtosis) / 4,
        s0**2 * (n * n - 3 - (n - 1) ** 2 * kurtosis),
    )
    return terms / (n * (n - 2) * (n - 3) * s0**2)


MORAN = Coefficient(
    title="Moran's I",
    term=PRODUCT,
    form=PRODUCT_FORM,
    default_alternative="two-sided",
    scale=lambda n: 1.0,
    expectation=lambda n: -1 / (n - 1),
    variance=_moran_variance,
)
GEARY = Coefficient(
    title="Geary's C",
    term=SQUARED,
    form=SQUARED_FORM,
    default_alternative="directed",
    scale=lambda n: (n - 1) / (2 * n),
    expectation=lambda n: 1.0,
    variance=_geary_variance,
)
COEFFICIENTS = {"moran": MORAN, "geary": GEARY}
