"""Statistics as functions of distance or of sample size."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike

from .._api.options import number_text
from .._kernels import Array
from .canvas import ACCENT, EXPECTED, GUIDE, Canvas, label_axes, plain, tick_count
from .distances import distance_text, label_distances
from .layout import is_narrow, room
from .legends import Legend
from .palettes import line_style

_SAMPLES = "geo_sa.samples"


class AxisText(NamedTuple):
    """What a curve by distance is called."""

    title: str
    quantity: str
    unit: str | None  # None for steps along a graph


class Limit(NamedTuple):
    """The curve that S_A follows, and where it levels off."""

    curve: Callable[[Array], Array]
    value: float
    interval: tuple[float, float]


def _line(
    ax: Axes, x: ArrayLike, y: ArrayLike, style: dict[str, Any], **defaults: Any
) -> Line2D:
    size = 3.5 if is_narrow(room(ax)[0]) else 5
    defaults = {"marker": "o", "markersize": size, **defaults}
    return ax.plot(x, y, **(defaults | normalize_kwargs(style, Line2D)))[0]


def _label(ax: Axes, words: AxisText, canvas: Canvas) -> None:
    canvas.entitle(ax, words.title)
    label_axes(ax, "Order of neighbors (steps)", words.quantity)
    if words.unit is None:
        ticks = MaxNLocator(
            min(6, tick_count(ax, 2)), integer=True, steps=[1, 2, 5, 10]
        )
        ax.xaxis.set_major_locator(ticks)
    else:
        label_distances(ax, words.unit)
    Legend.of_chart(ax).in_chart(ax)


def _envelope(ax: Axes, x: Array, low: pd.Series, high: pd.Series, source: str) -> None:
    label = f"95% envelope ({source})"
    ax.fill_between(x, low, high, color="#d5d5d5", linewidth=0, label=label)


def plot_correlogram(
    x: Array,
    table: pd.DataFrame,
    expected: float,
    words: AxisText,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw the statistic over the band that holds 95% of its null distribution."""
    ax = canvas.axes()
    low = table["envelope_low"]
    high = table["envelope_high"]
    source = "permutations"
    if low.isna().all():
        margin = 1.96 * np.sqrt(table["variance"])
        source = "normal approximation"
        low, high = expected - margin, expected + margin
    _envelope(ax, x, low, high, source)
    ax.axhline(expected, color=GUIDE, linestyle="--", linewidth=1, label=EXPECTED)
    _line(ax, x, table["statistic"], style, label="observed")
    _label(ax, words, canvas)
    return ax


def plot_spectrum(
    table: pd.DataFrame, words: AxisText, canvas: Canvas, style: dict[str, Any]
) -> Axes:
    """Draw shares of the variance over those expected, by the logarithm of distance."""
    ax = canvas.axes()
    near, far = table.index.left.to_numpy(), table.index.right.to_numpy()
    x = np.sqrt(np.where(near > 0, near, far / 2) * far)
    if table["envelope_low"].notna().any():
        _envelope(ax, x, table["envelope_low"], table["envelope_high"], "permutations")
    ax.plot(x, table["expected"], "--", color=GUIDE, linewidth=1, label=EXPECTED)
    _line(ax, x, table["share"], style, label="observed")
    ax.set_xscale("log")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _label(ax, words, canvas)
    return ax


def plot_variogram(
    table: pd.DataFrame,
    variance: float,
    model: Any,
    words: AxisText,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw the semivariances, the variance of the data, and any fitted model."""
    ax = canvas.axes()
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
        reach = distance_text(words.unit or "", float(f"{model.range:.3g}"))
        label = (
            f"{model.model}: nugget {number_text(model.nugget, 3)}, "
            f"sill {number_text(model.sill, 3)}, range {reach}"
        )
        ax.plot(h, model(h), color=ACCENT, label=label)
    ax.update_datalim([(0, 0)])
    ax.autoscale()
    ax.set(xlim=(0, None), ylim=(0, None))
    _label(ax, words, canvas)
    return ax


def plot_convergence(
    table: pd.DataFrame,
    limit: Limit,
    name: Hashable,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Draw S_A by sample size, the fitted curve, and the limit with its interval."""
    ax = canvas.axes()
    label = "{}$S_\\mathrm{{max}}$ = {:.3f} ({:.3f} to {:.3f})".format(
        "" if name is None else f" {plain(name)}: ", limit.value, *limit.interval
    )
    style = line_style(sum(line.get_gid() == _SAMPLES for line in ax.lines), style)
    color = _line(
        ax,
        table.index,
        table["statistic"],
        style,
        linestyle="",
        label=label,
        gid=_SAMPLES,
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
    ax.plot(n, limit.curve(n), color=color, linewidth=1.2)
    ax.axhline(limit.value, color=color, linestyle="--", linewidth=1)
    ax.axhspan(*limit.interval, color=color, alpha=0.12, linewidth=0)
    ax.set(xscale="log", xlabel="Sample size", ylabel="$S_A$")
    # An overlay keeps the title that it finds.
    canvas.entitle(ax, None if ax.get_title() else "Convergence of S_A")
    key = "Points: mean ± standard deviation\nBand: 95% interval of the limit"
    Legend.of_chart(ax, key).in_chart(ax)
    return ax
