"""Masks of rasters and volumes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._runtime import Array
from .rows import require_rows
from .values import to_float


def read_mask(mask: Any) -> Array:
    """Copy a mask as booleans. Masked and NaN cells are outside it."""
    if isinstance(mask, np.ma.MaskedArray) or getattr(mask, "dtype", None) != np.bool_:
        numbers = np.nan_to_num(to_float(mask, "mask"))
        if numbers.size and (numbers[numbers != 0] != numbers.max()).any():
            raise ValueError(
                "The mask holds more than two values. Pass a comparison, such as "
                "elevation > 0 or ~np.isnan(grid)."
            )
        mask = numbers != 0
    grid = np.array(mask, order="C")
    if grid.ndim not in (2, 3):
        raise ValueError(f"The mask must be 2-D or 3-D; got shape {grid.shape}.")
    require_rows(int(grid.sum()), 2)
    return grid


def grid_points(grid: Array, spacing: Any) -> Array:
    """The coordinates of the true cells, in the order of ``values[grid]``."""
    steps = to_float(1.0 if spacing is None else spacing, "spacing")
    if steps.shape not in ((), (grid.ndim,)) or not (steps > 0).all():
        raise ValueError(
            f"spacing must be a positive number, or {grid.ndim} of them; got "
            f"{spacing!r}."
        )
    points = np.column_stack(np.nonzero(grid)).astype(np.float64)
    points *= steps
    return points
