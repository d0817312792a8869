"""Which of the user's polygons holds each event.

A tree of the polygons is searched once for each bucket of nearby events, and not once for
each event, which would need a shapely point for every one.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse

from .._kernels import Array, spans

_SAMPLED = 20_000  # events, whose quantiles are the edges of the buckets
_EVENTS_PER_BUCKET = 8
_MOST_BUCKETS_PER_POLYGON = 4
_FEWEST_BUCKETS = 10_000  # however few the polygons
_RUN = 1 << 16  # events at a time


def first_polygons(polygons: Array, xy: Array) -> Array:
    """For each point, the first polygon that covers it, or −1."""
    shapely.prepare(polygons)
    buckets, boxes = _buckets(xy, len(polygons))
    pairs = shapely.STRtree(polygons).query(boxes)
    nearby = sparse.csr_array(
        (np.ones(pairs.shape[1], bool), tuple(pairs)), (len(boxes), len(polygons))
    )
    west, south, east, north = shapely.bounds(polygons).T.copy()
    first = np.full(len(xy), len(polygons))
    by_bucket = np.argsort(buckets)  # which keeps a polygon's index in the cache
    for run in spans(len(xy), _RUN):
        links = nearby[buckets[by_bucket[run]]].tocoo()
        events, polygon = by_bucket[run][links.row], links.col
        x, y = xy[events].T
        in_box = (west[polygon] <= x) & (x <= east[polygon])
        in_box &= (south[polygon] <= y) & (y <= north[polygon])
        events, polygon = events[in_box], polygon[in_box]
        hit = shapely.intersects_xy(polygons[polygon], x[in_box], y[in_box])
        np.minimum.at(first, events[hit], polygon[hit].astype(np.int64))
    return np.where(first < len(polygons), first, -1)


def _buckets(xy: Array, polygons: int) -> tuple[Array, Array]:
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
