"""The plots of the local forms of Moran's I that have a scatterplot in them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._api.aliases import (
    Axes,
    AxesArray,
    Colormap,
    CRSLike,
    LocationsLike,
    ManyAxes,
    ValuesLike,
)
from .._api.choices import Correction
from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._api.options import few
from .._kernels import Array, Floats, Mask
from ..inputs.neighbors.weights import Weights
from ..inputs.rows import Rows
from ..inputs.values import column
from .labels import ClusterLabels
from .scatter import MoranScatter, ScatterOptions
from .significance import OWN

ESDA_QUADRANTS = np.array([1, 3, 4, 2])
"""esda's numbers for High-High, Low-Low, High-Low and Low-High."""


class LocalScatter:
    """A mixin for a `LocalResult` whose classes are the quadrants."""

    y: Floats
    name: Hashable
    _x: Floats
    _lag: Floats
    _lag_name: Hashable
    _rows: Rows
    _weights: Weights
    _heading: Callable[..., str]
    _class_codes: Callable[..., Array]
    _cluster_labels: Callable[..., ClusterLabels]
    _geometry_to_draw: Callable[..., Any]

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
        >>> table = counties.sa.local_moran("poverty").influence()
        >>> table.join(counties["name"]).nlargest(3, "cooks_distance").round(3)
              leverage  cooks_distance           name
        2377     0.007           0.083  Oglala Lakota
        2392     0.006           0.051        Ziebach
        2334     0.004           0.050        Buffalo
        """
        return self._scatter.influence()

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
        correction: Correction | None = OWN,
        influential: bool = False,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> Axes:
        """Draw the Moran scatterplot, with significant sites in the map's colors.

        With ``crit_value=None`` no site is colored.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.local_moran("poverty", seed=0).plot_scatter()
        >>> ax.get_ylabel()
        'Spatial lag of poverty (z-scores)'
        """
        from ..plotting.canvas import Canvas

        labels = (
            None if crit_value is None else self._cluster_labels(crit_value, correction)
        )
        options = ScatterOptions(
            scatter_kwds,
            fitline_kwds,
            losh_scaling_factor,
            a,
            influential,
        )
        return self._scatter.draw(labels, Canvas(ax, title, figsize), options)

    @explained(ON_A_RESULT)
    def plot_combination(
        self,
        gdf: LocationsLike | None = None,
        attribute: Hashable | None = None,
        crit_value: float = OWN,
        region_column: Hashable | None = None,
        mask: ValuesLike | Hashable | None = None,
        mask_color: str = "#636363",
        quadrant: int | None = None,
        legend: bool = True,
        scheme: str = "Quantiles",
        cmap: Colormap | str = "YlGnBu",
        figsize: tuple[float, float] = (15, 4),
        scatter_kwds: dict[str, Any] | None = None,
        fitline_kwds: dict[str, Any] | None = None,
        legend_kwds: dict[str, Any] | None = None,
        losh_scaling_factor: float = False,
        losh_inference: str | None = None,
        a: float = 2,
        *,
        correction: Correction | None = OWN,
        ax: ManyAxes | None = None,
        title: str | None = None,
        crs: CRSLike | None = None,
    ) -> AxesArray:
        """Draw the scatterplot, the cluster map and a choropleth side by side.

        In a figure that is taller than wide, they are stacked.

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
        ndarray of Axes
            The three panels.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> axes = counties.sa.local_moran("poverty", seed=0).plot_combination()
        >>> [ax.get_title() for ax in axes[1:]]
        ['Local Moran of poverty', 'poverty']
        """
        from ..plotting.canvas import Canvas
        from ..plotting.choropleth import choropleth_classes
        from ..plotting.combination import Highlight, three_axes
        from ..plotting.labels import cluster_classes, draw_labels
        from ..plotting.maps import MapOptions, draw_map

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

        axes = three_axes(Canvas(None, title, figsize), ax)
        labels = self._cluster_labels(crit_value, correction)
        scatter = ScatterOptions(scatter_kwds, fitline_kwds, losh_scaling_factor, a)
        self._scatter.draw(labels, Canvas(axes[0]), scatter)
        options = MapOptions(legend=legend, legend_kwds=legend_kwds, crs=crs)
        heading = self._heading()
        draw_labels(
            cluster_classes, geometry, labels, Canvas(axes[1]), heading, options
        )
        draw_map(
            geometry,
            choropleth_classes(shown, scheme, 5, cmap, None),
            Canvas(axes[2]),
            "" if shown.name is None else shown.name,
            options,
        )
        points = self._rows.expand(np.column_stack([self._x, self._lag]))
        highlight = Highlight(outlined, mask_color, faded, quadrant)
        highlight.on_scatter(axes[0], points)
        for panel in axes[1:]:
            highlight.on_map(panel, geometry, crs)
        return axes

    def _rows_in_region(
        self,
        gdf: LocationsLike | None,
        region_column: Hashable,
        mask: ValuesLike | Hashable,
    ) -> Mask:
        if region_column is None:
            return np.zeros(self._rows.total, bool)
        regions = self._rows.arrange(column(gdf, region_column)).astype(str)
        inside = regions.isin(np.array(mask, ndmin=1).astype(str)).to_numpy()
        if not inside.any():
            raise ValueError(
                f"No row of {region_column!r} has a value in mask={mask!r}. Its values "
                f"are {few(regions.drop_duplicates().to_numpy())}."
            )
        return inside

    def _rows_outside(self, quadrant: int | None) -> Mask:
        if quadrant is None:
            return np.zeros(self._rows.total, bool)
        if quadrant not in (1, 2, 3, 4):
            raise ValueError(f"quadrant must be 1, 2, 3 or 4; got {quadrant!r}.")
        return self._rows.expand(ESDA_QUADRANTS[self._class_codes()] != quadrant, True)
