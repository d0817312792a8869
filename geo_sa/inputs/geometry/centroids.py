"""Centers of mass on the sphere. Edges are arcs of great circles.

As in the plane, a shape is weighed by its area, or by its length if it has no area, or
else by its vertices.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..._kernels import Array, Floats, Integers, Job, jit, jit_inline, spans
from .outlines import HOLE, SHELL, Outlines, read_outlines, subdivided, unwrap
from .sphere import unit_vectors

Vector = tuple[float, float, float]

_SMALL_ANGLE = 0.02  # radians, below which the series here are exact to rounding
_NO_AREA = 1e-14  # of the unit sphere: an area this small is the rounding of a line
_HALF_TURN = 180.0
_TASK = 4096  # shapes


def centroids(shapes: Array, bounds: Floats, to_degrees: float) -> Floats:
    """Unit vectors toward the centers of non-empty shapes, whose bounds are given."""
    if (bounds[:, :2] == bounds[:, 2:]).all():
        return unit_vectors(bounds[:, :2] * to_degrees)
    outlines = read_outlines(shapes)
    if to_degrees != 1:
        outlines.xy[:] *= to_degrees
    bands = np.empty(0, int)
    if (bounds[:, 2] - bounds[:, 0]).max() * to_degrees >= _HALF_TURN:
        unwrap(outlines, 2 * _HALF_TURN)
        bands = _zonal_bands(outlines)
        # The arc between the ends of a long edge would go the other way round.
        steps = np.abs(np.diff(outlines.xy[:, 0], append=0))
        is_long = (steps >= _HALF_TURN) & (steps < 2 * _HALF_TURN)
        outlines = subdivided(outlines, np.where(is_long, steps, 1))
    centers = np.empty((len(shapes), 3))
    with Job("centroids", quick=len(outlines.xy) < 50_000) as job:
        tasks = spans(len(shapes), _TASK)
        job.map(lambda task: _centers(outlines, task.start, task.stop, centers), tasks)
    flat = shapely.get_coordinates(shapely.centroid(shapes[bands]))
    centers[bands] = unit_vectors(flat * to_degrees)
    return centers


def _zonal_bands(outlines: Outlines) -> Integers:
    """The shapes that circle the globe. Their centers of mass all lie on its axis."""
    west, east = outlines.ranges(0)
    south, north = outlines.ranges(1)
    x = outlines.xy[:, 0]
    closed = x[outlines.first_vertex[:-1]] == x[outlines.first_vertex[1:] - 1]
    circling = (
        np.isclose(east - west, 2 * _HALF_TURN)
        & closed
        & (np.maximum(-south, north) < 90)
    )
    return np.unique(outlines.owners[circling])


@jit_inline
def _plus(one: Vector, factor: float, other: Vector) -> Vector:
    return (
        one[0] + factor * other[0],
        one[1] + factor * other[1],
        one[2] + factor * other[2],
    )


@jit_inline
def _dot(one: Vector, other: Vector) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


@jit_inline
def _cross(a: Vector, b: Vector) -> Vector:
    return (
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    )


@jit_inline
def _unit(vector: Vector) -> Vector:
    return _plus((0.0, 0.0, 0.0), 1 / np.sqrt(_dot(vector, vector)), vector)


@jit_inline
def _squared_chord(one: Vector, other: Vector) -> float:
    step = _plus(one, -1.0, other)
    return _dot(step, step)


@jit_inline
def _angle(degrees: float) -> Vector:
    """An angle with its sine and cosine."""
    return degrees, np.sin(np.radians(degrees)), np.cos(np.radians(degrees))


@jit_inline
def _sin_cos_near(base: Vector, degrees: float) -> tuple[float, float]:
    """The sine and cosine of an angle near `base`, by series: five times the speed."""
    step = np.radians(degrees - base[0])
    if abs(step) > _SMALL_ANGLE:
        return np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    square = step * step
    sine = step * (1 - square * (1 / 6 - square * (1 / 120 - square * (1 / 5040))))
    versine = square * (1 / 2 - square * (1 / 24 - square * (1 / 720)))  # 1 − cosine
    _, base_sine, base_cosine = base
    sine_change = base_cosine * sine - base_sine * versine
    cosine_drop = base_sine * sine + base_cosine * versine
    return base_sine + sine_change, base_cosine - cosine_drop


@jit_inline
def _vector(xy: Floats, vertex: int, longitude: Vector, latitude: Vector) -> Vector:
    sin_x, cos_x = _sin_cos_near(longitude, xy[vertex, 0])
    sin_y, cos_y = _sin_cos_near(latitude, xy[vertex, 1])
    return cos_y * cos_x, cos_y * sin_x, sin_y


@jit_inline
def _arc(squared_chord: float) -> tuple[float, float]:
    """The angle θ of a chord, and θ / sin θ − 1."""
    if squared_chord < _SMALL_ANGLE**2:
        arc_per_chord = 1 + squared_chord * (1 / 24 + squared_chord * (3 / 640))
        series = 1 / 6 + squared_chord * (1 / 30 + squared_chord * (1 / 140))
        return np.sqrt(squared_chord) * arc_per_chord, squared_chord * series
    angle = 2 * np.arcsin(min(np.sqrt(squared_chord) / 2, 1.0))
    return angle, angle / max(np.sin(angle), _NO_AREA) - 1


@jit
def _path_sums(xy: Floats) -> tuple[Vector, Vector, Vector]:
    """The integrals of position inside a path and along it, and its sum at the vertices.

    The first is the sum over the edges of (θ / sin θ) a × b. Measuring from a
    vertex keeps the digits of a small ring. O(vertices).
    """
    longitude, latitude = _angle(xy[0, 0]), _angle(xy[0, 1])
    origin = start = corners = _vector(xy, 0, longitude, latitude)
    inside = along = (0.0, 0.0, 0.0)
    for vertex in range(1, len(xy)):
        end = _vector(xy, vertex, longitude, latitude)
        length, excess = _arc(_squared_chord(start, end))
        swept = _cross(_plus(start, -1.0, origin), _plus(end, -1.0, origin))
        inside = _plus(inside, 1.0, _plus(swept, excess, _cross(start, end)))
        along = _plus(along, length, _plus(start, 1.0, end))
        corners = _plus(corners, 1.0, end)
        start = end
    return inside, along, corners


@jit
def _within_reach(xy: Floats, center: Vector, point: Vector) -> bool:
    """Whether some vertex is as far from the center as a point is. O(vertices)."""
    for vertex in range(len(xy)):
        corner = _vector(xy, vertex, _angle(xy[vertex, 0]), _angle(xy[vertex, 1]))
        if _squared_chord(corner, center) >= _squared_chord(point, center):
            return True
    return False


@jit
def _centers(outlines: Outlines, first: int, stop: int, out: Floats) -> None:
    """Sum each shape's paths into its center, for a run of shapes. O(vertices)."""
    xy, first_vertex, first_path, roles = outlines
    for shape in range(first, stop):
        by_area = by_length = by_vertex = (0.0, 0.0, 0.0)
        for path in range(first_path[shape], first_path[shape + 1]):
            vertices = xy[first_vertex[path] : first_vertex[path + 1]]
            inside, along, corners = _path_sums(vertices)
            if roles[path] >= SHELL:
                winding = np.sign(_dot(inside, along))
                sign = -winding if roles[path] == HOLE else winding
                by_area = _plus(by_area, sign, inside)
            by_length = _plus(by_length, 1.0, along)
            by_vertex = _plus(by_vertex, 1.0, corners)
        center = _unit(by_length if _dot(by_length, by_length) else by_vertex)
        # The lobes of an invalid ring can cancel, and throw its center out of reach of
        # the outline. Such a shape counts as a line.
        own = xy[first_vertex[first_path[shape]] : first_vertex[first_path[shape + 1]]]
        has_area = _dot(by_area, by_area) > _NO_AREA**2
        if has_area and _within_reach(own, center, _unit(by_area)):
            center = _unit(by_area)
        out[shape, 0], out[shape, 1], out[shape, 2] = center
