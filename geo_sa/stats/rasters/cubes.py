"""The bins of a stack of frames in time. Arrays come back with the steps last."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._kernels import QUICK, Array, Job, Mapper, in_turn
from ...inference.corrections import cutoff
from ...inference.exact import Histogram, are_few, report_doubtful
from ...results.labels import ISOLATED
from ..time.bins import Background, Rule, Tested, judge_bins, judge_table
from ..time.patterns import LABELS, find_patterns
from .null import Gathered, gather
from .plan import LocalPlan, report_islands
from .tiles import Part, Piece, Tile, lay_out


def needs_links(plan: LocalPlan, rule: Rule, steps: int) -> bool:
    """Stations do, and so do exact p-values on a small cube."""
    bins = math.prod(plan.grid.shape) * steps
    return plan.grid.scattered or (
        rule.settings.exact and are_few(bins, rule.most(len(plan.window)))
    )


def background_of(
    plan: LocalPlan, rule: Rule, by_step: Sequence[Gathered]
) -> Background:
    """From what the first pass found in each step."""
    background = Background.of([step.survey for step in by_step], rule)
    if not rule.settings.exact:
        return background
    histogram = Histogram.merged([step.histogram for step in by_step if step.histogram])
    return background.with_ladder(histogram, rule.most(len(plan.window)))


def judge_tiles(
    plan: LocalPlan,
    rule: Rule,
    tiles: Sequence[Tile],
    background: Background,
    mapper: Mapper = in_turn,
) -> tuple[Tested, int]:
    """Test one tile's own cells at each step. Also count the p-values that are in doubt."""
    window = plan.window
    out = Tested.empty((*tiles[0].shape, len(tiles)))

    def judge(pieces: Sequence[Piece]) -> int:
        own = pieces[0].own(np.ones(window.inside(pieces[0].padded).shape, bool))
        by_step = np.empty((3, len(pieces), *own.shape))
        values, around, neighbors = np.moveaxis(by_step, 1, -1)
        for step, piece in enumerate(pieces):
            u = background.scale.of(piece.padded)
            values[..., step] = np.where(own, window.inside(u), np.nan)
            around[..., step] = window.sums(np.nan_to_num(u))
            neighbors[..., step] = window.sums(u == u)
        part, doubtful = judge_bins(values, around, neighbors, background, rule)
        out.put(pieces[0].inner, part)
        return doubtful

    by_piece = list(zip(*(tile.pieces(len(tiles)) for tile in tiles), strict=True))
    doubtful = sum(mapper(judge, by_piece))
    return Tested(*map(tiles[0].as_stored, out)), doubtful


def rasters_of(
    bins: Tested, limit: float, rule: Rule, doubtful: int = 0
) -> dict[str, Array]:
    """Class the cells, and warn of what they call for."""
    patterns = find_patterns(bins, limit, rule.settings.crit_value)
    report_islands(
        int(np.count_nonzero(patterns.codes == LABELS.index("Isolated"))), ISOLATED
    )
    report_doubtful(doubtful, "bin")
    return {"z": bins.z, "p": bins.p, **patterns._asdict()}


def whole_cube(plan: LocalPlan, rule: Rule, floats: Array) -> dict[str, Array]:
    """The rasters of a cube that is all in memory, with its steps first."""
    settings = rule.settings
    if needs_links(plan, rule, len(floats)):
        bins, doubtful = _on_links(plan, rule, floats), 0
    else:
        lines = plan.whole()
        positions = [np.arange(size) for size in plan.grid.shape]
        parts = [Part(frame, positions) for frame in floats]
        with Job(
            "bins", settings.n_jobs, quick=floats.size < QUICK or settings.n_jobs == 1
        ) as job:
            background = background_of(
                plan, rule, job.map(partial(gather, plan), parts)
            )
            tiles = [
                Tile(each, lines) for each in lay_out([Part(floats, positions)], lines)
            ]
            bins, doubtful = judge_tiles(plan, rule, tiles, background, job.map)
    return rasters_of(
        bins, cutoff(bins.p, settings.crit_value, settings.correction), rule, doubtful
    )


def _on_links(plan: LocalPlan, rule: Rule, floats: Array) -> Tested:
    values = np.moveaxis(floats, 0, -1)
    valid = (values == values).any(axis=-1)
    weights = plan.weights(valid).without_diagonal()
    bins = Tested.empty(values.shape)
    bins.put(..., Tested(np.array(np.nan), np.array(np.nan), np.array(0)))
    bins.put(valid, judge_table(values[valid].astype(np.float64), weights, rule))
    return bins
