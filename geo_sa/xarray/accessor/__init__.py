"""``da.sa``: finds the grid and its valid cells, then calls a statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING, NoReturn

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
    """The ``sa`` accessor of a DataArray: spatial autocorrelation on a raster.

    Importing ``geo_sa.xarray`` registers it. Cells that are NaN, or hold a declared
    no-data value, are left out with no warning. Neighbors are the adjacent cells by their
    coordinates, so a global grid wraps around, and no link crosses a gap.

    A frame is one map. An array with further dimensions, such as time or band, is a stack
    of frames, and each frame is tested by itself.

    - Global spatial autocorrelation: `statistic` (S_A), `moran`, `geary`, `join_counts`
    - Hot spot analysis and LISA: `hot_spots`, `local_moran`, `local_g`
    - Change over time: `emerging_hot_spots`
    - Anything else: `to_geodataframe`, and then any method of ``gdf.sa``

    Examples
    --------
    >>> import geo_sa.xarray
    >>> sales = geo_sa.datasets.house_sales()
    >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
    >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
    >>> price.shape
    (35, 55)
    >>> round(float(price.sa.moran()["statistic"]), 3)
    0.372
    """

    if not TYPE_CHECKING:  # which would take any name for a method

        def __getattr__(self, name: str) -> NoReturn:
            if not name.startswith("_") and hasattr(geopandas.GeoDataFrame.sa, name):
                raise AttributeError(
                    f"da.sa has no {name!r}, but gdf.sa has. Turn the cells into "
                    f"polygons first: da.sa.to_geodataframe().sa.{name}(...)."
                )
            raise no_such_attribute(self, name, "da.sa")
