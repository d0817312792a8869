"""``gdf.sa``: is there a pattern?"""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from .._api.aliases import (
    Column,
    ColumnOrColumns,
    FrameNeighbors,
    Operation,
    Seed,
    SupportsArray,
)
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
        column: ColumnOrColumns,
        linkage: Linkage | None = None,
        *,
        by: ColumnOrColumns | None = None,
        order: AgglomerationOrder | None = None,
        w: FrameNeighbors | AgglomerationOrder | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> SA | pd.DataFrame:
        """Compute S_A, a measure of global spatial autocorrelation that needs no weights.

        It is near 1 when nearby places have similar values, and near 0 when the values are
        arranged at random.

        Parameters
        ----------
        order : AgglomerationOrder, optional
            An order that `order` built before, to save building it again.
        w : str or weights, optional
            Merge places along the links of these weights, and not by distance.

        Returns
        -------
        SA or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group:
            ``statistic``, ``z_rand``, ``p_rand``, ``p_sim`` and ``n``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.statistic("poverty", seed=0)
        S_A of poverty
          statistic  0.619
          expected   -0.0003222
          n          3,105
          order      median linkage (planar, in m)
          z_rand     38.70
          p_rand     < 1e-300 (two-sided)
          seed       0
          p_sim      0.001 (directed, 999 permutations)

        A list of columns gives a table.

        >>> table = counties.sa.statistic(["elevation", "unemployment"], seed=0)
        >>> table[["statistic", "p_sim"]].round(3)
                      statistic  p_sim
        elevation         0.937  0.001
        unemployment      0.660  0.001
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
        column: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        two_tailed: bool = True,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Moran | pd.DataFrame:
        """Compute Moran's I, the usual measure of global spatial autocorrelation.

        It is positive when neighbors have similar values, near 0 when the values are
        arranged at random, and negative when neighbors differ.

        Returns
        -------
        Moran or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.moran("poverty", seed=0)
        Moran's I of poverty
          statistic  0.666
          expected   -0.0003222
          n          3,105
          weights    queen contiguity, row-standardized
          z_rand     62.02
          p_rand     < 1e-300 (two-sided)
          seed       0
          p_sim      0.001 (directed, 999 permutations)

        Take the 6 nearest counties as neighbors, in place of those that touch.

        >>> print(counties.sa.moran("poverty", k=6).I.round(3))
        0.657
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
        column: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Geary | pd.DataFrame:
        """Compute Geary's C, a measure of global spatial autocorrelation from differences.

        It is below 1 when neighbors have similar values, near 1 when the values are
        arranged at random, and above 1 when neighbors differ.

        Returns
        -------
        Geary or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.geary("poverty", seed=0)
        Geary's C of poverty
          statistic  0.3296
          expected   1
          n          3,105
          weights    queen contiguity, row-standardized
          z_rand     -58.00
          p_rand     < 1e-300 (directed)
          seed       0
          p_sim      0.001 (directed, 999 permutations)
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
        column: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> G | pd.DataFrame:
        """Compute the Getis-Ord general G, which tells whether high values cluster.

        It is above its expected value when the high values lie together, and below it when
        the low ones do. The values should not be negative.

        Returns
        -------
        G or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.getis_ord("poverty", seed=0)
        Getis-Ord G of poverty
          statistic  0.002066
          expected   0.001889
          n          3,105
          weights    queen contiguity, binary
          z_norm     27.23
          p_norm     1.26e-163 (directed)
          seed       0
          p_sim      0.001 (directed, 999 permutations)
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
        column: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        operation: Operation = "c",
        standardize: bool = False,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Gamma | pd.DataFrame:
        """Compute the Gamma index, which sums any measure of similarity over neighbors.

        Returns
        -------
        Gamma or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.gamma("poverty", operation="a", seed=0)  # absolute differences
        Gamma of poverty
          statistic  515.7
          n          3,105
          weights    queen contiguity
          seed       0
          p_sim      0.001 (directed, 999 permutations)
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
        events: ColumnOrColumns,
        population: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        adjusted: bool = True,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        two_tailed: bool = True,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> MoranRate | pd.DataFrame:
        """Compute Moran's I of a rate, with the empirical Bayes standardization.

        A rate varies more where the population is small. The standardization allows for
        that.

        Parameters
        ----------
        events : name or values
            The number of events at each place.
        population : name or values
            The population at risk. A row with none is a missing row.

        Returns
        -------
        MoranRate or DataFrame
            A list of columns of events, or `by`, gives a table with a row for each column
            or group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
        >>> counties.sa.moran_rate("poor", "population", seed=0)
        Moran's I of poor per population
          statistic  0.6663
          expected   -0.0003222
          n          3,105
          rate       standardized for population size; 0.1249 overall
          weights    queen contiguity, row-standardized
          z_rand     62.04
          p_rand     < 1e-300 (two-sided)
          seed       0
          p_sim      0.001 (directed, 999 permutations)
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
        column: ColumnOrColumns,
        X: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> MoranResiduals | pd.DataFrame:
        """Test the residuals of a regression for spatial autocorrelation, with Moran's I.

        A significant result means that the other columns do not explain all of the pattern.

        Parameters
        ----------
        X : name, list of names or values
            The columns to regress on. A constant is added. Categories, words and codes
            such as "01" get a dummy for each level. Ordered categories count as their
            ranks: for dummies, use ``gdf[name].cat.as_unordered()``.

        Returns
        -------
        MoranResiduals or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.moran_residuals("poverty", ["unemployment", "black"], seed=0)
        Moran's I of residuals of poverty
          statistic  0.6886
          expected   -0.0007912
          n          3,105
          weights    queen contiguity, row-standardized
          z_norm     64.22
          p_norm     < 1e-300 (two-sided)
          seed       0
          p_sim      0.001 (directed, 999 permutations)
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
        column: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "b",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        drop_islands: bool = True,
        nan_policy: NanPolicy = "warn",
    ) -> JoinCounts | pd.DataFrame:
        """Compute join counts, the test of spatial autocorrelation for categories.

        A join is a pair of neighbors. Categories that cluster have fewer joins with each
        other than chance would give.

        Returns
        -------
        JoinCounts or DataFrame
            A list of columns, or `by`, gives a table with a row for each column or group.

        Examples
        --------
        >>> import numpy as np
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["kind"] = np.where(counties["pop_density"] > 100, "dense", "sparse")
        >>> counties.sa.join_counts("kind", seed=0)
        Join counts of kind
          unlike joins  2,021 of 9,103
          expected      3597
          n             3,105
          weights       queen contiguity, binary
          z_rand        -38.54
          p_rand        < 1e-300 (two-sided)
          seed          0
          p_sim         0.001 (directed, 999 permutations)
                         joins  expected      z  p_sim
        dense – dense     1337     667.2  31.83  0.001
        sparse – sparse   5745      4839   28.7  0.001
        dense – sparse    2021      3597 -38.54  0.001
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
        column: Column,
        *,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> pd.DataFrame:
        """Compute Moran's I under each usual choice of spatial weights.

        The rows are queen and rook (for polygons), 1 to 8 nearest neighbors, and the
        least distance band that leaves no island.

        Returns
        -------
        DataFrame
            ``I``, ``z_rand``, ``p_rand`` and ``p_sim``, with each graph's ``islands``,
            ``components``, ``mean_neighbors`` and ``description``.

        References
        ----------
        Moran (1950). Notes on continuous stochastic phenomena. Biometrika 37.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> table = counties.sa.sensitivity("poverty", permutations=0)
        >>> table.loc[["queen", "rook", "k=4", "band"], ["I", "mean_neighbors"]].round(2)
                    I  mean_neighbors
        weights
        queen    0.67            5.86
        rook     0.67            5.61
        k=4      0.67            4.00
        band     0.55           38.05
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
        column: Column,
        *,
        sizes: int | Sequence[int] | SupportsArray = 12,
        repeats: int = 10,
        linkage: Linkage = "median",
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Convergence:
        """Compute S_A on ever larger subsamples, and estimate the limit that it tends to.

        Returns
        -------
        Convergence
            The mean S_A at each size, and the limit `S_max` with its interval.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.convergence("elevation", seed=0)
        >>> print(round(found.S_max, 2))
        0.96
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
