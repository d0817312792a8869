"""Where each event happened, from its shape or from two columns."""

from __future__ import annotations

import re
from typing import NamedTuple

import geopandas
import numpy as np
import pyproj
import shapely
from numpy.lib.stride_tricks import as_strided

from .._api.options import counted
from .._api.warnings import warn
from .._kernels import Array, Floats, Integers, Mask
from .._numerics.rounding import DEGREE_ATOL
from ..inputs.geometry.crs import known_crs
from ..inputs.geometry.locations import Locations, degrees_per_unit, read_locations
from ..inputs.values import labels_of, to_float
from .summaries import NamedRows
from .tables import Coordinates

_LATITUDE = re.compile(r"(?<![a-z])lat(?![a-z])|latitude", re.I)
_LONGITUDE = re.compile(r"(?<![a-z])(lon|long|lng)(?![a-z])|longitude", re.I)


class Places(NamedTuple):
    """One for each row."""

    xy: Floats  # by columns, since each axis is mostly read by itself
    crs: pyproj.CRS | None
    present: Mask
    is_multipoint: Mask


def read_places(given: Coordinates | geopandas.GeoDataFrame) -> Places:
    """A shape that is more than a point is at its centroid."""
    if isinstance(given, Coordinates):
        return _of_coordinates(given)
    locations = read_locations(given)
    xy, extended = _centers_of(locations)
    is_multipoint = np.zeros(len(xy), bool)
    is_multipoint[extended] = shapely.get_dimensions(locations.shapes[extended]) == 0
    return Places(xy, given.crs, locations.present, is_multipoint)


def _of_coordinates(given: Coordinates) -> Places:
    x, y = to_float(given.x, given.x.name), to_float(given.y, given.y.name)
    crs = known_crs(given.crs)
    if crs is not None and crs.is_geographic:
        most_x, most_y = (np.array([360, 90]) + DEGREE_ATOL) / degrees_per_unit(crs)
        if len(rows := np.flatnonzero((np.abs(x) > most_x) | (np.abs(y) > most_y))):
            raise ValueError(
                f"The CRS is {crs.name}, in longitude and latitude, but rows "
                f"{labels_of(given.x.index, rows)} are out of range, as at "
                f"({x[rows[0]]:g}, {y[rows[0]]:g}). The CRS is mislabeled, or x and y are "
                "swapped. Pass the true one as crs=, or the longitudes as x=."
            )
    present = ~(np.isnan(x) | np.isnan(y))
    return Places(_as_one_array(x, y), given.crs, present, np.zeros(len(x), bool))


def _as_one_array(x: Array, y: Array) -> Array:
    """Two columns as one array, which is a view if pandas holds them in one block.

    A copy would take as long as reading them from Parquet does.
    """
    if x.base is None or x.base is not y.base or x.strides != y.strides:
        return np.array([x, y]).T
    strides = *x.strides, y.ctypes.data - x.ctypes.data
    return as_strided(x, (len(x), 2), strides, writeable=False)


def _centers_of(locations: Locations) -> tuple[Floats, Integers]:
    """Each event's x and y; and the positions of the shapes that are at their centroids."""
    bounds = locations.bounds
    xy = np.array(bounds[:, :2], order="F")
    extended = np.flatnonzero(
        (bounds[:, 0] < bounds[:, 2]) | (bounds[:, 1] < bounds[:, 3])
    )
    if len(extended):
        centers = locations.take(extended).points
        if locations.radius is not None:
            x, y, z = centers.T
            angles = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
            centers = np.degrees(angles).T / degrees_per_unit(locations.crs)
        xy[extended] = centers
    return xy, extended


def report_multipoints(rows: NamedRows) -> None:
    """Warn of events that are several points."""
    if rows.total:
        warn(
            f"Found {counted(rows.total, 'event')} made of several points ({rows.labels}).",
            "Each counts once, at its centroid, where none of its points may be. To count "
            "every point, call events.explode() first.",
        )


def report_swapped_names(given: Coordinates | geopandas.GeoDataFrame) -> None:
    """Within 90° of Greenwich, swapped degrees are in range, and only their names tell."""
    if not isinstance(given, Coordinates):
        return
    x, y = given.x.name, given.y.name
    if _LATITUDE.search(str(x)) and _LONGITUDE.search(str(y)):
        warn(
            f"x is {x!r} and y is {y!r}, which seem swapped.",
            "x is the longitude, in any CRS. If the columns are misnamed, rename them to "
            "silence this.",
        )
