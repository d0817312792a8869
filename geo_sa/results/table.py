"""What results share that are a row for each ring, scale or size."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING

import pandas as pd

from .base import Result

if TYPE_CHECKING:
    pass


class TableResult(Result):
    """A statistic for each of several rings, scales or sizes."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """One row for each."""

    def __repr__(self) -> str:
        table = self.to_frame().to_string(float_format="{:.4g}".format, max_rows=30)
        return f"{super().__repr__()}\n{table}"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.to_frame().to_html(
            float_format="{:.4g}".format, max_rows=30
        )
