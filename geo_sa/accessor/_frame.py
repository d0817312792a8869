"""Finding a frame's columns and its geometry."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from scipy import sparse

from .._api.aliases import FrameNeighbors
from .._api.arrays import require_array
from ..inputs.matching import require_length
from ..inputs.sample import SpatialInput, on_frame
from ..inputs.values import column as find_column
from ..inputs.values import is_name
from ..inputs.values.labeled import aligned
from ..orders import AgglomerationOrder
from ..stats.many.columns import column_table


class FrameReader:
    """What every family of methods starts from. It holds only the frame."""

    def __init__(self, frame: pd.DataFrame) -> None:
        # Any other kind of error here would break dir() and hasattr().
        if not isinstance(frame, geopandas.GeoDataFrame):
            raise AttributeError(
                "The .sa accessor needs a GeoDataFrame. Make one with geopandas."
                "GeoDataFrame(df, geometry=geopandas.points_from_xy(df.x, df.y), "
                "crs=...)."
            )
        self._frame = frame

    def _values(self, column: Any) -> Any:
        if is_name(column):
            return find_column(self._frame, column)
        if self._names_columns(column) and all(map(self._has, column)):
            raise ValueError(
                f"This takes one column, but got a list of {len(column)}. Call it for each, "
                "as in {name: gdf.sa.local_moran(name) for name in names}."
            )
        if isinstance(column, pd.Series | pd.DataFrame):
            return aligned(column, self._frame.index, "the frame")
        require_array(column, "values, or the name of a column")
        return column

    def _table(self, columns: Iterable[Hashable]) -> pd.DataFrame:
        found = [find_column(self._frame, name) for name in columns]
        if not found:
            raise ValueError("No columns were given. Name at least one.")
        names = pd.Index([each.name for each in found], tupleize_cols=False)
        return pd.concat(found, axis=1, ignore_index=True).set_axis(names, axis=1)

    def _names_columns(self, column: Any) -> bool:
        """Tell a list of names from a list of values."""
        if isinstance(column, tuple):
            if self._has(column):
                return False
            is_typo = any(isinstance(name, tuple) for name in self._frame.columns)
            return not is_typo or all(map(self._has, column))
        if isinstance(column, np.ndarray) and column.ndim != 1:
            return False
        if not isinstance(column, pd.Index | list | np.ndarray):
            return False
        if len(column) == 0 or self._has(column[0]):
            return True
        first = (
            column[0][0] if isinstance(column[0], tuple) and column[0] else column[0]
        )
        return len(column) != len(self._frame) and isinstance(first, str)

    def _has(self, name: object) -> bool:
        return pd.api.types.is_hashable(name) and name in self._frame.columns

    def _observations(self, column: Any) -> Any:
        """One column or several, by name or as values."""
        return (
            self._table(column) if self._names_columns(column) else self._values(column)
        )

    def _by_row(self, given: Any) -> Any:
        """An argument that has an entry for each row; None for names, and for one number."""
        if given is None or is_name(given) or self._names_columns(given):
            return None
        values = self._values(given)
        if sparse.issparse(values):
            values = sparse.csr_array(values)
        elif not hasattr(values, "shape"):
            values = np.array(values, object)
        require_length(values.shape[0], len(self._frame), "the frame")
        return values

    def _with_weights(
        self, w: FrameNeighbors | AgglomerationOrder | None = None
    ) -> SpatialInput:
        return on_frame(self._frame, w)

    def _each(self, statistic: Any, column: Any, *more: Any, **options: Any) -> Any:
        """A global result; or for a list of columns, a table with a row for each."""
        if self._names_columns(column):
            return column_table(statistic, self._table(column), *more, **options)
        return statistic(self._values(column), *more, **options)

    def _ordered(
        self,
        order: AgglomerationOrder | None,
        w: FrameNeighbors | AgglomerationOrder | None,
    ) -> SpatialInput:
        """The frame with an order, which may also come as `w`; or else with weights."""
        if order is None:
            return self._with_weights(w)
        if w is not None:
            raise ValueError("Pass either order or w, not both.")
        if not isinstance(order, AgglomerationOrder):
            raise TypeError(
                f"order must be an AgglomerationOrder; got {type(order).__name__}. Use "
                "gdf.sa.order(), or AgglomerationOrder.from_linkage for a scipy matrix."
            )
        return self._with_weights(order)
