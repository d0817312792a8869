"""What emerging hot spots share, on a table and on a raster."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._api.aliases import Axes
from ..._api.options import counted
from ..._kernels import QUICK, Floats, Integers, Job, spans
from ...inference.corrections import significance_cutoff
from ...results.base import Result
from ...results.labels import ClusterLabels, Criterion
from .bins import BLOCK, WINDOWS, BinScores, BinTest
from .cutoffs import between_steps, z_cutoffs
from .patterns import LABELS, Patterns, find_patterns

if TYPE_CHECKING:
    from ...plotting.canvas import Canvas

BY_PLACE = ("tau", "p_trend", "share_hot", "share_cold")

OF_A_CUBE = """
time_lag : int
    How many earlier steps belong to a bin's neighborhood, besides its own.
window : {"cube", "steps", "step"}
    What a neighborhood is compared with: all bins, those of its own steps, or those of
    its last step. With "cube", a rise all over the map makes every place hot in the end.
crit_value : float
    A bin is hot or cold when its two-sided p-value, after the correction, is at most
    this. A trend needs an uncorrected p-value as small.
correction : {"fdr", "bonferroni", "sidak"} or None
    Allow for testing all the bins at once.
permutations : None, 0 or "exact"
    "exact" counts every permutation of the other bins: those of the cube, or in the other
    windows those of the neighborhood's steps. With 0, z is read on the normal curve, as
    in ArcGIS, which gives too many false positives on skewed data. By default the test is
    exact, unless the curve is within a factor of 2 at the cut-off.
"""


def patterns_of(bins: BinScores, rule: BinTest) -> Patterns:
    """Correct over all the bins of places × steps, and class each place."""
    settings = rule.settings
    cutoff = significance_cutoff(bins.p, settings.crit_value, settings.correction)

    def find(places: slice) -> Patterns:
        return find_patterns(BinScores._make(x[places] for x in bins), cutoff, rule)

    with Job("trends", settings.n_jobs, quick=bins.z.size < QUICK) as job:
        parts = job.map(find, spans(len(bins.z), BLOCK // bins.z.shape[1]))
    return Patterns(*map(np.concatenate, zip(*parts, strict=True)))


class EmergingBase(Result):
    """A label for each place, from the history of its G_i*."""

    steps: pd.Index
    time_lag: int
    window: str
    crit_value: float
    correction: str | None
    _title = "Emerging hot spots"
    _caution = "descriptive labels; local_change() is the test of a change"

    def _describe(self, rule: BinTest, steps: pd.Index, basis: str) -> None:
        self._rule = rule
        self._basis = basis
        self._take_settings(rule.settings)
        self.seed = None
        self.steps = steps
        self.time_lag = rule.time_lag
        self.window = rule.window
        self.crit_value = rule.settings.crit_value
        self.correction = rule.settings.correction

    def _is_exact(self) -> bool:
        return bool(self.permutations)

    def _record_test(self, is_exact: bool) -> None:
        self.permutations = "exact" if is_exact else 0

    @property
    def test(self) -> str:
        """The test of the bins: "exact" or "normal approximation"."""
        return "exact" if self._is_exact() else "normal approximation"

    def _test_note(self) -> str:
        return f"two-sided, {self.test}"

    @property
    def _criterion_text(self) -> str:
        return Criterion(self.crit_value, self.correction).rule()

    def _summary_with(
        self, size: str, codes: Integers | None, absent: int = 0
    ) -> dict[str, str]:
        is_chosen = self.permutations is not None
        test = (
            self._test_note()
            if is_chosen
            else "two-sided, exact unless the normal curve fits"
        )
        ends = self.steps[[0, -1]].astype(str)
        facts = {
            "places": size,
            "steps": f"{len(self.steps):,}, from {ends[0]} to {ends[1]}",
            "neighbors": f"{self._basis}; and {counted(self.time_lag, 'earlier step')}",
            "compared with": WINDOWS[self.window],
            "spots": f"{self._criterion_text} ({test})",
            "trends": Criterion(self.crit_value, None).rule(),
        }
        if absent:
            facts["absent"] = f"{counted(absent, 'bin')} with no row, left out"
        if codes is None:
            return facts | {"state": "lazy: save to_dataset(), or call compute()"}
        counts = np.bincount(codes.ravel(), minlength=len(LABELS))
        return facts | {
            x: f"{count:,}" for x, count in zip(LABELS, counts, strict=True) if count
        }

    def _as_labels(self, codes: Any, p_trend: Any) -> ClusterLabels:
        trends = f"Trends: {Criterion(self.crit_value, None).rule()}"
        rule = f"Spots: {self._criterion_text}"
        return ClusterLabels(
            p_trend, 1.0, codes, LABELS, rule, f"{self._test_note()}\n{trends}"
        )

    def _draw_series(
        self,
        z: Floats,
        spots: Integers,
        title: str,
        canvas: Canvas,
        style: dict[str, Any],
    ) -> Axes:
        from ...plotting.emerging import History, plot_history

        is_exact = self._is_exact()
        criterion = Criterion(self.crit_value, self.correction)
        all_z, all_p, all_spots = map(self._by_bin, ("z", "p", "spots"))
        levels = z_cutoffs(all_z, all_p, all_spots, criterion, is_exact)
        rule = f"{self._criterion_text} ({self.test})"
        cutoffs = between_steps(levels, z, spots) if is_exact else levels
        history = History(self.steps, z, spots, cutoffs, is_exact, rule)
        return plot_history(history, title, canvas, style)

    def _by_bin(self, name: str) -> Any:
        """One of the arrays for each place and step: numpy's, or Dask's."""
        values = getattr(self, name)
        return values if isinstance(values, np.ndarray) else values.data


def series_title(place: str, label: Any, tau: Any, p_trend: Any) -> str:
    """Two lines that say what became of a place."""
    return f"{place}: {label}\ntrend τ = {float(tau):.2f}, p = {float(p_trend):.2g}"
