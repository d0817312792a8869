"""The sums of GS*, for the observations and for permutations of them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._api.limits import require_simulation_memory
from ..._kernels import Array, Job, thread_count
from ..._numerics.rounding import SUM_RTOL
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance, p_from_counts, tail_bounds, tested_tail
from ...inputs.geometry.scales import no_pair
from ._neighborhoods import PairScale
from ._pair_sums import lag_lanes, pair_counts, value_sums
from ._pair_values import PairValues

_LANES = 64
_TIE_RTOL = 1e-11  # of the deviation of a sum of W independent pairs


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
        link_bytes = 4 + (4 * keep if self._linear else 8 * copies)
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
                means, deviations = self._sum_moments(z[:, None], job.signal)
                mean = means[0]
                deviation = deviations[0]
                sums -= self._pairs * mean
            else:
                centered, mean, deviation = values.centered(partners, rows)
                sums = value_sums(neighborhoods, centered, job.signal, job)
                sums *= self._pairs > 0
        self.pairs = self._pairs[self._sites]
        self.sums = sums[self._sites]
        self.mean = float(mean)
        self.deviation = _unless_rounding(deviation, mean)

    def _sum_moments(self, lanes: Array, signal: Array) -> tuple[Array, Array]:
        """The mean and deviation of z_j + z_k over the pairs, for each lane."""
        mean = np.einsum("i,il->l", self._degrees, lanes) / self.total
        centered = lanes - mean / 2
        lag = lag_lanes(self._neighborhoods.partners, None, centered, signal)
        own = np.einsum("i,il,il->l", self._degrees, centered, centered)
        cross = np.einsum("il,il->l", centered, lag)
        return mean, np.sqrt(net_variance(own, cross) / self.total)

    def _simulate(self, consume: Callable[[int, Array], None]) -> None:
        """Pass on each block of (S_i − W_i μ)/σ, as (sites, permutations), with its start."""
        neighborhoods = self._neighborhoods
        _, members, partners = neighborhoods
        settings = self._settings
        values = self._values
        n = len(self._sites)
        size = max(1, min(_LANES, 4_000_000 // n)) if self._linear else 1
        lock = threading.Lock()

        def run(task: tuple[int, Callable[[], Array]]) -> None:
            mean: Any
            deviation: Any
            sources = task[1]().astype(np.intp)
            if self._linear:
                lanes = np.ascontiguousarray(values.data[sources].T)
                mean, deviation = self._sum_moments(lanes, job.signal)
                sums = lag_lanes(members, self._counts, lanes, job.signal)
                sums -= self._pairs[:, None] * mean
                job.advance(n * len(sources))
            else:
                centered, mean, deviation = values.centered(partners, sources[0])
                sums = value_sums(neighborhoods, centered, job.signal)[:, None]
            deviation = _unless_rounding(deviation, mean)
            scores = sums / np.where(deviation > 0, deviation, np.inf)
            with lock:
                consume(task[0] * size, scores)

        tasks = list(enumerate(settings.blocks(np.arange(n, dtype=np.float64), size)))
        with Job(
            "permutations",
            settings.n_jobs,
            total=n * settings.permutations,
            quick=callable(values.kind),
        ) as job:
            job.map(run, tasks)

    def p_values(self) -> tuple[Array, Array]:
        """Compare each Z_i with its simulations; return the p-values, and their tails."""
        alternative = self._settings.sim_alternative
        observed = self.sums[self._neighborhoods.rows] / self.deviation
        # Every pair is as likely as any other to get a value, so S_i − W_i μ has mean 0.
        tie_tolerance = _TIE_RTOL * np.sqrt(1 + self._pairs)
        upper, lower = tail_bounds(observed, 0.0, tie_tolerance, alternative)
        high, low = np.zeros((2, len(observed)), np.int64)

        def count(_: int, block: Array) -> None:
            high[:] += (block >= upper[:, None]).sum(axis=1)
            low[:] += (block <= lower[:, None]).sum(axis=1)

        self._simulate(count)
        p = p_from_counts(high, low, self._settings.permutations, alternative)
        tails = tested_tail(high, low, observed, alternative)
        return p[self._sites], tails[self._sites]

    def simulations(self, rows: Array) -> Array:
        """One row of simulated (S_i − W_i μ)/σ for each of some kept rows."""
        require_simulation_memory(len(rows), self._settings.permutations)
        out = np.empty((len(rows), self._settings.permutations))

        def keep(start: int, block: Array) -> None:
            out[:, start : start + block.shape[1]] = block[self._sites[rows]]

        self._simulate(keep)
        return out


def _unless_rounding(deviation: Any, mean: Any) -> Any:
    return deviation * (deviation > SUM_RTOL * np.abs(mean))
