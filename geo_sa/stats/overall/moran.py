"""Moran's I: the correlation of a variable with its neighbors."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._api.keywords import explained
from ..._numerics.centering import mean_and_deviation, standardize
from ...inference.links import Links
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance
from ...inference.skewness import PRODUCT_FORM
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import Sample, read_sample, variable_for, with_neighbors
from ...inputs.values.rates import read_rates
from ...results.scatter import GlobalScatter
from .skewed import SkewTested


def normal_variance(links: Links) -> float:
    """The variance of I for independent normal values."""
    n = links.n
    divisor = (links.n**2 - 1) * links.s0**2
    terms = n * n * links.s1, -n * links.s2, 3 * links.s0**2
    return float(net_variance(*(term / divisor for term in terms), -1 / (n - 1) ** 2))


def moran_variance(n: Any, s0: Any, s1: Any, s2: Any, kurtosis: Any) -> Any:
    """The variance of I over permutations."""
    divisor = (n - 1.0) * (n - 2) * (n - 3) * s0**2
    terms = (
        (n * (n * n - 3.0 * n + 3) - kurtosis * (n * n - n)) * s1,
        (2 * kurtosis - n) * n * s2,
        (3 * n - 6 * kurtosis) * s0**2,
    )
    return net_variance(*(term / divisor for term in terms), -1 / (n - 1) ** 2)


@explained()
class Moran(GlobalScatter, SkewTested):
    """Moran's I = (n / Σw) · Σ w_ij z_i z_j / Σ z².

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
    sim, p_sim, EI_sim, VI_sim, seI_sim, z_sim, p_z_sim
        The permutation test.
    y, z : ndarray
        The values of the kept rows, and their z-scores.

    References
    ----------
    Moran (1950); the moments are those of Cliff and Ord (1981).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> grid = [25, 37, 41, 33, 31, 34, 18, 38, 12, 20, 11, 31, 5, 4, 6, 13]
    >>> print(round(Moran(grid, lat2W(4, 4, rook=False)).I, 3))
    0.446
    """

    _title = "Moran's I"
    _form = PRODUCT_FORM

    def __init__(
        self,
        y: Any,
        w: Any,
        transformation: str = "r",
        permutations: int = 999,
        two_tailed: bool = True,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: str | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        self._fit(
            read_sample(variable_for(y, w), w, nan_policy, transformation=kind),
            kind,
            settings,
            two_tailed,
        )

    def _fit(
        self, sample: Sample, transformation: str, settings: Settings, two_tailed: bool
    ) -> None:
        links = self._link(sample, transformation, settings)
        self._normal_alternative = "two-sided" if two_tailed else "directed"
        self.y = sample.y
        self.z = standardize(sample.y)
        self._x = self.z
        self._lag = self._weights.matrix @ self.z
        deviation = mean_and_deviation(self.y)[1]
        self.z2ss = self.n * deviation * deviation

        self.I = self.statistic = float(links.sums(self.z[None])[0] / links.s0)
        self.EI = -1 / (self.n - 1)
        self.VI_norm = normal_variance(links)
        self.VI_rand = float(
            moran_variance(
                self.n, links.s0, links.s1, links.s2, np.square(self.z**2).mean()
            )
        )
        self.seI_norm = self.VI_norm**0.5
        self.seI_rand = self.VI_rand**0.5
        self.z_norm, self.p_norm = self._normal_test(self.EI, self.VI_norm)
        self.z_rand, self.p_rand = self._normal_test(self.EI, self.VI_rand)
        if settings.permutations:
            sim = settings.simulate(self.z, links.sums, cost=len(links)) / links.s0
            self.EI_sim, self.seI_sim, self.VI_sim = self._permutation_test(sim, self.I)

    def _deviation_of_mean_term(self) -> float:
        return self.seI_rand


@explained()
class MoranRate(Moran):
    """Moran's I of a rate, standardized for the size of each population.

    The attributes are those of `Moran`.

    Parameters
    ----------
    e : array, list or Series
        The number of events at each place.
    b : array, list or Series
        The population at risk. A row with none is a missing row.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> print(MoranRate([9, 8, 7, 1, 0, 1], [90, 100, 80, 95, 5, 70], lat2W(6, 1)).I > 0)
    True
    """

    def __init__(
        self,
        e: Any,
        b: Any,
        w: Any,
        adjusted: bool = True,
        transformation: str = "r",
        permutations: int = 999,
        two_tailed: bool = True,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: str | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        self._fit(
            read_rates(e, b, w, adjusted, nan_policy, kind), kind, settings, two_tailed
        )
