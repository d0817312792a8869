"""Longitude and latitude on the body that a CRS is for, and its equal-area projections."""

from __future__ import annotations

from typing import Any, TypeGuard

import numpy as np
import pyproj
import shapely

from .._kernels import Array, Floats
from ..inputs.geometry.locations import degrees_per_unit, is_web_mercator
from ..inputs.geometry.sphere import EARTH_RADIUS
from .seam import cut_at_seam

STRAIGHT_DEGREES = 0.02
"""An edge this short bends by centimeters when it is projected."""

_LIKE_THE_EARTH = 0.01  # of its radius: all its ellipsoids and spheres are nearer


def is_on_globe(crs: pyproj.CRS | None) -> TypeGuard[pyproj.CRS]:
    """Degrees and Web Mercator have a seam, and would give cells of unequal areas."""
    return crs is not None and (crs.is_geographic or is_web_mercator(crs))


def meters_per_unit(crs: pyproj.CRS | None) -> float:
    """The length of the unit in which the size of cells is given."""
    if crs is None or is_on_globe(crs):
        return 1.0
    return crs.axis_info[0].unit_conversion_factor


class Globe:
    """For a CRS of which `is_on_globe` holds."""

    def __init__(self, crs: pyproj.CRS) -> None:
        body: Any = crs.ellipsoid  # which every such CRS has
        is_earth = abs(body.semi_major_metre / EARTH_RADIUS - 1) < _LIKE_THE_EARTH
        self._ellipsoid: dict[str, Any] = {"ellps": "WGS84"}
        self.scale = 1.0  # its radius over the earth's
        if not is_earth:
            self._ellipsoid = {"a": body.semi_major_metre, "b": body.semi_minor_metre}
            self.scale = body.semi_major_metre / EARTH_RADIUS
        self._to_degrees = None
        if not (crs.is_geographic and degrees_per_unit(crs) == 1):
            degrees = 4326 if is_earth else {"proj": "longlat", **self._ellipsoid}
            self._to_degrees = pyproj.Transformer.from_crs(crs, degrees, always_xy=True)

    def degrees(self, xy: Floats) -> Floats:
        """Longitudes and latitudes, from coordinates in the CRS."""
        if self._to_degrees is None:
            return xy
        return np.column_stack(self._to_degrees.transform(*xy.T))

    def polygons(self, shapes: Array) -> Array:
        """Valid polygons within ±180°, cut at the antimeridian, from those in the CRS."""
        return cut_at_seam(shapely.transform(shapes, self.degrees))

    def in_crs(self, degrees: Array) -> Array:
        """Shapes in the CRS, from those in longitude and latitude."""
        if (back := self._to_degrees) is None:
            return degrees
        return shapely.transform(
            degrees,
            lambda x, y: back.transform(x, y, direction="INVERSE"),
            interleaved=False,
        )

    def azimuthal(self, lon: float, lat: float) -> pyproj.Proj:
        """Lambert's azimuthal projection about a center."""
        return pyproj.Proj(proj="laea", lon_0=lon, lat_0=lat, **self._ellipsoid)

    def cylinder(self) -> pyproj.Proj:
        """Lambert's cylindrical projection, true to scale at 30°."""
        return pyproj.Proj(proj="cea", lat_ts=30, **self._ellipsoid)

    def areas(self, degrees: Array) -> Floats:
        """The areas of polygons in longitude and latitude, in square meters."""
        return shapely.area(projected(degrees, self.cylinder()))


def wrapped(degrees: Floats, meridian: float = 0.0) -> Floats:
    """Points with their longitudes east of a meridian, within ±180°."""
    lon = degrees[:, 0] - meridian
    beyond = np.abs(lon) > 180
    lon[beyond] = (lon[beyond] + 180) % 360 - 180
    return np.column_stack([lon, degrees[:, 1]])


def projected(degrees: Array, project: pyproj.Proj) -> Array:
    """Edges are straight in longitude and latitude, as GeoPandas draws and tests them."""
    fine = shapely.segmentize(degrees, STRAIGHT_DEGREES)
    return shapely.transform(fine, lambda xy: np.column_stack(project(*xy.T)))
