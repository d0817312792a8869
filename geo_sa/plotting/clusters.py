"""Cluster maps and significance maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np

from .._kernels import Array
from ..inference.corrections import at_most
from .classes import Classes

COLORS = {
    "High-High": "#ff0000",
    "Low-Low": "#0000ff",
    "High-Low": "#f4ada8",
    "Low-High": "#a7adf9",
    "Other Positive": "#fddbc7",
    "Positive": "#b35806",
    "Negative": "#67adc7",
    "Hot Spot": "#ff0000",
    "Cold Spot": "#0000ff",
    "Cluster": "#ff0000",
    "Heterogeneous": "#e66101",
    "Homogeneous": "#5e3c99",
    "Insignificant": "#e3e3e3",
    "Isolated": "#999999",
    "Undefined": "#464646",
}
"""GeoDa's colors, but for two. Insignificant is a shade darker, so that points show on
white. Positive is warm, where GeoDa's is a second blue beside Negative."""

POWERS = [10.0**-exponent for exponent in range(2, 12)]
"""The levels that a significance map may show."""

_GREENS = ("#4bf050", "#06c40b", "#037406", "#014603")
_RARE = ("Isolated", "Undefined")  # in the legend only when they occur


def cluster_classes(
    codes: Array,
    names: Sequence[str],
    caption: str,
    colors: dict[str, Any] | None,
    cmap: Any,
    copies: Array | None = None,
) -> Classes:
    """Give each class its count, and GeoDa's color, a colormap's or the caller's own.

    Each code stands for one site, or for `copies` of them.
    """
    chosen: dict[str, Any] = dict(COLORS)
    if cmap is not None:
        own = [name for name in names if name not in (*_RARE, "Insignificant")]
        shades = matplotlib.colormaps.get_cmap(cmap)(np.linspace(0, 1, len(own)))
        chosen |= dict(zip(own, shades, strict=True))
    chosen |= colors or {}
    counts = np.bincount(codes, copies, len(names)).astype(np.int64)
    labels = [
        f"{name} ({count:,})" if count or name not in _RARE else None
        for name, count in zip(names, counts, strict=True)
    ]
    palette = [chosen[name] for name in names]
    return Classes(codes, palette, labels, names.index("Insignificant"), caption)


def verdict_classes(
    verdict: Any, colors: dict[str, Any] | None, cmap: Any, copies: Array | None = None
) -> Classes:
    """Class the sites of a `ClusterLabels` by their labels."""
    return cluster_classes(
        verdict.codes, verdict.names, verdict.caption, colors, cmap, copies
    )


def significance_classes(
    verdict: Any, colors: dict[str, Any] | None, cmap: Any, copies: Array | None = None
) -> Classes:
    """Class the significant sites of a `ClusterLabels` by the powers of ten of their p-values."""
    p, limit = verdict.p, verdict.limit
    classes = verdict.names.index("Insignificant")
    untested = verdict.codes - classes  # negative for a significant site
    least = p[untested < 0].min(initial=limit)
    finer = [x for x in POWERS if at_most(least, x) and x < 0.99 * limit]
    levels = [limit, *finer][: len(_GREENS)]
    depth = np.sum([at_most(p, level) for level in levels], axis=0) - 1
    codes = np.where(untested < 0, depth, len(levels) + untested)
    greens = {
        f"p ≤ {level:.2g}": green for level, green in zip(levels, _GREENS, strict=False)
    }
    names = (*greens, *verdict.names[classes:])
    return cluster_classes(
        codes, names, verdict.caption, greens | (colors or {}), cmap, copies
    )
