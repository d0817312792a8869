"""Longitude and latitude as points in 3-D, where there is no seam and no pole."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from .._runtime import Array

EARTH_RADIUS = (2 * 6_378_137.0 + 6_356_752.314245179) / 3
"""The mean radius of WGS 84, in meters."""

_POINT = 0  # shapely's type ids
_POLYGON = 3
_MULTIPOINT = 4


def unit_vectors(degrees: Array) -> Array:
    """Map (lon, lat) rows to the unit sphere. One place always gives one vector."""
    lon, lat = degrees.T
    lon = np.radians(
        np.where(lon >= 180, lon - 360, np.where(lon < -180, lon + 360, lon))
    )
    ring = np.where(np.abs(lat) >= 90, 0.0, np.cos(np.radians(lat)))
    return np.column_stack(
        [ring * np.cos(lon), ring * np.sin(lon), np.sin(np.radians(lat))]
    )


def chord(arc: Any, radius: float) -> Any:
    """The straight distance that spans a distance along the sphere."""
    straight = 2 * radius * np.sin(np.minimum(arc / (2 * radius), np.pi / 2))
    return np.where(arc >= np.pi * radius, straight * (1 + 1e-12), straight)[()]


def arc(chord: Any, radius: float) -> Any:
    """The distance along the sphere that a straight distance spans."""
    return 2 * radius * np.arcsin(np.minimum(chord / (2 * radius), 1))


def centroids(shapes: Array, to_degrees: float) -> Array:
    """Unit vectors toward the centers of mass of non-empty shapes.

    Edges are arcs of great circles. As in the plane, a shape is weighed by its area,
    or by its length if it has no area, or else by its vertices.
    """
    if (shapely.get_type_id(shapes) == _POINT).all():
        return unit_vectors(shapely.get_coordinates(shapes) * to_degrees)
    n = len(shapes)
    parts = shapes
    owner = np.arange(n)
    while (shapely.get_type_id(parts) >= _MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    solid = shapely.get_type_id(parts) == _POLYGON
    rings, polygon = shapely.get_rings(parts[solid], return_index=True)
    paths = np.concatenate([rings, parts[~solid]])
    owner = np.concatenate([owner[solid][polygon], owner[~solid]])
    sign = np.zeros(len(paths))  # 1 for a shell, -1 for a hole, 0 for a line or point
    sign[: len(rings)] = np.where(np.diff(polygon, prepend=-1) > 0, 1, -1)

    coordinates, path = shapely.get_coordinates(paths, return_index=True)
    vertex = unit_vectors(coordinates * to_degrees)
    edge = np.flatnonzero(path[1:] == path[:-1])
    start = vertex[edge]
    end = vertex[edge + 1]
    on = path[edge]
    length = arc(np.linalg.norm(end - start, axis=1), 1.0)

    # The integral of position over a region is half the sum, along its boundary, of
    # (θ / sin θ) a × b. Measuring from a vertex keeps the digits of a small ring.
    origin = vertex[np.searchsorted(path, on)]
    bulge = 1 / np.maximum(np.sinc(length / np.pi), 1e-9) - 1
    swept = np.cross(start - origin, end - origin) + bulge[:, None] * np.cross(
        start, end
    )
    moment = _sums(swept, on, len(paths))
    along = _sums(length[:, None] * (start + end), on, len(paths))
    sign *= np.sign((moment * along).sum(axis=1))  # whichever way the ring winds

    by_area = _sums(moment * sign[:, None], owner, n)
    by_length = _sums(along, owner, n)
    has_length = by_length.any(axis=1, keepdims=True)
    center = _unit(np.where(has_length, by_length, _sums(vertex, owner[path], n)))
    # An area can be mere rounding, or the lobes of an invalid ring can cancel and
    # throw its center out of reach of the outline. Such a shape counts as a line.
    rows = np.flatnonzero(np.linalg.norm(by_area, axis=1) > 1e-14)
    inside = _unit(by_area[rows])
    radii = np.zeros(n)
    np.maximum.at(
        radii, owner[path], np.linalg.norm(vertex - center[owner[path]], axis=1)
    )
    near = np.linalg.norm(inside - center[rows], axis=1) <= radii[rows]
    center[rows[near]] = inside[near]
    return center


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _sums(vectors: Array, group: Array, groups: int) -> Array:
    return np.column_stack([np.bincount(group, axis, groups) for axis in vectors.T])
