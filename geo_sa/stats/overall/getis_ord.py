"""Getis and Ord's G: whether high values lie together."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._api.aliases import GraphSummary, Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy
from ..._api.keywords import explained
from ..._api.no_result import NoResult
from ..._api.warnings import warn
from ..._kernels import Floats
from ..._numerics.centering import ShiftedScaled, shifted_scaled, standardize
from ..._numerics.rounding import SUM_RTOL
from ...inference.coefficients import MORAN, WeightSums, kurtosis_of
from ...inference.links import Links, Products, pair_products
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance, z_score
from ...inputs.sample import read_sample, variable_for, with_neighbors
from ...inputs.values import called
from ...results.by_col import esda_by_col
from ...results.overall import GlobalResult

_ONE_VALUE_DOMINATES = 0.9  # of the greatest kurtosis that there can be, about n − 2


@explained()
class G(GlobalResult):
    """The Getis-Ord general G, which tells whether high values cluster.

    G = Σ w_ij y_i y_j / Σ y_i y_j over i ≠ j, with binary weights. It is meant for values
    that are not negative. By default every p-value is directed, as in esda.

    Attributes
    ----------
    G, EG, EG2, VG, z_norm, p_norm : float
        The statistic, its exact moments over permutations, and their normal test.
    sim, p_sim, EG_sim, VG_sim, seG_sim, z_sim, p_z_sim
        The permutation test.

    References
    ----------
    Getis and Ord (1992). The analysis of spatial association by use of distance statistics.
    Geographical Analysis 24:189–206.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.G(counties["poverty"], counties, seed=0)
    >>> print(result.G.round(5), result.EG.round(5), result.p_sim)
    0.00207 0.00189 0.001
    """

    y: Floats
    den_sum: float
    G: float
    EG: float
    VG: float
    b0: float
    b1: float
    b2: float
    b3: float
    b4: float
    EG2: float
    z_norm: float
    p_norm: float
    EG_sim: float
    seG_sim: float
    VG_sim: float
    by_col = esda_by_col("G")
    _title = "Getis-Ord G"
    _normal_alternative = "directed"

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        permutations: int = 999,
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
        sample = read_sample(variable_for(y, w), w, nan_policy, transformation="b")
        links = self._link(sample, "b", settings)
        self.y = sample.y
        n = self.n
        s0 = links.s0
        values = shifted_scaled(self.y)
        scaled = values.anchor + values.u
        pairs = pair_products(scaled)
        if abs(pairs) <= SUM_RTOL * pair_products(np.abs(scaled)):
            raise NoResult(
                f"G is undefined for {called(self.name)}: it needs two values above 0. "
                "Use Moran's I.",
                self.n,
            )
        if self.y.min() < 0:
            warn(
                f"G is meant for values of 0 or more, and {called(self.name)} has "
                f"negative ones (rows {sample.rows.name(self.y < 0)}).",
                "It cannot be read as clustering of high values. Use Moran's I.",
            )
        self.den_sum = pairs * values.unit * values.unit
        sign = np.sign(pairs)
        varying = Products(links, values)
        observed = varying(values.u[None])[0]
        variance = _variance(links, self.y, values)

        self.G = self.statistic = float((varying.constant + observed) / pairs)
        self.EG = s0 / (n * (n - 1))
        self.VG = float(variance / pairs**2)
        s1 = links.s1  # the published coefficients of E[G²]
        s2 = links.s2
        self.b0 = (n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0**2
        self.b1 = 2 * n * s2 - n * (n - 1) * s1 - 6 * s0**2
        self.b2 = (n + 3) * s2 - 2 * n * s1 - 6 * s0**2
        self.b3 = 4 * (n - 1) * s1 - 2 * (n + 1) * s2 + 8 * s0**2
        self.b4 = s1 - s2 + s0**2
        self.EG2 = self.VG + self.EG**2
        score = sign * z_score(observed, varying.mean(), variance)
        self.z_norm, self.p_norm = self._normal_test(self.EG, self.VG, score)
        if settings.permutations:
            self.EG_sim, self.seG_sim, self.VG_sim = self._permutation_test(
                sign * settings.simulate(values.u, varying, cost=len(links)),
                sign * observed,
                varying.size(),
                lambda sim: (varying.constant + sign * sim) / pairs,
                sign * varying.mean(),
            )

    @cached_property
    def summary(self) -> GraphSummary:
        """As in esda: libpysal's summary of the weights, if those are a `Graph`."""
        return self.w.summary()

    @cached_property
    def y2(self) -> Floats:
        """As in esda: the squared values."""
        with np.errstate(over="ignore"):
            return self.y * self.y

    @cached_property
    def num(self) -> Floats:
        """As in esda: Σ_j w_ij y_i y_j for each site."""
        with np.errstate(over="ignore"):
            return self.y * (self._weights.matrix @ self.y)


def _variance(links: Links, y: Floats, values: ShiftedScaled) -> float:
    """The variance of Σ w y_i y_j over permutations, in the unit of `values`.

    In standard deviations, y = shift + z, and the sum is a constant plus a linear and
    a quadratic form in z. Their variance keeps its digits for any shift, where the
    published E[G²] − E[G]² loses them all. Beside an outlier it is the other way round.
    """
    n = links.n
    z = standardize(y)
    kurtosis = kurtosis_of(z)
    if kurtosis > _ONE_VALUE_DOMINATES * (n - 2) and not values.anchor:
        return _published_variance(links, values.u)
    shift = (values.anchor + values.mean) / values.deviation
    excess = np.square(links.degree_excess).sum()
    return values.deviation**4 * net_variance(
        links.s0**2 * MORAN.variance(WeightSums.of(links), kurtosis),
        shift**2 * excess * n / (n - 1),
        -2 * shift * excess * (z * z * z).sum() / ((n - 1) * (n - 2)),
    )


def _published_variance(links: Links, y: Floats) -> float:
    """Two links share both ends, one or none. Each sum over distinct sites is built up."""

    def before(terms: Floats) -> Floats:
        return np.append(0, np.cumsum(terms[:-1]))

    n = float(links.n)
    square = y * y
    ones = before(y)
    twos = before(y * ones)
    square_and_one = before(square * ones + y * before(square))
    both = pair_products(square) / (n * (n - 1))
    one = 2 * (square * twos + y * square_and_one).sum() / (n * (n - 1) * (n - 2))
    none = 24 * (y * before(y * twos)).sum() / (n * (n - 1) * (n - 2) * (n - 3))
    return net_variance(
        links.s1 * both,
        (links.s2 - 2 * links.s1) * one,
        (links.s0**2 + links.s1 - links.s2) * none,
        -((links.s0 * pair_products(y) / (n * (n - 1))) ** 2),
    )
