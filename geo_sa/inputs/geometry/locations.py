"""Geometries or coordinates become points in a Euclidean space."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ..._api.options import positive_number
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Integers, Mask, spans
from ..._numerics.rounding import DEGREE_ATOL, EPSILON
from ...storage import stored_as
from ..values import labels_of, many_variables, to_float
from . import sphere
from .centroids import centroids
from .crs import known_crs, planar_unit
from .lattice import on_lattice

_COORDINATE_RTOL = 8 * EPSILON  # a few last digits, as a centroid may be off by
_SAMPLED = 1000
_RUN = 1 << 13  # rows at a time, which stay in the cache


@stored_as("locations")
@dataclass(frozen=True)
class Locations:
    """Where each row is. Longitude and latitude are held as 3-D points in meters."""

    source: geopandas.GeoSeries | Floats
    index: pd.Index | None
    present: Mask  # false for a missing or empty geometry
    radius: float | None = None  # of the sphere; None in the plane

    def __len__(self) -> int:
        return len(self.present)

    @property
    def geometry(self) -> geopandas.GeoSeries | None:
        """The shapes, if shapes were given."""
        return self.source if isinstance(self.source, geopandas.GeoSeries) else None

    @property
    def shapes(self) -> Array:
        """The shapely geometries. Shapes must have been given."""
        return np.asarray(self.source.array)  # type: ignore[union-attr]

    @property
    def crs(self) -> Any:
        """The coordinate reference system, if there is one whose unit is known."""
        return None if self.geometry is None else known_crs(self.geometry.crs)

    @cached_property
    def points(self) -> Floats:
        """The (n, d) coordinates of the centroids. Every row must be present."""
        if self.geometry is None:
            return np.ascontiguousarray(self.source)
        if self.radius is not None:
            return self.radius * centroids(
                self.shapes, self.bounds, degrees_per_unit(self.crs)
            )
        if (self.bounds[:, :2] == self.bounds[:, 2:]).all():
            return self.bounds[:, :2].copy()
        return shapely.get_coordinates(shapely.centroid(self.shapes))

    @cached_property
    def coordinate_tolerance(self) -> float:
        """How far rounding may have moved two points toward or from each other."""
        # A stray point far away says nothing of the rounding among the rest.
        some = np.abs(self.points[:: len(self.points) // _SAMPLED + 1]).max(axis=1)
        return _COORDINATE_RTOL * float(np.quantile(some, 0.9, method="lower"))

    def snapped_points(self) -> tuple[Floats, float]:
        """Points whose equal distances are exactly equal if they can be, and their unit."""
        return on_lattice(self.points, self.coordinate_tolerance)

    @cached_property
    def bounds(self) -> Floats:
        """Each shape's west, south, east and north; or else the coordinates."""
        return self.source if self.geometry is None else shapely.bounds(self.shapes)

    @property
    def fingerprints(self) -> Integers:
        """One integer for each row, which is the same for shapes with the same bounds."""
        return fingerprints(self.bounds)

    @cached_property
    def polygon_share(self) -> float:
        """The share of the shapes that have two dimensions."""
        if self.geometry is None or not self.present.any():
            return 0.0
        return float(np.mean(shapely.get_dimensions(self.shapes)[self.present] == 2))

    @property
    def polygonal(self) -> bool:
        """Whether these are polygons, but for the few lines or points that `clip` leaves."""
        return self.polygon_share >= 0.5

    @property
    def meters_per_unit(self) -> float:
        """The length of the unit of distances. There must be a CRS."""
        return 1.0 if self.radius else self.crs.axis_info[0].unit_conversion_factor

    @property
    def unit(self) -> str:
        """The unit of distances."""
        return planar_unit(self.crs) if self.radius is None else "m"

    @property
    def metric(self) -> str:
        """How distances are measured, in words."""
        return f"{'planar' if self.radius is None else 'on the sphere'}, in {self.unit}"

    def take(self, rows: Integers | None) -> Locations:
        """The given rows, in the given order; all of them for None."""
        if rows is None:
            return self
        return replace(
            self,
            source=self.source.take(rows, axis=0),
            index=pd.Index(rows) if self.index is None else self.index[rows],
            present=self.present[rows],
        )

    def to_chord(self, distance: Any) -> Any:
        """Convert a distance on the ground to one between `points`."""
        return distance if self.radius is None else sphere.chord(distance, self.radius)

    def to_arc(self, straight: Any) -> Any:
        """Convert a distance between `points` to one on the ground."""
        return straight if self.radius is None else sphere.arc(straight, self.radius)

    def given_distance(
        self, name: str, value: float, *, or_zero: bool = False
    ) -> float:
        """Check a distance that the user chose."""
        if self.crs is not None and is_web_mercator(self.crs):
            warn(
                f"{name} is in Web Mercator units, which stretch with latitude "
                "(twofold at 60°). For true meters, use gdf.to_crs(4326) or a local "
                "projection."
            )
        return positive_number(name, value, or_zero=or_zero)


def degrees_per_unit(crs: Any) -> float:
    """1 for most geographic systems, 0.9 for those in grads."""
    return round(float(np.degrees(crs.axis_info[0].unit_conversion_factor)), 12)


