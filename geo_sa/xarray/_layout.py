"""Reading a DataArray's labels: its spatial dimensions, coordinates and no-data value."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from .._runtime import Array
from ..inputs.neighbors.grids import Grid, read_mask
from ..inputs.options import suggestion

Dims = tuple[Hashable, ...]

_USUAL = [("z", "y", "x"), ("y", "x"), ("lat", "lon"), ("latitude", "longitude")]
_NO_DATA = ("_FillValue", "missing_value", "nodata", "nodatavals")


def spatial_dims(array: xr.DataArray, dims: Any) -> Dims:
    """Check the dimensions that span space, or find them by their usual names."""
    if array.dtype.kind not in "biuf":
        raise ValueError(
            f"The array holds {array.dtype}, not numbers. Convert it with "
            "astype(float)."
        )
    if dims is None:
        usual = [names for names in _USUAL if set(names) <= set(array.dims)]
        if not usual and (array.ndim != 2 or "time" in array.dims):
            raise ValueError(
                f"Say which of {array.dims} span space, as in dims=('y', 'x')."
            )
        dims = usual[0] if usual else array.dims
    dims = (dims,) if isinstance(dims, str) else tuple(dims)
    for dim in dims:
        if dim not in array.dims:
            raise ValueError(
                f"There is no dimension {dim!r} among {array.dims}."
                + suggestion(dim, array.dims)
            )
    if not 1 <= len(set(dims)) == len(dims) <= 3:
        raise ValueError(
            f"dims must name one to three different dimensions; got {dims}."
        )
    return dims


def degree_coordinates(
    array: xr.DataArray, dims: Dims
) -> tuple[Hashable, Hashable] | None:
    """The names of longitude and latitude, by CF attributes, usual names or the CRS."""
    own = {
        name: c
        for name, c in array.coords.items()
        if c.ndim and set(c.dims) <= set(dims)
    }
    found = []
    for full, side in ("longitude", "e"), ("latitude", "n"):
        found += [
            name
            for name, coordinate in own.items()
            if str(name).lower() in (full, full[:3], full[:4])
            or coordinate.attrs.get("standard_name") == full
            or re.fullmatch(
                rf"degrees?_?{side}\w*", str(coordinate.attrs.get("units")).lower()
            )
        ][:1]
    if len(found) == 2:
        return found[0], found[1]
    written = [c.attrs.get("crs_wkt") for c in array.coords.values()] + [
        array.attrs.get("crs")
    ]
    crs = next(filter(None, written), None)
    if crs and {"x", "y"} <= set(own) and pyproj.CRS(crs).is_geographic:
        return "x", "y"
    return None


def read_grid(array: xr.DataArray, dims: Dims) -> Grid:
    """Locate the cells. A dimension with no numeric coordinate counts its cells."""
    shape = tuple(array.sizes[dim] for dim in dims)
    degrees = degree_coordinates(array, dims)

    def along_dims(name: Hashable) -> Array:
        variable = array[name].variable
        if variable.dtype.kind not in "iuf":
            variable = xr.Variable(variable.dims, np.arange(variable.size))
        return variable.set_dims(dims).values.astype(np.float64)

    if degrees is None:
        return Grid(shape, tuple(map(along_dims, dims)))
    spanned = {dim for name in degrees for dim in array[name].dims}
    if extra := [dim for dim in dims if dim not in spanned and array.sizes[dim] > 1]:
        raise ValueError(
            f"Dimension {extra[0]!r} cannot be measured together with longitude and "
            "latitude. Leave it out of dims to get a result for each of its levels."
        )
    return Grid(shape, tuple(map(along_dims, degrees)), spherical=True)


def no_data_values(array: xr.DataArray, given: Any) -> tuple[Any, ...]:
    """The values that stand for a missing one, in the array's own precision."""
    declared: list[Any] = [array.attrs.get(key) for key in _NO_DATA] + [given]
    values = [x for each in declared for x in np.ravel(each).tolist() if x is not None]
    if array.dtype.kind != "f":
        return tuple({x if isinstance(x, int) else float(x) for x in values})
    with np.errstate(over="ignore"):
        return tuple({x for x in np.array(values, array.dtype) if x == x})


def read_region(mask: Any, array: xr.DataArray, dims: Dims) -> Array | None:
    """Check the caller's mask against the grid."""
    if mask is None:
        return None
    if isinstance(mask, xr.DataArray):
        mask = (
            xr.align(mask, array, join="exact", copy=False)[0].transpose(*dims).values
        )
    region = read_mask(mask)
    shape = tuple(array.sizes[dim] for dim in dims)
    if region.shape != shape:
        raise ValueError(f"The mask has shape {region.shape}, but {dims} have {shape}.")
    return region
