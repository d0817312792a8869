"""``da.sa``: finds the grid and its valid cells, then calls a statistic."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import xarray as xr

from .._api.choices import (
    Alternative,
    Correction,
    NanPolicy,
    Permutations,
    TimeWindow,
    Transformation,
)
from .._api.glossary import OF_HOT_SPOTS
from .._api.keywords import explained, no_such_attribute
from .._api.options import choice, suggestion, whole_number
from ..inference.coefficients import COEFFICIENTS
from ..inference.permutation import Settings
from ..inputs.grids.grid import Grid
from ..inputs.grids.windows import Window
from ..inputs.neighbors.weights import read_transformation
from ..inputs.panel.steps import read_steps
from ..inputs.rows import read_nan_policy
from ..stats.local.getis_ord import LocalG
from ..stats.local.moran import LocalMoran
from ..stats.rasters.overall import FIELDS, score_windows
from ..stats.rasters.plan import LocalPlan, Plan
from ..stats.rasters.stacks import StructureCache, score_stack
from ..stats.time.bins import BinTest
from ..stats.time.result import OF_A_CUBE
from ._reading.layout import spatial_dims
from ._reading.raster import Raster, read_raster
from .emerging import EmergingRaster
from .local import LocalRaster

_NEIGHBORS = ("queen", "rook")
_ON_A_RASTER = """
dims : tuple of names, optional
    The dimensions that span space. They are found by their usual names, such as y and x,
    or by CF's attributes. Any other dimension runs over frames.
w : {"queen", "rook"}
    Whether cells that meet only at a corner are neighbors ("queen") or not.
radius : int
    How many steps the neighbors reach, in cells: 1 is a 3 × 3 window, and 2 is 5 × 5.
    With "rook" the window is a diamond.
k : int, optional
    For stations, which have one dimension: how many nearest are neighbors. The default is 8.
mask : boolean array or DataArray, optional
    The cells to use.
nodata : number or False, optional
    One more value that stands for a missing one. False ignores what the attributes say,
    such as ``_FillValue`` and ``valid_range``.
"""
_NORMAL_TEST = """
alternative : {"two-sided", "greater", "less", "directed"}, optional
    Which outcomes count as extreme. The default is "two-sided".
