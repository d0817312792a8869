"""Emerging hot spots of a Dask array. A chunk holds every step of its cells."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize

from ..._kernels import Array
from ...results.significance import Cut
from ...stats.rasters import null
from ...stats.rasters.cubes import (
    background_of,
    judge_tiles,
    needs_links,
    rasters_of,
    whole_cube,
)
from ...stats.rasters.plan import LocalPlan
from ...stats.rasters.tiles import Tile
from ...stats.time.bins import Rule
from ...stats.time.result import BY_PLACE
from .frames import add_cutoff, on_one_thread
from .passes import Passes

_MOST_BINS = 4_000_000  # in a chunk


def lazy_cube(values: Any, plan: LocalPlan, rule: Rule) -> dict[str, Any]:
    """What `whole_cube` gives, as Dask arrays."""
    plan = on_one_thread(plan)
    rule = rule._replace(settings=plan.settings)
    if needs_links(plan, rule, len(values)):
        values = values.rechunk(-1)
    elif len(values) * math.prod(values.chunksize[1:]) > _MOST_BINS:
        spatial = ("auto",) * (values.ndim - 1)
        values = values.rechunk(
            (-1, *spatial), block_size_limit=_MOST_BINS * values.itemsize
        )
    else:
        values = values.rechunk({0: -1})

    passes = Passes(values, plan)
    step = f"cube-{tokenize(rule)}"
    if values.npartitions == 1:
        passes.on_chunks(step, partial(whole_cube, plan, rule))
    else:
        background = f"background-{tokenize(rule)}"
        passes.first("gather", partial(null.gather, plan))
        passes.merge("gathered", "gather", partial(null.merged, plan))
        passes.across(background, partial(background_of, plan, rule), "gathered")
        cut = Cut(rule.settings.crit_value, rule.settings.correction)
        p_values = partial(_p_values, plan, rule)
        limits = (
            [add_cutoff(passes, p_values, cut, background)] if cut.correction else []
        )
        passes.again(step, partial(_rasters, plan, rule), background, *limits)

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
    plan: LocalPlan, rule: Rule, _: Any, tiles: list[Tile], background: list[Any]
) -> list[Array]:
    return [judge_tiles(plan, rule, tiles, background[0])[0].p]


def _rasters(
    plan: LocalPlan,
    rule: Rule,
    _: Any,
    tiles: list[Tile],
    background: list[Any],
    limit: list[float] | None = None,
) -> dict[str, Array]:
    bins, doubtful = judge_tiles(plan, rule, tiles, background[0])
    return rasters_of(
        bins, limit[0] if limit else rule.settings.crit_value, rule, doubtful
    )


def _steps_first(name: str, rasters: dict[str, Array], shape: tuple[int, ...]) -> Array:
    return np.moveaxis(rasters[name].reshape(*shape[1:], shape[0]), -1, 0)
