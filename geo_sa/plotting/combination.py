"""Figures of several panels, and what `LocalMoran.plot_combination` highlights."""

from __future__ import annotations

from typing import Any, NamedTuple

import geopandas
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .._kernels import Array
from .canvas import Canvas
from .classes import Classes
from .projection import projected_outlines
from .shapes import add_shapes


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


class Highlight(NamedTuple):
    """The rows to outline, and those to fade."""

    outlined: Array
    color: str
    faded: Array
    quadrant: int | None

    def on_scatter(self, ax: Axes, points: Array) -> None:
        """Shade the quadrant, and ring the outlined rows."""
        if self.quadrant is not None:
            x = ax.get_xlim()[self.quadrant in (1, 4)]
            y = ax.get_ylim()[self.quadrant in (1, 2)]
            ax.add_artist(Rectangle((0, 0), x, y, color="#f0f0f0", zorder=-1))
        if self.outlined.any():
            across, up = points[self.outlined].T
            ax.scatter(across, up, s=110, color=self.color, alpha=0.5, zorder=0)

    def on_map(self, ax: Axes, geometry: geopandas.GeoSeries, crs: Any) -> None:
        """Veil the faded rows, and draw the outlines on top."""
        for rows, fill, style in (
            (self.faded, "#f7f7f7e6", {"edgecolor": "none"}),
            (self.outlined, "none", {"edgecolor": self.color, "linewidth": 1.5}),
        ):
            if rows.any():
                only = Classes(np.where(rows, 0, -1), [fill], [None], 0)
                add_shapes(ax, projected_outlines(geometry, crs)[0], only, style)
