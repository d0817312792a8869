"""What all local results share: their labels, tables and simulations."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._api.aliases import (
    Axes,
    Labels,
)
from .._api.choices import Correction
from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._kernels import Array, Floats, Integers, Mask
from ..inference.corrections import adjusted
from ..inference.permutation import Settings
from ..inference.pvalues import p_from_z
from ..inference.site_tests import SiteTest
from ..inputs.rows import Rows
from ..inputs.sample import Sample
from .base import Result
from .labels import ClusterLabels, Criterion, confidence_bins, label_sites, site_kinds
from .local_maps import LocalMaps
from .significance import OWN

_NOTHING_DRAWN = (
    "With permutations='exact' nothing is simulated. Use plot_simulation(site) to see a "
    "site's distribution, or compute the statistic again with permutations=999."
)
_NONE_KEPT = (
    "With permutations='adaptive' each site has its own number of draws, and none is kept. "
    "To get the simulations, compute the statistic again with permutations=999."
)


class LocalResult(LocalMaps):
    """A statistic for each site: one entry per input row, in input order.

    Attributes
    ----------
    statistic : ndarray
        NaN for an omitted row.
    p_value : ndarray
        The uncorrected p-values that the labels rest on.
    p_sim : ndarray
        Permutation p-values, uncorrected; NaN for an island or an omitted row. Absent
        with ``permutations=0``.
    draws : ndarray of int
        With ``permutations="adaptive"``: the permutations that each row's p-value rests on.
    """

    statistic: Floats
    p_sim: Floats
    draws: Integers
    _simulations: Callable[
        [Array], Array
    ]  # a row for each of some kept rows, if it has any
    _isolated: Mask  # by kept row
    _tails: Integers | None = None  # by kept row: 1 or −1, the tail that p_sim is about
    _class_tails: tuple[int, ...] = ()  # the tail that each class speaks of, if fixed

    def _place(self, sample: Sample, settings: Settings) -> None:
        name = sample.names[0] if len(sample.names) == 1 else None
        self._record(name, sample.rows, settings)
        self._locations = sample.all_locations
        self._analyzed = sample.as_given()
        self.crit_value = settings.crit_value
        self.correction = settings.correction

    def _describe_like(self, model: LocalResult, rows: Rows) -> None:
        """Take the settings and the words of another result, for rows that include its own."""
        self._record(model.name, rows, model._settings)
        self.crit_value = model.crit_value
        self.correction = model.correction
        self._classes = model._classes
        self._built_on = model._built_on
        self._analytical_p = model._analytical_p
        self._basis = model._basis
        self._analyzed = model._analyzed
        self._caution = model._caution
        self._shows_confidence = model._shows_confidence

    def _take_test(self, test: SiteTest) -> None:
        self._tails = test.tails
        self.p_sim = self._rows.expand(np.where(self._isolated, np.nan, test.p))
        if test.draws is not None:
            self.draws = self._rows.expand(test.draws, 0)

    def _most_draws(self) -> int:
        return (
            int(self.draws.max()) if self._settings.adaptive else super()._most_draws()
        )

    def _kept_mask(self) -> Mask:
        return self._rows.expand(np.ones(self.n, bool), False)

    def _analyzed_by_row(self) -> Floats:
        """The analyzed values, with a column for each variable."""
        columns = np.reshape([values for _, values in self._analyzed], (-1, self.n))
        return self._rows.expand(columns.T)

    def _adopt(self, p_sim: Floats, permutations: int) -> None:
        """Take esda's p-values in place of our own."""
        self.p_sim = np.where(self._rows.expand(self._isolated, True), np.nan, p_sim)
        self.permutations = permutations
        self._adopted = True

    @abstractmethod
    def _class_codes(self) -> Integers:
        """For each kept row, its place in `_classes` should it be significant."""

    @abstractmethod
    def z_scores(self) -> Floats:
        """Tell how far each row's statistic is from what chance gives, in standard deviations.

        Returns
        -------
        ndarray
            A z-score for each input row. It is NaN for an island or an omitted row.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.local_moran("poverty").z_scores()[:4].round(2)
        array([-2.46, -2.21,  4.06,  1.81])
        """

    @property
    def _statistic(self) -> Floats:
        """The name under which esda's helpers look for the values."""
        return self.statistic

    @cached_property
    def p_value(self) -> Floats:
        """The uncorrected p-values that the labels rest on."""
        return self._p_values().copy()

    def _p_values(self) -> Floats:
        """The p-values that decide the labels."""
        if self.permutations:
            return self.p_sim
        return p_from_z(self.z_scores(), self._settings.sim_alternative)

    def _label(self, criterion: Criterion) -> ClusterLabels:
        p = self._p_values()
        return label_sites(p, self._kinds(p), self._names, criterion)

    def _kinds(self, p: Floats) -> Integers:
        """For each input row, what `label_sites` needs besides its p-value."""
        kinds = site_kinds(self._class_codes(), self._class_tails, self._tails)
        kinds[np.isnan(self._rows.select(p))] = self._names.index("Undefined")
        kinds[self._isolated] = self._names.index("Isolated")
        return self._rows.expand(kinds, self._names.index("Undefined"))

    @explained(ON_A_RESULT)
    def get_cluster_labels(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> Labels:
        """Label each row with its kind of cluster.

        Returns
        -------
        ndarray of str
            The statistic's own classes, or "Insignificant", "Isolated" for a site
            with no neighbors, or "Undefined" for an omitted row.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> lisa = counties.sa.local_moran("poverty", seed=0)
        >>> counties["cluster"] = lisa.get_cluster_labels()
        >>> counties[["name", "poverty", "cluster"]].head(3)
              name  poverty    cluster
        0  Autauga    0.104   Low-High
        1  Baldwin    0.102   Low-High
        2  Barbour    0.221  High-High
        """
        return self._cluster_labels(crit_value, correction).labels

    @explained(ON_A_RESULT)
    def significant(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> Mask:
        """Mark the rows that `get_cluster_labels` puts in a cluster of any kind.

        Returns
        -------
        ndarray of bool
            True for each input row that is significant.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> lisa = counties.sa.local_moran("poverty", seed=0)
        >>> len(counties[lisa.significant()]), len(counties[lisa.significant(0.01)])
        (1339, 781)
        """
        return self._cluster_labels(crit_value, correction).significant

    @explained()
    def adjusted_p(self, correction: Correction | None = OWN) -> Floats:
        """Correct the p-values for testing many sites. Untested sites stay NaN.

        Parameters
        ----------
        correction : {"fdr", "bonferroni", "sidak"}, optional
            By default, the one that the result was computed with, or else "fdr".

        Returns
        -------
        ndarray
            For each row, the least `crit_value` at which its test passes.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> hot = counties.sa.hot_spots("poverty")
        >>> hot.p_sim[:4].round(3)
        array([0.027, 0.043, 0.   , 0.088])
        >>> hot.adjusted_p("fdr")[:4].round(3)
        array([0.095, 0.13 , 0.007, 0.212])
        """
        return adjusted(self._p_values(), self._adjustment(correction))

    @explained(ON_A_RESULT)
    def to_frame(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> pd.DataFrame:
        """Tabulate ``statistic``, ``z``, ``p_sim`` and ``label`` on the input's index.

        ``p_sim`` is uncorrected: `adjusted_p` gives the corrected values. A result of
        ``hot_spots`` adds ``confidence``: ±1, ±2 or ±3 for 90, 95 or 99%, and otherwise 0.
        One of ``multiscale_hot_spots`` adds ``scale``: the fewest steps within which the site
        is significant, and otherwise 0.

        Returns
        -------
        DataFrame
            A row for each input row, ready for ``gdf.join``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> lisa = counties.sa.local_moran("poverty", seed=0)
        >>> counties[["name"]].join(lisa.to_frame()).head(3).round(3)
              name  statistic      z  p_sim      label
        0  Autauga     -0.669 -2.461  0.015   Low-High
        1  Baldwin     -0.585 -2.207  0.025   Low-High
        2  Barbour      2.561  4.059  0.001  High-High
        """
        if not self._shows_confidence:
            return self._frame(self._cluster_labels(crit_value, correction))
        labels, by_level = self._labels_with_confidence(crit_value, correction)
        return self._frame(labels).assign(confidence=confidence_bins(by_level))

    def _frame(self, labels: ClusterLabels) -> pd.DataFrame:
        columns = {
            "statistic": self.statistic,
            "z": self.z_scores(),
            "p_sim": self.p_sim if self.permutations else np.nan,
            **({self._analytical_p: labels.p} if self._analytical_p else {}),
            **({"draws": self.draws} if self._settings.adaptive else {}),
            **self._more_columns(),
            **({} if labels.scales is None else {"scale": labels.scales}),
            "label": labels.labels,
        }
        return pd.DataFrame(columns, self._rows.labels)

    def _more_columns(self) -> dict[str, Floats]:
        """What else `to_frame` holds, by input row."""
        return {}

    @cached_property
    def sim(self) -> Floats:
        """All the simulations, as (permutations, rows), rebuilt from the seed."""
        if not self.permutations:
            raise AttributeError("There are no simulations with permutations=0.")
        if self._settings.exact:
            raise AttributeError(_NOTHING_DRAWN)
        if self._settings.adaptive:
            raise AttributeError(_NONE_KEPT)
        return self._rows.expand(self._simulations(np.arange(self.n))).T

    @explained()
    def site_simulations(self, site: Hashable) -> Floats:
        """Rebuild the values that one site's statistic took in the permutation test.

        Returns
        -------
        ndarray
            One value for each permutation.

        Examples
        --------
        >>> import numpy as np
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> lisa = counties.sa.local_moran("poverty", seed=0)
        >>> simulated = lisa.site_simulations(2)
        >>> print(lisa.Is[2].round(2), np.quantile(simulated, [0.025, 0.975]).round(2))
        2.56 [-1.1   1.32]
        """
        if self._settings.exact or self._settings.adaptive:
            raise ValueError(_NOTHING_DRAWN if self._settings.exact else _NONE_KEPT)
        return self._reference(site)[0]

    def _kept_row(self, site: Hashable) -> int:
        position = self._rows.position(site)
        row = int(self._rows.expand(np.arange(self.n), -1)[position])
        if row < 0 or self._isolated[row]:
            lack = "value or no location" if row < 0 else "neighbors"
            raise ValueError(
                f"Site {site!r} was not tested, since it has no {lack}: it is "
                f"{'omitted' if row < 0 else 'isolated'}. Choose another."
            )
        return row

    @explained()
    def plot_simulation(
        self,
        site: Hashable,
        ax: Axes | None = None,
        legend: bool = True,
        fitline_kwds: dict[str, Any] | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw one site's reference distribution, beside its observed value.

        The histogram shows the site's statistic when its neighbors are drawn at random.

        Parameters
        ----------
        **style
            matplotlib's keywords for the histogram.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.local_moran("poverty", seed=0).plot_simulation(2)
        >>> ax.get_xlabel()
        'Local Moran of poverty at 2'
        """
        from ..plotting.canvas import Canvas
        from ..plotting.simulation import Reference, plot_simulation

        sim, chances = self._reference(site)
        position = self._rows.position(site)
        note = f"p = {self.p_sim[position]:.3g} ({Result._test_note(self)})"
        observed, quantity = self._tested(position)
        reference = Reference(sim, observed, f"{quantity} at {site}", note, chances)
        canvas = Canvas(ax, title, figsize)
        return plot_simulation(reference, canvas, legend, fitline_kwds, style)

    def _tested(self, position: int) -> tuple[float, str]:
        """The observed value that the simulations are compared with, and its name."""
        return self.statistic[position], self._heading()

    def _reference(self, site: Hashable) -> tuple[Floats, Floats | None]:
        """What chance gives at a site, with the chance of each value if they differ."""
        self._require_permutations("The reference distribution")
        return self._simulations(np.array([self._kept_row(site)]))[0], None
