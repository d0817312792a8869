"""From coordinates to merges: the steps that all linkages share.

Points are sorted by their coordinates first, so no tie depends on the order of the
rows. Coincident points merge before all others, and a linkage sees each place once.
"""

from __future__ import annotations

import numpy as np

from .._api.no_result import NoResult
from .._kernels import Floats, Integers, Job
from .._numerics.centering import rescale
from ..inputs.geometry.locations import lexicographic_order, repeats_previous
from ._greedy import greedy_merges
from ._kdtree import kdtree_merges
from ._single import single_merges

LINKAGES = ("single", "average", "complete", "median", "centroid", "kdtree")
_QUICK_COORDINATES = 4000
_HEADROOM = 490  # binary digits above 1, which still leave room to sum squares


def point_merges(
    points: Floats, linkage: str, n_jobs: int | None
) -> tuple[Integers, Floats]:
    """Return the merged pairs, by scipy's cluster ids, and their heights."""
    n = len(points)
    rows = lexicographic_order(points)
    points = points.take(rows, axis=0)
    repeats = repeats_previous(points)
    starts = np.flatnonzero(~repeats)
    if len(starts) == 1:
        raise NoResult(
            f"All {n:,} locations are the same point, so they have no spatial order. "
            "Check the coordinates.",
            n,
        )
    # A power of two is exact, and keeps squared distances from overflowing or vanishing.
    places, exponent = rescale(points.take(starts, axis=0))
    places *= 2.0**_HEADROOM
    exponent -= _HEADROOM
    counts = np.diff(starts, append=n)

    quick = places.size < _QUICK_COORDINATES
    with Job(f"{linkage} order", n_jobs, total=len(places) - 1, quick=quick) as job:
        if linkage == "single":
            pairs, heights = single_merges(places, job)
        elif linkage == "kdtree":
            pairs, heights = kdtree_merges(places, job)
        else:
            pairs, heights = greedy_merges(places, counts, linkage, job)

    # Each repeat joins the cluster of the rows before it at the same place.
    repeated = np.flatnonzero(repeats)
    cluster = rows.astype(np.int32)
    cluster[repeated] = n + np.arange(len(repeated))
    coincident = np.column_stack([cluster[repeated - 1], rows[repeated]])
    later = np.arange(n + len(repeated), 2 * n - 1, dtype=np.int32)
    names = np.concatenate([cluster[starts + counts - 1], later])
    return (
        np.concatenate([coincident.astype(np.int32), names.take(pairs)]),
        np.concatenate([np.zeros(len(repeated)), np.ldexp(heights, exponent)]),
    )
