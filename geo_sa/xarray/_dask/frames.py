"""The statistics of a Dask array, as Dask arrays. Nothing is read until they are computed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import repeat
from typing import Any, TypeVar

import dask
import dask.array
import numpy as np
from numpy.typing import DTypeLike

from ..._kernels import Array, Floats, in_turn
from ..._numerics.sufficient import SufficientStatistics, sufficient_statistics
from ...inference.chunked_fdr import BorderlinePValues, PValueCounts, chunked_cutoff
from ...results.labels import ClusterLabels
from ...stats.rasters import null, overall
from ...stats.rasters.layers import Criteria, LabeledLayers, Layers, label_layers
from ...stats.rasters.local import Diagnostics, fill_tile, layers_of
from ...stats.rasters.normal_fit import report_normal_fit, some_frames
from ...stats.rasters.null import FrameNull
from ...stats.rasters.overall import FIELDS, LinkSums, score_windows
from ...stats.rasters.plan import LocalPlan, Plan, Stack
from ...stats.rasters.stacks import StructureCache, score_stack
from ...stats.rasters.tiles import Block, Tile
from .passes import Passes

AnyPlan = TypeVar("AnyPlan", bound=Plan)


def on_one_thread(plan: AnyPlan) -> AnyPlan:
    """Dask runs a task on each of its threads, so a task takes only one."""
    return replace(
        plan, settings=replace(plan.settings, n_jobs=plan.settings.n_jobs or 1)
    )


def whole_frames(values: dask.array.Array, space: int) -> dask.array.Array:
    """Join the chunks that cut the last `space` axes."""
    if math.prod(values.numblocks[-space:]) == 1:
        return values
    return values.rechunk(("auto",) * (values.ndim - space) + (-1,) * space)


def frame_by_frame(
    work: Callable[..., Any], _: object, *of_frames: list[Any]
) -> list[Any]:
    """For `Passes.again`: work on each tile, with its own frame's results."""
    return list(map(work, *of_frames))


def lazy_scores(values: Any, plan: Plan) -> Any:
    """A global statistic, with the shape (..., FIELDS)."""
    plan = on_one_thread(plan)
    space = len(plan.grid.shape)
    has_window = not (plan.neighbors is None or plan.grid.scattered)
    if has_window and math.prod(values.numblocks[-space:]) > 1:
        passes = Passes(values, plan)
        passes.first("sufficient", _sufficient)
        passes.merge("all-sufficient", "sufficient", SufficientStatistics.merged)
        passes.then("scale", SufficientStatistics.scale, "all-sufficient")
        passes.again(
            "sum", partial(frame_by_frame, partial(overall.tile_sums, plan)), "scale"
        )
        passes.merge("sums", "sum", LinkSums.merged)
        chunks = (*values.chunks[:-space], (len(FIELDS),))
        return passes.array("sums", "scores", partial(_scores, plan), chunks, float)

    values = whole_frames(values, space)
    axes = tuple(range(values.ndim))
    # As one node that Dask does not look into, this reaches each worker once.
    shared = dask.delayed(plan if has_window else StructureCache(plan), traverse=False)
    return dask.array.blockwise(
        partial(_on_stack, score_windows if has_window else score_stack),
        (*axes[:-space], values.ndim),
        values, axes,
        shared, None,
        new_axes={values.ndim: len(FIELDS)},
        concatenate=True,
        meta=np.empty((0,) * (values.ndim - space + 1)),
    )  # fmt: skip


def _sufficient(part: Block) -> SufficientStatistics:
    return sufficient_statistics(part.values, in_turn)


def _scores(plan: Plan, sums: list[LinkSums], shape: tuple[int, ...]) -> Floats:
    return overall.scores(plan, sums).reshape(shape)


def _on_stack(
    score: Callable[[Stack, Any], Array], block: Floats, shared: Any
) -> Floats:
    return score(Stack(block), shared)


