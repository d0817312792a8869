"""Geary's C: squared differences between neighbors."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..._runtime import Array
from ...inference.links import SQUARED, Links
from ...inference.permutation import Settings
from ...inference.pvalues import net
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import read_sample
from ...inputs.values import mean_and_deviation, one_variable, standardize
from ...results.overall import GlobalResult


def geary_ratios(links: Links, block: Array) -> Array:
    """C for each row of z-scores."""
    return links.sums(block, SQUARED) * ((links.n - 1) / (2 * links.n * links.s0))


def geary_variance(n: int, s0: Any, s1: Any, s2: Any, kurtosis: float) -> Any:
    """The variance of C over permutations."""
    terms = net(
        (n - 1) * s1 * (n * n - 3 * n + 3 - (n - 1) * kurtosis),
        -(n - 1) * s2 * (n * n + 3 * n - 6 - (n * n - n + 2) * kurtosis) / 4,
        s0**2 * (n * n - 3 - (n - 1) ** 2 * kurtosis),
    )
    return terms / (n * (n - 2) * (n - 3) * s0**2)


class Geary(GlobalResult):
    """Geary's C = (n − 1) · Σ w_ij (y_i − y_j)² / (2 Σw · Σ(y − ȳ)²).

    It is below 1 when neighbors are alike, so ``alternative="less"`` tests for
    positive autocorrelation. By default every p-value is directed, as in esda.

    Parameters
    ----------
    y, w, transformation, permutations, alternative, seed, n_jobs, nan_policy
        As in `Moran`.

    Attributes
    ----------
    C, EC : float
    VC_norm, seC_norm, z_norm, p_norm, VC_rand, seC_rand, z_rand, p_rand : float
    sim, p_sim, EC_sim, VC_sim, seC_sim, z_sim, p_z_sim

    References
    ----------
    Geary (1954); the moments are those of Cliff and Ord (1981).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> round(Geary([1, 2, 3, 4], lat2W(4, 1)).C, 2)
    0.3
    """

    _title = "Geary's C"
    _normal_alternative = "directed"

    def __init__(
        self,
        y: Any,
        w: Any,
        transformation: str = "r",
        permutations: int = 999,
        *,
        alternative: str | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        kind = read_transformation(transformation)
        sample = read_sample(one_variable(y), w, nan_policy, transformation=kind)
        links = self._link(sample, kind, settings)
        self.y = sample.y
        z = standardize(sample.y)
        n = self.n
        s0 = links.s0
        s1 = links.s1
        s2 = links.s2
        deviation = mean_and_deviation(self.y)[1]
        self.den = 2 * s0 * n * deviation * deviation

        self.C = self.statistic = float(geary_ratios(links, z[None])[0])
        self.EC = 1.0
        self.VC_norm = float(
            net((2 * s1 + s2) * (n - 1), -4 * s0**2) / (2 * (n + 1) * s0**2)
        )
        self.VC_rand = float(geary_variance(n, s0, s1, s2, np.square(z * z).mean()))
        self.seC_norm = self.VC_norm**0.5
        self.seC_rand = self.VC_rand**0.5
        self.z_norm, self.p_norm = self._normal_test(self.EC, self.VC_norm)
        self.z_rand, self.p_rand = self._normal_test(self.EC, self.VC_rand)
        if settings.permutations:
            sim = settings.simulate(z, partial(geary_ratios, links), cost=len(links))
            self.EC_sim, self.seC_sim, self.VC_sim = self._permutation_test(sim, self.C)
