"""Moran's I and Geary's C of a raster, from sums over its tiles.

Each of a cell's k neighbors weighs 1/k. So with c_i the sum of 1/k over the neighbors of
cell i, and all sums over the cells that have a neighbor:

    S0 = Σ 1        S1 = Σ (1 + c_i) / k_i        S2 = Σ (1 + c_i)²
    Σ w_ij (z_i − z_j)² = Σ (1 + c_i) z_i² − 2 Σ w_ij z_i z_j
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Floats, Mapper, Mask, in_turn, jit_sums
from ..._numerics.sufficient import Rescaling, sufficient_statistics
from ...inference.coefficients import COEFFICIENTS, MORAN, WeightSums
from ...inference.pvalues import p_from_z
from ...inputs.grids.windows import Window
from ...results.overall import KEPT_IN_N
from .plan import Plan, Stack, over_frames, report_islands, report_undefined
from .tiles import Block, Patch, Tile

FIELDS = ("statistic", "z_rand", "p_rand")


class LinkSums(NamedTuple):
    """Over some cells, on z-scores."""

    n: float = 0
    s0: float = 0
    s1: float = 0
    s2: float = 0
    products: float = 0  # Σ w_ij z_i z_j
    squares: float = 0  # Σ (1 + c_i) z_i²
    fourths: float = 0  # Σ z⁴

    @classmethod
    def merged(cls, parts: Sequence[LinkSums]) -> LinkSums:
        """Over them all."""
        return cls(*np.sum(parts, axis=0))


def tile_sums(
    plan: Plan, tile: Tile, scale: Rescaling | None, mapper: Mapper = in_turn
) -> LinkSums:
    """Sum over a tile's own cells."""
    if scale is None:
        return LinkSums()
    return LinkSums.merged(
        mapper(partial(_patch_sums, plan.window, scale), tile.patches())
    )


def _patch_sums(window: Window, scale: Rescaling, patch: Patch) -> LinkSums:
    present = patch.padded == patch.padded
    own = patch.own(window.inside(window.inside(present)))
    if not own.any():
        return LinkSums()
    z = scale.of(window.inside(patch.padded))
    weights = window.sums(present)
    _standardize(
        z.ravel(), weights.ravel(), scale.overall.mean, scale.overall.variance**-0.5
    )
    return LinkSums(
        *_add_up(
            own.ravel(),
            window.inside(z).ravel(),
            window.inside(weights).ravel(),
            window.sums(z).ravel(),
            window.sums(weights).ravel(),
        )
    )


@jit_sums
def _standardize(values: Floats, counts: Floats, mean: float, factor: float) -> None:
    """Values become z-scores, counts of neighbors 1/k, and missing ones 0. O(cells)."""
    for cell in range(len(values)):
        present = values[cell] == values[cell]
        values[cell] = (values[cell] - mean) * factor if present else 0.0
        counts[cell] = 1 / counts[cell] if present & (counts[cell] > 0) else 0.0


@jit_sums
def _add_up(
    own: Mask, z: Floats, weights: Floats, around: Floats, received: Floats
) -> tuple[float, ...]:
    """The fields of `LinkSums`, with masks in place of branches. O(cells)."""
    n = s0 = s1 = s2 = products = squares = fourths = 0.0
    for cell in range(len(own)):
        counted = np.float64(own[cell])
        linked = counted * (weights[cell] > 0)
        degree = linked * (1 + received[cell])
        square = z[cell] * z[cell]
        n += counted
        s0 += linked
        s1 += degree * weights[cell]
        s2 += degree * degree
        products += linked * weights[cell] * z[cell] * around[cell]
        squares += degree * square
        fourths += counted * square * square
    return n, s0, s1, s2, products, squares, fourths


def scores(plan: Plan, frames: Sequence[LinkSums]) -> Floats:
    """A row of FIELDS for each frame, with the warnings that they call for."""
    sums = LinkSums(*np.transpose(frames).astype(np.float64))
    n: Any = np.where(sums.s0 > 0, sums.n, np.nan)
    s0: Any = np.where(sums.s0 > 0, sums.s0, np.nan)
    coefficient = COEFFICIENTS[plan.statistic]
    differences = sums.squares - 2 * sums.products
    found = coefficient.test(
        sums.products if coefficient is MORAN else differences,
        WeightSums(n, s0, sums.s1, sums.s2),
        kurtosis=sums.fourths / n,
    )
    report_islands(int(np.max(sums.n - sums.s0)), KEPT_IN_N)
    return with_p_values(plan, found.statistic, found.z)


def with_p_values(plan: Plan, statistic: Floats, z: Floats) -> Floats:
    """Stack the FIELDS on a last axis, and warn of the frames that have none."""
    report_undefined(int(np.isnan(statistic).sum()))
    return np.stack([statistic, z, p_from_z(z, plan.settings.sim_alternative)], -1)


def score_windows(stack: Stack, plan: Plan) -> Floats:
    """Map a stack of whole frames to an array of shape (..., FIELDS)."""

    def on_frame(_: object, part: Block, tile: Tile, mapper: Mapper) -> LinkSums:
        return tile_sums(
            plan, tile, sufficient_statistics(part.values, mapper).scale(), mapper
        )

    found = scores(plan, over_frames(stack, plan, on_frame))
    return found.reshape(*stack.frames(plan.grid), len(FIELDS))
