"""A map of values in classes."""

from __future__ import annotations

import inspect
import warnings
from itertools import pairwise
from typing import Any

import geopandas
import matplotlib
import numpy as np
from matplotlib.axes import Axes

from .._runtime import Array
from ..inputs.options import choice, whole_number
from ..inputs.rows import require_length, require_rows
from ..inputs.values import Values
from ._canvas import draw_classes

_MISSING = "#bdbdbd"
_SAMPLE = 4000  # values that the quadratic search for natural breaks sees


def plot_choropleth(
    geometry: geopandas.GeoSeries,
    values: Values,
    scheme: str,
    k: int,
    ax: Axes | None,
    *,
    cmap: Any = "YlGnBu",
    classification_kwds: dict[str, Any] | None = None,
    **kwargs: Any,
) -> Axes:
    """Draw the first variable, with missing values in gray."""
    y, name = values.data[:, 0], values.names[0]
    require_length(len(y), len(geometry), "a map")
    missing = np.isnan(y)
    require_rows(int((~missing).sum()), 1)
    tops = _class_tops(
        y[~missing], scheme, whole_number("k", k, 1), classification_kwds or {}
    )
    codes = np.where(missing, len(tops), np.searchsorted(tops, y))
    counts = np.bincount(codes, minlength=len(tops) + 1)
    edges = _distinct_text(np.append(min(np.nanmin(y), tops[0]), tops))
    labels: list[str | None] = [
        f"{low if low == high else f'{low} to {high}'} ({count:,})"
        for (low, high), count in zip(pairwise(edges), counts, strict=False)
    ]
    labels.append(f"Missing ({counts[-1]:,})" if counts[-1] else None)
    colors = [
        *matplotlib.colormaps.get_cmap(cmap)(np.linspace(0.1, 0.95, len(tops))),
        _MISSING,
    ]
    title = "" if name is None else str(name)
    return draw_classes(
        geometry, codes, colors, labels, title, None, ax, background=len(tops), **kwargs
    )


def _class_tops(y: Array, scheme: str, k: int, options: dict[str, Any]) -> Array:
    """The upper limit of each class."""
    import mapclassify

    classes = {
        name.lower(): getattr(mapclassify, name) for name in mapclassify.CLASSIFIERS
    }
    spelled = (
        scheme.replace("_", "").replace(" ", "") if isinstance(scheme, str) else scheme
    )
    scheme = choice("scheme", spelled, classes)
    if "k" in inspect.signature(classes[scheme]).parameters:
        if len(distinct := np.unique(y)) <= k:
            return distinct
        options = {"k": k, **options}
    seen = y
    if scheme == "naturalbreaks":
        # mapclassify's own is a randomly started k-means, so each map would differ.
        # Fisher-Jenks finds the optimum that it seeks, here on evenly spaced quantiles.
        seen = np.sort(y)[np.linspace(0, len(y) - 1, min(len(y), _SAMPLE)).astype(int)]
        scheme, options = "fisherjenks", {"k": min(k, len(np.unique(seen)))}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Not enough unique values")
        tops = np.unique(classes[scheme](seen, **options).bins)
    return tops if tops[-1] >= y.max() else np.append(tops, y.max())


def _distinct_text(edges: Array) -> list[str]:
    """Write numbers with as few digits as tell them apart."""
    for digits in range(3, 18):
        texts = [
            f"{edge:,.0f}"
            if 10**digits <= abs(edge) + 1 < 1e15
            else f"{edge:,.{digits}g}"
            for edge in edges
        ]
        if len(set(texts)) == len(set(edges)):
            break
    return texts
