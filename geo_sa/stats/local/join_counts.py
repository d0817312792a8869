"""Local join counts: where do ones lie next to ones?"""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from ..._api.aliases import Neighbors, Seed, TableLike, ValuesLike
from ..._api.choices import Alternative, Correction, NanPolicy, Permutations
from ..._api.glossary import WITH_EXACT
from ..._api.keywords import explained
from ..._api.options import choice
from ..._kernels import Floats, Integers, Mask
from ..._numerics.rounding import Z_SCORE_ATOL
from ...inference.conditional.terms import Linear
from ...inference.pvalues import tail_bounds
from ...inputs.neighbors.build import given_options
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample, read_sample
from ...inputs.values.categories import require_binary
from ...results.estimator import Estimator
from ...results.labels import ISOLATED
from .neighbor_sum import Formula, NeighborSum


@explained(WITH_EXACT)
class LocalJoinCounts(Estimator, NeighborSum):
    """Local join counts, which find clusters of a yes-or-no variable.

    For each place with a 1, the statistic is the number of its neighbors that have a 1 too.

    Only a high count is a "Cluster", so the test takes the upper tail. A place with a 0
    has no test. ``LocalJoinCounts(w).fit(y)`` works too, as in esda.

    Parameters
    ----------
    y : array, list, Series or DataFrame
        0 or 1 for each place; or a list of such variables.
    *more
        `permutations`; or, in esda's form of the call, its other positional arguments.
    case : {"CLC", "BJC"}
        For several variables. "CLC", co-location, counts the places where all are 1.
        "BJC" is for two that exclude each other: a place with only the first counts its
        neighbors with only the second.
    alternative : {"greater", "two-sided", "less", "directed", "folded"}, optional
        Which outcomes count as extreme. The default is "greater".

    Attributes
    ----------
    LJC, p_sim : ndarray
        The count of each row, and its permutation p-value.

    References
    ----------
    Anselin and Li (2019). Operational local join count statistics for cluster detection.
    Journal of Geographical Systems 21.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.LocalJoinCounts(counties["poverty"] > 0.2, counties, "exact")
    >>> result.to_frame()[["statistic", "p_sim", "label"]].head(4).round(3)
       statistic  p_sim          label
    0        0.0    NaN  Insignificant
    1        0.0    NaN  Insignificant
    2        4.0  0.004        Cluster
    3        0.0    NaN  Insignificant
    """

    keep_simulations: bool
    island_weight: float
    drop_islands: bool
    LJC: Floats
    variables: Floats
    y: Floats
    x: Floats
    z: Floats
    ext: Floats
    _title = "Local join counts"
    _classes = ("Cluster",)
    _class_tails = (1,)
    _has_exact_test = True
    _esda_order = (
        "connectivity", "permutations", "n_jobs", "keep_simulations", "seed",
        "island_weight", "drop_islands", "alternative",
    )  # fmt: skip
    case: str

    def __init__(
        self,
        y: TableLike | Neighbors | None = None,
        w: Neighbors | int | bool | None = None,
        *more: Any,
        connectivity: Neighbors | None = None,
        permutations: Permutations = 999,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Seed = None,
        island_weight: float = 0,
        drop_islands: bool = True,
        alternative: Alternative | None = None,
        case: Literal["CLC", "BJC"] = "CLC",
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
            "n_jobs": n_jobs,
            "keep_simulations": keep_simulations,
            "seed": seed,
            "island_weight": island_weight,
            "drop_islands": drop_islands,
            "alternative": alternative,
            "case": case,
            "k": k,
            "threshold": threshold,
            "power": power,
            "tolerance": tolerance,
            "crit_value": crit_value,
            "correction": correction,
            "nan_policy": nan_policy,
        }
        if (data := self._take_call(y, w, more, options)) is not None:
            self._count(data)

    def fit(
        self,
        y: TableLike,
        n_jobs: int | None = None,
        permutations: Permutations | None = None,
    ) -> Self:
        """Compute the statistic, as esda's estimator does. Options given here are kept.

        Parameters
        ----------
        y : array, list or Series
            0 or 1 for each place.
        n_jobs, permutations : optional
            As for the class.

        Returns
        -------
        LocalJoinCounts
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> geo_sa.LocalJoinCounts(w, seed=0).fit(counties["poverty"] > 0.2).LJC[:6]
        array([0., 0., 4., 0., 0., 3.])
        """
        return self._count(y, n_jobs=n_jobs, permutations=permutations)

    def _count(self, variables: TableLike, **options: Any) -> Self:
        w = self.set_params(**given_options(**options))._begin()
        options = self._options_of_fit()
        if self.alternative is None:
            options["alternative"] = "greater"
        super().__init__(self._columns_of(variables), w, "b", **options)
        self._drawn_seed = self.seed
        self.LJC = self.statistic = self._by_row(self._factor * self._sums)
        if self.permutations:
            self.p_sim[self._rows.expand(np.equal(self._factor, 0), True)] = np.nan
        self._show_weights_as_esda()
        return self

    @property
    def _is_exclusive(self) -> bool:
        return choice("case", self.case, ("clc", "bjc")) == "bjc"

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        if self._is_exclusive and len(data.names) != 2:
            raise ValueError(f"case='BJC' takes two variables; got {len(data.names)}.")
        sample = read_sample(data, w, nan_policy, transformation=kind)
        for variable, name in zip(sample.data.T, sample.names, strict=True):
            require_binary(variable, name)
        return sample, sample.linked(kind, n_jobs, ISOLATED)

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        self._keep_variables(sample)
        if self._is_exclusive:
            first, second = sample.data.T
            focal = first * (1 - second)
            event = second * (1 - first)
        else:
            focal = event = sample.data.prod(axis=1)
        return Formula(Linear(np.ones((self.n, 1)), event[:, None]), focal)

    def _keep_variables(self, sample: Sample) -> None:
        self.variables = sample.rows.expand(sample.data).T
        self.y = self.x = self.variables[0]
        self.z = self.variables[-1]
        self.ext = self.variables.prod(axis=0)
        if len(sample.names) > 1 and all(isinstance(x, str) for x in sample.names):
            joint = " beside " if self._is_exclusive else " and "
            self.name = joint.join(map(str, sample.names))

    def _tested_sites(self) -> Mask:
        return super()._tested_sites() & (self._direction != 0)

    def _exact_tails(self) -> tuple[Floats, Floats]:
        """The count is hypergeometric. Few sites differ in all three of its numbers."""
        from scipy.stats import hypergeom

        events = self._population()[0]
        counts = self._weights.cardinalities.astype(np.int64)
        shape = (2, counts.max() + 1, counts.max() + 1)
        keys = np.ravel_multi_index(
            (events.astype(int), counts, self._sums.astype(int)), shape
        )
        distinct, sites = np.unique(keys, return_inverse=True)
        own, k, seen = np.unravel_index(distinct, shape)
        law = hypergeom(self.n - 1, int(events.sum()) - own, k)
        high, low = seen, seen
        if self._settings.sim_alternative == "folded":
            mean = k * (events.sum() - own) / (self.n - 1)
            high, low = tail_bounds(seen, mean, Z_SCORE_ATOL, "folded")
        return law.sf(np.ceil(high) - 1)[sites], law.cdf(np.floor(low))[sites]

    def _class_codes(self) -> Integers:
        return np.zeros(self.n, int)

    def _kinds(self, p: Floats) -> Integers:
        """A 0 has no p-value, and yet is not missing."""
        return super()._kinds(np.nan_to_num(p, nan=1.0))

    @cached_property
    def rjoins(self) -> Floats:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T


