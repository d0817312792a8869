"""The conditional permutation test, under every local statistic.

A site keeps its value, and its k neighbors are drawn without replacement from the
other n − 1. Rather than draw for each site, sites share tables of draws (see
`_draws`). A table is made a block at a time, so memory is O(n + links) whatever the
number of permutations, and any simulation can be made again from the seed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..._api.limits import require_simulation_memory
from ..._kernels import QUICK, Array, Job
from ...inputs.neighbors.weights import Weights
from ..permutation import Settings
from ._counting import Tally, count_row, count_rows, count_shared
from ._draws import (
    LINEAR,
    TABLES,
    DrawBlock,
    Neighbors,
    SelfDraws,
    Terms,
    draw,
    gather,
    redo_self_draws,
)
from .terms import Custom, Linear, Power, Term

_SWEPT_COLUMNS = 1024  # a row of simulations stays in L1
_SORTED_COLUMNS = 32_768
_CELLS = 1 << 19  # in a block of a table
_LEAST_COLUMNS = 32
_WORTH_SORTING = 48  # sites with the same k in a table
_UNSORTED = np.empty(0)


def count_tails(
    weights: Weights,
    term: Term,
    settings: Settings,
    sums: Array,
    bounds: tuple[Array, Array],
) -> Array:
    """What `ConditionalPermutation.tails` gives, with squares expanded wherever that is safe."""
    upper, lower = bounds
    direct = ConditionalPermutation(weights, term, settings)
    if not (isinstance(term, Power) and term.power == 2):
        return direct.tails(upper, lower)
    linear, offset, error, holds = term.expansion(weights, sums)
    expanded = ConditionalPermutation(weights, linear, settings)
    counts = expanded.tails(upper - offset - error, lower - offset + error, holds)
    return counts if holds.all() else counts + direct.tails(upper, lower, ~holds)


class ConditionalPermutation:
    """Simulations of Σ_j w_ij t(i, j), for weights with a zero diagonal."""

    def __init__(self, weights: Weights, term: Term, settings: Settings) -> None:
        self._cardinalities = weights.cardinalities
        self._term = term
        self._settings = settings
        self._key = settings.key
        matrix = weights.matrix
        equal_linear = np.zeros(len(weights), bool)
        if isinstance(term, Linear):
            first = matrix.data.take(matrix.indptr[:-1], mode="clip")
            equal_linear = weights.equal_weight_rows & (first > 0)
            self._terms = Terms(term.coefficients, term.features, LINEAR)
        elif isinstance(term, Power):
            self._terms = Terms(term.features, term.features, float(term.power))
        self._neighbors = Neighbors(matrix.indptr, matrix.data, equal_linear)

    def tails(self, upper: Array, lower: Array, chosen: Array | None = None) -> Array:
        """Count the simulations at or above `upper`, and those at or below `lower`.

        Sites that a mask has not `chosen` get 0.
        """
        counts = np.zeros((2, len(upper)))
        high, low = counts

        def count(table: int, job: Job) -> None:
            sites = self._sites(table)
            sites = sites if chosen is None else sites[chosen[sites]]
            if len(sites) == 0:
                return
            sorted_groups, swept, written = self._plan(sites)
            tallies = [
                _new_tally(sites, upper, lower)
                for sites in (*sorted_groups, swept, written)
            ]
            width = _SORTED_COLUMNS if sorted_groups else _SWEPT_COLUMNS
            for _, ids in self._draws(table, width, job):
                self._count_block(table, ids, tallies, job)
            for tally in tallies:
                high[tally.sites] = tally.counts[:, 0]
                low[tally.sites] = tally.counts[:, 1]

        self._over_tables(count)
        return counts

    def moments(self, near: Array) -> tuple[Array, Array]:
        """The mean and variance of the simulations, summed about a nearby value."""
        sums = np.zeros((len(near), 2))

        def add_up(table: int, job: Job) -> None:
            tally = _new_tally(self._sites(table), near, near, moments=True)
            for _, ids in self._draws(table, _SWEPT_COLUMNS, job):
                self._write_rows(table, ids, np.empty((1, ids.shape[1])), tally, job)
            sums[tally.sites] = tally.moments

        self._over_tables(add_up)
        shift, squares = sums.T / self._settings.permutations
        return near + shift, np.maximum(squares - shift**2, 0)

    def simulations(self, sites: Array) -> Array:
        """One row of simulations for each of the sites."""
        require_simulation_memory(len(sites), self._settings.permutations)
        out = np.zeros((len(sites), self._settings.permutations))
        no_bounds = np.zeros(len(self._cardinalities))

        def fill(table: int, job: Job) -> None:
            rows = np.flatnonzero(
                (sites % TABLES == table) & (self._cardinalities[sites] > 0)
            )
            if len(rows) == 0:
                return
            tally = _new_tally(sites[rows], no_bounds, no_bounds)
            for columns, ids in self._draws(table, _SWEPT_COLUMNS, job):
                sim = np.empty((len(rows), ids.shape[1]))
                self._write_rows(table, ids, sim, tally, job)
                out[rows, columns] = sim

        self._over_tables(fill)
        return out

    def _over_tables(self, work: Callable[[int, Job], None]) -> None:
        permutations = self._settings.permutations
        small = len(self._neighbors.weights) * permutations < 20 * QUICK
        quick = small or isinstance(self._term, Custom)  # a user's code is serial
        tables = [
            each for each in range(TABLES) if self._cardinalities[each::TABLES].any()
        ]
        total = len(tables) * permutations
        n_jobs = self._settings.n_jobs
        with Job("permutations", n_jobs, total=total, quick=quick) as job:
            job.map(lambda table: work(table, job), tables)

    def _sites(self, table: int) -> Array:
        """The table's sites that have neighbors, by their number of them."""
        sites = table + TABLES * np.flatnonzero(self._cardinalities[table::TABLES])
        return sites[np.argsort(self._cardinalities[sites], kind="stable")]

    def _plan(self, sites: Array) -> tuple[list[Array], Array, Array]:
        """Deal sites to the cheapest way to count: sorted, swept in one pass, or written out."""
        shared = self._neighbors.equal_linear[sites] & (self._n_features <= 2)
        written = sites[~shared]
        sites = sites[shared]
        if self._n_features > 1 or len(sites) < _WORTH_SORTING:
            return [], sites, written
        groups = np.split(
            sites, np.flatnonzero(np.diff(self._cardinalities[sites])) + 1
        )
        large = [group for group in groups if len(group) >= _WORTH_SORTING]
        small = [group for group in groups if len(group) < _WORTH_SORTING]
        return large, np.concatenate([sites[:0], *small]), written

    @property
    def _n_features(self) -> int:
        return 1 if isinstance(self._term, Custom) else self._term.features.shape[1]

    def _draws(self, table: int, width: int, job: Job) -> Iterator[tuple[slice, Array]]:
        """Yield a table's columns and their ids, at most `width` of them at a time."""
        depth = int(self._cardinalities[table::TABLES].max()) + 1
        width = max(_LEAST_COLUMNS, min(width, _CELLS // (depth * self._n_features)))
        pool = np.arange(len(self._cardinalities), dtype=np.uint32)
        state = np.zeros(1, np.uint64)
        for start in range(0, self._settings.permutations, width):
            columns = slice(start, min(start + width, self._settings.permutations))
            if job.stopped:
                return
            ids = np.empty((depth, columns.stop - columns.start), np.uint32)
            draw(self._key, table, state, pool, ids)
            yield columns, ids
            job.advance(ids.shape[1])

    def _prepare(
        self, table: int, ids: Array, written: Array
    ) -> tuple[Neighbors, Terms, DrawBlock, SelfDraws]:
        """The leading arguments of the counting kernels."""
        shape = (len(ids) * self._n_features, ids.shape[1])
        only_running = self._neighbors.equal_linear[written].all()
        drawn = np.empty((0, 0) if only_running else shape)
        block = DrawBlock(ids, drawn, np.empty(shape))
        gather(self._terms.features, block)
        self_draws = SelfDraws(
            first=np.empty(len(self._cardinalities) // TABLES + 1, np.int32),
            following=np.empty(ids.size, np.int32),
            column=np.empty(ids.size, np.uint32),
            value=np.empty(ids.size),
        )
        redo_self_draws(table, self._neighbors, self._terms, block, self_draws)
        return self._neighbors, self._terms, block, self_draws

    def _count_block(
        self, table: int, ids: Array, tallies: list[Tally], job: Job
    ) -> None:
        *sorted_groups, swept, written = tallies
        row = np.empty((1, ids.shape[1]))
        if isinstance(self._term, Custom):
            self._write_rows(table, ids, row, written, job)
            return
        prepared = self._prepare(table, ids, written.sites)
        running = prepared[2].running
        for group in sorted_groups:
            k = self._cardinalities[group.sites[0]]
            count_shared(*prepared, np.sort(running[k - 1]), group)
        if len(swept.sites):
            count_shared(*prepared, _UNSORTED, swept)
        if len(written.sites):
            count_rows(*prepared, row, written, job.signal)

    def _write_rows(
        self, table: int, ids: Array, sim: Array, tally: Tally, job: Job
    ) -> None:
        """Write out the sums of a tally's sites, and count them."""
        if not isinstance(self._term, Custom):
            count_rows(*self._prepare(table, ids, tally.sites), sim, tally, job.signal)
            return
        starts, weights, _ = self._neighbors
        for number, site in enumerate(tally.sites):
            own = weights[starts[site] : starts[site + 1]]
            k = len(own)
            drawn = np.where(ids[:k] == site, ids[k], ids[:k]).astype(np.intp)
            terms = self._term.function(np.full(drawn.size, site), drawn.ravel())
            row = sim[min(number, len(sim) - 1)]
            row[:] = own @ terms.reshape(drawn.shape)
            count_row(row, number, tally)


def _new_tally(
    sites: Array, upper: Array, lower: Array, *, moments: bool = False
) -> Tally:
    return Tally(
        sites,
        upper.take(sites),
        lower.take(sites),
        counts=np.zeros((len(sites), 2), np.int64),
        moments=np.zeros((len(sites) if moments else 0, 2)),
    )
