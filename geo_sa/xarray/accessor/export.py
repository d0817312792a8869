"""``da.sa``: the ways out, to polygons and to a file."""

from __future__ import annotations

from typing import Any

import geopandas

from ..._api.keywords import explained
from .._geotiff import to_raster
from .._table import cells_table
from ._reader import ON_A_RASTER, ArrayReader, read_squeezed


class RasterExportMethods(ArrayReader):
    """Anything else?"""

    @explained(ON_A_RASTER)
    def to_geodataframe(
        self, dims: Any = None, *, mask: Any = None, nodata: Any = None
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
        >>> import numpy as np, xarray as xr
        >>> ramp = xr.DataArray(np.arange(12).reshape(3, 4), dims=("y", "x"))
        >>> cells = ramp.sa.to_geodataframe()
        >>> len(cells), cells.columns.tolist()
        (12, ['y', 'x', 'value', 'geometry'])
        """
        return cells_table(self._array, read_squeezed(self._array, dims, mask, nodata))

    @explained()
    def to_raster(self, path: Any, *, rio_kwds: dict[str, Any] | None = None) -> Any:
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
        """
        return to_raster(self._array, path, **(rio_kwds or {}))
