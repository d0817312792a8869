"""A square DataFrame whose columns have the labels of its rows is a matrix of weights."""

from __future__ import annotations

from typing import Any

import geopandas
import pandas as pd
from scipy import sparse

from ..._api.options import few
from ..ids import counts_up, find
from ..values import many_variables

_MOST_AXES = 3  # a square table that is no wider may hold coordinates


def is_labeled_matrix(w: Any) -> bool:
    """Tell a table of weights from one of coordinates."""
    if not _is_table(w) or w.shape[0] != w.shape[1]:
        return False
    if len(w) <= _MOST_AXES and counts_up(w.columns):
        return False
    return find(w.index, w.columns) is not None


def matrix_of_table(table: pd.DataFrame) -> sparse.csr_array:
    """The weights, with the columns in the order of the rows."""
    cells = many_variables(table).data
    return sparse.csr_array(cells[:, find(table.index, table.columns)])


def refuse_near_matrix(w: Any) -> None:
    """Refuse a table that is all but a labeled matrix, and would pass for coordinates."""
    if not _is_table(w) or w.shape[1] <= _MOST_AXES:
        return
    rows, columns = w.shape
    if columns == rows + 1 and find(pd.Index(w.iloc[:, 0]), w.columns[1:]) is not None:
        raise ValueError(
            "This table looks like a matrix of weights with its ids in the first "
            "column. Pass w.set_index(w.columns[0])."
        )
    if rows == columns:
        raise ValueError(
            f"A square table is a matrix of weights, but its rows ({few(w.index, 3)}) "
            f"and columns ({few(w.columns, 3)}) have different labels, or some repeat. "
            "If they are in the same order, pass w.set_axis(ids).set_axis(ids, axis=1)."
        )
    if not counts_up(w.columns) and find(w.index, w.columns) is not None:
        raise ValueError(
            f"This table looks like {rows:,} rows of a matrix of weights with "
            f"{columns:,} columns. Pass the whole matrix, which is cut to fit the values."
        )


def _is_table(w: object) -> bool:
    return isinstance(w, pd.DataFrame) and not isinstance(w, geopandas.GeoDataFrame)
