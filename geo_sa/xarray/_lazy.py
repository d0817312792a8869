"""The Dask graph of a stack: one task builds what is shared, one scores each chunk."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import dask
import dask.array
import numpy as np
from dask.graph_manipulation import bind

from .._runtime import Array
from ..inputs.neighbors.grids import Grid
from ..stats.rasters.stacks import FIELDS, Plan, prepare, score_stack


def lazy_scores(stack: Any, grid: Grid, region: Array | None, plan: Plan) -> Any:
    """What `score_stack` gives, as a Dask array. Nothing is read until it is computed."""
    # Dask runs a task on each of its threads, so a task takes only one.
    plan = replace(plan, n_jobs=plan.n_jobs or 1)
    leading = stack.ndim - len(grid.shape)
    if any(blocks > 1 for blocks in stack.numblocks[leading:]):
        stack = stack.rechunk(("auto",) * leading + (-1,) * len(grid.shape))
    # A Delayed with traverse=False hides the dataclasses from Dask, which would rebuild them.
    constants = [dask.delayed(each, traverse=False) for each in (grid, region, plan)]
    shared = dask.delayed(prepare)(stack[(0,) * leading], *constants)
    # Left free, the workers would read chunk after chunk while they wait for the order.
    stack = bind(stack, shared)
    axes = tuple(range(stack.ndim))
    return dask.array.blockwise(
        score_stack, (*axes[:leading], stack.ndim),
        stack, axes,
        shared, None,
        constants[2], None,
        new_axes={stack.ndim: len(FIELDS)},
        concatenate=True,
        meta=np.empty((0,) * (leading + 1)),
    )  # fmt: skip
