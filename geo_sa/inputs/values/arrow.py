"""Arrow's dictionaries are its categories. pyarrow is never imported."""

from __future__ import annotations

from typing import Any

import pandas as pd


def from_dictionary(data: Any) -> pd.Series | None:
    """The categories that an Arrow dictionary holds, or None for any other data."""
    dtype = getattr(data, "dtype", None)
    is_pandas = isinstance(dtype, pd.ArrowDtype)
    arrow = data.array if is_pandas and hasattr(data, "array") else data
    if not hasattr(
        type(arrow), "__arrow_array__" if is_pandas else "dictionary_encode"
    ):
        return None
    arrow = arrow.__arrow_array__() if is_pandas else arrow
    if not hasattr(arrow.type, "index_type"):
        return None
    categories = arrow.to_pandas().array
    if not categories.ordered:  # Arrow lists them as they first occur
        categories = categories.reorder_categories(categories.categories.sort_values())
    index = data.index if isinstance(data, pd.Series) else None
    return pd.Series(categories, index, name=getattr(data, "name", None))
