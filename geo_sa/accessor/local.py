"""``gdf.sa``: where is the pattern?"""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from .._api.aliases import (
    Column,
    ColumnOrColumns,
    FrameNeighbors,
    Operation,
    Seed,
    ValuesLike,
)
from .._api.choices import (
    Alternative,
    Correction,
    DrawnPermutations,
    Linkage,
    NanPolicy,
    Permutations,
    Transformation,
)
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from ..inputs.values.similarity import operation_on_frame
from ..orders import AgglomerationOrder
from ..stats.local.gamma import LocalGamma
from ..stats.local.geary import LocalGeary, LocalGearyMV
from ..stats.local.getis_ord import LocalG
from ..stats.local.join_counts import LocalJoinCounts
from ..stats.local.losh import LOSH
from ..stats.local.moran import LocalMoran, LocalMoranRate
from ..stats.local.sa import LocalSA
from ..stats.many.by_group import LocalByGroup
from ._frame import FrameReader
from ._groups import sites_by_group


class LocalMethods(FrameReader):
    """Where is the pattern?"""

    @explained(LocalSA)
    @sites_by_group
    def local_statistic(
        self,
        column: Column,
        linkage: Linkage | None = None,
        *,
        by: ColumnOrColumns | None = None,
        order: AgglomerationOrder | None = None,
        w: FrameNeighbors | AgglomerationOrder | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalSA | LocalByGroup:
        """Find clusters and spatial outliers with the local S_A, which needs no weights.

        Parameters
        ----------
        order : AgglomerationOrder, optional
            An order that `order` built before, to save building it again.
        w : str or weights, optional
            Merge places along the links of these weights, and not by distance.

        Returns
        -------
        LocalSA or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_statistic("poverty", seed=0)
        Local S_A of poverty
          n              3,105
          order          median linkage (planar, in m)
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          High-High      495
          Low-Low        725
          High-Low       40
          Low-High       34
          Insignificant  1,811
        """
        return LocalSA(
            self._values(column),
            self._ordered(order, w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            linkage=linkage,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, LocalMoran)
    @sites_by_group
    def local_moran(
        self,
        column: Column,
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
    ) -> LocalMoran | LocalByGroup:
        """Find clusters and spatial outliers with the local Moran statistic (LISA).

        A significant place is "High-High" or "Low-Low" if it is like its neighbors. It is
        "High-Low" or "Low-High", a spatial outlier, if it is unlike them.

        Returns
        -------
        LocalMoran or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_moran("poverty", seed=0)
        Local Moran of poverty
          n              3,105
          weights        queen contiguity, row-standardized
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          High-High      581
          Low-Low        689
          High-Low       35
          Low-High       34
          Insignificant  1,766

        The exact two-sided test, with a correction, gives fewer false positives.

        >>> counties.sa.local_moran(
        ...     "poverty", permutations="exact", alternative="two-sided", correction="fdr"
        ... )
        Local Moran of poverty
          n              3,105
          weights        queen contiguity, row-standardized
          p_sim          two-sided, exact; with FDR at 0.05 (p <= 0.01):
          High-High      278
          Low-Low        337
          High-Low       15
          Low-High       7
          Insignificant  2,468
        """
        return LocalMoran(
            self._values(column),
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

    @explained(ON_A_FRAME, LocalMoranRate)
    @sites_by_group
    def local_moran_rate(
        self,
        events: Column,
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
    ) -> LocalMoranRate | LocalByGroup:
        """Find clusters of a rate (LISA), with the empirical Bayes standardization.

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
        LocalMoranRate or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
        >>> counties.sa.local_moran_rate("poor", "population", seed=0)
        Local Moran of poor per population
          n              3,105
          rate           standardized for population size; 0.1249 overall
          weights        queen contiguity, row-standardized
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          High-High      581
          Low-Low        694
          High-Low       35
          Low-High       36
          Insignificant  1,759
        """
        return LocalMoranRate(
            self._values(events),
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
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
            geoda_quads=geoda_quads,
            keep_simulations=keep_simulations,
            island_weight=island_weight,
        )

    @explained(ON_A_FRAME, LocalG)
    @sites_by_group
    def local_g(
        self,
        column: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        star: bool | float | ValuesLike | None = False,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transform: Literal["R", "B", "r", "b"] = "R",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalG | LocalByGroup:
        """Find hot and cold spots with the Getis-Ord G_i, or with G_i* if ``star=True``.

        This has esda's defaults. `hot_spots` is the same statistic with the recommended
        test.

        Returns
        -------
        LocalG or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_g("poverty", star=True, seed=0)
        Getis-Ord Gi* of poverty
          n              3,105
          weights        queen contiguity, row-standardized
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          Hot Spot       615
          Cold Spot      724
          Insignificant  1,766
        """
        return LocalG(
            self._values(column),
            self._with_weights(w),
            star=star,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transform=transform,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
            keep_simulations=keep_simulations,
            island_weight=island_weight,
        )

    @explained(ON_A_FRAME, LocalGeary, LocalGearyMV)
    @sites_by_group
    def local_geary(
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
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        aggregate: Literal["mean", "sum"] = "mean",
        p: float = 2,
        labels: bool = False,
        sig: float = 0.05,
        keep_simulations: bool = True,
        island_weight: float = 0,
        drop_islands: bool = True,
    ) -> LocalGeary | LocalGearyMV | LocalByGroup:
        """Find places that are unusually like or unlike their neighbors: the local Geary.

        With a list of columns it is the multivariate local Geary, which compares places on
        all of them at once.

        Parameters
        ----------
        column : name, values or list of names
            One column, or several to compare places on all at once. `aggregate` and
            `p` are for several, and `labels` and `sig` for one.

        Returns
        -------
        LocalGeary, LocalGearyMV or LocalByGroup
            A statistic, a p-value and a label for each row. A list of columns gives a
            `LocalGearyMV`, and `by` gives a `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_geary("poverty", seed=0)
        Local Geary of poverty
          n               3,105
          weights         queen contiguity, row-standardized
          seed            0
          p_sim           directed, 999 permutations; at p <= 0.05, uncorrected:
          High-High       812
          Low-Low         959
          Other Positive  89
          Negative        44
          Insignificant   1,201
        >>> counties.sa.local_geary(["poverty", "unemployment"], seed=0)
        Multivariate local Geary of poverty, unemployment
          n              3,105
          weights        queen contiguity, row-standardized
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          Positive       2,400
          Negative       31
          Insignificant  674
        """
        estimator: Any
        if self._names_columns(column):
            if labels:
                raise TypeError(
                    "labels=True is for one column. For several, use "
                    "result.get_cluster_labels()."
                )
            estimator = partial(LocalGearyMV, aggregate=aggregate, p=p)
        elif p != 2 or aggregate != "mean":
            raise TypeError(
                "p and aggregate are for a list of columns. Pass a list, even of one."
            )
        else:
            estimator = partial(
                LocalGeary,
                labels=labels,
                sig=sig,
                keep_simulations=keep_simulations,
                island_weight=island_weight,
            )
        return estimator(
            self._observations(column),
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
            drop_islands=drop_islands,
        )

    @explained(ON_A_FRAME, LocalGamma)
    @sites_by_group
    def local_gamma(
        self,
        column: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        operation: Operation = "c",
        standardize: bool = False,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalGamma | LocalByGroup:
        """Compute the local Gamma index: where are neighbors alike, by any measure?

        Returns
        -------
        LocalGamma or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_gamma("poverty", operation="a", seed=0)  # absolute differences
        Local Gamma of poverty
          n              3,105
          weights        queen contiguity
          seed           0
          p_sim          directed, 999 permutations; at p <= 0.05, uncorrected:
          Positive       1,792
          Negative       53
          Insignificant  1,260
        """
        return LocalGamma(
            self._values(column),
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
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, LocalJoinCounts)
    @sites_by_group
    def local_join_counts(
        self,
        column: ColumnOrColumns,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        case: Literal["CLC", "BJC"] = "CLC",
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
        drop_islands: bool = True,
    ) -> LocalJoinCounts | LocalByGroup:
        """Find clusters of a yes-or-no variable, with local join counts.

        For each place that has a 1, the statistic is the number of its neighbors that have
        a 1 too.

        Parameters
        ----------
        column : name, values or list of names
            0 or 1 for each place; or a list of such columns.

        Returns
        -------
        LocalJoinCounts or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["high_poverty"] = counties["poverty"] > 0.2
        >>> counties.sa.local_join_counts("high_poverty", permutations="exact")
        Local join counts of high_poverty
          n              3,105
          weights        queen contiguity, binary
          p_sim          greater, exact; at p <= 0.05, uncorrected:
          Cluster        154
          Insignificant  2,951
        """
        return LocalJoinCounts(
            self._observations(column),
            self._with_weights(w),
            case=case,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
            keep_simulations=keep_simulations,
            island_weight=island_weight,
            drop_islands=drop_islands,
        )

    @explained(ON_A_FRAME, LOSH)
    @sites_by_group
    def losh(
        self,
        column: Column,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        a: float = 2,
        inference: Literal["chi-square"] | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LOSH | LocalByGroup:
        """Find where neighbors vary the most: local spatial heteroscedasticity (LOSH).

        Returns
        -------
        LOSH or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.losh("poverty")
        LOSH of poverty
          n              3,105
          weights        queen contiguity, row-standardized
          pval           greater, chi-square test; at p <= 0.05, uncorrected:
          Heterogeneous  164
          Homogeneous    0
          Insignificant  2,941
        """
        return LOSH(
            self._values(column),
            self._with_weights(w),
            a=a,
            inference=inference,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            alternative=alternative,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
