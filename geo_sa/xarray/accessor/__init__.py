"""``da.sa``: finds the grid and its valid cells, then calls a statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import geopandas
import xarray as xr

from ..._api.keywords import no_such_attribute
from .export import RasterExportMethods
from .local import RasterLocalMethods
from .overall import RasterOverallMethods
from .time import RasterTimeMethods

__all__ = ["RasterAutocorrelation"]


@xr.register_dataarray_accessor("sa")
class RasterAutocorrelation(
    RasterOverallMethods, RasterLocalMethods, RasterTimeMethods, RasterExportMethods
):
    """The ``sa`` accessor of a DataArray.

    NaN and a declared no-data value are masked, quietly. Neighbors are the cells next door
    by the coordinates, so a global grid has no seam, and no link crosses a gap.

    - Is there a pattern? `statistic`, `moran`, `geary`, `join_counts`
    - Where? `hot_spots`, `local_moran`, `local_g`
    - Is it changing? `emerging_hot_spots`
    - Anything else? `to_geodataframe`, and then any method of ``gdf.sa``
    """

    if not TYPE_CHECKING:  # which would take any name for a method

        def __getattr__(self, name: str) -> Any:
            if not name.startswith("_") and hasattr(geopandas.GeoDataFrame.sa, name):
                raise AttributeError(
                    f"da.sa has no {name!r}, but gdf.sa has. Turn the cells into "
                    f"polygons first: da.sa.to_geodataframe().sa.{name}(...)."
                )
            raise no_such_attribute(self, name, "da.sa")
