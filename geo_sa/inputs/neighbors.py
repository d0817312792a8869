"""Weights built from locations."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from scipy import sparse

from .._runtime import Array, spans, thread_count
from .._warnings import warn
from .limits import require_memory
from .locations import (
    Locations,
    degrees_per_unit,
    lexicographic_order,
    repeats_previous,
)
from .options import choice, counted, positive_number, whole_number
from .rows import Rows
from .values import labels_of
from .weights import Weights

KINDS = {
    "queen": (),
    "rook": (),
    "knn": ("k",),
    "band": ("threshold",),
    "inverse_distance": ("threshold", "power"),
}
"""Each kind of weights, with the options that it takes."""

BYTES_PER_LINK = 80
"""The peak while weights are built, standardized and used."""


def build_weights(
    locations: Locations,
    kind: str | None = None,
    n_jobs: int | None = None,
    **options: Any,
) -> Weights:
    """Build weights among locations that are all present."""
    if kind is None:
        fitting = [name for name, taken in KINDS.items() if set(options) <= set(taken)]
        default = "queen" if locations.polygonal else "knn"
        kind = fitting[0] if options and fitting else default
    kind = choice("The kind of weights", kind, KINDS, distance_band="band")
    if unknown := sorted(set(options) - set(KINDS[kind])):
        raise ValueError(
            f"{kind!r} weights take {' and '.join(KINDS[kind]) or 'no options'}; "
            f"got {', '.join(unknown)}."
        )
    if len(locations) < 2:
        raise ValueError(f"Weights need at least 2 locations; got {len(locations)}.")
    if kind in ("queen", "rook"):
        matrix, name = _contiguity(locations, kind), f"{kind} contiguity"
    elif kind == "knn":
        k = whole_number("k", options.get("k", 8), 1)
        matrix = _nearest(locations.points, k, thread_count(n_jobs))
        name = f"{counted(k, 'nearest neighbor')} ({locations.metric})"
    else:
        threshold: Any = options.get("threshold")
        if threshold is not None:
            threshold = locations.given_distance("threshold", threshold)
        elif kind == "band":
            threshold = least_band(locations)
        if kind == "band":
            matrix, name = band(locations, threshold), "distance band"
        else:
            power = positive_number("power", options.get("power", 1))
            matrix, name = (
                _inverse_distance(locations, threshold, power),
                "inverse distance",
            )
        reach = "" if threshold is None else f" to {threshold:,.6g}"
        name = f"{name}{reach} ({locations.metric})"
    return Weights(matrix, name, locations.index)


def weights_for_all_rows(
    locations: Locations, kind: str | None, **options: Any
) -> Weights:
    """Build weights with a row for every location. A missing one is an island."""
    present = np.flatnonzero(locations.present)
    if len(present) == len(locations):
        return build_weights(locations, kind, **options)
    missing = np.flatnonzero(~locations.present)
    warn(
        f"Found {counted(len(missing), 'row')} with no location "
        f"({labels_of(locations.index, missing)}). The weights keep them, as islands."
    )
    weights = build_weights(locations.take(present), kind, **options)
    return weights.spread(Rows(len(locations), present, locations.index))


def kd_tree(points: Array) -> Any:
    """scipy's k-d tree, imported on first use."""
    from scipy.spatial import cKDTree

    return cKDTree(points)


def _contiguity(locations: Locations, kind: str) -> sparse.csr_array:
    import geopandas
    from libpysal.graph import Graph

    if locations.geometry is None or not locations.polygonal:
        raise ValueError(
            f"{kind!r} weights need polygons. For points use 'knn' or 'band'."
        )
    half_turn = np.inf
    if locations.radius is not None:
        half_turn = 180 / degrees_per_unit(locations.geometry.crs)

    def close_seam(xy: Array) -> Array:
        xy[xy[:, 0] >= half_turn, 0] -= 2 * half_turn
        return xy

    # Contiguity only compares vertices, so these must be 2-D and have one spelling.
    shapes = shapely.transform(locations.geometry.to_numpy(), close_seam)
    for row in np.flatnonzero(shapely.get_type_id(shapes) == 7):  # as make_valid gives
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        shapes[row] = shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])
    graph = Graph.build_contiguity(geopandas.GeoSeries(shapes), rook=kind == "rook")
    matrix = sparse.csr_array(graph.sparse, dtype=np.float64, copy=True)
    matrix.eliminate_zeros()
    return matrix


