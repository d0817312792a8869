"""Figures of several panels, and what `LocalMoran.plot_combination` highlights."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
from matplotlib.patches import Rectangle

from .._runtime import Array
from .canvas import Canvas
from .shapes import drawable, unbroken


def axes_grid(
    canvas: Canvas, axes: Any, shape: tuple[int, int], size: tuple[float, float]
) -> Array:
    """The given Axes as an array of that shape, or new ones. `size` is the default."""
    if axes is None:
        import matplotlib.pyplot as plt

        size = size if canvas.figsize is None else canvas.figsize
        axes = plt.subplots(*shape, figsize=size, layout="constrained")[1]
        axes.flat[0].spines[["top", "right"]].set_visible(False)
    if np.size(axes) != np.prod(shape):
        raise ValueError(
            f"ax must hold {np.prod(shape)} Axes; got {np.size(axes)}. Make them with "
            f"plt.subplots{shape}, or leave ax out."
        )
    axes = np.reshape(axes, shape)
    if canvas.title is not None:
        axes.flat[0].figure.suptitle(canvas.title)
    return axes


def map_grid_size(
    geometry: geopandas.GeoSeries, rows: int, columns: int
) -> tuple[float, float]:
    """A figure size that maps of these shapes fill, each with a legend beside it."""
    west, south, east, north = unbroken(geometry[drawable(geometry)]).total_bounds
    shape = (east - west) / (north - south) if north > south else np.inf
    if geometry.crs is not None and geometry.crs.is_geographic:
        shape *= np.cos(np.radians((north + south) / 2))
    width = float(np.clip(4 * shape, 1.5, 4))
    return columns * (width + 2.1), rows * (np.clip(4 / max(shape, 1), 1.6, 4) + 0.4)


def highlight(
    axes: Array,
    geometry: geopandas.GeoSeries,
    points: Array,
    outlined: Array,
    color: str,
    faded: Array,
    quadrant: int | None,
) -> None:
    """Outline some rows and fade others, in the scatterplot and on both maps."""
    if quadrant is not None:
        scatter = axes[0]
        x = scatter.get_xlim()[quadrant in (1, 4)]
        y = scatter.get_ylim()[quadrant in (1, 2)]
        scatter.add_artist(Rectangle((0, 0), x, y, color="#f0f0f0", zorder=-1))
    if outlined.any():
        axes[0].scatter(*points[outlined].T, s=110, color=color, alpha=0.5, zorder=0)
    shown = drawable(geometry)
    shapes = unbroken(geometry[shown])
    outlined = outlined[shown]
    faded = faded[shown]
    for ax in axes[1:]:
        if faded.any():
            shapes[faded].plot(ax=ax, color="#f7f7f7", alpha=0.9, linewidth=0)
        if outlined.any():
            shapes[outlined].plot(
                ax=ax, facecolor="none", edgecolor=color, linewidth=1.5
            )
