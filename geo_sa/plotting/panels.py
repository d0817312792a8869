"""Small multiples: several maps of the same classes, with one legend."""

from __future__ import annotations

import functools
import math
import string
from typing import Any, NamedTuple

import geopandas
import matplotlib
import numpy as np
import shapely
from matplotlib.transforms import Bbox

from .._api.options import whole_number
from .._kernels import Array
from .canvas import Canvas, plain
from .classes import Classes
from .clusters import outline_clusters
from .distances import add_scale_bar
from .maps import MapOptions, side_legend
from .projection import projected_outlines
from .shapes import draw_shapes, shape_of

_WIDTH = 10.0  # inches, for all the maps of a row
_LEGEND = 2.2


class Panels(NamedTuple):
    """Where the caller wants the maps, and under what titles."""

    panels: list[tuple[str, int]]  # the title of each, and its number of rows
    axes: Any
    title: str | None
    figsize: tuple[float, float] | None
    ncols: int | None
    with_counts: bool = True  # whether the counts of all maps add up to something

    def draw_maps(
        self,
        geometry: geopandas.GeoSeries,
        classes: Classes,
        heading: str,
        options: MapOptions,
    ) -> Array:
        """The rows of each panel follow those of the last. `heading` is the default title."""
        panels = self.panels
        if not self.with_counts:
            classes = classes._replace(counts=None)
        outlines, crs = projected_outlines(geometry, options.crs)
        axes = self._grid(len(panels), shape_of(outlines, crs))
        edges = np.cumsum([0, *(size for _, size in panels)])
        drawn = []
        target = options.crs and crs
        for number, (title, _) in enumerate(panels):
            ax = axes.flat[number]
            rows = slice(edges[number], edges[number + 1])
            shapes = geometry.iloc[rows]
            ax.set_axis_off()
            ax.set_title(plain(title), fontsize="medium")
            if (shapes.isna() | shapes.is_empty).all():
                continue
            own = classes._replace(codes=classes.codes[rows])
            style = dict(options.style)
            drawn.append(draw_shapes(shapes, own, Canvas(ax), target, style))
            if options.clusters is not None:
                outline_clusters(ax, shapes, options.clusters[number], target)
        if 1 < len(panels) <= len(string.ascii_lowercase):
            add_letters(axes.flat[: len(panels)])
        for ax in axes.flat[len(panels) :]:
            ax.set_axis_off()
        maps = [each.ax for each in drawn]
        shared = _share_extent(maps)
        if options.scale_bar:
            for ax in maps[-1:] if shared else maps:
                add_scale_bar(ax, crs)
        figure = axes.flat[0].figure
        if options.legend:
            owner = figure if self.axes is None else np.atleast_2d(axes)[0, -1]
            side_legend(owner, classes, drawn[0].dimension, options.legend_kwds or {})
        if self.title is not None or self.axes is None:
            figure.suptitle(plain(heading) if self.title is None else self.title)
        return axes

    def _grid(self, count: int, shape: float) -> Array:
        """`shape` is the width of a map, over its height."""
        if self.axes is not None:
            if np.size(self.axes) < count:
                raise ValueError(
                    f"ax must hold {count} Axes; got {np.size(self.axes)}. Make them with "
                    "plt.subplots, or leave ax out."
                )
            return np.atleast_1d(self.axes)
        import matplotlib.pyplot as plt

        shape = float(np.clip(shape, 0.4, 3))
        columns = min(count, math.ceil(math.sqrt(1.4 * count / shape)))
        if self.ncols is not None:
            columns = whole_number("ncols", self.ncols, 1, 1000)
        rows = -(-count // columns)
        columns = self.ncols or -(-count // rows)
        width = min(_WIDTH / columns, 4 * min(shape, 1.2))
        size = columns * width + _LEGEND, max(rows * (width / shape + 0.3) + 0.4, 2.6)
        return plt.subplots(
            rows,
            columns,
            figsize=self.figsize or size,
            layout="constrained",
            squeeze=False,
        )[1]


def add_letters(axes: Any) -> None:
    """Mark panels a, b, c, ..., level with their titles and clear of them."""
    for ax, letter in zip(axes, string.ascii_lowercase, strict=False):
        ax.annotate(
            letter,
            xy=(0, 1),
            xycoords=(functools.partial(_box_with_title, ax), "axes fraction"),
            xytext=(-6, matplotlib.rcParams["axes.titlepad"]),
            textcoords="offset points",
            ha="right",
            fontsize="large",
            fontweight="bold",
            annotation_clip=False,
        )


def _box_with_title(ax: Any, renderer: Any) -> Bbox:
    return Bbox.union([ax.bbox, ax.title.get_window_extent(renderer)])


def _share_extent(axes: list[Any]) -> bool:
    """Give maps of one region the same limits. Maps of different regions keep their own."""
    boxes = np.array([ax.viewLim.extents for ax in axes])
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    if 2 * np.median(shapely.area(shapely.box(*boxes.T))) < (high - low).prod():
        return False
    for ax in axes:
        ax.set(
            xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=axes[0].get_aspect()
        )
    return True
