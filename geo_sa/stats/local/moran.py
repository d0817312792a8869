"""The local Moran statistic: each site's share of Moran's I."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import (
    Alternative,
    Correction,
    NanPolicy,
    Permutations,
    Transformation,
)
from ..._api.glossary import WITH_EXACT
from ..._api.keywords import explained
from ..._kernels import Floats, Integers
from ..._numerics.centering import shifted_scaled, standardize
from ...inference.conditional.terms import Linear
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample
from ...inputs.values.rates import rate_line, read_rates
from ...results.by_col import esda_by_col
from ...results.labels import ISOLATED
from ...results.local_scatter import ESDA_QUADRANTS, LocalScatter
from ..overall.moran import MoranRate
from .neighbor_sum import Formula, NeighborSum, quadrants, signs

_GEODA_QUADRANTS = np.array([1, 2, 4, 3])


class LocalMoranBase(LocalScatter, NeighborSum):
    """What the univariate and bivariate forms share."""

    Is: Floats
    n_1: int
    den: float
    geoda_quads: bool
    quads: list[int]
    q: Integers
    _classes = ("High-High", "Low-Low", "High-Low", "Low-High")
    _has_exact_test = True
    _class_tails = (1, -1, -1, 1)

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        """Relate the first variable to the lag of the last."""
        n = self.n
        z = self._x = standardize(sample.y)
        values = shifted_scaled(sample.data[:, -1])
        factor = z * ((n - 1) / n / values.deviation)
        expected = values.mean * weights.row_sums
        self._lag = (weights.matrix @ values.u - expected) / values.deviation
        self.name = sample.names[0]
        self._lag_name = sample.names[-1]
        return Formula(Linear.lag(values), factor, -factor * expected, signs(z))

    def _name_as_esda(self, geoda_quads: bool) -> None:
        n = self.n
        self.Is = self.statistic
        self.n_1 = n - 1
        self.den = np.float64(n)
        self.geoda_quads = geoda_quads
        self.quads = [1, 3, 2, 4] if geoda_quads else [1, 2, 3, 4]
        codes = _GEODA_QUADRANTS if geoda_quads else ESDA_QUADRANTS
        self.q = self._rows.expand(codes[self._class_codes()], 0)

    def _class_codes(self) -> Integers:
        return quadrants(self._x, self._lag, self._weights.absolute.row_sums)

    @cached_property
    def EIc(self) -> Floats:
        """The expectation of `Is` under conditional permutation."""
        return self._mean_of(self._moments)

    @cached_property
    def VIc(self) -> Floats:
        """The variance of `Is` under conditional permutation."""
        return self._variance_of(self._moments)

    @cached_property
    def EI_sim(self) -> Floats:
        """The mean of the simulations."""
        return self._mean_of(self._simulated_moments)

    @cached_property
    def VI_sim(self) -> Floats:
        """The variance of the simulations."""
        return self._variance_of(self._simulated_moments)

    @cached_property
    def seI_sim(self) -> Floats:
        """The standard deviation of the simulations."""
        return np.sqrt(self.VI_sim)

    @cached_property
    def rlisas(self) -> Floats:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T


@explained(WITH_EXACT)
class LocalMoran(LocalMoranBase):
    """The local Moran statistic, or LISA, which finds clusters and spatial outliers.

    I_i = (n − 1) · z_i Σ_j w_ij z_j / Σ z². A significant site is "High-High" or "Low-Low"
    if it is like its neighbors, and "High-Low" or "Low-High" if it is unlike them.

    Attributes
    ----------
    Is, p_sim : ndarray
        The statistic of each row, and its permutation p-value.
    q : ndarray of int
        The quadrant of the Moran scatterplot; 0 for an omitted row.
    y, z : ndarray
        The values, and their z-scores.
    EI, VI, EIc, VIc : ndarray
        The moments of `Is` under total and under conditional permutation.
    sim, rlisas, EI_sim, VI_sim, seI_sim, z_sim, p_z_sim : ndarray
        The simulations and their summaries, computed on first use.

    References
    ----------
    Anselin (1995). Local indicators of spatial association: LISA. Geographical Analysis
    27:93–115.

    Sokal, Oden and Thomson (1998). Local spatial autocorrelation in a biological model.
    Geographical Analysis 30. The moments are theirs.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> lisa = geo_sa.LocalMoran(counties["poverty"], counties, seed=0)
    >>> lisa.to_frame().head(3).round(3)
       statistic      z  p_sim      label
    0     -0.669 -2.461  0.015   Low-High
    1     -0.585 -2.207  0.025   Low-High
    2      2.561  4.059  0.001  High-High
    """

    z: Floats
    by_col = esda_by_col("Moran_Local")
    _title = "Local Moran"

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Seed = None,
        island_weight: float = 0,
        alternative: Alternative | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        super().__init__(
            y,
            w,
            transformation,
            permutations,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
        )
        self._name_as_esda(geoda_quads)

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        formula = super()._formula(sample, weights)
        self.y = sample.rows.expand(sample.y)
        self.z = sample.rows.expand(self._x)
        return formula

    @cached_property
    def EI(self) -> Floats:
        """The expectation of `Is` when all values are permuted."""
        return self._rows.expand(-self._weights.row_sums / self.n)

    @cached_property
    def VI(self) -> Floats:
        """The variance of `Is` when all values are permuted."""
        n = self.n
        weights = self._weights
        kurtosis = np.square(self._x**2).mean()
        total = weights.row_sums
        squares = weights.by_row(np.add, weights.matrix.data**2)
        second = squares * (n - kurtosis) + (total**2 - squares) * (
            2 * kurtosis - n
        ) / (n - 2)
        return self._rows.expand((second * (n - 1) - total**2) / n**2)


@explained(WITH_EXACT, MoranRate)
class LocalMoranRate(LocalMoran):
    """The local Moran statistic of a rate, with the empirical Bayes standardization.

    The attributes are those of `LocalMoran`, and `overall_rate`. It warns when events are
    too rare to permute between large and small places.

    References
    ----------
    Assunção and Reis (1999). A new proposal to adjust Moran's I for population density.
    Statistics in Medicine 18:2147–2162.

    Anselin (1995). Local indicators of spatial association: LISA. Geographical Analysis
    27:93–115.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
    >>> lisa = geo_sa.LocalMoranRate(counties["poor"], counties["population"], counties, seed=0)
    >>> lisa.to_frame().head(3).round(3)
       statistic      z  p_sim      label
    0     -0.671 -2.465  0.014   Low-High
    1     -0.587 -2.212  0.024   Low-High
    2      2.556  4.046  0.001  High-High
    """

    overall_rate: float | None = None
    _adjusted = True
    by_col = esda_by_col("Moran_Local_Rate")

    def __init__(
        self,
        e: ValuesLike,
        b: ValuesLike,
        w: Neighbors,
        adjusted: bool = True,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Seed = None,
        island_weight: float = 0,
        alternative: Alternative | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        self._adjusted = adjusted
        super().__init__(
            (e, b),
            w,
            transformation,
            permutations,
            geoda_quads,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
        )

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        events, population = data
        rates = read_rates(events, population, w, self._adjusted, nan_policy, kind)
        self.overall_rate = rates.overall
        weights = rates.sample.linked(kind, n_jobs, ISOLATED)
        rates.report_rare_events()
        return rates.sample, weights

    def _main_values(self) -> Floats:
        return self._rows.expand(self._analyzed[-1][1]) if self._analyzed else self.y

    def _about_values(self) -> dict[str, str]:
        return rate_line(self.overall_rate, self._adjusted)
