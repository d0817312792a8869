"""Which value goes with which location, and which rows are left out."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._api.limits import MOST_ROWS
from .._api.no_result import NoResult
from .._api.options import NAN_POLICIES, choice, counted, suggestion
from .._api.warnings import warn
from .._kernels import Array, Integers, Mask
from .._numerics.sufficient import MIN_CELLS, Rescaling, SufficientStatistics
from ..storage import stored_as
from .matching import RowIds, match
from .values import labels_of, require_variation


class Position(int):
    """The number of a row, which is not to be taken for a label."""


@stored_as("rows")
@dataclass(frozen=True)
class Rows:
    """The caller's rows, and those among them that a result is computed on."""

    total: int
    kept: Integers | None  # positions; None when all are kept
    index: pd.Index | None

    @property
    def n(self) -> int:
        """The number of rows kept."""
        return self.total if self.kept is None else len(self.kept)

    @property
    def labels(self) -> pd.Index:
        """The index of a table with one row per input row."""
        return pd.RangeIndex(self.total) if self.index is None else self.index

    def select(self, values: Any) -> Any:
        """From one entry per input row to one per kept row."""
        return values if self.kept is None else values[self.kept]

    def expand(self, values: Array, fill: object = np.nan) -> Array:
        """From one entry per kept row to one per input row."""
        if self.kept is None:
            return values
        expanded = np.full((self.total, *values.shape[1:]), fill, values.dtype)
        expanded[self.kept] = values
        return expanded

    def positions_in(self, other: RowIds, what: str) -> Integers | None:
        """Where each input row is in another argument; None if at its own position."""
        return match(
            RowIds(self.total, self.index), other, what, in_frame=True
        ).positions

    def arrange(
        self, table: pd.Series | pd.DataFrame, what: str = "a map"
    ) -> pd.Series | pd.DataFrame:
        """Take a Series or frame's row for each input row."""
        positions = self.positions_in(RowIds(len(table), table.index), what)
        return table if positions is None else table.iloc[positions]

    def position(self, site: Hashable) -> int:
        """Find an input row by its label or, failing that, by its position."""
        if isinstance(site, Position):
            return site
        labels = self.labels
        if site in labels and isinstance(
            found := labels.get_loc(site), numbers.Integral
        ):
            return int(found)
        if isinstance(site, numbers.Integral) and -self.total <= int(site) < self.total:
            return int(site) % self.total
        raise KeyError(
            f"No one row has the label or position {site!r}." + suggestion(site, labels)
        )

    def name(self, chosen: Mask) -> str:
        """List the first few of the kept rows that a mask chooses."""
        return labels_of(self.index, np.flatnonzero(self.expand(chosen, False)))


def require_rows(n: int, minimum: int) -> None:
    """Refuse too few rows for a formula, or more than can be numbered."""
    if n > MOST_ROWS:
        raise ValueError(
            f"At most {MOST_ROWS:,} rows can be analyzed; got {n:,}. Take a part."
        )
    if n < minimum:
        raise NoResult(
            f"This needs at least {minimum} rows with a value and a location; got {n}. "
            "Check the filter that chose the rows, and the column for missing values.",
            n,
        )


def require_scale(sufficient: SufficientStatistics) -> Rescaling:
    """Refuse values that are too few, or constant."""
    require_rows(min(sufficient.n, MIN_CELLS), MIN_CELLS)
    require_variation(np.array([sufficient.least, sufficient.greatest]), None)
    scale = sufficient.scale()
    assert scale is not None
    return scale


def read_nan_policy(nan_policy: str) -> str:
    """Check the name of a policy."""
    return choice("nan_policy", nan_policy, NAN_POLICIES)


def report_missing(
    missing: Mask, index: pd.Index | None, nan_policy: str, what: str
) -> None:
    """Apply the policy to a mask of the rows that lack `what`."""
    if read_nan_policy(nan_policy) == "omit" or not missing.any():
        return
    rows = np.flatnonzero(missing)
    found = (
        f"{counted(len(rows), 'row')} with a missing {what} ({labels_of(index, rows)})"
    )
    if nan_policy.lower() == "raise":
        raise ValueError(f"Found {found}. Fill them in, or pass nan_policy='omit'.")
    warn(f"Omitted {found}.", "Pass nan_policy='omit' to do so quietly.")
