"""Values that name categories become their numbers, as floats with NaN for a missing one."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import ValuesLike
from ..._kernels import Floats, Integers
from ..sample import Space, variable_for
from .arrow import from_dictionary
from .numeric import BLANKS, Values, called, is_words, to_float
from .spellings import warn_of_spellings

MOST_CATEGORIES = 200

_COMPARE = "Pass a comparison, such as gdf.rate > gdf.rate.median()."


def read_categories(y: ValuesLike, w: Space) -> tuple[Values, pd.Index | None]:
    """Number named categories, and return their names too. Numbers stay as they are."""
    if (dictionary := from_dictionary(y)) is not None:
        y = dictionary
    is_named = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
    if not (is_named or is_words(y) or _are_codes(y)):
        return variable_for(y, w), None
    named = as_categorical(y)
    return numbered(named, y), named.categories


def as_categorical(y: ValuesLike) -> pd.Categorical:
    """The categories that occur in a column of names. A blank is missing."""
    dictionary = from_dictionary(y)
    cells = pd.Series(y) if dictionary is None else dictionary
    if not isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.str.strip()
        cells = cells.mask(cells.str.lower().isin(BLANKS - {"none"}))
    return pd.Categorical(cells).remove_unused_categories()


def numbered(named: pd.Categorical, y: ValuesLike) -> Values:
    """The codes of the categories, under the name and labels of the column they came from."""
    warn_of_spellings(named.categories, "categories")
    data = np.where(named.codes < 0, np.nan, named.codes)[:, None]
    index = y.index if isinstance(y, pd.Series) else None
    return Values(data, [getattr(y, "name", None)], index)


def _are_codes(y: Any) -> bool:
    """Whether text such as "1.1" names classes: it repeats, and is no whole number."""
    if sparse.issparse(y) or np.ndim(y) != 1:
        return False
    if pd.api.types.infer_dtype(pd.Series(y)) != "string":
        return False
    distinct = pd.Series(y).dropna().unique()
    if 2 * len(distinct) > len(y):
        return False
    try:
        return bool((to_float(distinct) % 1 > 0).any())
    except ValueError:  # as for "1.1.2"
        return True


def number_categories(
    y: Floats, names: pd.Index | None, name: Hashable
) -> tuple[Integers, pd.Index]:
    """The codes 0, 1, ... of complete values, and what each stands for."""
    distinct, codes = np.unique(y, return_inverse=True)
    if len(fractions := distinct[distinct % 1 != 0]):
        raise ValueError(
            f"Join counts need categories, or 0 and 1, but {called(name)} holds "
            f"{fractions[0]:g}. {_COMPARE} For codes of classes, use astype('category')."
        )
    if len(distinct) > MOST_CATEGORIES:
        raise ValueError(
            f"Join counts take at most {MOST_CATEGORIES} categories, but {called(name)} has "
            f"{len(distinct):,} different values. {_COMPARE}"
        )
    whole = distinct.astype(np.int64)
    return codes, pd.Index(whole) if names is None else names[whole]


def require_binary(y: Floats, name: Hashable) -> None:
    """Refuse complete values other than 0 and 1."""
    if len(others := y[(y != 0) & (y != 1)]):
        raise ValueError(
            f"Local join counts need 0 and 1, but {called(name)} holds {others[0]:g}. {_COMPARE}"
        )
