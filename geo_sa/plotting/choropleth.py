"""A map of values in classes."""

from __future__ import annotations

import inspect
import re
import warnings
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array
from matplotlib.typing import ColorType

from .._api.aliases import ValuesLike
from .._api.options import choice, few, whole_number
from .._kernels import Array, Floats
from ..inputs.rows import require_rows
from ..inputs.values import is_words, one_variable
from ..inputs.values.arrow import from_dictionary
from ..inputs.values.fill_codes import report_fill_codes
from ._breaks import natural_breaks
from .classes import Classes
from .default_breaks import BELOW_ZERO, default_breaks
from .palettes import CATEGORIES, Palette

_MISSING = "#bdbdbd"
_MISSING_BESIDE_A_RAMP = "#777777"  # with color blindness, pale green is pale gray
_ZERO = "#efefef"
_MOST_WORDS = 50  # classes that a column of text may have
_MOST_CLASSES = 1000
_LONGEST_WHOLE = 1e15  # beyond which a float need not be meant as a count
_YEARS = range(1000, 2201)  # which are written with no comma
_OPTIMAL = (
    "naturalbreaks",
    "fisherjenks",
    "fisherjenkssampled",
)  # all seek one optimum


def choropleth_classes(
    column: ValuesLike,
    scheme: str,
    k: int,
    cmap: Palette | None,
    classification_kwds: dict[str, Any] | None,
) -> Classes:
    """Put numbers in classes, and take categories as they are. Missing ones are gray."""
    caption = None
    gray = _MISSING
    if is_words(column):
        column = _categories(column)
    if isinstance(dtype := getattr(column, "dtype", None), pd.CategoricalDtype):
        names = list(map(str, dtype.categories))
        codes = pd.Categorical(column).codes.astype(int) % (len(names) + 1)
        if cmap is None and not dtype.ordered:
            cmap = CATEGORIES if len(names) <= len(CATEGORIES) else "turbo"
    else:
        variable = one_variable(column)
        report_fill_codes(variable.data, variable.names)
        values = variable.data[:, 0]
        known = values[~np.isnan(values)]
        require_rows(len(known), 1)
        k = whole_number("k", k, 1, _MOST_CLASSES)
        options = classification_kwds or {}
        if isinstance(scheme, str) and scheme == "auto":
            tops, caption, steps = default_breaks(
                known, options.get("k", k), cmap is None
            )
            if cmap is None:
                cmap = _default_shades(len(tops), steps)
                gray = _MISSING_BESIDE_A_RAMP
        else:
            tops, caption = _class_tops(known, scheme, k, options)
        codes = np.where(np.isnan(values), len(tops), np.searchsorted(tops, values))
        names = _class_names(known.min(), tops)
        if _are_whole(known):
            names = _whole_names(known.min(), tops, names)
    missing = len(names)
    counts = np.bincount(codes, minlength=missing + 1)
    colors = [*_shades(cmap, len(names)), gray]
    listed = [*names, "Missing" if counts[missing] else None]
    return Classes(codes, colors, listed, missing, caption, counts, missing)


def _categories(words: ValuesLike) -> pd.Categorical:
    if (dictionary := from_dictionary(words)) is not None:
        words = dictionary.astype(object)  # pandas 2 cannot factorize Arrow's own
    categories = pd.Categorical(pd.Series(words).replace("", None))
    if len(categories.categories) > _MOST_WORDS:
        raise ValueError(
            f"The column holds {len(categories.categories):,} different words, such as "
            f"{few(categories.categories, 2)}, which is too many colors to tell apart. "
            "Group them first, or to draw them all, use astype('category')."
        )
    return categories


def _shades(cmap: Any, count: int) -> Floats:
    """A short list of colors is used in turn, and a ramp without its palest end."""
    if isinstance(cmap, list | tuple):
        if len(cmap) < count:
            raise ValueError(f"cmap lists {len(cmap)} colors, for {count} classes.")
        return to_rgba_array(cmap[:count])
    ramp = matplotlib.colormaps.get_cmap("YlGnBu" if cmap is None else cmap)
    listed = count <= ramp.N <= 20
    return ramp(np.arange(count) if listed else np.linspace(0.1, 0.95, count))


def _default_shades(count: int, steps: Array | None) -> list[ColorType]:
    """One ramp; or for classes so many `steps` from 0, blue below it and red above."""
    if steps is None:
        return list(matplotlib.colormaps["YlGnBu"](np.linspace(0.2, 0.95, count)))
    most = np.abs(steps).max()
    depths = np.interp(
        np.abs(steps), [1, max(most, 2)], [0.14 if most > 1 else 0.3, 0.44]
    )
    shades = matplotlib.colormaps["RdBu_r"](0.5 + np.sign(steps) * depths)
    return [shade if step else _ZERO for shade, step in zip(shades, steps, strict=True)]


def _class_names(least: float, tops: Floats) -> list[str]:
    # The class below the zeros ends at the last float before 0, which reads as 0.
    edges = np.append(min(least, tops[0]), np.where(tops == BELOW_ZERO, 0, tops))
    texts = _distinct_text(edges)
    return [low if low == high else f"{low} to {high}" for low, high in pairwise(texts)]


def _are_whole(values: Floats) -> bool:
    return bool((values % 1 == 0).all() and np.abs(values).max() < _LONGEST_WHOLE)


def _whole_names(least: float, tops: Floats, names: list[str]) -> list[str]:
    """Name each class by the whole numbers that it holds, if it holds any."""
    highs = np.floor(tops).astype(np.int64)
    lows = np.append(int(least), highs[:-1] + 1)
    may_be_years = least >= _YEARS.start and highs[-1] in _YEARS
    text = str if may_be_years else "{:,}".format
    return [
        name
        if low > high
        else text(low)
        if low == high
        else f"{text(low)} to {text(high)}"
        for low, high, name in zip(lows, highs, names, strict=True)
    ]


def _class_tops(
    y: Floats, scheme: str, k: int, options: dict[str, Any]
) -> tuple[Floats, str]:
    """The upper limit of each class, and the name of the scheme."""
    if isinstance(scheme, str):
        scheme = scheme.replace("_", "").replace(" ", "").lower()
    if scheme in _OPTIMAL:
        return natural_breaks(y, options.get("k", k)), "Natural breaks"

    import mapclassify

    classes = {
        name.lower(): getattr(mapclassify, name) for name in mapclassify.CLASSIFIERS
    }
    classifier = classes[choice("scheme", scheme, classes)]
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", classifier.__name__).capitalize()
    if "k" in inspect.signature(classifier).parameters:
        if len(distinct := np.unique(y)) <= k:
            return distinct, "Distinct values"
        options = {"k": k, **options}
    # It warns of classes that come out empty, which the legend shows anyway.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        tops = np.unique(classifier(y, **options).bins)
    if tops[-1] < y.max():
        tops = np.append(tops, y.max())
    return tops, name


def _distinct_text(edges: Floats) -> list[str]:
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
