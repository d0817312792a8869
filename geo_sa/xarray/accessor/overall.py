"""``da.sa``: one number for each frame."""

from __future__ import annotations

from typing import Any, Literal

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
        dims: Any = None,
        *,
        mask: Any = None,
        nodata: Any = None,
        alternative: Alternative | None = None,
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
        raster = read_raster(self._array, dims, mask, nodata, as_stored=False)
        return _scores(raster, _plan("statistic", raster, None, alternative, n_jobs))

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def moran(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute Moran's I for every frame, as `statistic` does S_A.

        The weights are row-standardized.
        """
        raster = read_raster(self._array, dims, mask, nodata, as_stored=True)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        return _scores(raster, _plan("moran", raster, neighbors, alternative, n_jobs))

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def geary(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> xr.Dataset:
        """Compute Geary's C for every frame, as `statistic` does S_A.

        The weights are row-standardized.

        Parameters
        ----------
        alternative : {"two-sided", "greater", "less", "directed"}, optional
            Which outcomes count as extreme. The default is "directed", as for `Geary`.
        """
        raster = read_raster(self._array, dims, mask, nodata, as_stored=True)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        plan = _plan("geary", raster, neighbors, alternative or "directed", n_jobs)
        return _scores(raster, plan)

    @explained(ON_A_RASTER, _NORMAL_TEST)
    def join_counts(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
    ) -> JoinCountsRaster:
        """Count how often each pair of classes, as of land cover, are neighbors.

        The values are whole numbers or booleans, and CF's ``flag_meanings`` may name
        them. Each join counts 1. The tests rest on the normal curve, which is poor for a
        pair with fewer than about five joins expected. On Dask the result is lazy.

        Examples
        --------
        >>> halves = xr.DataArray([[1, 1, 2, 2]] * 3, dims=("y", "x"))
        >>> halves.sa.join_counts(w="rook").to_frame()["joins"].tolist()
        [7.0, 7.0, 3.0]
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
