"""``gdf.sa``: at what distance is the pattern?"""

from __future__ import annotations

from typing import Any, Literal

from .._api.choices import Alternative, Correction, DrawnPermutations, NanPolicy
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from .._kernels import Array
from ..stats.many.by_group import LocalByGroup
from ..stats.scale.comparison import ScaleComparison
from ..stats.scale.correlogram import Correlogram
from ..stats.scale.gs_star import GSStar
from ..stats.scale.variogram import Variogram
from ._frame import FrameReader
from ._groups import sites_by_group


class ScaleMethods(FrameReader):
    """At what distance is the pattern?"""

    @explained(ON_A_FRAME, GSStar)
    @sites_by_group
    def gs_star(
        self,
        column: Any,
        d_min: float = 0,
        d_max: float | None = None,
        w: Any = None,
        *,
        by: Any = None,
        pair: Any = "sum",
        star: bool = True,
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
    ) -> GSStar | LocalByGroup:
        """Find hot and cold spots among the pairs of places at one scale (GS*).

        Parameters
        ----------
        column : name, values or list of names
            The column to analyze. A list of columns is a vector, for ``pair="cosine"``.
        w : str or weights, optional
            The neighborhoods, if not all that lies within `d_max` of each place.

        Returns
        -------
        GSStar, or LocalByGroup with `by`
        """
        return GSStar(
            self._observations(column),
            self._with_weights(w),
            d_min,
            d_max,
            pair=pair,
            star=star,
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

    @explained(ON_A_FRAME, ScaleComparison)
    def compare_scales(
        self,
        column: Any,
        scales: Any,
        *,
        pair: Any = "sum",
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> ScaleComparison:
        """Compute GS* beside G_i*, at each of several scales.

        Parameters
        ----------
        column : name, values or list of names
            The column to analyze. A list of columns is a vector, for ``pair="cosine"``.

        Returns
        -------
        ScaleComparison
        """
        return ScaleComparison(
            self._observations(column),
            self._with_weights(),
            scales,
            pair=pair,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(compare_scales, ScaleComparison.plot)
    def plot_scales(
        self,
        column: Any,
        scales: Any,
        crit_value: float = 0.05,
        *,
        correction: Correction | None = None,
        ax: Any = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: Any = None,
        scale_bar: bool = False,
        pair: Any = "sum",
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Array:
        """Draw GS* beside G_i* for each scale, and return the array of Axes."""
        comparison = self.compare_scales(
            column,
            scales,
            pair=pair,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
        return comparison.plot(
            ax=ax, title=title, figsize=figsize, crs=crs, scale_bar=scale_bar
        )

    @explained(ON_A_FRAME, Correlogram)
    def correlogram(
        self,
        column: Any,
        w: Any = None,
        *,
        bins: Any = None,
        max_distance: float | None = None,
        lags: int | None = None,
        statistic: Literal["moran", "geary"] = "moran",
        cumulative: bool = False,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Correlogram:
        """Compute Moran's I or Geary's C at each distance, or each step along a graph.

        Parameters
        ----------
        w : str or weights, optional
            Go by steps along these weights, and not by distance.

        Returns
        -------
        Correlogram
        """
        return Correlogram(
            self._values(column),
            self._with_weights(w),
            bins=bins,
            max_distance=max_distance,
            lags=lags,
            statistic=statistic,
            cumulative=cumulative,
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

    @explained(ON_A_FRAME, Variogram)
    def variogram(
        self,
        column: Any,
        *,
        bins: Any = 15,
        max_distance: float | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Variogram:
        """Compute how much two places differ, by the distance between them.

        Returns
        -------
        Variogram
        """
        return Variogram(
            self._values(column),
            self._with_weights(),
            bins=bins,
            max_distance=max_distance,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
