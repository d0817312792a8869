"""The groups of a matrix's rows, such as its slides. The matrix has no columns of keys."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas
import pandas as pd

from ..._api.options import few, suggestion
from ..matching import RowIds, match, require_length
from ..values.annotated import Screened, obs_columns
from ..values.lazy import loaded
from .groups import Groups, read_groups


def without_keys(table: pd.DataFrame, by: Any) -> pd.DataFrame:
    """A table less the columns that `by` names."""
    names = _names_in(by, len(table))
    return table.drop(columns=[name for name in names if name in table.columns])


def groups_of_sites(
    by: Any, screened: Screened, table: Any, w: Any, nan_policy: str
) -> Groups:
    """Read `by` on the rows of a matrix.

    A name is looked up in `table`, which has those rows, and then in a GeoDataFrame `w`.
    """
    size = screened.n_sites
    keys = list(map(_in_memory, _keys_in(by, size)))
    index = _labels_of_sites(screened, [w, *keys])
    own = [] if table is None else list(table.columns)
    of_places = list(w.columns) if isinstance(w, geopandas.GeoDataFrame) else []
    frame = pd.DataFrame(index=index)
    for name in _names_in(by, size):
        if name in own:
            frame[name] = obs_columns(table, [name]).iloc[:, 0].array
        elif name in of_places:
            frame[name] = _as_located(w[name], screened).array
        elif name not in index.names:
            if (
                len(keys) > len(own + of_places) + 1
            ):  # a list of values, and not of names
                require_length(len(keys), size, "the matrix")
            raise _no_column(name, own + of_places)
    keys = [_unless_numbered(key, index) for key in keys]
    return read_groups(frame, keys[0] if len(keys) == 1 else keys, nan_policy)


def _labels_of_sites(screened: Screened, others: list[Any]) -> pd.Index:
    """Rows with no labels of their own take the first that another argument has."""
    if screened.index is not None:
        return screened.index
    for other in others:
        if (
            isinstance(other, pd.Series | pd.DataFrame)
            and len(other) == screened.n_sites
        ):
            return other.index
    return pd.RangeIndex(screened.n_sites)


def _as_located(column: pd.Series, screened: Screened) -> pd.Series:
    """A column of the places, matched with the rows just as its shapes are."""
    rows = RowIds(screened.n_sites, screened.index)
    positions = match(
        rows, RowIds(len(column), column.index), "the locations"
    ).positions
    return column if positions is None else column.iloc[positions]


def _unless_numbered(key: Any, index: pd.Index) -> Any:
    """Row numbers go by position beside text, which for an AnnData is "0", "1", and so on."""
    if not isinstance(key, pd.Series) or len(key) != len(index):
        return key
    for one, other in (key.index, index), (index, key.index):
        if one.equals(pd.RangeIndex(len(one))) and other.inferred_type == "string":
            return key.set_axis(index)
    return key


def _in_memory(key: Any) -> Any:
    """A column of an ``obs`` that is read lazily is a DataArray."""
    key = loaded(key)
    is_data_array = hasattr(type(key), "to_series") and hasattr(key, "dims")
    return key.to_series() if is_data_array else key


def _keys_in(by: Any, size: int) -> list[Any]:
    """A list holds several keys, unless it has an entry for each row."""
    return by if isinstance(by, list) and len(by) not in (0, size) else [by]


def _names_in(by: Any, size: int) -> list[Hashable]:
    """The keys that name a column."""
    keys = (x.key if isinstance(x, pd.Grouper) else x for x in _keys_in(by, size))
    return [
        key
        for key in keys
        if key is not None and (pd.api.types.is_scalar(key) or isinstance(key, tuple))
    ]


def _no_column(name: Hashable, known: list[Hashable]) -> KeyError:
    if isinstance(name, tuple):
        return KeyError("by= got a tuple that names no column. Pass a list.")
    if not known:
        return KeyError(
            f"by={name!r} names a column, but a bare matrix has none. Pass a key for each "
            f"row, as in by=adata.obs[{name!r}], or pass the AnnData itself."
        )
    columns = pd.Index(known, tupleize_cols=False)
    hint = suggestion(name, columns) or f" The columns are {few(columns, 12)}."
    return KeyError(f"There is no column {name!r}.{hint}")
