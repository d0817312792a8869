"""Geary's C: squared differences between neighbors."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._api.keywords import explained
from ..._kernels import Floats
from ..._numerics.centering import mean_and_deviation
from ...inference.coefficients import GEARY, WeightSums, kurtosis_of
from ...inference.links import SQUARED, Links
from ...inference.pvalues import net_variance
from ...results.by_col import esda_by_col
from .skewed import MoranOrGeary


@explained()
class Geary(MoranOrGeary):
    """Geary's C, a measure of global spatial autocorrelation from squared differences.

    C = (n − 1) · Σ w_ij (y_i − y_j)² / (2 Σw · Σ(y − ȳ)²). It is below 1 when neighbors are
    alike, so ``alternative="less"`` tests for positive autocorrelation. By default every
    p-value is directed, as in esda.

    Attributes
    ----------
    C, EC : float
        The statistic, and its expectation, which is 1.
    VC_norm, seC_norm, z_norm, p_norm : float
        The test for normal values.
    VC_rand, seC_rand, z_rand, p_rand : float
        The test with the exact variance over permutations.
    p_skew, skewness : float
        That test with the exact third moment too, which skewed values need.
    sim, p_sim, EC_sim, VC_sim, seC_sim, z_sim, p_z_sim
        The permutation test.

    References
    ----------
    Geary (1954). The contiguity ratio and statistical mapping. The Incorporated
    Statistician 5.

    Cliff and Ord (1981). Spatial Processes: Models and Applications. Pion. The moments are
    theirs.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.Geary(counties["poverty"], counties, seed=0)
    >>> print(result.C.round(3), result.z_rand.round(1), result.p_sim)
    0.33 -58.0 0.001
    """

    den: float
    C: float
    EC: float
    VC_norm: float
    VC_rand: float
    seC_norm: float
    seC_rand: float
    z_norm: float
    p_norm: float
    EC_sim: float
    seC_sim: float
    VC_sim: float
    by_col = esda_by_col("Geary")
    _coefficient = GEARY
    _title = GEARY.title
    _normal_alternative = GEARY.default_alternative

    def _formula(self, links: Links, block: Floats) -> Floats:
        return GEARY.value(links.sums(block, SQUARED), links.n, links.s0)

    def _add_moments(self, links: Links, z: Floats) -> None:
        n = self.n
        s0, s1, s2 = links.s0, links.s1, links.s2
        deviation = mean_and_deviation(self.y)[1]
        self.den = 2 * s0 * n * deviation * deviation
        self.C = self.statistic
        self.EC = GEARY.expectation(n)
        self.VC_norm = float(
            net_variance((2 * s1 + s2) * (n - 1), -4 * s0**2) / (2 * (n + 1) * s0**2)
        )
        self.VC_rand = float(GEARY.variance(WeightSums.of(links), kurtosis_of(z)))
        self.seC_norm = self.VC_norm**0.5
        self.seC_rand = self.VC_rand**0.5
        self.z_norm, self.p_norm = self._normal_test(self.EC, self.VC_norm)
        self.z_rand, self.p_rand = self._normal_test(self.EC, self.VC_rand)

    def _name_simulated(self, mean: float, deviation: float, variance: float) -> None:
        self.EC_sim = mean
        self.seC_sim = deviation
        self.VC_sim = variance

    def _randomization_variance(self) -> float:
        return self.VC_rand

    @cached_property
    def y2(self) -> Floats:
        """As in esda: the squared values."""
        with np.errstate(over="ignore"):
            return self.y * self.y

    @cached_property
    def xn(self) -> range:
        """As in esda: 0 to n − 1."""
        return range(self.n)
