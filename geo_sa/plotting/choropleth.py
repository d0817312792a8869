"""A map of values in classes."""

from __future__ import annotations

import inspect
import warnings
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array

from .._api.options import choice, few, whole_number
from .._kernels import Array
from ..inputs.rows import require_rows
from ..inputs.values import is_words, one_variable
from ._breaks import natural_breaks
from .classes import Classes

_MISSING = "#bdbdbd"
_MOST_WORDS = 50  # classes that a column of text may have
_MOST_CLASSES = 1000
_OPTIMAL = (
    "naturalbreaks",
    "fisherjenks",
    "fisherjenkssampled",
)  # all seek one optimum


def choropleth_classes(
    column: Any,
    scheme: str,
    k: int,
    cmap: Any,
    classification_kwds: dict[str, Any] | None,
) -> Classes:
    """Put numbers in classes, and take categories as they are. Missing ones are gray."""
    if is_words(column):
        column = _categories(column)
    if isinstance(dtype := getattr(column, "dtype", None), pd.CategoricalDtype):
        names = list(map(str, dtype.categories))
        codes = pd.Categorical(column).codes.astype(int) % (len(names) + 1)
        if cmap is None and not dtype.ordered:
            cmap = "tab10" if len(names) <= 10 else "turbo"
    else:
        values = one_variable(column).data[:, 0]
        codes, names = _classify(
            values,
            scheme,
            whole_number("k", k, 1, _MOST_CLASSES),
            classification_kwds or {},
        )
    missing = len(names)
    counts = np.bincount(codes, minlength=missing + 1)
    colors = [*_shades(cmap, len(names)), _MISSING]
    listed = [*names, "Missing" if counts[missing] else None]
    return Classes(codes, colors, listed, missing, counts=counts, missing=missing)


def _categories(words: Any) -> pd.Categorical:
    categories = pd.Categorical(pd.Series(words).replace("", None))
    if len(categories.categories) > _MOST_WORDS:
        raise ValueError(
            f"The column holds {len(categories.categories):,} different words, such as "
            f"{few(categories.categories, 2)}, which is too many colors to tell apart. "
            "Group them first, or insist with astype('category')."
        )
    return categories


def _shades(cmap: Any, count: int) -> Array:
    """A short list of colors is used in turn, and a ramp without its palest end."""
    if isinstance(cmap, list | tuple):
        if len(cmap) < count:
            raise ValueError(f"cmap lists {len(cmap)} colors, for {count} classes.")
        return to_rgba_array(cmap[:count])
    ramp = matplotlib.colormaps.get_cmap("YlGnBu" if cmap is None else cmap)
    listed = count <= ramp.N <= 20
    return ramp(np.arange(count) if listed else np.linspace(0.1, 0.95, count))


def _classify(
    y: Array, scheme: str, k: int, options: dict[str, Any]
) -> tuple[Array, list[str]]:
    """Each value's class, with missing ones after the last; and the classes' names."""
    missing = np.isnan(y)
    require_rows(int((~missing).sum()), 1)
    tops = _class_tops(y[~missing], scheme, k, options)
    edges = _distinct_text(np.append(min(np.nanmin(y), tops[0]), tops))
    names = [
        low if low == high else f"{low} to {high}" for low, high in pairwise(edges)
    ]
    return np.where(missing, len(tops), np.searchsorted(tops, y)), names


def _class_tops(y: Array, scheme: Any, k: int, options: dict[str, Any]) -> Array:
    """The upper limit of each class."""
    if isinstance(scheme, str):
        scheme = scheme.replace("_", "").replace(" ", "").lower()
    if scheme in _OPTIMAL:
        return natural_breaks(y, options.get("k", k))

    import mapclassify

    classes = {
        name.lower(): getattr(mapclassify, name) for name in mapclassify.CLASSIFIERS
    }
    classifier = classes[choice("scheme", scheme, classes)]
    if "k" in inspect.signature(classifier).parameters:
        if len(distinct := np.unique(y)) <= k:
            return distinct
        options = {"k": k, **options}
    # It warns of classes that come out empty, which the legend shows anyway.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        tops = np.unique(classifier(y, **options).bins)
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
