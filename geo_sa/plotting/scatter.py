"""The Moran scatterplot."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from .._kernels import Array
from .._numerics.centering import mean_and_deviation, standardize
from .canvas import ACCENT, GUIDE, Canvas, plain
from .labels import COLORS

_ABOVE_THE_LEGEND = 34  # points
_NAMED = 6  # influential rows that get a name
_CORNERS = {
    "High-High": (1, 1),
    "Low-High": (0, 1),
    "Low-Low": (0, 0),
    "High-Low": (1, 0),
}


class Cloud(NamedTuple):
    """The points of a Moran scatterplot."""

    x: Array
    lag: Array
    names: tuple[Hashable, Hashable]
    labels: Array | None  # of the clusters, if the points are to be colored
    rule: str | None
    marked: tuple[Array, Any] | None  # the influential rows, and their names


def plot_scatter(
    cloud: Cloud,
    canvas: Canvas,
    style: dict[str, Any],
    line_style: dict[str, Any],
) -> Axes:
    """Draw z-scores against their lag, with the quadrants and the fitted line."""
    ax = canvas.axes((5.6, 5.2))
    x, lag, names, labels, rule, marked = cloud
    defaults = _point_style(len(x))
    size = defaults["s"]
    order = np.arange(len(x))
    if labels is not None:
        order = np.argsort(labels != "Insignificant", kind="stable")
        shades = COLORS | {"Insignificant": "#c4c4c4"}
        kinds, codes = np.unique(labels[order].astype(str), return_inverse=True)
        defaults["c"] = to_rgba_array([shades[kind] for kind in kinds])[codes]
    if "color" in style or "c" in style:
        defaults.pop("c", None)
    elif labels is None:
        defaults["color"] = "#8c8c8c"
    own = {
        k: np.asarray(v)[order] if np.shape(v)[:1] == x.shape else v
        for k, v in style.items()
    }
    ax.scatter(
        x[order], lag[order], **(defaults | normalize_kwargs(own, PathCollection))
    )
    ax.axhline(0, color=GUIDE, linewidth=0.7, linestyle="--")
    ax.axvline(0, color=GUIDE, linewidth=0.7, linestyle="--")

    slope = x @ lag / (x @ x)
    ends = np.array([x.min(), x.max()])
    line: dict[str, Any] = {
        "color": ACCENT if labels is None else "black",
        "linewidth": 1.4,
    }
    ax.plot(
        ends, lag.mean() + slope * ends, **(line | normalize_kwargs(line_style, Line2D))
    )
    notes = [] if rule is None else ["colored: " + rule]
    if marked is not None:
        rows, row_names = marked
        ax.scatter(
            x[rows],
            lag[rows],
            s=3 * size + 20,
            facecolors="none",
            edgecolors="black",
            linewidths=0.7,
        )
        _name_points(ax, x, lag, rows[:_NAMED], row_names)
        notes.append("ringed: Cook's distance > 4/n")

    ax.margins(0.1)
    for name, (right, top) in _CORNERS.items():
        ax.text(
            0.02 + 0.96 * right,
            0.02 + 0.96 * top,
            name,
            transform=ax.transAxes,
            color=GUIDE,
            fontsize="small",
            ha="right" if right else "left",
            va="top" if top else "bottom",
        )
    first, second = ("the values" if name is None else plain(name) for name in names)
    ax.set_xlabel(
        "\n".join([f"Z-score of {first}", *(["; ".join(notes)] if notes else [])])
    )
    ax.set_ylabel(f"Spatial lag of {second}")
    canvas.entitle(ax, f"Moran scatterplot: slope {slope:.3f}")
    return ax


def plot_relation(
    x: Array,
    y: Array,
    names: tuple[str, str],
    summary: str,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw two variables in their own units, with the least-squares line."""
    ax = canvas.axes((5.6, 5.2))
    defaults = _point_style(len(x))
    if "c" not in style:
        defaults["color"] = "#8c8c8c"
    ax.scatter(x, y, **(defaults | normalize_kwargs(style, PathCollection)))
    z = standardize(x)
    ends = [z.argmin(), z.argmax()]
    mean, deviation = mean_and_deviation(y)
    fitted = mean + deviation * (z * standardize(y)).mean() * z[ends]
    ax.plot(x[ends], fitted, color=ACCENT, linewidth=1.4, label=summary)
    ax.set(xlabel=plain(names[0]), ylabel=plain(names[1]))
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
    )
    canvas.entitle(ax)
    ax.set_title(ax.get_title(), pad=_ABOVE_THE_LEGEND)
    return ax


def _point_style(n: int) -> dict[str, Any]:
    size = float(np.clip(12_000 / n, 2, 26))
    return {"s": size, "linewidth": 0, "alpha": 0.85, "rasterized": n > 5000}


def _name_points(ax: Axes, x: Array, y: Array, rows: Array, names: Any) -> None:
    """Write names beside points, leaving out one that would cover an earlier one."""
    across = (x - x.min()) / np.ptp(x)
    up = (y - y.min()) / (np.ptp(y) or 1)
    taken: list[Bbox] = []
    for row, name in zip(rows, names, strict=False):
        side = -1 if across[row] > 0.5 else 1
        width = 0.022 * len(str(name))
        for rise in (1, -1):
            box = Bbox.from_bounds(across[row], up[row], side * width, rise * 0.07)
            if not box.count_overlaps(taken):
                taken.append(box)
                ax.annotate(
                    plain(name),
                    (x[row], y[row]),
                    (8 * side, 9 * rise),
                    arrowprops={
                        "arrowstyle": "-",
                        "linewidth": 0.5,
                        "shrinkA": 0,
                        "shrinkB": 4,
                        "relpos": (side < 0, rise < 0),
                    },
                    textcoords="offset points",
                    fontsize="small",
                    ha="right" if side < 0 else "left",
                    va="bottom" if rise > 0 else "top",
                )
                break
