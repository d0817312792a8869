"""The polygons that a user gives, as the cells or as the study area, meet the events."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pyproj
import shapely

from .._kernels import Array, Floats, Integers
from .globe import STRAIGHT_DEGREES, Globe, is_on_globe, wrapped
from .partitions import Partitions
from .polygons import prepared_copy

_WIDE = 270  # degrees: an edge this long is otherwise taken the short way round
_STRAIGHT_METERS = 2_000
_MOST_PIECES = 20_000  # of the longest edge that a set of polygons could have
_TORN = 100  # times the straight length: a piece that a projection has torn
_LONG_EDGE = 50  # times the straight length: such an edge may bend visibly
_ROUNDING = 0.01  # of the straight length


class Zones(NamedTuple):
    """Polygons in the CRS in which the events are counted."""

    given: (
        geopandas.GeoSeries
    )  # with the user's own vertices, where those show the shape
    exact: Array  # with more, so that each edge runs as it did in its own CRS


class Meeting(NamedTuple):
    """The CRS in which the events are counted, and the polygons in it."""

    crs: pyproj.CRS | None
    zones: dict[str, Zones]


def read_polygons(given: Any, crs: pyproj.CRS | None, name: str) -> geopandas.GeoSeries:
    """Check some shapes. Those with no CRS are taken to be in the events', `crs`."""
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
    if shapes.crs is None:
        return shapes.set_crs(crs) if crs else shapes
    if crs is None:
        raise ValueError(
            f"{name} has a CRS, and the events have none. Say which they are in, with "
            "events.set_crs(...)."
        )
    return shapes


def meet(
    crs: pyproj.CRS | None,
    xy: Partitions[Array],
    polygons: dict[str, geopandas.GeoSeries],
) -> Meeting:
    """In the events' CRS; or if that cannot hold some polygons, in theirs."""
    drawn = {name: _as_meant(each, xy, crs) for name, each in polygons.items()}
    for target in crs, *(each.crs for each in polygons.values() if each.crs != crs):
        zones = {
            name: Zones(_to_show(each, exact, target), exact)
            for name, each in polygons.items()
            if (exact := _moved(drawn[name], each.crs, target)) is not None
        }
        if len(zones) == len(polygons):
            return Meeting(target, zones)
    raise ValueError(
        "Neither the CRS of into nor that of within can hold the polygons of both. Put "
        "them in longitude and latitude, with to_crs(4326)."
    )


def transformed(
    xy: Floats, source: pyproj.CRS | None, target: pyproj.CRS | None
) -> Floats:
    """Points in another CRS; infinite where it cannot hold them."""
    if source == target:
        return xy
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def _to_show(
    polygons: geopandas.GeoSeries, exact: Array, crs: pyproj.CRS | None
) -> geopandas.GeoSeries:
    """Moving only the corners of a large box would give it another shape."""
    if polygons.crs == crs:
        return polygons
    shapes = np.asarray(polygons.array)
    edges = np.maximum(shapely.get_num_coordinates(shapes) - 1, 1)
    longest = _LONG_EDGE * _straight_length(polygons.crs)
    is_coarse = shapely.length(shapes) / edges > longest
    shown = np.array(polygons.to_crs(crs).array)
    shown[is_coarse] = exact[is_coarse]
    if is_on_globe(crs) and is_coarse.any():
        globe = Globe(crs)
        shown[is_coarse] = globe.in_crs(globe.polygons(exact[is_coarse]))
    return geopandas.GeoSeries(shown, polygons.index, crs, name=polygons.name)


