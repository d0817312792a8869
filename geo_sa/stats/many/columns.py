"""Tables with a row for each of some columns of a frame."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from ..._kernels import Floats, Integers
from ..._numerics.rounding import is_constant
from ...inputs.panel.groups import Groups
from ...inputs.sample import with_neighbors
from ...inputs.values import called
from ...inputs.values.matrices import read_matrix
from .calls import outcomes, report_failures, row_of, table_of, with_one_seed
from .screener import SCREENED, screen_table

_OF_WEIGHTS = ("k", "threshold", "power", "tolerance")
_WORTH_STACKING = 20  # rows in a group


def column_table(
    statistic: Any, frame: pd.DataFrame, *more: Any, **options: Any
) -> pd.DataFrame:
    """A row of ``statistic(column, *more, **options)`` for each column, with one seed."""
    if statistic in SCREENED.values():
        w = with_neighbors(*more, *(options.pop(name) for name in _OF_WEIGHTS))
        return screen_table(statistic, read_matrix(frame), w, **options)
    options = with_one_seed(options)
    calls = [partial(row_of, statistic, y, *more, **options) for _, y in frame.items()]
    found = outcomes(calls, list(map(called, frame.columns)))
    report_failures(found, frame.columns, "variable")
    return table_of(found, frame.columns)


def stacked_rows(
    on_columns: Callable[[geopandas.GeoDataFrame], pd.DataFrame],
    y: Floats,
    geometry: geopandas.GeoSeries,
    places: Integers,
    groups: Groups,
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Score complete groups that list the same places as the columns of one frame.

    Yield the number of each such group, and its row.
    """
    alike = defaultdict(list)
    for number, rows in enumerate(groups.rows):
        is_complete = places[rows].min() >= 0 and not np.isnan(y[rows]).any()
        if len(rows) >= _WORTH_STACKING and is_complete and not is_constant(y[rows]):
            alike[places[rows].tobytes()].append(number)
    titles = [f"{groups.name} {title}" for title in groups.titles()]  # for warnings
    if len(set(titles)) < len(titles):
        return
    for numbers in alike.values():
        if len(numbers) > 1:
            shapes = geometry.iloc[groups.rows[numbers[0]]]
            values = np.column_stack([y[groups.rows[number]] for number in numbers])
            wide = geopandas.GeoDataFrame(
                values,
                shapes.index,
                [titles[x] for x in numbers],
                geometry=shapes.array,
            )
            yield from zip(numbers, on_columns(wide).to_dict("records"), strict=True)
