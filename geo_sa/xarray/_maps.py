"""The maps of a local result on a raster."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._api.choices import Correction
from .._api.glossary import ON_A_MAP, ON_A_RESULT
from .._api.keywords import explained
from ..results.labels import ClusterLabels, Criterion
from ..results.significance import OWN
from ..stats.rasters.plan import LocalPlan
from ._reading.raster import Template

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class RasterMaps:
    """A mixin of `LocalRaster`."""

    _plan: LocalPlan
    _template: Template
    _names: Any
    _heading: Callable[..., str]
    _one_frame: Callable[..., str]
    _criterion: Callable[..., Criterion]
    _cluster_labels: Callable[..., ClusterLabels]
    _mapped_labels: Callable[..., ClusterLabels]

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot(
        self,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> Axes:
        """Draw the cluster map as an image.

        Beyond 2,000 cells to a side it shows an even sample. The legend counts them all.
        """
        from ..plotting.canvas import Canvas
        from ..plotting.labels import cluster_classes

        labels = self._mapped_labels(crit_value, correction)
        criterion = self._criterion(crit_value, correction)
        canvas = Canvas(ax, title, figsize)
        return self._draw(cluster_classes, labels, criterion, canvas, scale_bar, style)

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot_significance(
        self,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> Axes:
        """Draw the p-values of the significant cells as an image."""
        from ..plotting.canvas import Canvas
        from ..plotting.labels import significance_classes

        criterion = self._criterion(crit_value, correction)
        canvas = Canvas(ax, title, figsize)
        labels = self._cluster_labels(*criterion)
        return self._draw(
            significance_classes, labels, criterion, canvas, scale_bar, style
        )

    def _draw(
        self,
        classify: Any,
        labels: ClusterLabels,
        criterion: Criterion,
        canvas: Any,
        scale_bar: bool,
        style: dict[str, Any],
    ) -> Axes:
        from ..plotting.labels import draw_labels
        from ..plotting.maps import MapOptions
        from ._overview import overview

        if not self._plan.single:
            raise ValueError(f"A map shows one frame. {self._one_frame()}")
        surface, labels = overview(labels, self._plan.grid, self._template)
        if labels.names == self._names:
            # A lazy result learns its cut-off only from that pass.
            labels = labels._replace(rule=criterion.rule(labels.cutoff))
        if style.get("clusters"):
            raise ValueError(
                "clusters outlines shapes, and a raster has none. Leave it out."
            )
        options = MapOptions.from_keywords(style | {"scale_bar": scale_bar})
        return draw_labels(classify, surface, labels, canvas, self._heading(), options)
