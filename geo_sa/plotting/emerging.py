"""The map of emerging hot spots, and the history of one place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import Colormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.typing import ColorType

from .._kernels import Array, Floats, Integers
from .canvas import GUIDE, Canvas, label_axes, plain, tick_count
from .classes import Brief, Classes
from .labels import COLORS
from .layout import is_narrow, room
from .legends import Legend
from .palettes import EMERGING

_COLORS = (
    {
        f"{kind} {side} Spot": pair[number]
        for number, side in enumerate(("Hot", "Cold"))
        for kind, pair in EMERGING.items()
    }
    | {
        "No Pattern": "#f0f0f0",  # paler than the palest kinds, which leaves no room for white
        "Isolated": "#888888",
        "Undefined": "#bcbcbc",
    }
)
_BRIEF = Brief(
    "hot / cold", [(x, (code, code + len(EMERGING))) for code, x in enumerate(EMERGING)]
)


def pattern_classes(
    labels: Any, colors: Mapping[str, ColorType] | None, cmap: Colormap | str | None
) -> Classes:
    """Class some `ClusterLabels` of emerging hot spots, and list only those that occur."""
    palette = _COLORS | dict(colors or {})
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
        brief=_BRIEF,
    )


class History(NamedTuple):
    """One place's z-scores, and the test that they met."""

    steps: pd.Index
    z: Floats
    spots: Integers  # 1 if hot, −1 if cold
    cutoffs: tuple[float, float]  # the z-scores from which a step is hot, and cold
    is_approximate: bool  # whether the cut-offs vary from step to step
    rule: str


def plot_history(
    history: History, title: str, canvas: Canvas, style: dict[str, Any]
) -> Axes:
    """Draw z-scores over time, between their cut-offs. A missing bin breaks the line."""
    ax = canvas.axes((6.4, 3.8))
    z = history.z
    x = _positions(history.steps)
    size = 3.0 if is_narrow(room(ax)[0]) else 4.7
    line: dict[str, Any] = {"color": GUIDE, "linewidth": 1, "marker": "."}
    line["markersize"] = size
    ax.plot(x, z, **(line | normalize_kwargs(style, Line2D)))
    ax.axhline(0, color="#bbbbbb", linewidth=0.7, zorder=1)
    for side, name in (1, "Hot"), (-1, "Cold"):
        if (chosen := history.spots == side).any():
            color = COLORS[f"{name} Spot"]
            ax.scatter(x[chosen], z[chosen], size**2, color, label=name, zorder=3)
    label = "Cut-off, approximately" if history.is_approximate else "Cut-off"
    for cutoff in history.cutoffs:
        ax.axhline(cutoff, color=GUIDE, linestyle="--", linewidth=0.8, label=label)
    _tick_times(ax, x)
    label_axes(ax, plain(history.steps.name or "Time"), "Gi* z-score")
    canvas.entitle(ax, title)
    Legend.of_chart(ax, plain(history.rule)).under_chart(ax)
    return ax


def _positions(steps: pd.Index) -> Array:
    """Dates and numbers as they are, years in text as numbers, and the rest as text."""
    times = steps.to_timestamp() if isinstance(steps, pd.PeriodIndex) else steps
    if times.dtype.kind in "iufM":
        return times.to_numpy()
    texts = times.astype(str)
    if texts.str.fullmatch(r"\d{4}").all() and texts.is_monotonic_increasing:
        return texts.astype(int).to_numpy()
    return texts.map(plain).to_numpy(object)


def _tick_times(ax: Axes, x: Array) -> None:
    if x.dtype.kind == "M" or isinstance(x[0], pd.Timestamp):
        # With less between the least and the most, some spans have no interval.
        most = max(6, tick_count(ax, 4) + 2)
        locator = AutoDateLocator(minticks=3 if most >= 8 else 2, maxticks=most)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        return
    longest = max(len(f"{each:g}" if x.dtype.kind == "f" else str(each)) for each in x)
    count = tick_count(ax, longest)
    steps = [1, 2, 5, 10] if count > 4 else [1, 2, 2.5, 5, 10]
    ax.xaxis.set_major_locator(MaxNLocator(count, integer=True, steps=steps))
    if x.dtype.kind != "O":
        ax.ticklabel_format(axis="x", useOffset=False)
