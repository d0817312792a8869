"""The conditional permutation test, under every local statistic.

A site keeps its value, and its k neighbors are drawn without replacement from the
other n − 1. Rather than draw for each site, sites share tables of draws (see
`_draws`). A table is made a block at a time, so memory is O(n + links) whatever the
number of permutations, and any simulation can be made again from the seed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ..._api.limits import require_simulation_memory
from ..._kernels import QUICK, Floats, Integers, Job, Mask, spans, thread_count
from ...inputs.neighbors.weights import Weights
from ..adaptive import Count
from ..permutation import Settings
from ._counting import Tally, count_row, count_rows, count_shared, count_tables
from ._dense import count_dense, dense_sites, weight_rows
from ._draws import (
    LINEAR,
    TABLES,
    DrawBlock,
    SelfDraws,
    SiteWeights,
    Terms,
    draw,
    draw_apart,
    gather,
    redo_self_draws,
)
from .terms import Custom, Linear, Power, Term

Answer = TypeVar("Answer")

_LONGEST_ON_TABLES = 400
"""The draws of an adaptive round. Few sites reach a longer one, so they share one table."""

_SWEPT_COLUMNS = 1024  # a row of simulations stays in L1
_SORTED_COLUMNS = 32_768
_SHARED_COLUMNS = 8192  # for a few sites, so that the calls do not outweigh the work
_CELLS = 1 << 19  # in a block of a table
_LEAST_COLUMNS = 32
_WORTH_SORTING = 48  # sites with the same k in a table
_UNSORTED = np.empty(0)


class _Batch(NamedTuple):
    """Some columns of one table, and the sites that are counted on them."""

    table: int | None  # None for the one table of a long adaptive round
    columns: range
    sites: Integers  # by their number of neighbors
    slots: Integers  # by site: its place among those, or −1


def tail_counter(
    weights: Weights, term: Term, sums: Floats, bounds: tuple[Floats, Floats]
) -> Count:
    """`ConditionalPermutation.tails`, with squares expanded wherever that is safe."""
    upper, lower = bounds
    if not (isinstance(term, Power) and term.power == 2):
        ways: list[tuple[Term, Floats, Floats, Mask]] = [
            (term, upper, lower, np.ones(len(sums), bool))
        ]
    else:
        linear, offset, error, holds = term.expansion(weights, sums)
        ways = [
            (linear, upper - offset - error, lower - offset + error, holds),
            (term, upper, lower, ~holds),
        ]

    def count(settings: Settings, chosen: Mask) -> Floats:
        counts = np.zeros((2, len(sums)))
        for way, upper, lower, suits in ways:
            if (sites := chosen & suits).any():
                engine = ConditionalPermutation(weights, way, settings)
                counts += engine.tails(upper, lower, sites)
        return counts

    return count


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
        self._neighbors = SiteWeights(matrix.indptr, matrix.data, equal_linear)

    def tails(self, upper: Floats, lower: Floats, chosen: Mask) -> Floats:
        """Count the simulations at or above `upper`, and those at or below `lower`.

        Sites that a mask has not `chosen` get 0.
        """

        def count(batch: _Batch, job: Job) -> list[Tally]:
            sorted_groups, swept, written = self._plan(batch.sites)
            tallies = [
                _new_tally(sites, upper, lower)
                for sites in (*sorted_groups, swept, written)
            ]
            width = _SORTED_COLUMNS if sorted_groups else _SWEPT_COLUMNS
            for _, ids in self._draws(batch, width, job):
                self._count_block(batch, ids, tallies, job)
            return tallies

        def multiply(batch: _Batch, job: Job) -> list[Tally]:
            tally = _new_tally(batch.sites, upper, lower)
            rows = weight_rows(self._neighbors, batch.sites)
            for _, ids in self._draws(batch, _SWEPT_COLUMNS, job):
                count_dense(rows, self._neighbors, self._terms, ids, batch.slots, tally)
            return [tally]

        chosen = chosen & (self._cardinalities > 0)
        if self._is_one_call(chosen):
            found = [[self._count_in_one_call(chosen, upper, lower)]]
        elif isinstance(self._term, Linear):
            dense = chosen & dense_sites(self._neighbors, self._terms)
            found = self._in_batches(multiply, dense) if dense.any() else []
            found += self._in_batches(count, chosen & ~dense)
        else:
            found = self._in_batches(count, chosen)
        counts = np.zeros((2, len(upper)))
        high, low = counts
        for tallies in found:
            for tally in tallies:
                high[tally.sites] += tally.counts[:, 0]
                low[tally.sites] += tally.counts[:, 1]
        return counts

    def _is_one_call(self, chosen: Mask) -> bool:
        """Whether the map is small, its tables are one block each, and all sites are swept."""
        settings = self._settings
        return bool(
            len(chosen) < TABLES * _WORTH_SORTING
            and settings.permutations
            <= (_SWEPT_COLUMNS if settings.round is None else _LONGEST_ON_TABLES)
            and self._n_features <= 2
            and self._neighbors.equal_linear[chosen].all()
            and chosen.any()
        )

    def _count_in_one_call(self, chosen: Mask, upper: Floats, lower: Floats) -> Tally:
        n = len(chosen)
        sites = np.flatnonzero(chosen)
        tally = _new_tally(
            sites[np.argsort(sites % TABLES, kind="stable")], upper, lower
        )
        ids = np.empty(
            (self._cardinalities.max() + 1, self._settings.permutations), np.uint32
        )
        running = np.empty((len(ids) * self._n_features, ids.shape[1]))
        count_tables(
            self._key,
            self._neighbors,
            self._terms,
            np.empty(n, np.uint32),
            np.empty(1, np.uint64),
            DrawBlock(ids, np.empty((0, 0)), running),
            _new_self_draws(np.full(n, -1, np.int32), len(sites), ids),
            tally,
        )
        return tally

    def moments(self, near: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the simulations, summed about a nearby value."""

        def add_up(batch: _Batch, job: Job) -> Tally:
            tally = _new_tally(batch.sites, near, near, moments=True)
            for _, ids in self._draws(batch, _SWEPT_COLUMNS, job):
                self._write_rows(batch, ids, np.empty((1, ids.shape[1])), tally, job)
            return tally

        sums = np.zeros((len(near), 2))
        for tally in self._in_batches(add_up, None):
            sums[tally.sites] += tally.moments
        shift, squares = sums.T / self._settings.permutations
        return near + shift, np.maximum(squares - shift**2, 0)

    def simulations(self, sites: Integers) -> Floats:
        """One row of simulations for each of some distinct sites."""
        require_simulation_memory(len(sites), self._settings.permutations)
        out = np.zeros((len(sites), self._settings.permutations))
        no_bounds = np.zeros(len(self._cardinalities))
        rows = np.full(len(self._cardinalities), -1)
        rows[sites] = np.arange(len(sites))

        def fill(batch: _Batch, job: Job) -> None:
            tally = _new_tally(batch.sites, no_bounds, no_bounds)
            for columns, ids in self._draws(batch, _SWEPT_COLUMNS, job):
                sim = np.empty((len(batch.sites), ids.shape[1]))
                self._write_rows(batch, ids, sim, tally, job)
                out[rows[batch.sites], columns] = sim

        self._in_batches(fill, rows >= 0)
        return out

    def _in_batches(
        self, work: Callable[[_Batch, Job], Answer], chosen: Mask | None
    ) -> list[Answer]:
        """Work on the chosen sites that have neighbors."""
        settings = self._settings
        counted = self._cardinalities > 0
        if chosen is not None:
            counted &= chosen
        is_shared = (
            settings.round is not None and settings.permutations > _LONGEST_ON_TABLES
        )
        steps = int(self._cardinalities.sum(where=counted)) * settings.permutations
        is_small = steps < (QUICK if is_shared else 20 * QUICK)
        quick = is_small or isinstance(self._term, Custom)  # a user's code is serial

        every = range(settings.permutations)
        parts: list[tuple[int | None, range]]
        if is_shared:  # the threads take columns, not tables
            threads = 1 if quick else thread_count(settings.n_jobs)
            parts = [
                (None, every[x]) for x in spans(len(every), -(-len(every) // threads))
            ]
        else:
            parts = [(x, every) for x in range(TABLES) if counted[x::TABLES].any()]
        total = sum(len(columns) for _, columns in parts)
        with Job("permutations", settings.n_jobs, total=total, quick=quick) as job:
            return job.map(lambda part: work(self._batch(*part, counted), job), parts)

    def _batch(self, table: int | None, columns: range, counted: Mask) -> _Batch:
        if table is None:
            sites = np.flatnonzero(counted)
        else:
            sites = table + TABLES * np.flatnonzero(counted[table::TABLES])
        sites = sites[np.argsort(self._cardinalities[sites], kind="stable")]
        slots = np.full(len(counted), -1, np.int32)
        slots[sites] = np.arange(len(sites))
        return _Batch(table, columns, sites, slots)

    def _plan(self, sites: Integers) -> tuple[list[Integers], Integers, Integers]:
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

    def _draws(
        self, batch: _Batch, width: int, job: Job
    ) -> Iterator[tuple[slice, Integers]]:
        """Yield a batch's columns and their ids, at most `width` of them at a time."""
        table = batch.table
        if table is None:
            depth = int(self._cardinalities[batch.sites].max()) + 1
            width = max(width, _SHARED_COLUMNS)
        else:
            depth = int(self._cardinalities[table::TABLES].max()) + 1
        width = max(_LEAST_COLUMNS, min(width, _CELLS // (depth * self._n_features)))
        pool = np.arange(len(self._cardinalities), dtype=np.uint32)
        state = np.zeros(1, np.uint64)
        for start in batch.columns[::width]:
            columns = slice(start, min(start + width, batch.columns.stop))
            if job.stopped:
                return
            ids = np.empty((depth, columns.stop - columns.start), np.uint32)
            if table is None:
                draw_apart(self._key, start, pool, ids)
            else:
                draw(self._key, table, state, pool, ids)
            yield columns, ids
            job.advance(ids.shape[1])

    def _prepare(
        self, batch: _Batch, ids: Integers, written: Integers
    ) -> tuple[SiteWeights, Terms, DrawBlock, SelfDraws]:
        """The leading arguments of the counting kernels."""
        shape = (len(ids) * self._n_features, ids.shape[1])
        only_running = self._neighbors.equal_linear[written].all()
        drawn = np.empty((0, 0) if only_running else shape)
        block = DrawBlock(ids, drawn, np.empty(shape))
        gather(self._terms.features, block)
        self_draws = _new_self_draws(batch.slots, len(batch.sites), ids)
        redo_self_draws(self._neighbors, self._terms, block, self_draws)
        return self._neighbors, self._terms, block, self_draws

    def _count_block(
        self, batch: _Batch, ids: Integers, tallies: list[Tally], job: Job
    ) -> None:
        *sorted_groups, swept, written = tallies
        row = np.empty((1, ids.shape[1]))
        if isinstance(self._term, Custom):
            self._write_rows(batch, ids, row, written, job)
            return
        prepared = self._prepare(batch, ids, written.sites)
        running = prepared[2].running
        for group in sorted_groups:
            k = self._cardinalities[group.sites[0]]
            count_shared(*prepared, np.sort(running[k - 1]), group)
        if len(swept.sites):
            count_shared(*prepared, _UNSORTED, swept)
        if len(written.sites):
            count_rows(*prepared, row, written, job.signal)

    def _write_rows(
        self, batch: _Batch, ids: Integers, sim: Floats, tally: Tally, job: Job
    ) -> None:
        """Write out the sums of a tally's sites, and count them."""
        if not isinstance(self._term, Custom):
            count_rows(*self._prepare(batch, ids, tally.sites), sim, tally, job.signal)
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


def _new_self_draws(slots: Integers, sites: int, ids: Integers) -> SelfDraws:
    return SelfDraws(
        slots,
        first=np.empty(sites, np.int32),
        following=np.empty(ids.size, np.int32),
        column=np.empty(ids.size, np.uint32),
        value=np.empty(ids.size),
    )


def _new_tally(
    sites: Integers, upper: Floats, lower: Floats, *, moments: bool = False
) -> Tally:
    return Tally(
        sites,
        upper.take(sites),
        lower.take(sites),
        counts=np.zeros((len(sites), 2), np.int64),
        moments=np.zeros((len(sites) if moments else 0, 2)),
    )
