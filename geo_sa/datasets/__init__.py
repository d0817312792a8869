"""Data that ships with the package."""

from __future__ import annotations

from importlib import resources
from itertools import pairwise

import geopandas
import numpy as np
import shapely

__all__ = ["counties", "counties_for_display"]


def counties() -> geopandas.GeoDataFrame:
    """Load 17 variables for the 3,142 counties of the United States, in EPSG:4269.

    This is ordinary real data. Some values are missing, Falls Church has an empty
    geometry, Aleutians West crosses the antimeridian, and some counties are islands.
    ``CREDITS.md``, beside this module, gives the sources and their licenses.

    Examples
    --------
    >>> counties().shape
    (3142, 20)
    """
    # Plain arrays load faster than a GeoPackage, and need no GDAL.
    path = resources.files(__package__) / "counties.npz"
    with path.open("rb") as file, np.load(file) as arrays:
        columns = {name: arrays[name] for name in arrays.files}
    wkb = columns.pop("_wkb").tobytes()
    offsets = columns.pop("_offsets").tolist()
    shapes = shapely.from_wkb([wkb[start:stop] for start, stop in pairwise(offsets)])
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=4269)


def counties_for_display() -> geopandas.GeoSeries:
    """The shapes of `counties`, laid out for a map of the whole country.

    The projection is equal-area. Alaska, at 35% of its scale, and Hawaii are moved
    below the other states, so draw with these shapes but never measure with them.

    Examples
    --------
    >>> ax = counties().set_geometry(counties_for_display()).sa.choropleth("poverty")
    """
    frame = counties()
    shapes = frame.geometry.to_crs(5070).to_numpy().copy()
    insets = {
        "02": ("EPSG:3338", 0.35, (-1.85e6, 0.05e6)),
        "15": ("ESRI:102007", 1.0, (-0.85e6, -0.45e6)),
    }
    for state, (crs, scale, (x, y)) in insets.items():
        rows = frame["fips"].str.startswith(state).to_numpy(bool)
        moved = (
            frame.geometry[rows]
            .to_crs(crs)
            .affine_transform([scale, 0, 0, scale, x, y])
        )
        shapes[rows] = moved.to_numpy()
    return geopandas.GeoSeries(shapes, frame.index, 5070, name="geometry")
