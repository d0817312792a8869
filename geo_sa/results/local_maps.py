"""The maps of a local result: of its labels, of its p-values, and for the web."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from .._api.aliases import (
    Axes,
    Colormap,
    ColorType,
    CRSLike,
    LocationsLike,
    Map,
)
from .._api.choices import Correction
from .._api.glossary import ON_A_MAP, ON_A_RESULT
from .._api.keywords import explained
from ..inputs.values import column
from .clusters import ClusterResult
from .labels import ClusterLabels
from .significance import OWN


class LocalMaps(ClusterResult):
    """A result that draws a label for each input row."""

    @abstractmethod
    def _frame(self, labels: ClusterLabels) -> pd.DataFrame:
        """The table of the test, which the tooltips show."""

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot(
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: CRSLike | None = None,
        scale_bar: bool = False,
        legend: bool = True,
        legend_kwds: dict[str, Any] | None = None,
        colors: Mapping[str, ColorType] | None = None,
        cmap: Colormap | str | None = None,
        clusters: bool | int = False,
        **style: Any,
    ) -> Axes:
        """Draw the cluster map: each significant site in the color of its label.

        A result of ``hot_spots`` shows 90, 95 and 99% confidence, unless `crit_value` is given.
        One of ``multiscale_hot_spots`` shades each spot by the narrowest scale that shows it.

        Returns
        -------
        Axes
            The map.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.local_moran("poverty", seed=0).plot()
        >>> for text in ax.get_legend().get_texts():
        ...     print(text.get_text())
        High-High (581)
        Low-Low (689)
        High-Low (35)
        Low-High (34)
        Insignificant (1,766)
        """
        from ..plotting.canvas import Canvas
        from ..plotting.labels import cluster_classes, draw_labels
        from ..plotting.maps import MapOptions

        geometry = self._geometry_to_draw(gdf)
        labels, mapped = self._outlined_and_mapped(crit_value, correction)
        outlined = self._outlined(geometry, labels, clusters)
        return draw_labels(
            cluster_classes,
            geometry,
            mapped,
            Canvas(ax, title, figsize),
            self._heading(),
            MapOptions(
                scale_bar, legend, legend_kwds, style, crs, colors, cmap, outlined
            ),
        )

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot_significance(
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: CRSLike | None = None,
        scale_bar: bool = False,
        legend: bool = True,
        legend_kwds: dict[str, Any] | None = None,
        colors: Mapping[str, ColorType] | None = None,
        cmap: Colormap | str | None = None,
        clusters: bool | int = False,
        **style: Any,
    ) -> Axes:
        """Draw the significance map: the p-values of the significant sites, by powers of ten.

        Returns
        -------
        Axes
            The map.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.local_moran("poverty", seed=0).plot_significance()
        >>> for text in ax.get_legend().get_texts():
        ...     print(text.get_text())
        p ≤ 0.05 (558)
        p ≤ 0.01 (456)
        p ≤ 0.001 (325)
        Insignificant (1,766)
        """
        from ..plotting.canvas import Canvas
        from ..plotting.labels import draw_labels, significance_classes
        from ..plotting.maps import MapOptions

        geometry = self._geometry_to_draw(gdf)
        labels = self._cluster_labels(crit_value, correction)
        outlined = self._outlined(geometry, labels, clusters)
        return draw_labels(
            significance_classes,
            geometry,
            labels,
            Canvas(ax, title, figsize),
            self._heading(),
            MapOptions(
                scale_bar, legend, legend_kwds, style, crs, colors, cmap, outlined
            ),
        )

    @explained(ON_A_RESULT, ON_A_MAP)
    def explore(
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        tooltip: bool | Hashable | Sequence[Hashable] = True,
        title: str | None = None,
        legend: bool = True,
        colors: Mapping[str, ColorType] | None = None,
        cmap: Colormap | str | None = None,
        clusters: bool | int = False,
        **options: Any,
    ) -> Map:
        """Make an interactive cluster map, with a tooltip for each site. Needs folium.

        Parameters
        ----------
        tooltip : bool, name or list of names
            It shows the analyzed value and the test. Name columns of `gdf` to add them.
        **options
            Keywords of `GeoDataFrame.explore`, such as ``tiles`` and ``m``.

        Returns
        -------
        folium.Map
            A notebook shows it, and its ``save`` writes a web page.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> georgia = counties[counties["fips"].str.startswith("13")]
        >>> georgia.sa.local_moran("poverty", seed=0).explore(georgia, tooltip="name")
        <folium.folium.Map object at ...>
        """
        from ..plotting.interactive import explore_classes, outline_last_layer
        from ..plotting.labels import cluster_classes, read_map_style

        geometry = self._geometry_to_draw(gdf)
        labels, mapped = self._outlined_and_mapped(crit_value, correction)
        chart = explore_classes(
            geometry,
            cluster_classes(mapped, colors, cmap),
            self._heading() if title is None else title,
            self._tooltip_data(gdf, tooltip),
            self._frame(mapped),
            legend,
            read_map_style(options) | {"tooltip": tooltip is not False},
        )
        outlined = self._outlined(geometry, labels, clusters)
        return outline_last_layer(chart, geometry, outlined)

    def _tooltip_data(self, gdf: LocationsLike | None, tooltip: Any) -> dict[Any, Any]:
        """The columns that were asked for, and then the analyzed values."""
        wanted = [] if isinstance(tooltip, bool) else tooltip
        is_name = isinstance(wanted, str) or (
            isinstance(wanted, tuple) and wanted in getattr(gdf, "columns", ())
        )
        wanted = [wanted] if is_name else list(wanted)
        analyzed = {
            f"value {number + 1}" if name is None else name: self._rows.expand(values)
            for number, (name, values) in enumerate(self._analyzed)
        }
        shown = (*analyzed, "statistic", "z", "p_sim", "label")
        data = {}
        for name in wanted:
            if name in shown and name not in getattr(gdf, "columns", ()):
                continue
            if not isinstance(gdf, pd.DataFrame):
                raise ValueError(
                    f"To show {name!r} in the tooltip, pass the gdf that holds it, as "
                    f"in result.explore(gdf, tooltip={name!r})."
                )
            data[name] = self._rows.arrange(column(gdf, name))
        return data | {
            name: each for name, each in analyzed.items() if name not in data
        }
