"""The Moran scatterplot."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from .._kernels import Array, Floats, Integers
from .._numerics.centering import mean_and_deviation, standardize
from .callouts import add_callout
from .canvas import ACCENT, GUIDE, Canvas, add_note, fit, label_axes, plain
from .labels import COLORS
from .layout import POINTS, inches, mark_scale, note_size, room
from .legends import Legend, swatch

UNCOLORED = "#8c8c8c"
"""A point in no cluster. The map's gray would not show."""

_SHADES = COLORS | {"Insignificant": UNCOLORED, "Isolated": "#333333"}
_NAMED = 6  # influential rows that get a name
_CORNERS = {
    "High-High": (1, 1),
    "Low-High": (0, 1),
    "Low-Low": (0, 0),
    "High-Low": (1, 0),
}


class Cloud(NamedTuple):
    """The points of a Moran scatterplot."""

    x: Floats
    lag: Floats
    names: tuple[Hashable, Hashable]
    labels: Array | None  # of the clusters, if the points are to be colored
    rule: str | None
    marked: tuple[Integers, pd.Index] | None  # the influential rows, and their names


def plot_scatter(
    cloud: Cloud,
    canvas: Canvas,
    style: dict[str, Any],
    line_style: dict[str, Any],
) -> Axes:
    """Draw z-scores against their lag, with the quadrants and the fitted line."""
    ax = canvas.axes((5.6, 5.2))
    x, lag, names, labels, rule, marked = cloud
    defaults = _point_style(ax, len(x))
    size = defaults["s"]
    order = np.arange(len(x))
    if labels is not None:
        order = np.argsort(labels != "Insignificant", kind="stable")
        defaults["s"] = np.where(labels[order] == "Insignificant", 0.4 * size, size)
        kinds, codes = np.unique(labels[order].astype(str), return_inverse=True)
        defaults["c"] = to_rgba_array([_SHADES[kind] for kind in kinds])[codes]
    has_own_colors = "color" in style or "c" in style
    if has_own_colors:
        defaults.pop("c", None)
    elif labels is None:
        defaults["color"] = UNCOLORED
    own = {
        k: np.asarray(v)[order] if np.shape(v)[:1] == x.shape else v
        for k, v in style.items()
    }
    ax.scatter(
        x[order], lag[order], **(defaults | normalize_kwargs(own, PathCollection))
    )
    ax.axhline(0, color=GUIDE, linewidth=0.7, linestyle="--")
    ax.axvline(0, color=GUIDE, linewidth=0.7, linestyle="--")

    ink = rcParams["text.color"]
    slope = x @ lag / (x @ x)
    ends = np.array([x.min(), x.max()])
    line: dict[str, Any] = {
        "color": ACCENT if labels is None else ink,
        "linewidth": 1.4,
    }
    ax.plot(
        ends, lag.mean() + slope * ends, **(line | normalize_kwargs(line_style, Line2D))
    )
    if marked is not None:
        rows, row_names = marked
        ax.scatter(
            x[rows],
            lag[rows],
            s=2.5 * size + 6,
            facecolors="none",
            edgecolors=ink,
            linewidths=0.5,
        )
        for row, name in zip(rows[:_NAMED], row_names, strict=False):
            add_callout(ax, plain(name), (x[row], lag[row]), ink, is_optional=True)

    first, second = ("the values" if name is None else plain(name) for name in names)
    label_axes(ax, f"Z-score of {first}", f"Spatial lag of {second} (z-scores)")
    canvas.entitle(ax, f"Moran scatterplot: slope {slope:.3f}")
    if marked is not None:
        add_note(ax, "Circled: influential (Cook's distance > 4/n)")
    if labels is not None and not has_own_colors:
        _legend(labels, rule).under_chart(ax)
    fit(ax)
    _name_quadrants(ax)
    return ax


def _legend(labels: Array, rule: str | None) -> Legend:
    """A dot for each label that occurs, under the rule of significance."""
    present = set(labels)
    names = [name for name in _SHADES if name in present]
    return Legend([swatch(_SHADES[name], 0) for name in names], names, rule)


def _name_quadrants(ax: Axes) -> None:
    """Write in the corners, with margins that keep the points out of them."""
    size = note_size(room(ax)[0])
    band = min(0.2, 2 * size / POINTS / inches(ax.bbox, ax.figure)[1])
    ax.margins(0.08, band / (1 - 2 * band))
    for name, (right, top) in _CORNERS.items():
        ax.annotate(
            name,
            (right, top),
            (-3 if right else 3, -2 if top else 2),
            xycoords="axes fraction",
            textcoords="offset points",
            bbox={"facecolor": ax.get_facecolor(), "linewidth": 0, "pad": 0.5},
            color=GUIDE,
            fontsize=size,
            ha="right" if right else "left",
            va="top" if top else "bottom",
        )


def plot_relation(
    x: Floats,
    y: Floats,
    names: tuple[str, str],
    summary: str,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw two variables in their own units, with the least-squares line."""
    ax = canvas.axes((5.6, 5.2))
    defaults = _point_style(ax, len(x))
    if "c" not in style:
        defaults["color"] = UNCOLORED
    ax.scatter(x, y, **(defaults | normalize_kwargs(style, PathCollection)))
    z = standardize(x)
    ends = [z.argmin(), z.argmax()]
    mean, deviation = mean_and_deviation(y)
    fitted = mean + deviation * (z * standardize(y)).mean() * z[ends]
    ax.plot(x[ends], fitted, color=ACCENT, linewidth=1.4, label=summary)
    label_axes(ax, plain(names[0]), plain(names[1]))
    canvas.entitle(ax, f"Correlation of {names[0]} and {names[1]}")
    Legend.of_chart(ax).under_chart(ax)
    return ax


def _point_style(ax: Axes, n: int) -> dict[str, Any]:
    size = float(max(mark_scale(ax) ** 2 * min(12_000 / n, 26), 2))
    return {"s": size, "linewidth": 0, "alpha": 0.85, "rasterized": n > 5000}
