"""Getis and Ord's G: whether high values lie together."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..._warnings import warn
from ...inference.permutation import Settings
from ...inference.pvalues import net, z_score
from ...inputs.keywords import explained
from ...inputs.sample import read_sample, with_neighbors
from ...inputs.values import called, mean_and_deviation, one_variable, standardize
from ...results.overall import GlobalResult
from .moran import moran_variance


@explained()
class G(GlobalResult):
    """Getis and Ord's G = Σ w_ij y_i y_j / Σ y_i y_j over i ≠ j, with binary weights.

    It is meant for values that are not negative. By default every p-value is
    directed, as in esda.

    Attributes
    ----------
    G, EG, EG2, VG, z_norm, p_norm : float
        The statistic, its exact moments over permutations, and their normal test.
    sim, p_sim, EG_sim, VG_sim, seG_sim, z_sim, p_z_sim

    References
    ----------
    Getis and Ord (1992).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> round(G([4, 4, 1, 1], lat2W(4, 1)).G, 3)
    0.636
    """

    _title = "Getis-Ord G"
    _normal_alternative = "directed"

    def __init__(
        self,
        y: Any,
        w: Any,
        permutations: int = 999,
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
        sample = read_sample(one_variable(y), w, nan_policy, transformation="b")
        links = self._link(sample, "b", settings)
        self.y = sample.y
        z = standardize(sample.y)
        n = self.n
        s0 = links.s0

        # In standard deviations, y = shift + z. Then Σwyy = shift²·s0 + L + Q, with L
        # linear and Q quadratic in z. The variance of L + Q keeps its digits for any
        # shift, where the published E[G²] − E[G]² loses them all.
        mean, deviation = mean_and_deviation(self.y)
        shift = mean / deviation
        pairs = n * (n - 1) * shift**2 - n
        if abs(pairs) < 1e-9 * n:
            raise ValueError(
                f"G is undefined for {called(self.name)}: it needs two values above 0. "
                "Use Moran's I."
            )
        if self.y.min() < 0:
            warn(
                f"G is meant for values of 0 or more, and {called(self.name)} has "
                f"negative ones (rows {sample.rows.name(self.y < 0)}).",
                "It cannot be read as clustering of high values. Use Moran's I.",
            )
        self.den_sum = pairs * deviation * deviation
        sign = np.sign(pairs)
        varying = partial(links.shifted_products, shift=shift)
        observed = varying(z[None])[0]
        excess = np.square(links.degree_excess).sum()
        variance = net(
            s0**2 * moran_variance(n, s0, links.s1, links.s2, np.square(z * z).mean()),
            shift**2 * excess * n / (n - 1),
            -2 * shift * excess * (z * z * z).sum() / ((n - 1) * (n - 2)),
        )

        self.G = self.statistic = float((shift**2 * s0 + observed) / pairs)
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
        score = sign * z_score(observed, -s0 / (n - 1), variance)
        self.z_norm, self.p_norm = self._normal_test(self.EG, self.VG, score)
        if settings.permutations:
            self.EG_sim, self.seG_sim, self.VG_sim = self._permutation_test(
                sign * settings.simulate(z, varying, cost=len(links)),
                sign * observed,
                links.shifted_scale(shift),
                lambda sim: (shift**2 * s0 + sign * sim) / pairs,
            )
