"""Shapes that touch."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse

from ..._runtime import Array
from ..locations import (
    Locations,
    degrees_per_unit,
)


def contiguity(locations: Locations, kind: str) -> sparse.csr_array:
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
