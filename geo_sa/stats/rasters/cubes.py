"""The bins of a stack of frames in time. Arrays come back with the steps last."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._kernels import QUICK, Array, Floats, Job, Mapper, in_turn
from ..._numerics.sufficient import SufficientStatistics, sufficient_statistics
from ...inference.corrections import significance_cutoff
from ...inference.exact import (
    MIN_SITES_PER_NEIGHBOR,
    Histogram,
    fits_link_list,
)
from ...results.labels import ISOLATED
from ..time.bins import BinNull, BinScores, BinTest, score_bins
from ..time.exact import Neighborhoods, PoolNulls, Shortfall, take_histogram_tails
from ..time.normal_fit import needs_exact
from ..time.patterns import LABELS, find_patterns
from ..time.table import score_table
from .plan import LocalPlan, report_islands
from .tiles import Block, Patch, Tile, lay_out

_MOST_LISTED_BINS = 20_000_000  # since a cube with listed links is held in memory


class CubeNull(NamedTuple):
    """All that a tile needs of the rest of its cube."""

    bin_null: BinNull
    exact: PoolNulls | None


def needs_links(plan: LocalPlan, test: BinTest, steps: int) -> bool:
    """Stations do, and so do exact p-values from few bins."""
    if plan.grid.scattered or not test.may_be_exact:
        return plan.grid.scattered
    cells = math.prod(plan.grid.shape)
    pool = cells * (steps if test.window == "cube" else test.time_lag + 1)
    most = test.most(len(plan.window))
    if cells * steps > _MOST_LISTED_BINS:
        return pool < MIN_SITES_PER_NEIGHBOR * most
    return fits_link_list(pool, most)


def histograms_of(
    test: BinTest, floats: Floats, mapper: Mapper = in_turn
) -> list[Histogram]:
    """Of each step, or for ``window="cube"`` of all of them."""
    return (
        [Histogram.of(floats)]
        if test.window == "cube"
        else mapper(Histogram.of, list(floats))
    )


def cube_null_of(
    plan: LocalPlan,
    test: BinTest,
    by_step: Sequence[SufficientStatistics],
    histograms: Sequence[Histogram],
    spare_bytes: int = 0,
) -> CubeNull:
    """Choose the test, from what the first passes found."""
    bin_null = BinNull.of(by_step, test)
    if not needs_exact(bin_null, histograms, test, len(plan.window)):
        return CubeNull(bin_null, None)
    most = test.most(len(plan.window))
    return CubeNull(
        bin_null, PoolNulls(histograms, bin_null.scale, test, most, spare_bytes)
    )


def score_tiles(
    plan: LocalPlan,
    test: BinTest,
    tiles: Sequence[Tile],
    cube_null: CubeNull,
    mapper: Mapper = in_turn,
) -> tuple[BinScores, Shortfall]:
    """Test one tile's own cells at each step."""
    bin_null, exact = cube_null
    window = plan.window
    out = BinScores.empty((*tiles[0].shape, len(tiles)))

    def score(patches: Sequence[Patch]) -> None:
        own = patches[0].own(np.ones(window.inside(patches[0].padded).shape, bool))
        by_step = np.empty((3, len(patches), *own.shape))
        values, around, neighbors = np.moveaxis(by_step, 1, -1)
        for step, patch in enumerate(patches):
            u = bin_null.scale.of(patch.padded)
            values[..., step] = np.where(own, window.inside(u), np.nan)
            around[..., step] = window.sums(np.nan_to_num(u))
            neighbors[..., step] = window.sums(u == u)
        part = score_bins(values, around, neighbors, bin_null, test, exact is not None)
        out.put(patches[0].inner, part)

    by_patch = list(zip(*(tile.patches(len(tiles)) for tile in tiles), strict=True))
    mapper(score, by_patch)
    shortfall = Shortfall()
    if exact is not None:
        test_step = partial(
            take_histogram_tails,
            out,
            frames=[tile.padded for tile in tiles],
            neighborhoods=Neighborhoods(window.inside, window.sums),
            nulls=exact,
        )
        shortfall = Shortfall.merged(mapper(test_step, range(len(tiles))))
    return BinScores(*map(tiles[0].as_stored, out)), shortfall


def rasters_of(
    bins: BinScores, cutoff: float, test: BinTest, is_exact: bool, shortfall: Shortfall
) -> dict[str, Array]:
    """Class the cells, and warn of what they call for."""
    patterns = find_patterns(bins, cutoff, test)
    report_islands(
        int(np.count_nonzero(patterns.codes == LABELS.index("Isolated"))), ISOLATED
    )
    shortfall.report()
    return {"z": bins.z, "p": bins.p, "exact": np.array(is_exact), **patterns._asdict()}


def whole_cube(plan: LocalPlan, test: BinTest, floats: Floats) -> dict[str, Array]:
    """The rasters of a cube that is all in memory, with its steps first."""
    settings = test.settings
    if needs_links(plan, test, len(floats)):
        bins, is_exact = _on_links(plan, test, floats)
        shortfall = Shortfall()
    else:
        lines = plan.whole()
        positions = [np.arange(size) for size in plan.grid.shape]
        with Job(
            "bins", settings.n_jobs, quick=floats.size < QUICK or settings.n_jobs == 1
        ) as job:
            by_step = job.map(
                partial(sufficient_statistics, mapper=in_turn), list(floats)
            )
            cube_null = cube_null_of(
                plan, test, by_step, histograms_of(test, floats, job.map)
            )
            tiles = [
                Tile(each, lines) for each in lay_out([Block(floats, positions)], lines)
            ]
            bins, shortfall = score_tiles(plan, test, tiles, cube_null, job.map)
        is_exact = cube_null.exact is not None
    return rasters_of(
        bins,
        significance_cutoff(bins.p, settings.crit_value, settings.correction),
        test,
        is_exact,
        shortfall,
    )


def _on_links(plan: LocalPlan, test: BinTest, floats: Floats) -> tuple[BinScores, bool]:
    values = np.moveaxis(floats, 0, -1)
    valid = (values == values).any(axis=-1)
    weights = plan.weights(valid).without_diagonal()
    bins = BinScores.empty(values.shape)
    bins.put(..., BinScores(*map(np.array, (np.nan, np.nan, np.nan, 0))))
    scores, is_exact = score_table(values[valid].astype(np.float64), weights, test)
    bins.put(valid, scores)
    return bins, is_exact
