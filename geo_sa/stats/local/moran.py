"""The local Moran statistic: each site's share of Moran's I."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._runtime import Array
from ..._warnings import gathered
from ...inference.permutation import Settings
from ...inference.terms import Linear
from ...inputs.neighbors.weights import read_transformation
from ...inputs.rates import read_rates
from ...inputs.sample import Sample, geometry_for, read_sample
from ...inputs.values import column, one_variable, standardize
from ...results.local import ISOLATED, UNTESTED
from ...results.scatter import Scatter
from .neighbor_sum import NeighborSum, quadrants, signs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MoranSites(NeighborSum, Scatter):
    """What the univariate and bivariate forms share."""

    _classes = ("High-High", "Low-Low", "High-Low", "Low-High")
    y: Array

    def _compute(
        self, sample: Sample, transformation: str, settings: Settings, geoda_quads: bool
    ) -> Array:
        """Relate the first variable to the lag of the last; return the last's z-scores."""
        weights = sample.linked(transformation, settings.n_jobs, ISOLATED)
        n = sample.rows.n
        z = self._x = standardize(sample.y)
        lagged = z if len(sample.names) == 1 else standardize(sample.data[:, 1])
        self._fit(
            sample,
            weights,
            settings,
            Linear.lag(lagged),
            z * ((n - 1) / n),
            0.0,
            signs(z),
        )
        self._lag = self._sums
        self.Is = self.statistic
        self.name = sample.names[0]
        self._lag_name = sample.names[-1]
        self.n_1 = n - 1
        self.den = float(n)
        self.geoda_quads = geoda_quads
        self.quads = [1, 3, 2, 4] if geoda_quads else [1, 2, 3, 4]
        codes = np.array([1, 2, 4, 3] if geoda_quads else [1, 3, 4, 2])
        self.q = self._rows.expand(codes[self._class_codes()], 0)
        return lagged

    def _class_codes(self) -> Array:
        return quadrants(self._x, self._lag)

    @property
    def EIc(self) -> Array:
        """The expectation of `Is` under conditional permutation."""
        return self._mean_of(self._moments)

    @property
    def VIc(self) -> Array:
        """The variance of `Is` under conditional permutation."""
        return self._variance_of(self._moments)

    @property
    def EI_sim(self) -> Array:
        """The mean of the simulations."""
        return self._mean_of(self._simulated_moments)

    @property
    def VI_sim(self) -> Array:
        """The variance of the simulations."""
        return self._variance_of(self._simulated_moments)

    @property
    def seI_sim(self) -> Array:
        """The standard deviation of the simulations."""
        return np.sqrt(self.VI_sim)

    @property
    def rlisas(self) -> Array:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T

    def plot_scatter(
        self,
        crit_value: float | None = 0.05,
        ax: Axes | None = None,
        scatter_kwds: dict[str, Any] | None = None,
        fitline_kwds: dict[str, Any] | None = None,
        losh_scaling_factor: float = False,
        losh_inference: str | None = None,
        a: float = 2,
        *,
        correction: str | None = None,
        influential: bool = False,
    ) -> Axes:
        """Draw the Moran scatterplot, with significant sites in the map's colors.

        Takes the arguments of `get_cluster_labels` and of `Moran.plot_scatter`.
        """
        labels = rule = None
        if crit_value is not None:
            p, limit = self._cutoff(crit_value, correction)
            labels = np.array(self._classes + UNTESTED)[
                self._rows.select(self._codes(p, limit))
            ]
            rule = self._rule(crit_value, correction, limit)
        losh = losh_scaling_factor, losh_inference, a
        return self._draw_scatter(
            labels, rule, ax, scatter_kwds, fitline_kwds, losh, influential
        )

    def plot_combination(
        self,
        gdf: Any = None,
        attribute: Any = None,
        crit_value: float = 0.05,
        region_column: Any = None,
        mask: Any = None,
        mask_color: str = "#636363",
        quadrant: int | None = None,
        legend: bool = True,
        scheme: str = "Quantiles",
        cmap: Any = "YlGnBu",
        figsize: tuple[float, float] = (15, 4),
        scatter_kwds: dict[str, Any] | None = None,
        fitline_kwds: dict[str, Any] | None = None,
        legend_kwds: dict[str, Any] | None = None,
        losh_scaling_factor: float = False,
        losh_inference: str | None = None,
        a: float = 2,
        *,
        correction: str | None = None,
        ax: Any = None,
    ) -> Array:
        """Draw the scatterplot, the cluster map and a choropleth side by side.

        Parameters
        ----------
        gdf : GeoDataFrame, optional
        attribute : name, optional
            The column of `gdf` for the choropleth; the analyzed values by default.
        region_column, mask, mask_color
            Outline the rows whose `region_column` is among the values of `mask`.
        quadrant : {1, 2, 3, 4}, optional
            Fade the sites outside this quadrant, counted counterclockwise from High-High.
        ax : three Axes, optional

        Returns
        -------
        ndarray of three Axes
        """
        from ...plotting.choropleth import plot_choropleth
        from ...plotting.combination import axes_grid, highlight

        if gdf is None and (attribute is not None or region_column is not None):
            raise ValueError("To name a column, pass the gdf that holds it.")
        if quadrant not in (None, 1, 2, 3, 4):
            raise ValueError(f"quadrant must be 1, 2, 3 or 4; got {quadrant!r}.")
        rows = self._rows
        geometry = geometry_for(gdf, self._locations, self._rows)
        shown = pd.Series(getattr(self, "x", self.y), name=self.name)
        if attribute is not None:
            shown = rows.arrange(column(gdf, attribute))
        outlined = faded = np.zeros(rows.total, bool)
        if region_column is not None:
            wanted = np.atleast_1d(mask).astype(str)
            outlined = (
                rows.arrange(column(gdf, region_column))
                .astype(str)
                .isin(wanted)
                .to_numpy()
            )
            if not outlined.any():
                raise ValueError(
                    f"No row of {region_column!r} has a value in mask={mask!r}."
                )
        if quadrant is not None:
            faded = rows.expand(
                np.array([1, 3, 4, 2])[self._class_codes()] != quadrant, True
            )

        axes = axes_grid(ax, 1, 3, figsize)[0]
        keys: dict[str, Any] = {"legend": legend, "legend_kwds": legend_kwds}
        with gathered():
            self.plot_scatter(
                crit_value,
                axes[0],
                scatter_kwds,
                fitline_kwds,
                losh_scaling_factor,
                losh_inference,
                a,
                correction=correction,
            )
            self.plot(gdf, crit_value, correction=correction, ax=axes[1], **keys)
        plot_choropleth(geometry, shown, scheme, 5, axes[2], cmap=cmap, **keys)
        points = rows.expand(np.column_stack([self._x, self._lag]))
        highlight(axes, geometry, points, outlined, mask_color, faded, quadrant)
        return axes


