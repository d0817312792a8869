"""The test with the exact third moment, which Moran's I and Geary's C share."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._api.aliases import GraphSummary
from ..._numerics.centering import standardize
from ...inference.coefficients import Coefficient
from ...inference.links import Links
from ...inference.skewness import p_from_skewed, power_sums, third_moment, value_sums
from ...results.overall import LinkStatistic, p_text

_LEVELS = (1e-4, 1e-3, 0.01, 0.05)  # that a reader holds a p-value against
_QUICK_TO_PRINT = 1e9  # Σ k², the cost of counting triangles


class MoranOrGeary(LinkStatistic):
    """A statistic with `p_rand`, and beside it `p_skew`."""

    z_rand: float
    p_rand: float
    _coefficient: Coefficient

    def _randomization_variance(self) -> float:
        """Each subclass keeps it under esda's name: `VI_rand` or `VC_rand`."""
        raise NotImplementedError

    @cached_property
    def skewness(self) -> float:
        """The exact skewness of the statistic over permutations."""
        variance = self._randomization_variance()
        if variance == 0:
            return np.nan
        n = len(self.y)
        of_weights = Links(self._weights.matrix).matrix_sums(self._settings.n_jobs)
        of_values = value_sums(power_sums(standardize(self.y)), self._coefficient.form)
        third = third_moment(of_weights, of_values, n)
        return self._coefficient.skewness(third, n, variance)

    @cached_property
    def p_skew(self) -> float:
        """Like `p_rand`, but allowing for the skewness that skewed values give."""
        alternative = self._analytical_alternative
        return np.float64(p_from_skewed(self.z_rand, self.skewness, alternative))

    @cached_property
    def summary(self) -> GraphSummary:
        """As in esda: libpysal's summary of the weights, if those are a `Graph`."""
        return self.w.summary()

    def _skewness_matters(self) -> bool:
        """Whether a reader would judge `p_skew` unlike `p_rand`, if that is quick to tell."""
        if np.square(self._weights.cardinalities, dtype=float).sum() > _QUICK_TO_PRINT:
            return False
        normal, skewed = np.searchsorted(_LEVELS, [self.p_rand, self.p_skew])
        return bool(normal != skewed)

    def _analytical_p_value(self) -> float:
        return self.p_skew if self._skewness_matters() else self.p_rand

    def _summary_lines(self) -> dict[str, str]:
        lines = super()._summary_lines()
        if not self._skewness_matters():
            return lines
        simulated = {"p_sim": lines.pop("p_sim")} if self.permutations else {}
        advice = "allows for skewed values; prefer it to p_rand"
        return lines | {"p_skew": f"{p_text(self.p_skew)} ({advice})"} | simulated
