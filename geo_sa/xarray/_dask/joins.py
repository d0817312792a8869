"""The join counts of a Dask array: one pass for the classes, and one for their joins."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ..._kernels import Array, Floats
from ...stats.rasters.joins import (
    ClassSizes,
    FrameJoins,
    JoinSums,
    classes_of,
    from_sums,
    stack_joins,
    tile_joins,
)
from ...stats.rasters.plan import Plan, Stack
from .frames import frame_by_frame, on_one_thread, whole_frames
from .passes import Passes


def lazy_joins(values: Any, plan: Plan) -> Any:
    """An array of objects, with a `FrameJoins` for each frame. Its axes of space are 1 long."""
    plan = on_one_thread(plan)
    space = len(plan.grid.shape)
    if plan.grid.scattered:
        values = whole_frames(values, space)
    passes = Passes(values, plan)
    if math.prod(values.numblocks[-space:]) == 1:
        passes.on_chunks("joins", partial(_of_whole_frames, plan))
    else:
        passes.first("classes", classes_of)
        passes.merge("all-classes", "classes", ClassSizes.merged)
        count = partial(frame_by_frame, partial(tile_joins, plan))
        passes.again("tables", count, "all-classes")
        passes.merge("all-tables", "tables", JoinSums.merged)
        passes.together("joins", from_sums, "all-classes", "all-tables")
    chunks = values.chunks[:-space] + ((1,),) * space
    return passes.array("joins", "frames", _as_objects, chunks, object)


def _of_whole_frames(plan: Plan, block: Floats) -> list[FrameJoins]:
    return stack_joins(Stack(block), plan)


def _as_objects(frames: list[FrameJoins], shape: tuple[int, ...]) -> Array:
    return np.fromiter(frames, object, len(frames)).reshape(shape)
