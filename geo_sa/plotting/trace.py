"""The trace of S_A."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from .._kernels import Floats, Integers
from .callouts import add_callout
from .canvas import EXPECTED, GUIDE, Canvas, label_axes, plain
from .ink import BACKDROP
from .legends import Legend
from .palettes import line_style

_NOISE = "geo_sa.noise"
_TRACE = "geo_sa.trace"
_STEPS = 1000
_PALEST_NAME = 0.4  # in lightness, so that it can be read on white


def plot_trace(
    trace: Floats,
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
    earlier = _traces(ax)
    style = line_style(len(earlier), style)
    (line,) = ax.plot(x, y, **{"label": label, "gid": _TRACE, **style})
    # Shadings on top of each other would mix into colors that are no trace's.
    for shading in [each for each in ax.collections if each.get_gid() == BACKDROP]:
        shading.remove()
    if not earlier:
        color = line.get_color()
        ax.fill_between(x, y, 1 - 2 * x, color=color, alpha=0.14, lw=0, gid=BACKDROP)
    if not any(other.get_gid() == _NOISE for other in ax.lines):
        ax.plot(
            [0, 1],
            [1, -1],
            "--",
            color=GUIDE,
            lw=1,
            label=EXPECTED,
            gid=_NOISE,
        )
    ax.set(xlim=(-0.01, 1.01), ylim=(-1.03, 1.03), yticks=np.linspace(-1, 1, 5))
    label_axes(ax, "Merges made", "Variance between clusters\nminus variance within")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    traces = _traces(ax)
    others = [each for each in ax.get_legend_handles_labels()[0] if each not in traces]
    handles = [*traces, *others]
    Legend(handles, [str(each.get_label()) for each in handles], "$S_A$").in_chart(ax)
    return ax


def _traces(ax: Axes) -> list[Line2D]:
    return [line for line in ax.lines if line.get_gid() == _TRACE]


def name_cliffs(ax: Axes, trace: Floats, steps: Integers, names: list[str]) -> None:
    """Point at the middle of the drops of the latest trace."""
    heights = np.append(1.0, trace)
    middles = (heights[steps - 1] + heights[steps]) / 2
    color = np.array(to_rgb(_traces(ax)[-1].get_color()))
    color *= _PALEST_NAME / max(color @ (0.3, 0.59, 0.11), _PALEST_NAME)
    for step, middle, name in zip(steps, middles, names, strict=True):
        add_callout(ax, plain(name), ((step - 0.5) / len(trace), middle), tuple(color))