class LocalMoran(MoranSites):
    """The local Moran statistic, I_i = (n − 1) · z_i Σ_j w_ij z_j / Σ z².

    Parameters
    ----------
    y, w, transformation, permutations, alternative, seed, n_jobs, nan_policy
        As in `Moran`.
    geoda_quads : bool
        Code `q` as HH=1, LL=2, LH=3, HL=4, and not HH=1, LH=2, LL=3, HL=4.
    keep_simulations, island_weight
        Accepted as in esda, with no effect: simulations are rebuilt when asked for,
        and islands are not tested.

    Attributes
    ----------
    Is, p_sim : ndarray
    q : ndarray of int
        The quadrant; 0 for an omitted row.
    y, z : ndarray
    EI, VI, EIc, VIc : ndarray
        The moments of `Is` under total and under conditional permutation.
    sim, rlisas, EI_sim, VI_sim, seI_sim, z_sim, p_z_sim : ndarray

    References
    ----------
    Anselin (1995); the moments are those of Sokal, Oden and Thomson (1998).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> ramp = np.add.outer(np.arange(9), np.arange(9)).ravel()
    >>> LocalMoran(ramp, lat2W(9, 9), seed=0).get_cluster_labels()[[0, 40, 80]]
    array(['Low-Low', 'Insignificant', 'High-High'], dtype=object)
    """

    _title = "Local Moran"

    def __init__(
        self,
        y: Any,
        w: Any,
        transformation: str = "r",
        permutations: int = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Any = None,
        island_weight: float = 0,
        alternative: str | None = None,
        *,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        kind = read_transformation(transformation)
        sample = read_sample(one_variable(y), w, nan_policy, transformation=kind)
        self._compute_one(sample, kind, settings, geoda_quads)

    def _compute_one(
        self, sample: Sample, transformation: str, settings: Settings, geoda_quads: bool
    ) -> None:
        self.z = sample.rows.expand(
            self._compute(sample, transformation, settings, geoda_quads)
        )
        self.y = sample.rows.expand(sample.y)

    @property
    def EI(self) -> Array:
        """The expectation of `Is` when all values are permuted."""
        return self._rows.expand(-self._weights.row_sums / self.n)

    @property
    def VI(self) -> Array:
        """The variance of `Is` when all values are permuted."""
        n = self.n
        weights = self._weights
        kurtosis = np.square(self._x**2).mean()
        total = weights.row_sums
        squares = weights.by_row(np.add, weights.matrix.data**2)
        second = squares * (n - kurtosis) + (total**2 - squares) * (
            2 * kurtosis - n
        ) / (n - 2)
        return self._rows.expand((second * (n - 1) - total**2) / n**2)


class LocalMoranRate(LocalMoran):
    """The local Moran statistic of a rate; see `MoranRate` and `LocalMoran`.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> LocalMoranRate([9, 8, 1, 0], [90, 80, 95, 70], lat2W(4, 1)).q[[0, 3]]
    array([1, 3])
    """

    def __init__(
        self,
        e: Any,
        b: Any,
        w: Any,
        adjusted: bool = True,
        transformation: str = "r",
        permutations: int = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Any = None,
        island_weight: float = 0,
        alternative: str | None = None,
        *,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        kind = read_transformation(transformation)
        self._compute_one(
            read_rates(e, b, w, adjusted, nan_policy, kind), kind, settings, geoda_quads
        )
