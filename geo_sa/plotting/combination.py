"""The panels of `LocalMoran.plot_combination`, and what it highlights."""

from __future__ import annotations

from typing import Any, NamedTuple

import geopandas
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from .._api.aliases import AxesArray, CRSLike
from .._kernels import Floats, Mask
from .canvas import Canvas
from .classes import Classes
from .layout import preferred_size
from .panels import entitle_figure
from .projection import projected_outlines
from .shapes import add_shapes

_SIZE = (15, 4)  # esda's default
_LEAST_ROW = 9.0  # inches, for three panels side by side
_STACKED = 2.5  # the height of three in a column, over their width


def three_axes(canvas: Canvas, axes: Any) -> AxesArray:
    """The given Axes, or new ones: side by side, or stacked if the figure is upright."""
    if axes is None:
        import matplotlib.pyplot as plt

        size = canvas.figsize
        if size is None or tuple(size) == _SIZE:
            width = (preferred_size() or _SIZE)[0]
            size = (
                width,
                width * (_STACKED if width < _LEAST_ROW else _SIZE[1] / _SIZE[0]),
            )
        shape = (1, 3) if size[0] > size[1] else (3, 1)
        axes = plt.subplots(*shape, figsize=size, layout="constrained")[1]
        axes[0].spines[["top", "right"]].set_visible(False)
    if np.size(axes) != 3:
        raise ValueError(
            f"ax must hold 3 Axes; got {np.size(axes)}. Make them with "
            "plt.subplots(1, 3), or leave ax out."
        )
    axes = np.ravel(axes)
    if canvas.title is not None:
        entitle_figure(axes[0].figure, canvas.title)
    return axes


class Highlight(NamedTuple):
    """The rows to outline, and those to fade."""

    outlined: Mask
    color: str
    faded: Mask
    quadrant: int | None

    def on_scatter(self, ax: Axes, points: Floats) -> None:
        """Shade the quadrant, and ring the outlined rows."""
        if self.quadrant is not None:
            x = ax.get_xlim()[self.quadrant in (1, 4)]
            y = ax.get_ylim()[self.quadrant in (1, 2)]
            ax.add_artist(Rectangle((0, 0), x, y, color="#f0f0f0", zorder=-1))
        if self.outlined.any():
            across, up = points[self.outlined].T
            ax.scatter(across, up, s=110, color=self.color, alpha=0.5, zorder=0)

    def on_map(
        self, ax: Axes, geometry: geopandas.GeoSeries, crs: CRSLike | None
    ) -> None:
        """Veil the faded rows, and draw the outlines on top."""
        for rows, fill, style in (
            (self.faded, "#f7f7f7e6", {"edgecolor": "none"}),
            (self.outlined, "none", {"edgecolor": self.color, "linewidth": 1.5}),
        ):
            if rows.any():
                only = Classes(np.where(rows, 0, -1), [fill], [None], 0)
                add_shapes(ax, projected_outlines(geometry, crs)[0], only, style)
