"""Boxes that are turned to fit the points under each node of a k-d tree.

An upright box stands off from a slanted arc by a share of its length, and a turned one
only by the arc's bulge. Between two rings, a search then visits about log n nodes in
place of √n.
"""

from __future__ import annotations

import numpy as np

from .._kernels import Floats, int64, jit_inline
from .._kernels.kdtree import KDTree, axes

_ROUNDING_RTOL = 1e-13  # of a length: more than turning it can add


def turned_boxes(index: KDTree) -> Floats:
    """For each node and principal axis: its direction, then the least and most along it.

    Those are measured from the node's first point. Every other level prunes almost as
    well as all would, so the rest hold zeros, which rule out nothing. O(d² n log n).
    """
    dimensions = index.points.shape[1]
    boxes = np.zeros((len(index.span), dimensions, dimensions + 2))
    columns = np.ascontiguousarray(index.points.T)
    for level in range(len(index.span).bit_length() - 3, -1, -2):
        nodes = slice(1 << level, 2 << level)
        start, stop = index.span[nodes].T.astype(np.int64)
        # A node that is one point short of the rest repeats its last.
        slots = start[:, None] + np.arange((stop - start).max())
        slots = np.minimum(slots, stop[:, None] - 1)
        offsets = columns.take(slots, axis=1).transpose(1, 0, 2)
        offsets = offsets - offsets[:, :, :1]
        centered = offsets - offsets.mean(axis=2, keepdims=True)
        directions = np.linalg.eigh(centered @ offsets.swapaxes(1, 2))[1].swapaxes(1, 2)
        along = directions @ offsets
        low, high = along.min(axis=2), along.max(axis=2)
        margin = _ROUNDING_RTOL * (high - low).max(axis=1, keepdims=True)
        boxes[nodes] = np.dstack([directions, low - margin, high + margin])
    return boxes


@jit_inline
def squared_turned_gap(index: KDTree, boxes: Floats, slot: int, node: int) -> float:
    """From a point to a node's turned box: never above the distance to a point inside."""
    dimensions = axes(index)
    origin = int64(index.span[node, 0])
    total = 0.0
    for turned in range(dimensions):
        along = 0.0
        for axis in range(dimensions):
            offset = index.points[slot, axis] - index.points[origin, axis]
            along += boxes[node, turned, axis] * offset
        low, high = boxes[node, turned, dimensions], boxes[node, turned, dimensions + 1]
        gap = along - min(max(along, low), high)
        total += gap * gap
    return total * (1 - _ROUNDING_RTOL)
