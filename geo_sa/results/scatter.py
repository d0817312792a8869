"""The Moran scatterplot's data: values against their spatial lag."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._api.aliases import Axes
from .._api.keywords import explained
from .._kernels import Floats, Integers
from .._numerics.rounding import SUM_RTOL, Z_SCORE_ATOL
from ..inference.heterogeneity import heterogeneity
from ..inputs.neighbors.weights import Weights
from ..inputs.rows import Rows
from .labels import ClusterLabels

if TYPE_CHECKING:
    from ..plotting.canvas import Canvas


class ScatterOptions(NamedTuple):
    """The arguments of ``plot_scatter`` that say how the points look."""

    scatter_kwds: dict[str, Any] | None
    fitline_kwds: dict[str, Any] | None
    losh_scaling_factor: float
    a: float
    influential: bool = False


class MoranScatter(NamedTuple):
    """The points of a Moran scatterplot, by kept row."""

    x: Floats  # z-scores
    lag: Floats
    names: tuple[Any, Any]
    rows: Rows
    weights: Weights

    def influence(self) -> pd.DataFrame:
        """Each row's leverage and Cook's distance."""
        x = self.x
        lag = self.lag - self.lag.mean()
        leverage = 1 / len(x) + x * x / (x @ x)
        residuals = lag - x * (x @ lag) / (x @ x)
        variance = residuals @ residuals / (len(x) - 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            cooks = residuals**2 * leverage / (2 * variance * (1 - leverage) ** 2)
        fits_exactly = variance < SUM_RTOL**2 * lag.var()
        cooks[(leverage > 1 - Z_SCORE_ATOL) | fits_exactly] = np.nan
        table = self.rows.expand(np.column_stack([leverage, cooks]))
        return pd.DataFrame(table, self.rows.labels, ["leverage", "cooks_distance"])

    def draw(
        self, labels: ClusterLabels | None, canvas: Canvas, options: ScatterOptions
    ) -> Axes:
        """Draw the points, in the colors of their labels if there are any."""
        from ..plotting.scatter import Cloud, plot_scatter

        style = dict(options.scatter_kwds or {})
        if options.losh_scaling_factor:
            h = heterogeneity(self.weights, self.x, options.a).h
            style["s"] = np.exp(np.nan_to_num(h)) * options.losh_scaling_factor
        cloud = Cloud(
            self.x,
            self.lag,
            self.names,
            labels=None if labels is None else self.rows.select(labels.labels),
            rule=None if labels is None else labels.rule,
            marked=self._most_influential() if options.influential else None,
        )
        return plot_scatter(cloud, canvas, style, options.fitline_kwds or {})

    def _most_influential(self) -> tuple[Integers, Any]:
        """The kept rows whose Cook's distance is above 4/n, and their labels."""
        cooks = self.rows.select(self.influence()["cooks_distance"].to_numpy())
        rows = np.argsort(-cooks)[: np.count_nonzero(cooks > 4 / len(cooks))]
        return rows, self.rows.select(self.rows.labels)[rows]


class GlobalScatter:
    """A mixin for the global forms of Moran's I."""

    name: Hashable
    _x: Floats
    _lag: Floats
    _lag_name: Hashable = None
    _rows: Rows
    _weights: Weights

    @property
    def _scatter(self) -> MoranScatter:
        names = self.name, self.name if self._lag_name is None else self._lag_name
        return MoranScatter(self._x, self._lag, names, self._rows, self._weights)

    def influence(self) -> pd.DataFrame:
        """Measure each row's pull on the slope of the Moran scatterplot.

        Returns
        -------
        DataFrame
            ``leverage`` and ``cooks_distance`` in the regression of the lag on the
            values, on the input's index.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> table = counties.sa.moran("poverty").influence()
        >>> table.join(counties["name"]).nlargest(3, "cooks_distance").round(3)
              leverage  cooks_distance           name
        2377     0.007           0.083  Oglala Lakota
        2392     0.006           0.051        Ziebach
        2334     0.004           0.050        Buffalo
        """
        return self._scatter.influence()

    @explained()
    def plot_scatter(
        self,
        ax: Axes | None = None,
        scatter_kwds: dict[str, Any] | None = None,
        fitline_kwds: dict[str, Any] | None = None,
        losh_scaling_factor: float = False,
        losh_inference: str | None = None,
        a: float = 2,
        *,
        influential: bool = False,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> Axes:
        """Draw the Moran scatterplot: each value against its spatial lag.

        The spatial lag is the weighted mean of a place's neighbors. With row-standardized
        weights, the slope of the line is Moran's I.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.moran("poverty").plot_scatter()
        >>> ax.get_ylabel()
        'Spatial lag of poverty (z-scores)'
        """
        from ..plotting.canvas import Canvas

        options = ScatterOptions(
            scatter_kwds,
            fitline_kwds,
            losh_scaling_factor,
            a,
            influential,
        )
        return self._scatter.draw(None, Canvas(ax, title, figsize), options)

    plot: Callable[..., Axes] = plot_scatter
