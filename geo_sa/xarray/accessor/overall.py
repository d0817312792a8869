"""``da.sa``: one number for each frame."""

from __future__ import annotations

from typing import Literal

import xarray as xr

from ..._api.choices import (
    Alternative,
)
from ..._api.keywords import explained
from ...inference.coefficients import COEFFICIENTS
from ...inference.permutation import Settings
from ...inputs.grids.windows import Window
from ...stats.rasters.overall import FIELDS, score_windows
from ...stats.rasters.plan import Plan
from ...stats.rasters.stacks import StructureCache, score_stack
from .._reading.arguments import DimsLike, MaskLike, NoData
from .._reading.flags import class_names
from .._reading.raster import Raster, read_raster
from ..joins import JoinCountsRaster
from ._reader import ON_A_RASTER, ArrayReader, read_neighbors, read_squeezed

_NORMAL_TEST = """
alternative : {"two-sided", "greater", "less", "directed"}, optional
    Which outcomes count as extreme. The default is "two-sided".
"""


class RasterOverallMethods(ArrayReader):
    """Is there a pattern?"""

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def statistic(
        self,
        dims: DimsLike = None,
        *,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute S_A, a measure of global spatial autocorrelation, for every frame.

        The cells are merged in the k-d order, so no spatial weights are needed. S_A is near
        0 with no autocorrelation, and nears 1 as nearby cells become alike. On a Dask
        array the result is lazy, and each task takes one thread.

        Returns
        -------
        Dataset
            ``statistic``, its z-score ``z_rand`` and its p-value ``p_rand``, for each frame.
            The test is the normal approximation under randomization.

        Examples
        --------
        Median house prices in each year from 1993 to 1998:

        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["year"] = sales["sold"].dt.year
        >>> prices = sales.groupby(["year", "y", "x"])["price"].median().to_xarray()
        >>> prices.sa.statistic()["statistic"].values.round(2)
        array([0.26, 0.35, 0.37, 0.31, 0.25, 0.31])
        """
        raster = read_raster(self._array, dims, mask, nodata, as_stored=False)
        return _scores(raster, _plan("statistic", raster, None, alternative, n_jobs))

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def moran(
        self,
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute Moran's I, a measure of global spatial autocorrelation, for every frame.

        It is positive when neighboring cells are similar. The spatial weights are
        row-standardized. On a Dask array the result is lazy.

        Returns
        -------
        Dataset
            ``statistic``, its z-score ``z_rand`` and its p-value ``p_rand``, for each frame.
            The test is the normal approximation under randomization.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> result = price.sa.moran()
        >>> round(float(result["statistic"]), 3), round(float(result["z_rand"]), 1)
        (0.372, 16.7)
        """
        raster = read_raster(self._array, dims, mask, nodata, as_stored=True)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        return _scores(raster, _plan("moran", raster, neighbors, alternative, n_jobs))

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def geary(
        self,
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute Geary's C, a measure of global spatial autocorrelation, for every frame.

        It is below 1 when neighboring cells are similar. The spatial weights are
        row-standardized. On a Dask array the result is lazy.

        Parameters
        ----------
        alternative : {"two-sided", "greater", "less", "directed"}, optional
            Which outcomes count as extreme. The default is "directed", as for `Geary`.

        Returns
        -------
        Dataset
            ``statistic``, its z-score ``z_rand`` and its p-value ``p_rand``, for each frame.
            The test is the normal approximation under randomization.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> result = price.sa.geary()
        >>> round(float(result["statistic"]), 3), round(float(result["z_rand"]), 1)
        (0.639, -13.5)
        """
        raster = read_raster(self._array, dims, mask, nodata, as_stored=True)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        plan = _plan("geary", raster, neighbors, alternative or "directed", n_jobs)
        return _scores(raster, plan)

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def join_counts(
        self,
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> JoinCountsRaster:
        """Count how often each pair of classes, as of land cover, are neighbors.

        A join is a pair of neighboring cells, and each counts 1. The values are whole
        numbers or booleans, and CF's ``flag_meanings`` may name them. The tests use the
        normal approximation, which is poor for a pair with fewer than about five joins
        expected. On a Dask array the result is lazy.

        Returns
        -------
        JoinCountsRaster
            The joins between each two classes, and their tests, for each frame.

        Examples
        --------
        Expensive cells adjoin cheap ones less often than chance would have it:

        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> joins = (price > 100_000).sa.join_counts(mask=price.notnull())
        >>> joins.to_frame()[["joins", "expected", "z"]].round(1)
                   joins  expected     z
        one other
        0   0      985.0     793.5  10.7
        1   1      490.0     336.7  10.7
        0   1      692.0    1036.8 -15.2
        """
        raster = read_squeezed(self._array, dims, mask, nodata)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        plan = _plan("join_counts", raster, neighbors, alternative, n_jobs)
        return JoinCountsRaster(raster, plan, class_names(self._array))


def _plan(
    statistic: str,
    raster: Raster,
    neighbors: Window | int | None,
    alternative: Alternative | None,
    n_jobs: int | None,
) -> Plan:
    """These tests take no permutations."""
    settings = Settings.read(0, alternative or "two-sided", None, n_jobs)
    return Plan(statistic, raster.grid, neighbors, settings)


def _scores(raster: Raster, plan: Plan) -> xr.Dataset:
    if raster.is_lazy:
        from .._dask.frames import lazy_scores

        scores = lazy_scores(raster.stack.values, plan)
    elif isinstance(plan.neighbors, Window):
        scores = score_windows(raster.stack, plan)
    else:
        scores = score_stack(raster.stack, StructureCache(plan))
    method = "S_A"
    if plan.neighbors is not None:
        method = f"{COEFFICIENTS[plan.statistic].title}, {plan.short_basis}"
    about = {
        "method": method,
        "space": plan.grid.metric,
        "alternative": plan.settings.sim_alternative,
    }
    return raster.template.by_frame(
        {name: scores[..., place] for place, name in enumerate(FIELDS)}, about
    )
