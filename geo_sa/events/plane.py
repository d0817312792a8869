"""The plane in which cells are laid out: the events' own, or one of equal areas."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import pyproj
import shapely
import shapely.affinity

from .._kernels import Array
from .._numerics.rounding import EPSILON
from ..inputs.geometry.locations import Locations, degrees_per_unit, is_web_mercator
from ..inputs.geometry.outlines import read_outlines, unwrap
from ..inputs.geometry.sphere import unit_vectors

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
        return _cut_at_seam(shapely.transform(shapes, self._degrees))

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
        cells[torn] = _cut_at_seam(cells[torn], always_short=True)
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


def read_polygons(given: Any, crs: Any, name: str) -> geopandas.GeoSeries:
    """Shapes in the events' CRS. Those with no CRS are taken to be in it."""
    if isinstance(given, shapely.Geometry):
        given = geopandas.GeoSeries([given])
    elif (
        isinstance(given, list | tuple | np.ndarray)
        and shapely.is_geometry(given).any()
    ):
        given = geopandas.GeoSeries(given)
    if not isinstance(given, geopandas.GeoSeries | geopandas.GeoDataFrame):
        raise TypeError(
            f"{name} must be polygons: a GeoDataFrame, a GeoSeries or a shapely geometry; "
            f"got {type(given).__name__}. For bounds, pass shapely.box(*bounds)."
        )
    shapes = given.geometry
    if not (shapely.get_dimensions(shapes.array) == 2).any():
        raise ValueError(
            f"{name} holds no polygon. Make some, as with buffer() or convex_hull."
        )
    if shapes.crs is None or shapes.crs == crs:
        return shapes.set_crs(crs) if shapes.crs is None and crs else shapes
    if crs is None:
        raise ValueError(
            f"{name} has a CRS, and the events have none. Say which they are in, with "
            "events.set_crs(...)."
        )
    return shapes.to_crs(crs)


def valid_polygons(shapes: Array) -> Array:
    """New geometries that are valid. Lines, points and missing shapes become empty."""
    valid = shapely.transform(shapes, lambda xy: xy)
    invalid = ~shapely.is_valid(valid)
    valid[invalid] = shapely.make_valid(valid[invalid])
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(valid), (3, 6))):
        parts = shapely.get_parts(shapely.get_parts(valid[row]))
        valid[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    return valid


def true_areas(degrees: Array) -> Array:
    """The areas of polygons in longitude and latitude, in square meters."""
    return shapely.area(_projected(degrees, _cylinder()))


def _cylinder() -> pyproj.Proj:
    return pyproj.Proj(proj="cea", lat_ts=30, ellps="WGS84")


def _projected(degrees: Array, project: pyproj.Proj) -> Array:
    """Edges are straight in longitude and latitude, as GeoPandas draws and tests them."""
    fine = shapely.segmentize(degrees, _STRAIGHT_DEGREES)
    return shapely.transform(fine, lambda xy: np.column_stack(project(*xy.T)))


def _cut_at_seam(degrees: Array, *, always_short: bool = False) -> Array:
    """Valid polygons within ±180°, from any that cross that line or circle a pole.

    With `always_short`, each is one ring whose every edge takes the short way round.
    """
    if always_short:
        whole = np.array([_unwrapped_ring(shape) for shape in degrees], object)
    else:
        outlines = read_outlines(degrees)
        unwrap(outlines, 360.0)
        ends = outlines.xy[outlines.first_vertex[1:] - 1, 0]
        circles = np.abs(ends - outlines.xy[outlines.first_vertex[:-1], 0]) > 180
        caps = np.unique(outlines.owners[circles])
        outlines.xy[outlines.first_vertex[1:][circles] - 1] = outlines.xy[
            outlines.first_vertex[:-1][circles]
        ]
        whole = shapely.transform(degrees, lambda _: outlines.xy)
        whole[caps] = [_unwrapped_polygons(shape) for shape in degrees[caps]]
    whole = valid_polygons(whole)
    for row in np.flatnonzero(np.abs(shapely.bounds(whole)[:, ::2]).max(axis=1) > 180):
        turns = [shapely.affinity.translate(whole[row], x) for x in (-360, 0, 360)]
        parts = shapely.intersection(turns, shapely.box(-180, -90, 180, 90))
        whole[row] = shapely.union_all(valid_polygons(parts))
    return whole


def _unwrapped_ring(ring: Any) -> Any:
    """The polygon of a ring whose longitudes run on. One around a pole is closed there."""
    lon, lat = shapely.get_coordinates(ring).T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:
        pole = np.copysign(90, lat.mean())
        lon = np.append(lon, [lon[-1], lon[0]])
        lat = np.append(lat, [pole, pole])
    return shapely.Polygon(np.column_stack([lon, lat]))


def _unwrapped_polygons(shape: Any) -> Any:
    """Within ±180°: the shells of a shape that circles a pole, less their holes."""
    parts = []
    for polygon in shapely.get_parts(shape):
        shell, *holes = _cut_at_seam(shapely.get_rings(polygon), always_short=True)
        parts.append(shell.difference(shapely.union_all(holes)))
    return shapely.union_all(parts)
