"""Ranges of distance: one scale, or the edges of consecutive rings."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..._api.limits import MOST_RINGS
from ..._api.options import number_text, positive_number, whole_number
from ..._kernels import Floats
from ..neighbors.nearest import kd_tree
from ..values import to_float
from .locations import Locations


def read_scale(
    locations: Locations, d_min: float, d_max: float | None
) -> tuple[float, float]:
    """Check the bounds of a scale."""
    if d_max is None:
        raise ValueError(f"Give the scale, as d_max. {distance_range(locations)}")
    low = positive_number("d_min", d_min, or_zero=True)
    high = locations.given_distance("d_max", d_max)
    if low > high:
        raise ValueError(
            f"d_min must not exceed d_max; got {number_text(low)} and {number_text(high)}. "
            "Swap them."
        )
    return low, high


def read_edges(
    locations: Locations, bins: ArrayLike, max_distance: float | None
) -> Floats:
    """The edges of rings. A count is spread over a third of the map's diagonal."""
    if np.ndim(bins) == 0:
        if max_distance is not None:
            top = locations.given_distance("max_distance", max_distance)
        else:
            diagonal = np.linalg.norm(np.ptp(locations.points, axis=0))
            top = locations.to_arc(diagonal) / 3
        if top == 0:
            raise ValueError(
                "All the locations are the same point. Check the coordinates."
            )
        return np.linspace(0, top, whole_number("bins", bins, 1, MOST_RINGS) + 1)
    edges = to_float(bins, "bins").copy()
    if (
        edges.ndim != 1
        or len(edges) < 2
        or not (edges[0] >= 0 and (np.diff(edges) > 0).all())
    ):
        raise ValueError(
            "bins must be a count, or two or more rising distances from 0 up; got "
            f"{bins!r}."
        )
    whole_number("The number of bins", len(edges) - 1, 1, MOST_RINGS)
    if max_distance is not None:
        raise ValueError("Pass either the edges of the bins or max_distance, not both.")
    locations.given_distance("bins", edges[-1])
    return edges


def no_pair(locations: Locations, low: float, high: float) -> ValueError:
    """The error for a scale that holds no pair."""
    return ValueError(
        f"No two locations are from {number_text(low)} to {number_text(high)} apart. "
        f"{distance_range(locations)}"
    )


def distance_range(locations: Locations) -> str:
    """Say how far apart the locations are."""
    points = np.unique(locations.points, axis=0)
    least = 0.0
    if len(points) == len(locations):
        least = kd_tree(points).query(points, 2)[0][:, 1].min()
    greatest = 0.0
    for end in points[np.append(points.argmin(axis=0), points.argmax(axis=0))]:
        for _ in range(3):  # hopping to the farthest point soon finds a far pair
            distances = np.linalg.norm(points - end, axis=1)
            greatest = max(greatest, distances.max())
            end = points[distances.argmax()]
    least, greatest = locations.to_arc(np.array([least, greatest]))
    return (
        f"Distances in the data run from {number_text(least)} to about {number_text(greatest)} "
        f"({locations.metric})."
    )
