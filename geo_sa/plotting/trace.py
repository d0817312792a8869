"""The trace of S_A."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .._kernels import Array
from .canvas import GUIDE, Canvas, plain

_NOISE = "geo_sa.noise"
_TRACE = "geo_sa.trace"
_STEPS = 1000
_LINE = 0.11  # the height of a name, on the scale of a trace


def plot_trace(
    trace: Array,
    statistic: float,
    name: Hashable,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw a trace against the share of merges made, so that any n overlays."""
    ax = canvas.axes()
    canvas.entitle(ax)
    heights = np.append(1.0, trace)
    # A trace never rises, so even steps along both axes keep every visible corner.
    along = np.linspace(0, len(trace), _STEPS).astype(int)
    drops = np.searchsorted(-heights, np.linspace(-1, 1, _STEPS)).clip(1, len(trace))
    merges = np.unique(np.concatenate([along, drops - 1, drops]))
    x, y = merges / len(trace), heights[merges]

    label = f"{statistic:.3f}" if name is None else f"{plain(name)}: {statistic:.3f}"
    (line,) = ax.plot(x, y, **{"label": label, "gid": _TRACE, **style})
    ax.fill_between(x, y, 1 - 2 * x, color=line.get_color(), alpha=0.14, linewidth=0)
    if not any(other.get_gid() == _NOISE for other in ax.lines):
        ax.plot(
            [0, 1],
            [1, -1],
            "--",
            color=GUIDE,
            lw=1,
            label="expected of noise",
            gid=_NOISE,
        )
    ax.set(xlim=(0, 1.01), ylim=(-1.03, 1.03), xlabel="Merges made")
    ax.set_ylabel("Variance between less within clusters")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    traces = [each for each in ax.lines if each.get_gid() == _TRACE]
    others = [each for each in ax.get_legend_handles_labels()[0] if each not in traces]
    handles = [*traces, *others]
    # Traces on both sides of the diagonal leave no free corner.
    halfway = [np.interp(0.5, *np.asarray(each.get_xydata()).T) for each in traces]
    crowded = min(halfway, default=0) < -0.3 and max(halfway) > 0.3
    legend = ax.legend(
        handles,
        [" "] * len(handles),
        title="$S_A$",
        loc="center left" if crowded else "best",
        bbox_to_anchor=(1, 0.5) if crowded else None,
        fontsize="small",
        framealpha=0.9,
        edgecolor="none",
    )
    # Matplotlib would drop a column whose name starts with an underscore.
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set_text(handle.get_label())
    return ax


def name_cliffs(ax: Axes, trace: Array, steps: Array, names: list[str]) -> None:
    """Point at the middle of the drops of the latest trace, from lines that do not overlap."""
    heights = np.append(1.0, trace)
    middles = (heights[steps - 1] + heights[steps]) / 2
    color = [line for line in ax.lines if line.get_gid() == _TRACE][-1].get_color()
    level = 1.0
    for rank, number in enumerate(np.argsort(-middles)):
        x = steps[number] / len(trace)
        lowest = _LINE * (len(steps) - rank) - 1
        level = max(min(middles[number], level - _LINE), lowest)
        side = 1 if x < 0.6 else -1
        ax.annotate(
            plain(names[number]),
            (x, middles[number]),
            (x + 0.06 * side, level),
            arrowprops={
                "arrowstyle": "-",
                "color": color,
                "linewidth": 0.6,
                "relpos": (side < 0, 0.5),
            },
            color=color,
            fontsize="small",
            ha="left" if side > 0 else "right",
            va="center",
        )
