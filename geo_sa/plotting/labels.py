"""The one path from labels to a map: of shapes, of a raster, or in small multiples."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import geopandas
import matplotlib
import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap
from matplotlib.typing import ColorType

from .._api.warnings import warn
from ..inference.corrections import at_most
from .canvas import Canvas
from .classes import Classes
from .maps import MapOptions, draw_map
from .palettes import CATEGORIES
from .panels import Panels
from .raster import Image

COLORS = {
    "High-High": "#ff0000",
    "Low-Low": "#0000ff",
    "High-Low": "#f4ada8",
    "Low-High": "#a7adf9",
    "Other Positive": "#f7c873",
    "Positive": "#b35806",
    "Negative": "#67adc7",
    "Hot Spot": "#ff0000",
    "Cold Spot": "#0000ff",
    "Hot Spot, 99%": "#b2182b",
    "Hot Spot, 95%": "#ef6a50",
    "Hot Spot, 90%": "#fbb99a",
    "Cold Spot, 90%": "#b0d4ea",
    "Cold Spot, 95%": "#5a9fcb",
    "Cold Spot, 99%": "#2159a6",
    "Cluster": "#ff0000",
    "Rising": "#d6604d",
    "Falling": "#4393c3",
    "Heterogeneous": "#e66101",
    "Homogeneous": "#5e3c99",
    "Insignificant": "#dcdcdc",
    "Isolated": "#999999",
    "Undefined": "#ffffff",
}
"""GeoDa's colors, but for four. Insignificant is a shade darker, so that points show on
white. Positive is warm, where GeoDa's is a second blue beside Negative. Other Positive is
stronger, or it would be Insignificant to a reader with color blindness. Undefined is a gap
in the map, where GeoDa's near black outweighs every finding."""

POWERS = [10.0**-exponent for exponent in range(2, 12)]
"""The levels that a significance map may show."""

_GREENS = ("#4bf050", "#06c40b", "#037406", "#014603")
_RARE = ("Isolated", "Undefined")  # in the legend only when they occur
_FAINTEST = 0.1  # an alpha up to this is more likely meant as a level of significance


def draw_labels(
    classify: Callable[[Any, Any, Any], Classes],
    surface: geopandas.GeoSeries | Image | Sequence[Image],
    labels: Any,
    canvas: Canvas | Panels,
    heading: str,
    options: MapOptions,
) -> Any:
    """Map some `ClusterLabels`, in the classes that `classify` makes of them."""
    classes = classify(labels, options.colors, options.cmap)
    options = options._replace(style=read_map_style(dict(options.style)))
    heading = classes.title.format(heading)
    if isinstance(canvas, Panels):
        return canvas.draw_maps(surface, classes, heading, options)
    return draw_map(surface, classes, canvas, heading, options)


def read_map_style(style: dict[str, Any]) -> dict[str, Any]:
    """Drop esda's `categorical`, and catch an `alpha` that is meant for the test."""
    alpha = style.get("alpha")
    if isinstance(alpha, int | float) and 0 < alpha <= _FAINTEST:
        warn(
            f"alpha={alpha:g} is the opacity of the map, which is now nearly blank.",
            f"For the level of significance, pass crit_value={alpha:g}.",
        )
    return {name: value for name, value in style.items() if name != "categorical"}


def _default_colors(names: Sequence[str]) -> dict[str, ColorType]:
    """Spots pale as their scale widens. A label that we do not know takes a category's color."""
    colors: dict[str, Any] = dict(zip(names, itertools.cycle(CATEGORIES)))
    for side, direction in ("Hot", 1), ("Cold", -1):
        shades = [COLORS[f"{side} Spot, {percent}%"] for percent in (99, 95, 90)]
        ramp = LinearSegmentedColormap.from_list(side, shades)
        spots = [x for x in names if x.startswith(f"{side} Spot, ")][::direction]
        colors |= zip(spots, ramp(np.linspace(0, 1, len(spots))), strict=True)
    return colors | COLORS


def cluster_classes(
    labels: Any, colors: Mapping[str, ColorType] | None, cmap: Colormap | str | None
) -> Classes:
    """Give each label its count, and GeoDa's color, a colormap's or the caller's own."""
    names = labels.names
    own = names[: names.index("Insignificant")]
    chosen: dict[str, Any] = _default_colors(own)
    if cmap is not None:
        shades = matplotlib.colormaps.get_cmap(cmap)(np.linspace(0, 1, len(own)))
        chosen |= dict(zip(own, shades, strict=True))
    chosen |= colors or {}
    counts = np.bincount(labels.codes, labels.copies, len(names)).astype(np.int64)
    listed = [
        name if count or name not in _RARE else None
        for name, count in zip(names, counts, strict=True)
    ]
    return Classes(
        labels.codes.astype(np.int64),
        [chosen[name] for name in names],
        listed,
        background=names.index("Insignificant"),
        caption=labels.caption,
        counts=counts,
        missing=names.index("Undefined"),
    )


def significance_classes(
    labels: Any, colors: Mapping[str, ColorType] | None, cmap: Colormap | str | None
) -> Classes:
    """Class the significant sites by the powers of ten of their p-values."""
    cutoff = labels.cutoff
    insignificant = labels.names.index("Insignificant")
    least = labels.p[labels.significant].min(initial=cutoff)
    # A power that prints as the cut-off does would give two classes one name.
    printed = float(f"{cutoff:.2g}")
    finer = [x for x in POWERS if at_most(least, x) and x < 0.99 * printed]
    levels = [cutoff, *finer][: len(_GREENS)]
    depth = np.sum([at_most(labels.p, level) for level in levels], axis=0) - 1
    codes = np.where(
        labels.significant, depth, labels.codes - insignificant + len(levels)
    )
    greens = {
        f"p ≤ {level:.2g}": green for level, green in zip(levels, _GREENS, strict=False)
    }
    names = (*greens, *labels.names[insignificant:])
    by_level = labels._replace(codes=codes, names=names)
    classes = cluster_classes(by_level, greens | dict(colors or {}), cmap)
    return classes._replace(title="Significance: {}")
