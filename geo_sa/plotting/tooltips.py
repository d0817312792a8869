"""The text that an interactive map shows for each shape."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from .._api.options import number_text
from .._kernels import Floats, Integers

_ENTITIES = {ord(each): f"&#{ord(each)};" for each in "<>&\"'`$\\{}"}
_DIGITS = 4
_MOST_DIGITS = 15  # that a float holds
_TYPED_DECIMALS = 3  # a number with no more was not computed, and is shown whole
_GREATEST_TYPED = 1e12


def inert(text: object) -> str:
    """Escape text for HTML, and for the Jinja and JavaScript that folium wraps it in."""
    return str(text).translate(_ENTITIES)


def tooltips(
    data: dict[Hashable, Iterable[object]], test: pd.DataFrame
) -> pd.DataFrame:
    """A column of text for the rows' labels, for each of the user's, and for the test's."""
    columns: dict[str, list[str]] = {}

    def add(name: Hashable, texts: list[str]) -> None:
        heading = inert(name)
        # geopandas would take "geometry" and "color" for its own.
        while heading in (*columns, "geometry", "color"):
            heading += "&#32;"
        columns[heading] = texts

    add(test.index.name or "row", _label_texts(test.index.tolist()))
    for name, values in data.items():
        add(name, _data_texts(list(values)))
    for name, values in test.dropna(axis=1, how="all").items():
        add(f"{name} of the test" if name in data else name, _test_texts(values))
    return pd.DataFrame(columns, dtype=object)


def _label_texts(labels: list[object]) -> list[str]:
    """Integers may be codes or years, and stay bare."""
    blanks = pd.Series(labels, dtype=object).isna().tolist()
    return [
        "" if is_blank else str(label) if type(label) is int else inert(label)
        for label, is_blank in zip(labels, blanks, strict=True)
    ]


def _test_texts(column: pd.Series) -> list[str]:
    """Labels and p-values repeat, so each is written once."""
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "f":
        texts = [number_text(number, _DIGITS) for number in distinct.tolist()]
    else:
        texts = _label_texts(distinct.tolist())
    return np.array([*texts, ""], object)[codes].tolist()


def _data_texts(values: list[object]) -> list[str]:
    """A column of the user's may mix floats with anything else."""
    numbers = np.array(list(map(_as_float, values)))
    is_number = ~np.isnan(numbers)
    numbers = numbers[is_number]
    texts = np.empty(len(values), object)
    texts[is_number] = list(
        map(number_text, numbers.tolist(), _digits(numbers).tolist())
    )
    texts[~is_number] = _label_texts(
        [values[row] for row in np.flatnonzero(~is_number)]
    )
    return texts.tolist()


def _as_float(value: object) -> float:
    """NaN for what is no float. A float32 is taken as it prints."""
    if isinstance(value, float):
        return value
    return float(str(value)) if isinstance(value, np.floating) else np.nan


def _digits(numbers: Floats) -> Integers:
    """Enough that a column with an offset does not read as one value."""
    digits = np.full(len(numbers), _DIGITS)
    is_finite = np.isfinite(numbers)
    with np.errstate(over="ignore", invalid="ignore"):
        if spread := _spread(numbers[is_finite]):
            offsets = np.abs(numbers[is_finite]) / spread
            digits[is_finite] += np.log10(offsets.clip(1, 10**_MOST_DIGITS)).astype(int)
        is_typed = numbers.round(_TYPED_DECIMALS) == numbers
    digits[is_typed & (np.abs(numbers) < _GREATEST_TYPED)] = _MOST_DIGITS
    return digits.clip(max=_MOST_DIGITS)


def _spread(numbers: Floats) -> float:
    """The range of the middle half, or else of them all."""
    if len(numbers) == 0:
        return 0.0
    least, low, high, most = np.percentile(numbers, [0, 25, 75, 100])
    return float(high - low or most - least)
