"""What results share that are a row for each ring, scale or size."""

from __future__ import annotations

from abc import abstractmethod

import pandas as pd

from .._api.options import number_text
from .base import Result

_ROWS = 30


def _cell(value: float) -> str:
    return number_text(value, 4) if abs(value) >= 9999.5 else f"{value:.4g}"


class Tabled(Result):
    """A result that prints a table below its facts."""

    @abstractmethod
    def _printed_table(self) -> pd.DataFrame: ...

    def __repr__(self) -> str:
        table = self._printed_table().to_string(float_format=_cell, max_rows=_ROWS)
        return f"{super().__repr__()}\n{table}"

    def _repr_html_(self) -> str:
        table = self._printed_table().to_html(float_format=_cell, max_rows=_ROWS)
        return super()._repr_html_() + table


class TableResult(Tabled):
    """A statistic for each of several rings, scales or sizes."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """One row for each."""

    def _printed_table(self) -> pd.DataFrame:
        table = self.to_frame()
        if isinstance(index := table.index, pd.IntervalIndex):
            rings = [f"{_cell(ring.left)} to {_cell(ring.right)}" for ring in index]
            return table.set_axis(pd.Index(rings, name=index.name))
        return table.rename(index=_cell)
