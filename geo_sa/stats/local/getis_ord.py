"""Getis and Ord's G_i and G_i*: hot and cold spots."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import Graph, Neighbors, Seed, ValuesLike, W
from ..._api.choices import Alternative, Correction, NanPolicy, Permutations
from ..._api.glossary import WITH_EXACT
from ..._api.keywords import explained
from ..._api.options import choice
from ..._kernels import Floats, Integers
from ..._numerics.centering import shifted_scaled
from ..._numerics.rounding import SUM_RTOL
from ...inference.conditional.terms import Linear, sampling_factor
from ...inference.pvalues import p_from_z, z_score
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import (
    Sample,
    read_sample,
    report_islands,
    variable_for,
)
from ...inputs.values import to_float
from ...results.by_col import esda_by_col
from ...results.labels import ISOLATED
from .neighbor_sum import Formula, NeighborSum


@explained(WITH_EXACT)
class LocalG(NeighborSum):
    """The Getis-Ord G_i and G_i*, which find hot and cold spots.

    G_i = Σ_j w_ij y_j / Σ_j y_j over j ≠ i. G_i* lets j be i in both sums.

    The z-scores are those of Ord and Getis (1995), which neither a shift of the values nor
    a scaling of the rows changes. The tails of every p-value follow them.

    The permutation test holds a site's own value fixed, where the z-score of G_i* counts
    it. A site is a spot only when the two agree on high or low.

    Parameters
    ----------
    transform : {"R", "B"}
        Scale the weights so that each row sums to 1, or set them all to 1.
    star : bool, None, float or array
        True gives G_i*, in which a site is among its own neighbors: with the weights' own
        diagonal, or else with its greatest weight. None gives G_i* if the weights have a
        diagonal. Numbers set the diagonal, on the scale of the weights as they are given.

    Attributes
    ----------
    Gs, EGs, VGs : ndarray
        The statistic of each row, its expectation and its variance.
    Zs, p_norm, p_sim : ndarray
        The z-score, its normal p-value, and the permutation p-value.
    sim, rGs, EG_sim, VG_sim, seG_sim, z_sim, p_z_sim : ndarray
        The simulations and their summaries, computed on first use.

    References
    ----------
    Getis and Ord (1992). The analysis of spatial association by use of distance statistics.
    Geographical Analysis 24:189–206.

    Ord and Getis (1995). Local spatial autocorrelation statistics: distributional issues
    and an application. Geographical Analysis 27:286–306.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.LocalG(counties["poverty"], counties, star=True, seed=0)
    >>> result.to_frame()[["z", "p_sim", "label"]].head(3).round(3)
           z  p_sim     label
    0  1.999  0.015  Hot Spot
    1  1.799  0.025  Hot Spot
    2  4.422  0.001  Hot Spot
    """

    star: bool
    w_transform: str
    y: Floats
    y_sum: float
    Gs: Floats
    Zs: Floats
    EGs: Floats
    VGs: Floats
    by_col = esda_by_col("G_Local")
    _classes = ("Hot Spot", "Cold Spot")
    _has_exact_test = True
    _ranks_by_excess = True
    _class_tails = (1, -1)

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        transform: Literal["R", "B", "r", "b"] = "R",
        permutations: Permutations = 999,
        star: bool | float | ValuesLike | None = False,
        keep_simulations: bool = True,
        n_jobs: int | None = None,
        seed: Seed = None,
        island_weight: float = 0,
        alternative: Alternative | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        choice("transform", transform, ("r", "b"))
        self.w_transform = transform
        super().__init__(
            (y, star),
            w,
            transform,
            permutations,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
        )
        self.statistic = self.Gs

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        """The weights that are tested have no diagonal, which `_whole` keeps."""
        y, star = data
        is_switch = star is None or isinstance(star, bool | np.bool_)
        sample = read_sample(
            variable_for(y, w),
            w,
            nan_policy,
            transformation=kind if is_switch else None,
        )
        whole = _with_self_weights(sample, star, is_switch, n_jobs).standardized(kind)
        self.star = star is not False and bool(whole.matrix.diagonal().any())
        self._whole = whole
        self._title = title_of_g(self.star)
        weights = whole.without_diagonal(quietly=True) if self.star else whole
        report_islands(weights, sample.rows, ISOLATED)
        return sample, weights

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        values = shifted_scaled(sample.y)
        own = self._whole.matrix.diagonal() if self.star else 0.0
        scaled = values.anchor + values.u
        total = _totals(scaled, self.star)
        factor = 1 / total
        offset = factor * (values.anchor * weights.row_sums + own * scaled)
        term = Linear.lag(values)
        sums = term.observed(weights)

        self.y = sample.rows.expand(sample.y)
        self.y_sum = np.float64(float(scaled.sum()) * values.unit)
        # Dividing last, and once, keeps a ratio of counts exact.
        lag = weights.matrix @ scaled if values.anchor else sums
        self.Gs = self._rows.expand((lag + own * scaled) / total)
        if self.star:
            expected = values.mean * self._whole.row_sums
            variance = sampling_factor(self._whole, self.n) * values.deviation**2
        else:
            expected, variance = term.moments(weights)
        self.Zs = self._by_row(z_score(sums + own * values.u, expected, variance))
        count = self.n if self.star else self.n - 1
        self.EGs = self._rows.expand(self._whole.row_sums / count)
        self.VGs = self._rows.expand(variance * factor**2)
        return Formula(term, factor, offset, direction=1)

    def z_scores(self) -> Floats:
        return self.Zs

    def _values_in_sums(self) -> Floats:
        return super()._values_in_sums() + self.star

    def _class_codes(self) -> Integers:
        return (self._rows.select(self.Zs) < 0).astype(int)

    @cached_property
    def w(self) -> W | Graph:
        """The weights as used, with their diagonal."""
        return self._whole.to_libpysal()

    @cached_property
    def p_norm(self) -> Floats:
        """The normal p-value of `Zs`; directed unless `alternative` is given."""
        return p_from_z(self.Zs, self._settings.sim_alternative)

    @cached_property
    def EG_sim(self) -> Floats:
        """The mean of the simulations."""
        return self._mean_of(self._simulated_moments)

    @cached_property
    def VG_sim(self) -> Floats:
        """The variance of the simulations."""
        return self._variance_of(self._simulated_moments)

    @cached_property
    def seG_sim(self) -> Floats:
        """The standard deviation of the simulations."""
        return np.sqrt(self.VG_sim)

    @cached_property
    def rGs(self) -> Floats:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T

    def calc(self) -> None:
        """Do nothing. esda computes the statistic here, and we have done so already.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> result = counties.sa.local_g("poverty")
        >>> result.calc()
        >>> result.Zs[:3].round(2)
        array([2.46, 2.21, 4.06])
        """


def title_of_g(star: bool) -> str:
    """The statistic's name."""
    return "Getis-Ord Gi*" if star else "Getis-Ord Gi"


