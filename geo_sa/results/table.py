"""What results share that are a row for each ring, scale or size."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property

import numpy as np
import pandas as pd

from .._kernels import Floats
from .base import Result, cell_text


class TableResult(Result):
    """A statistic for each of several rings, scales or sizes."""

    statistic: Floats | float

    @cached_property
    def p_value(self) -> Floats | float:
        """NaN for each entry of `statistic`, since this result is a description and no test."""
        return np.full(np.shape(self.statistic), np.nan)[()]

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """One row for each."""

    def _printed_table(self) -> pd.DataFrame:
        table = self.to_frame()
        if isinstance(index := table.index, pd.IntervalIndex):
            rings = [
                f"{cell_text(ring.left)} to {cell_text(ring.right)}" for ring in index
            ]
            return table.set_axis(pd.Index(rings, name=index.name))
        return table.rename(index=cell_text)
