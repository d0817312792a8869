"""The robust test and its warnings, the comparison of two maps, and adaptive permutations."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import geo_sa

from .harness import N, Row, race, within
from .maps import voronoi


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    cells = voronoi(N)
    rng = np.random.default_rng(0)
    order = cells.sa.order()
    # Heavy tails whose spread clusters take both checks to their last step.
    sparse = cells.area > cells.area.quantile(0.9)
    y = rng.standard_t(5, N) * np.where(sparse, 8, 1)

    def unchecked() -> Any:
        with mock.patch("geo_sa.stats.overall.sa.check_sa", return_value=False):
            return geo_sa.SA(y, order)

    ours, bare = race(lambda: geo_sa.SA(y, order).p_robust, unchecked)
    assert bare.answer.p_rand < 1e-3 < ours.answer
    yield within("`SA` with `p_robust` and both checks", ours, "without", bare, 1.3)

    cells["x"] = cells["y"] + rng.normal(size=N)
    for name, statistic in (
        ("S_A, on a built order", partial(geo_sa.SA, w=order)),
        ("Moran's I, on shapes", partial(geo_sa.Moran, w=cells)),
        ("Moran's I, on weights alone", partial(geo_sa.Moran, w=cells.sa.weights())),
    ):

        def both(statistic: Any = statistic) -> list[Any]:
            return [statistic(cells[column]) for column in "yx"]

        first, second = both()
        ours, theirs = race(partial(first.compare, second), both)
        assert ours.answer.p_value < 0.01
        yield within(f"`compare` of {name}", ours, "the two statistics", theirs, 1)

    counties = geo_sa.datasets.counties(contiguous=True)
    inside = np.argsort(counties.centroid.distance(counties.centroid[800]))[:20]
    values = rng.normal(size=(len(counties), 3))
    values[inside] = 0.35 * values[inside] + 1.2
    for name, w in ("shapes", counties), ("weights", counties.sa.weights()):
        geary = partial(
            geo_sa.LocalGearyMV,
            values,
            w,
            alternative="two-sided",
            correction="fdr",
            seed=0,
        )
        ours, fixed = race(partial(geary, permutations="adaptive"), geary)
        assert ours.answer.significant()[inside].sum() >= 5
        job = f"adaptive local Geary of three variables, on the counties' {name}"
        yield within(job, ours, "999 permutations", fixed, 10)
