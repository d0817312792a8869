"""G_i* in space and time. Every array of bins has the steps on its last axis.

A bin's neighborhood is its place and that place's neighbors, at this step and some before.
With m bins in it, and N bins of mean μ and deviation s in the window of comparison:

    z = (Σx − m μ) / (s √((N m − m²) / (N − 1)))
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._api.choices import Permutations
from ..._api.options import choice, counted, whole_number
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Integers
from ..._numerics.sufficient import Rescaling, SufficientStatistics
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_z, z_score
from ...inputs.rows import require_scale
from ...storage import stored_as

WINDOWS = {
    "cube": "the whole space-time cube",
    "steps": "the whole map, in the same steps",
    "step": "the whole map, in the same step",
}

BLOCK = 1 << 17
"""Bins at a time, which stay in the cache."""


@stored_as("rule in time")
class BinTest(NamedTuple):
    """How bins are tested."""

    time_lag: int
    window: str
    settings: Settings
    # Whether the values decide between the exact test and the curve.
    automatic: bool = False

    @classmethod
    def read(
        cls,
        time_lag: int,
        window: str,
        permutations: Permutations | None,
        crit_value: float,
        correction: str | None,
        n_jobs: int | None,
    ) -> BinTest:
        """Check the arguments."""
        window = choice("window", window, WINDOWS)
        settings = Settings.read(
            permutations,
            "two-sided",
            0,
            n_jobs,
            crit_value,
            correction,
            may_be_exact=True,
        )
        if settings.permutations:
            raise ValueError(
                "Emerging hot spots draw no permutations. Pass permutations='exact', or 0 "
                "for the normal curve, or leave it out to have the test chosen."
            )
        time_lag = whole_number("time_lag", time_lag)
        return cls(time_lag, window, settings, permutations is None)

    @property
    def may_be_exact(self) -> bool:
        """False if the normal curve was asked for."""
        return self.automatic or self.settings.exact

    def fit(self, steps: int) -> None:
        """Refuse a lag that passes over all the steps."""
        if self.time_lag >= steps:
            raise ValueError(
                f"time_lag counts steps, and must be less than the {steps:,} that there "
                f"are; got {self.time_lag:,}."
            )

    def most(self, neighbors: int) -> int:
        """The other bins in a neighborhood, for a place with so many neighbors."""
        return (neighbors + 1) * (self.time_lag + 1) - 1

    def reach(self, step: int) -> slice:
        """The steps that the neighborhoods of a step cover."""
        return slice(max(step - self.time_lag, 0), step + 1)

    def pools(self, steps: int) -> list[slice]:
        """The steps whose bins are exchangeable under the null: for each step, or for all."""
        if self.window == "cube":
            return [slice(0, steps)]
        return [self.reach(step) for step in range(steps)]


class WindowMoments(NamedTuple):
    """For each step, or once for all. NaN where the values are constant, or too few."""

    n: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def of(
        cls,
        by_step: Sequence[SufficientStatistics],
        windows: Sequence[slice],
        scale: Rescaling,
    ) -> WindowMoments:
        """Of the bins in each of some runs of steps."""
        table = np.full((len(windows), 3), np.nan)
        for row, steps in zip(table, windows, strict=True):
            sufficient = SufficientStatistics.merged(by_step[steps])
            if sufficient.scale() is not None:
                mean, variance, _ = sufficient.moments(scale.factor, scale.anchor)
                row[:] = sufficient.n, mean, variance
        return cls(*table.T)

    def of_sum(self, m: Array) -> tuple[Floats, Floats]:
        """The mean and the variance of a sum of m bins."""
        return m * self.mean, m * (self.n - m) * (self.variance / (self.n - 1))


class BinNull(NamedTuple):
    """What the bins of each step are compared with."""

    scale: Rescaling
    window: WindowMoments
    unlagged: WindowMoments  # the window that `time_lag=0` would give

    @classmethod
    def of(cls, by_step: Sequence[SufficientStatistics], test: BinTest) -> BinNull:
        """From the sufficient statistics of each step."""
        scale = require_scale(SufficientStatistics.merged(by_step))
        own_steps = test._replace(time_lag=0).pools(len(by_step))
        window = unlagged = WindowMoments.of(by_step, own_steps, scale)
        if test.window == "steps":
            window = WindowMoments.of(by_step, test.pools(len(by_step)), scale)
        if flat := sum(
            bool(x.n) for x, n in zip(by_step, window.n, strict=False) if np.isnan(n)
        ):
            warn(
                f"Left out {counted(flat, 'step')} with constant values, or too few.",
                "With window='cube' every step has a z-score.",
            )
        return cls(scale, window, unlagged)


class BinScores(NamedTuple):
    """By bin. A missing one has NaN for each number, and a place with no neighbor for p."""

    z: Floats
    unlagged_z: Floats  # of its own step alone
    p: Floats
    # 1 if it would be hot, −1 if cold, and 0 if its tail disagrees with z.
    sides: Integers

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> BinScores:
        """Room for them."""
        return cls(*(np.empty(shape, kind) for kind in (float, float, float, np.int8)))

    def at(self, steps: int | slice) -> BinScores:
        """A view of some of the steps."""
        return BinScores._make(x[..., steps] for x in self)

    def put(self, where: Any, part: BinScores) -> None:
        """Set some of the places."""
        for whole, values in zip(self, part, strict=True):
            whole[where] = values


def _before(values: Array, lag: int) -> Floats:
    """The sum over the steps before each. Nothing is subtracted, so no digits are lost."""
    sums = np.zeros(values.shape)
    for back in range(1, lag + 1):
        sums[..., back:] += values[..., :-back]
    return sums


def score_bins(
    u: Floats,
    around: Floats,
    neighbors: Array,
    bin_null: BinNull,
    test: BinTest,
    is_exact: bool,
) -> BinScores:
    """Score bins from the sum and the number of their neighbors' values at the same step.

    For the exact test, a p-value of 1 marks each bin that awaits its own.
    """
    present = u == u
    others = around + _before(around + np.where(present, u, 0), test.time_lag)
    k = neighbors + _before(neighbors + present, test.time_lag)
    z = z_score(others + u, *bin_null.window.of_sum(k + 1))
    unlagged_z = z_score(around + u, *bin_null.unlagged.of_sum(neighbors + 1.0))
    tested = (z == z) & (neighbors * present).any(axis=-1, keepdims=True)
    p = np.where(tested, 1.0 if is_exact else p_from_z(z, "two-sided"), np.nan)
    return BinScores(z, unlagged_z, p, (z > 0).astype(np.int8) - (z < 0))
