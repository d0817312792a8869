"""The study area when none is given, and the stray events that would stretch it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._kernels import Array

_BINS = 128  # along each axis, to find the events that cannot be on the hull
_SAMPLED = 10_000
_CORE = 0.9  # the share of the events that are never strays
_STRAY_GAP = 3.0  # strays lie this many times further from the center than all the rest
_FEWEST = 20  # events, among which a stray can be told
_FEWEST_PLACES = 6


def convex_hull(xy: Array) -> Any:
    """The hull of many points, from the few that can be on it.

    A bin with occupied bins beyond all four of its corners lies inside the hull.
    """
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


def strays(points: Array) -> Array:
    """The positions of the points that lie far beyond all the others.

    They are few, or else at few places, however many events share each.
    """
    if len(points) < _FEWEST:
        return np.empty(0, np.int64)
    some = points[:: len(points) // _SAMPLED + 1]
    box = np.array([(axis.min(), axis.max()) for axis in points.T]).T
    places = pd.DataFrame(some).drop_duplicates().to_numpy()
    if _FEWEST_PLACES <= len(places) < len(some):
        far = _beyond(points, places, box)
        if len(far):
            return far
    return _beyond(points, some, box)


def _beyond(points: Array, usual: Array, box: Array) -> Array:
    """The points beyond a wide gap around most of the `usual` ones. `box` holds them all."""
    none = np.empty(0, np.int64)
    center = np.median(usual, axis=0)
    core = np.quantile(np.linalg.norm(usual - center, axis=1), _CORE, method="lower")
    farthest = np.linalg.norm(np.abs(box - center).max(axis=0))
    if core == 0 or farthest <= _STRAY_GAP * core:
        return none
    distances = np.linalg.norm(points - center, axis=1)
    outer = np.sort(distances[distances >= core])
    gaps = np.flatnonzero(outer[1:] > _STRAY_GAP * outer[:-1])
    return np.flatnonzero(distances > outer[gaps[0]]) if len(gaps) else none
