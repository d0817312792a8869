"""The bins of a stack of frames in time. Arrays come back with the steps last."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._kernels import QUICK, Array, Job, Mapper, in_turn
from ...inference.corrections import significance_cutoff
from ...inference.exact import Histogram, fits_link_list, report_unresolved
from ...results.labels import ISOLATED
from ..time.bins import BinNull, BinScores, BinTest, score_bins, score_table
from ..time.patterns import LABELS, find_patterns
from .null import TileSummary, summarize_tile
from .plan import LocalPlan, report_islands
from .tiles import Block, Patch, Tile, lay_out


def needs_links(plan: LocalPlan, test: BinTest, steps: int) -> bool:
    """Stations do, and so do exact p-values on a small cube."""
    bins = math.prod(plan.grid.shape) * steps
    return plan.grid.scattered or (
        test.settings.exact and fits_link_list(bins, test.most(len(plan.window)))
    )


def bin_null_of(
    plan: LocalPlan, test: BinTest, by_step: Sequence[TileSummary]
) -> BinNull:
    """From what the first pass found in each step."""
    bin_null = BinNull.of([step.sufficient for step in by_step], test)
    if not test.settings.exact:
        return bin_null
    histogram = Histogram.merged([step.histogram for step in by_step if step.histogram])
    return bin_null.with_exact(histogram, test.most(len(plan.window)))


def score_tiles(
    plan: LocalPlan,
    test: BinTest,
    tiles: Sequence[Tile],
    bin_null: BinNull,
    mapper: Mapper = in_turn,
) -> tuple[BinScores, int]:
    """Test one tile's own cells at each step. Also count the p-values that are unresolved."""
    window = plan.window
    out = BinScores.empty((*tiles[0].shape, len(tiles)))

    def score(patches: Sequence[Patch]) -> int:
        own = patches[0].own(np.ones(window.inside(patches[0].padded).shape, bool))
        by_step = np.empty((3, len(patches), *own.shape))
        values, around, neighbors = np.moveaxis(by_step, 1, -1)
        for step, patch in enumerate(patches):
            u = bin_null.scale.of(patch.padded)
            values[..., step] = np.where(own, window.inside(u), np.nan)
            around[..., step] = window.sums(np.nan_to_num(u))
            neighbors[..., step] = window.sums(u == u)
        part, unresolved = score_bins(values, around, neighbors, bin_null, test)
        out.put(patches[0].inner, part)
        return unresolved

    by_patch = list(zip(*(tile.patches(len(tiles)) for tile in tiles), strict=True))
    unresolved = sum(mapper(score, by_patch))
    return BinScores(*map(tiles[0].as_stored, out)), unresolved


def rasters_of(
    bins: BinScores, cutoff: float, test: BinTest, unresolved: int = 0
) -> dict[str, Array]:
    """Class the cells, and warn of what they call for."""
    patterns = find_patterns(bins, cutoff, test)
    report_islands(
        int(np.count_nonzero(patterns.codes == LABELS.index("Isolated"))), ISOLATED
    )
    report_unresolved(unresolved, "bin")
    return {"z": bins.z, "p": bins.p, **patterns._asdict()}


def whole_cube(plan: LocalPlan, test: BinTest, floats: Array) -> dict[str, Array]:
    """The rasters of a cube that is all in memory, with its steps first."""
    settings = test.settings
    if needs_links(plan, test, len(floats)):
        bins, unresolved = _on_links(plan, test, floats), 0
    else:
        lines = plan.whole()
        positions = [np.arange(size) for size in plan.grid.shape]
        parts = [Block(frame, positions) for frame in floats]
        with Job(
            "bins", settings.n_jobs, quick=floats.size < QUICK or settings.n_jobs == 1
        ) as job:
            bin_null = bin_null_of(
                plan, test, job.map(partial(summarize_tile, plan), parts)
            )
            tiles = [
                Tile(each, lines) for each in lay_out([Block(floats, positions)], lines)
            ]
            bins, unresolved = score_tiles(plan, test, tiles, bin_null, job.map)
    return rasters_of(
        bins,
        significance_cutoff(bins.p, settings.crit_value, settings.correction),
        test,
        unresolved,
    )


def _on_links(plan: LocalPlan, test: BinTest, floats: Array) -> BinScores:
    values = np.moveaxis(floats, 0, -1)
    valid = (values == values).any(axis=-1)
    weights = plan.weights(valid).without_diagonal()
    bins = BinScores.empty(values.shape)
    bins.put(..., BinScores(*map(np.array, (np.nan, np.nan, np.nan, 0))))
    bins.put(valid, score_table(values[valid].astype(np.float64), weights, test))
    return bins
