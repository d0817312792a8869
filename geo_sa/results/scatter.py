"""The Moran scatterplot's data: values against their spatial lag."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._api.keywords import explained
from .._kernels import Array
from .._numerics.rounding import SUM_RTOL, Z_SCORE_ATOL
from ..inference.heterogeneity import heterogeneity
from .base import Result
from .labels import ClusterLabels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..plotting.canvas import Canvas


class ScatterOptions(NamedTuple):
    """The arguments of ``plot_scatter`` that say how the points look."""

    scatter_kwds: dict[str, Any] | None
    fitline_kwds: dict[str, Any] | None
    losh_scaling_factor: float
    losh_inference: str | None
    a: float
    influential: bool = False


class Scatter(Result):
    """A result that has a Moran scatterplot."""

    _x: Array  # z-scores, by kept row
    _lag: Array
    _lag_name: Any = None

    def influence(self) -> pd.DataFrame:
        """Measure each row's pull on the slope of the Moran scatterplot.

        Returns
        -------
        DataFrame
            ``leverage`` and ``cooks_distance`` in the regression of the lag on the
            values, on the input's index.
        """
        x = self._x
        lag = self._lag - self._lag.mean()
        leverage = 1 / self.n + x * x / (x @ x)
        residuals = lag - x * (x @ lag) / (x @ x)
        variance = residuals @ residuals / (self.n - 2)
        with np.errstate(divide="ignore", invalid="ignore"):
            cooks = residuals**2 * leverage / (2 * variance * (1 - leverage) ** 2)
        cooks[(leverage > 1 - Z_SCORE_ATOL) | (variance < SUM_RTOL**2 * lag.var())] = (
            np.nan
        )
        table = self._rows.expand(np.column_stack([leverage, cooks]))
        return pd.DataFrame(table, self._rows.labels, ["leverage", "cooks_distance"])

    def _draw_scatter(
        self, labels: ClusterLabels | None, canvas: Canvas, options: ScatterOptions
    ) -> Axes:
        from ..plotting.scatter import Cloud, plot_scatter

        style = dict(options.scatter_kwds or {})
        if options.losh_scaling_factor:
            h = heterogeneity(self._weights, self._x, options.a).h
            style["s"] = np.exp(np.nan_to_num(h)) * options.losh_scaling_factor
        lag_name = self.name if self._lag_name is None else self._lag_name
        cloud = Cloud(
            self._x,
            self._lag,
            names=(self.name, lag_name),
            labels=None if labels is None else self._rows.select(labels.labels),
            rule=None if labels is None else labels.rule,
            marked=self._most_influential() if options.influential else None,
        )
        return plot_scatter(cloud, canvas, style, options.fitline_kwds or {})

    def _most_influential(self) -> tuple[Array, Any]:
        """The kept rows whose Cook's distance is above 4/n, and their labels."""
        cooks = self._rows.select(self.influence()["cooks_distance"].to_numpy())
        rows = np.argsort(-cooks)[: np.count_nonzero(cooks > 4 / self.n)]
        return rows, self._rows.select(self._rows.labels)[rows]


class GlobalScatter(Scatter):
    """A global result that has a Moran scatterplot."""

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
        """Draw the Moran scatterplot: each value against the mean of its neighbors."""
        from ..plotting.canvas import Canvas

        options = ScatterOptions(
            scatter_kwds,
            fitline_kwds,
            losh_scaling_factor,
            losh_inference,
            a,
            influential,
        )
        return self._draw_scatter(None, Canvas(ax, title, figsize), options)

    plot: Any = plot_scatter