def lazy_labels(
    values: dask.array.Array, plan: LocalPlan, criteria: Criteria
) -> LabeledLayers:
    """A local statistic, labeled. A tile waits for the cut-offs, and is then done at once."""
    plan = on_one_thread(plan)
    space = len(plan.grid.shape)
    if plan.needs_links:
        values = whole_frames(values, space)
    passes = Passes(values, plan)
    step = f"label-{criteria.name}"
    if math.prod(values.numblocks[-space:]) == 1:
        passes.on_chunks(step, partial(_label_frames, plan, criteria))
    else:
        passes.first("summary", partial(null.summarize_tile, plan))
        passes.merge("all-summaries", "summary", partial(null.merged, plan))
        passes.then("null", partial(null.null_of, plan), "all-summaries")
        p_values = partial(frame_by_frame, partial(_p_values, plan))
        cutoffs = (
            [add_cutoffs(passes, p_values, criteria)] if criteria.correction else []
        )
        passes.again(step, partial(_label_tiles, plan, criteria), "null", *cutoffs)

    def layer(part: str, dtype: DTypeLike = float) -> dask.array.Array:
        return passes.array(step, part, partial(_layer, part), values.chunks, dtype)

    def of_labels(
        alpha: float, part: str, dtype: DTypeLike, chunks: Any
    ) -> dask.array.Array:
        pick = partial(_of_labels, alpha, part)
        return passes.array(step, f"{part}-{alpha}", pick, chunks, dtype)

    p = of_labels(criteria.alphas[0], "p", float, values.chunks)
    p_sim = p if plan.settings.exact else None
    unresolved = layer("unresolved", bool) if plan.settings.exact else None
    kinds = layer("kinds", np.int8)
    layers = Layers(layer("statistic"), layer("z"), p_sim, kinds, unresolved)
    by_frame = values.chunks[:-space] + ((1,),) * space
    labels = {
        alpha: ClusterLabels(
            p,
            of_labels(alpha, "cutoffs", float, by_frame),
            of_labels(alpha, "codes", np.int8, values.chunks),
            plan.names,
            criteria.at(alpha).rule(),
        )
        for alpha in criteria.alphas
    }
    return LabeledLayers(layers, labels)


def add_cutoffs(
    passes: Passes,
    p_values: Callable[..., list[Array]],
    criteria: Criteria,
    frame_null: str = "null",
) -> str:
    """Add the passes that find each frame's cut-off at each level, and name the last step.

    ``p_values(frames, tiles, nulls)`` gives an array for each null.
    """

    def over_p_values(kind: Any, levels: Any, *of_frames: str) -> str:
        step = f"{kind.__name__.lower()}-{frame_null}-{levels}"
        look = partial(_look_at_p_values, p_values, kind.of, levels)
        passes.again(step, look, frame_null, *of_frames)
        passes.merge(f"all-{step}", step, kind.merged)
        return f"all-{step}"

    found = [over_p_values(PValueCounts, max(criteria.alphas))]
    if criteria.correction == "fdr":
        found.append(over_p_values(BorderlinePValues, criteria.alphas, *found))
    step = f"cutoffs-{frame_null}-{criteria.name}"
    passes.then(step, partial(_cutoffs, criteria), *found)
    return step


def _cutoffs(criteria: Criteria, *found: Any) -> list[float]:
    return [chunked_cutoff(*criteria.at(alpha), *found) for alpha in criteria.alphas]


def _new_layers(plan: LocalPlan, frames: tuple[int, ...], tile: Tile) -> Layers:
    shape = (len(line.core) for line in tile.lines)
    return Layers.empty((*frames, *shape), plan.settings.exact)


def _p_values(plan: LocalPlan, tile: Tile, frame_null: FrameNull) -> Floats:
    fill_tile(plan, tile, frame_null, layers := _new_layers(plan, (), tile))
    return layers.p_values(plan.settings.sim_alternative)


def _look_at_p_values(
    p_values: Callable[..., list[Array]],
    look: Callable[..., Any],
    levels: Any,
    frames: tuple[int, ...],
    tiles: list[Tile],
    nulls: list[Any],
    *known: list[Any],
) -> list[Any]:
    return list(map(look, p_values(frames, tiles, nulls), repeat(levels), *known))


def _label_tiles(
    plan: LocalPlan,
    criteria: Criteria,
    frames: tuple[int, ...],
    tiles: list[Tile],
    nulls: list[Any],
    cutoffs: list[list[float]] | None = None,
) -> LabeledLayers:
    layers = _new_layers(plan, frames, tiles[0])
    notes = [
        fill_tile(plan, tile, frame_null, layers.at(frame))
        for frame, tile, frame_null in zip(
            np.ndindex(frames), tiles, nulls, strict=True
        )
    ]
    Diagnostics.merged(notes)._replace(undefined=nulls.count(None)).report()
    labeled = label_layers(layers, plan, criteria, cutoffs)
    if plan.is_on_curve:
        _report_fit([tiles[0].padded], plan, labeled)
    return labeled


def _label_frames(plan: LocalPlan, criteria: Criteria, block: Floats) -> LabeledLayers:
    labeled = label_layers(layers_of(Stack(block), plan), plan, criteria)
    if plan.is_on_curve:
        _report_fit(some_frames(Stack(block), plan), plan, labeled)
    return labeled


def _report_fit(frames: list[Floats], plan: LocalPlan, labeled: LabeledLayers) -> None:
    for labels in labeled.labels.values():
        report_normal_fit(frames, plan, labels.cutoff)


def _layer(part: str, labeled: LabeledLayers, shape: tuple[int, ...]) -> Array:
    return getattr(labeled.layers, part)


def _of_labels(
    alpha: float, part: str, labeled: LabeledLayers, shape: tuple[int, ...]
) -> Array:
    return getattr(labeled.labels[alpha], part)
