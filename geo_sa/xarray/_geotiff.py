"""A GeoTIFF with a color table, which rioxarray by itself does not write."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import xarray as xr

from .._api.aliases import PathLike
from ._reading.flags import by_flag
from ._reading.layout import Dims, x_and_y

_PALETTED = (("uint8",), ("uint16",))  # the bands that a TIFF can have a table for
_OF_RIOXARRAY = {"dtype", "tags", "windowed", "recalc_transform", "lock"}


def with_named_axes(raster: xr.DataArray, space: Dims) -> xr.DataArray:
    """Tell rioxarray which dimensions are x and y, if it would not know them by name."""
    if len(space) != 2 or set(space) in ({"x", "y"}, {"longitude", "latitude"}):
        return raster
    x, y = x_and_y(raster, space)
    marked = {
        dim: raster[dim].variable.copy(deep=False)
        for dim in (x, y)
        if dim in raster.coords
    }
    for dim, coordinate in marked.items():
        coordinate.attrs = {"axis": "X" if dim == x else "Y", **coordinate.attrs}
    raster = raster.assign_coords(marked)
    if hasattr(xr.DataArray, "rio"):  # for dimensions with no coordinates
        raster.rio.set_spatial_dims(x, y, inplace=True)
    return raster


def keep_colors(raster: xr.DataArray) -> None:
    """Let ``raster.rio.to_raster`` write the table, for this one array.

    xarray keeps an accessor with its array, so no other array is touched.
    """
    if hasattr(xr.DataArray, "rio"):
        raster.rio.to_raster = partial(to_raster, raster)


def to_raster(
    raster: xr.DataArray,
    raster_path: PathLike,
    driver: str | None = None,
    **options: Any,
) -> Any:
    """Call rioxarray's method of this name, and add the raster's ``flag_colors``."""
    try:
        from rioxarray.raster_array import RasterArray
    except ImportError as error:
        raise ImportError("This needs rioxarray: pip install rioxarray") from error
    write = partial(RasterArray.to_raster, raster.rio)
    colors = by_flag(raster, "flag_colors")
    if not colors or not isinstance(raster_path, str | os.PathLike):
        return write(raster_path, driver=driver, **options)
    if str(driver).upper() == "COG":
        _write_optimized(write, raster_path, colors, options)
        return None
    written = write(raster_path, driver=driver, **options)
    if os.path.isfile(raster_path):  # one in a bucket cannot be changed
        _add_table(raster_path, colors)
    return written


def _write_optimized(
    write: Callable[..., object],
    path: PathLike,
    colors: dict[int, str],
    options: dict[str, Any],
) -> None:
    """A change would spoil a cloud-optimized file, so it is copied from a plain one."""
    import rasterio.shutil

    if not options.pop("compute", True):
        raise ValueError("A COG is written in one go. Leave out compute=False.")
    own = {name: options.pop(name) for name in options.keys() & _OF_RIOXARRAY}
    with tempfile.TemporaryDirectory() as folder:
        plain = os.path.join(folder, "plain.tif")
        write(plain, driver="GTiff", tiled=True, **own)
        _add_table(plain, colors)
        rasterio.shutil.copy(plain, path, driver="COG", **options)


def _add_table(path: PathLike, colors: dict[int, str]) -> None:
    import rasterio
    from matplotlib.colors import to_rgba

    with rasterio.open(path) as file:
        if file.driver != "GTiff" or file.dtypes not in _PALETTED or min(colors) < 0:
            return
    table = {
        value: tuple(round(255 * part) for part in to_rgba(color))
        for value, color in colors.items()
    }
    with rasterio.open(path, "r+") as file:
        file.write_colormap(1, table)