def _totals(y: Floats, star: bool) -> Floats:
    """Each site's denominator; NaN where the values cancel to nothing."""
    sizes = np.abs(y)
    totals = np.full(len(y), y.sum())
    bounds = np.full(len(y), sizes.sum())
    if not star:
        totals -= y
        largest = np.argmax(sizes)  # whose removal could cancel every digit
        totals[largest] = np.delete(y, largest).sum()
        bounds[largest] = np.delete(sizes, largest).sum()
    return np.where(np.abs(totals) > SUM_RTOL * bounds, totals, np.nan)


def _with_self_weights(
    sample: Sample, star: Any, is_switch: bool, n_jobs: int | None
) -> Weights:
    """The untransformed weights, with the diagonal that `star` asks for."""
    weights = sample.weights(n_jobs)
    if is_switch and star is not None and not star:
        return weights.without_diagonal()
    others = weights.without_diagonal(quietly=True)
    if is_switch and (star is None or others is not weights):
        return weights
    if is_switch:
        own = np.where(
            others.cardinalities > 0, others.by_row(np.maximum, others.matrix.data), 1.0
        )
    else:
        if isinstance(star, pd.Series):
            star = sample.rows.arrange(star, "star")
        own = to_float(star, "star")
        if own.shape not in ((), (sample.rows.total,)) or not (own >= 0).all():
            raise ValueError(
                "star must be True, False, None, or self-weights of 0 or more: one, or "
                "one for each row."
            )
        own = sample.rows.select(np.broadcast_to(own, sample.rows.total))
    return replace(
        others, matrix=others.matrix + sparse.diags_array(own.copy(), format="csr")
    )
