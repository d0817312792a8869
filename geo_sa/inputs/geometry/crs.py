"""What a coordinate reference system says of its unit, which may be nothing."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj

_NO_UNIT = "coordinate units"
_UNKNOWN = ("", "unknown", "undefined")
_STAND_INS = ("undefined cartesian srs", "undefined srs")  # a GeoPackage's, for none


def known_crs(crs: pyproj.CRS | None) -> pyproj.CRS | None:
    """The CRS; or None if it gives its unit no size, as the one R writes for none."""
    if crs is None or not crs.axis_info:
        return None
    axis = crs.axis_info[0]
    if not 0 < axis.unit_conversion_factor < np.inf:
        return None
    nameless = axis.unit_name.lower() in _UNKNOWN
    stands_in = nameless or crs.name.lower().startswith(_STAND_INS)
    return None if stands_in and earth_crs(crs) is None else crs


def earth_crs(crs: pyproj.CRS | None) -> Any:
    """The CRS, if it places shapes on the globe. A site's own grid does not."""
    if crs is None or crs.geodetic_crs is None:
        return None
    return crs if 0 < crs.axis_info[0].unit_conversion_factor < np.inf else None


def planar_unit(crs: pyproj.CRS | None) -> str:
    """The name of the unit of a planar CRS, or of none."""
    name = "" if crs is None else crs.axis_info[0].unit_name
    if name.lower() in _UNKNOWN:
        return _NO_UNIT
    return "m" if name in ("metre", "meter") else name
