"""The study area when none is given: the convex hull of the events."""

from __future__ import annotations

import numpy as np
import shapely

from .._kernels import Floats, Mask

_BINS = 128  # along each axis, to find the events that cannot be on the hull
_SAMPLED = 10_000


def hull_corners(xy: Floats) -> Floats:
    """The corners of the hull of any number of points."""
    return shapely.get_coordinates(convex_hull(xy)) if len(xy) else np.empty((0, 2))


def convex_hull(xy: Floats) -> shapely.Geometry:
    """The hull of many points, from the few that can be on it.

    A bin with occupied bins beyond all four of its corners lies inside the hull.
    """
    xy = xy[np.flatnonzero(~_in_inner_box(xy))]  # a mask is slow on rows
    keys = np.zeros(len(xy), np.int64)
    for axis in xy.T:
        low, high = axis.min(), axis.max()
        keys *= _BINS
        keys += ((axis - low) * ((_BINS - 1) / (high - low or 1))).astype(np.int64)
    occupied = np.bincount(keys, minlength=_BINS**2).reshape(_BINS, _BINS) > 0
    inside = occupied.copy()
    for turn in range(4):
        before = np.rot90(occupied, turn).cumsum(axis=0).cumsum(axis=1) > 0
        inside &= np.rot90(np.pad(before[:-1, :-1], (1, 0)), -turn)
    outer = xy[~inside.ravel()[keys]]
    return shapely.convex_hull(shapely.linestrings(np.vstack([outer, outer[:1]])))


def _in_inner_box(xy: Floats) -> Mask:
    """Mark most of the points at little cost: those with another beyond each corner."""
    x, y = xy.T
    some = xy[:: len(xy) // _SAMPLED + 1]
    east, north = (axis / (np.ptp(axis) or 1) for axis in some.T)
    northeast, southwest = some[[(east + north).argmax(), (east + north).argmin()]]
    southeast, northwest = some[[(east - north).argmax(), (east - north).argmin()]]
    inside = x > max(northwest[0], southwest[0])
    inside &= x < min(northeast[0], southeast[0])
    inside &= y > max(southwest[1], southeast[1])
    inside &= y < min(northwest[1], northeast[1])
    return inside
