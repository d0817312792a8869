"""A DataArray's grid mapping: its CRS and affine transform, as rioxarray or CF write them."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from ...inputs.geometry.crs import known_crs

_KILOMETERS = ("km", "kilometer", "kilometre")


def named_mapping(array: xr.DataArray) -> Hashable | None:
    """The coordinate that the array names as its grid mapping.

    CF may list several, as in "osgb: x y wgs84: lat lon". That of a dimension comes first.
    """
    named = None
    candidates = []
    for word in str((array.attrs | array.encoding).get("grid_mapping", "")).split():
        if word.endswith(":") or named is None:
            named = word.removesuffix(":")
            candidates.append(named)
        elif word in array.dims:
            candidates.insert(0, named)
    return next((name for name in candidates if name in array.coords), None)


def _mappings(array: xr.DataArray) -> list[dict[Hashable, Any]]:
    """The attributes of each coordinate: first the named one, then rioxarray's default."""
    named = named_mapping(array)
    names = sorted(array.coords, key=lambda x: (x != named, x != "spatial_ref"))
    return [array.coords.variables[name].attrs for name in names]


def crs_of(array: xr.DataArray) -> pyproj.CRS | None:
    """The CRS. Attributes that name none are passed over."""
    own: dict[Hashable, Any] = {"crs_wkt": array.attrs.get("crs")}
    for attrs in [*_mappings(array), own]:
        for key in "crs_wkt", "spatial_ref":
            with contextlib.suppress(pyproj.exceptions.CRSError):
                if attrs.get(key) is not None:
                    return known_crs(pyproj.CRS.from_user_input(attrs[key]))
        if "grid_mapping_name" in attrs:
            items = ((str(key), tuple(np.ravel(attrs[key]).tolist())) for key in attrs)
            if (crs := _from_parameters(tuple(items))) is not None:
                return crs
    return None


@lru_cache(maxsize=32)
def _from_parameters(items: tuple[tuple[str, tuple], ...]) -> pyproj.CRS | None:
    """PROJ searches its database for the datum, which is slow."""
    parameters = {
        key: values[0] if len(values) == 1 else values
        for key, values in items
        if key not in ("crs_wkt", "spatial_ref")
    }
    try:
        return pyproj.CRS.from_cf(parameters)
    except (pyproj.exceptions.CRSError, KeyError, TypeError, ValueError):
        return None


def in_crs_units(x: xr.DataArray | None, crs: pyproj.CRS | None) -> float:
    """The length of a projected coordinate's unit: CF allows kilometers, or a scan's angle."""
    if x is None or crs is None or not crs.is_projected:
        return 1.0
    units = str(x.attrs.get("units")).lower().removesuffix("s")
    if units.startswith("rad"):
        return float(crs.to_cf().get("perspective_point_height", 1))
    if units in _KILOMETERS:
        return 1000 / crs.axis_info[0].unit_conversion_factor
    return 1.0


def transform_of(array: xr.DataArray) -> tuple[float, ...] | None:
    """The affine transform (a, b, c, d, e, f) that the attributes state."""
    transform = array.attrs.get("transform")
    for attrs in _mappings(array):
        if (
            len(numbers := str(attrs.get("GeoTransform")).split()) == 6
        ):  # in GDAL's order
            transform = [numbers[place] for place in (1, 2, 0, 4, 5, 3)]
            break
    with contextlib.suppress(TypeError, ValueError):
        a, b, c, d, e, f = tuple(map(float, transform))[:6]  # type: ignore[arg-type]
        return a, b, c, d, e, f
    return None


def rotation_of(array: xr.DataArray) -> tuple[float, ...] | None:
    """The same, if the grid lies askew."""
    transform = transform_of(array)
    return transform if transform and (transform[1] or transform[3]) else None
