"""``gdf.sa``: where is the pattern?"""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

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
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalSA | LocalByGroup:
        """Find clusters and outliers with the local S_A, which needs no choice of neighbors.

        Parameters
        ----------
        order : AgglomerationOrder, optional
            An order that `order` built before, to save building it again.
        w : str or weights, optional
            Merge places along the links of these weights, and not by distance.

        Returns
        -------
        LocalSA, or LocalByGroup with `by`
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
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalMoran | LocalByGroup:
        """Find clusters of high or low values, and outliers among them (LISA).

        Returns
        -------
        LocalMoran, or LocalByGroup with `by`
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
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalMoranRate | LocalByGroup:
        """Find clusters of a rate, allowing for the size of each population.

        Parameters
        ----------
        events : name or values
            The number of events at each place.
        population : name or values
            The population at risk. A row with none is a missing row.

        Returns
        -------
        LocalMoranRate, or LocalByGroup with `by`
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
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        star: Any = False,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transform: Literal["R", "B", "r", "b"] = "R",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalG | LocalByGroup:
        """Find hot and cold spots with G_i, or with G_i* if ``star=True``.

        Returns
        -------
        LocalG, or LocalByGroup with `by`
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
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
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
        """Find the places that are unusually like or unlike their neighbors.

        Parameters
        ----------
        column : name, values or list of names
            One column, or several to compare places on all at once. `aggregate` and
            `p` are for several, and `labels` and `sig` for one.

        Returns
        -------
        LocalGeary or LocalGearyMV, or LocalByGroup with `by`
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
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalGamma | LocalByGroup:
        """Find where neighbors are alike, by any measure of similarity.

        Returns
        -------
        LocalGamma, or LocalByGroup with `by`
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
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
        case: Literal["CLC", "BJC"] = "CLC",
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
        drop_islands: bool = True,
    ) -> LocalJoinCounts | LocalByGroup:
        """Find clusters of ones: count the neighbors of each 1 that are 1 too.

        Parameters
        ----------
        column : name, values or list of names
            0 or 1 for each place; or a list of such columns.

        Returns
        -------
        LocalJoinCounts, or LocalByGroup with `by`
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
        column: Any,
        w: Any = None,
        *,
        by: Any = None,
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
        """Find where neighbors vary the most (local spatial heteroscedasticity).

        Returns
        -------
        LOSH, or LocalByGroup with `by`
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
