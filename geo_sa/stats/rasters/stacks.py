"""A global statistic for each frame of a stack of rasters.

A frame's result is that of its valid cells alone, so it depends neither on the other
frames nor on how the stack is cut into chunks. Frames nearly always share those cells,
and so share one order or one set of links, made from the first frame.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._runtime import Array, Job, spans, tracked
from ..._warnings import gathered, muted, warn
from ...inference.links import Links
from ...inference.pvalues import p_from_z, z_score
from ...inputs.neighbors.grids import Grid, valid_cells
from ...inputs.options import counted
from ...inputs.values import is_constant, standardize, to_float
from ...orders.for_values import grid_order
from ...orders.order import AgglomerationOrder
from ...results.overall import KEPT_IN_N
from ..overall.moran import moran_variance

FIELDS = ("statistic", "z_rand", "p_rand")
_BLOCK = 4_000_000  # values examined at a time
_MINIMUM = 4


@dataclass(frozen=True)
class Plan:
    """What to compute. It is small, and travels with every task."""

    neighbors: str | None  # "rook" or "queen" for Moran's I; None for S_A
    no_data: tuple[Any, ...]
    alternative: str
    n_jobs: int | None


@dataclass(frozen=True)
class Shared:
    """What all frames share. It is large, and is built and shipped once."""

    grid: Grid
    region: Array | None  # the caller's mask
    mask: Array  # the valid cells of the first frame
    engine: AgglomerationOrder | Links | None


def prepare(first: Array, grid: Grid, region: Array | None, plan: Plan) -> Shared:
    """Build the order or the links for the valid cells of a frame."""
    mask = valid_cells(first, plan.no_data, region)
    return Shared(grid, region, mask, _engine(grid, mask, plan))


def _engine(grid: Grid, mask: Array, plan: Plan) -> AgglomerationOrder | Links | None:
    if mask.sum() < _MINIMUM:
        return None
    if plan.neighbors is None:
        return grid_order(grid, mask, plan.n_jobs)
    weights = grid.weights(mask, plan.neighbors)
    if islands := np.count_nonzero(weights.counts == 0):
        warn(
            f"Found {counted(islands, 'island')} among the cells.",
            f"{KEPT_IN_N} {weights.advice}",
        )
    return Links(weights.transformed("r").matrix) if weights.matrix.nnz else None


def score_stack(stack: Array, shared: Shared, plan: Plan) -> Array:
    """Map an array of shape (..., *grid) to one of shape (..., FIELDS)."""
    leading = stack.shape[: stack.ndim - shared.mask.ndim]
    out = np.full((*leading, len(FIELDS)), np.nan)
    if out.size == 0:
        return out
    # Take the longest axis as the frames and loop over the rest, which copies nothing.
    if leading:
        longest = np.argmax(leading)
        frames = np.moveaxis(stack, longest, len(leading) - 1)
        results = np.moveaxis(out, longest, len(leading) - 1)
    else:
        frames = stack[None]
        results = out[None]
    with gathered():
        for place in tracked(np.ndindex(results.shape[:-2]), "stacks"):
            results[place][:, :2] = _score_frames(frames[place], shared, plan)
    out[..., 2] = p_from_z(out[..., 1], plan.alternative)
    if undefined := np.count_nonzero(np.isnan(out[..., 0])):
        warn(
            f"The result is NaN for {counted(undefined, 'frame')}: constant, or with "
            "too few values.",
            "The other frames are not affected. Find these with result.statistic.isnull().",
        )
    return out


def _score_frames(frames: Array, shared: Shared, plan: Plan) -> Array:
    odd = np.flatnonzero(_unlike(frames, shared, plan))
    if len(odd) == 0:
        return _score(frames, shared.mask, shared.engine, plan)

    def mask_of(number: Any) -> Array:
        return valid_cells(frames[number], plan.no_data, shared.region)

    groups = defaultdict(list, {b"": list(np.setdiff1d(np.arange(len(frames)), odd))})
    for number in odd:
        groups[
            hashlib.sha1(mask_of(number).tobytes(), usedforsecurity=False).digest()
        ].append(number)
    out = np.empty((len(frames), 2))
    for key, group in tracked(groups.items(), "masks"):
        mask = mask_of(group[0]) if key else shared.mask
        engine = _engine(shared.grid, mask, plan) if key else shared.engine
        for part in spans(len(group), 4 * _BLOCK // mask.size):
            out[group[part]] = _score(frames[group[part]], mask, engine, plan)
    return out


def _unlike(frames: Array, shared: Shared, plan: Plan) -> Array:
    """Mark the frames whose valid cells are not the shared ones."""
    odd = np.zeros(len(frames), bool)
    # Cut along the slowest axis in memory, so that each block is read in sequence.
    axis = int(np.argmax(np.abs(frames.strides) * (np.array(frames.shape) > 1)))
    for span in spans(frames.shape[axis], _BLOCK * frames.shape[axis] // frames.size):
        cut = (slice(None),) * axis + (span,)
        region = None if shared.region is None else shared.region[cut[1:]]
        differs = valid_cells(frames[cut], plan.no_data, region) != shared.mask[cut[1:]]
        odd[cut[0]] |= differs.any(axis=tuple(range(1, frames.ndim)))
    return odd


def _score(frames: Array, mask: Array, engine: Any, plan: Plan) -> Array:
    """The statistic and its z-score, for frames that are all valid on the mask."""
    if engine is None:
        return np.full((len(frames), 2), np.nan)
    if isinstance(engine, AgglomerationOrder):
        with muted():
            return engine.test(frames, -1, n_jobs=plan.n_jobs)[
                ["statistic", "z_rand"]
            ].to_numpy()

    def moran(frame: Array) -> tuple[float, float]:
        if is_constant(values := to_float(frame[mask])):
            return np.nan, np.nan
        z = standardize(values)
        return engine.sums(z[None])[0] / engine.s0, np.square(z * z).mean()

    with Job(
        "frames", plan.n_jobs, quick=plan.n_jobs == 1 or mask.size < 10_000
    ) as job:
        statistic, kurtosis = np.transpose(job.map(moran, list(frames)))
    variance = moran_variance(engine.n, engine.s0, engine.s1, engine.s2, kurtosis)
    return np.column_stack(
        [statistic, z_score(statistic, -1 / (engine.n - 1), variance)]
    )
