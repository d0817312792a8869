"""The regressors of a method, read on the whole frame before ``by=`` cuts it."""

from __future__ import annotations

import functools
from typing import Any

import pandas as pd

from .._api.aliases import Column, ColumnOrColumns
from ..inputs.values.regressors import with_categories
from ._frame import FrameReader
from ._groups import Method


def typed_regressors(method: Method) -> Method:
    """Whether text names categories is decided once, and so alike for every group."""

    @functools.wraps(method)
    def typed(
        self: FrameReader, column: Column, X: ColumnOrColumns, *args: Any, **more: Any
    ) -> Any:
        if more.get("by") is not None:
            found = self._observations(X)
            if isinstance(found, pd.Series | pd.DataFrame):
                X = with_categories(found)
        return method(self, column, X, *args, **more)

    return typed  # type: ignore[return-value]
