"""The polygons that a user gives: the cells, or the study area."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import shapely
import shapely.affinity


def read_polygons(given: Any, crs: Any, name: str) -> geopandas.GeoSeries:
    """Shapes in the events' CRS. Those with no CRS are taken to be in it."""
    if isinstance(given, shapely.Geometry):
        given = geopandas.GeoSeries([given])
    elif (
        isinstance(given, list | tuple | np.ndarray)
        and shapely.is_geometry(given).any()
    ):
        given = geopandas.GeoSeries(given)
    if not isinstance(given, geopandas.GeoSeries | geopandas.GeoDataFrame):
        raise TypeError(
            f"{name} must be polygons: a GeoDataFrame, a GeoSeries or a shapely geometry; "
            f"got {type(given).__name__}. For bounds, pass shapely.box(*bounds)."
        )
    shapes = given.geometry
    if not (shapely.get_dimensions(shapes.array) == 2).any():
        raise ValueError(
            f"{name} holds no polygon. Make some, as with buffer() or convex_hull."
        )
    if shapes.crs is None or shapes.crs == crs:
        return shapes.set_crs(crs) if shapes.crs is None and crs else shapes
    if crs is None:
        raise ValueError(
            f"{name} has a CRS, and the events have none. Say which they are in, with "
            "events.set_crs(...)."
        )
    return shapes.to_crs(crs)