def _as_meant(
    polygons: geopandas.GeoSeries, xy: Partitions[Array], crs: pyproj.CRS | None
) -> Array:
    """Give more vertices to shapes whose long edges do go the long way round the globe.

    A box from 170° W to 170° E has the same corners as one across the antimeridian.
    """
    shapes = np.array(polygons.array)
    if not is_on_globe(polygons.crs):
        return shapes
    globe = Globe(polygons.crs)
    west, south, east, _ = shapely.bounds(shapes).T
    lon_west = globe.degrees(np.column_stack([west, south]))[:, 0]
    lon_east = globe.degrees(np.column_stack([east, south]))[:, 0]
    wide = np.flatnonzero(np.abs(lon_east - lon_west) >= _WIDE)
    wide = wide[shapely.is_valid(shapes[wide])]
    if len(wide) == 0:
        return shapes
    others = shapely.STRtree(shapely.point_on_surface(np.delete(shapes, wide)))
    drawn = shapely.segmentize(shapes[wide], (east - west)[wide] / 4)
    ways = [globe.polygons(np.array(x)) for x in zip(drawn, shapes[wide], strict=True)]
    events = xy.gather(partial(_events_each_way, ways, crs, polygons.crs))
    verdicts = [
        len(others.query(long, "contains")) == 0 and _goes_the_long_way(shape, *held)
        for shape, long, held in zip(shapes[wide], drawn, events, strict=True)
    ]
    # A band with no events goes the way of the others.
    is_long = [any(verdicts) if each is None else each for each in verdicts]
    shapes[wide[is_long]] = drawn[is_long]
    return shapes


def _events_each_way(
    ways: list[Array], source: pyproj.CRS | None, target: pyproj.CRS, xy: Floats
) -> Integers:
    """For each shape: the events in its long way, in its short way, and only in the short."""
    lon, lat = wrapped(Globe(target).degrees(transformed(xy, source, target))).T
    counts = []
    for both in map(prepared_copy, ways):
        in_long, in_short = (shapely.intersects_xy(way, lon, lat) for way in both)
        counts.append([in_long.sum(), in_short.sum(), (in_short & ~in_long).sum()])
    return np.array(counts)


def _goes_the_long_way(
    shape: shapely.Geometry, in_long: int, in_short: int, only_in_short: int
) -> bool | None:
    """The events tell, where only one way holds any; None if neither does.

    Where both do, a box goes the way that `shapely.box` was given its sides.
    """
    if in_long == in_short == 0:
        return None
    is_box = isinstance(shape, shapely.Polygon) and shape.equals(shape.envelope)
    runs_west_to_east = is_box and shape.exterior.is_ccw
    return bool(in_long > in_short and (runs_west_to_east or only_in_short == 0))


def _moved(
    shapes: Array, source: pyproj.CRS | None, target: pyproj.CRS | None
) -> Array | None:
    """Polygons in another CRS; None if it loses, tears or inverts them."""
    if source == target:
        return shapes
    assert source is not None and target is not None  # `read_polygons` saw to that
    straight = _straight_length(source)
    if source.is_geographic and target.is_geographic:
        fine = shapes
    else:
        if is_on_globe(source):
            globe = Globe(source)
            shapes = globe.in_crs(globe.polygons(shapes))
        bounds = shapely.total_bounds(shapes)
        straight = max(straight, (bounds[2:] - bounds[:2]).max() / _MOST_PIECES)
        fine = shapely.segmentize(shapes, straight)
    before = shapely.get_coordinates(fine)
    after = transformed(before, source, target)
    if not np.isfinite(after).all():
        return None
    moved = shapely.transform(fine, lambda _: after)
    if is_on_globe(target):  # whose seam and poles are seen to later
        return moved
    if _is_torn(before, after, source, target, straight):
        return None
    return None if _is_inside_out(shapes, moved, source, target) else moved


def _straight_length(crs: pyproj.CRS) -> float:
    """In the units of a CRS: an edge that stays straight in any other."""
    unit = crs.axis_info[0].unit_conversion_factor
    return (
        np.radians(STRAIGHT_DEGREES) if crs.is_geographic else _STRAIGHT_METERS
    ) / unit


def _is_torn(
    before: Floats,
    after: Floats,
    source: pyproj.CRS,
    target: pyproj.CRS,
    straight: float,
) -> bool:
    """Whether some points that were close together are now far apart."""
    were_close = np.hypot(*np.diff(before, axis=0).T) <= 2 * straight
    longest = _TORN * _straight_length(target) * straight / _straight_length(source)
    return bool((np.hypot(*np.diff(after, axis=0).T)[were_close] > longest).any())


def _is_inside_out(
    shapes: Array, moved: Array, source: pyproj.CRS, target: pyproj.CRS
) -> bool:
    """As a polygon is that holds the point opposite an azimuthal projection's center."""
    inner = shapely.transform(
        shapely.point_on_surface(shapes), lambda xy: transformed(xy, source, target)
    )
    apart = shapely.distance(moved, inner)
    return bool((apart > _ROUNDING * _straight_length(target)).any())
