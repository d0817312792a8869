"""Classes of shapes, drawn as a map."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import shapely
from matplotlib.colors import to_rgba_array

from .._runtime import Array
from ..inputs.locations import degrees_per_unit
from .canvas import Canvas
from .classes import Classes, Drawn


def draw_shapes(
    geometry: geopandas.GeoSeries,
    classes: Classes,
    canvas: Canvas,
    style: dict[str, Any],
) -> Drawn:
    """Draw shapes in the colors of their classes."""
    shown = np.flatnonzero(drawable(geometry))
    shown = shown[np.argsort(classes.codes[shown] != classes.background, kind="stable")]
    shapes = unbroken(geometry.iloc[shown])
    ax = canvas.axes(_figure_size(shapes))
    fills = to_rgba_array(classes.colors)[classes.codes[shown]]
    dimensions = shapely.get_dimensions(shapes.to_numpy())
    n = max(len(shapes), 1)
    defaults: list[dict[str, Any]] = [
        {"markersize": float(np.clip(25_000 / n, 1.5, 40)), "linewidth": 0},
        {"linewidth": 1.2},
        {"edgecolor": "white", "linewidth": min(0.5, 6 / n**0.5) if n < 20_000 else 0},
    ]
    for dimension in (2, 1, 0):
        if (chosen := dimensions == dimension).any():
            shapes[chosen].plot(
                ax=ax, color=fills[chosen], **_merged(defaults[dimension], style)
            )
    ax.set_axis_off()
    return Drawn(ax, geometry.crs, dimensions.max(initial=0))


def drawable(geometry: geopandas.GeoSeries) -> Array:
    """Mark the rows that have a shape."""
    return ~(geometry.isna() | geometry.is_empty).to_numpy()


def _merged(defaults: dict[str, Any], style: dict[str, Any]) -> dict[str, Any]:
    aliases = {
        "lw": "linewidth",
        "linewidths": "linewidth",
        "ec": "edgecolor",
        "s": "markersize",
    }
    return defaults | {aliases.get(key, key): value for key, value in style.items()}


def unbroken(shapes: geopandas.GeoSeries) -> geopandas.GeoSeries:
    """Move the antimeridian out of the way, if the map is narrower for it."""
    if shapes.crs is None or not shapes.crs.is_geographic or shapes.empty:
        return shapes
    turn = 360 / degrees_per_unit(shapes.crs)
    lon = np.unique(shapely.get_coordinates(shapes.to_numpy())[:, 0])
    gaps = np.diff(lon, append=lon[0] + turn)
    if gaps.max() <= max(gaps[-1], turn / 4):
        return shapes
    east = lon[gaps.argmax()]
    return shapes.transform(lambda xy: xy - np.outer(xy[:, 0] > east, [turn, 0]))


def _figure_size(shapes: geopandas.GeoSeries) -> tuple[float, float]:
    west, south, east, north = shapes.total_bounds
    wide = east - west > 1.3 * (north - south)
    return (9.5, 5.0) if wide else (7.5, 5.5)