def is_web_mercator(crs: Any) -> bool:
    """Look inside a CRS that has heights or a datum shift attached."""
    if crs.is_compound or crs.is_bound:
        horizontal = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs
        return is_web_mercator(horizontal)
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    return "Pseudo Mercator" in method or "Auxiliary_Sphere" in method.replace(" ", "_")


def read_locations(source: object) -> Locations:
    """Read a GeoSeries, a GeoDataFrame, shapely geometries or an (n, d) array."""
    if isinstance(source, Locations):
        return source
    if isinstance(source, geopandas.GeoDataFrame):
        if source.active_geometry_name not in source.columns:
            raise ValueError(
                "The GeoDataFrame has no active geometry column. Choose one with "
                "gdf.set_geometry(name)."
            )
        source = source.geometry
    if (
        isinstance(source, str)
        or sparse.issparse(source)
        or not np.iterable(source)
        or hasattr(source, "sparse")
    ):
        raise TypeError(
            "Expected locations (a GeoSeries, a GeoDataFrame, shapely geometries or "
            f"an (n, d) array), but got {type(source).__name__}. To name weights, as "
            "in w='rook', use the gdf.sa accessor."
        )
    index = source.index if isinstance(source, pd.Series | pd.DataFrame) else None
    if isinstance(source, geopandas.GeoSeries | geopandas.array.GeometryArray):
        return _from_geometry(geopandas.GeoSeries(source, copy=True), index)
    if isinstance(source, pd.DataFrame):
        points = many_variables(source).data
    else:
        cells = np.asanyarray(source)
        if (
            cells.dtype == object
            and cells.ndim == 1
            and shapely.is_geometry(cells).any()
        ):
            return _from_geometry(geopandas.GeoSeries(cells, index), index)
        points = to_float(cells, "coordinates").copy()
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or points.shape[1] == 0:
        raise ValueError(
            "Coordinates must have shape (n, d), a row per location; got "
            f"{points.shape}."
        )
    return Locations(points, index, ~_any_in_row(np.isnan(points)))


def _any_in_row(marked: Mask) -> Mask:
    """``marked.any(axis=1)``, but faster for short rows with few marks."""
    rows = np.zeros(len(marked), bool)
    rows[np.flatnonzero(marked) // marked.shape[1]] = True
    return rows


def _from_geometry(geometry: geopandas.GeoSeries, index: pd.Index | None) -> Locations:
    bounds = shapely.bounds(np.asarray(geometry.array))
    locations = _checked(geometry, index, bounds)
    vars(locations)["bounds"] = bounds  # so that they are not found twice
    return locations


def _checked(
    geometry: geopandas.GeoSeries, index: pd.Index | None, bounds: Floats
) -> Locations:
    present = ~np.isnan(bounds[:, 0] + bounds[:, 1]) | np.isinf(bounds[:, 0])
    if (infinite := present & _any_in_row(np.isinf(bounds))).any():
        raise ValueError(
            f"Rows {labels_of(index, np.flatnonzero(infinite))} have infinite "
            "coordinates, as a failed projection gives. Check the CRS, or drop them."
        )
    crs = known_crs(geometry.crs)
    if crs is None or not crs.is_geographic:
        return Locations(geometry, index, present)
    degrees = np.abs(bounds) * degrees_per_unit(crs)
    outside = degrees > np.array([360, 90] * 2) + DEGREE_ATOL
    if len(rows := np.flatnonzero(outside.any(axis=1))):
        x, y = bounds[rows[0], :2]
        raise ValueError(
            f"The CRS is {crs.name}, in longitude and latitude, but rows "
            f"{labels_of(index, rows)} are out of range, as at ({x:g}, {y:g}). The CRS "
            "is mislabeled, or x and y are swapped. Set the true one with "
            "gdf.set_crs(crs, allow_override=True), or swap them with "
            "gdf.set_geometry(gdf.geometry.transform(lambda xy: xy[:, ::-1]))."
        )
    ellipsoid = crs.ellipsoid
    assert ellipsoid is not None  # every geographic CRS has one
    radius = (2 * ellipsoid.semi_major_metre + ellipsoid.semi_minor_metre) / 3
    return Locations(geometry, index, present, radius)


def lexicographic_order(points: Floats) -> Integers:
    """Sort rows by their first coordinate, then their second, and so on."""
    rows = np.argsort(points[:, 0])
    first = points[:, 0].take(rows)
    return np.lexsort(points.T[::-1]) if (first[1:] == first[:-1]).any() else rows


def repeats_previous(points: Floats) -> Mask:
    """Mark the sorted points that coincide with the one before."""
    repeats = np.ones(len(points), bool)
    repeats[0] = False
    for axis in points.T:
        repeats[1:] &= axis[1:] == axis[:-1]
    return repeats


def fingerprints(table: Floats) -> Integers:
    """Hash each row of floats to 64 bits."""
    found = np.zeros(len(table), np.uint64)
    for rows in spans(len(table), _RUN):
        run = found[rows]
        for column in table[rows].T:
            run ^= (column + 0.0).view(np.uint64)  # adding 0 turns −0 into 0
            run ^= run >> np.uint64(32)
            run *= np.uint64(0x9E3779B97F4A7C15)
    return found
