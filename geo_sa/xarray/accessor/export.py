"""``da.sa``: the ways out, to polygons and to a file."""

from __future__ import annotations

from typing import Any

import geopandas

from ..._api.aliases import PathLike
from ..._api.keywords import explained
from .._geotiff import to_raster
from .._reading.arguments import DimsLike, MaskLike, NoData
from .._table import cells_table
from ._reader import ON_A_RASTER, ArrayReader, read_squeezed


class RasterExportMethods(ArrayReader):
    """Anything else?"""

    @explained(ON_A_RASTER)
    def to_geodataframe(
        self,
        dims: DimsLike = None,
        *,
        mask: MaskLike | None = None,
        nodata: NoData = None,
    ) -> geopandas.GeoDataFrame:
        """Turn the valid cells into polygons, for every other method of ``gdf.sa``.

        Queen and rook contiguity link the same cells as the raster's windows do.
        Longitudes come within ±180, and stations come as points. A Dask array is read
        at once, and a cell takes about 1 kB.

        Returns
        -------
        GeoDataFrame
            With the array's CRS, a column for each dimension, and one for the values
            under the array's name, or else ``value``. If CF's ``flag_meanings`` name the
            values, the names follow, as in ``value_class``. A stack has a row for each
            frame and cell, as ``by=`` takes it.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> cells = price.sa.to_geodataframe()
        >>> len(cells), cells.columns.tolist()
        (702, ['y', 'x', 'price', 'geometry'])
        """
        return cells_table(self._array, read_squeezed(self._array, dims, mask, nodata))

    @explained()
    def to_raster(
        self, path: PathLike, *, rio_kwds: dict[str, Any] | None = None
    ) -> Any:
        """Write a GeoTIFF with a color table, from the attribute ``flag_colors``.

        ``result.codes().rio.to_raster(path)`` does the same. This also serves an array
        that is made from those codes, such as one frame of them. It needs rioxarray. A
        file of several bands can hold no table.

        Parameters
        ----------
        path : str or Path
            The file to write.
        rio_kwds : dict, optional
            Keywords of rioxarray's ``to_raster``, as in ``{"driver": "COG"}``.

        Returns
        -------
        None or Delayed
            None, unless `rio_kwds` asks rioxarray to put off the writing of a Dask array.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> import rasterio, rioxarray, tempfile
        >>> codes = price.rio.write_crs(sales.crs).sa.hot_spots().codes()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     codes.sa.to_raster(f"{folder}/spots.tif")
        ...     with rasterio.open(f"{folder}/spots.tif") as file:
        ...         print(file.colormap(1)[1])  # hot spots are red
        (255, 0, 0, 255)
        """
        return to_raster(self._array, path, **(rio_kwds or {}))
