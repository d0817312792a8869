"""Local risk: where are there more events than the population explains?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._api.aliases import Neighbors, ValuesLike
from ..._api.choices import Alternative, Correction, NanPolicy
from ..._api.keywords import explained
from ..._kernels import Floats, Integers
from ...inference.negative_binomial import count_tails, fit_dispersion
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_tails, tested_tail, z_score
from ...inputs.sample import with_neighbors
from ...inputs.values.rates import read_counts
from ...results.cluster_table import ClusterValues
from ...results.labels import ISOLATED
from ...results.local import LocalResult
from .spot_cautions import check_risk


@explained()
class LocalRisk(LocalResult):
    """The local relative risk, which finds hot spots of events among a population.

    It is the events at a place and its neighbors, over those expected of their population.

    Each place expects e = population · Σy / Σ population events. Its count is negative
    binomial, with the variance e + φ e², so that risk may vary from place to place with
    no pattern. A hot spot is a neighborhood with more events than that allows.

    Where risk varies much and has a long upper tail, the test gives false positives.

    Parameters
    ----------
    events : array, list or Series
        The number of events at each place.
    population : array, list or Series
        The population at risk, or the expected counts, which are scaled to the total of
        the events. A row with none is a missing row.
    alternative : {"two-sided", "greater", "less", "directed"}, optional
        Which outcomes count as extreme. The default is "two-sided".

    Attributes
    ----------
    statistic : ndarray
        The relative risk, `observed` / `expected`.
    observed, expected, variance : ndarray
        Of the events at each place and its neighbors.
    p_value : ndarray
        The uncorrected p-value of each row.
    dispersion : float
        φ, by maximum likelihood. At 0 the counts are Poisson's.
    overall_rate : float
        All the events, over the whole population.
    y : ndarray
        Each place's own events.

    References
    ----------
    Clayton and Kaldor (1987). Empirical Bayes estimates of age-standardized relative risks
    for use in disease mapping. Biometrics 43:671–681.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
    >>> risk = geo_sa.LocalRisk(counties["poor"], counties["population"], counties)
    >>> risk.to_frame()[["statistic", "p_value", "label"]].head(3).round(3)
       statistic  p_value          label
    0      1.347    0.108  Insignificant
    1      1.299    0.151  Insignificant
    2      1.528    0.003       Hot Spot
    """

    y: Floats
    observed: Floats
    expected: Floats
    variance: Floats
    dispersion: float
    overall_rate: float
    _title = "Local risk"
    _classes = ("Hot Spot", "Cold Spot")
    _class_tails = (1, -1)
    _analytical_p = "p_value"
    _ranks_by_excess = True

    def __init__(
        self,
        events: ValuesLike,
        population: ValuesLike,
        w: Neighbors,
        *,
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(0, alternative, None, n_jobs, crit_value, correction)
        settings = replace(settings, alternative=settings.alternative or "two-sided")
        w = with_neighbors(w, k, threshold, None, tolerance)
        sample = read_counts(events, population, w, nan_policy)
        self._place(sample, settings)
        self.name = None if None in sample.names else "{} per {}".format(*sample.names)
        weights = sample.linked("b", n_jobs, ISOLATED)
        self._weights = weights
        self._basis = weights.name
        self._isolated = weights.cardinalities == 0

        y, population = sample.data.T
        self.overall_rate = float(y.sum() / population.sum())
        e = self._own_expected = population * self.overall_rate
        self.dispersion = fit_dispersion(y, e)
        observed = y + weights.matrix @ y
        expected = e + weights.matrix @ e
        extra_variance = self.dispersion * (e * e + weights.matrix @ (e * e))
        high, low = count_tails(observed, expected, extra_variance)
        tails = settings.sim_alternative
        self._tails = tested_tail(high, low, observed - expected, tails)
        p = np.where(self._isolated, np.nan, p_from_tails(high, low, tails))

        expand = sample.rows.expand
        self.y = expand(y)
        self.observed = expand(observed)
        self.expected = expand(expected)
        self.variance = expand(expected + extra_variance)
        self.statistic = self.observed / self.expected
        self._p = expand(p)
        check_risk(self, self.overall_rate, self.dispersion)

    def z_scores(self) -> Floats:
        z = z_score(self.observed, self.expected, self.variance)
        return np.where(np.isnan(self._p), np.nan, z)

    def _p_values(self) -> Floats:
        return self._p

    def _class_codes(self) -> Integers:
        return (self._rows.select(self.statistic) < 1).astype(int)

    def _test_note(self) -> str:
        return f"{self.alternative}, negative binomial"

    def _about_values(self) -> dict[str, str]:
        return {
            "rate": f"{self.overall_rate:.4g} overall; dispersion {self.dispersion:.3g}"
        }

    def _more_columns(self) -> dict[str, Floats]:
        return {"observed": self.observed, "expected": self.expected}

    def _cluster_values(self) -> ClusterValues:
        return ClusterValues.of_events(self.y, self._rows.expand(self._own_expected))
