"""The groups of a matrix's rows, such as its slides. The matrix has no columns of keys."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas
import pandas as pd

from ..._api.options import few, suggestion
from ..matching import require_length
from ..values.annotated import Screened, obs_columns
from ..values.labeled import aligned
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
    names = _names_in(by, size)
    is_several = isinstance(by, list) and len(by) != size
    keys = [_in_memory(key) for key in (by if is_several else [by])]
    # Rows with no labels of their own take those of their places, or else of their keys.
    labeled = [
        each for each in (w, *keys) if isinstance(each, pd.Series | pd.DataFrame)
    ]
    labels = [screened.index, *(x.index for x in labeled if len(x) == size)]
    index = next((each for each in labels if each is not None), pd.RangeIndex(size))
    frame = pd.DataFrame(index=index)
    for name in names:
        if table is not None and name in table.columns:
            frame[name] = obs_columns(table, [name]).iloc[:, 0].array
        elif isinstance(w, geopandas.GeoDataFrame) and name in w.columns:
            if screened.index is None:
                require_length(size, len(w), "the locations")
            frame[name] = aligned(w[name], index, "the matrix")
        elif name not in index.names:
            raise _no_column(name, table, w)
    return read_groups(frame, keys if is_several else keys[0], nan_policy)


def _in_memory(key: Any) -> Any:
    """A column of an ``obs`` that is read lazily is a DataArray, and goes by position."""
    key = loaded(key)
    return (
        key.to_series()
        if hasattr(type(key), "to_series") and hasattr(key, "dims")
        else key
    )


def _names_in(by: Any, size: int) -> list[Hashable]:
    """The keys that name a column. A list with an entry for each row holds values."""
    keys = by if isinstance(by, list) and len(by) != size else [by]
    names = [key.key if isinstance(key, pd.Grouper) else key for key in keys]
    return [
        name
        for name in names
        if name is not None
        and (pd.api.types.is_scalar(name) or isinstance(name, tuple))
    ]


def _no_column(name: Hashable, table: Any, w: Any) -> KeyError:
    known = [] if table is None else list(table.columns)
    known += list(w.columns) if isinstance(w, geopandas.GeoDataFrame) else []
    if not known:
        return KeyError(
            f"by={name!r} names a column, but a bare matrix has none. Pass a key for each "
            f"row, as in by=adata.obs[{name!r}], or pass the AnnData itself."
        )
    hint = suggestion(name, known) or f" The columns are {few(known, 12)}."
    return KeyError(f"There is no column {name!r}.{hint}")
