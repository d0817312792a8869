"""Local statistics of the form offset_i + factor_i · Σ_j w_ij t(i, j)."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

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
from ..._kernels import Floats, Integers, Mask
from ..._numerics.rounding import FORMULA_RTOL, Z_SCORE_ATOL
from ...inference.conditional import ConditionalPermutation, tail_counter
from ...inference.conditional.terms import Custom, Linear, Term
from ...inference.exact import (
    exact_distribution,
    exact_tails,
    report_unresolved,
)
from ...inference.normal_fit import normal_curve_fits
from ...inference.permutation import Settings
from ...inference.pvalues import (
    p_from_z,
    tail_bounds,
    z_score,
)
from ...inference.site_tests import SiteTest, drawn_test, site_test
from ...inputs.neighbors.weights import Weights, read_transformation
from ...inputs.sample import Sample, read_sample, variable_for, with_neighbors
from ...results.labels import ISOLATED, ClusterLabels
from ...results.local import LocalResult
from ...results.significance import report_poor_fit


class Formula(NamedTuple):
    """The statistic of site i is offset_i + factor_i · Σ_j w_ij t(i, j).

    The test runs on the bare sum, which no offset or magnitude can blur.
    """

    term: Term
    factor: Floats | float = 1.0
    offset: Floats | float = 0.0
    direction: Floats | int | None = None
    """1 where a greater sum means a greater statistic, −1 where it means a lesser one, and
    0 where it makes no difference. By default, the sign of the factor."""


@explained(WITH_EXACT)
class NeighborSum(LocalResult):
    """A local statistic that is a sum over neighbors. A subclass gives only its formula.

    It is tested by conditional permutation: each site keeps its own value, and its
    neighbors are drawn at random from all the other sites.

    Attributes
    ----------
    z_sim, p_z_sim : ndarray
        The z-score among the simulations, and its normal p-value. Computed on first use.
    unresolved : ndarray of bool
        With the exact test: the rows whose p-value may be too large by more than 2%.
    sim : ndarray
        All the simulations, (permutations, rows). Rebuilt from the seed on first use.
    """

    unresolved: Mask
    _classes: tuple[str, ...] = ("High", "Low")
    _has_exact_test = False  # it may have one if its term is `Linear.lag`

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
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
            may_be_exact=self._has_exact_test,
            may_adapt=True,
        )
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        sample, weights = self._read(y, w, kind, nan_policy, n_jobs)
        self._take_sites(sample, weights, settings)
        self._take_formula(self._formula(sample, weights))

    def _fit(
        self,
        sample: Sample,
        weights: Weights,
        settings: Settings,
        term: Term,
        factor: Floats | float = 1.0,
        offset: Floats | float = 0.0,
        direction: Floats | int = 1,
    ) -> None:
        """What a subclass that was written for 0.4.0 calls, in place of the constructor."""
        self._take_sites(sample, weights, settings)
        self._take_formula(Formula(term, factor, offset, direction))

    def _take_sites(self, sample: Sample, weights: Weights, settings: Settings) -> None:
        self._place(sample, settings)
        self._weights = weights
        self._basis = weights.name
        self._isolated = weights.cardinalities == 0

    def _take_formula(self, formula: Formula) -> None:
        term, factor, offset, direction = formula
        self._term = term
        self._factor = factor
        self._offset = offset
        self._direction = np.sign(factor) if direction is None else direction
        self._sums = term.observed(self._weights)
        self.statistic = self._rows.expand(self._to_statistic(self._sums))
        if self.permutations:
            self._take_test(self._test())

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        """The complete rows and their weights, in the transformation `kind`.

        `data` is the constructor's first argument. It is one variable, unless a subclass
        passes something else and reads that here.
        """
        sample = read_sample(variable_for(data, w), w, nan_policy, transformation=kind)
        return sample, sample.linked(kind, n_jobs, ISOLATED)

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        """What is summed over each site's neighbors, and how the sum becomes the statistic."""
        raise TypeError(f"{type(self).__name__} must define _formula.")

    def _class_codes(self) -> Integers:
        """The first class if the statistic is above what chance gives, or else the second."""
        is_high = self._direction * np.where(self._sum_is_high(), 1, -1) > 0
        return np.where(is_high, 0, 1)

    def _stored_fields(self) -> dict[str, Any]:
        fields = super()._stored_fields()
        if isinstance(fields.get("_term"), Custom) and self.permutations:
            # The z-scores need these, and the user's function may not survive.
            fields["_simulated_moments"] = self._simulated_moments
        return fields

    def _test(self) -> SiteTest:
        settings = self._settings
        alternative = settings.sim_alternative
        center = self._center() if alternative == "folded" else self._sums
        excess = self._sums - center
        if settings.exact:
            return site_test(self._exact_tails(), self._direction, excess, settings)
        bounds = tail_bounds(self._sums, center, self._tolerance(), alternative)
        count = tail_counter(self._weights, self._term, self._sums, bounds)
        return drawn_test(
            count, self._direction, excess, settings, self._tested_sites()
        )

    def _tested_sites(self) -> Mask:
        return ~self._isolated

    def _unequal_rows(self) -> Mask:
        weights = self._weights
        return ~weights.equal_weight_rows | (weights.row_sums < 0)

    def _could_be_exact(self) -> bool:
        return self._has_exact_test and not self._unequal_rows().any()

    def _report_normal_curve(self, labels: ClusterLabels) -> None:
        if not self._has_exact_test:
            super()._report_normal_curve(labels)
            return
        alternative = self._settings.sim_alternative
        values = self._population()[0]
        if normal_curve_fits(
            values, self._values_in_sums(), labels.cutoff, alternative
        ):
            return
        report_poor_fit(
            "Compute the statistic again with permutations='exact'."
            if self._could_be_exact()
            else "Pass permutations=9_999, or use equal weights and permutations='exact'."
        )

    def _values_in_sums(self) -> Floats:
        """The number of equally weighted values that would vary as each site's sum does."""
        weights = self._weights
        squares = weights.by_row(np.add, weights.matrix.data**2)
        linked = ~self._isolated
        return weights.absolute.row_sums[linked] ** 2 / squares[linked]

    def _exact_tails(self) -> tuple[Floats, Floats]:
        if (unequal := self._unequal_rows()).any():
            raise ValueError(
                "permutations='exact' needs each site to weigh its neighbors equally, "
                f"but rows {self._rows.name(unequal)} do not. Use contiguity, nearest "
                "neighbors or a distance band; or keep these weights and pass a number, "
                "such as permutations=99_999."
            )
        folded = self._settings.sim_alternative == "folded"
        tails = exact_tails(
            self._weights,
            *self._population(),
            folded=folded,
            n_jobs=self._settings.n_jobs,
        )
        self.unresolved = self._rows.expand(tails.unresolved, False)
        report_unresolved(int(tails.unresolved.sum()), "site", "unresolved")
        return tails.high, tails.low

    def _population(self) -> tuple[Floats, float]:
        """The values that are summed, and their tolerance for ties."""
        if not (isinstance(self._term, Linear) and self._term.features.shape[1] == 1):
            raise TypeError(
                f"{type(self).__name__} sets _has_exact_test, but only a formula whose term "
                "is Linear.lag has an exact test."
            )
        return self._term.features[:, 0], self._term.tie_tolerance

    def _reference(self, site: Hashable) -> tuple[Floats, Floats | None]:
        if not self._settings.exact:
            return super()._reference(site)
        row = self._kept_row(site)
        k = int(self._weights.cardinalities[row])
        sums, chances = exact_distribution(*self._population(), row, k)
        return self._to_statistic(
            sums * (self._weights.row_sums[row] / k), row
        ), chances

    def _tolerance(self) -> Floats:
        return self._term.tolerance(self._weights, self._sums)

    def _center(self) -> Floats:
        mean = self._term.mean(self._weights)
        return self._simulated_moments[0] if mean is None else mean

    def _sum_is_high(self) -> Mask:
        """Whether each site's test, or with none its expectation, finds its sum high."""
        if self._tails is None:
            return self._sums > self._moments[0]
        return self._tails > 0

    def _to_statistic(
        self, sums: Floats, sites: Integers | slice | int = slice(None)
    ) -> Floats:
        factor = np.broadcast_to(self._factor, self.n)[sites]
        offset = np.broadcast_to(self._offset, self.n)[sites]
        with np.errstate(over="ignore", invalid="ignore"):
            return offset + factor * sums

    def _by_row(self, values: Floats) -> Floats:
        """One entry per input row, and NaN where nothing was tested."""
        return self._rows.expand(np.where(self._isolated, np.nan, values))

    @property
    def _engine(self) -> ConditionalPermutation:
        if not self.permutations:  # so that hasattr is false, as it is in esda
            raise AttributeError("There are no simulations with permutations=0.")
        return ConditionalPermutation(self._weights, self._term, self._settings)

    @cached_property
    def _simulated_moments(self) -> tuple[Floats, Floats]:
        if self._settings.exact:
            return self._moments
        mean, variance = self._engine.moments(self._sums)
        noise = self._tolerance() ** 2 + FORMULA_RTOL * (mean - self._sums) ** 2
        return mean, np.where(variance > noise, variance, 0.0)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats]:
        """The conditional mean and variance of the sums: exact, where a formula exists."""
        if (moments := self._term.moments(self._weights)) is not None:
            return moments
        self._require_permutations("This statistic has no analytical test, so it")
        return self._simulated_moments

    def _standardized(self, mean: Floats, variance: Floats) -> Floats:
        sign = np.where(self._direction == 0, np.nan, self._direction)
        return self._by_row(sign * z_score(self._sums, mean, variance))

    def z_scores(self) -> Floats:
        return self._standardized(*self._moments)

    def _mean_of(self, moments: tuple[Floats, Floats]) -> Floats:
        return self._rows.expand(self._to_statistic(moments[0]))

    def _variance_of(self, moments: tuple[Floats, Floats]) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self._rows.expand(np.square(self._factor) * moments[1])

    def _simulations(self, sites: Integers) -> Floats:
        return self._to_statistic(self._engine.simulations(sites).T, sites).T

    @cached_property
    def z_sim(self) -> Floats:
        """The z-score of the statistic among its simulations."""
        return self._standardized(*self._simulated_moments)

    @cached_property
    def p_z_sim(self) -> Floats:
        """The normal p-value of `z_sim`."""
        return p_from_z(self.z_sim, self._settings.sim_alternative)


def quadrants(z: Floats, lag: Floats, total_weight: Floats | float) -> Integers:
    """0 to 3 for High-High, Low-Low, High-Low and Low-High. The mean counts as low."""
    high = z > Z_SCORE_ATOL
    high_lag = lag > Z_SCORE_ATOL * total_weight
    return 2 * (high != high_lag) + ~high


def signs(z: Floats) -> Floats:
    """The signs of z-scores, where one that is only rounding counts as 0."""
    return np.sign(z) * (np.abs(z) > Z_SCORE_ATOL)
