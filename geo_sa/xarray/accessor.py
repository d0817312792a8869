"""``da.sa``: finds the grid and its valid cells, then calls a statistic."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from .._runtime import read_n_jobs
from ..inference.pvalues import read_alternative
from ..inputs.keywords import explained, no_such_attribute
from ..inputs.neighbors.grids import valid_cells
from ..inputs.options import choice
from ..inputs.rows import require_rows
from ..stats.local.getis_ord import LocalG
from ..stats.local.moran import LocalMoran
from ..stats.rasters.stacks import FIELDS, Plan, prepare, score_stack
from ._layout import no_data_values, read_grid, read_region, spatial_dims
from .local import LocalRaster

_NEIGHBORS = ("queen", "rook")
_ON_A_RASTER = """
dims : tuple of names, optional
    The dimensions that span space. Usual names, such as y and x, are found.
w : {"queen", "rook"}
    Whether cells that meet only at a corner are neighbors ("queen") or not.
mask : boolean array or DataArray, optional
    The cells to use.
nodata : number, optional
    One more value that stands for a missing one.
"""
_NORMAL_TEST = """
alternative : {"two-sided", "greater", "less", "directed"}, optional
    Which outcomes count as extreme. The default is "two-sided".
"""


@xr.register_dataarray_accessor("sa")
class RasterAutocorrelation:
    """The ``sa`` accessor of a DataArray.

    NaN and a declared no-data value are masked, quietly. Longitude and latitude are
    placed on the sphere, and a global grid has no seam.
    """

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array

    if not TYPE_CHECKING:  # which would take any name for a method

        def __getattr__(self, name: str) -> Any:
            raise no_such_attribute(self, name, "da.sa")

    @explained(_ON_A_RASTER, _NORMAL_TEST)
    def statistic(
        self,
        dims: Any = None,
        *,
        mask: Any = None,
        nodata: Any = None,
        alternative: str | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute S_A on the k-d order, for every frame.

        On a Dask-backed array the result is lazy, and each task takes one thread.

        Returns
        -------
        Dataset
            ``statistic``, ``z_rand`` and ``p_rand`` over the other dimensions.

        Examples
        --------
        >>> import numpy as np
        >>> ramps = np.arange(2 * 20 * 30).reshape(2, 20, 30)
        >>> cube = xr.DataArray(ramps, dims=("time", "y", "x"))
        >>> cube.sa.statistic(dims=("y", "x"))["statistic"].values.round(2)
        array([0.98, 0.98])
        """
        return self._global(None, dims, mask, nodata, alternative, n_jobs)

    @explained(_ON_A_RASTER, _NORMAL_TEST)
    def moran(
        self,
        dims: Any = None,
        w: str = "queen",
        *,
        mask: Any = None,
        nodata: Any = None,
        alternative: str | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute Moran's I for every frame, as `statistic` does S_A.

        The weights are row-standardized.
        """
        return self._global(
            choice("w", w, _NEIGHBORS), dims, mask, nodata, alternative, n_jobs
        )

    @explained(_ON_A_RASTER, LocalMoran)
    def local_moran(
        self,
        dims: Any = None,
        w: str = "queen",
        *,
        mask: Any = None,
        nodata: Any = None,
        transformation: str = "r",
        permutations: int | str = 999,
        alternative: str | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: str | None = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalRaster:
        """Find clusters of high or low cells, and outliers among them."""
        statistic = partial(
            LocalMoran,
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
        return self._local(statistic, dims, w, mask, nodata)

    @explained(_ON_A_RASTER, LocalG)
    def local_g(
        self,
        dims: Any = None,
        w: str = "queen",
        *,
        mask: Any = None,
        nodata: Any = None,
        star: Any = False,
        transform: str = "R",
        permutations: int | str = 999,
        alternative: str | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: str | None = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalRaster:
        """Find hot and cold spots with G_i, or with G_i* if ``star=True``."""
        statistic = partial(
            LocalG,
            star=star,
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
        return self._local(statistic, dims, w, mask, nodata)

    def _global(
        self,
        neighbors: str | None,
        dims: Any,
        mask: Any,
        nodata: Any,
        alternative: Any,
        n_jobs: Any,
    ) -> xr.Dataset:
        read_n_jobs(n_jobs)
        dims = spatial_dims(self._array, dims)
        array = self._array.transpose(..., *dims)
        grid = read_grid(array, dims)
        region = read_region(mask, array, dims)
        plan = Plan(
            neighbors,
            no_data_values(array, nodata),
            read_alternative(alternative) or "two-sided",
            n_jobs,
        )
        others = array.dims[: -len(dims)]
        if array.size == 0:
            raise ValueError(
                f"The array is empty: its shape is {array.shape}. Check the selection."
            )
        if array.chunks is not None:
            from ._lazy import lazy_scores

            scores = lazy_scores(array.data, grid, region, plan)
        else:
            stack = array.values
            scores = score_stack(
                stack, prepare(stack[(0,) * len(others)], grid, region, plan), plan
            )
        coords = {
            name: c.variable
            for name, c in array.coords.items()
            if set(c.dims) <= set(others)
        }
        variables = {name: (others, scores[..., k]) for k, name in enumerate(FIELDS)}
        about = {
            "method": "S_A" if neighbors is None else f"Moran's I, {neighbors}",
            "space": grid.metric,
            "alternative": plan.alternative,
        }
        return xr.Dataset(variables, coords, about)

    def _local(
        self,
        statistic: Any,
        dims: Any,
        w: str,
        mask: Any,
        nodata: Any,
    ) -> LocalRaster:
        chosen = spatial_dims(self._array, dims)
        if extra := [
            d for d in self._array.dims if d not in chosen and self._array.sizes[d] > 1
        ]:
            raise ValueError(
                "A local statistic takes one grid. Select it, as in "
                f"da.isel({extra[0]}=0)."
            )
        array = self._array.squeeze(
            [dim for dim in self._array.dims if dim not in chosen]
        )
        grid = read_grid(array, array.dims)
        values = array.values
        valid = valid_cells(
            values, no_data_values(array, nodata), read_region(mask, array, array.dims)
        )
        require_rows(int(valid.sum()), 4)
        weights = grid.weights(valid, choice("w", w, _NEIGHBORS))
        cells = statistic(pd.Series(values[valid], name=array.name), weights)
        return LocalRaster(cells, xr.DataArray(valid, array.coords, array.dims), grid)
