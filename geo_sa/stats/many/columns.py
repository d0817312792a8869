"""One row of statistics for each of several variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._runtime import tracked
from ..._warnings import about, gathered, muted
from ...inference.links import Links
from ...inference.permutation import Settings
from ...inputs.frames import Frames
from ...inputs.locations import read_locations
from ...inputs.neighbors.weights import read_transformation
from ...inputs.rows import read_nan_policy
from ...inputs.sample import Placed, Sample, read_sample
from ...inputs.values import Values, called, is_constant, many_variables, standardize
from ...orders.for_values import rows_in, sample_order
from ...orders.order import AgglomerationOrder
from ...results.overall import KEPT_IN_N
from ..overall.geary import geary_ratios
from ..overall.sa import SA


def sa_table(
    frame: pd.DataFrame,
    w: Placed | AgglomerationOrder,
    permutations: int = 999,
    *,
    linkage: str | None = None,
    alternative: str | None = None,
    seed: Any = None,
    n_jobs: int | None = None,
    nan_policy: str = "warn",
) -> pd.DataFrame:
    """S_A for each column. A row equals `SA` of that column with the same seed."""
    settings = Settings.read(permutations, alternative, seed, n_jobs)
    fields = ["statistic", "z_rand", "p_rand"] + ["p_sim"] * bool(settings.permutations)

    def prepare(sample: Callable[[], Sample]) -> Callable[[pd.Series], list[float]]:
        order = (
            w
            if isinstance(w, AgglomerationOrder)
            else sample_order(sample(), linkage, n_jobs)
        )

        def row(y: pd.Series) -> list[float]:
            result = SA(
                y,
                order,
                permutations,
                linkage=linkage,
                alternative=alternative,
                seed=settings.seed,
                n_jobs=n_jobs,
                nan_policy="omit",
            )
            return [getattr(result, field) for field in fields]

        return row

    return _table(frame, w, fields, prepare, nan_policy, "o")[[*fields, "n"]]


def summary_table(
    frame: pd.DataFrame,
    w: Placed,
    *,
    transformation: str = "r",
    n_jobs: int | None = None,
    nan_policy: str = "warn",
) -> pd.DataFrame:
    """Geary's C, Moran's I and two forms of S_A for each column, ranked by the last."""
    kind = read_transformation(transformation)
    fields = ["geary", "moran", "sa_single", "sa_median"]

    def prepare(read: Callable[[], Sample]) -> Callable[[pd.Series], list[float]]:
        sample = read()
        links = Links(sample.linked(kind, n_jobs, KEPT_IN_N).matrix)
        places = sample.locations("S_A")
        orders = [
            AgglomerationOrder.from_points(places, each, n_jobs=n_jobs)
            for each in ("single", "median")
        ]

        def row(y: pd.Series) -> list[float]:
            z = standardize(sample.rows.select(y.to_numpy()))
            classic = [
                geary_ratios(links, z[None])[0],
                links.sums(z[None])[0] / links.s0,
            ]
            return classic + [order.statistic(z) for order in orders]

        return row

    table = _table(frame, w, fields, prepare, nan_policy, kind)[["n", *fields]]
    return table.sort_values("sa_median", ascending=False).rename_axis("variable")


def _table(
    frame: pd.DataFrame,
    w: Placed | AgglomerationOrder,
    fields: list[str],
    prepare: Callable[[Callable[[], Sample]], Callable[[pd.Series], list[float]]],
    nan_policy: str,
    transformation: str,
) -> pd.DataFrame:
    """Fill a table, calling `prepare` once for each set of complete rows."""
    values = many_variables(frame)
    if isinstance(w, AgglomerationOrder):
        with muted():  # each column's own call will speak
            located = rows_in(w, values)
    else:
        w = w._replace(geometry=read_locations(w.geometry))
        located = w.geometry.present
    present = ~np.isnan(values.data) & located[:, None]
    counts = present.sum(axis=0)
    undefined = np.array(
        [
            count < 4 or is_constant(y[kept])
            for count, y, kept in zip(counts, values.data.T, present.T, strict=True)
        ]
    )
    Frames(values.data.T, names=frame.columns).report(
        counts < len(frame), undefined, read_nan_policy(nan_policy)
    )

    table = np.full((len(counts), len(fields)), np.nan)
    alike = defaultdict(list)  # the columns that are complete in the same rows
    for column in np.flatnonzero(~undefined):
        alike[present[:, column].tobytes()].append(column)
    with gathered():
        for group in tracked(alike.values(), "sets of rows"):
            first = Values(values.data[:, group[:1]], [None], values.index)
            read = partial(read_sample, first, w, "omit", transformation=transformation)
            with about(*(called(values.names[column]) for column in group)):
                row = prepare(read)
                for column in tracked(group, "columns"):
                    table[column] = row(pd.Series(values.data[:, column], values.index))
    return pd.DataFrame(table, frame.columns, fields).assign(n=counts)
