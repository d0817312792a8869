"""Emerging hot spots of a Dask array. A chunk holds every step of its cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from dask.base import tokenize
from numpy.typing import DTypeLike

from ..._kernels import Array, Floats, Mask, in_turn
from ..._numerics.sufficient import SufficientStatistics, sufficient_statistics
from ...inference.exact import Histogram
from ...results.labels import Criterion
from ...stats.rasters.cubes import (
    CubeNull,
    cube_null_of,
    histograms_of,
    needs_links,
    rasters_of,
    score_tiles,
    whole_cube,
)
from ...stats.rasters.layers import Criteria
from ...stats.rasters.plan import LocalPlan
from ...stats.rasters.tiles import Block, Tile
from ...stats.time.bins import BinTest
from ...stats.time.result import BY_PLACE
from .frames import add_cutoffs, on_one_thread
from .passes import Passes

_MOST_BINS = 4_000_000  # in a chunk
_SPARE_BYTES = 1 << 29  # for the nulls of steps, which every chunk needs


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
    pick_test: Callable[..., Array]
    if values.npartitions == 1:
        passes.on_chunks(step, partial(whole_cube, plan, test))
        chooser, pick_test = step, _test_of_rasters
    else:
        cube_null = f"background-{tokenize(test)}"
        histograms = f"histograms-of-{test.window}"
        passes.first("sums", _sufficient_statistics)
        passes.merge("all-sums", "sums", SufficientStatistics.merged)
        passes.on_chunks(histograms, partial(histograms_of, test))
        passes.merge(f"all-{histograms}", histograms, _merged_histograms)
        passes.across("sums-by-step", list, "all-sums")
        passes.across(f"listed-{histograms}", list, f"all-{histograms}")
        choose = partial(cube_null_of, plan, test, spare_bytes=_SPARE_BYTES)
        passes.then(cube_null, choose, "sums-by-step", f"listed-{histograms}")
        chooser, pick_test = cube_null, _test_of_null
        criterion = Criterion(test.settings.crit_value, test.settings.correction)
        p_values = partial(_p_values, plan, test)
        cutoffs = (
            [add_cutoffs(passes, p_values, Criteria.of(criterion), cube_null)]
            if criterion.correction
            else []
        )
        passes.again(step, partial(_rasters, plan, test), cube_null, *cutoffs)

    def array(name: str, steps: int, dtype: DTypeLike) -> Any:
        chunks = ((steps,), *values.chunks[1:])
        return passes.array(step, name, partial(_steps_first, name), chunks, dtype)

    by_bin = {"z": float, "p": float, "spots": np.int8}
    by_place = dict.fromkeys(BY_PLACE, float) | {"codes": np.int8}
    one = ((1,),) * values.ndim
    return {
        "exact": passes.array(chooser, "exact", pick_test, one, bool).squeeze(),
        **{
            x: np.moveaxis(array(x, len(values), kind), 0, -1)
            for x, kind in by_bin.items()
        },
        **{x: array(x, 1, kind)[0] for x, kind in by_place.items()},
    }


def _sufficient_statistics(part: Block) -> SufficientStatistics:
    return sufficient_statistics(part.values, in_turn)


def _merged_histograms(parts: Sequence[Histogram]) -> Histogram:
    filled = [part for part in parts if len(part.counts)]
    return Histogram.merged(filled) if filled else parts[0]


def _test_of_rasters(rasters: dict[str, Array], shape: tuple[int, ...]) -> Mask:
    return np.full(shape, rasters["exact"])


def _test_of_null(cube_null: list[CubeNull], shape: tuple[int, ...]) -> Mask:
    return np.full(shape, cube_null[0].exact is not None)


def _p_values(
    plan: LocalPlan,
    test: BinTest,
    _: object,
    tiles: list[Tile],
    cube_null: list[CubeNull],
) -> list[Floats]:
    return [score_tiles(plan, test, tiles, cube_null[0])[0].p]


def _rasters(
    plan: LocalPlan,
    test: BinTest,
    _: object,
    tiles: list[Tile],
    cube_null: list[CubeNull],
    cutoffs: list[list[float]] | None = None,
) -> dict[str, Array]:
    bins, shortfall = score_tiles(plan, test, tiles, cube_null[0])
    is_exact = cube_null[0].exact is not None
    return rasters_of(
        bins,
        cutoffs[0][0] if cutoffs else test.settings.crit_value,
        test,
        is_exact,
        shortfall,
    )


def _steps_first(name: str, rasters: dict[str, Array], shape: tuple[int, ...]) -> Array:
    return np.moveaxis(rasters[name].reshape(*shape[1:], shape[0]), -1, 0)
