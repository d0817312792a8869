"""The trace of S_A."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .._runtime import Array
from .canvas import GUIDE, Canvas, plain

_NOISE = "geo_sa.noise"
_TRACE = "geo_sa.trace"
_STEPS = 1000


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
    ax.set_ylabel(r"$1 - 2\,SS(t)\,/\,SS_\mathrm{total}$")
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
