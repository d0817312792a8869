"""Each place's share of Lee's L."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._api.choices import Alternative, Correction, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._kernels import QUICK, Array, Job, spans
from ..._numerics.centering import standardize
from ..._numerics.rounding import FORMULA_RTOL
from ...inference.conditional import TABLES, ConditionalPermutation
from ...inference.conditional.terms import Linear
from ...inference.pvalues import net_variance, tail_bounds, z_score
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import read_sample, variable_for
from ...inputs.values import side_by_side
from ...results.estimator import Estimator
from ...results.labels import ISOLATED
from ...results.local import LocalResult
from ..local.neighbor_sum import quadrants, site_test
from .lee import Lee, lee_heading
from .moran import NO_TEST_OF_A_RELATION

_HELD = 2_000_000  # simulations, on each thread


@explained(Lee)
class LocalLee(Estimator, LocalResult):
    """L_i = (W z_x)_i (W z_y)_i: where the neighbors are high or low in both variables.

    The two words of a label are about the neighbors' x and their y. The test draws the
    neighbors' pairs of values together. ``LocalLee(w).fit(x, y)`` works too, as in esda.

    Parameters
    ----------
    transformation : {"r", "b", "o", "d", "v"}, optional
        How the weights are scaled. By default they are row-standardized.

    Attributes
    ----------
    Ls, p_sim : ndarray
    associations_, significance_, reference_distribution_ : ndarray
        esda's names for those, and for `sim`.

    References
    ----------
    Lee (2001).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> ramp = np.add.outer(np.arange(9), np.arange(9)).ravel()
    >>> LocalLee(ramp, -ramp, lat2W(9, 9), seed=0).get_cluster_labels()[[10, 40, 70]]
    array(['Low-High', 'Insignificant', 'High-Low'], dtype=object)
    """

    Ls: Array
    associations_: Array
    significance_: Array
    _title = "Local Lee's L"
    _caution = NO_TEST_OF_A_RELATION
    _classes = ("High-High", "Low-Low", "High-Low", "Low-High")
    _class_tails = (1, 1, -1, -1)
    _esda_order = ("connectivity", "permutations")
    transformation: str | None

    def __init__(
        self,
        x: Any = None,
        y: Any = None,
        w: Any = None,
        *more: Any,
        connectivity: Any = None,
        permutations: int = 999,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        options = {
            "connectivity": connectivity,
            "permutations": permutations,
            "k": k,
            "threshold": threshold,
            "power": power,
            "tolerance": tolerance,
            "transformation": transformation,
            "alternative": alternative,
            "seed": seed,
            "n_jobs": n_jobs,
            "crit_value": crit_value,
            "correction": correction,
            "nan_policy": nan_policy,
        }
        if (data := self._take_pair_call(x, y, w, more, options)) is not None:
            self.fit(*data)

    def fit(self, x: Any, y: Any) -> Self:
        """Compute the statistic, as esda's estimator does."""
        w = self._begin()
        settings = self._settings_of_fit()
        kind = read_transformation(self.transformation or "r")
        values = side_by_side(variable_for(x, w), variable_for(y, w))
        sample = read_sample(values, w, self.nan_policy, transformation=kind)
        self._weights = self._with_self_weights(sample, kind, ISOLATED)
        self._place(sample, settings)
        self.name, self._other_name = sample.names
        self._basis = self._weights.name
        self._isolated = self._weights.cardinalities_without_self == 0
        self._scores = np.array(list(map(standardize, sample.data.T)))
        self._lags = np.array([self._weights.matrix @ z for z in self._scores])
        products = np.where(self._isolated, np.nan, self._lags.prod(axis=0))
        self.Ls = self.associations_ = self.statistic = sample.rows.expand(products)
        self._z = np.full(self.n, np.nan)
        if settings.permutations:
            self._test()
        self._show_weights_as_esda()
        return self

    def _test(self) -> None:
        settings = self._settings
        observed = self._lags.prod(axis=0)
        sizes = [self._weights.absolute.matrix @ np.abs(z) for z in self._scores]
        tolerance = FORMULA_RTOL * sizes[0] * sizes[1]
        high, low, mean, variance = np.zeros((4, self.n))
        simulate = self._simulator(n_jobs=1)

        def count(sites: Array) -> None:
            sim = simulate(sites)
            mean[sites] = sim.mean(axis=1)
            variance[sites] = net_variance(
                np.einsum("ip,ip->i", sim, sim) / sim.shape[1], -(mean[sites] ** 2)
            )
            bounds = tail_bounds(
                observed[sites], mean[sites], tolerance[sites], settings.sim_alternative
            )
            high[sites] = np.count_nonzero(sim >= bounds[0][:, None], axis=1)
            low[sites] = np.count_nonzero(sim <= bounds[1][:, None], axis=1)

        # The sites of one table of draws go together, since each call draws it again.
        tables = [np.arange(first, self.n, TABLES) for first in range(TABLES)]
        blocks = [
            x[span]
            for x in tables
            for span in spans(len(x), _HELD // settings.permutations)
        ]
        with Job(
            "permutations",
            settings.n_jobs,
            quick=self.n * settings.permutations < QUICK,
        ) as job:
            job.map(count, blocks)
        p, self._tails = site_test(high, low, 1, observed - mean, settings)
        self.p_sim = self.significance_ = self._rows.expand(
            np.where(self._isolated, np.nan, p)
        )
        self._z = np.where(self._isolated, np.nan, z_score(observed, mean, variance))

    def _simulator(self, n_jobs: int | None) -> Callable[[Array], Array]:
        """One seed draws the same neighbors for both variables."""
        others = self._weights.without_diagonal(quietly=True)
        own = self._weights.matrix.diagonal() * self._scores
        settings = replace(self._settings, n_jobs=n_jobs)
        ones = np.ones((self.n, 1))
        structures = [
            ConditionalPermutation(others, Linear(ones, z[:, None]), settings)
            for z in self._scores
        ]

        def simulate(sites: Array) -> Array:
            x = structures[0].simulations(sites)
            y = structures[1].simulations(sites)
            x += own[0, sites, None]
            y += own[1, sites, None]
            return np.multiply(x, y, out=x)

        return simulate

    def _simulations(self, sites: Array) -> Array:
        return self._simulator(self._settings.n_jobs)(sites)

    def z_scores(self) -> Array:
        return self._rows.expand(self._z)

    def _class_codes(self) -> Array:
        total = self._weights.absolute.row_sums
        return quadrants(
            self._lags[0] / np.where(total > 0, total, 1), self._lags[1], total
        )

    def _heading(self) -> str:
        return lee_heading(self._title, self.name, self._other_name)

    @cached_property
    def reference_distribution_(self) -> Array | None:
        """All the simulations, as (permutations, rows); None if there are none."""
        return self.sim if self.permutations else None
