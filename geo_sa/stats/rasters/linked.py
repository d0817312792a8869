"""A local statistic from a list of links, which random permutations and stations need."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._api.warnings import merged_warnings
from ..._kernels import Floats, Mask, tracked
from ..._numerics.rounding import is_constant
from ..._numerics.sufficient import MIN_CELLS
from ...inputs.neighbors.weights import Weights
from ...inputs.rows import require_rows
from ...inputs.values.fill_codes import already_checked
from ...results.local import LocalResult
from .layers import Layers
from .plan import LocalPlan, Stack, report_undefined

TOO_LARGE = (
    "Random permutations need them. Pass permutations='exact', which needs none, is "
    "faster, and works on a Dask array of any size."
)


def cells_of(
    floats: Floats,
    plan: LocalPlan,
    name: Hashable = None,
    weights: Weights | None = None,
) -> LocalResult:
    """The result over one frame's valid cells, in row-major order."""
    valid = ~np.isnan(floats)
    require_rows(int(valid.sum()), MIN_CELLS)
    settings = plan.settings
    with already_checked():
        return plan.result_class(
            pd.Series(floats[valid], name=name),
            plan.weights(valid, TOO_LARGE) if weights is None else weights,
            permutations=settings.as_given,
            alternative=settings.alternative,
            seed=settings.seed,
            n_jobs=settings.n_jobs,
            crit_value=settings.crit_value,
            correction=settings.correction,
            **plan.options,
        )


def lay_cells(cells: Any, valid: Mask, out: Layers) -> None:
    """Put a result's rows on their cells."""
    out.clear(cells._names.index("Undefined"))
    kinds = cells._kinds(cells._p_values())
    p_sim = getattr(cells, "p_sim", None)
    unresolved = getattr(cells, "unresolved", False)
    layers = Layers(cells.statistic, cells.z_scores(), p_sim, kinds, unresolved)
    out.copy_from(layers, valid)


def linked_layers(stack: Stack, plan: LocalPlan) -> Layers:
    """The layers of a stack of whole frames. Each frame draws from the same seed."""
    settings = plan.settings
    layers = Layers.empty(
        stack.values.shape, settings.exact or settings.permutations > 0
    )
    linked = np.zeros(0, bool)
    weights = None
    undefined = 0
    with merged_warnings():
        for frame in tracked(np.ndindex(stack.frames(plan.grid)), "frames"):
            floats = stack.floats(frame)
            valid = ~np.isnan(floats)
            out = layers.at(frame)
            if not plan.single and (
                valid.sum() < MIN_CELLS or is_constant(floats[valid])
            ):
                out.clear(plan.code("Undefined"))
                undefined += 1
                continue
            if not np.array_equal(valid, linked):
                linked = valid
                weights = plan.weights(valid, TOO_LARGE)
            lay_cells(cells_of(floats, plan, None, weights), valid, out)
    report_undefined(undefined)
    return layers
