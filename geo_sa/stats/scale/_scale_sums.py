"""The sums of GS*, for the observations and for permutations of them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._api.limits import require_simulation_memory
from ..._kernels import Array, Floats, Integers, Job, jit, thread_count
from ..._kernels.vectors import LANES
from ..._numerics.rounding import SUM_RTOL
from ...inference.adaptive import MOST_WHOLE_MAPS, draw_adaptively
from ...inference.permutation import Settings
from ...inference.pvalues import in_tested_tail, net_variance, tail_bounds, tested_tail
from ...inference.site_tests import SiteTest, site_test
from ...inputs.geometry.scales import no_pair
from ._lags import in_lanes, lag_lanes, later_only
from ._neighborhoods import PairScale
from ._pair_sums import pair_counts, value_sums
from ._pair_values import PairValues

_MOST_RUNS = 16  # of lanes, for which the lists are merged once
_MOST_CELLS = 8_000_000  # sites times lanes, on each thread
_TIE_RTOL = 1e-11  # of the deviation of a sum of W independent pairs


class _Block(NamedTuple):
    """Some consecutive permutations."""

    first: int
    sums: Floats  # S_i − W_i μ, as (sites, permutations)
    means: Floats  # μ
    deviations: Floats  # σ; infinite where every pair has one value

    @classmethod
    def of(cls, first: int, sums: Floats, means: Floats, deviations: Floats) -> _Block:
        """A deviation that is only rounding counts as none."""
        divisors = np.where(_unless_rounding(deviations, means) > 0, deviations, np.inf)
        return cls(first, np.ascontiguousarray(sums), means, divisors)


class ScaleSums:
    """Holds the neighborhoods while they are needed. Results are by kept row.

    Attributes
    ----------
    total : int
        Φ, the number of pairs at the scale.
    pairs, sums : ndarray
        W_i, and S_i − W_i μ.
    mean, deviation : float
        μ and σ.
    """

    def __init__(
        self, scale: PairScale, values: PairValues, settings: Settings
    ) -> None:
        self._values = values
        self._settings = settings
        self._linear = values.kind == "sum"
        copies = thread_count(settings.n_jobs) if settings.permutations else 1
        keep = self._linear and settings.permutations > 0
        link_bytes = 4 + (2 + 4 * keep if self._linear else 8 * copies)
        neighborhoods = self._neighborhoods = scale.build(settings.n_jobs, link_bytes)
        rows, _, partners = neighborhoods
        self._sites = np.argsort(rows)
        n = len(rows)
        self._degrees = (partners.stops - partners.starts).astype(np.float64)
        self.total = int(self._degrees.sum()) // 2
        if self.total == 0:
            assert scale.locations is not None  # weights always have a link
            raise no_pair(scale.locations, *scale.bounds)

        z = values.data[rows] if self._linear else np.zeros(n)
        work = n if self._linear else 2 * n
        with Job("pairs", settings.n_jobs, total=work, quick=n < 500) as job:
            self._pairs, sums, self._counts = pair_counts(neighborhoods, z, keep, job)
            if self._linear:
                self._each_pair = later_only(partners)
                means, deviations = self._sum_moments(in_lanes(z[None]), job.signal)
                mean = means[0, 0]
                deviation = deviations[0, 0]
                sums -= self._pairs * mean
            else:
                centered, mean, deviation = values.centered(partners, rows)
                sums = value_sums(neighborhoods, centered, job.signal, job)
                sums *= self._pairs > 0
        self.pairs = self._pairs[self._sites]
        self.sums = sums[self._sites]
        self.mean = float(mean)
        self.deviation = _unless_rounding(deviation, mean)

    def _sum_moments(self, lanes: Floats, signal: Integers) -> tuple[Floats, Floats]:
        """The mean and deviation of z_j + z_k over the pairs, as (runs, lanes).

        The values are centered in place, so that the mean of a pair is 0.
        """
        mean = np.einsum("i,ril->rl", self._degrees, lanes) / self.total
        lanes -= mean[:, None] / 2
        lag = lag_lanes(self._each_pair, None, lanes, signal)
        own = np.einsum("i,ril,ril->rl", self._degrees, lanes, lanes)
        cross = 2 * np.einsum("ril,ril->rl", lanes, lag)
        return mean, np.sqrt(net_variance(own, cross) / self.total)

    def _blocks_of_sums(
        self, first: int, permuted: Floats, job: Job
    ) -> Iterator[_Block]:
        """For some permutations of the values."""
        lanes = in_lanes(permuted)
        means, deviations = self._sum_moments(lanes, job.signal)
        sums = lag_lanes(self._neighborhoods.members, self._counts, lanes, job.signal)
        job.advance(permuted.size)
        for run, start in enumerate(range(0, len(permuted), LANES)):
            used = slice(len(permuted) - start)
            yield _Block.of(
                first + start,
                sums[run, :, used],
                means[run, used],
                deviations[run, used],
            )

    def _blocks_of_pairs(
        self, first: int, permuted: Floats, job: Job
    ) -> Iterator[_Block]:
        """For one permutation of the rows' numbers."""
        neighborhoods = self._neighborhoods
        rows = permuted[0].astype(np.intp)
        centered, mean, deviation = self._values.centered(neighborhoods.partners, rows)
        sums = value_sums(neighborhoods, centered, job.signal)
        yield _Block.of(first, sums[:, None], *np.atleast_1d(mean, deviation))

    def _simulate(self, settings: Settings, consume: Callable[[_Block], None]) -> None:
        """Pass on each block of permutations, one at a time."""
        n = len(self._sites)
        size = 1
        source = np.arange(n, dtype=np.float64)
        blocks_of = self._blocks_of_pairs
        if self._linear:
            size = LANES * int(np.clip(_MOST_CELLS // (n * LANES), 1, _MOST_RUNS))
            source = np.ascontiguousarray(self._values.data)
            blocks_of = self._blocks_of_sums
        lock = threading.Lock()

        def run(task: tuple[int, Callable[[], Floats]]) -> None:
            number, permute = task
            for block in blocks_of(number * size, permute(), job):
                with lock:
                    consume(block)

        tasks = list(enumerate(settings.blocks(source, size)))
        with Job(
            "permutations",
            settings.n_jobs,
            total=n * settings.permutations,
            quick=callable(self._values.kind),
        ) as job:
            job.map(run, tasks)

    def test(self, p_norm: Floats) -> tuple[SiteTest, Floats]:
        """The permutation test of each Z_i; and the p-value of the raw S_i, on the same side.

        An adaptive test draws no more for a site than its `p_norm` can be worth.
        """
        settings = self._settings
        alternative = settings.sim_alternative
        rows = self._neighborhoods.rows
        scores = self.sums / self.deviation
        raw = self.sums + self.pairs * self.mean
        # Every pair is as likely as any other to get a value, so S_i − W_i μ has mean 0.
        tolerance = _TIE_RTOL * np.sqrt(1 + self.pairs)
        raw_tolerance = tolerance * self.deviation + SUM_RTOL * self.pairs * abs(
            self.mean
        )
        of_scores = tail_bounds(scores, 0.0, tolerance, alternative)
        bounds = np.column_stack(
            [*of_scores, raw - raw_tolerance, raw + raw_tolerance]
        )[rows]
        pairs = self._pairs.astype(np.float64)

        def count(drawn: Settings, _: Array) -> Integers:
            counts = np.zeros(bounds.shape, np.int64)
            self._simulate(
                drawn, lambda block: _count_tails(*block[1:], pairs, bounds, counts)
            )
            return counts[self._sites].T

        def in_raw_tail(counts: Array) -> Array:
            is_high = tested_tail(counts[0], counts[1], scores, alternative) > 0
            return np.where(is_high, counts[2], counts[3])

        def in_tail(counts: Floats) -> Floats:
            return np.maximum(
                in_tested_tail(counts[0], counts[1], alternative), in_raw_tail(counts)
            )

        counts: Array
        draws = None
        if settings.adaptive:
            counts, draws = draw_adaptively(
                count, in_tail, settings, p_norm, MOST_WHOLE_MAPS
            )
        else:
            counts = count(settings, p_norm)
        total = settings.permutations if draws is None else draws
        sides = 2 if alternative in ("two-sided", "folded") else 1
        p_raw = np.minimum(sides * (in_raw_tail(counts) + 1) / (total + 1), 1)
        return site_test(counts[:2], 1, scores, settings, draws), p_raw

    def simulations(self, rows: Integers) -> Floats:
        """One row of simulated (S_i − W_i μ)/σ for each of some kept rows."""
        require_simulation_memory(len(rows), self._settings.permutations)
        out = np.empty((len(rows), self._settings.permutations))

        def keep(block: _Block) -> None:
            columns = slice(block.first, block.first + len(block.means))
            out[:, columns] = block.sums[self._sites[rows]] / block.deviations

        self._simulate(self._settings, keep)
        return out


@jit
def _count_tails(
    sums: Floats,
    means: Floats,
    deviations: Floats,
    pairs: Floats,
    bounds: Floats,
    counts: Integers,
) -> None:
    """Count the high and low tails of each site's score, and of its raw sum. O(1) a sum."""
    for site in range(len(sums)):
        own = sums[site]
        high = low = raw_high = raw_low = 0
        for lane in range(len(own)):
            score = own[lane] / deviations[lane]
            raw = own[lane] + pairs[site] * means[lane]
            high += score >= bounds[site, 0]
            low += score <= bounds[site, 1]
            raw_high += raw >= bounds[site, 2]
            raw_low += raw <= bounds[site, 3]
        counts[site, 0] += high
        counts[site, 1] += low
        counts[site, 2] += raw_high
        counts[site, 3] += raw_low


def _unless_rounding(deviation: Any, mean: Any) -> Any:
    return deviation * (deviation > SUM_RTOL * np.abs(mean))
