"""The local S_A: each site's share of S_A, with no choice of neighbors."""

from __future__ import annotations

import numpy as np

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import (
    Alternative,
    Correction,
    DrawnPermutations,
    Linkage,
    NanPolicy,
)
from ..._api.glossary import WITH_ADAPTIVE
from ..._api.keywords import explained
from ..._kernels import Array, Floats, Integers, Mask
from ..._numerics.centering import shifted_scaled, standardize
from ..._numerics.rounding import SUM_RTOL
from ...inference.adaptive import MOST_DRAWS, MOST_WHOLE_MAPS
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance, tail_bounds, z_score
from ...inference.site_tests import drawn_test
from ...inputs.sample import variable_for, with_neighbors
from ...orders import AgglomerationOrder
from ...orders.for_values import leaf_rows, read_ordered
from ...orders.implied_weights import ImpliedWeights
from ...results.local import LocalResult
from ..overall.sa import SA
from .neighbor_sum import quadrants, signs

# Each draw is a whole map; these take about ten seconds.
_MOST_SITE_DRAWS = 2_000_000_000


@explained(WITH_ADAPTIVE, SA)
class LocalSA(LocalResult):
    """The local S_A, S_i = z_i (2 m̄_i − z_i), whose mean is `SA`.

    m̄_i is the mean of the site's cluster, averaged over all the merges. So a site is
    compared most with those that it merges with first, and no neighbors need be chosen.
    The test holds its value fixed and permutes the rest. A label says whether the site is
    high or low, and then whether the others in its clusters are.

    Attributes
    ----------
    statistic, p_sim : ndarray
        The statistic of each row, and its permutation p-value.
    y, z : ndarray
        The values, and their z-scores.
    lag : ndarray
        The weighted mean of the others' z-scores.
    order : AgglomerationOrder
        The merges that it was computed on.
    sim : ndarray
        All the simulations, (permutations, rows). Rebuilt from the seed on first use.

    References
    ----------
    Amgalan, Mujica-Parodi and Skiena (2020). Fast spatial autocorrelation. It defines the
    global statistic.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.LocalSA(counties["poverty"], counties, seed=0)
    >>> result.to_frame().head(3).round(3)
       statistic      z  p_sim          label
    0     -0.390 -1.233  0.139  Insignificant
    1     -0.011 -0.838  0.196  Insignificant
    2      1.503  1.769  0.042      High-High
    >>> print(result.statistic.mean().round(3))  # the global S_A
    0.619
    """

    order: AgglomerationOrder
    y: Floats
    z: Floats
    lag: Floats
    _title = "Local S_A"
    _classes = ("High-High", "Low-Low", "High-Low", "Low-High")
    _class_tails = (1, -1, -1, 1)
    _built_on = "order"

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors | AgglomerationOrder,
        permutations: DrawnPermutations = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        linkage: Linkage | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_adapt=True,
        )
        w = with_neighbors(w, k, threshold, power, tolerance)
        _, sample, self.order = read_ordered(
            variable_for(y, w), w, linkage, nan_policy, n_jobs
        )
        self._place(sample, settings)
        self._basis = str(self.order)
        self._isolated = np.zeros(self.n, bool)
        self.y = sample.rows.expand(sample.y)
        z = standardize(sample.y)
        self.z = sample.rows.expand(z)

        # The sums are of values that have kept their digits, and their ties.
        values = shifted_scaled(sample.y)
        self._u = values.u
        implied = self._implied_weights()
        self._sites = leaf_rows(self.order, self._rows)[implied.leaves]
        sums = implied.around()
        others = 1 - implied.own
        own_part = z * z * self._by_site(2 * implied.own - 1)
        self._factor = 2 * z / values.deviation
        self._offset = own_part - self._factor * values.mean * self._by_site(others)
        self.statistic = sample.rows.expand(
            self._offset + self._factor * self._by_site(sums)
        )
        self.lag = sample.rows.expand(
            self._by_site(sums / others - values.mean) / values.deviation
        )

        mean, variance = _moments(implied.values, others, implied.squares)
        direction = signs(z)
        self._z_scores = np.where(
            direction, direction * self._by_site(z_score(sums, mean, variance)), np.nan
        )
        if settings.permutations:
            tolerance = SUM_RTOL * np.abs(self._u).max() + values.tie_tolerance
            bounds = tail_bounds(sums, mean, tolerance, settings.sim_alternative)

            def count(drawn: Settings, _: Mask) -> Floats:
                return self._by_site(implied.tails(bounds, drawn).T).T

            most = int(np.clip(_MOST_SITE_DRAWS // self.n, MOST_WHOLE_MAPS, MOST_DRAWS))
            excess = self._by_site(sums - mean)
            self._take_test(
                drawn_test(count, direction, excess, settings, ~self._isolated, most)
            )

    def _implied_weights(self) -> ImpliedWeights:
        return ImpliedWeights(self.order, self._u[leaf_rows(self.order, self._rows)])

    def _by_site(self, by_leaf: Array) -> Array:
        by_site = np.empty_like(by_leaf)
        by_site[self._sites] = by_leaf
        return by_site

    def z_scores(self) -> Floats:
        return self._rows.expand(self._z_scores)

    def _class_codes(self) -> Integers:
        return quadrants(self._rows.select(self.z), self._rows.select(self.lag), 1)

    def _simulations(self, sites: Integers) -> Floats:
        leaves = self._by_site(np.arange(self.n))[sites]
        sums = self._implied_weights().simulations(leaves, self._settings)
        return self._offset[sites, None] + self._factor[sites, None] * sums


def _moments(u: Floats, total: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Of each site's weighted sum of the other values, when those are permuted."""
    others = len(u) - 1
    gaps = u - u.mean()
    mean = u.mean() - gaps / others
    variance = net_variance(gaps @ gaps, -gaps * gaps * (1 + 1 / others)) / others
    largest = np.argmax(np.abs(gaps))  # whose removal could cancel every digit
    mean[largest] = np.delete(u, largest).mean()
    variance[largest] = np.delete(u, largest).var()
    return total * mean, variance * net_variance(others * squares, -(total**2)) / (
        others - 1
    )
