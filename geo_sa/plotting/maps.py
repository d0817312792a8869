"""A map of classes, on shapes or on a raster, with its legend."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import geopandas
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.typing import ColorType

from .._api.aliases import CRSLike
from ..inputs.matching import require_length
from .canvas import Canvas
from .classes import Classes, Drawn
from .clusters import outline_clusters
from .distances import add_scale_bar
from .layout import inches, is_narrow, make_room, note_size, room, text_width
from .legends import Legend
from .raster import Image, draw_image
from .shapes import draw_shapes


class MapOptions(NamedTuple):
    """The arguments that every map takes."""

    scale_bar: bool = False
    legend: bool = True
    legend_kwds: dict[str, Any] | None = None
    style: Mapping[str, Any] = MappingProxyType({})
    crs: CRSLike | None = None
    colors: Mapping[str, ColorType] | None = None  # by label
    cmap: Colormap | str | None = None
    clusters: Any = None  # a table of those to outline; for panels, one for each

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> MapOptions:
        """Take these by their names. All other keywords are styles."""
        own = {name: keywords[name] for name in keywords.keys() & cls._fields}
        return cls(**own, style={k: v for k, v in keywords.items() if k not in own})


def draw_map(
    surface: geopandas.GeoSeries | Image,
    classes: Classes,
    canvas: Canvas,
    title: Hashable,
    options: MapOptions,
) -> Axes:
    """Draw each row in the color of its class. `title` is the default one."""
    classes, options = with_missing_look(classes, options)
    drawn = draw_surface(surface, classes, canvas, options)
    ax = drawn.ax
    canvas.entitle(ax, title)
    width = room(ax)[0]
    has_small_axes = ax.axison and is_narrow(width)
    if has_small_axes:
        _shrink_axis_text(ax, note_size(width))
    if options.scale_bar:
        add_scale_bar(ax, drawn.crs)
    if options.legend:
        legend = Legend.of_classes(classes, drawn.dimension, width, options.legend_kwds)
        legend.by_map(ax, may_grow=canvas.ax is None and canvas.figsize is None)
    if canvas.ax is not None or is_narrow(width):
        make_room(ax)
    if has_small_axes:
        _thin_ticks(ax, note_size(width))
    return ax


def _shrink_axis_text(ax: Axes, size: float) -> None:
    """A raster's coordinates matter less than its cells."""
    ax.tick_params(labelsize=size)
    for axis in ax.xaxis, ax.yaxis:
        axis.label.set_fontsize(size)


def _thin_ticks(ax: Axes, size: float) -> None:
    longest = max(text_width(f"{end:,.0f}.0", size) for end in ax.get_xlim())
    across = inches(ax.get_window_extent(), ax.figure)[0]
    ax.locator_params(axis="x", nbins=int(np.clip(across / (1.2 * longest), 1, 6)))


def with_missing_look(
    classes: Classes, options: MapOptions
) -> tuple[Classes, MapOptions]:
    """Move GeoPandas's `missing_kwds` from the styles into the classes."""
    style = dict(options.style)
    classes = classes.with_missing(style.pop("missing_kwds", None) or {})
    return classes, options._replace(style=style)


def draw_surface(
    surface: geopandas.GeoSeries | Image,
    classes: Classes,
    canvas: Canvas,
    options: MapOptions,
) -> Drawn:
    """Draw the shapes or the cells, and the outlines of any clusters."""
    style = dict(options.style)
    if isinstance(surface, Image):
        if options.crs is not None:
            raise ValueError(
                "A raster is drawn on its own grid. To project it, use "
                "da.rio.reproject(crs) from rioxarray first."
            )
        return draw_image(surface, classes, canvas, style)
    require_length(len(classes.codes), len(surface), "a map")
    drawn = draw_shapes(surface, classes, canvas, options.crs, style)
    if options.clusters is not None:
        outline_clusters(drawn.ax, surface, options.clusters, options.crs and drawn.crs)
    return drawn
