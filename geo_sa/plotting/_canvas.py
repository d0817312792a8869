"""What every plot needs: an Axes, safe text, and a map with its legend."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
import shapely
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._runtime import Array
from ..inputs.locations import degrees_per_unit

ACCENT = "#d7191c"
GUIDE = "#555555"


def axes_or_new(ax: Axes | None, size: Any = (6.4, 4.4)) -> Axes:
    """The given Axes, or one on a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="compressed")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def plain(text: Any) -> str:
    """Escape text, so that matplotlib reads none of it as TeX."""
    if not rcParams["text.usetex"]:
        return (
            str(text).replace("$", r"\$") if rcParams["text.parse_math"] else str(text)
        )
    return "".join(
        rf"\symbol{{{ord(c)}}}" if c in r"\{}$&#^_%~<>" else c for c in str(text)
    )


def drawable(geometry: geopandas.GeoSeries) -> Array:
    """Mark the rows that have a shape."""
    return ~(geometry.isna() | geometry.is_empty).to_numpy()


def draw_classes(
    geometry: geopandas.GeoSeries,
    codes: Array,
    colors: Sequence[Any],
    labels: Sequence[str | None],
    title: str,
    legend_title: str | None,
    ax: Axes | None,
    *,
    background: int | None = None,
    legend: bool = True,
    legend_kwds: dict[str, Any] | None = None,
    figsize: Any = None,
    **style: Any,
) -> Axes:
    """Map classes in fixed colors. The legend stands beside the map, never on it.

    A class whose label is None is left out of the legend. The `background` class is
    drawn first, so that it hides no other.
    """
    shown = np.flatnonzero(drawable(geometry))
    shown = shown[np.argsort(codes[shown] != background, kind="stable")]
    shapes = unbroken(geometry.iloc[shown])
    ax = axes_or_new(ax, figsize or _figure_size(shapes))
    fills = to_rgba_array(colors)[codes[shown]]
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
    ax.set_title(plain(title))
    if legend:
        side_legend(
            ax, colors, labels, legend_title, legend_kwds, dots=not dimensions.any()
        )
    return ax


def side_legend(
    ax: Axes,
    colors: Sequence[Any],
    labels: Sequence[str | None],
    legend_title: str | None,
    legend_kwds: dict[str, Any] | None,
    *,
    dots: bool = False,
) -> None:
    """Put a legend of classes to the right of the Axes."""
    entries = [
        (c, text) for c, text in zip(colors, labels, strict=True) if text is not None
    ]
    handles = [
        Line2D([], [], color=color, marker="o", linestyle="")
        if dots
        else Patch(facecolor=color)
        for color, _ in entries
    ]
    place = {"loc": "center left", "bbox_to_anchor": (1.0, 0.5)}
    options: dict[str, Any] = {
        "title": legend_title and plain(legend_title),
        "frameon": False,
        "alignment": "left",
        "fontsize": "small",
        "title_fontsize": "small",
        **({} if "loc" in (legend_kwds or {}) else place),
        **(legend_kwds or {}),
    }
    ax.legend(handles, [plain(text) for _, text in entries], **options)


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
