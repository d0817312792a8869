"""Emerging hot spots of a Dask array. A chunk holds every step of its cells."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize

from ..._kernels import Array
from ...results.labels import Criterion
from ...stats.rasters import null
from ...stats.rasters.cubes import (
    bin_null_of,
    needs_links,
    rasters_of,
    score_tiles,
    whole_cube,
)
from ...stats.rasters.plan import LocalPlan
from ...stats.rasters.tiles import Tile
from ...stats.time.bins import BinTest
from ...stats.time.result import BY_PLACE
from .frames import add_cutoff, on_one_thread
from .passes import Passes

_MOST_BINS = 4_000_000  # in a chunk


def lazy_cube(values: Any, plan: LocalPlan, test: BinTest) -> dict[str, Any]:
    """What `whole_cube` gives, as Dask arrays."""
    plan = on_one_thread(plan)
    test = test._replace(settings=plan.settings)
    if needs_links(plan, test, len(values)):
        values = values.rechunk(-1)
    elif len(values) * math.prod(values.chunksize[1:]) > _MOST_BINS:
        spatial = ("auto",) * (values.ndim - 1)
        values = values.rechunk(
            (-1, *spatial), block_size_limit=_MOST_BINS * values.itemsize
        )
    else:
        values = values.rechunk({0: -1})

    passes = Passes(values, plan)
    step = f"cube-{tokenize(test)}"
    if values.npartitions == 1:
        passes.on_chunks(step, partial(whole_cube, plan, test))
    else:
        bin_null = f"background-{tokenize(test)}"
        passes.first("summary", partial(null.summarize_tile, plan))
        passes.merge("all-summaries", "summary", partial(null.merged, plan))
        passes.across(bin_null, partial(bin_null_of, plan, test), "all-summaries")
        criterion = Criterion(test.settings.crit_value, test.settings.correction)
        p_values = partial(_p_values, plan, test)
        cutoffs = (
            [add_cutoff(passes, p_values, criterion, bin_null)]
            if criterion.correction
            else []
        )
        passes.again(step, partial(_rasters, plan, test), bin_null, *cutoffs)

    def array(name: str, steps: int, dtype: Any) -> Any:
        chunks = ((steps,), *values.chunks[1:])
        return passes.array(step, name, partial(_steps_first, name), chunks, dtype)

    by_bin = {"z": float, "p": float, "spots": np.int8}
    by_place = dict.fromkeys(BY_PLACE, float) | {"codes": np.int8}
    return {
        **{
            x: np.moveaxis(array(x, len(values), kind), 0, -1)
            for x, kind in by_bin.items()
        },
        **{x: array(x, 1, kind)[0] for x, kind in by_place.items()},
    }


def _p_values(
    plan: LocalPlan, test: BinTest, _: Any, tiles: list[Tile], bin_null: list[Any]
) -> list[Array]:
    return [score_tiles(plan, test, tiles, bin_null[0])[0].p]


def _rasters(
    plan: LocalPlan,
    test: BinTest,
    _: Any,
    tiles: list[Tile],
    bin_null: list[Any],
    cutoff: list[float] | None = None,
) -> dict[str, Array]:
    bins, unresolved = score_tiles(plan, test, tiles, bin_null[0])
    return rasters_of(
        bins, cutoff[0] if cutoff else test.settings.crit_value, test, unresolved
    )


def _steps_first(name: str, rasters: dict[str, Array], shape: tuple[int, ...]) -> Array:
    return np.moveaxis(rasters[name].reshape(*shape[1:], shape[0]), -1, 0)
