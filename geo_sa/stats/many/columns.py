"""Tables with a row for each of some columns of a frame."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd

from ..._warnings import gathered
from ...inputs.columns import read_columns
from ...inputs.places import reusing
from ...inputs.sample import Placed, with_neighbors
from ...inputs.values import called
from ..overall.geary import Geary
from ..overall.moran import Moran
from ..overall.sa import SA
from .calls import outcomes, report_failures, row_of, table_of, with_one_seed
from .screen import SCREENED, screen_table

_OF_WEIGHTS = ("k", "threshold", "power", "tolerance")


def column_table(
    statistic: Any, frame: pd.DataFrame, *more: Any, **options: Any
) -> pd.DataFrame:
    """A row of ``statistic(column, *more, **options)`` for each column, with one seed."""
    if statistic in SCREENED.values():
        w = with_neighbors(*more, *(options.pop(name) for name in _OF_WEIGHTS))
        return screen_table(statistic, read_columns(frame), w, **options)
    options = with_one_seed(options)
    calls = [partial(row_of, statistic, y, *more, **options) for _, y in frame.items()]
    found = outcomes(calls, list(map(called, frame.columns)))
    report_failures(found, frame.columns, "variable")
    return table_of(found, frame.columns)


def summary_table(
    frame: pd.DataFrame,
    w: Placed,
    *,
    transformation: str = "r",
    n_jobs: int | None = None,
    nan_policy: str = "warn",
) -> pd.DataFrame:
    """Geary's C, Moran's I and two forms of S_A for each column, ranked by the last."""
    shared: dict[str, Any] = {
        "permutations": 0,
        "n_jobs": n_jobs,
        "nan_policy": nan_policy,
    }
    columns = read_columns(frame)
    places = Placed(w.geometry)
    with gathered(), reusing():
        tables = {
            "geary": screen_table(
                Geary, columns, w, transformation=transformation, **shared
            ),
            "moran": screen_table(
                Moran, columns, w, transformation=transformation, **shared
            ),
            "sa_single": screen_table(SA, columns, places, linkage="single", **shared),
            "sa_median": screen_table(SA, columns, places, linkage="median", **shared),
        }
    table = tables["moran"][["n"]].assign(
        **{name: each["statistic"].to_numpy() for name, each in tables.items()}
    )
    return table.sort_values("sa_median", ascending=False).rename_axis("variable")
