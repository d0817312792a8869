"""The test with the exact third moment, which Moran's I and Geary's C share."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np

from ..._kernels import Array
from ..._numerics.centering import standardize
from ...inference.links import Links
from ...inference.skewness import p_from_skewed, power_sums, third_moment, value_sums
from ...results.overall import GlobalResult, p_text

_LEVELS = (1e-4, 1e-3, 0.01, 0.05)  # that a reader holds a p-value against
_QUICK_TO_PRINT = 1e9  # Σ k², the cost of counting triangles


class SkewTested(GlobalResult):
    """A statistic that is a constant times Σ w_ij · form(z_i, z_j) / Σ w."""

    y: Array
    z_rand: float
    p_rand: float
    _form: Array

    @abstractmethod
    def _deviation_of_mean_term(self) -> float:
        """The deviation of Σ w_ij · form / Σ w over permutations."""

    @cached_property
    def skewness(self) -> float:
        """The exact skewness of the statistic over permutations."""
        if (deviation := self._deviation_of_mean_term()) == 0:
            return np.nan
        weights = Links(self._weights.matrix).matrix_sums(self._settings.n_jobs)
        values = value_sums(power_sums(standardize(self.y)), self._form)
        return third_moment(weights, values, self.n) / deviation**3

    @cached_property
    def p_skew(self) -> float:
        """Like `p_rand`, but allowing for the skewness that skewed values give."""
        alternative = self.alternative or self._normal_alternative
        return np.float64(p_from_skewed(self.z_rand, self.skewness, alternative))

    def _summary_lines(self) -> dict[str, str]:
        facts = super()._summary_lines()
        if np.square(self._weights.cardinalities, dtype=float).sum() > _QUICK_TO_PRINT:
            return facts
        normal, skewed = np.searchsorted(_LEVELS, [self.p_rand, self.p_skew])
        if normal != skewed:
            simulated = {"p_sim": facts.pop("p_sim")} if self.permutations else {}
            facts["p_skew"] = (
                f"{p_text(self.p_skew)} (allows for skewed values; prefer it to p_rand)"
            )
            facts |= simulated
        return facts
