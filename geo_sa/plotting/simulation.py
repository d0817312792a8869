"""The reference distribution of a permutation test."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .._kernels import Floats
from .canvas import ACCENT, GUIDE, Canvas, fit, label_axes, plain, tick_count
from .legends import Legend

_OF_A_DENSITY = ("bw_adjust", "bw_method", "clip", "cut", "gridsize")  # esda smooths
_FAINTEST = 1e-6  # of the likeliest value: rarer ones would only widen the axis
_NARROWEST = 1e-9  # of the values: a range that can still be cut into bins


class Reference(NamedTuple):
    """What chance gives, and what was observed."""

    sim: Floats
    observed: float
    quantity: str
    note: str
    chances: Floats | None = None  # of each value, in an exact distribution


def plot_simulation(
    reference: Reference,
    canvas: Canvas,
    legend: bool,
    line_style: dict[str, Any] | None,
    style: dict[str, Any],
) -> Axes:
    """Draw a histogram of the simulations, their mean and the observed value."""
    ax = canvas.axes()
    sim = reference.sim
    observed = reference.observed
    chances = reference.chances
    mean = float(np.average(sim, weights=chances))
    most_bins = min(50, np.sqrt(len(sim)) + 1)
    if chances is not None:
        seen = chances > _FAINTEST * chances.max()
        sim, chances = sim[seen], chances[seen]
        most_bins = 150
    low, high = sim.min(), sim.max()
    # Bins stay wide enough to see when the observed value lies far out.
    width = max(max(high, observed) - min(low, observed), _NARROWEST * abs(high)) or 1.0
    count = int(np.clip(150 * (high - low) / width, 1, most_bins))
    pad = max(0, width / 150 - (high - low)) / 2
    filled = style.pop("shade", style.pop("fill", True))  # esda's names
    style = {name: value for name, value in style.items() if name not in _OF_A_DENSITY}
    defaults: dict[str, Any] = {
        "bins": np.linspace(low - pad, high + pad, count + 1),
        "color": "#b4b4b4",
        "histtype": "stepfilled" if filled else "step",
        "label": "permutations",
    }
    if chances is not None:
        defaults |= {"weights": chances, "label": "all permutations"}
        defaults |= {"bins": _between(sim, count)} if len(sim) > 1 else {}
    ax.hist(sim, **(defaults | style))
    ax.axvline(
        mean,
        color=GUIDE,
        linestyle="--",
        linewidth=1,
        label=f"mean of permutations: {mean:.3g}",
    )
    ax.axvline(
        observed,
        **{"color": ACCENT, "label": f"observed: {observed:.3g}", **(line_style or {})},
    )
    height = "Permutations" if chances is None else "Probability"
    label_axes(ax, plain(reference.quantity), height)
    ax.locator_params(axis="x", nbins=tick_count(ax, 5))
    canvas.entitle(ax, reference.note)
    ax.set_ylim(top=ax.get_ylim()[1] * 1.15)
    if legend:
        Legend.of_chart(ax).in_chart(ax)
    else:
        fit(ax)
    return ax


def plot_density(reference: Reference, canvas: Canvas, style: dict[str, Any]) -> Axes:
    """Draw a curve whose heights are the reference's chances, and the observed value."""
    ax = canvas.axes()
    defaults = {"color": "#b4b4b4", "label": "null distribution (no difference)"}
    ax.fill_between(reference.sim, reference.chances, **(defaults | style))  # type: ignore[arg-type]
    observed = reference.observed
    ax.axvline(observed, color=ACCENT, label=f"observed: {observed:.3g}")
    label_axes(ax, plain(reference.quantity), "Density")
    canvas.entitle(ax, reference.note)
    ax.set_ylim(0, ax.get_ylim()[1] * 1.15)
    Legend.of_chart(ax).in_chart(ax)
    return ax


def _between(values: Floats, count: int) -> Floats:
    """Edges of bins that each hold equally many steps of a lattice, and so show no comb."""
    step = np.diff(np.sort(values)).min()
    steps = np.round(np.ptp(values) / step) + 1
    each = np.ceil(steps / count)
    return values.min() + step * (each * np.arange(np.ceil(steps / each) + 1) - 0.5)
