"""Small multiples: several maps of the same classes, with one legend."""

from __future__ import annotations

import functools
import string
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import geopandas
import matplotlib
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.transforms import Bbox

from .._api.aliases import AxesArray
from .._api.options import whole_number
from .canvas import Canvas, plain
from .classes import Classes
from .distances import add_scale_bar
from .layout import (
    inches,
    is_laid_out,
    is_narrow,
    note_size,
    points,
    preferred_size,
    room,
    title_size,
    wrapped,
)
from .legends import Legend
from .maps import MapOptions, draw_surface, with_missing_look
from .projection import projected_outlines
from .raster import Image
from .shapes import shape_of

_WIDTH = 10.0  # inches, for all the maps of a row
_HEIGHT = 7.5  # for all the rows, at most
_TALLEST = 1.6  # the same, in widths of the figure
_LEGEND = 2.2  # inches across, for a legend beside the maps
_LEGEND_BELOW = 0.8  # inches down
_TITLE = 0.3
_LETTER = 0.25


class Panels(NamedTuple):
    """Where the caller wants the maps, and under what titles."""

    panels: list[tuple[str, int]]  # the title of each, and its number of rows
    axes: Any
    title: str | None
    figsize: tuple[float, float] | None
    ncols: int | None

    def draw_maps(
        self,
        surface: geopandas.GeoSeries | Image | Sequence[Image],
        classes: Classes,
        heading: str,
        options: MapOptions,
    ) -> AxesArray:
        """The rows of each panel follow those of the last. `heading` is the default title.

        For rasters, pass an image for each panel. Its rows are the codes that it points to.
        """
        count = len(self.panels)
        classes, options = with_missing_look(classes, options)
        if count > 1:  # a sum over the maps would describe none of them
            classes = classes._replace(counts=None)
        edges = np.cumsum([0, *(size for _, size in self.panels)])
        spans = [slice(*ends) for ends in pairwise(edges)]
        if isinstance(surface, geopandas.GeoSeries):
            outlines, crs = projected_outlines(surface, options.crs)
            options = options._replace(crs=options.crs and crs)  # the same for all
            shape = shape_of(outlines, crs)
            surfaces = [surface.iloc[rows] for rows in spans]
        else:
            surfaces = [surface] if isinstance(surface, Image) else list(surface)
            shape = _shape_of_image(surfaces[0])
        axes = self._grid(count, shape)
        every: list[Axes] = axes.ravel().tolist()
        used = every[:count]
        drawn = []
        for number, (ax, part, rows) in enumerate(
            zip(used, surfaces, spans, strict=True)
        ):
            if isinstance(part, Image) or not (part.isna() | part.is_empty).all():
                own = classes._replace(codes=classes.codes[rows])
                outlined = options.clusters and options.clusters[number]
                look = options._replace(clusters=outlined)
                drawn.append(draw_surface(part, own, Canvas(ax), look))
        for ax in every:
            ax.set_axis_off()
        maps = [each.ax for each in drawn]
        shared = _share_extent(maps)
        if options.scale_bar:
            for ax in maps[-1:] if shared else maps:
                add_scale_bar(ax, drawn[0].crs)
        self._entitle(used, heading)
        if options.legend:
            self._add_legend(axes, classes, drawn[0].dimension, options.legend_kwds)
        return axes

    def _entitle(self, axes: list[Axes], heading: str) -> None:
        has_letters = 1 < len(axes) <= len(string.ascii_lowercase)
        figure = axes[0].figure
        page = inches(figure.bbox, figure)[0]
        size = note_size(page) if is_narrow(page) else points("medium")
        for ax, (title, _) in zip(axes, self.panels, strict=True):
            width = room(ax)[0] - 2 * _LETTER * has_letters
            ax.set_title(wrapped(plain(title), size, width), fontsize=size)
        if has_letters:
            add_letters(axes)
        if self.title is not None or self.axes is None:
            entitle_figure(figure, self.title, heading)

    def _add_legend(
        self,
        axes: AxesArray,
        classes: Classes,
        dimension: int,
        given: dict[str, Any] | None,
    ) -> None:
        figure = axes.ravel()[0].figure
        width, height = inches(figure.bbox, figure)
        legend = Legend.of_classes(classes, dimension, width, given)
        fills_figure = axes.size == len(figure.axes)
        has_room = legend.fits_beside(width, height) and is_laid_out(figure)
        if self.axes is None or (fills_figure and not has_room):
            legend.by_figure(figure)
        else:
            legend.beside(np.atleast_2d(axes)[0, -1], width)

    def _grid(self, count: int, shape: float) -> AxesArray:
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
        size = preferred_size() if self.figsize is None else self.figsize
        width = _WIDTH + _LEGEND if size is None else size[0]
        is_below = 0.35 * width < _LEGEND
        across = width - _LEGEND * (not is_below)
        margin = 0.4 + _LEGEND_BELOW * is_below
        down = min(_HEIGHT, _TALLEST * width)
        if self.figsize is not None:
            down = self.figsize[1] - margin
        if self.ncols is None:
            columns = best_columns(count, shape, across, down)
        else:
            columns = whole_number("ncols", self.ncols, 1, 1000)
        rows = -(-count // columns)
        if self.figsize is None:
            each = min(across / columns, _widest(shape))
            if self.ncols is None:
                each = _map_width(columns, rows, shape, across, down)
            height = max(rows * (each / shape + _TITLE) + margin, 2.6 * (not is_below))
            size = columns * each + _LEGEND if size is None else width, height
        if self.ncols is None and count % columns:
            figure = plt.figure(figsize=size, layout="constrained")
            return _centered_grid(figure, rows, columns, count)
        # In a figure that is too wide for them, the maps stay together.
        figure = plt.figure(figsize=size, layout="compressed")
        return figure.subplots(rows, columns, squeeze=False)


def _shape_of_image(image: Image) -> float:
    width, height = np.ptp(image.x), np.ptp(image.y)
    if image.crs is not None and image.crs.is_geographic:
        width *= np.cos(np.radians(np.mean(image.y)))
    return float(width / height) if height else np.inf


def _widest(shape: float) -> float:
    return 4 * min(shape, 1.2)


def _map_width(
    columns: int, rows: int, shape: float, across: float, down: float
) -> float:
    tallest = max(down / rows - _TITLE, 0.5 * down / rows)
    return min(across / columns, tallest * shape, _widest(shape))


def best_columns(count: int, shape: float, across: float, down: float) -> int:
    """The number of columns that gives large maps in full rows, within so many inches."""

    def merit(columns: int) -> float:
        rows = -(-count // columns)
        filled = count / (rows * columns)
        if filled < 1 and count <= 4:
            return 0.0
        width = _map_width(columns, rows, shape, across, down)
        return width * filled**1.75 * columns**0.25  # a row reads better than a column

    return max(range(1, count + 1), key=merit)


def _centered_grid(figure: Figure, rows: int, columns: int, count: int) -> AxesArray:
    """A grid whose short last row lies in the middle. Its spare Axes are hidden."""
    halves = figure.add_gridspec(rows, 2 * columns)
    axes = np.empty((rows, columns), object)
    for number, (row, column) in enumerate(np.ndindex(rows, columns)):
        is_used = number < count
        start = 2 * column + (row == rows - 1 and is_used) * (axes.size - count)
        axes[row, column] = figure.add_subplot(
            halves[row, start : start + 2], visible=is_used, in_layout=is_used
        )
    return axes


def entitle_figure(
    figure: Figure | SubFigure, title: str | None, default: str = ""
) -> None:
    """Set the caller's title above all the panels, or else the default as it is."""
    width = inches(figure.bbox, figure)[0]
    size = title_size(width, matplotlib.rcParams["figure.titlesize"])
    text = wrapped(plain(default), size, width - 0.1) if title is None else title
    figure.suptitle(text, fontsize=size, wrap=title is not None)


def add_letters(axes: Iterable[Axes]) -> None:
    """Mark panels a, b, c, ..., level with their titles and clear of them."""
    for ax, letter in zip(axes, string.ascii_lowercase, strict=False):
        ax.annotate(
            letter,
            xy=(0, 1),
            xycoords=(functools.partial(_left_of_title, ax), "axes fraction"),
            xytext=(-4, matplotlib.rcParams["axes.titlepad"]),
            textcoords="offset points",
            ha="right",
            fontsize=ax.title.get_fontsize(),
            fontweight="bold",
            annotation_clip=False,
        )


def _left_of_title(ax: Any, renderer: Any) -> Bbox:
    """From where a letter ends: within the Axes' width, unless the title needs that."""
    letter = renderer.points_to_pixels(1.2 * ax.title.get_fontsize())
    inner = ax.bbox.translated(letter, 0)
    return Bbox.union([inner, ax.title.get_window_extent(renderer)])


def _share_extent(axes: list[Axes]) -> bool:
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
