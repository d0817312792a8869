"""The map of emerging hot spots, and the history of one place."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._kernels import Array
from .canvas import GUIDE, Canvas, plain
from .classes import Classes
from .labels import COLORS

_HOT_AND_COLD = {
    "Intensifying": ("#67000d", "#08205b"),
    "Persistent": ("#d7191c", "#1f5fd0"),
    "Diminishing": ("#fc9c8c", "#9cc3f5"),
    "Historical": ("#d9c0a3", "#a9b8c2"),
    "Consecutive": ("#ff7f00", "#00879b"),
    "New": ("#ffd92f", "#2fe6f0"),
    "Sporadic": ("#a65e12", "#5fbf94"),
    "Oscillating": ("#e7298a", "#7d6fd0"),
}
"""Spots that held at nearly every step come first, darker as they are stronger."""

_COLORS = {
    f"{kind} {side} Spot": pair[number]
    for number, side in enumerate(("Hot", "Cold"))
    for kind, pair in _HOT_AND_COLD.items()
} | {
    "No Pattern": "#ececec",
    "Isolated": COLORS["Isolated"],
    "Undefined": COLORS["Undefined"],
}


def pattern_classes(labels: Any, colors: dict[str, Any] | None, cmap: Any) -> Classes:
    """Class some `ClusterLabels` of emerging hot spots, and list only those that occur."""
    palette = _COLORS | (colors or {})
    names = list(_COLORS)
    codes = np.array([names.index(name) for name in labels.names])[labels.codes]
    counts = np.bincount(codes, labels.copies, len(names)).astype(np.int64)
    return Classes(
        codes,
        [palette[name] for name in names],
        [name if count else None for name, count in zip(names, counts, strict=True)],
        background=names.index("No Pattern"),
        caption=labels.caption,
        counts=counts,
        missing=names.index("Undefined"),
    )


def plot_history(
    steps: pd.Index,
    z: Array,
    spots: Array,
    title: str,
    rule: str,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw z-scores over time. A missing bin breaks the line."""
    ax = canvas.axes((6.4, 3.8))
    times = steps.to_timestamp() if isinstance(steps, pd.PeriodIndex) else steps
    x = times.to_numpy() if times.dtype.kind in "iufM" else times.astype(str).to_numpy()
    line: dict[str, Any] = {"color": GUIDE, "linewidth": 1.2, "marker": "."}
    ax.plot(x, z, **(line | normalize_kwargs(style, Line2D)))
    for side, word, name in (1, "hot", "Hot Spot"), (-1, "cold", "Cold Spot"):
        if (chosen := spots == side).any():
            label = f"{word}: {rule}"
            ax.scatter(x[chosen], z[chosen], 22, COLORS[name], label=label, zorder=3)
    ax.axhline(0, color=GUIDE, linestyle="--", linewidth=0.7)
    if times.dtype.kind == "M":
        ax.xaxis.set_major_locator(locator := AutoDateLocator())
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        most = 8 if times.dtype.kind in "iuf" else 3
        ax.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))
    ax.set(xlabel=plain(steps.name or "Time"), ylabel="Gi* z-score")
    if spots.any():
        ax.legend(fontsize="small", framealpha=0.9, edgecolor="none")
    canvas.entitle(ax, title)
    return ax
