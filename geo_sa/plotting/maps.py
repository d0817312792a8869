"""A map of classes, on shapes or on a raster, with its legend beside it."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import geopandas
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..inputs.matching import require_length
from .canvas import Canvas, plain
from .classes import Classes
from .clusters import outline_clusters
from .distances import add_scale_bar
from .raster import Image, draw_image
from .shapes import draw_shapes


class MapOptions(NamedTuple):
    """The arguments that every map takes."""

    scale_bar: bool = False
    legend: bool = True
    legend_kwds: dict[str, Any] | None = None
    style: Mapping[str, Any] = MappingProxyType({})
    crs: Any = None
    colors: dict[str, Any] | None = None  # by label
    cmap: Any = None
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
    title: Any,
    options: MapOptions,
) -> Axes:
    """Draw each row in the color of its class. `title` is the default one."""
    style = dict(options.style)
    classes = classes.with_missing(style.pop("missing_kwds", None) or {})
    if isinstance(surface, Image):
        if options.crs is not None:
            raise ValueError(
                "A raster is drawn on its own grid. To project it, use "
                "da.rio.reproject(crs) from rioxarray first."
            )
        drawn = draw_image(surface, classes, canvas, style)
    else:
        require_length(len(classes.codes), len(surface), "a map")
        drawn = draw_shapes(surface, classes, canvas, options.crs, style)
        if options.clusters is not None:
            crs = options.crs and drawn.crs
            outline_clusters(drawn.ax, surface, options.clusters, crs)
    canvas.entitle(drawn.ax, title)
    if options.scale_bar:
        add_scale_bar(drawn.ax, drawn.crs)
    if options.legend:
        side_legend(drawn.ax, classes, drawn.dimension, options.legend_kwds or {})
    return drawn.ax


def side_legend(
    owner: Axes | Figure, classes: Classes, dimension: int, given: dict[str, Any]
) -> None:
    """Put the legend to the right of the Axes, or of them all, so that it hides nothing."""
    beside: dict[str, Any] = {"loc": "outside right center"}
    if isinstance(owner, Axes):
        beside = {"loc": "center left", "bbox_to_anchor": (1.0, 0.5)}
    options: dict[str, Any] = {
        "title": classes.caption and plain(classes.caption),
        "frameon": False,
        "alignment": "left",
        "fontsize": "small",
        "title_fontsize": "small",
        **({} if "loc" in given else beside),
        **given,
    }
    handles = [_swatch(color, dimension) for color, _ in classes.entries]
    owner.legend(handles, [plain(text) for _, text in classes.entries], **options)


def _swatch(color: Any, dimension: int) -> Any:
    if dimension == 0:
        return Line2D([], [], color=color, marker="o", linestyle="")
    if dimension == 1:
        return Line2D([], [], color=color, linewidth=2)
    return Patch(facecolor=color)
