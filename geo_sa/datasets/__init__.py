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

    Returns
    -------
    GeoDataFrame
        A row for each county, with its ``fips`` code and its ``name``. Shares, such as
        ``poverty`` and ``unemployment``, are fractions.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties()
    >>> counties[["fips", "name", "population", "poverty"]].head(3)
        fips     name  population  poverty
    0  01001  Autauga     48612.0    0.104
    1  01003  Baldwin    162586.0    0.102
    2  01005  Barbour     28414.0    0.221
    >>> len(counties), len(geo_sa.datasets.counties(contiguous=True))
    (3142, 3105)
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

    Returns
    -------
    GeoDataFrame
        A point for each sale.

    Examples
    --------
    >>> import geo_sa
    >>> sales = geo_sa.datasets.house_sales()
    >>> sales[["price", "yrbuilt", "TLA", "sold"]].head(3)
        price  yrbuilt   TLA       sold
    0  303000     1978  3273 1996-04-23
    1   92000     1957   920 1997-04-21
    2   90000     1937  1956 1993-11-01
    """
    columns = _arrays("house_sales.npz")
    points = shapely.points(columns.pop("_xy"))
    columns["sold"] = columns["sold"].astype("datetime64[ms]")
    return geopandas.GeoDataFrame(columns, geometry=points, crs=32122)


def counties_for_display() -> geopandas.GeoSeries:
    """The shapes of `counties`, laid out for a map of the whole country.

    The projection is equal-area. Alaska, at 35% of its scale, and Hawaii are moved
    below the other states, so draw with these shapes but never measure with them.

    Returns
    -------
    GeoSeries
        A shape for each of the 3,142 rows of ``counties()``.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties()
    >>> shapes = geo_sa.datasets.counties_for_display()
    >>> counties.set_geometry(shapes).sa.choropleth("poverty").get_title()
    'poverty'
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
