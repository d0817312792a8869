"""The shapes of a result that has a row for each place of a panel."""

from __future__ import annotations

from typing import Any

import geopandas

from ...inputs.geometry.locations import Locations
from ...inputs.rows import Rows
from ...inputs.sample import geometry_for


def shapes_of_places(
    gdf: Any, own: Locations | None, rows: Rows
) -> geopandas.GeoSeries:
    """Like `geometry_for`, but `gdf` may be the panel, whose columns name the places."""
    places = rows.labels
    keys = list(places.names)
    if all(key in getattr(gdf, "columns", ()) for key in keys):
        gdf = gdf.drop_duplicates(keys).set_index(keys)
        if places.isin(gdf.index).all():  # matched by name, whatever they look like
            gdf = gdf.loc[places]
    return geometry_for(gdf, own, rows)
