"""The Moran scatterplot's data: values against their spatial lag."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._runtime import Array
from .base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        cooks[(leverage > 1 - 1e-12) | (variance < 1e-26 * lag.var())] = np.nan
        table = self._rows.expand(np.column_stack([leverage, cooks]))
        return pd.DataFrame(table, self._rows.labels, ["leverage", "cooks_distance"])

    def _draw_scatter(
        self,
        labels: Array | None,
        rule: str | None,
        ax: Axes | None,
        scatter_kwds: dict[str, Any] | None,
        fitline_kwds: dict[str, Any] | None,
        losh: tuple[float, Any, float],
        influential: bool,
    ) -> Axes:
        from ..plotting.scatter import plot_scatter

        style = dict(scatter_kwds or {})
        marked = None
        if losh[0]:
            import esda

            fitted = esda.LOSH(self._weights.to_libpysal(), inference=losh[1]).fit(
                self._x, a=losh[2]
            )
            style["s"] = np.exp(fitted.Hi) * losh[0]
        if influential:
            cooks = self.influence()["cooks_distance"]
            rows = self._rows.select(cooks.to_numpy())
            chosen = np.argsort(-rows)[: np.count_nonzero(rows > 4 / self.n)]
            marked = chosen, self._rows.select(self._rows.labels)[chosen]
        names = self.name, self.name if self._lag_name is None else self._lag_name
        return plot_scatter(
            self._x,
            self._lag,
            names,
            labels,
            rule,
            marked,
            ax,
            style,
            fitline_kwds or {},
        )


class GlobalScatter(Scatter):
    """A global result that has a Moran scatterplot."""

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
    ) -> Axes:
        """Draw the Moran scatterplot.

        Parameters
        ----------
        ax : Axes, optional
        scatter_kwds, fitline_kwds : dict, optional
            For the points and for the fitted line.
        losh_scaling_factor, losh_inference, a
            As in esda: size the points by their local heteroscedasticity.
        influential : bool
            Ring the rows whose Cook's distance is above 4/n, and name the first few.
        """
        losh = losh_scaling_factor, losh_inference, a
        return self._draw_scatter(
            None, None, ax, scatter_kwds, fitline_kwds, losh, influential
        )

    def plot(self, ax: Axes | None = None, **kwargs: Any) -> Axes:
        """Draw the Moran scatterplot; see `plot_scatter`."""
        return self.plot_scatter(ax, **kwargs)
