"""Cells of unequal area, whose counts differ even where events are uniform.

Among dense events, the cells that the border cuts are cold at every step of time.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._api.warnings import warn
from .._kernels import Array
from .._numerics.rounding import is_constant

_MARK = "geo_sa.aggregate"
# The shares of the counts' variance, explained by area, from which uniform events give
# cold spots and hot spots in over a tenth of cubes and maps.
_FOR_COLD = 0.08
_FOR_HOT = 0.4


def mark_counts(table: pd.DataFrame, counts: Hashable, areas: str) -> None:
    """Let a table remember which of its columns `aggregate` made."""
    table.attrs = {**table.attrs, _MARK: [str(counts), areas]}


def report_partial_cells(
    frame: pd.DataFrame, column: Any, labels: Callable[[], Array], remedy: str
) -> None:
    """Warn if the areas of the cells may explain the spots in their counts."""
    counts, areas = frame.attrs.get(_MARK, (None, None))
    if not (isinstance(column, str) and column == counts and areas in frame):
        return
    both = frame[[counts, areas]].dropna().to_numpy(np.float64).T
    if any(map(is_constant, both)):
        return
    explained = max(np.corrcoef(both)[0, 1], 0) ** 2
    if explained < _FOR_COLD:
        return
    found = " ".join(set(labels()))
    if "Cold" in found or ("Hot" in found and explained >= _FOR_HOT):
        warn(
            f"The cells' unequal areas explain {explained:.0%} of the variance of {counts!r}, "
            "as where a border cuts them. Such counts do not fit the test.",
            f"Uniform events then give spots too. {remedy.format(area=repr(areas))}",
        )
