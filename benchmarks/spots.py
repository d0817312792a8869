"""Multiscale hot spots, and local change."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

import geo_sa  # noqa: F401

from .harness import N, Row, at_most, race, within
from .maps import voronoi


def _peak_megabytes(job: Callable[[], Any]) -> float:
    """Of the arrays alone: a small job's resident memory is partly what was freed before."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    small, large = voronoi(N), voronoi(10 * N)
    w = small.sa.weights()
    multiscale = partial(small.sa.multiscale_hot_spots, "y", w=w)
    on_large = partial(large.sa.multiscale_hot_spots, "y", w=large.sa.weights())
    ours, single, tenfold = race(
        multiscale,
        partial(small.sa.hot_spots, "y", w=w),
        on_large,
    )
    assert ours.answer.significant()[single.answer.significant()].mean() > 0.9
    yield within(
        "`multiscale_hot_spots` on built weights", ours, "`hot_spots`", single, 10
    )
    yield within("the same, ten times the places", tenfold, f"n = {N:,}", ours, 13)

    less, more = map(_peak_megabytes, (multiscale, on_large))
    yield Row(
        "its memory, ten times the places",
        f"{more:,.0f} MB",
        f"n = {N:,}: {less:,.0f} MB",
        f"{more / less:.3g}× its memory",
        "at most 13×",
        *at_most(more / less, 13),
    )

    row, column = np.divmod(np.arange(100_000), 400)
    cells = shapely.box(column, row, column + 1, row + 1)
    bins = pd.MultiIndex.from_product(
        [range(60), range(len(cells))], names=["step", "cell"]
    )
    panel = geopandas.GeoDataFrame(
        bins.to_frame(index=False), geometry=np.tile(cells, 60)
    )
    is_rising = (panel["step"] >= 30) & np.tile((row < 5) & (column < 5), 60)
    panel["count"] = np.random.default_rng(0).poisson(np.where(is_rising, 4, 2))
    columns = "count", "step", "cell"
    ours, theirs = race(
        partial(panel.sa.local_change, *columns),
        partial(panel.sa.emerging_hot_spots, *columns),
    )
    assert ours.answer.get_cluster_labels()[401] == "Rising"
    job = "`local_change`, 100,000 cells by 60 steps"
    yield within(job, ours, "`emerging_hot_spots`", theirs, 1)
