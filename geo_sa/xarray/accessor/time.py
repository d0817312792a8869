"""``da.sa``: change over a dimension of time."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

import numpy as np

from ..._api.choices import (
    Correction,
    Permutations,
    TimeWindow,
)
from ..._api.keywords import explained
from ..._api.options import suggestion
from ...inputs.panel.steps import read_steps
from ...stats.rasters.plan import LocalPlan
from ...stats.time.bins import BinTest
from ...stats.time.result import OF_A_CUBE
from .._reading.arguments import DimsLike, MaskLike, NoData
from .._reading.layout import spatial_dims
from ..emerging import EmergingRaster
from ._reader import ON_A_RASTER, ArrayReader, read_neighbors, read_squeezed


class RasterTimeMethods(ArrayReader):
    """Is it changing?"""

    @explained(ON_A_RASTER, OF_A_CUBE)
    def emerging_hot_spots(
        self,
        time: Hashable = "time",
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        time_lag: int = 1,
        window: TimeWindow = "cube",
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        permutations: Permutations | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
    ) -> EmergingRaster:
        """Find where hot and cold spots are new, intensifying, persistent or fading.

        This is emerging hot spot analysis. Each bin, which is one cell at one step of time,
        is tested with G_i*, and each cell is then labeled by its history.

        On a Dask array the result is lazy. Chunks that cut time are joined, so store a
        large cube in chunks that cut only space.

        Parameters
        ----------
        time : hashable
            The dimension of time, whose steps must be even.

        Returns
        -------
        EmergingRaster
            A label and a trend for each cell, and a test for each bin.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
        >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
        >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
        >>> result = cube.sa.emerging_hot_spots("decade", window="step")
        >>> int((result.label == "New Hot Spot").sum())
        14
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
        raster = read_squeezed(array, space, mask, nodata)
        if len(frames := raster.template.frames) > 1:
            raise ValueError(
                f"Besides space, the array has the dimensions {frames}. Select from all but "
                f"{time!r}, as with da.isel(...)."
            )
        neighbors = read_neighbors(raster.grid, w, radius, k)
        plan = LocalPlan(
            "local_g", raster.grid, neighbors, test.settings, True, {"transform": "b"}
        )
        return EmergingRaster(raster, plan, test)
