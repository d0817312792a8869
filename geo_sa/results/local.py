"""What all local results share: their maps."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._api.warnings import warn
from .._kernels import Array
from ..inputs.sample import geometry_for
from ..inputs.values import column
from .base import Result
from .labels import Labeled
from .significance import OWN

if TYPE_CHECKING:
    import folium
    from matplotlib.axes import Axes

ON_A_MAP = """
colors : dict, optional
    A color for any label, as in ``{"Insignificant": "white"}``.
cmap : colormap, optional
    Spread over the kinds of cluster, in place of GeoDa's colors.
**style
    Keywords such as ``edgecolor``, ``linewidth``, ``markersize`` and ``alpha``, which
    is the opacity.
"""

_FAINTEST = 0.1  # an alpha up to this is more likely meant as a level of significance


def read_map_style(style: dict[str, Any]) -> dict[str, Any]:
    """Drop esda's `categorical`, and catch an `alpha` that is meant for the test."""
    alpha = style.get("alpha")
    if isinstance(alpha, int | float) and 0 < alpha <= _FAINTEST:
        warn(
            f"alpha={alpha:g} is the opacity of the map, which is now nearly blank.",
            f"For the level of significance, pass crit_value={alpha:g}.",
        )
    return {name: value for name, value in style.items() if name != "categorical"}


class LocalResult(Labeled):
    """A statistic for each site, which can be mapped."""

    def _geometry_to_draw(self, gdf: Any) -> Any:
        """The shapes to draw on."""
        from matplotlib.axes import Axes

        if isinstance(gdf, numbers.Real):
            raise TypeError(
                f"The first argument is the shapes to draw, but got {gdf!r}. For the "
                f"level of significance, pass crit_value={gdf!r}."
            )
        if isinstance(gdf, Axes):
            raise TypeError(
                "The first argument is the shapes to draw, but got Axes. To draw on "
                "them, pass ax=ax."
            )
        if isinstance(gdf, str):
            raise TypeError(
                f"The first argument is the shapes to draw, but got the text {gdf!r}. "
                "Pass it by name, as in title='...' or correction='fdr'."
            )
        return geometry_for(gdf, self._locations, self._rows)

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot(
        self,
        gdf: Any = None,
        crit_value: float = OWN,
        *,
        correction: str | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: Any = None,
        scale_bar: bool = False,
        legend: bool = True,
        legend_kwds: dict[str, Any] | None = None,
        colors: dict[str, Any] | None = None,
        cmap: Any = None,
        **style: Any,
    ) -> Axes:
        """Draw the cluster map: each significant site in the color of its label."""
        from ..plotting.canvas import Canvas
        from ..plotting.clusters import verdict_classes
        from ..plotting.maps import MapOptions, draw_map

        surface = self._geometry_to_draw(gdf)
        verdict = self._judge(crit_value, correction)
        classes = verdict_classes(verdict, colors, cmap)
        options = MapOptions(scale_bar, legend, legend_kwds, read_map_style(style), crs)
        return draw_map(
            surface, classes, Canvas(ax, title, figsize), self._heading(), options
        )

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot_significance(
        self,
        gdf: Any = None,
        crit_value: float = OWN,
        *,
        correction: str | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: Any = None,
        scale_bar: bool = False,
        legend: bool = True,
        legend_kwds: dict[str, Any] | None = None,
        colors: dict[str, Any] | None = None,
        cmap: Any = None,
        **style: Any,
    ) -> Axes:
        """Map the p-values of the significant sites, by powers of ten."""
        from ..plotting.canvas import Canvas
        from ..plotting.clusters import significance_classes
        from ..plotting.maps import MapOptions, draw_map

        surface = self._geometry_to_draw(gdf)
        verdict = self._judge(crit_value, correction)
        classes = significance_classes(verdict, colors, cmap)
        options = MapOptions(scale_bar, legend, legend_kwds, read_map_style(style), crs)
        return draw_map(
            surface, classes, Canvas(ax, title, figsize), self._heading(), options
        )

    @explained(ON_A_RESULT, ON_A_MAP)
    def explore(
        self,
        gdf: Any = None,
        crit_value: float = OWN,
        *,
        correction: str | None = OWN,
        tooltip: Any = True,
        title: str | None = None,
        legend: bool = True,
        colors: dict[str, Any] | None = None,
        cmap: Any = None,
        **options: Any,
    ) -> folium.Map:
        """Make an interactive cluster map, with a tooltip for each site. Needs folium.

        Parameters
        ----------
        tooltip : bool, name or list of names
            It shows the analyzed value and the test. Name columns of `gdf` to add them.
        **options
            Keywords of `GeoDataFrame.explore`, such as ``tiles`` and ``m``.
        """
        from ..plotting.clusters import cluster_classes
        from ..plotting.interactive import explore_classes

        geometry = self._geometry_to_draw(gdf)
        verdict = self._judge(crit_value, correction)
        caption = f"{self._heading() if title is None else title}\n{verdict.caption}"
        classes = cluster_classes(verdict.codes, verdict.names, caption, colors, cmap)
        options = read_map_style(options) | {"tooltip": tooltip is not False}
        data = self._tooltip_data(gdf, tooltip)
        return explore_classes(
            geometry, classes, data, self._frame(verdict), legend, options
        )

    def _tooltip_data(self, gdf: Any, tooltip: Any) -> dict[Any, Any]:
        """The columns that were asked for, and then the analyzed values."""
        wanted = [] if isinstance(tooltip, bool) else tooltip
        wanted = [wanted] if isinstance(wanted, str) else list(wanted)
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

    @explained()
    def plot_simulation(
        self,
        site: Any,
        ax: Axes | None = None,
        legend: bool = True,
        fitline_kwds: dict[str, Any] | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw what chance gives at one site, as a histogram, beside its observed value.

        Parameters
        ----------
        **style
            matplotlib's keywords for the histogram.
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

    def _reference(self, site: Any) -> tuple[Array, Array | None]:
        """What chance gives at a site, with the chance of each value if they differ."""
        return self.site_simulations(site), None
