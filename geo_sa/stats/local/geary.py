"""The local Geary statistic: a site's distance from its neighbors in attribute space."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from ..._api.aliases import Neighbors, Seed, TableLike, ValuesLike
from ..._api.choices import (
    Alternative,
    Correction,
    DrawnPermutations,
    NanPolicy,
    Transformation,
)
from ..._api.glossary import WITH_ADAPTIVE
from ..._api.keywords import explained
from ..._api.options import choice, counted, positive_number, probability
from ..._kernels import Floats, Integers
from ..._numerics.centering import shifted_scaled, standardize
from ...inference.conditional.terms import Power
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample, read_sample, variable_for
from ...inputs.values import Values, many_variables
from ...results.estimator import Estimator
from ...results.labels import ISOLATED
from .neighbor_sum import Formula, NeighborSum, quadrants


class LocalGearyBase(Estimator, NeighborSum):
    """What the statistics of one and of several variables share."""

    localG: Floats
    transformation: Transformation

    def _estimate(self, values: Values) -> None:
        w = self._begin()
        super().__init__(values, w, self.transformation, **self._options_of_fit())
        self._drawn_seed = self.seed
        self.localG = self.statistic

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        sample = read_sample(data, w, nan_policy, transformation=kind)
        return sample, sample.linked(kind, n_jobs, ISOLATED)


def _distances(sample: Sample, power: float) -> Power:
    """t(i, j) = Σ |z_i − z_j| ** power, over the standardized variables."""
    variables = [shifted_scaled(variable) for variable in sample.data.T]
    scaled = np.column_stack([each.u / each.deviation for each in variables])
    tie_tolerance = sum(each.tie_tolerance / each.deviation for each in variables)
    return Power(scaled, power, tie_tolerance)


@explained(WITH_ADAPTIVE)
class LocalGeary(LocalGearyBase):
    """The local Geary statistic, c_i = Σ_j w_ij (z_i − z_j)².

    If it is significantly small, a site is "High-High" or "Low-Low" if it lies in
    that quadrant of the Moran scatterplot, and otherwise "Other Positive". If it is large,
    the site is "Negative". ``LocalGeary(w).fit(y)`` works too, as in esda.

    Parameters
    ----------
    *more
        `permutations`; or, in esda's form of the call, its other positional arguments.
    labels : bool
        Whether to set `labs`, as esda does.
    sig : float
        The p-value at which `labs` calls a site significant.

    Attributes
    ----------
    localG, p_sim : ndarray
        The statistic of each row, and its permutation p-value.
    labs : ndarray
        esda's codes: 1 for an outlier ("Negative"), 2 for a cluster, 3 for "Other
        Positive", 4 for "Insignificant", and NaN for a site with no test.
    rlocalG : ndarray
        All the simulations, as (rows, permutations).

    References
    ----------
    Anselin (2017). A local indicator of multivariate spatial association: extending Geary's
    c.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.LocalGeary(counties["poverty"], counties, seed=0)
    >>> result.to_frame().head(3).round(3)
       statistic      z  p_sim          label
    0      3.878  2.193  0.037       Negative
    1      2.461  0.970  0.164  Insignificant
    2      0.612 -3.260  0.001      High-High
    """

    keep_simulations: bool
    island_weight: float
    drop_islands: bool
    labs: Floats
    _title = "Local Geary"
    _classes = ("High-High", "Low-Low", "Other Positive", "Negative")
    _esda_order = (
        "connectivity", "labels", "sig", "permutations", "n_jobs", "keep_simulations",
        "seed", "island_weight", "drop_islands", "alternative",
    )  # fmt: skip
    labels: bool
    sig: float

    def __init__(
        self,
        y: TableLike | Neighbors | None = None,
        w: Neighbors | int | bool | None = None,
        *more: Any,
        connectivity: Neighbors | None = None,
        labels: bool = False,
        sig: float = 0.05,
        permutations: DrawnPermutations = 999,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Seed = None,
        island_weight: float = 0,
        drop_islands: bool = True,
        alternative: Alternative | None = None,
        transformation: Transformation = "r",
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        options = {
            "connectivity": connectivity,
            "labels": labels,
            "sig": sig,
            "permutations": permutations,
            "n_jobs": n_jobs,
            "keep_simulations": keep_simulations,
            "seed": seed,
            "island_weight": island_weight,
            "drop_islands": drop_islands,
            "alternative": alternative,
            "transformation": transformation,
            "k": k,
            "threshold": threshold,
            "power": power,
            "tolerance": tolerance,
            "crit_value": crit_value,
            "correction": correction,
            "nan_policy": nan_policy,
        }
        if (data := self._take_call(y, w, more, options)) is not None:
            self.fit(data)

    def fit(self, x: ValuesLike) -> Self:
        """Compute the statistic of a variable, as esda's estimator does.

        Parameters
        ----------
        x : array, list or Series
            One value for each place.

        Returns
        -------
        LocalGeary
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> geo_sa.LocalGeary(w, seed=0).fit(counties["poverty"]).localG[:3].round(2)
        array([3.88, 2.46, 0.61])
        """
        self._estimate(variable_for(x, self.connectivity))
        if self.labels:
            codes = self._cluster_labels(probability("sig", self.sig), None).codes
            self.labs = np.array([2, 2, 3, 1, 4, np.nan, np.nan])[codes]
        return self

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        self._x = standardize(sample.y)
        return Formula(_distances(sample, 2))

    def _class_codes(self) -> Integers:
        lag = self._weights.matrix @ self._x
        like = np.minimum(quadrants(self._x, lag, self._weights.absolute.row_sums), 2)
        return np.where(self._sum_is_high(), 3, like)

    @cached_property
    def rlocalG(self) -> Floats:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T


@explained(WITH_ADAPTIVE)
class LocalGearyMV(LocalGearyBase):
    """The multivariate local Geary: where are neighbors alike in several variables at once?

    It is the mean of the local Geary statistics of the standardized variables.

    Whole rows are permuted together. A significant site is "Positive" if it is nearer
    to its neighbors in attribute space than expected, and otherwise "Negative".
    ``LocalGearyMV(w).fit([x1, x2])`` works too, as in esda.

    Parameters
    ----------
    variables : DataFrame, (n, k) array or list of columns
        The variables, with a row for each place.
    *more
        `permutations`; or, in esda's form of the call, its other positional arguments.
    aggregate : {"mean", "sum"}
        How to combine the variables.
    p : float
        The Minkowski power: each variable adds ``|z_i - z_j| ** p``.

    Attributes
    ----------
    localG, p_sim : ndarray
        The statistic of each row, and its permutation p-value.
    Gs : ndarray
        All the simulations, as (rows, permutations).

    References
    ----------
    Anselin (2017). A local indicator of multivariate spatial association: extending Geary's
    c.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> variables = counties[["poverty", "unemployment"]]
    >>> result = geo_sa.LocalGearyMV(variables, counties, seed=0)
    >>> result.to_frame().head(3).round(3)
       statistic      z  p_sim     label
    0      3.864  3.768  0.011  Negative
    1      2.845  2.417  0.033  Negative
    2      0.870 -3.375  0.001  Positive
    """

    drop_islands: bool
    variables: Floats
    _title = "Multivariate local Geary"
    _classes = ("Positive", "Negative")
    _esda_order = ("connectivity", "permutations", "drop_islands")
    aggregate: str
    p: float

    def __init__(
        self,
        variables: TableLike | Neighbors | None = None,
        w: Neighbors | int | None = None,
        *more: Any,
        connectivity: Neighbors | None = None,
        permutations: DrawnPermutations = 999,
        drop_islands: bool = True,
        aggregate: Literal["mean", "sum"] = "mean",
        p: float = 2,
        transformation: Transformation = "r",
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        options = {
            "connectivity": connectivity,
            "permutations": permutations,
            "drop_islands": drop_islands,
            "aggregate": aggregate,
            "p": p,
            "transformation": transformation,
            "alternative": alternative,
            "seed": seed,
            "n_jobs": n_jobs,
            "k": k,
            "threshold": threshold,
            "power": power,
            "tolerance": tolerance,
            "crit_value": crit_value,
            "correction": correction,
            "nan_policy": nan_policy,
        }
        if (data := self._take_call(variables, w, more, options)) is not None:
            self._fit_columns(many_variables(data))

    def fit(self, variables: TableLike) -> Self:
        """Compute the statistic, as esda's estimator does.

        Parameters
        ----------
        variables : list of columns, DataFrame or array
            An array has a variable in each row; or in each column, if only that fits the
            weights.

        Returns
        -------
        LocalGearyMV
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> variables = [counties["poverty"], counties["unemployment"]]
        >>> geo_sa.LocalGearyMV(w, seed=0).fit(variables).localG[:3].round(2)
        array([3.86, 2.84, 0.87])
        """
        return self._fit_columns(self._columns_of(variables))

    def _fit_columns(self, values: Values) -> Self:
        self._estimate(values)
        named = (
            all(isinstance(name, str) for name in values.names)
            and len(values.names) < 4
        )
        self.name = (
            ", ".join(map(str, values.names))
            if named
            else counted(len(values.names), "variable")
        )
        return self

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        is_mean = choice("aggregate", self.aggregate, ("mean", "sum")) == "mean"
        self.variables = sample.rows.expand(sample.data).T
        term = _distances(sample, positive_number("p", self.p))
        return Formula(term, 1 / len(sample.names) if is_mean else 1.0)

    def _class_codes(self) -> Integers:
        return self._sum_is_high().astype(int)

    @cached_property
    def Gs(self) -> Floats:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T
