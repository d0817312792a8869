"""Points within a distance of each other."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..._api.limits import BYTES_PER_LINK, require_memory
from ..._api.options import number_text
from ..._api.warnings import warn
from ..._kernels import Floats, Integers, spans
from ..._numerics.rounding import DISTANCE_RTOL
from ..geometry.locations import Locations, lexicographic_order, repeats_previous
from ..values import labels_of
from .nearest import kd_tree, row_starts
from .weights import binary_links

if TYPE_CHECKING:
    from scipy.spatial import KDTree


def min_threshold_distance(locations: Locations) -> float:
    """The least distance that leaves no island."""
    points = locations.points[lexicographic_order(locations.points)]
    repeats = repeats_previous(points)
    alone = ~(repeats | np.append(repeats[1:], False))
    gaps = kd_tree(points[~repeats]).query(points[alone], 2)[0][:, 1]
    return float(locations.to_arc(gaps.max(initial=0.0)))


def inclusive(locations: Locations, distance: Any) -> Any:
    """A straight distance that holds `distance` despite rounding."""
    widened = locations.to_chord(distance) * (1 + DISTANCE_RTOL)
    return widened + locations.coordinate_tolerance * (distance > 0)


def exclusive(locations: Locations, distance: float) -> float:
    """A straight distance that `distance` exceeds despite rounding."""
    narrowed = float(locations.to_chord(distance)) * (1 - DISTANCE_RTOL)
    return max(0.0, narrowed - locations.coordinate_tolerance)


def require_pair_memory(tree: KDTree, reach: float, bytes_per_link: float) -> None:
    """Refuse at once if the pairs within `reach`, estimated from a sample, cannot fit."""
    sample = tree.data[tree.indices[:: max(1, tree.n // 256)]]
    counts = tree.query_ball_point(sample, reach, return_length=True)
    links = tree.n * (counts.mean() - 1)
    require_memory(
        links * bytes_per_link,
        f"The roughly {links:,.0f} links within this distance",
        "Use a shorter distance, nearest neighbors or a sample of the rows.",
    )


def band(locations: Locations, distance: float) -> sparse.csr_array:
    """Link the points that are at most `distance` apart."""
    tree = kd_tree(locations.points)
    reach = inclusive(locations, distance)
    require_pair_memory(tree, reach, BYTES_PER_LINK)
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.int32)
    ends = pairs.ravel(), pairs[:, ::-1].ravel()
    return binary_links(ends, tree.n)


def link_lengths(locations: Locations, matrix: sparse.csr_array) -> Floats:
    """The distance on the ground along each link."""
    focal = np.repeat(np.arange(len(locations), dtype=np.int32), np.diff(matrix.indptr))
    lengths = np.empty(matrix.nnz)
    for links in spans(matrix.nnz, 1 << 16):
        ends = focal[links], matrix.indices[links]
        squares = sum(
            (axis[ends[0]] - axis[ends[1]]) ** 2 for axis in locations.points.T
        )
        lengths[links] = locations.to_arc(np.sqrt(squares))
    return lengths


def inverse_distance(
    locations: Locations, threshold: float | None, power: float
) -> sparse.csr_array:
    """Weigh the pairs within `threshold`, or all pairs, by distance to the −power."""
    n = len(locations)
    if threshold is None:
        require_memory(
            n * n * BYTES_PER_LINK,
            f"Weights between all pairs of {n:,} locations",
            "Give a threshold, or use nearest neighbors.",
        )
        others, starts, lengths = _all_pairs(locations)
    else:
        matrix = band(locations, threshold)
        others = matrix.indices
        starts = matrix.indptr
        lengths = link_lengths(locations, matrix)
    if not lengths.all():
        least = lengths[lengths > 0].min() if lengths.any() else 1.0
        rows = np.unique(others[lengths == 0])
        warn(
            "Some points coincide, where inverse distance is infinite (rows "
            f"{labels_of(locations.index, rows)}).",
            "They are weighted as the closest distinct pair is, "
            f"{number_text(least)} {locations.unit} apart. To avoid that, dissolve "
            "them into one row, or use nearest neighbors.",
        )
        lengths[lengths == 0] = least
    return sparse.csr_array((lengths**-power, others, starts), (n, n))


def _all_pairs(locations: Locations) -> tuple[Integers, Integers, Floats]:
    """The columns, the starts of the rows and the lengths of the links between all sites."""
    from scipy.spatial.distance import cdist

    n = len(locations)
    starts = row_starts(n, n - 1)
    others = np.arange(n - 1, dtype=starts.dtype)
    others = others + (others >= np.arange(n)[:, None])
    distances = cdist(locations.points, locations.points).ravel()
    off_diagonal = distances[1:].reshape(n - 1, n + 1)[:, :-1].ravel()
    return others.ravel(), starts, locations.to_arc(off_diagonal)
