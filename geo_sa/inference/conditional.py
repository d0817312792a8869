"""The conditional permutation test, under every local statistic.

A site keeps its value, and its k neighbors are drawn without replacement from the
other n − 1. Rather than draw for each site, sites share tables of draws (see
`_tables`). A table is made a piece at a time, so memory is O(n + links) whatever the
number of permutations, and any simulation can be made again from the seed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._runtime import QUICK, Array, Job, spans
from ..inputs.limits import require_simulation_memory
from ..inputs.neighbors.weights import Weights
from ._draws import TABLES, count_sorted, draw, list_hits, sweep
from .permutation import Settings
from .terms import Custom, Linear, Power, Term

_SWEPT_COLUMNS = 1024  # a row of simulations stays in L1
_SORTED_COLUMNS = 32_768
_CELLS = 1 << 19  # in a piece of a table
_WORTH_SORTING = 48  # sites with the same k in a table


@dataclass(frozen=True)
class Conditional:
    """Simulations of Σ_j w_ij t(i, j), for weights with a zero diagonal."""

    weights: Weights
    term: Term
    settings: Settings

    def tails(self, upper: Array, lower: Array) -> tuple[Array, Array]:
        """Count the simulations at or above `upper`, and at or below `lower`."""
        tally = self._run(np.column_stack([upper, lower]), 2)
        return tally[:, 0], tally[:, 1]

    def moments(self, near: Array) -> tuple[Array, Array]:
        """The mean and variance of the simulations, summed about a nearby value."""
        tally = self._run(np.column_stack([near, near]), 4) / self.settings.permutations
        return near + tally[:, 2], np.maximum(tally[:, 3] - tally[:, 2] ** 2, 0)

    def simulations(self, sites: Array) -> Array:
        """One row of simulations for each of the sites."""
        require_simulation_memory(len(sites), self.settings.permutations)
        out = np.zeros((len(sites), self.settings.permutations))

        def fill(job: Job, table: int) -> None:
            rows = np.flatnonzero(
                (sites % TABLES == table) & (self.weights.counts[sites] > 0)
            )
            order, even = self._arrange(sites[rows])
            rows, scratch = rows[order], np.zeros((len(rows), 2))
            for columns, ids, hits in self._pieces(
                table, _SWEPT_COLUMNS if len(rows) else 0, job
            ):
                sim = np.empty((len(rows), ids.shape[1]))
                self._sweep(
                    sites[rows], even, ids, hits, sim, scratch, scratch.copy(), job
                )
                out[rows, columns] = sim

        with self._job() as job:
            job.map(partial(fill, job), range(TABLES))
        return out

    def _job(self) -> Job:
        permutations = self.settings.permutations
        small = self.weights.matrix.nnz * permutations < 20 * QUICK
        quick = small or isinstance(
            self.term, Custom
        )  # a user's code stays off threads
        return Job(
            "permutations",
            self.settings.n_jobs,
            total=TABLES * permutations,
            quick=quick,
        )

    def _run(self, bounds: Array, width: int) -> Array:
        tally = np.zeros((len(bounds), width))
        self.weights.even_rows  # noqa: B018 (found once, before the threads need it)
        with self._job() as job:
            job.map(partial(self._run_table, bounds, tally, job), range(TABLES))
        return tally

    def _run_table(self, bounds: Array, total: Array, job: Job, table: int) -> None:
        counts = self.weights.counts
        term = self.term
        sites = table + TABLES * np.flatnonzero(counts[table::TABLES])
        order, even = self._arrange(sites)
        sites = sites[order]
        groups = {}
        if (
            isinstance(term, Linear)
            and term.features.shape[1] == 1
            and total.shape[1] == 2
        ):
            ks, starts, sizes = np.unique(
                counts[sites[:even]], return_index=True, return_counts=True
            )
            for k, start, size in zip(ks, starts, sizes, strict=True):
                if size >= _WORTH_SORTING:
                    groups[int(k)] = slice(start, start + size)
        swept = np.ones(len(sites), bool)
        limits = bounds.take(sites, 0)
        tally = np.zeros((len(sites), total.shape[1]))
        for group in groups.values():  # from bounds on the statistic to bounds on sums
            swept[group] = False
            limits[group] /= self.weights.matrix.data[
                self.weights.matrix.indptr[sites[group]], None
            ]
        rest, rest_limits, rest_tally = (
            x.compress(swept, 0) for x in (sites, limits, tally)
        )

        width = _SORTED_COLUMNS if groups else _SWEPT_COLUMNS
        for _, ids, hits in self._pieces(table, width if len(sites) else 0, job):
            if groups:
                values = term.features[:, 0]  # type: ignore[union-attr]
                sums = np.zeros(ids.shape[1])
                summed = 0
                for k, group in groups.items():
                    sums = sums + values.take(ids[summed:k]).sum(axis=0)
                    summed = k
                    count_sorted(
                        sites[group],
                        k,
                        values,
                        ids,
                        hits,
                        sums,
                        np.sort(sums),
                        limits[group],
                        tally[group],
                    )
            if len(rest):
                sim = np.empty((1, ids.shape[1]))
                self._sweep(
                    rest,
                    int(swept[:even].sum()),
                    ids,
                    hits,
                    sim,
                    rest_limits,
                    rest_tally,
                    job,
                )
        # Column by column: indexing short rows takes several times as long.
        for whole, counted, swept_part in zip(
            total.T, tally.T, rest_tally.T, strict=True
        ):
            counted[swept] = swept_part
            whole[sites] = counted

    def _arrange(self, sites: Array) -> tuple[Array, int]:
        """Order sites as `sweep` needs them; also count those with equal weights."""
        matrix = self.weights.matrix
        counts = self.weights.counts[sites]
        even = self.weights.even_rows[sites] & (matrix.data[matrix.indptr[sites]] > 0)
        even &= isinstance(self.term, Linear)
        order = np.argsort(np.where(even, counts, len(self.weights)), kind="stable")
        return order, int(even.sum())

    def _pieces(
        self, table: int, columns: int, job: Job
    ) -> Iterator[tuple[slice, Array, Array]]:
        """Yield a table's columns, ids and hits, a piece at a time."""
        if not columns:
            return
        n = len(self.weights)
        depth = int(self.weights.counts[table::TABLES].max()) + 1
        f = 1 if isinstance(self.term, Custom) else self.term.features.shape[1]
        pool = np.arange(n, dtype=np.uint32)
        state = np.zeros(1, np.uint64)
        key = self.settings.key
        for piece in spans(
            self.settings.permutations, max(32, min(columns, _CELLS // (depth * f)))
        ):
            if job.stopped:
                return
            ids = np.empty((depth, piece.stop - piece.start), np.uint32)
            hits = np.empty(n // TABLES + 1 + ids.size, np.int32)
            draw(key, table, state, pool, ids)
            list_hits(ids, table, hits)
            yield piece, ids, hits
            job.advance(ids.shape[1])

    def _sweep(
        self,
        sites: Array,
        even: int,
        ids: Array,
        hits: Array,
        sim: Array,
        bounds: Array,
        tally: Array,
        job: Job,
    ) -> None:
        term = self.term
        matrix = self.weights.matrix
        if isinstance(term, Custom):
            self._sweep_custom(term, sites, ids, sim, bounds, tally)
            return
        gathered = int(self.weights.counts[sites[even:]].max(initial=0))
        planes = np.empty(((1 + gathered) * term.features.shape[1], ids.shape[1]))
        form = (
            (term.features, term.features, term.power)
            if isinstance(term, Power)
            else (term.coefficients, term.features, None)
        )
        sweep(
            sites,
            even,
            matrix.indptr,
            matrix.data,
            *form,
            ids,
            hits,
            planes,
            sim,
            bounds,
            tally,
            job.signal,
        )

    def _sweep_custom(
        self,
        term: Custom,
        sites: Array,
        ids: Array,
        sim: Array,
        bounds: Array,
        tally: Array,
    ) -> None:
        """What `sweep` does, for a term that only Python can evaluate."""
        matrix = self.weights.matrix
        for number, (site, (upper, lower)) in enumerate(
            zip(sites, bounds, strict=True)
        ):
            own = matrix.data[matrix.indptr[site] : matrix.indptr[site + 1]]
            drawn = np.where(ids[: len(own)] == site, ids[len(own)], ids[: len(own)])
            terms = term.function(
                np.full(drawn.size, site), drawn.ravel().astype(np.intp)
            )
            row = sim[min(number, len(sim) - 1)] = own @ terms.reshape(drawn.shape)
            found = row >= upper, row <= lower, row - upper, (row - upper) ** 2
            tally[number] += np.sum(found[: tally.shape[1]], axis=1)
