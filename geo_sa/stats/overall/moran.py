"""Moran's I: the correlation of a variable with its neighbors."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._kernels import Floats
from ..._numerics.centering import mean_and_deviation
from ...inference.coefficients import MORAN, WeightSums, kurtosis_of
from ...inference.links import Links
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance, p_from_z, z_score
from ...inputs.geometry.locations import Locations
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import Sample, read_sample, variable_for, with_neighbors
from ...inputs.values.rates import rate_line, read_rates
from ...orders.for_values import contrasts_of, default_order
from ...orders.jackknife import MoranContrasts
from ...results.by_col import esda_by_col
from ...results.scatter import GlobalScatter
from .cautions import report_unequal_variances, robust_line, spread_misleads_moran
from .map_comparison import (
    MapComparison,
    other_neighbors,
    require_comparable,
    rows_alike,
)
from .skewed import MoranOrGeary


def normal_variance(links: Links) -> float:
    """The variance of I for independent normal values."""
    n = links.n
    divisor = (links.n**2 - 1) * links.s0**2
    terms = n * n * links.s1, -n * links.s2, 3 * links.s0**2
    return float(net_variance(*(term / divisor for term in terms), -1 / (n - 1) ** 2))


@explained()
class Moran(GlobalScatter, MoranOrGeary):
    """Moran's I, the usual measure of global spatial autocorrelation.

    I = (n / Σw) · Σ w_ij z_i z_j / Σ z², where z are the deviations from the mean. It is
    positive when neighbors have similar values, and negative when they differ.

    Attributes
    ----------
    I, EI : float
        The statistic and its expectation.
    VI_norm, seI_norm, z_norm, p_norm : float
        The test for normal values.
    VI_rand, seI_rand, z_rand, p_rand : float
        The test with the exact variance over permutations.
    p_skew, skewness : float
        That test with the exact third moment too, which skewed values need.
    z_robust, p_robust : float
        The test that holds when the places differ in variance, as raw rates do.
    sim, p_sim, EI_sim, VI_sim, seI_sim, z_sim, p_z_sim
        The permutation test.
    y, z : ndarray
        The values of the kept rows, and their z-scores.

    References
    ----------
    Moran (1950). Notes on continuous stochastic phenomena. Biometrika 37.

    Cliff and Ord (1981). Spatial Processes: Models and Applications. Pion. The moments are
    theirs.

    Examples
    --------
    >>> from libpysal.weights import Queen
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> w = Queen.from_dataframe(counties, use_index=False)
    >>> result = geo_sa.Moran(counties["poverty"], w, seed=0)
    >>> print(result.I.round(3), result.z_rand.round(1), result.p_sim)
    0.666 62.0 0.001
    """

    z: Floats
    z2ss: float
    I: float
    EI: float
    VI_norm: float
    VI_rand: float
    seI_norm: float
    seI_rand: float
    z_norm: float
    p_norm: float
    EI_sim: float
    seI_sim: float
    VI_sim: float
    _spread_misleads = False  # as for a result of 0.4.0 or before, which did not check
    _locations: Locations | None = None  # of every input row
    by_col = esda_by_col("Moran")
    _coefficient = MORAN
    _title = MORAN.title

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        transformation: Transformation = "r",
        permutations: int = 999,
        two_tailed: bool = True,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        sample = read_sample(variable_for(y, w), w, nan_policy, transformation=kind)
        self._normal_alternative = "two-sided" if two_tailed else "directed"
        self._fit(sample, kind, settings)

    def _fit(self, sample: Sample, transformation: str, settings: Settings) -> None:
        self._locations = sample.all_locations
        super()._fit(sample, transformation, settings)

    def _formula(self, links: Links, block: Floats) -> Floats:
        return MORAN.value(links.sums(block), links.n, links.s0)

    def _add_moments(self, links: Links, z: Floats) -> None:
        deviation = mean_and_deviation(self.y)[1]
        self.z = self._x = z
        self.z2ss = self.n * deviation * deviation
        self._lag = self._weights.matrix @ z
        self.I = self.statistic
        self.EI = MORAN.expectation(self.n)
        self.VI_norm = normal_variance(links)
        self.VI_rand = float(MORAN.variance(WeightSums.of(links), kurtosis_of(z)))
        self.seI_norm = self.VI_norm**0.5
        self.seI_rand = self.VI_rand**0.5
        self.z_norm, self.p_norm = self._normal_test(self.EI, self.VI_norm)
        self.z_rand, self.p_rand = self._normal_test(self.EI, self.VI_rand)
        self._check_spread()

    def _check_spread(self) -> None:
        self._spread_misleads = spread_misleads_moran(
            self._weights.matrix, self.z, self.I
        )
        if self._spread_misleads:
            report_unequal_variances()

    @cached_property
    def z_robust(self) -> float:
        """The z-score that allows each place its own variance."""
        variance = Links(self._weights.matrix).robust_variance(self._x)
        return np.float64(z_score(self.statistic, self.EI, variance))

    @cached_property
    def p_robust(self) -> float:
        """The p-value of `z_robust`, which holds for rates of small and large places."""
        return np.float64(p_from_z(self.z_robust, self._analytical_alternative))

    @explained()
    def compare(self, other: Moran) -> MapComparison:
        """Test whether this variable is more or less autocorrelated than another.

        Parameters
        ----------
        other : Moran
            Of another variable, on the same places and the same weights.

        Returns
        -------
        MapComparison
            The difference between the two statistics, and its test.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.moran("elevation").compare(counties.sa.moran("poverty"))
        Moran's I of elevation minus that of poverty
          statistic  0.2475 (0.9135 minus 0.666)
          n          3,105
          weights    queen contiguity, row-standardized
          t          2.00 on 4.4 degrees of freedom
          p_value    0.109 (two-sided, jackknife)
        """
        require_comparable(self, other, Moran)
        if (rows := rows_alike(self, other)) is None:
            raise other_neighbors(self, other, "with the same w and transformation")
        locations = self._kept_locations()
        if locations is None and (locations := other._kept_locations()) is not None:
            locations = locations.take(rows)
        order = default_order(locations, self._weights, self._settings.n_jobs)
        contrasts = MoranContrasts(contrasts_of(order), Links(self._weights.matrix))
        own = contrasts.influence(self._x, self.statistic)
        theirs = contrasts.influence(other._x[rows], other.statistic)
        return MapComparison(self, other, own - theirs)

    def _kept_locations(self) -> Locations | None:
        return (
            None if self._locations is None else self._locations.take(self._rows.kept)
        )

    def _stored_fields(self) -> dict[str, Any]:
        """`compare` needs only the centroids, which are far smaller than the shapes."""
        fields = super()._stored_fields()
        if (kept := self._kept_locations()) is not None:
            points = self._rows.expand(kept.points)
            fields["_locations"] = Locations(points, None, ~np.isnan(points[:, 0]))
        return fields

    def _summary_lines(self) -> dict[str, str]:
        robust = robust_line(self.p_robust) if self._spread_misleads else {}
        return super()._summary_lines() | robust

    def _name_simulated(self, mean: float, deviation: float, variance: float) -> None:
        self.EI_sim = mean
        self.seI_sim = deviation
        self.VI_sim = variance

    def _randomization_variance(self) -> float:
        return self.VI_rand


@explained()
class MoranRate(Moran):
    """Moran's I of a rate, with the empirical Bayes standardization.

    A rate varies more where the population is small, and the standardization allows for
    that. The attributes are those of `Moran`, and `overall_rate`.

    Parameters
    ----------
    e : array, list or Series
        The number of events at each place.
    b : array, list or Series
        The population at risk. A row with none is a missing row.

    References
    ----------
    Assunção and Reis (1999). A new proposal to adjust Moran's I for population density.
    Statistics in Medicine 18:2147–2162.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
    >>> result = geo_sa.MoranRate(counties["poor"], counties["population"], counties, seed=0)
    >>> print(result.I.round(3), result.p_sim)
    0.666 0.001
    """

    overall_rate: float | None = None
    _adjusted = True
    by_col = esda_by_col("Moran_Rate")

    def __init__(
        self,
        e: ValuesLike,
        b: ValuesLike,
        w: Neighbors,
        adjusted: bool = True,
        transformation: Transformation = "r",
        permutations: int = 999,
        two_tailed: bool = True,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        sample, self.overall_rate, _ = read_rates(e, b, w, adjusted, nan_policy, kind)
        self._adjusted = adjusted
        self._normal_alternative = "two-sided" if two_tailed else "directed"
        self._fit(sample, kind, settings)

    def _check_spread(self) -> None:
        """Standardized rates have their unequal variances allowed for."""
        if not self._adjusted:
            super()._check_spread()

    def _about_values(self) -> dict[str, str]:
        return rate_line(self.overall_rate, self._adjusted)
