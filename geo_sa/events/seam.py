"""Polygons are made valid, and those in degrees are cut at the antimeridian."""

from __future__ import annotations

from functools import partial

import numpy as np
import shapely
import shapely.affinity

from .._kernels import Array
from ..inputs.geometry.outlines import read_outlines, unwrap


def valid_polygons(shapes: Array) -> Array:
    """New geometries that are valid. Lines, points and missing shapes become empty."""
    valid = shapely.transform(shapes, lambda xy: xy)
    invalid = ~shapely.is_valid(valid)
    valid[invalid] = shapely.make_valid(valid[invalid])
    for row in np.flatnonzero(~np.isin(shapely.get_type_id(valid), (3, 6))):
        parts = shapely.get_parts(shapely.get_parts(valid[row]))
        valid[row] = shapely.union_all(parts[shapely.get_dimensions(parts) == 2])
    return valid


def cut_at_seam(degrees: Array, *, always_short: bool = False) -> Array:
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
    return within_one_turn(valid_polygons(whole))


def within_one_turn(whole: Array) -> Array:
    """Bring the parts of valid polygons that lie beyond ±180° back, in place."""
    west, _, east, _ = shapely.bounds(whole).T
    for turn, is_beyond in (360, east <= -180), (-360, west >= 180):
        shift = partial(np.add, [turn, 0])
        whole[is_beyond] = shapely.transform(whole[is_beyond], shift)
    for row in np.flatnonzero(np.abs(shapely.bounds(whole)[:, ::2]).max(axis=1) > 180):
        turns = [shapely.affinity.translate(whole[row], x) for x in (-360, 0, 360)]
        parts = shapely.intersection(turns, shapely.box(-180, -90, 180, 90))
        whole[row] = shapely.union_all(valid_polygons(parts))
    return whole


def _unwrapped_ring(ring: shapely.Geometry) -> shapely.Geometry:
    """The polygon of a ring whose longitudes run on. One around a pole is closed there."""
    lon, lat = shapely.get_coordinates(ring).T
    lon = np.unwrap(lon, period=360)
    if abs(lon[-1] - lon[0]) > 180:
        pole = np.copysign(90, lat.mean())
        lon = np.append(lon, [lon[-1], lon[0]])
        lat = np.append(lat, [pole, pole])
    return shapely.Polygon(np.column_stack([lon, lat]))


def _unwrapped_polygons(shape: shapely.Geometry) -> shapely.Geometry:
    """Within ±180°: the shells of a shape that circles a pole, less their holes."""
    parts = []
    for polygon in shapely.get_parts(shape):
        shell, *holes = cut_at_seam(shapely.get_rings(polygon), always_short=True)
        parts.append(shell.difference(shapely.union_all(holes)))
    return shapely.union_all(parts)
