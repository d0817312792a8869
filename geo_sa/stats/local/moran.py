"""The local Moran statistic: each site's share of Moran's I."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._api.glossary import WITH_EXACT
from ..._api.keywords import explained
from ..._kernels import Array
from ...inference.permutation import Settings
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import Sample, read_sample, variable_for, with_neighbors
from ...inputs.values.rates import read_rates
from ..overall.moran import MoranRate
from .moran_sites import MoranSites


@explained(WITH_EXACT)
class LocalMoran(MoranSites):
    """The local Moran statistic, I_i = (n − 1) · z_i Σ_j w_ij z_j / Σ z².

    Attributes
    ----------
    Is, p_sim : ndarray
    q : ndarray of int
        The quadrant; 0 for an omitted row.
    y, z : ndarray
    EI, VI, EIc, VIc : ndarray
        The moments of `Is` under total and under conditional permutation.
    sim, rlisas, EI_sim, VI_sim, seI_sim, z_sim, p_z_sim : ndarray

    References
    ----------
    Anselin (1995); the moments are those of Sokal, Oden and Thomson (1998).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> ramp = np.add.outer(np.arange(9), np.arange(9)).ravel()
    >>> LocalMoran(ramp, lat2W(9, 9), seed=0).get_cluster_labels()[[0, 40, 80]]
    array(['Low-Low', 'Insignificant', 'High-High'], dtype=object)
    """

    _title = "Local Moran"

    def __init__(
        self,
        y: Any,
        w: Any,
        transformation: str = "r",
        permutations: int | str = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Any = None,
        island_weight: float = 0,
        alternative: str | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: str | None = None,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_be_exact=True,
        )
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        sample = read_sample(variable_for(y, w), w, nan_policy, transformation=kind)
        self._compute_one(sample, kind, settings, geoda_quads)

    def _compute_one(
        self, sample: Sample, transformation: str, settings: Settings, geoda_quads: bool
    ) -> None:
        self.z = sample.rows.expand(
            self._compute(sample, transformation, settings, geoda_quads)
        )
        self.y = sample.rows.expand(sample.y)

    @cached_property
    def EI(self) -> Array:
        """The expectation of `Is` when all values are permuted."""
        return self._rows.expand(-self._weights.row_sums / self.n)

    @cached_property
    def VI(self) -> Array:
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
    """The local Moran statistic of a rate; see `MoranRate` and `LocalMoran`.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> LocalMoranRate([9, 8, 1, 0], [90, 80, 95, 70], lat2W(4, 1)).q[[0, 3]]
    array([1, 3])
    """

    def __init__(
        self,
        e: Any,
        b: Any,
        w: Any,
        adjusted: bool = True,
        transformation: str = "r",
        permutations: int | str = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Any = None,
        island_weight: float = 0,
        alternative: str | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: str | None = None,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_be_exact=True,
        )
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        self._compute_one(
            read_rates(e, b, w, adjusted, nan_policy, kind), kind, settings, geoda_quads
        )
