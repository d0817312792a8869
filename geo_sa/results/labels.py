"""What all local results share: which sites are significant, their labels and tables."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._kernels import Array
from ..inference.corrections import (
    adjusted,
    significance_cutoff,
)
from ..inference.permutation import Settings
from ..inference.pvalues import p_from_z
from ..inputs.sample import Sample
from .significance import OWN, UNTESTED, Significance, label_codes, site_kinds

ISOLATED = "They get no p-value, and the label 'Isolated'."
_NOTHING_DRAWN = (
    "With permutations='exact' nothing is simulated. Use plot_simulation(site) to see a "
    "site's distribution, or compute the statistic again with permutations=999."
)


class ClusterLabels(NamedTuple):
    """The sites of a result, judged at one cut-off."""

    p: Array  # uncorrected, by input row
    limit: float  # the greatest p-value that is significant
    codes: Array  # by input row: its place in `names`
    names: tuple[str, ...]  # the statistic's own classes, then UNTESTED
    rule: str  # the cut-off and the correction, in words
    test: str  # where the p-values came from

    @property
    def labels(self) -> Array:
        """Each row's label."""
        return np.array(self.names, object)[self.codes]

    @property
    def significant(self) -> Array:
        """Whether each row is in one of the statistic's own classes."""
        return self.codes < len(self.names) - len(UNTESTED)

    @property
    def caption(self) -> str:
        """Two lines for the head of a legend."""
        return f"{self.rule}\n{self.test}"


class Labeled(Significance):
    """One entry per input row, in input order.

    Attributes
    ----------
    statistic : ndarray
        NaN for an omitted row.
    p_sim : ndarray
        Permutation p-values, uncorrected; NaN for an island or an omitted row. Absent
        with ``permutations=0``.
    """

    statistic: Array
    p_sim: Array
    _isolated: Array  # by kept row
    _tails: Array | None = None  # by kept row: 1 or −1, the tail that p_sim is about
    _class_tails: tuple[int, ...] = ()  # the tail that each class speaks of, if fixed
    _analyzed: tuple[tuple[Hashable, Array], ...] = ()  # names and values, by kept row

    def _place(self, sample: Sample, settings: Settings) -> None:
        name = sample.names[0] if len(sample.names) == 1 else None
        self._record(name, sample.rows, settings)
        self._locations = sample.all_locations
        self._analyzed = sample.as_given()
        self.crit_value = settings.crit_value
        self.correction = settings.correction

    def _adopt(self, p_sim: Array, permutations: int) -> None:
        """Take esda's p-values in place of our own."""
        self.p_sim = np.where(self._rows.expand(self._isolated, True), np.nan, p_sim)
        self.permutations = permutations
        self._adopted = True

    @abstractmethod
    def _class_codes(self) -> Array:
        """For each kept row, its place in `_classes` should it be significant."""

    @abstractmethod
    def z_scores(self) -> Array:
        """For each row, how many standard deviations it lies from what chance gives."""

    @abstractmethod
    def _simulations(self, sites: Array) -> Array:
        """One row of simulated statistics for each of some kept rows."""

    @property
    def _statistic(self) -> Array:
        """The name under which esda's helpers look for the values."""
        return self.statistic

    def _p_values(self) -> Array:
        """The p-values that decide the labels."""
        if self.permutations:
            return self.p_sim
        return p_from_z(self.z_scores(), self._settings.sim_alternative)

    def _judge(
        self, crit_value: Any = OWN, correction: Any = OWN, *, quietly: bool = False
    ) -> ClusterLabels:
        cut = self._criterion(crit_value, correction)
        p = self._p_values()
        limit = significance_cutoff(p, *cut)
        if not quietly:
            self._report_weak_test(p, limit, cut.correction)
        codes = label_codes(self._kinds(p), p, limit, len(self._classes)).astype(int)
        return ClusterLabels(
            p, limit, codes, self._names, cut.rule(limit), self._test_note()
        )

    def _kinds(self, p: Array) -> Array:
        """For each input row, what `label_codes` needs besides its p-value."""
        kinds = site_kinds(self._class_codes(), self._class_tails, self._tails)
        kinds[np.isnan(self._rows.select(p))] = self._names.index("Undefined")
        kinds[self._isolated] = self._names.index("Isolated")
        return self._rows.expand(kinds, self._names.index("Undefined"))

    @explained(ON_A_RESULT)
    def get_cluster_labels(
        self, crit_value: float = OWN, correction: str | None = OWN
    ) -> Array:
        """Label each row with its kind of cluster.

        Returns
        -------
        ndarray of str
            The statistic's own classes, or "Insignificant", "Isolated" for a site
            with no neighbors, or "Undefined" for an omitted row.
        """
        return self._judge(crit_value, correction).labels

    @explained(ON_A_RESULT)
    def significant(
        self, crit_value: float = OWN, correction: str | None = OWN
    ) -> Array:
        """Mark the rows that `get_cluster_labels` puts in a cluster of any kind."""
        return self._judge(crit_value, correction).significant

    @explained()
    def adjusted_p(self, correction: str | None = OWN) -> Array:
        """Correct the p-values for testing many sites. Untested sites stay NaN.

        Parameters
        ----------
        correction : {"fdr", "bonferroni", "sidak"}, optional
            By default, the one that the result was computed with, or else "fdr".

        Returns
        -------
        ndarray
            For each row, the least `crit_value` at which its test passes.
        """
        return adjusted(self._p_values(), self._adjustment(correction))

    @explained(ON_A_RESULT)
    def to_frame(
        self, crit_value: float = OWN, correction: str | None = OWN
    ) -> pd.DataFrame:
        """Tabulate ``statistic``, ``z``, ``p_sim`` and ``label`` on the input's index.

        ``p_sim`` is uncorrected: `adjusted_p` gives the corrected values.
        """
        return self._frame(self._judge(crit_value, correction))

    def _frame(self, verdict: ClusterLabels) -> pd.DataFrame:
        columns = {
            "statistic": self.statistic,
            "z": self.z_scores(),
            "p_sim": self.p_sim if self.permutations else np.nan,
            **({self._analytical_p: verdict.p} if self._analytical_p else {}),
            "label": verdict.labels,
        }
        return pd.DataFrame(columns, self._rows.labels)

    @cached_property
    def sim(self) -> Array:
        """All the simulations, as (permutations, rows), rebuilt from the seed."""
        if not self.permutations:
            raise AttributeError("There are no simulations with permutations=0.")
        if self._settings.exact:
            raise AttributeError(_NOTHING_DRAWN)
        return self._rows.expand(self._simulations(np.arange(self.n))).T

    @explained()
    def site_simulations(self, site: Any) -> Array:
        """Rebuild the simulated statistics of one site."""
        self._require_permutations("The reference distribution")
        if self._settings.exact:
            raise ValueError(_NOTHING_DRAWN)
        return self._simulations(np.array([self._kept_row(site)]))[0]

    def _kept_row(self, site: Any) -> int:
        position = self._rows.position(site)
        row = int(self._rows.expand(np.arange(self.n), -1)[position])
        if row < 0 or self._isolated[row]:
            lack = "value or no location" if row < 0 else "neighbors"
            raise ValueError(
                f"Site {site!r} was not tested, since it has no {lack}: it is "
                f"{'omitted' if row < 0 else 'isolated'}. Choose another."
            )
        return row

    def _summary_lines(self) -> dict[str, str]:
        def count() -> tuple[str, Array]:
            verdict = self._judge(quietly=self._prints_quietly)
            return verdict.rule, np.bincount(
                verdict.codes, minlength=len(verdict.names)
            )

        return self._summary_with(count)