def _nearest(points: Array, k: int, threads: int) -> sparse.csr_array:
    """Link each point to k others. Ties go by coordinates, not by the order of rows."""
    n = len(points)
    if k >= n:
        raise ValueError(
            f"{k} nearest neighbors need more than {k} locations; got {n}. "
            "Build weights with a smaller k, as in gdf.sa.weights('knn', k=3)."
        )
    require_memory(
        n * k * BYTES_PER_LINK, f"{k:,} nearest neighbors", "Use a smaller k."
    )
    rows = lexicographic_order(points)
    points = points[rows]
    new_place = ~repeats_previous(points)
    place, starts = np.cumsum(new_place) - 1, np.flatnonzero(new_place)
    first, crowd = starts[place], np.diff(starts, append=n)[place]
    turn = np.arange(n) - first
    neighbors = np.empty((n, k), np.int32)

    # More than k at one place link in a ring. A search among them would be quadratic,
    # and would make the same few points everyone's neighbors.
    ring = crowd > k
    following = turn[ring, None] + np.arange(1, k + 1)
    neighbors[ring] = first[ring, None] + following % crowd[ring, None]
    listed, seekers = np.flatnonzero(turn <= k), np.flatnonzero(~ring)
    found = listed[
        kd_tree(points[listed]).query(points[seekers], k + 1, workers=threads)[1]
    ]
    other = found != seekers[:, None]
    other[other.all(axis=1), -1] = False
    neighbors[seekers] = found[other].reshape(-1, k)

    neighbors[rows] = np.sort(rows[neighbors], axis=1)
    parts = np.ones(n * k), neighbors.ravel(), np.arange(n + 1, dtype=np.int32) * k
    return sparse.csr_array(parts, (n, n))


def least_band(locations: Locations) -> float:
    """The least distance that leaves no island."""
    points = locations.points[lexicographic_order(locations.points)]
    repeats = repeats_previous(points)
    alone = ~(repeats | np.append(repeats[1:], False))
    gaps = kd_tree(points[~repeats]).query(points[alone], 2)[0][:, 1]
    return float(locations.on_ground(gaps.max(initial=0.0)))


def inclusive(locations: Locations, distance: Any) -> Any:
    """A straight distance that holds `distance` despite rounding."""
    return locations.straight(distance) * (1 + 1e-12)


def require_pair_memory(tree: Any, reach: float, bytes_per_link: float) -> None:
    """Refuse at once if the pairs within `reach`, judged by a sample, cannot fit."""
    sample = tree.data[tree.indices[:: max(1, tree.n // 256)]]
    links = tree.n * (
        tree.query_ball_point(sample, reach, return_length=True).mean() - 1
    )
    require_memory(
        links * bytes_per_link,
        f"The roughly {links:,.0f} links within this distance",
        "Use a shorter distance, nearest neighbors or a sample of the rows.",
    )


def band(locations: Locations, distance: float) -> sparse.csr_array:
    """Link the points that are at most `distance` apart."""
    tree, reach = kd_tree(locations.points), inclusive(locations, distance)
    require_pair_memory(tree, reach, BYTES_PER_LINK)
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int32)
    ends = pairs.ravel(), pairs[:, ::-1].ravel()
    return sparse.csr_array((np.ones(pairs.size), ends), (tree.n, tree.n))


def link_lengths(locations: Locations, matrix: sparse.csr_array) -> Array:
    """The distance on the ground along each link."""
    focal = np.repeat(np.arange(len(locations), dtype=np.int32), np.diff(matrix.indptr))
    lengths = np.empty(matrix.nnz)
    for links in spans(matrix.nnz, 1 << 16):
        ends = focal[links], matrix.indices[links]
        squares = sum(
            (axis[ends[0]] - axis[ends[1]]) ** 2 for axis in locations.points.T
        )
        lengths[links] = locations.on_ground(np.sqrt(squares))
    return lengths


def _inverse_distance(
    locations: Locations, threshold: float | None, power: float
) -> sparse.csr_array:
    n = len(locations)
    if threshold is None:
        require_memory(
            n * n * BYTES_PER_LINK,
            f"Weights between all pairs of {n:,} locations",
            "Give a threshold, or use nearest neighbors.",
        )
        matrix = sparse.csr_array(~np.eye(n, dtype=bool))
    else:
        matrix = band(locations, threshold)
    lengths = link_lengths(locations, matrix)
    if not lengths.all():
        least = lengths[lengths > 0].min() if lengths.any() else 1.0
        warn(
            "Some points coincide, where inverse distance is infinite. They are "
            f"weighted as the closest distinct pair is, {least:,.6g} {locations.unit} "
            "apart."
        )
        lengths[lengths == 0] = least
    return sparse.csr_array((lengths**-power, matrix.indices, matrix.indptr), (n, n))
