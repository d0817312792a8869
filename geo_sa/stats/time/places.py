"""The shapes of a result that has a row for each place of a panel."""

from __future__ import annotations

import geopandas
import pandas as pd

from ..._api.aliases import LocationsLike
from ...inputs.geometry.locations import Locations
from ...inputs.rows import Rows
from ...inputs.sample import geometry_for


def shapes_of_places(
    gdf: LocationsLike | None, own: Locations | None, rows: Rows
) -> geopandas.GeoSeries:
    """Like `geometry_for`, but `gdf` may be the panel, whose columns name the places."""
    places = rows.labels
    keys = list(places.names)
    if isinstance(gdf, pd.DataFrame) and all(key in gdf.columns for key in keys):
        table = gdf.drop_duplicates(keys).set_index(keys)
        is_named = places.isin(table.index).all()  # whatever the shapes look like
        gdf = table.loc[places] if is_named else table
    return geometry_for(gdf, own, rows)