@explained(LocalJoinCounts)
class LocalJoinCountsBV(LocalJoinCounts):
    """Bivariate local join counts, with the `fit` of esda's class for two variables.

    In all else it is `LocalJoinCounts`.

    References
    ----------
    Anselin and Li (2019). Operational local join count statistics for cluster detection.
    Journal of Geographical Systems 21.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> both = [counties["poverty"] > 0.2, counties["unemployment"] > 0.12]
    >>> result = geo_sa.LocalJoinCountsBV(both, counties, "exact")
    >>> print(result.significant().sum())
    44
    """

    def fit(  # type: ignore[override]
        self,
        x: ValuesLike,
        z: ValuesLike,
        case: Literal["CLC", "BJC"] | None = None,
        n_jobs: int | None = None,
        permutations: Permutations | None = None,
    ) -> Self:
        """Compute the statistic. Options given here are kept.

        Parameters
        ----------
        x, z : array, list or Series
            The two variables, each with 0 or 1 for each place.
        case, n_jobs, permutations : optional
            As for the class.

        Returns
        -------
        LocalJoinCountsBV
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> x = counties["poverty"] > 0.2
        >>> z = counties["unemployment"] > 0.12
        >>> geo_sa.LocalJoinCountsBV(w, seed=0).fit(x, z, case="CLC").LJC[:6]
        array([0., 0., 1., 0., 0., 1.])
        """
        return self._count([x, z], case=case, n_jobs=n_jobs, permutations=permutations)


@explained(LocalJoinCounts)
class LocalJoinCountsMV(LocalJoinCounts):
    """Multivariate local join counts, with the `fit` of esda's class for several variables.

    In all else it is `LocalJoinCounts`.

    References
    ----------
    Anselin and Li (2019). Operational local join count statistics for cluster detection.
    Journal of Geographical Systems 21.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> variables = counties[["poverty", "unemployment", "black"]] > [0.2, 0.12, 0.3]
    >>> result = geo_sa.LocalJoinCountsMV(variables, counties, "exact")
    >>> print(result.significant().sum())
    23
    """

    def fit(
        self,
        variables: TableLike,
        n_jobs: int | None = None,
        permutations: Permutations | None = None,
    ) -> Self:
        """Compute the statistic of co-location. Options given here are kept.

        Parameters
        ----------
        variables : list of columns, DataFrame or array
            The variables, each with 0 or 1 for each place.
        n_jobs, permutations : optional
            As for the class.

        Returns
        -------
        LocalJoinCountsMV
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> variables = counties[["poverty", "unemployment", "black"]] > [0.2, 0.12, 0.3]
        >>> geo_sa.LocalJoinCountsMV(w, seed=0).fit(variables).LJC[:6]
        array([0., 0., 1., 0., 0., 1.])
        """
        return self._count(variables, n_jobs=n_jobs, permutations=permutations)
