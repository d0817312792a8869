"""The plane in which cells are laid out: the events' own, or one of equal areas."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from .._kernels import Array, Floats
from .._numerics.rounding import EPSILON
from ..inputs.geometry.sphere import unit_vectors
from .globe import Globe, is_on_globe, projected, wrapped
from .medians import median_bounds
from .partitions import Partitions, Whole
from .seam import cut_at_seam, valid_polygons, within_one_turn
from .summaries import Extremes

_WIDEST_AZIMUTHAL = 60  # degrees from the center; a wider map gets a cylinder
_WIDER_GAP = 2  # degrees by which a gap must beat that at 180°, to take the seam
_STRAIGHT_METERS = 2_000  # on the earth
_MOST_PIECES = 16  # of one side of a cell
_BENT_EDGE = 0.25  # meters: more than such an edge bends


class Plane:
    """The events' own coordinates."""

    def points(self, xy: Floats) -> Floats:
        """Coordinates in the events' CRS, in this plane."""
        return xy

    def polygons(self, shapes: Array) -> Array:
        """New and valid polygons in this plane, from those in the events' CRS."""
        return valid_polygons(shapes)

    def cells_in_crs(self, cells: Array, size: float) -> Array:
        """Cells of this plane, in the events' CRS."""
        return cells

    def tolerance(self, area: shapely.Geometry) -> float:
        """How far rounding may put an event on the border outside the study area."""
        return 16 * EPSILON * float(np.abs(area.bounds).max())


class EqualAreaPlane(Plane):
    """In meters: Lambert's azimuthal projection."""

    def __init__(self, globe: Globe, project: pyproj.Proj) -> None:
        self._globe = globe
        self._project = project

    def points(self, xy: Floats) -> Floats:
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

    def _inverse(self, xy: Floats) -> Floats:
        return np.column_stack(self._project(xy[:, 0], xy[:, 1], inverse=True))

    def tolerance(self, area: shapely.Geometry) -> float:
        return _BENT_EDGE


class Cylinder(EqualAreaPlane):
    """For a wide map: his cylindrical one, with its seam opposite a central meridian."""

    def __init__(self, globe: Globe, meridian: float) -> None:
        super().__init__(globe, globe.cylinder())
        self._meridian = meridian
        self._world = shapely.box(*self._project(-180, -90), *self._project(180, 90))

    def points(self, xy: Floats) -> Floats:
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

    def _inverse(self, xy: Floats) -> Floats:
        # Rounding must not pass a pole or the seam.
        limits = np.array(self._world.bounds[2:]) * (1 - 8 * EPSILON)
        return super()._inverse(xy.clip(-limits, limits))


def _moved_east(degrees: Array, by: float) -> Array:
    return within_one_turn(
        shapely.transform(degrees, lambda xy: xy + np.array([by, 0]))
    )


class _Spread(NamedTuple):
    """Of some unit vectors."""

    vectors: int
    total: Floats
    box: Extremes

    @classmethod
    def of(cls, vectors: Floats) -> _Spread:
        total = np.array([axis.sum() for axis in vectors.T])
        return cls(len(vectors), total, Extremes.of(vectors.T))


def plane_for(
    crs: pyproj.CRS | None, xy: Partitions[Array], outline: Array | None
) -> Plane:
    """The plane that suits a study area's `outline`, or with none the events."""
    if not is_on_globe(crs):
        return Plane()
    globe = Globe(crs)
    if outline is None:
        extent = xy.map(globe.degrees)
    else:
        fine = shapely.segmentize(globe.polygons(outline), 1)
        extent = Whole(shapely.get_coordinates(fine))
    directions = extent.map(unit_vectors)
    spread = directions.gather(_Spread.of)
    if _is_wide(directions, spread):
        return Cylinder(globe, _central_meridian(extent.gather(_by_degree).rising()))
    if outline is not None:
        corners = globe.degrees(shapely.get_coordinates(outline))
        directions = Whole(unit_vectors(corners))
        spread = directions.gather(_Spread.of)
    return EqualAreaPlane(globe, globe.azimuthal(*_center(directions, spread)))


def _is_wide(directions: Partitions[Array], spread: _Spread) -> bool:
    """Whether any is too far from their mean. Their box often shows that none can be."""
    mean = spread.total
    least = np.cos(np.radians(_WIDEST_AZIMUTHAL)) * np.linalg.norm(mean)
    if spread.vectors == 0 or (np.array(spread.box) * mean).min(axis=0).sum() > least:
        return False
    return directions.gather(lambda part: int(np.sum(part @ mean <= least))) > 0


def _center(directions: Partitions[Array], spread: _Spread) -> tuple[float, float]:
    """Their median in whole degrees, which gives the same cells when a few events are added."""
    for low, high in median_bounds(directions, spread.vectors, spread.box):
        # Within a box, the angles are extreme at its corners or beside an axis.
        options = np.array([low, np.clip(0, low, high), high]).T
        x, y, z = np.array(list(product(*options))).T
        lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).round()
        if np.ptp(lon) == np.ptp(lat) == 0:
            break
    return (lon[0], lat[0]) if spread.vectors else (0, 0)


def _by_degree(degrees: Floats) -> Extremes:
    longitudes = wrapped(degrees)[:, 0]
    return Extremes.by_bin(longitudes, (longitudes + 180).astype(np.int64), 361)


def _central_meridian(rising: Floats) -> float:
    """Opposite the widest gap among some longitudes, so that the seam parts no neighbors."""
    gaps = np.diff(rising, append=rising[0] + 360)
    widest = gaps.argmax()
    if gaps[widest] < gaps[-1] + _WIDER_GAP:
        return 0.0
    return float(np.round(rising[widest] + gaps[widest] / 2) % 360 - 180)
