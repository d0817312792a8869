"""What all local results share: labels, tables and maps."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._runtime import Array
from .._warnings import warn
from ..inference.corrections import CORRECTIONS, cutoff, passes, read_correction
from ..inference.permutation import Settings
from ..inference.pvalues import p_from_z
from ..inputs.options import counted, probability
from ..inputs.sample import Sample, geometry_for
from ..inputs.values import column
from .base import Result

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

ISOLATED = "They get no p-value, and the label 'Isolated'."
UNTESTED = ("Insignificant", "Isolated", "Undefined")


class LocalResult(Result):
    """One entry per input row, in input order.

    Attributes
    ----------
    statistic : ndarray
        NaN for an omitted row.
    p_sim : ndarray
        Permutation p-values; NaN for an island or an omitted row. Absent with
        ``permutations=0``.
    """

    statistic: Array
    p_sim: Array
    _classes: tuple[str, ...]
    _isolated: Array  # by kept row
    _basis: str
    _adopted = False  # whether p_sim came from esda
    _normal_doubt: str | None = (
        "they rest on a normal approximation, which is poor for few neighbors"
    )

    def _place(self, sample: Sample, settings: Settings) -> None:
        self._record(
            sample.names[0] if len(sample.names) == 1 else None, sample.rows, settings
        )
        self._locations = sample.all_locations

    @abstractmethod
    def _class_codes(self) -> Array:
        """For each kept row, its place in `_classes` should it be significant."""

    @abstractmethod
    def _z_scores(self) -> Array:
        """For each input row, the statistic in standard deviations of its null."""

    @abstractmethod
    def _simulations(self, sites: Array) -> Array:
        """One row of simulated statistics for each of some kept rows."""

    @property
    def _statistic(self) -> Array:
        """The name under which esda's helpers look for the values."""
        return self.statistic

    def _p_values(self) -> Array:
        if self.permutations:
            return self.p_sim
        return p_from_z(self._z_scores(), self._settings.sim_alternative)

    def _cutoff(self, crit_value: float, correction: str | None) -> tuple[Array, float]:
        """The p-values, and the greatest one that is significant."""
        alpha = probability("crit_value", crit_value)
        correction = read_correction(correction)
        p = self._p_values()
        limit = cutoff(p, alpha, correction)
        if not self.permutations:
            if self._normal_doubt:
                warn(
                    "These labels are made without permutations, so "
                    f"{self._normal_doubt}. Pass permutations=999."
                )
            return p, limit
        tails = 2 if self.alternative == "two-sided" else 1
        floor = tails / (self.permutations + 1)
        if not passes(floor, limit) and (correction != "fdr" or passes(p, floor).any()):
            rule = (
                f"the {CORRECTIONS[correction]} cut-off"
                if correction
                else "the cut-off"
            )
            warn(
                f"With {counted(self.permutations, 'permutation')} no p-value is below "
                f"{floor:.2g}, so no site can pass {rule} of {limit:.2g}. Use "
                f"permutations={10 ** int(np.ceil(np.log10(tails / limit))) - 1:_} or "
                "more."
            )
        return p, limit

    def _codes(self, p: Array, limit: float) -> Array:
        """For each input row, its place in ``_classes + UNTESTED``."""
        first = len(self._classes)
        p = self._rows.select(p)
        codes = np.where(passes(p, limit), self._class_codes(), first)
        codes[np.isnan(p)] = first + 2
        codes[self._isolated] = first + 1
        return self._rows.expand(codes, first + 2)

    def _rule(
        self, crit_value: float, correction: str | None, limit: float | None = None
    ) -> str:
        """State the cut-off, the correction and the test, for a legend."""
        if (correction := read_correction(correction)) is None:
            rule = f"p ≤ {crit_value:g}, uncorrected"
        else:
            rule = f"{CORRECTIONS[correction]} at {crit_value:g} (p ≤ {limit:.2g})"
        return f"{rule}\n{self._test_note()}"

    def _test_note(self) -> str:
        if self._adopted:
            return f"esda's p_sim, {counted(self.permutations, 'permutation')}"
        if self.permutations:
            return super()._test_note()
        return f"{self._settings.sim_alternative}, normal approximation"

    def get_cluster_labels(
        self, crit_value: float = 0.05, correction: str | None = None
    ) -> Array:
        """Label each row with its kind of cluster.

        Parameters
        ----------
        crit_value : float
            A site is significant when its corrected p-value is at most this.
        correction : {"fdr", "bonferroni", "sidak"}, optional

        Returns
        -------
        ndarray of str
            The statistic's own classes, or "Insignificant", "Isolated" for a site
            with no neighbors, or "Undefined" for an omitted row.
        """
        codes = self._codes(*self._cutoff(crit_value, correction))
        return np.array(self._classes + UNTESTED, object)[codes]

    def significant(
        self, crit_value: float = 0.05, correction: str | None = None
    ) -> Array:
        """Mark the rows that `get_cluster_labels` puts in a cluster of any kind."""
        return self._codes(*self._cutoff(crit_value, correction)) < len(self._classes)

    def to_frame(
        self, crit_value: float = 0.05, correction: str | None = None
    ) -> pd.DataFrame:
        """Tabulate ``statistic``, ``z``, ``p_sim`` and ``label`` on the input's index.

        `p_sim` is uncorrected. The arguments are those of `get_cluster_labels`.
        """
        return self._frame(self.get_cluster_labels(crit_value, correction))

    def _frame(self, labels: Array) -> pd.DataFrame:
        p_sim = self.p_sim if self.permutations else np.nan
        columns = {
            "statistic": self.statistic,
            "z": self._z_scores(),
            "p_sim": p_sim,
            "label": labels,
        }
        return pd.DataFrame(columns, self._rows.labels)

    @cached_property
    def sim(self) -> Array:
        """All the simulations, as (permutations, rows), rebuilt from the seed."""
        if not self.permutations:
            raise AttributeError("There are no simulations with permutations=0.")
        return self._rows.expand(self._simulations(np.arange(self.n))).T

    def site_simulations(self, site: Any) -> Array:
        """Rebuild the simulated statistics of one site.

        `site` is a label of the input's index, or else a position.
        """
        self._require_permutations("The reference distribution")
        return self._simulations(np.array([self._kept_row(site)]))[0]

    def _kept_row(self, site: Any) -> int:
        position = self._rows.position(site)
        row = int(self._rows.expand(np.arange(self.n), -1)[position])
        if row < 0 or self._isolated[row]:
            raise ValueError(
                f"Site {site!r} was not tested: it is "
                f"{'omitted' if row < 0 else 'isolated'}."
            )
        return row

    def _facts(self) -> dict[str, str]:
        facts = {"n": self._size(), "weights": self._basis}
        if not self.permutations:
            return facts | {"p_sim": "not computed (0 permutations)"}
        names = self._classes + UNTESTED
        counts = np.bincount(self._codes(self.p_sim, 0.05), minlength=len(names))
        facts["p_sim"] = f"{self._test_note()}; at p ≤ 0.05, uncorrected:"
        return facts | {
            name: f"{count:,}"
            for name, count in zip(names, counts, strict=True)
            if count or name not in UNTESTED
        }

    def _surface(self, gdf: Any) -> Any:
        """What to draw on: shapes, or the image of a raster."""
        from ..plotting.raster import Image

        return (
            gdf
            if isinstance(gdf, Image)
            else geometry_for(gdf, self._locations, self._rows)
        )

    def plot(
        self,
        gdf: Any = None,
        crit_value: float = 0.05,
        *,
        correction: str | None = None,
        ax: Axes | None = None,
        **kwargs: Any,
    ) -> Axes:
        """Draw the cluster map, in GeoDa's colors.

        Parameters
        ----------
        gdf : GeoDataFrame or GeoSeries, optional
            The shapes to draw, if not those that the result was computed on.
        crit_value, correction
            As in `get_cluster_labels`.
        ax : Axes, optional
        **kwargs
            ``colors`` (a dict by label), ``legend``, ``legend_kwds``, ``figsize``, and
            the style keywords of `GeoDataFrame.plot`.
        """
        from ..plotting.clusters import plot_clusters

        geometry = self._surface(gdf)
        p, limit = self._cutoff(crit_value, correction)
        rule = self._rule(crit_value, correction, limit)
        names = self._classes + UNTESTED
        return plot_clusters(
            geometry, self._codes(p, limit), names, self._heading(), rule, ax, **kwargs
        )

    def plot_significance(
        self,
        gdf: Any = None,
        crit_value: float = 0.05,
        *,
        correction: str | None = None,
        ax: Axes | None = None,
        **kwargs: Any,
    ) -> Axes:
        """Map the p-values of the significant sites. Takes the arguments of `plot`."""
        from ..plotting.clusters import plot_significance

        geometry = self._surface(gdf)
        p, limit = self._cutoff(crit_value, correction)
        untested = self._codes(p, limit) - len(self._classes)
        rule = self._rule(crit_value, correction, limit)
        return plot_significance(
            geometry, p, limit, untested, UNTESTED, self._heading(), rule, ax, **kwargs
        )

    def explore(
        self,
        gdf: Any = None,
        crit_value: float = 0.05,
        *,
        correction: str | None = None,
        **kwargs: Any,
    ) -> folium.Map:
        """Make an interactive cluster map with tooltips. Needs folium.

        Takes the arguments of `plot`. Other keywords, such as ``tiles`` and ``m``, go
        to `GeoDataFrame.explore`. ``tooltip`` may name columns of `gdf` to add.
        """
        from ..plotting.interactive import explore_clusters

        geometry = geometry_for(gdf, self._locations, self._rows)
        p, limit = self._cutoff(crit_value, correction)
        names = self._classes + UNTESTED
        table = self._frame(np.array(names, object)[self._codes(p, limit)])
        if not isinstance(extra := kwargs.get("tooltip", True), bool):
            if gdf is None:
                raise ValueError(
                    "To show more columns in the tooltip, pass the gdf that holds them."
                )
            for name in reversed([extra] if isinstance(extra, str) else extra):
                if name not in table:
                    table.insert(
                        0, name, self._rows.arrange(column(gdf, name)).to_numpy()
                    )
            kwargs["tooltip"] = True
        caption = f"{self._heading()}\n{self._rule(crit_value, correction, limit)}"
        return explore_clusters(geometry, table, names, caption, **kwargs)

    def plot_simulation(
        self,
        site: Any,
        ax: Axes | None = None,
        legend: bool = True,
        fitline_kwds: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> Axes:
        """Draw the reference distribution of one site, given by label or position."""
        from ..plotting.simulation import plot_simulation

        sim = self.site_simulations(site)
        position = self._rows.position(site)
        note = f"p = {self.p_sim[position]:.3g} ({self._test_note()})"
        observed, quantity = self._tested(position)
        return plot_simulation(
            sim,
            observed,
            f"{quantity} at {site}",
            note,
            ax,
            legend,
            fitline_kwds,
            kwargs,
        )

    def _tested(self, position: int) -> tuple[float, str]:
        """The observed value that the simulations are compared with, and its name."""
        return self.statistic[position], self._heading()
