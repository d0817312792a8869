"""The plane in which cells are laid out: the events' own, or one of equal areas."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj
import shapely

from .._kernels import Array
from .._numerics.rounding import EPSILON
from ..inputs.geometry.locations import Locations, degrees_per_unit, is_web_mercator
from ..inputs.geometry.sphere import unit_vectors
from .seam import cut_at_seam, valid_polygons

_WIDEST_AZIMUTHAL = np.cos(
    np.radians(60)
)  # from the center; a wider map gets a cylinder
_SAMPLED = 10_000  # events that tell the center
_STRAIGHT_DEGREES = 0.02  # an edge this short bends by centimeters when it is projected
_STRAIGHT_METERS = 2_000
_MOST_PIECES = 16  # of one side of a cell
_BENT_EDGE = 0.25  # meters: more than such an edge bends


class Plane:
    """The events' own coordinates."""

    def __init__(self, crs: Any) -> None:
        self.crs = crs

    def points(self, xy: Array) -> Array:
        """Coordinates in the events' CRS, in this plane."""
        return xy

    def polygons(self, shapes: Array) -> Array:
        """New and valid polygons in this plane, from those in the events' CRS."""
        return valid_polygons(shapes)

    def cells_in_crs(self, cells: Array, size: float) -> Array:
        """Cells of this plane, in the events' CRS."""
        return cells

    def tolerance(self, area: Any) -> float:
        """How far rounding may put an event on the border outside the study area."""
        return 16 * EPSILON * float(np.abs(area.bounds).max())


class EqualAreaPlane(Plane):
    """In meters: Lambert's azimuthal projection, or for a wide map his cylindrical one."""

    def __init__(self, crs: Any, xy: Array) -> None:
        super().__init__(crs)
        in_degrees = crs.is_geographic and degrees_per_unit(crs) == 1
        self._to_degrees = None
        if not in_degrees:
            self._to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        directions = unit_vectors(self._degrees(xy))
        x, y, z = center = np.median(directions[:: len(xy) // _SAMPLED + 1], axis=0)
        self._world = None
        if (directions @ center).min() > _WIDEST_AZIMUTHAL * np.linalg.norm(center):
            # A round center gives the same cells when a few events are added.
            lon, lat = np.degrees(
                [np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]
            ).round()
            self._project = pyproj.Proj(
                proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84"
            )
        else:
            self._project = _cylinder()
            self._world = shapely.box(
                *self._project(-180, -90), *self._project(180, 90)
            )

    def _degrees(self, xy: Array) -> Array:
        if self._to_degrees is None:
            return xy
        return np.column_stack(self._to_degrees.transform(*xy.T))

    def wrapped_degrees(self, xy: Array) -> Array:
        """Longitudes within ±180°, and latitudes."""
        lon, lat = self._degrees(xy).T
        return np.column_stack([lon - 360 * np.sign(lon) * (np.abs(lon) > 180), lat])

    def points(self, xy: Array) -> Array:
        return np.column_stack(self._project(*self.wrapped_degrees(xy).T))

    def in_degrees(self, shapes: Array) -> Array:
        """Valid polygons within ±180°, cut at the antimeridian."""
        return cut_at_seam(shapely.transform(shapes, self._degrees))

    def polygons(self, shapes: Array) -> Array:
        return valid_polygons(_projected(self.in_degrees(shapes), self._project))

    def cells_in_crs(self, cells: Array, size: float) -> Array:
        if self._world is not None:
            beyond = ~shapely.covers(self._world, cells)
            cells = cells.copy()
            cells[beyond] = shapely.intersection(cells[beyond], self._world)
        cells = shapely.segmentize(cells, max(_STRAIGHT_METERS, size / _MOST_PIECES))
        cells = shapely.transform(cells, self._inverse)
        west, _, east, _ = shapely.bounds(cells).T
        torn = (east - west > 180) & (self._world is None)
        cells[torn] = cut_at_seam(cells[torn], always_short=True)
        if (back := self._to_degrees) is None:
            return cells
        return shapely.transform(
            cells,
            lambda xy: np.column_stack(
                back.transform(xy[:, 0], xy[:, 1], direction="INVERSE")
            ),
        )

    def _inverse(self, xy: Array) -> Array:
        if self._world is not None:  # rounding must not pass a pole or the seam
            limits = np.array(self._world.bounds[2:]) * (1 - 8 * EPSILON)
            xy = xy.clip(-limits, limits)
        return np.column_stack(self._project(xy[:, 0], xy[:, 1], inverse=True))

    def tolerance(self, area: Any) -> float:
        return _BENT_EDGE


def plane_for(crs: Any, xy: Array) -> Plane:
    """Degrees and Web Mercator would give cells of unequal areas."""
    if crs is not None and (crs.is_geographic or is_web_mercator(crs)):
        return EqualAreaPlane(crs, xy)
    return Plane(crs)


def centers_of(locations: Locations) -> tuple[Array, Array]:
    """Each event's x and y, and whether it has any. A line or a polygon is at its centroid."""
    bounds = locations.bounds
    xy = bounds[:, :2].copy()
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
    return xy, locations.present


def true_areas(degrees: Array) -> Array:
    """The areas of polygons in longitude and latitude, in square meters."""
    return shapely.area(_projected(degrees, _cylinder()))


def _cylinder() -> pyproj.Proj:
    return pyproj.Proj(proj="cea", lat_ts=30, ellps="WGS84")


def _projected(degrees: Array, project: pyproj.Proj) -> Array:
    """Edges are straight in longitude and latitude, as GeoPandas draws and tests them."""
    fine = shapely.segmentize(degrees, _STRAIGHT_DEGREES)
    return shapely.transform(fine, lambda xy: np.column_stack(project(*xy.T)))
