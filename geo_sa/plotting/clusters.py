"""Cluster maps and significance maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas
import matplotlib
import numpy as np
from matplotlib.axes import Axes

from .._runtime import Array
from ._canvas import draw_classes
from .raster import Image, draw_image

COLORS = {
    "High-High": "#ff0000",
    "Low-Low": "#0000ff",
    "High-Low": "#f4ada8",
    "Low-High": "#a7adf9",
    "Other Positive": "#fddbc7",
    "Positive": "#336ea1",
    "Negative": "#67adc7",
    "Hot Spot": "#ff0000",
    "Cold Spot": "#0000ff",
    "Insignificant": "#e3e3e3",
    "Isolated": "#999999",
    "Undefined": "#464646",
}
"""GeoDa's colors. Insignificant is a shade darker, so that points show on white."""

_GREENS = ("#4bf050", "#06c40b", "#037406", "#014603")
_RARE = ("Isolated", "Undefined")  # in the legend only when they occur


def palette(
    names: Sequence[str], colors: dict[str, Any] | None, cmap: Any
) -> list[Any]:
    """The color of each class: GeoDa's, a colormap's or the caller's own."""
    chosen: dict[str, Any] = dict(COLORS)
    if cmap is not None:
        own = [name for name in names if name not in (*_RARE, "Insignificant")]
        shades = matplotlib.colormaps.get_cmap(cmap)(np.linspace(0, 1, len(own)))
        chosen |= dict(zip(own, shades, strict=True))
    return [(chosen | (colors or {}))[name] for name in names]


def legend_labels(names: Sequence[str], codes: Array) -> list[str | None]:
    """Each class with its count."""
    counts = np.bincount(codes.ravel(), minlength=len(names))
    return [
        f"{name} ({count:,})" if count or name not in _RARE else None
        for name, count in zip(names, counts, strict=True)
    ]


def plot_clusters(
    geometry: geopandas.GeoSeries | Image,
    codes: Array,
    names: Sequence[str],
    title: str,
    rule: str,
    ax: Axes | None,
    *,
    colors: dict[str, Any] | None = None,
    cmap: Any = None,
    categorical: bool = True,
    **kwargs: Any,
) -> Axes:
    """Map each row's class. `categorical` is accepted for esda's callers."""
    shades = palette(names, colors, cmap)
    labels = legend_labels(names, codes)
    background = names.index("Insignificant")
    draw: Any = draw_image if isinstance(geometry, Image) else draw_classes
    return draw(
        geometry,
        codes,
        shades,
        labels,
        title,
        rule,
        ax,
        background=background,
        **kwargs,
    )


def plot_significance(
    geometry: geopandas.GeoSeries | Image,
    p: Array,
    limit: float,
    untested: Array,
    untested_names: Sequence[str],
    title: str,
    rule: str,
    ax: Axes | None,
    **kwargs: Any,
) -> Axes:
    """Map significant p-values by powers of ten. `untested` is negative for those."""
    least = p[untested < 0].min(initial=limit)
    powers = [10.0**-k for k in range(2, 12)]
    levels = [
        limit,
        *(x for x in powers if least <= x * (1 + 1e-9) and x < 0.99 * limit),
    ][:4]
    depth = np.sum([p <= level * (1 + 1e-9) for level in levels], axis=0) - 1
    codes = np.where(untested < 0, depth, len(levels) + untested)
    names = [f"p ≤ {level:.2g}" for level in levels]
    kwargs["colors"] = dict(zip(names, _GREENS, strict=False)) | kwargs.get(
        "colors", {}
    )
    return plot_clusters(
        geometry, codes, [*names, *untested_names], title, rule, ax, **kwargs
    )
