"""The permutation test of a global statistic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._api.choices import Permutations
from .._api.limits import MOST_PERMUTATIONS, require_memory
from .._api.options import probability, suggestion, whole_number
from .._kernels import QUICK, Array, Floats, Job, read_n_jobs, spans
from .._kernels.vectors import LANES
from ..storage import stored_as
from .corrections import read_correction
from .pvalues import read_alternative
from .random import key_of, read_seed, shuffle

EXACT = "exact"
ADAPTIVE = "adaptive"

_BESIDE_ADAPTIVE = 999  # permutations, for the moments and the histogram of a site

_BLOCK = 65_536  # values shuffled at a time: about what a core's cache holds
_TASK = 2_000_000  # elementary steps in a task: a few milliseconds
_TASK_BYTES = 400  # what Python keeps for each task
_MOST_IN_LANES = 4_000_000  # sites, each of which then takes 128 bytes on each thread


@stored_as("settings")
@dataclass(frozen=True)
class Settings:
    """The checked settings of a permutation test, and of what counts as significant."""

    permutations: int
    alternative: str | None
    seed: int | None
    n_jobs: int | None
    crit_value: float = 0.05
    correction: str | None = None
    exact: bool = False  # whether all permutations are counted, and none is drawn
    adaptive: bool = False  # whether p-values take as many draws as each site needs
    round: int | None = None  # of an adaptive test, if these are the draws of just one

    @classmethod
    def read(
        cls,
        permutations: Any,
        alternative: Any,
        seed: Any,
        n_jobs: Any,
        crit_value: Any = 0.05,
        correction: Any = None,
        *,
        may_be_exact: bool = False,
        may_adapt: bool = False,
    ) -> Settings:
        """Check the arguments that every statistic shares."""
        word = None
        if isinstance(permutations, str):
            word = _read_word(permutations, may_be_exact, may_adapt)
            permutations = 0 if word == EXACT else _BESIDE_ADAPTIVE
        if word == ADAPTIVE and alternative is None:
            alternative = "two-sided"
        permutations = whole_number(
            "permutations",
            0 if permutations is None or permutations is False else permutations,
            0,
            MOST_PERMUTATIONS,
        )
        read_n_jobs(n_jobs)
        if permutations or seed is not None:
            seed = read_seed(seed)
        return cls(
            permutations,
            read_alternative(alternative),
            seed,
            n_jobs,
            probability("crit_value", crit_value),
            read_correction(correction),
            word == EXACT,
            word == ADAPTIVE,
        )

    @property
    def as_given(self) -> Permutations:
        """The argument `permutations` that asks for this test."""
        if self.exact:
            return "exact"
        return "adaptive" if self.adaptive else self.permutations

    @property
    def sim_alternative(self) -> str:
        """The alternative of `p_sim`."""
        return self.alternative or "directed"

    @property
    def key(self) -> np.uint64:
        """What the random streams start from."""
        return key_of(self.seed or 0, self.round)

    def require_memory(self, bytes_each: float) -> None:
        """Refuse permutations that cannot all be kept, at so many bytes for each."""
        what = f"{self.permutations:,} permutations"
        require_memory(bytes_each * self.permutations, what, "Use fewer permutations.")

    def blocks(self, values: Floats, size: int) -> list[Callable[[], Array]]:
        """Tasks that each make up to `size` permutations of `values`, one in a row."""
        self.require_memory(_TASK_BYTES / max(size, 1))
        key = self.key

        def make(span: slice) -> Floats:
            block = np.empty((span.stop - span.start, len(values)), values.dtype)
            shuffle(values, key, span.start, block)
            return block

        return [partial(make, span) for span in spans(self.permutations, size)]

    def simulate(
        self,
        values: Array,
        evaluate: Callable[[Array], Array],
        *,
        cost: int = 0,
        spare: int = 0,
        serial: bool = False,
    ) -> Floats:
        """Evaluate a statistic on each permutation of `values`.

        Parameters
        ----------
        values : ndarray
            What to permute: the values, or row numbers.
        evaluate : callable
            Takes a block with one permutation in each row, and returns one statistic
            (or one row of statistics) for each. It runs on several threads at once.
        cost : int
            The number of links that one evaluation sums over, if it does.
        spare : int
            Columns of scratch space to leave after each permutation.
        serial : bool
            Keep `evaluate` on the calling thread, as a user's own function needs.
        """
        self.require_memory(16 + _TASK_BYTES * min(1, (len(values) + cost) / _TASK))
        n = len(values)
        key = self.key
        # Sizes depend on the data alone, so sums round alike on any number of cores.
        per_task = max(1, _TASK // (n + cost))
        per_block = max(1, min(_BLOCK // n, per_task))
        if cost and not serial and n <= _MOST_IN_LANES:  # links are summed in lanes
            per_block = -(-per_block // LANES) * LANES
            # Several blocks to a task, so that their memory is claimed once.
            per_task = -(-4 * per_task // per_block) * per_block

        def run(task: slice) -> Floats:
            block = np.empty((per_block, n + spare), values.dtype)
            found = []
            for first in range(task.start, task.stop, per_block):
                rows = block[: task.stop - first]
                shuffle(values, key, first, rows)
                found.append(evaluate(rows))
            return np.concatenate(found)

        quick = serial or (n + cost) * self.permutations < QUICK
        with Job("permutations", self.n_jobs, quick=quick) as job:
            return np.concatenate(job.map(run, spans(self.permutations, per_task)))


def _read_word(given: str, may_be_exact: bool, may_adapt: bool) -> str:
    word = given.lower()
    if word not in (EXACT, ADAPTIVE):
        raise ValueError(
            f"permutations must be a whole number, {EXACT!r} or {ADAPTIVE!r}; got "
            f"{given!r}." + suggestion(given, [EXACT, ADAPTIVE])
        )
    if word == ADAPTIVE and not may_adapt:
        raise ValueError(
            "permutations='adaptive' is for a local statistic that draws permutations. "
            "For a global one pass a number, such as permutations=99_999."
        )
    if word == EXACT and not may_be_exact:
        other = (
            "Or pass permutations='adaptive'."
            if may_adapt
            else "The global Moran and Geary also have p_skew, which needs no permutations."
        )
        raise ValueError(
            "permutations='exact' is for local_moran, its bivariate and rate forms, and "
            f"local_g. For this statistic pass a number, such as permutations=99_999. {other}"
        )
    return word
