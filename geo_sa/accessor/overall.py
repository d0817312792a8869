"""``gdf.sa``: is there a pattern?"""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._api.choices import Alternative, Linkage, NanPolicy, Transformation
from .._api.glossary import OF_MANY, ON_A_FRAME
from .._api.keywords import explained
from ..inputs.values.similarity import operation_on_frame
from ..orders import AgglomerationOrder
from ..stats.overall.convergence import Convergence
from ..stats.overall.gamma import Gamma
from ..stats.overall.geary import Geary
from ..stats.overall.getis_ord import G
from ..stats.overall.join_counts import JoinCounts
from ..stats.overall.moran import Moran, MoranRate
from ..stats.overall.moran_residuals import MoranResiduals
from ..stats.overall.sa import SA
from ..stats.overall.sensitivity import sensitivity_table
from ._frame import FrameReader
from ._groups import stacked_by_group, table_by_group
from ._regressors import typed_regressors


class OverallMethods(FrameReader):
    """Is there a pattern?"""

    @explained(OF_MANY, SA)
    @table_by_group
    def statistic(
        self,
        column: Any,
        linkage: Linkage | None = None,
        *,
        by: Any = None,
        order: AgglomerationOrder | None = None,
        w: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> SA | pd.DataFrame:
        """Compute S_A: how much of a column's variance lies between distant places.

        It is near 1 when nearby places are alike and near 0 for noise, and needs no
        choice of neighbors.

        Parameters
        ----------
        order : AgglomerationOrder, optional
            An order that `order` built before, to save building it again.
        w : str or weights, optional
            Merge places along the links of these weights, and not by distance.

        Returns
        -------
        SA or DataFrame
            For a list, a row per column: ``statistic``, ``z_rand``, ``p_rand``,
            ``p_sim`` and ``n``. With `by`, a row for each group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties()
        >>> table = counties.sa.statistic(["elevation", "black"], nan_policy="omit")
        >>> table["statistic"].round(1).to_dict()
        {'elevation': 0.9, 'black': 0.7}
        """
        return self._each(
            SA,
            column,
            self._ordered(order, w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            linkage=linkage,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, Moran)
    @stacked_by_group
    def moran(
        self,
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        two_tailed: bool = True,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Moran | pd.DataFrame:
        """Compute Moran's I: the correlation of a column with its neighbors' mean.

        Returns
        -------
        Moran, or a DataFrame with a row for each column or group
        """
        return self._each(
            Moran,
            column,
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            two_tailed=two_tailed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, Geary)
    @stacked_by_group
    def geary(
        self,
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Geary | pd.DataFrame:
        """Compute Geary's C, which is below 1 when neighbors are alike.

        Returns
        -------
        Geary, or a DataFrame with a row for each column or group
        """
        return self._each(
            Geary,
            column,
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, G)
    @table_by_group
    def getis_ord(
        self,
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> G | pd.DataFrame:
        """Compute the global G: whether the high values of a column lie together.

        Returns
        -------
        G, or a DataFrame with a row for each column or group
        """
        return self._each(
            G,
            column,
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, Gamma)
    @table_by_group
    def gamma(
        self,
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        operation: Any = "c",
        standardize: bool = False,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Gamma | pd.DataFrame:
        """Compute the Gamma index: any measure of similarity, summed over neighbors.

        Returns
        -------
        Gamma, or a DataFrame with a row for each column or group
        """
        return self._each(
            Gamma,
            column,
            self._with_weights(w),
            operation=operation_on_frame(operation, self._frame),
            standardize=standardize,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, MoranRate)
    @table_by_group
    def moran_rate(
        self,
        events: Any,
        population: Any,
        w: Any = None,
        *,
        by: Any = None,
        adjusted: bool = True,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        two_tailed: bool = True,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> MoranRate | pd.DataFrame:
        """Compute Moran's I of a rate, allowing for the size of each population.

        Parameters
        ----------
        events : name or values
            The number of events at each place.
        population : name or values
            The population at risk. A row with none is a missing row.

        Returns
        -------
        MoranRate, or a DataFrame with a row for each column or group
        """
        return self._each(
            MoranRate,
            events,
            self._values(population),
            self._with_weights(w),
            adjusted=adjusted,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            two_tailed=two_tailed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, MoranResiduals)
    @typed_regressors
    @table_by_group
    def moran_residuals(
        self,
        column: Any,
        X: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> MoranResiduals | pd.DataFrame:
        """Test whether a pattern remains after a regression on other columns.

        Parameters
        ----------
        X : name, list of names or values
            The columns to regress on. A constant is added. Categories, words and codes
            such as "01" get a dummy for each level. Ordered categories count as their
            ranks: for dummies, use ``gdf[name].cat.as_unordered()``.

        Returns
        -------
        MoranResiduals, or a DataFrame with a row for each column or group
        """
        return self._each(
            MoranResiduals,
            column,
            self._observations(X),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_MANY, ON_A_FRAME, JoinCounts)
    @table_by_group
    def join_counts(
        self,
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "b",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        drop_islands: bool = True,
        nan_policy: NanPolicy = "warn",
    ) -> JoinCounts | pd.DataFrame:
        """Count how often each pair of categories, or of 0 and 1, are neighbors.

        Returns
        -------
        JoinCounts, or a DataFrame with a row for each column or group
        """
        return self._each(
            JoinCounts,
            column,
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            drop_islands=drop_islands,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME)
    def sensitivity(
        self,
        column: Any,
        *,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> pd.DataFrame:
        """Compute Moran's I under each usual choice of neighbors.

        The rows are queen and rook (for polygons), 1 to 8 nearest neighbors, and the
        least distance band that leaves no island.

        Returns
        -------
        DataFrame
            ``I``, ``z_rand``, ``p_rand`` and ``p_sim``, with each graph's ``islands``,
            ``components``, ``mean_neighbors`` and ``description``.
        """
        return sensitivity_table(
            self._values(column),
            self._with_weights(),
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, Convergence)
    def convergence(
        self,
        column: Any,
        *,
        sizes: Any = 12,
        repeats: int = 10,
        linkage: Linkage = "median",
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Convergence:
        """Compute S_A on growing subsamples, and the limit that it tends to.

        Returns
        -------
        Convergence
        """
        return Convergence(
            self._values(column),
            self._with_weights(),
            sizes=sizes,
            repeats=repeats,
            linkage=linkage,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
