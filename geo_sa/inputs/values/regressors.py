"""The columns of a regression: numbers as they are, and categories as dummies."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._api.arrays import require_array
from ..._api.limits import require_memory
from ..._kernels import Array, Floats
from .arrow import from_dictionary
from .categories import as_categorical, numbered
from .numeric import (
    BLANKS,
    Values,
    called,
    is_words,
    many_variables,
    one_variable,
    side_by_side,
)

_PADDED = re.compile(r"0\d+")
_COPIES = 6  # of the design, while it is standardized and factored


@dataclass(frozen=True)
class Regressors:
    """Categories are held as their codes, until it is known which rows are complete."""

    values: Values
    is_categorical: list[bool]

    def design(self, kept: Floats) -> Floats:
        """From the kept rows of `values`: a dummy for each category there but the first."""
        if not any(self.is_categorical):
            return kept
        is_categorical = np.array(self.is_categorical)
        factors = [(x, np.unique(x)[1:]) for x in kept.T[is_categorical]]
        width = sum(len(levels) for _, levels in factors)
        require_memory(
            _COPIES * 8 * len(kept) * width,
            f"{width:,} dummies on {len(kept):,} rows",
            "Merge the rare categories.",
        )
        dummies = [codes[:, None] == levels for codes, levels in factors]
        return np.hstack([kept[:, ~is_categorical], *dummies])


def read_regressors(X: Any) -> Regressors:
    """Read a DataFrame, an (n, k) array, a list of columns or one column."""
    columns = _columns_of(X)
    is_categorical = list(map(_is_categorical, columns))
    if not any(is_categorical):
        values = many_variables(X)
        return Regressors(values, [False] * len(values.names))
    parts = [
        numbered(as_categorical(x), x) if is_named else one_variable(x)
        for x, is_named in zip(columns, is_categorical, strict=True)
    ]
    return Regressors(side_by_side(*parts), is_categorical)


def with_categories(X: Any) -> Any:
    """Give a table's text the type of categories, so that any part of its rows reads alike."""
    if isinstance(X, pd.Series):
        return with_categories(X.to_frame(X.name)).iloc[:, 0]
    typed = X.copy(deep=False)
    for position, x in enumerate(_columns_of(X)):
        if _is_categorical(x):
            typed.isetitem(position, as_categorical(x))
    return typed


def _columns_of(X: Any) -> list[Any]:
    """Each column by itself; none if they can only be numbers."""
    require_array(X)
    if isinstance(X, pd.DataFrame):
        return [x for _, x in X.items()]
    if isinstance(X, list | tuple) and X:
        require_array(X[0])
        return list(X) if all(map(np.ndim, X)) else [X]
    if np.ndim(X) != 2:
        return [X]
    cells = np.asarray(X) if type(X) is np.ndarray or not hasattr(X, "dtype") else None
    is_text = cells is not None and cells.dtype.kind in "OU"
    return _columns_of(pd.DataFrame(cells)) if is_text else []


def _is_categorical(x: Any) -> bool:
    """Ordered categories are ranks, and text that spells numbers is those numbers."""
    if (dictionary := from_dictionary(x)) is not None:
        x = dictionary
    dtype = getattr(x, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype):
        return not dtype.ordered
    if np.ndim(x) != 1 or getattr(dtype, "kind", "O") not in "OUT":
        return False
    cells = pd.Series(x).dropna()
    if pd.api.types.infer_dtype(cells) != "string":
        return False
    distinct = cells.unique()
    repeats = 2 * len(distinct) <= len(x)
    if not is_words(cells):
        return repeats and _are_padded_codes(distinct)
    if not repeats:
        raise ValueError(
            f"The text in {called(cells.name)} has {len(distinct):,} different values in "
            f"{len(x):,} rows, such as {distinct[0]!r}, which is too many for categories. "
            "Convert it to plain numbers, or leave it out. If it does name categories, "
            "use astype('category')."
        )
    return True


def _are_padded_codes(distinct: Array) -> bool:
    """Whether these are codes such as "01" and "48": no amount has a leading zero."""
    codes = {cell.strip().lower() for cell in distinct} - BLANKS
    return all(map(str.isdigit, codes)) and any(map(_PADDED.fullmatch, codes))
