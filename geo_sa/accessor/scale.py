"""``gdf.sa``: at what distance is the pattern?"""

from __future__ import annotations

from typing import Literal

from .._api.aliases import (
    AxesArray,
    Column,
    ColumnOrColumns,
    CRSLike,
    DistanceBins,
    FrameNeighbors,
    ManyAxes,
    PairValue,
    Scales,
    Seed,
)
from .._api.choices import Alternative, Correction, DrawnPermutations, NanPolicy
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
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
        column: ColumnOrColumns,
        d_min: float = 0,
        d_max: float | None = None,
        w: FrameNeighbors | None = None,
        *,
        by: ColumnOrColumns | None = None,
        pair: PairValue = "sum",
        star: bool = True,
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
    ) -> GSStar | LocalByGroup:
        """Find hot and cold spots at one scale, with the scale-sensitive GS*.

        It looks only at the pairs of places whose distance is from `d_min` to `d_max`, so a
        pattern at a finer scale does not show through.

        Parameters
        ----------
        column : name, values or list of names
            The column to analyze. A list of columns is a vector, for ``pair="cosine"``.
        w : str or weights, optional
            The neighborhoods, if not all that lies within `d_max` of each place.

        Returns
        -------
        GSStar or LocalByGroup
            A statistic, a p-value and a label for each row. With `by`, it is a
            `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
        >>> south.sa.gs_star("poverty", 50_000, 100_000, seed=0)
        GS* of poverty
          pair           sum
          n              308
          tests          a spot must pass p_sim, p_norm and p_raw
          weights        pairs 50,000 to 100,000 apart (planar, in m)
          seed           0
          p_sim          directed, 999 permutations, passing 3 tests; at p <= 0.05, uncorrected:
          Hot Spot       113
          Cold Spot      78
          Insignificant  117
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
        column: ColumnOrColumns,
        scales: Scales,
        *,
        pair: PairValue = "sum",
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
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
            Both results at each scale, and a table of their hot and cold spots.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
        >>> found = south.sa.compare_scales("poverty", [0, 75_000, 150_000], seed=0)
        >>> found.to_frame()[["gs_star_hot", "local_g_hot"]]
                          gs_star_hot  local_g_hot
        d_min   d_max
        0.0     75000.0            75           66
        75000.0 150000.0          127          120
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

    @explained(compare_scales, ScaleComparison.plot, ScaleComparison)
    def plot_scales(
        self,
        column: ColumnOrColumns,
        scales: Scales,
        crit_value: float = 0.05,
        *,
        correction: Correction | None = None,
        ax: ManyAxes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: CRSLike | None = None,
        scale_bar: bool = False,
        pair: PairValue = "sum",
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> AxesArray:
        """Map the hot and cold spots of G_i* and of GS*, side by side for each scale.

        This is `compare_scales` and its plot, in one call.

        Returns
        -------
        ndarray of Axes
            A row for each scale, with G_i* on the left and GS* on the right.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
        >>> axes = south.sa.plot_scales("poverty", [0, 75_000, 150_000], seed=0)
        >>> [ax.get_title() for ax in axes[:, 1]]
        ['GS*, 0 to 75 km', 'GS*, 75 to 150 km']
        """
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
        column: Column,
        w: FrameNeighbors | None = None,
        *,
        bins: DistanceBins | None = None,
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
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Correlogram:
        """Compute a spatial correlogram: Moran's I or Geary's C at each distance.

        With weights or `lags`, it goes by the order of neighbors and not by distance.

        Parameters
        ----------
        w : str or weights, optional
            Go by steps along these weights, and not by distance.

        Returns
        -------
        Correlogram
            A statistic and a test for each ring of distance, or each order of neighbors.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.correlogram("poverty", lags=3, permutations=99, seed=0)
        >>> found.to_frame()[["statistic", "p_sim", "pairs"]].round(2)
             statistic  p_sim  pairs
        lag
        1         0.67   0.01   9103
        2         0.56   0.01  19432
        3         0.49   0.01  30213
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
        column: Column,
        *,
        bins: DistanceBins = 15,
        max_distance: float | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Variogram:
        """Compute the empirical variogram: how much places differ, by their distance.

        Returns
        -------
        Variogram
            The semivariance in each ring of distance. Its `fit` gives a model.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.variogram("elevation", bins=4, max_distance=400_000)
        Variogram of elevation
          n          3,105
          distances  planar, in m
                            distance   pairs  semivariance
        ring
        0 to 100,000          68,895   27549        11,448
        100,000 to 200,000   154,988   79951        22,231
        200,000 to 300,000   252,740  124248        32,892
        300,000 to 400,000   351,766  161862        43,323
        """
        return Variogram(
            self._values(column),
            self._with_weights(),
            bins=bins,
            max_distance=max_distance,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
