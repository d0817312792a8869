"""A Series or a table goes on a frame's rows by its labels."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._api.options import counted
from ..._kernels import Integers
from ..ids import RowIds, find
from ..matching import match, require_length


def aligned(
    given: pd.Series | pd.DataFrame, index: pd.Index, what: str
) -> pd.Series | pd.DataFrame:
    """Align a Series or a table as pandas would. A row that it lacks is missing."""
    if (rows := partial_rows(given.index, index, what)) is not None:
        return given.reset_index(drop=True).reindex(rows).set_axis(index)
    if len(given) != len(index) and find(index, given.index) is None:
        require_length(len(given), len(index), what)
    other = RowIds(len(given), given.index, certain=True)
    positions = match(RowIds(len(index), index), other, what, in_frame=True).positions
    return (given if positions is None else given.iloc[positions]).set_axis(index)


def partial_rows(labels: pd.Index, index: pd.Index, what: str) -> Integers | None:
    """If the labels are only some of the index's: the position of each among them, or −1."""
    if not 0 < len(labels) < len(index) or (found := find(labels, index)) is None:
        return None
    if find(pd.RangeIndex(len(labels)), labels) is not None:
        raise ValueError(
            f"Got {counted(len(labels), 'value')} for {what} with "
            f"{counted(len(index), 'row')}. Their labels are 0 to {len(labels) - 1}, as "
            "after reset_index, so they may not say which rows they are. Filter without "
            "resetting the index; or if the labels are right, use .reindex(gdf.index)."
        )
    rows = np.full(len(index), -1)
    rows[found] = np.arange(len(labels))
    return rows
