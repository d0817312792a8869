"""Reading where a DataArray's cells are: its dimensions of space, and their coordinates."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from ..._api.options import suggestion
from ..._kernels import Floats
from ...inputs.geometry.locations import degrees_per_unit
from ...inputs.grids.grid import Grid
from .mapping import crs_of

Dims = tuple[Hashable, ...]

_USUAL = [("z", "y", "x"), ("y", "x"), ("lat", "lon"), ("latitude", "longitude")]
_NAMES = {
    "x": {"x", "xc", "easting", "col", "column", "west_east", "rlon"},
    "y": {"y", "yc", "northing", "row", "south_north", "rlat"},
}
# In degrees, by which a 2-D coordinate may vary along an axis that it ignores.
_SAME = 1e-6
_ANGLES = {"rad": 180 / np.pi, "grad": 0.9, "gon": 0.9}  # in degrees
_FULL_TURN = 1e-4  # of a turn: how nearly longitudes must fill one, to pass for radians


def spatial_dims(array: xr.DataArray, dims: Any) -> Dims:
    """Check the dimensions that span space, or find them."""
    if dims is None:
        dims = _found_dims(array)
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


def _found_dims(array: xr.DataArray) -> Dims:
    """Their order owes nothing to the array's own, since the k-d order follows it."""
    for names in _USUAL:
        if set(names) <= set(array.dims):
            return names
    pair = _degree_names(array, array.dims) or _planar_names(array, array.dims)
    if pair is not None:
        spanned = (sorted(array[name].dims, key=str) for name in pair[::-1])
        return tuple(dict.fromkeys(dim for dims in spanned for dim in dims))
    long = array.dims if array.ndim == 2 else array.squeeze().dims
    if len(long) != 2 or "time" in long:
        raise ValueError(
            f"Say which of {array.dims} span space, as in dims=('y', 'x')."
        )
    return tuple(sorted(long, key=str))


def _within(array: xr.DataArray, dims: Dims) -> dict[Hashable, xr.DataArray]:
    """The numeric coordinates over some dimensions. A bare dimension counts its cells."""
    found = {name: array[name] for name in (*dims, *array.coords)}
    return {
        name: coordinate
        for name, coordinate in found.items()
        if coordinate.ndim and set(coordinate.dims) <= set(dims)
        if coordinate.dtype.kind in "iuf"
    }


def _degree_name(array: xr.DataArray, dims: Dims, full: str, side: str) -> Hashable:
    """By its usual name or by CF's attributes. Bare dimensions hold no degrees."""
    for name, coordinate in _within(array, dims).items():
        units = str(coordinate.attrs.get("units")).lower()
        if name in array.coords and (
            str(name).lower() in (full, full[:3], full[:4])
            or coordinate.attrs.get("standard_name") == full
            or re.fullmatch(rf"degrees?_?{side}\w*", units)
        ):
            return name
    return None


def _degree_names(array: xr.DataArray, dims: Dims) -> tuple[Hashable, Hashable] | None:
    longitude = _degree_name(array, dims, "longitude", "e")
    latitude = _degree_name(array, dims, "latitude", "n")
    if longitude is not None and latitude is not None:
        return longitude, latitude
    crs = crs_of(array)
    pair = _planar_names(array, dims)
    if crs is None or not crs.is_geographic or pair is None:
        return None
    return pair if all(name in array.coords for name in pair) else None


def _planar_names(array: xr.DataArray, dims: Dims) -> tuple[Hashable, Hashable] | None:
    """The names of x and y. Real coordinates come before bare dimensions."""
    candidates = _within(array, dims)
    found = []
    for axis in _NAMES:
        names = [name for name, each in candidates.items() if lies_along(each, axis)]
        found += sorted(names, key=lambda name: name not in array.coords)[:1]
    return (found[0], found[1]) if len(found) == 2 else None


def lies_along(coordinate: xr.DataArray, axis: str) -> bool:
    """Whether a coordinate is "x" or "y", by its usual name or by CF's attributes."""
    return (
        str(coordinate.name).lower() in _NAMES[axis]
        or str(coordinate.attrs.get("axis")).lower() == axis
        or coordinate.attrs.get("standard_name") == f"projection_{axis}_coordinate"
    )


def x_and_y(array: xr.DataArray, space: Dims) -> Dims:
    """Two dimensions of space in that order. Of names that say nothing, the last is x."""
    pair = _degree_names(array, space) or _planar_names(array, space)
    if pair is not None and set(pair) == set(space):
        return pair
    return tuple(dim for dim in reversed(array.dims) if dim in space)


def read_grid(array: xr.DataArray, dims: Dims) -> Grid:
    """Locate the cells. A dimension with no numeric coordinate counts its cells."""
    shape = tuple(array.sizes[dim] for dim in dims)

    def along_dims(name: Hashable) -> Floats:
        variable = array[name].variable
        if variable.dtype.kind not in "iuf":
            variable = xr.Variable(variable.dims, np.arange(variable.size))
        return _separated(variable.set_dims(dims).values.astype(np.float64))

    if (degrees := _degree_names(array, dims)) is not None:
        spanned = {dim for name in degrees for dim in array[name].dims}
        if extra := [
            dim for dim in dims if dim not in spanned and array.sizes[dim] > 1
        ]:
            raise ValueError(
                f"Dimension {extra[0]!r} cannot be measured together with longitude and "
                "latitude. Leave it out of dims to get a result for each of its levels."
            )
        angles = tuple(map(along_dims, degrees))
        unit = _degrees_per_unit(array, array[degrees[0]], *angles)
        return Grid(shape, tuple(unit * each for each in angles), spherical=True)

    planar = _planar_names(array, dims)
    if len(dims) == 1 and planar is not None:
        return Grid(shape, tuple(map(along_dims, planar)))
    circular = len(dims) == 1 and _degree_name(array, dims, "longitude", "e") == dims[0]
    askew = planar is not None and array[planar[0]].ndim == 2
    ground: Any = tuple(map(along_dims, planar)) if planar and askew else None
    return Grid(shape, tuple(map(along_dims, dims)), circular=circular, ground=ground)


def _separated(coordinate: Floats) -> Floats:
    """Make a 2-D coordinate 1-D, if it varies along one axis only."""
    if coordinate.size not in coordinate.shape:
        for axis in range(coordinate.ndim):
            if np.ptp(coordinate, axis=axis).max() <= _SAME:
                coordinate = coordinate.take([0], axis)
    return coordinate


def _degrees_per_unit(
    array: xr.DataArray, longitude: xr.DataArray, lon: Floats, lat: Floats
) -> float:
    """rioxarray calls any angles degrees, so a CRS in another unit overrules that word."""
    units = str(longitude.attrs.get("units", "")).lower()
    for start, unit in _ANGLES.items():
        if units.startswith(start):
            return unit
    crs = crs_of(array)
    if crs is not None and crs.is_geographic and degrees_per_unit(crs) != 1:
        unit = degrees_per_unit(crs)
        if np.nanmax(np.abs(lat)) * unit <= 90 * (1 + _FULL_TURN):
            return unit
    return _ANGLES["rad"] if not units and _are_radians(lon, lat) else 1.0


def _are_radians(lon: Floats, lat: Floats) -> bool:
    """Whether they go evenly around exactly one turn."""
    if lon.size < 3 or not np.abs(lat).max() <= np.pi / 2 * (1 + _FULL_TURN):
        return False
    turns = np.ptp(lon) / (2 * np.pi) * np.array([1, lon.size / (lon.size - 1)])
    return bool((np.abs(turns - 1) < _FULL_TURN).any())