"""


@xr.register_dataarray_accessor("sa")
class RasterAutocorrelation:
    """The ``sa`` accessor of a DataArray.

    NaN and a declared no-data value are masked, quietly. Neighbors are the cells next door
    by the coordinates, so a global grid has no seam, and no link crosses a gap.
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
        >>> ramps = np.arange(2 * 20 * 30).reshape(2, 20, 30)
        >>> cube = xr.DataArray(ramps, dims=("time", "y", "x"))
        >>> cube.sa.statistic(dims=("y", "x"))["statistic"].values.round(2)
        array([0.98, 0.98])
        """
        raster = read_raster(self._array, dims, mask, nodata, as_stored=False)
        settings = Settings.read(0, alternative or "two-sided", None, n_jobs)
        return _scores(raster, Plan("statistic", raster.grid, None, settings))

    @explained(_ON_A_RASTER, _NORMAL_TEST)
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
        settings = Settings.read(0, alternative or "two-sided", None, n_jobs)
        neighbors = _neighbors(raster.grid, w, radius, k)
        return _scores(raster, Plan("moran", raster.grid, neighbors, settings))

    @explained(_ON_A_RASTER, _NORMAL_TEST)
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
        settings = Settings.read(0, alternative or "directed", None, n_jobs)
        neighbors = _neighbors(raster.grid, w, radius, k)
        return _scores(raster, Plan("geary", raster.grid, neighbors, settings))

    @explained(_ON_A_RASTER, LocalMoran)
    def local_moran(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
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
    ) -> LocalRaster:
        """Find clusters of high or low cells, and outliers among them.

        Random permutations need a list of links. ``permutations="exact"`` needs none, so
        it suits a raster of any size, and is lazy on Dask.
        """
        read_nan_policy(nan_policy)
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_be_exact=True,
        )
        options = {
            "transformation": read_transformation(transformation),
            "geoda_quads": geoda_quads,
        }
        raster = _read_for_local(self._array, dims, mask, nodata)
        return _local(
            "local_moran",
            raster,
            _neighbors(raster.grid, w, radius, k),
            settings,
            options,
        )

    @explained(_ON_A_RASTER, LocalG)
    def local_g(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        star: Any = False,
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
    ) -> LocalRaster:
        """Find hot and cold spots with G_i, or with G_i* if ``star=True``.

        Random permutations need a list of links. ``permutations="exact"`` needs none, so
        it suits a raster of any size, and is lazy on Dask. With 0 the z-scores decide.
        """
        read_nan_policy(nan_policy)
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_be_exact=True,
        )
        options = {
            "star": star,
            "transform": choice("transform", transform, ("r", "b")),
        }
        raster = _read_for_local(self._array, dims, mask, nodata)
        return _local(
            "local_g", raster, _neighbors(raster.grid, w, radius, k), settings, options
        )

    @explained(_ON_A_RASTER, OF_HOT_SPOTS, LocalG)
    def hot_spots(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        permutations: Permutations = "exact",
        alternative: Alternative = "two-sided",
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
    ) -> LocalRaster:
        """Find hot and cold spots: G_i*, with the exact two-sided test and FDR.

        The map and `to_dataset` show them at 90, 95 and 99% confidence.
        """
        return self.local_g(
            dims,
            w,
            radius=radius,
            k=k,
            mask=mask,
            nodata=nodata,
            star=True,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
        )._with_confidence()

    @explained(_ON_A_RASTER, OF_A_CUBE)
    def emerging_hot_spots(
        self,
        time: Hashable = "time",
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        time_lag: int = 1,
        window: TimeWindow = "cube",
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        permutations: Permutations | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
    ) -> EmergingRaster:
        """Find where hot and cold spots are new, growing, lasting, fading or gone.

        On a Dask array the result is lazy. Chunks that cut time are joined, so store a
        large cube in chunks that cut only space.

        Parameters
        ----------
        time : name
            The dimension of time, whose steps must be even.
        """
        test = BinTest.read(
            time_lag, window, permutations, crit_value, correction, n_jobs
        )
        array = self._array
        if time not in array.dims:
            raise ValueError(
                f"There is no dimension {time!r} among {array.dims}. Name the one of time, "
                "with time=." + suggestion(time, array.dims)
            )
        steps, times = read_steps(array[time].to_index())
        if len(times) < len(steps):
            raise ValueError(
                f"The coordinate of {time!r} repeats, or is missing. Keep one frame for each "
                f"step, as with da.groupby({time!r}).mean()."
            )
        space = spatial_dims(array.isel({time: 0}), dims)
        if (np.diff(steps) < 0).any():
            array = array.isel({time: np.argsort(steps)})
        raster = _read_for_local(array, space, mask, nodata)
        if len(frames := raster.template.frames) > 1:
            raise ValueError(
                f"Besides space, the array has the dimensions {frames}. Select from all but "
                f"{time!r}, as with da.isel(...)."
            )
        neighbors = _neighbors(raster.grid, w, radius, k)
        plan = LocalPlan(
            "local_g", raster.grid, neighbors, test.settings, True, {"transform": "b"}
        )
        return EmergingRaster(raster, plan, test)


def _read_for_local(array: xr.DataArray, dims: Any, mask: Any, nodata: Any) -> Raster:
    """A dimension of length one, such as a band, makes no stack."""
    space = spatial_dims(array, dims)
    lone = [dim for dim, size in array.sizes.items() if size == 1 and dim not in space]
    squeezed = array.squeeze(lone)
    squeezed.encoding = array.encoding
    return read_raster(squeezed, space, mask, nodata, as_stored=True)


def _neighbors(grid: Grid, w: Any, radius: Any, k: Any) -> Window | int:
    radius = whole_number("radius", radius, 1)
    if grid.scattered:
        if w not in ("queen", "knn") or radius != 1:
            raise ValueError(
                "These are stations, with one dimension and two coordinates, so each takes "
                "its nearest as neighbors. Pass k= in place of w and radius."
            )
        return whole_number("k", 8 if k is None else k, 1)
    if k is not None:
        raise ValueError("k is for stations. On a grid, widen the window with radius=.")
    return grid.window(choice("w", w, _NEIGHBORS), radius)


def _scores(raster: Raster, plan: Plan) -> xr.Dataset:
    if raster.is_lazy:
        from ._dask.frames import lazy_scores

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


def _local(
    statistic: str,
    raster: Raster,
    neighbors: Window | int,
    settings: Settings,
    options: dict[str, Any],
) -> LocalRaster:
    single = not raster.template.frames
    return LocalRaster._of(
        raster, LocalPlan(statistic, raster.grid, neighbors, settings, single, options)
    )
