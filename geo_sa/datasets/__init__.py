"""Data that ships with the package."""

from __future__ import annotations

from importlib import resources
from itertools import pairwise
from typing import Any

import geopandas
import numpy as np
import shapely

__all__ = ["counties", "counties_for_display", "house_sales"]

_ALASKA_AND_HAWAII = ("02", "15")
_ISLAND_COUNTIES = ("25019", "53055")  # Nantucket and San Juan


def counties(*, contiguous: bool = False) -> geopandas.GeoDataFrame:
    """Load 17 variables for the 3,142 counties of the United States, in EPSG:4269.

    This is ordinary real data. Some values are missing, Falls Church has an empty
    geometry, Aleutians West crosses the antimeridian, and some counties are islands.
    ``CREDITS.md``, beside this module, gives the sources and their licenses.

    Parameters
    ----------
    contiguous : bool
        Keep only the 3,105 counties of the contiguous states that have a shape and a
        neighbor, numbered from 0, in the equal-area EPSG:5070. Only the four columns of
        1980 then have missing values.

    Examples
    --------
    >>> counties().shape
    (3142, 20)
    >>> counties(contiguous=True).shape
    (3105, 20)
    """
    columns = _arrays("counties.npz")
    wkb = columns.pop("_wkb").tobytes()
    offsets = columns.pop("_offsets").tolist()
    shapes = shapely.from_wkb([wkb[start:stop] for start, stop in pairwise(offsets)])
    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=4269)
    if not contiguous:
        return frame
    apart = frame["fips"].str.startswith(_ALASKA_AND_HAWAII + _ISLAND_COUNTIES)
    return frame[~(apart | frame.is_empty)].to_crs(5070).reset_index(drop=True)


def house_sales() -> geopandas.GeoDataFrame:
    """Load 25,357 sales of houses in Lucas County, Ohio, from 1993 to 1998.

    The points are in meters, in EPSG:32122, and most of them are in Toledo. The columns are
    ``price`` in dollars, ``yrbuilt``, the living area ``TLA`` and the ``lotsize`` in square
    feet, the material of the ``wall``, and the date ``sold``.

    Examples
    --------
    >>> house_sales().shape
    (25357, 7)
    """
    columns = _arrays("house_sales.npz")
    points = shapely.points(columns.pop("_xy"))
    columns["sold"] = columns["sold"].astype("datetime64[ms]")
    return geopandas.GeoDataFrame(columns, geometry=points, crs=32122)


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


def _arrays(name: str) -> dict[str, Any]:
    """Plain arrays load faster than a GeoPackage, and need no GDAL."""
    path = resources.files(__package__) / name
    with path.open("rb") as file, np.load(file) as arrays:
        return {column: arrays[column] for column in arrays.files}
