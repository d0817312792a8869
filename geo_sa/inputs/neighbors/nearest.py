"""The nearest neighbors of points."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..._api.limits import BYTES_PER_LINK, require_memory
from ..._api.no_result import NoResult
from ..._kernels import Array
from ..._numerics.centering import rescale
from ..geometry.locations import lexicographic_order, repeats_previous
from .weights import index_type


def kd_tree(points: Array) -> Any:
    """scipy's k-d tree, imported on first use."""
    from scipy.spatial import cKDTree

    return cKDTree(points)


def nearest(points: Array, k: int, threads: int) -> sparse.csr_array:
    """Link each point to k others. Ties go by coordinates, not by the order of rows."""
    n = len(points)
    if k >= n:
        raise NoResult(
            f"{k} nearest neighbors need more than {k} locations; got {n}. "
            f"Pass a smaller k, such as k={max(n // 3, 1)}.",
            n,
        )
    require_memory(
        n * k * BYTES_PER_LINK, f"{k:,} nearest neighbors", "Use a smaller k."
    )
    rows = lexicographic_order(points)
    points = rescale(points[rows])[0]  # or squared distances could overflow
    new_place = ~repeats_previous(points)
    place = np.cumsum(new_place) - 1
    starts = np.flatnonzero(new_place)
    first = starts[place]
    coincident = np.diff(starts, append=n)[place]
    rank = np.arange(n) - first
    neighbors = np.empty((n, k), np.int32)

    # More than k at one place link in a cycle. A search among them would be quadratic,
    # and would make the same few points everyone's neighbors.
    cyclic = coincident > k
    following = rank[cyclic, None] + np.arange(1, k + 1)
    neighbors[cyclic] = first[cyclic, None] + following % coincident[cyclic, None]
    candidates = np.flatnonzero(rank <= k)
    focal = np.flatnonzero(~cyclic)
    tree = kd_tree(points[candidates])
    found = candidates[tree.query(points[focal], k + 1, workers=threads)[1]]
    other = found != focal[:, None]
    other[other.all(axis=1), -1] = False
    neighbors[focal] = found[other].reshape(-1, k)

    neighbors[rows] = np.sort(rows[neighbors], axis=1)
    return sparse.csr_array(
        (np.ones(n * k), neighbors.ravel(), row_starts(n, k)), (n, n)
    )


def row_starts(n: int, k: int) -> Array:
    """Where each of n rows of k links begins, in integers wide enough for the last."""
    return np.arange(n + 1, dtype=index_type(n * k)) * k
