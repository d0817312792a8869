"""Classes of shapes, drawn straight from their coordinates."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array

from .._api.aliases import CRSLike
from .._kernels import Floats, Integers
from ..inputs.geometry.locations import degrees_per_unit
from ..inputs.geometry.outlines import LINE, POINT, SHELL, Outlines
from ._paths import ShapeCollection, strokes
from .canvas import Canvas
from .classes import Classes, Drawn
from .layout import mark_scale
from .palettes import OUTLINE, is_pale
from .projection import projected_outlines

_VERTICES = 200_000  # in one matplotlib path
_STRIPS = 256
_CROWDED = 20_000  # rows, from which shapes have no edge, and points overlap
_ROUNDS = 16
_MOST_MARKERS = 200_000  # in a PDF or SVG; more become an image
_OF_POINTS = ("markersize", "marker")
_OF_GEOPANDAS = ("tiles", "attr", "add_labels")  # which only its own plot can apply


def draw_shapes(
    geometry: geopandas.GeoSeries,
    classes: Classes,
    canvas: Canvas,
    crs: CRSLike | None,
    style: dict[str, Any],
) -> Drawn:
    """Draw shapes in the colors of their classes."""
    outlines, crs = projected_outlines(geometry, crs)
    ax = canvas.axes((9.5, 5.0) if shape_of(outlines, crs) > 1.3 else (7.5, 5.5))
    aspect = style.pop("aspect", "auto")
    autolim = style.pop("autolim", True)
    base_map = {name: style.pop(name) for name in _OF_GEOPANDAS if name in style}
    dimension = add_shapes(ax, outlines, classes, style)
    if autolim:
        ax.update_datalim(_corners(outlines))
        ax.autoscale_view()
    if base_map:
        frame = geopandas.GeoSeries([shapely.box(*_corners(outlines).ravel())], crs=crs)
        frame.plot(ax=ax, visible=False, **base_map)
    if aspect is not None:
        ax.set_aspect(_stretch(outlines, crs) if aspect == "auto" else aspect)
    ax.set_axis_off()
    return Drawn(ax, crs, dimension)


def shape_of(outlines: Outlines, crs: pyproj.CRS | None) -> float:
    """The width of a map, over its height."""
    width, height = np.diff(_corners(outlines), axis=0)[0]
    return width / (height * _stretch(outlines, crs)) if height else np.inf


def _corners(outlines: Outlines) -> Floats:
    x, y = outlines.xy.T
    return np.array([[x.min(), y.min()], [x.max(), y.max()]])


def _stretch(outlines: Outlines, crs: pyproj.CRS | None) -> float:
    """The length on the page of a unit of y, over that of a unit of x."""
    if crs is None or not crs.is_geographic:
        return 1.0
    middle = _corners(outlines)[:, 1].mean() * degrees_per_unit(crs)
    return float(1 / np.cos(np.radians(np.clip(middle, -89, 89))))


def add_shapes(
    ax: Axes, outlines: Outlines, classes: Classes, style: dict[str, Any]
) -> int:
    """Draw areas, then lines, then points; return the greatest of those dimensions.

    A row whose code is negative is left out.
    """
    owners = outlines.owners
    codes = classes.codes[owners]
    n = len(classes.codes)
    ranks = codes + 1
    if n >= _CROWDED:  # the classes take turns, or the last would hide the others
        ranks += (outlines.roles == POINT) * (owners % _ROUNDS) * len(classes.colors)
    ranks = np.where(codes == classes.background, 0, ranks) * _STRIPS
    ranks += _strips(outlines, owners)
    scale = mark_scale(ax)
    edge_width = scale * min(0.5, 6 / n**0.5) if n < _CROWDED else 0
    edge_color = OUTLINE if is_pale(classes.colors[classes.background]) else "white"
    markersize = max(scale**2 * min(25_000 / n, 40), 1.5 * scale)
    layers = (
        (
            2,
            outlines.roles >= SHELL,
            {"edgecolor": edge_color, "linewidth": edge_width},
        ),
        (1, outlines.roles == LINE, {"linewidth": 1.2 * scale, "zorder": 2}),
        (0, outlines.roles == POINT, {"markersize": markersize, "linewidth": 0}),
    )
    style = _spelled_out(style)
    greatest = 0
    for dimension, chosen, defaults in layers:
        paths = np.flatnonzero(chosen & (codes >= 0))
        if len(paths):
            paths = paths[np.argsort(ranks[paths], kind="stable")]
            layer = _Layer(outlines, paths, owners[paths], classes, defaults | style)
            if dimension == 0:
                layer.add_points(ax)
            else:
                layer.add_paths(ax, filled=dimension == 2)
            greatest = max(greatest, dimension)
    return greatest


def _strips(outlines: Outlines, owners: Integers) -> Integers:
    """For each path, the strip of the map in which its shape begins.

    Neighbors of one class should share a matplotlib path. Drawn apart, each covers only
    part of a pixel, and a map of small shapes comes out pale.
    """
    y = outlines.xy[outlines.first_vertex[outlines.first_path[owners]], 1]
    return ((y - y.min()) / (np.ptp(y) or 1) * (_STRIPS - 1)).astype(int)


def _spelled_out(style: dict[str, Any]) -> dict[str, Any]:
    if "color" in style:
        raise TypeError(
            "A map of classes takes no single color. Pass cmap, or for clusters "
            "colors={label: color}; for the outlines, pass edgecolor."
        )
    style = {
        "markersize" if name == "s" else name: value for name, value in style.items()
    }
    style = normalize_kwargs(style, PathCollection)
    style.pop("facecolor", None)  # the classes decide it
    return style


class _Layer:
    """The paths of one dimension, class by class, with each one's row."""

    def __init__(
        self,
        outlines: Outlines,
        paths: Integers,
        rows: Integers,
        classes: Classes,
        style: dict[str, Any],
    ) -> None:
        self._outlines = outlines
        self._paths = paths
        self._rows = rows
        self._codes = classes.codes[rows]
        self._colors = to_rgba_array(classes.colors)
        self._style = style
        self._by_row = {
            name
            for name, value in style.items()
            if isinstance(value, list | np.ndarray | pd.Series)
            and len(value) == len(classes.codes)
        }

    def _style_of(self, rows: Integers) -> dict[str, Any]:
        return {
            name: np.asarray(value)[rows].tolist() if name in self._by_row else value
            for name, value in self._style.items()
        }

    def add_paths(self, ax: Axes, *, filled: bool) -> None:
        """Join shapes of one class into long paths, unless each has a style of its own."""
        starts = np.flatnonzero(np.diff(self._rows, prepend=-1))
        if not self._by_row:
            sizes = np.diff(self._outlines.first_vertex)[self._paths]
            batch = np.cumsum(sizes)[starts] // _VERTICES
            codes = self._codes[starts]
            starts = starts[
                (np.diff(batch, prepend=-1) > 0) | (np.diff(codes, prepend=-1) != 0)
            ]
        style = self._style_of(self._rows[starts])
        style = {name: value for name, value in style.items() if name not in _OF_POINTS}
        colors = self._colors[self._codes[starts]]
        style |= (
            {"facecolor": colors}
            if filled
            else {"facecolor": "none", "edgecolor": colors}
        )
        shapes = ShapeCollection(strokes(self._outlines, self._paths, starts), **style)
        ax.add_collection(shapes, autolim=False)

    def add_points(self, ax: Axes) -> None:
        """One scatter for each run of a class, since markers of one color are stamped quickly."""
        xy = self._outlines.xy[self._outlines.first_vertex[self._paths]]
        changes = np.flatnonzero(np.diff(self._codes)) + 1
        for part in np.split(np.arange(len(xy)), changes):
            style = self._style_of(self._rows[part])
            style.setdefault("rasterized", len(xy) > _MOST_MARKERS)
            color = self._colors[self._codes[part[0]]]
            x, y = xy[part].T
            ax.scatter(x, y, style.pop("markersize"), color=color, **style)
