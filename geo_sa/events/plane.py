"""The plane in which cells are laid out: the events' own, or one of equal areas."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj
import shapely

from .._kernels import Array
from .._numerics.rounding import EPSILON
from ..inputs.geometry.locations import Locations, degrees_per_unit
from ..inputs.geometry.sphere import unit_vectors
from .globe import Globe, is_on_globe, projected, wrapped
from .seam import cut_at_seam, valid_polygons, within_one_turn

_WIDEST_AZIMUTHAL = 60  # degrees from the center; a wider map gets a cylinder
_WIDER_GAP = 2  # degrees by which a gap must beat that at 180°, to take the seam
_STRAIGHT_METERS = 2_000  # on the earth
_MOST_PIECES = 16  # of one side of a cell
_BENT_EDGE = 0.25  # meters: more than such an edge bends


class Plane:
    """The events' own coordinates."""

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
    """In meters: Lambert's azimuthal projection."""

    def __init__(self, globe: Globe, project: pyproj.Proj) -> None:
        self._globe = globe
        self._project = project

    def points(self, xy: Array) -> Array:
        return np.array(self._project(*self._globe.degrees(xy).T)).T

    def polygons(self, shapes: Array) -> Array:
        return valid_polygons(projected(self._globe.polygons(shapes), self._project))

    def cells_in_crs(self, cells: Array, size: float) -> Array:
        cells = self._unprojected(cells, size)
        west, _, east, _ = shapely.bounds(cells).T
        torn = east - west > 180
        cells[torn] = cut_at_seam(cells[torn], always_short=True)
        return self._globe.in_crs(cells)

    def _unprojected(self, cells: Array, size: float) -> Array:
        longest = max(_STRAIGHT_METERS * self._globe.scale, size / _MOST_PIECES)
        return shapely.transform(shapely.segmentize(cells, longest), self._inverse)

    def _inverse(self, xy: Array) -> Array:
        return np.column_stack(self._project(xy[:, 0], xy[:, 1], inverse=True))

    def tolerance(self, area: Any) -> float:
        return _BENT_EDGE


class Cylinder(EqualAreaPlane):
    """For a wide map: his cylindrical one, with its seam opposite a central meridian."""

    def __init__(self, globe: Globe, meridian: float) -> None:
        super().__init__(globe, globe.cylinder())
        self._meridian = meridian
        self._world = shapely.box(*self._project(-180, -90), *self._project(180, 90))

    def points(self, xy: Array) -> Array:
        degrees = wrapped(self._globe.degrees(xy), self._meridian)
        return np.column_stack(self._project(*degrees.T))

    def polygons(self, shapes: Array) -> Array:
        degrees = _moved_east(self._globe.polygons(shapes), -self._meridian)
        return valid_polygons(projected(degrees, self._project))

    def cells_in_crs(self, cells: Array, size: float) -> Array:
        beyond = ~shapely.covers(self._world, cells)
        cells = cells.copy()
        cells[beyond] = shapely.intersection(cells[beyond], self._world)
        degrees = _moved_east(self._unprojected(cells, size), self._meridian)
        return self._globe.in_crs(degrees)

    def _inverse(self, xy: Array) -> Array:
        # Rounding must not pass a pole or the seam.
        limits = np.array(self._world.bounds[2:]) * (1 - 8 * EPSILON)
        return super()._inverse(xy.clip(-limits, limits))


def _moved_east(degrees: Array, by: float) -> Array:
    return within_one_turn(
        shapely.transform(degrees, lambda xy: xy + np.array([by, 0]))
    )


def plane_for(crs: Any, xy: Array, outline: Array | None) -> Plane:
    """The plane that suits a study area's `outline`, or with none the events."""
    if not is_on_globe(crs):
        return Plane()
    globe = Globe(crs)
    if outline is None:
        extent = globe.degrees(xy)
        corners = directions = unit_vectors(extent)
    else:
        corners = unit_vectors(globe.degrees(shapely.get_coordinates(outline)))
        extent = shapely.get_coordinates(shapely.segmentize(globe.polygons(outline), 1))
        directions = unit_vectors(extent)
    mean = np.ones(len(directions)) @ directions
    least = np.cos(np.radians(_WIDEST_AZIMUTHAL)) * np.linalg.norm(mean)
    if len(directions) and (directions @ mean).min() <= least:
        return Cylinder(globe, _central_meridian(wrapped(extent)[:, 0]))
    # A round center gives the same cells when a few events are added.
    x, y, z = map(_median, corners.T)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round()
    return EqualAreaPlane(globe, globe.azimuthal(lon, lat))


def _median(values: Array) -> float:
    """numpy sorts several times faster than it finds a median."""
    rising = np.sort(values)
    return (rising[(len(values) - 1) // 2] + rising[len(values) // 2]) / 2


def _central_meridian(longitudes: Array) -> float:
    """Opposite the widest gap among them, so that the seam parts no neighbors."""
    rising = np.sort(longitudes)
    gaps = np.diff(rising, append=rising[0] + 360)
    widest = gaps.argmax()
    if gaps[widest] < gaps[-1] + _WIDER_GAP:
        return 0.0
    return float(np.round(rising[widest] + gaps[widest] / 2) % 360 - 180)


def centers_of(locations: Locations) -> tuple[Array, Array]:
    """Each event's x and y; and the positions of the shapes that are at their centroids."""
    bounds = locations.bounds
    xy = np.array(bounds[:, :2], order="F")  # each axis is mostly read by itself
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
