"""Geary's C: squared differences between neighbors."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._api.keywords import explained
from ..._kernels import Array
from ..._numerics.centering import mean_and_deviation
from ...inference.links import SQUARED, Links
from ...inference.pvalues import net_variance
from ...inference.skewness import SQUARED_FORM
from ...results.overall import LinkStatistic
from .skewed import SkewTested


def geary_ratios(links: Links, block: Array) -> Array:
    """C for each row of z-scores."""
    return links.sums(block, SQUARED) * ((links.n - 1) / (2 * links.n * links.s0))


def geary_variance(n: Any, s0: Any, s1: Any, s2: Any, kurtosis: Any) -> Any:
    """The variance of C over permutations."""
    terms = net_variance(
        (n - 1) * s1 * (n * n - 3 * n + 3 - (n - 1) * kurtosis),
        -(n - 1) * s2 * (n * n + 3 * n - 6 - (n * n - n + 2) * kurtosis) / 4,
        s0**2 * (n * n - 3 - (n - 1) ** 2 * kurtosis),
    )
    return terms / (n * (n - 2) * (n - 3) * s0**2)


@explained()
class Geary(LinkStatistic, SkewTested):
    """Geary's C = (n − 1) · Σ w_ij (y_i − y_j)² / (2 Σw · Σ(y − ȳ)²).

    It is below 1 when neighbors are alike, so ``alternative="less"`` tests for
    positive autocorrelation. By default every p-value is directed, as in esda.

    Attributes
    ----------
    C, EC : float
    VC_norm, seC_norm, z_norm, p_norm, VC_rand, seC_rand, z_rand, p_rand : float
    p_skew, skewness : float
        That test with the exact third moment too, which skewed values need.
    sim, p_sim, EC_sim, VC_sim, seC_sim, z_sim, p_z_sim

    References
    ----------
    Geary (1954); the moments are those of Cliff and Ord (1981).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> print(round(Geary([1, 2, 3, 4], lat2W(4, 1)).C, 2))
    0.3
    """

    _title = "Geary's C"
    _form = SQUARED_FORM
    _normal_alternative = "directed"

    def _formula(self, links: Links, block: Array) -> Array:
        return geary_ratios(links, block)

    def _add_moments(self, links: Links, z: Array) -> None:
        n = self.n
        s0, s1, s2 = links.s0, links.s1, links.s2
        deviation = mean_and_deviation(self.y)[1]
        self.den = 2 * s0 * n * deviation * deviation
        self.C = self.statistic
        self.EC = 1.0
        self.VC_norm = float(
            net_variance((2 * s1 + s2) * (n - 1), -4 * s0**2) / (2 * (n + 1) * s0**2)
        )
        self.VC_rand = float(geary_variance(n, s0, s1, s2, np.square(z * z).mean()))
        self.seC_norm = self.VC_norm**0.5
        self.seC_rand = self.VC_rand**0.5
        self.z_norm, self.p_norm = self._normal_test(self.EC, self.VC_norm)
        self.z_rand, self.p_rand = self._normal_test(self.EC, self.VC_rand)

    def _deviation_of_mean_term(self) -> float:
        return self.seC_rand * 2 * self.n / (self.n - 1)

    def _name_simulated(self, mean: float, deviation: float, variance: float) -> None:
        self.EC_sim = mean
        self.seC_sim = deviation
        self.VC_sim = variance
