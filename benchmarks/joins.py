"""Join counts, Lee's L and LOSH, beside esda's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import esda
import libpysal
import numpy as np
from numpy.testing import assert_allclose

import geo_sa

from .harness import Row, faster, memory, race

SITES = 10_000


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    rng = np.random.default_rng(0)
    w = libpysal.weights.KNN(rng.random((SITES, 2)), 8)
    one, other = rng.integers(2, size=(2, SITES))
    x, y = rng.normal(size=(2, SITES, 1))
    rows = w.sparse / 8
    jobs: dict[str, tuple[Callable[[Any], Any], float]] = {
        "join counts": (lambda by: by.Join_Counts(one, w).bb, 50),
        "local join counts": (lambda by: by.Join_Counts_Local(w).fit(one).LJC, 50),
        "bivariate": (
            lambda by: by.Join_Counts_Local_BV(w).fit(one, other, "BJC").LJC,
            50,
        ),
        "co-location": (
            lambda by: by.Join_Counts_Local_MV(w).fit([one, other]).LJC,
            50,
        ),
        "Lee's L": (lambda by: by.Spatial_Pearson(rows).fit(x, y).association_, 20),
        "local Lee's L": (
            lambda by: by.Spatial_Pearson_Local(rows).fit(x, y).associations_,
            20,
        ),
    }
    for job, (call, target) in jobs.items():
        ours, theirs = race(partial(call, geo_sa), partial(call, esda), budget=1)
        assert_allclose(ours.answer, theirs.answer, atol=1e-12)
        yield faster(job, ours, "esda", theirs, target)

    setup = """
        xy = np.random.rand(1_000_000, 2)
        x, y = np.random.rand(2, 1_000_000)
    """
    for job, work in (
        ("join counts", "JoinCounts(x > 0.5, xy)"),
        ("local join counts", "LocalJoinCounts([x > 0.5, y > 0.5], xy)"),
        ("Lee's L", "Lee(x, y, xy)"),
        ("local Lee's L", "LocalLee(x, y, xy)"),
        ("LOSH", "LOSH(x, xy)"),
    ):
        yield memory(f"{job}, 1,000,000 points", setup, f"geo_sa.{work}", 1000)
