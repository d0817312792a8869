"""What chance gives at the cells of a frame, from one pass over its tiles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels import Array, Mapper, in_turn, spans
from ..._numerics.centering import anchored
from ..._numerics.sufficient import Scale, Survey, survey_of
from ...inference.exact import Histogram, Ladder, Tails, are_few, exact_tails
from ...inputs.rows import require_scale
from .plan import Plan
from .tiles import Part

_SORTED = 1 << 20  # values at a time


class Cells(NamedTuple):
    """Valid cells, by rising flat index."""

    indices: Array
    values: Array


class Gathered(NamedTuple):
    """What some tiles of a frame hold. Only exact p-values need more than the survey."""

    survey: Survey
    histogram: Histogram | None = None
    cells: Cells | None = None  # while they are few


class Listed(NamedTuple):
    """The tails of each of a few cells."""

    indices: Array
    tails: Tails


class Null(NamedTuple):
    """All that a tile needs of the rest of its frame."""

    scale: Scale
    exact: Ladder | Listed | None


def gather(plan: Plan, part: Part, mapper: Mapper = in_turn) -> Gathered:
    """Look over a tile's own cells."""
    survey = survey_of(part.values, mapper)
    if not plan.settings.exact or survey.n == 0:
        return Gathered(survey)
    flat = part.values.ravel()
    runs = [flat[span] for span in spans(len(flat), _SORTED)]
    histogram = Histogram.merged(mapper(Histogram.of, runs))
    if not are_few(survey.n, len(plan.window)):
        return Gathered(survey, histogram)
    valid = np.nonzero(~np.isnan(part.values))
    positions = [line[own] for line, own in zip(part.positions, valid, strict=True)]
    indices = np.ravel_multi_index(positions, plan.grid.shape)
    return Gathered(survey, histogram, Cells(indices, part.values[valid]))


def merged(plan: Plan, parts: Sequence[Gathered]) -> Gathered:
    """What they all hold."""
    survey = Survey.merged([part.survey for part in parts])
    if not (histograms := [part.histogram for part in parts if part.histogram]):
        return Gathered(survey)
    if not are_few(survey.n, len(plan.window)):
        return Gathered(survey, Histogram.merged(histograms))
    indices = np.concatenate([part.cells.indices for part in parts if part.cells])
    values = np.concatenate([part.cells.values for part in parts if part.cells])
    order = np.argsort(indices)
    cells = Cells(indices[order], values[order])
    return Gathered(survey, Histogram.merged(histograms), cells)


def null_of(plan: Plan, gathered: Gathered) -> Null | None:
    """None for a frame that is constant or has too few values."""
    survey = gathered.survey
    scale = require_scale(survey) if plan.single else survey.scale()
    if scale is None:
        return None
    if gathered.cells is not None:
        return Null(scale, _listed(plan, gathered.cells))
    if (histogram := gathered.histogram) is None:
        return Null(scale, None)
    return Null(scale, Ladder.on_scale(histogram, scale, len(plan.window)))


def _listed(plan: Plan, cells: Cells) -> Listed:
    weights = plan.grid.weights(cells.indices, plan.window, "Use a smaller radius.")
    if weights.matrix.nnz == 0:
        ones = np.ones(len(weights))
        return Listed(cells.indices, Tails(ones, ones, ones < 0))
    values = anchored(cells.values.astype(np.float64))
    folded = plan.settings.sim_alternative == "folded"
    tails = exact_tails(weights, values.u, values.grain, folded=folded, n_jobs=1)
    return Listed(cells.indices, tails)
