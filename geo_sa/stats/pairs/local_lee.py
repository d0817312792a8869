"""Each place's share of Lee's L."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import (
    Alternative,
    Correction,
    DrawnPermutations,
    NanPolicy,
    Transformation,
)
from ..._api.glossary import WITH_ADAPTIVE
from ..._api.keywords import explained
from ..._kernels import QUICK, Array, Floats, Integers, Job, Mask, spans
from ..._numerics.centering import standardize
from ..._numerics.rounding import FORMULA_RTOL
from ...inference.conditional import TABLES, ConditionalPermutation
from ...inference.conditional.terms import Linear
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance, tail_bounds, z_score
from ...inference.site_tests import drawn_test, site_test
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import read_sample, variable_for
from ...inputs.values import side_by_side
from ...results.estimator import Estimator
from ...results.labels import ISOLATED
from ...results.local import LocalResult
from ..local.neighbor_sum import quadrants
from .lee import Lee, lee_heading
from .moran import NO_TEST_OF_A_RELATION

_HELD = 2_000_000  # simulations, on each thread


@explained(WITH_ADAPTIVE, Lee)
class LocalLee(Estimator, LocalResult):
    """The local Lee's L, which finds where the neighbors are high or low in both variables.

    L_i = (W z_x)_i (W z_y)_i, the product of the two spatial lags.

    The two words of a label are about the neighbors' x and their y. The test draws the
    neighbors' pairs of values together. ``LocalLee(w).fit(x, y)`` works too, as in esda.

    Parameters
    ----------
    transformation : {"r", "b", "o", "d", "v"}, optional
        How the weights are scaled. By default they are row-standardized.

    Attributes
    ----------
    Ls, p_sim : ndarray
        The statistic of each row, and its permutation p-value.
    associations_, significance_, reference_distribution_ : ndarray
        esda's names for those, and for `sim`.

    References
    ----------
    Lee (2001). Developing a bivariate spatial association measure. Journal of Geographical
    Systems 3:369–385.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> x = counties["poverty"]
    >>> y = counties["unemployment"]
    >>> geo_sa.LocalLee(x, y, counties, seed=0).to_frame().head(3).round(3)
       statistic      z  p_sim      label
    0      1.669  7.643  0.001  High-High
    1      1.465  8.498  0.001  High-High
    2      0.958  7.133  0.003  High-High
    """

    Ls: Floats
    associations_: Floats
    significance_: Floats
    _title = "Local Lee's L"
    _caution = NO_TEST_OF_A_RELATION
    _classes = ("High-High", "Low-Low", "High-Low", "Low-High")
    _class_tails = (1, 1, -1, -1)
    _esda_order = ("connectivity", "permutations")
    transformation: str | None

    def __init__(
        self,
        x: ValuesLike | Neighbors | None = None,
        y: ValuesLike | int | None = None,
        w: Neighbors | None = None,
        *more: Any,
        connectivity: Neighbors | None = None,
        permutations: DrawnPermutations = 999,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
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

    def fit(self, x: ValuesLike, y: ValuesLike) -> Self:
        """Compute the statistic, as esda's estimator does.

        Parameters
        ----------
        x, y : array, list or Series
            The two variables.

        Returns
        -------
        LocalLee
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> result = geo_sa.LocalLee(w, seed=0).fit(counties["poverty"], counties["unemployment"])
        >>> result.associations_[:3].round(2)
        array([1.67, 1.47, 0.96])
        """
        w = self._begin()
        settings = self._settings_of_fit(may_adapt=True)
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
        mean, variance = np.zeros((2, self.n))

        def count(drawn: Settings, chosen: Mask) -> Floats:
            """The draws that are no adaptive round give the moments too."""
            counts = np.zeros((2, self.n))

            def count_block(sites: Integers, sim: Floats) -> None:
                if drawn.round is None:
                    mean[sites] = sim.mean(axis=1)
                    squares = np.einsum("ip,ip->i", sim, sim) / sim.shape[1]
                    variance[sites] = net_variance(squares, -(mean[sites] ** 2))
                upper, lower = tail_bounds(
                    observed[sites],
                    mean[sites],
                    tolerance[sites],
                    drawn.sim_alternative,
                )
                counts[0, sites] = np.count_nonzero(sim >= upper[:, None], axis=1)
                counts[1, sites] = np.count_nonzero(sim <= lower[:, None], axis=1)

            self._simulate_blocks(count_block, drawn, chosen)
            return counts

        counts = count(settings, np.ones(self.n, bool))
        if settings.adaptive:
            test = drawn_test(count, 1, observed - mean, settings, ~self._isolated)
        else:
            test = site_test(counts, 1, observed - mean, settings)
        self._take_test(test)
        self.significance_ = self.p_sim
        self._z = np.where(self._isolated, np.nan, z_score(observed, mean, variance))

    def _simulate_blocks(
        self, use: Callable[[Array, Array], None], settings: Settings, chosen: Mask
    ) -> None:
        """Pass on some of the chosen sites at a time, with their simulations."""
        simulate = self._simulator(replace(settings, n_jobs=1))
        # The sites of one table of draws go together, since each call draws it again.
        sites = np.flatnonzero(chosen)
        tables = [sites[sites % TABLES == table] for table in range(TABLES)]
        size = _HELD // settings.permutations
        blocks = [each[span] for each in tables for span in spans(len(each), size)]
        quick = len(sites) * settings.permutations < QUICK
        with Job("permutations", settings.n_jobs, quick=quick) as job:
            job.map(lambda block: use(block, simulate(block)), blocks)

    def _simulator(self, settings: Settings) -> Callable[[Array], Array]:
        """One seed draws the same neighbors for both variables."""
        others = self._weights.without_diagonal(quietly=True)
        own = self._weights.matrix.diagonal() * self._scores
        ones = np.ones((self.n, 1))
        structures = [
            ConditionalPermutation(others, Linear(ones, z[:, None]), settings)
            for z in self._scores
        ]

        def simulate(sites: Integers) -> Floats:
            x = structures[0].simulations(sites)
            y = structures[1].simulations(sites)
            x += own[0, sites, None]
            y += own[1, sites, None]
            return np.multiply(x, y, out=x)

        return simulate

    def _simulations(self, sites: Integers) -> Floats:
        return self._simulator(self._settings)(sites)

    def z_scores(self) -> Floats:
        return self._rows.expand(self._z)

    def _class_codes(self) -> Integers:
        total = self._weights.absolute.row_sums
        return quadrants(
            self._lags[0] / np.where(total > 0, total, 1), self._lags[1], total
        )

    def _heading(self) -> str:
        return lee_heading(self._title, self.name, self._other_name)

    @cached_property
    def reference_distribution_(self) -> Floats | None:
        """All the simulations, as (permutations, rows); None if there are none."""
        return getattr(self, "sim", None)
