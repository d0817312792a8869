"""Agglomeration orders and S_A."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import esda
import fastcluster
import geopandas
import libpysal
import numpy as np
import quitefastmst
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa

from .harness import N, Row, Timing, faster, memory, python, race, within

build = geo_sa.AgglomerationOrder.from_points


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    yield from _where_and_at_what_scale()
    rng = np.random.default_rng(0)
    xy = rng.random((N, 2))
    y = rng.normal(size=N)
    lucas = geo_sa.datasets.house_sales().get_coordinates().to_numpy()

    for job, points, linkage, peer, target in (
        ("median order", xy, "median", fastcluster.linkage_vector, 80),
        ("median order, Lucas sales", lucas, "median", fastcluster.linkage_vector, 30),
        ("average order, n = 20,000", xy[:20_000], "average", fastcluster.linkage, 5),
        ("complete order, n = 20,000", xy[:20_000], "complete", fastcluster.linkage, 5),
    ):
        ours, theirs = race(
            partial(build, points, linkage), partial(peer, points, linkage)
        )
        matrix = ours.answer.to_linkage()
        assert_allclose(matrix[:, 2], theirs.answer[:, 2], rtol=1e-6)
        if points is not lucas:  # which has ties
            assert_array_equal(matrix[:, :2], theirs.answer[:, :2])
        yield faster(job, ours, f"`fastcluster.{peer.__name__}`", theirs, target)

    ours, theirs = race(
        partial(build, xy, "single"), partial(quitefastmst.mst_euclid, xy)
    )
    assert_allclose(ours.answer.to_linkage()[:, 2], theirs.answer[0])
    yield within("single order", ours, "`quitefastmst.mst_euclid`", theirs, 2)

    order = build(xy)
    ours, theirs = race(partial(order.statistic, y), partial(np.cumsum, y))
    assert_allclose(ours.answer, geo_sa.SA(y, order, 0).trace.mean(), atol=1e-10)
    yield within("one variable on a built order", ours, "`numpy.cumsum`", theirs, 2)

    w = libpysal.weights.KNN(xy, 8)
    ours, theirs = race(partial(geo_sa.SA, y, order), partial(esda.Moran, y, w))
    assert_allclose(ours.answer.sim.var(), ours.answer.VA_rand, rtol=0.25)
    yield faster("`SA`, 999 permutations", ours, "`esda.Moran`", theirs, 10)

    ours, theirs = race(
        partial(
            python,
            "import geo_sa; geo_sa.datasets.counties().sa.statistic('elevation')",
        ),
        partial(python, "import esda"),
        budget=12,
    )
    yield faster(
        "new process: import, S_A of the counties", ours, "`import esda`", theirs, 1
    )

    million = rng.random((1_000_000, 2))
    for linkage in "median", "single", "kdtree":
        job = f"{linkage} order, n = 1,000,000"
        large, small = race(
            partial(build, million, linkage), partial(build, million[:100_000], linkage)
        )
        yield within(job, large, "n = 100,000", small, 20)
        setup = "xy = np.random.rand(1_000_000, 2)"
        yield memory(
            job, setup, f"geo_sa.AgglomerationOrder.from_points(xy, {linkage!r})", 1000
        )

    for linkage in "median", "centroid", "single", "kdtree", "average", "complete":
        layouts = _layouts(rng, 20_000 if linkage in ("average", "complete") else N)
        uniform, *others = race(
            *(partial(build, x, linkage) for x in layouts.values()), budget=1
        )
        seconds, worst = max(
            zip([t.seconds for t in others], list(layouts)[1:], strict=True)
        )
        yield within(
            f"{linkage} order, slowest layout ({worst})",
            Timing(seconds),
            "uniform",
            uniform,
            3,
        )


def _layouts(rng: np.random.Generator, n: int) -> dict[str, Any]:
    uniform = rng.random((n, 2))
    side = round(n**0.5)
    spread = rng.choice([1e-5, 1e-3, 1e-2], 50)
    town = rng.integers(50, size=n)
    clustered = uniform[town] + rng.normal(size=(n, 2)) * spread[town, None]
    clustered[:20] *= 1e4
    lon = 360 * uniform[:, 0] - 180
    lat = np.degrees(np.arcsin(2 * uniform[:, 1] - 1))
    return {
        "uniform": uniform,
        "clustered": clustered,
        "lattice": np.argwhere(np.ones((side, side))),
        "coincident": uniform[rng.integers(n // 2, size=n)],
        "longitude/latitude": geopandas.GeoSeries.from_xy(lon, lat, crs=4326),
    }


def _where_and_at_what_scale() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    order = geo_sa.AgglomerationOrder.from_points(rng.random((N, 2)))
    y = rng.normal(size=N)
    whole, local, spectrum = race(
        partial(geo_sa.SA, y, order),
        partial(geo_sa.LocalSA, y, order),
        geo_sa.SA(y, order).spectrum,
    )
    assert abs(local.answer.statistic.mean() - whole.answer.statistic) < 1e-12
    yield within("`LocalSA` on a built order", local, "`SA`", whole, 5)
    yield within("the spectrum", spectrum, "`SA`", whole, 2)
    setup = "xy, y = np.random.rand(1_000_000, 2), np.random.rand(1_000_000)"
    yield memory("`LocalSA`, n = 1,000,000", setup, "geo_sa.LocalSA(y, xy)", 1000)
    yield memory(
        "`SA` and its spectrum, n = 1,000,000",
        setup,
        "geo_sa.SA(y, xy).spectrum()",
        1000,
    )
