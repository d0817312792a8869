"""Finding a frame's columns and its geometry."""

from __future__ import annotations

from datetime import date
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from ..inputs.matching import Labels, match
from ..inputs.sample import Placed, on_frame
from ..inputs.values import column as find_column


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
        if np.isscalar(column) or isinstance(column, tuple | date | pd.Period):
            return find_column(self._frame, column)
        if isinstance(column, pd.Series | pd.DataFrame):
            return self._aligned(column)
        return column

    def _aligned(self, given: Any) -> Any:
        """A Series or a table on the frame's own rows, as pandas would align it."""
        index = self._frame.index
        other = Labels(len(given), given.index, certain=True)
        positions = match(
            Labels(len(index), index), other, "the values", in_frame=True
        ).positions
        return (given if positions is None else given.iloc[positions]).set_axis(index)

    def _table(self, columns: Any) -> pd.DataFrame:
        found = [find_column(self._frame, name) for name in columns]
        if not found:
            raise ValueError("No columns were given. Name at least one.")
        return pd.concat(found, axis=1)

    def _names_columns(self, column: Any) -> bool:
        """Tell a list of names from a list of values."""
        if isinstance(column, tuple):
            return column not in self._frame.columns
        if isinstance(column, pd.Index | list | np.ndarray) and np.ndim(column) == 1:
            return len(column) != len(self._frame) or column[0] in self._frame.columns
        return False

    def _observations(self, column: Any) -> Any:
        """One column or several, by name or as values."""
        return (
            self._table(column) if self._names_columns(column) else self._values(column)
        )

    def _placed(self, w: Any = None) -> Placed:
        return on_frame(self._frame, w)
