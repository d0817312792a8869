"""Statistics as functions of distance or of sample size."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from .._runtime import Array
from ._canvas import ACCENT, GUIDE, axes_or_new, plain


def _line(ax: Axes, x: Any, y: Any, style: dict[str, Any], **defaults: Any) -> Line2D:
    defaults = {"marker": "o", "markersize": 5, **defaults}
    return ax.plot(x, y, **(defaults | normalize_kwargs(style, Line2D)))[0]


def _legend(ax: Axes, loc: Any = "best") -> None:
    entries = dict(
        zip(*ax.get_legend_handles_labels()[::-1], strict=True)
    )  # one of each
    ax.legend(
        entries.values(),
        entries.keys(),
        loc=loc,
        fontsize="small",
        framealpha=0.9,
        edgecolor="none",
    )


def plot_correlogram(
    x: Array,
    table: pd.DataFrame,
    expected: float,
    labels: tuple[str, str, str],
    ax: Axes | None,
    style: dict[str, Any],
) -> Axes:
    """Draw the statistic over the band that holds 95% of its null distribution."""
    ax = axes_or_new(ax)
    low = table["envelope_low"]
    high = table["envelope_high"]
    source = "permutations"
    if low.isna().all():
        margin = 1.96 * np.sqrt(table["variance"])
        source = "the normal approximation"
        low, high = expected - margin, expected + margin
    ax.fill_between(
        x, low, high, color="#d5d5d5", linewidth=0, label=f"95% of {source}"
    )
    ax.axhline(
        expected, color=GUIDE, linestyle="--", linewidth=1, label="expected of noise"
    )
    _line(ax, x, table["statistic"], style, label="observed")
    ax.set(title=plain(labels[0]), xlabel=plain(labels[1]), ylabel=labels[2])
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.xaxis.set_major_locator(
        MaxNLocator(6, integer=x.dtype.kind == "i", steps=[1, 2, 5, 10])
    )
    _legend(ax)
    return ax


def plot_variogram(
    table: pd.DataFrame,
    variance: float,
    model: Any,
    title: str,
    unit: str,
    ax: Axes | None,
    style: dict[str, Any],
) -> Axes:
    """Draw the semivariances, the variance of the data, and any fitted model."""
    ax = axes_or_new(ax)
    _line(
        ax,
        table["distance"],
        table["semivariance"],
        style,
        linestyle="",
        label="observed",
    )
    ax.axhline(variance, color=GUIDE, linestyle="--", linewidth=1, label="variance")
    if model is not None:
        h = np.linspace(0, table.index[-1].right, 300)
        label = (
            f"{model.model}: nugget {model.nugget:,.3g}, "
            f"sill {model.sill:,.3g}, range {float(f'{model.range:.3g}'):,g}"
        )
        ax.plot(h, model(h), color=ACCENT, label=label)
    ax.set(
        title=plain(title), xlabel=f"Distance ({plain(unit)})", ylabel="Semivariance"
    )
    ax.update_datalim([(0, 0)])
    ax.autoscale()
    ax.set(xlim=(0, None), ylim=(0, None))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    _legend(ax)
    return ax


def plot_convergence(
    table: pd.DataFrame,
    curve: Callable[[Array], Array],
    limit: float,
    interval: tuple[float, float],
    name: Hashable,
    ax: Axes | None,
    style: dict[str, Any],
) -> Axes:
    """Draw S_A by sample size, the fitted curve, and the limit with its interval."""
    ax = axes_or_new(ax)
    label = "{}$S_\\mathrm{{max}}$ = {:.3f} ({:.3f} to {:.3f})".format(
        "" if name is None else f" {plain(name)}: ", limit, *interval
    )
    color = _line(
        ax, table.index, table["statistic"], style, linestyle="", label=label
    ).get_color()
    ax.errorbar(
        table.index,
        table["statistic"],
        table["std"],
        fmt="none",
        color=color,
        linewidth=0.8,
    )
    n = np.geomspace(table.index[0], 3 * table.index[-1], 200)
    ax.plot(n, curve(n), color=color, linewidth=1.2)
    ax.axhline(limit, color=color, linestyle="--", linewidth=1)
    ax.axhspan(*interval, color=color, alpha=0.12, linewidth=0)
    ax.set(xscale="log", xlabel="Sample size", ylabel="$S_A$")
    _legend(ax, "lower right")
    return ax
