"""Local spatial heteroscedasticity: where do neighbors vary the most?"""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from ..._api.aliases import Neighbors, TableLike, ValuesLike
from ..._api.choices import Alternative, Correction, NanPolicy
from ..._api.keywords import explained
from ..._api.options import choice, positive_number
from ..._api.warnings import warn
from ..._kernels import Floats, Integers
from ..._numerics.centering import mean_and_deviation, standardize
from ...inference.coefficients import kurtosis_of
from ...inference.heterogeneity import heterogeneity
from ...inference.pvalues import p_from_tails, z_score
from ...inputs.sample import read_sample, variable_for
from ...results.estimator import Estimator
from ...results.labels import ISOLATED, ClusterLabels, Criterion
from ...results.local import LocalResult

# Measured on noise. With FDR on 3,000 counties, the χ² test gives a false positive in
# 15% of maps of normal values and in 70% of mildly skewed ones, but in 1% of maps of ranks.
_FEW_SITES = 500  # up to which it holds its level for any values
_STRICT = 1e-3  # a level below which the curve's far tail decides
_LIGHT_TAILS = 2.4  # the kurtosis up to which that tail is safe


@explained()
class LOSH(Estimator, LocalResult):
    """Local spatial heteroscedasticity, which finds where neighbors vary the most.

    H_i is how far a place's neighbors stray from their own local means, relative to the
    map.

    It is 1 on average. A place is "Heterogeneous" where it is significantly more, and
    with another `alternative`, "Homogeneous" where it is less. Self-weights count, as in
    esda. ``LOSH(w).fit(y)`` works too, as in esda.

    Parameters
    ----------
    *more
        In esda's form of the call, its other positional arguments.
    inference : {"chi-square"}, optional
        Accepted as in esda. That test is always made.
    alternative : {"greater", "two-sided", "less", "directed"}, optional
        Which outcomes count as extreme. The default is "greater".

    Attributes
    ----------
    Hi, VarHi : ndarray
        The statistic, and its variance.
    Zs, pval : ndarray
        2 Hi / VarHi, and its p-value on a χ² curve. That curve is meant for ``a=2``.
    ylag, yresid : ndarray
        Each place's local mean, and its distance from that to the power `a`.

    References
    ----------
    Ord and Getis (2012). Local spatial heteroscedasticity (LOSH). The Annals of Regional
    Science 48.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.LOSH(counties["poverty"], counties)
    >>> result.to_frame()[["statistic", "pval", "label"]].head(3).round(3)
       statistic   pval          label
    0      1.145  0.313  Insignificant
    1      0.714  0.494  Insignificant
    2      1.030  0.374  Insignificant
    """

    y: Floats
    Hi: Floats
    VarHi: Floats
    ylag: Floats
    yresid: Floats
    _title = "LOSH"
    _classes = ("Heterogeneous", "Homogeneous")
    _analytical_p = "pval"
    _esda_order = ("connectivity", "inference")
    _own_order = ("a",)
    inference: str | None
    a: float

    def __init__(
        self,
        y: TableLike | Neighbors | None = None,
        w: Neighbors | int | bool | None = None,
        *more: Any,
        connectivity: Neighbors | None = None,
        inference: Literal["chi-square"] | None = None,
        a: float = 2,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        options = {
            "connectivity": connectivity,
            "inference": inference,
            "a": a,
            "k": k,
            "threshold": threshold,
            "power": power,
            "tolerance": tolerance,
            "alternative": alternative,
            "crit_value": crit_value,
            "correction": correction,
            "n_jobs": n_jobs,
            "nan_policy": nan_policy,
        }
        if (data := self._take_call(y, w, more, options)) is not None:
            self.fit(data)

    def fit(self, y: ValuesLike, a: float | None = None) -> Self:
        """Compute the statistic, as esda's estimator does. An `a` given here is kept.

        Parameters
        ----------
        y : array, list or Series
            One value for each place.
        a : float, optional
            The power of the residuals.

        Returns
        -------
        LOSH
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> geo_sa.LOSH(w).fit(counties["poverty"]).Hi[:3].round(2)
        array([1.14, 0.71, 1.03])
        """
        w = self.set_params(a=self.a if a is None else a)._begin()
        settings = self._settings_of_fit()
        power = positive_number("a", 2 if self.a is None else self.a)
        if self.inference is not None:
            choice("inference", self.inference, ("chi-square",))
            if power != 2:
                warn(
                    f"The χ² test is meant for a=2; got a={power:g}.",
                    "Its p-values are rough.",
                )
        sample = read_sample(variable_for(y, w), w, self.nan_policy, transformation="r")
        self._weights = self._with_self_weights(sample, "r", ISOLATED)
        found = heterogeneity(self._weights, standardize(sample.y), power)
        self._place(sample, settings)
        self._basis = self._weights.name
        self._isolated = np.isnan(found.h)

        mean, deviation = mean_and_deviation(sample.y)
        self.y = sample.rows.expand(sample.y)
        self.Hi = self.statistic = sample.rows.expand(found.h)
        self.VarHi = sample.rows.expand(found.variance)
        with np.errstate(over="ignore", invalid="ignore"):
            self.ylag = sample.rows.expand(mean + deviation * found.local_mean)
            self.yresid = sample.rows.expand(
                np.float64(deviation) ** power * found.residual
            )
        self._show_weights_as_esda()
        return self

    @property
    def _freedom(self) -> Floats:
        return 2 / np.where(self.VarHi > 0, self.VarHi, np.nan)

    @cached_property
    def Zs(self) -> Floats:
        """2 Hi / VarHi, which follows a χ² curve."""
        return self.Hi * self._freedom

    @cached_property
    def pval(self) -> Floats:
        """The p-value of `Zs`."""
        from scipy.special import chdtr, chdtrc

        tails = chdtrc(self._freedom, self.Zs), chdtr(self._freedom, self.Zs)
        return p_from_tails(*tails, self.alternative or "greater")

    def _report_weak_test(self, labels: ClusterLabels, criterion: Criterion) -> None:
        is_strict = criterion.correction or criterion.alpha < _STRICT
        kurtosis = kurtosis_of(standardize(self._rows.select(self.y)))
        if is_strict and self.n > _FEW_SITES and kurtosis > _LIGHT_TAILS:
            warn(
                "These labels rest on a χ² curve that the values do not fit, so far out.",
                "Chance alone then gives too many false positives. Analyze the ranks of "
                "the values, as in gdf.sa.losh(gdf[column].rank()).",
            )

    def _p_values(self) -> Floats:
        return self.pval

    def z_scores(self) -> Floats:
        return z_score(self.Hi, 1, self.VarHi)

    def _class_codes(self) -> Integers:
        return (self._rows.select(self.Hi) < 1).astype(int)

    def _test_note(self) -> str:
        return f"{self.alternative or 'greater'}, χ² test"
