"""What chance gives at the cells of a frame, from one pass over its tiles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, Mapper, in_turn, spans
from ..._numerics.centering import shifted_scaled
from ..._numerics.sufficient import (
    Rescaling,
    SufficientStatistics,
    sufficient_statistics,
)
from ...inference.exact import (
    Histogram,
    MultiresolutionNull,
    Tails,
    exact_tails,
    fits_link_list,
)
from ...inputs.rows import require_scale
from .plan import Plan
from .tiles import Block

_SORTED = 1 << 20  # values at a time


class ValidCells(NamedTuple):
    """Valid cells, by rising flat index."""

    indices: Integers
    values: Floats


class TileSummary(NamedTuple):
    """What some tiles of a frame hold. Only exact p-values need more than the sums."""

    sufficient: SufficientStatistics
    histogram: Histogram | None = None
    cells: ValidCells | None = None  # while they are few


class TailsByCell(NamedTuple):
    """The tails of each of a few cells."""

    indices: Integers
    tails: Tails


class FrameNull(NamedTuple):
    """All that a tile needs of the rest of its frame."""

    scale: Rescaling
    exact: MultiresolutionNull | TailsByCell | None


def summarize_tile(plan: Plan, part: Block, mapper: Mapper = in_turn) -> TileSummary:
    """Look over a tile's own cells."""
    sufficient = sufficient_statistics(part.values, mapper)
    if not plan.settings.exact or sufficient.n == 0:
        return TileSummary(sufficient)
    flat = part.values.ravel()
    runs = [flat[span] for span in spans(len(flat), _SORTED)]
    histogram = Histogram.merged(mapper(Histogram.of, runs))
    if not fits_link_list(sufficient.n, len(plan.window)):
        return TileSummary(sufficient, histogram)
    valid = np.nonzero(~np.isnan(part.values))
    positions = [line[own] for line, own in zip(part.positions, valid, strict=True)]
    indices = np.ravel_multi_index(positions, plan.grid.shape)
    return TileSummary(sufficient, histogram, ValidCells(indices, part.values[valid]))


def merged(plan: Plan, parts: Sequence[TileSummary]) -> TileSummary:
    """What they all hold."""
    sufficient = SufficientStatistics.merged([part.sufficient for part in parts])
    if not (histograms := [part.histogram for part in parts if part.histogram]):
        return TileSummary(sufficient)
    if not fits_link_list(sufficient.n, len(plan.window)):
        return TileSummary(sufficient, Histogram.merged(histograms))
    indices = np.concatenate([part.cells.indices for part in parts if part.cells])
    values = np.concatenate([part.cells.values for part in parts if part.cells])
    order = np.argsort(indices)
    cells = ValidCells(indices[order], values[order])
    return TileSummary(sufficient, Histogram.merged(histograms), cells)


def null_of(plan: Plan, summary: TileSummary) -> FrameNull | None:
    """None for a frame that is constant or has too few values."""
    sufficient = summary.sufficient
    scale = require_scale(sufficient) if plan.single else sufficient.scale()
    if scale is None:
        return None
    if summary.cells is not None:
        return FrameNull(scale, _listed(plan, summary.cells))
    if (histogram := summary.histogram) is None:
        return FrameNull(scale, None)
    return FrameNull(
        scale, MultiresolutionNull.rescaled(histogram, scale, len(plan.window))
    )


def _listed(plan: Plan, cells: ValidCells) -> TailsByCell:
    weights = plan.grid.weights(cells.indices, plan.window, "Use a smaller radius.")
    if weights.matrix.nnz == 0:
        ones = np.ones(len(weights))
        return TailsByCell(cells.indices, Tails(ones, ones, ones < 0))
    values = shifted_scaled(cells.values.astype(np.float64))
    folded = plan.settings.sim_alternative == "folded"
    tails = exact_tails(
        weights, values.u, values.tie_tolerance, folded=folded, n_jobs=1
    )
    return TailsByCell(cells.indices, tails)
