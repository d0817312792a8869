"""``gdf.sa``: are two maps related?"""

from __future__ import annotations

import pandas as pd

from .._api.aliases import Column, ColumnOrColumns, DistanceBins, FrameNeighbors, Seed
from .._api.choices import (
    Alternative,
    Correction,
    DrawnPermutations,
    NanPolicy,
    Permutations,
    Transformation,
)
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from ..stats.many.by_group import LocalByGroup
from ..stats.pairs.correlation import Correlation
from ..stats.pairs.lee import Lee
from ..stats.pairs.local_lee import LocalLee
from ..stats.pairs.local_moran import LocalMoranBV
from ..stats.pairs.moran import MoranBV
from ._frame import FrameReader
from ._groups import sites_by_group, table_by_group


class PairMethods(FrameReader):
    """Are two maps related?"""

    @explained(Correlation)
    @table_by_group
    def correlation(
        self,
        x: ColumnOrColumns,
        y: Column,
        *,
        by: ColumnOrColumns | None = None,
        bins: DistanceBins | None = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Correlation | pd.DataFrame:
        """Test the correlation of two columns, allowing for their spatial autocorrelation.

        Neighbors repeat each other, so Pearson's own test calls most pairs of smooth maps
        related. This one uses the effective number of independent places.

        Parameters
        ----------
        x, y : name or values
            The two variables.

        Returns
        -------
        Correlation or DataFrame
            A list of columns as `x`, or `by`, gives a table with a row for each column or
            group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.correlation("poverty", "precipitation")
        Correlation of poverty and precipitation
          r            0.08096
          n            3,105
          effective n  106.4
          distances    planar, in m
          p_value      0.408 (two-sided)
          p_naive      6.28e-06 (as if the rows were independent)
        """
        return self._each(
            Correlation,
            x,
            self._values(y),
            self._with_weights(),
            bins=bins,
            alternative=alternative,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, MoranBV)
    @table_by_group
    def moran_bv(
        self,
        x: ColumnOrColumns,
        y: Column,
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
    ) -> MoranBV | pd.DataFrame:
        """Compute the bivariate Moran's I: one column against the spatial lag of another.

        The spatial lag is the weighted mean of a place's neighbors. The test calls most
        pairs of smooth maps significant, even when they are unrelated. To test a relation,
        use `correlation`.

        Parameters
        ----------
        x : name or values
            The variable at each place.
        y : name or values
            The variable among its neighbors.

        Returns
        -------
        MoranBV or DataFrame
            A list of columns as `x`, or `by`, gives a table with a row for each column or
            group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.moran_bv("poverty", "unemployment", seed=0)
        Bivariate Moran's I of poverty with neighbors' unemployment
          statistic  0.1887
          n          3,105
          weights    queen contiguity, row-standardized
          seed       0
          p_sim      0.001 (directed, 999 permutations)
          note       unrelated smooth maps often pass; correlation() tests a relation
        """
        return self._each(
            MoranBV,
            x,
            self._values(y),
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

    @explained(ON_A_FRAME, LocalMoranBV)
    @sites_by_group
    def local_moran_bv(
        self,
        x: Column,
        y: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalMoranBV | LocalByGroup:
        """Compute the bivariate local Moran (bivariate LISA).

        The first word of a label says whether `x` is high or low at a place, and the second
        whether `y` is high or low among its neighbors.

        Parameters
        ----------
        x : name or values
            The variable at each place.
        y : name or values
            The variable among its neighbors.

        Returns
        -------
        LocalMoranBV or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_moran_bv("poverty", "unemployment", seed=0)
        Bivariate local Moran of poverty with neighbors' unemployment
          n              3,105
          weights        queen contiguity, row-standardized
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          High-High      367
          Low-Low        525
          High-Low       191
          Low-High       238
          Insignificant  1,784
          note           unrelated smooth maps often pass; correlation() tests a relation
        """
        return LocalMoranBV(
            self._values(x),
            self._values(y),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
            geoda_quads=geoda_quads,
            keep_simulations=keep_simulations,
            island_weight=island_weight,
        )

    @explained(ON_A_FRAME, Lee)
    @table_by_group
    def lee(
        self,
        x: ColumnOrColumns,
        y: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Lee | pd.DataFrame:
        """Compute Lee's L: the correlation of two columns, each averaged over neighbors.

        Its test asks about their pattern. To test a relation, use `correlation`.

        Parameters
        ----------
        x, y : name or values
            The two variables.
        transformation : {"r", "b", "o", "d", "v"}, optional
            How the weights are scaled. By default they are row-standardized. Only "o"
            keeps self-weights.

        Returns
        -------
        Lee or DataFrame
            A list of columns as `x`, or `by`, gives a table with a row for each column or
            group.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.lee("poverty", "unemployment", seed=0)
        Lee's L of poverty and unemployment
          statistic  0.2009
          expected   0.06004
          n          3,105
          weights    queen contiguity, row-standardized
          z_rand     29.62
          p_rand     7.71e-193 (two-sided)
          seed       0
          p_sim      0.001 (directed, 999 permutations)
          note       unrelated smooth maps often pass; correlation() tests a relation
        """
        return self._each(
            Lee,
            x,
            self._values(y),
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

    @explained(ON_A_FRAME, LocalLee)
    @sites_by_group
    def local_lee(
        self,
        x: Column,
        y: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalLee | LocalByGroup:
        """Compute the local Lee's L: where are the neighbors high or low in both columns?

        The first word of a label is about the neighbors' `x`, and the second about their
        `y`.

        Parameters
        ----------
        x, y : name or values
            The two variables.
        transformation : {"r", "b", "o", "d", "v"}, optional
            How the weights are scaled. By default they are row-standardized. Only "o"
            keeps self-weights.

        Returns
        -------
        LocalLee or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_lee("poverty", "unemployment", seed=0)
        Local Lee's L of poverty and unemployment
          n              3,105
          weights        queen contiguity, row-standardized
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          High-High      379
          Low-Low        523
          High-Low       304
          Low-High       381
          Insignificant  1,518
          note           unrelated smooth maps often pass; correlation() tests a relation
        """
        return LocalLee(
            self._values(x),
            self._values(y),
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
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
        )
