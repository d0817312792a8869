"""Which of the user's polygons holds each event.

A tree of the polygons is searched once for each bucket of nearby events, and not once for
each event, which would need a shapely point for every one.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from scipy import sparse

from .._kernels import Array, Floats, Integers, spans

_SAMPLED = 20_000  # events, whose quantiles are the edges of the buckets
_EVENTS_PER_BUCKET = 8
_MOST_BUCKETS_PER_POLYGON = 4
_FEWEST_BUCKETS = 10_000  # however few the polygons
_RUN = 1 << 16  # events at a time
_MOST_TESTS = 1 << 23  # of an event against a box, at a time


def prepared_copy(shapes: Any) -> Any:
    """For one task alone: threads cannot share a prepared shape, and a pickle unprepares it."""
    copy = shapely.transform(shapes, lambda xy: xy)
    shapely.prepare(copy)
    return copy


def first_polygons(polygons: Array, xy: Floats) -> Integers:
    """For each point, the first polygon that covers it, or −1."""
    parts, owners = _parts(prepared_copy(polygons))
    shapely.prepare(parts)
    buckets, boxes = _buckets(xy, len(parts))
    pairs = shapely.STRtree(parts).query(boxes)
    nearby = sparse.csr_array(
        (np.ones(pairs.shape[1], bool), tuple(pairs)), (len(boxes), len(parts))
    )
    west, south, east, north = shapely.bounds(parts).T.copy()
    first = np.full(len(xy), len(polygons))
    by_bucket = np.argsort(buckets)  # which keeps a polygon's index in the cache
    most_nearby = int(np.diff(nearby.indptr).max(initial=1))
    for run in spans(len(xy), min(_RUN, _MOST_TESTS // most_nearby)):
        links = nearby[buckets[by_bucket[run]]].tocoo()
        events, part = by_bucket[run][links.row], links.col
        x, y = xy[events].T
        in_box = (west[part] <= x) & (x <= east[part])
        in_box &= (south[part] <= y) & (y <= north[part])
        events, part = events[in_box], part[in_box]
        hit = shapely.intersects_xy(parts[part], x[in_box], y[in_box])
        np.minimum.at(first, events[hit], owners[part[hit]])
    return np.where(first < len(polygons), first, -1)


def _parts(polygons: Array) -> tuple[Array, Integers]:
    """Single polygons, and whose they are. Scattered parts would share one huge box."""
    is_multiple = shapely.get_num_geometries(polygons) > 1
    parts, among = shapely.get_parts(polygons[is_multiple], return_index=True)
    owners = np.append(np.flatnonzero(~is_multiple), np.flatnonzero(is_multiple)[among])
    return np.append(polygons[~is_multiple], parts), owners


def _buckets(xy: Floats, polygons: int) -> tuple[Integers, Array]:
    """The bucket of each point, and the box of each bucket. None is empty."""
    wanted = max(_MOST_BUCKETS_PER_POLYGON * polygons, _FEWEST_BUCKETS)
    side = int(min(wanted, len(xy) / _EVENTS_PER_BUCKET) ** 0.5) + 1
    edges = np.quantile(
        xy[:: len(xy) // _SAMPLED + 1], np.linspace(0, 1, side + 1), 0
    ).T
    keys = np.zeros(len(xy), np.int64)
    for axis, lines in zip(xy.T, edges, strict=True):
        lines[[0, -1]] = axis.min(), axis.max()
        keys = keys * side + np.searchsorted(lines[1:-1], axis)
    is_used = np.bincount(keys) > 0
    column, row = np.divmod(np.flatnonzero(is_used), side)
    x, y = edges
    boxes = shapely.box(x[column], y[row], x[column + 1], y[row + 1])
    return (np.cumsum(is_used) - 1)[keys], boxes
