"""What the local Moran statistics of one and of two variables share."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._api.glossary import ON_A_RESULT
from ..._api.keywords import explained
from ..._api.options import few
from ..._api.warnings import suppressed_warnings
from ..._kernels import Array
from ..._numerics.centering import shifted_scaled, standardize
from ...inference.conditional.terms import Linear
from ...inference.permutation import Settings
from ...inputs.sample import Sample
from ...inputs.values import column
from ...results.labels import ISOLATED
from ...results.scatter import Scatter, ScatterOptions
from ...results.significance import OWN
from .neighbor_sum import NeighborSum, quadrants, signs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# The numbers in `q` of High-High, Low-Low, High-Low and Low-High.
_ESDA_QUADRANTS = np.array([1, 3, 4, 2])
_GEODA_QUADRANTS = np.array([1, 2, 4, 3])


class MoranSites(NeighborSum, Scatter):
    """What the univariate and bivariate forms share."""

    _classes = ("High-High", "Low-Low", "High-Low", "Low-High")
    _has_exact_test = True
    _class_tails = (1, -1, -1, 1)
    y: Array

    def _compute(
        self, sample: Sample, transformation: str, settings: Settings, geoda_quads: bool
    ) -> Array:
        """Relate the first variable to the lag of the last; return the last's z-scores."""
        weights = sample.linked(transformation, settings.n_jobs, ISOLATED)
        n = sample.rows.n
        z = self._x = standardize(sample.y)
        lagged = z if len(sample.names) == 1 else standardize(sample.data[:, 1])
        values = shifted_scaled(sample.data[:, -1])
        factor = z * ((n - 1) / n / values.deviation)
        expected = values.mean * weights.row_sums
        self._fit(
            sample,
            weights,
            settings,
            Linear.lag(values),
            factor,
            -factor * expected,
            signs(z),
        )
        self._lag = (self._sums - expected) / values.deviation
        self.Is = self.statistic
        self.name = sample.names[0]
        self._lag_name = sample.names[-1]
        self.n_1 = n - 1
        self.den = np.float64(n)
        self.geoda_quads = geoda_quads
        self.quads = [1, 3, 2, 4] if geoda_quads else [1, 2, 3, 4]
        codes = _GEODA_QUADRANTS if geoda_quads else _ESDA_QUADRANTS
        self.q = self._rows.expand(codes[self._class_codes()], 0)
        return lagged

    def _class_codes(self) -> Array:
        return quadrants(self._x, self._lag, self._weights.absolute.row_sums)

    @cached_property
    def EIc(self) -> Array:
        """The expectation of `Is` under conditional permutation."""
        return self._mean_of(self._moments)

    @cached_property
    def VIc(self) -> Array:
        """The variance of `Is` under conditional permutation."""
        return self._variance_of(self._moments)

    @cached_property
    def EI_sim(self) -> Array:
        """The mean of the simulations."""
        return self._mean_of(self._simulated_moments)

    @cached_property
    def VI_sim(self) -> Array:
        """The variance of the simulations."""
        return self._variance_of(self._simulated_moments)

    @cached_property
    def seI_sim(self) -> Array:
        """The standard deviation of the simulations."""
        return np.sqrt(self.VI_sim)

    @cached_property
    def rlisas(self) -> Array:
        """All the simulations, as (rows, permutations)."""
        return self.sim.T

    @explained(ON_A_RESULT)
    def plot_scatter(
        self,
        crit_value: float | None = OWN,
        ax: Axes | None = None,
        scatter_kwds: dict[str, Any] | None = None,
        fitline_kwds: dict[str, Any] | None = None,
        losh_scaling_factor: float = False,
        losh_inference: str | None = None,
        a: float = 2,
        *,
        correction: str | None = OWN,
        influential: bool = False,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> Axes:
        """Draw the Moran scatterplot, with significant sites in the map's colors.

        With ``crit_value=None`` no site is colored.
        """
        from ...plotting.canvas import Canvas

        labels = (
            None if crit_value is None else self._cluster_labels(crit_value, correction)
        )
        options = ScatterOptions(
            scatter_kwds,
            fitline_kwds,
            losh_scaling_factor,
            losh_inference,
            a,
            influential,
        )
        return self._draw_scatter(labels, Canvas(ax, title, figsize), options)

    @explained(ON_A_RESULT)
    def plot_combination(
        self,
        gdf: Any = None,
        attribute: Any = None,
        crit_value: float = OWN,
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
        correction: str | None = OWN,
        ax: Any = None,
        title: str | None = None,
        crs: Any = None,
    ) -> Array:
        """Draw the scatterplot, the cluster map and a choropleth side by side.

        Parameters
        ----------
        attribute : name, optional
            The column of `gdf` for the choropleth; the analyzed values by default.
        region_column, mask, mask_color
            Outline the rows whose `region_column` is among the values of `mask`.
        quadrant : {1, 2, 3, 4}, optional
            Fade the sites outside this quadrant, counted counterclockwise from High-High.
        scheme : str
            How the choropleth's classes are chosen: a mapclassify scheme.
        cmap : colormap
            The choropleth's colors.
        ax : three Axes, optional
            Where to draw. By default, on a new figure.
        title : str, optional
            A title above the three panels.

        Returns
        -------
        ndarray of three Axes
        """
        from ...plotting.canvas import Canvas
        from ...plotting.choropleth import choropleth_classes
        from ...plotting.combination import Highlight, axes_grid
        from ...plotting.maps import MapOptions, draw_map

        geometry = self._geometry_to_draw(gdf)
        if gdf is None and (attribute is not None or region_column is not None):
            raise ValueError(
                "To name a column, pass the gdf that holds it, as in "
                "result.plot_combination(gdf, 'income')."
            )
        shown = pd.Series(getattr(self, "x", self.y), name=self.name)
        if attribute is not None:
            shown = self._rows.arrange(column(gdf, attribute))
        outlined = self._rows_in_region(gdf, region_column, mask)
        faded = self._rows_outside(quadrant)

        axes = axes_grid(Canvas(None, title, figsize), ax, (1, 3), figsize)[0]
        labels = self._cluster_labels(crit_value, correction)
        scatter = ScatterOptions(
            scatter_kwds, fitline_kwds, losh_scaling_factor, losh_inference, a
        )
        self._draw_scatter(labels, Canvas(axes[0]), scatter)
        with suppressed_warnings():  # the labels above have spoken
            self.plot(
                gdf,
                crit_value,
                correction=correction,
                ax=axes[1],
                crs=crs,
                legend=legend,
                legend_kwds=legend_kwds,
            )
        draw_map(
            geometry,
            choropleth_classes(shown, scheme, 5, cmap, None),
            Canvas(axes[2]),
            "" if shown.name is None else shown.name,
            MapOptions(legend=legend, legend_kwds=legend_kwds, crs=crs),
        )
        points = self._rows.expand(np.column_stack([self._x, self._lag]))
        highlight = Highlight(outlined, mask_color, faded, quadrant)
        highlight.on_scatter(axes[0], points)
        for panel in axes[1:]:
            highlight.on_map(panel, geometry, crs)
        return axes

    def _rows_in_region(self, gdf: Any, region_column: Any, mask: Any) -> Array:
        if region_column is None:
            return np.zeros(self._rows.total, bool)
        regions = self._rows.arrange(column(gdf, region_column)).astype(str)
        inside = regions.isin(np.atleast_1d(mask).astype(str)).to_numpy()
        if not inside.any():
            raise ValueError(
                f"No row of {region_column!r} has a value in mask={mask!r}. Its values "
                f"are {few(regions.drop_duplicates().to_numpy())}."
            )
        return inside

    def _rows_outside(self, quadrant: int | None) -> Array:
        if quadrant is None:
            return np.zeros(self._rows.total, bool)
        if quadrant not in (1, 2, 3, 4):
            raise ValueError(f"quadrant must be 1, 2, 3 or 4; got {quadrant!r}.")
        return self._rows.expand(_ESDA_QUADRANTS[self._class_codes()] != quadrant, True)
