"""The maps of a local result on a raster: one frame, or a stack in small multiples."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._api.aliases import Axes, AxesArray, ManyAxes
from .._api.choices import Correction
from .._api.glossary import ON_A_MAP, ON_A_RESULT
from .._api.keywords import explained
from .._api.limits import MOST_PANELS
from .._api.options import few
from .._kernels import Integers
from ..results.labels import ClusterLabels, Criterion
from ..results.significance import OWN, Significance
from ..stats.rasters.plan import LocalPlan
from ._reading.arguments import FrameKeys
from ._reading.raster import Template

_OF_A_STACK = """
frames : list or slice of keys, optional
    For a stack: the coordinates of the frames to draw, such as ``[1990, 2020]``, or
    tuples of them if it has several other dimensions. By default, all.
ncols : int, optional
    For a stack: the number of maps in a row.
ax : Axes, or for a stack an array with one for each map, optional
    By default, on a new figure.
"""


class _Layout(NamedTuple):
    """Which frames the caller wants, and where."""

    frames: FrameKeys
    ncols: int | None
    ax: Any
    title: str | None
    figsize: tuple[float, float] | None


class RasterMaps(Significance):
    """The base of `LocalRaster` that draws it."""

    _plan: LocalPlan
    _template: Template

    @explained(_OF_A_STACK, ON_A_RESULT, ON_A_MAP)
    def plot(
        self,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        frames: FrameKeys = None,
        ncols: int | None = None,
        ax: Axes | ManyAxes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> Axes | AxesArray:
        """Draw the cluster map as an image.

        Beyond 2,000 cells to a side it shows an even sample. The legend counts them all.

        Returns
        -------
        Axes, or an array of Axes
            A stack gets a map for each frame, with one legend, and gives an array.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> ax = price.sa.hot_spots().plot()
        >>> ax.get_title()
        'Getis-Ord Gi* of price'
        """
        from ..plotting.labels import cluster_classes

        return self._draw(
            cluster_classes,
            self._mapped_labels(crit_value, correction),
            self._criterion(crit_value, correction),
            _Layout(frames, ncols, ax, title, figsize),
            style | {"scale_bar": scale_bar},
        )

    @explained(_OF_A_STACK, ON_A_RESULT, ON_A_MAP)
    def plot_significance(
        self,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        frames: FrameKeys = None,
        ncols: int | None = None,
        ax: Axes | ManyAxes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> Axes | AxesArray:
        """Draw the significance map: the smaller a cell's p-value, the darker its green.

        Returns
        -------
        Axes, or an array of Axes
            A stack gets a map for each frame, with one legend, and gives an array.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> ax = price.sa.hot_spots().plot_significance()
        >>> ax.get_title()
        'Significance: Getis-Ord Gi* of price'
        """
        from ..plotting.labels import significance_classes

        return self._draw(
            significance_classes,
            self._cluster_labels(crit_value, correction),
            self._criterion(crit_value, correction),
            _Layout(frames, ncols, ax, title, figsize),
            style | {"scale_bar": scale_bar},
        )

    def _draw(
        self,
        classify: Any,
        labels: ClusterLabels,
        criterion: Criterion,
        layout: _Layout,
        style: dict[str, Any],
    ) -> Axes | AxesArray:
        from ..plotting.labels import draw_labels
        from ..plotting.maps import MapOptions

        if style.get("clusters"):
            raise ValueError(
                "clusters outlines shapes, and a raster has none. Leave it out."
            )
        options = MapOptions.from_keywords(style)._replace(clusters=None)
        lay_out = self._one_map if self._plan.single else self._small_multiples
        surface, labels, canvas = lay_out(labels, layout)
        if labels.names == self._names and np.ptp(labels.cutoffs) == 0:
            # A lazy result learns its cut-off only from that pass.
            labels = labels._replace(rule=criterion.rule(labels.cutoff))
        return draw_labels(classify, surface, labels, canvas, self._heading(), options)

    def _one_map(
        self, labels: ClusterLabels, layout: _Layout
    ) -> tuple[Any, ClusterLabels, Any]:
        from ..plotting.canvas import Canvas
        from ._overview import overviews

        if layout.frames is not None or layout.ncols is not None:
            raise ValueError(
                "frames and ncols are for a stack, and this is one frame. Leave them out."
            )
        canvas = Canvas(layout.ax, layout.title, layout.figsize)
        ((surface, labels),) = overviews([labels], self._plan.grid, self._template)
        return surface, labels, canvas

    def _small_multiples(
        self, labels: ClusterLabels, layout: _Layout
    ) -> tuple[Any, ClusterLabels, Any]:
        from ..plotting.panels import Panels
        from ._overview import overviews

        keys = self._template.frame_keys()
        chosen = _chosen(keys, layout.frames)
        frames = [
            labels._replace(
                p=labels.p[at], cutoffs=labels.cutoffs[at], codes=labels.codes[at]
            )
            for at in zip(
                *np.unravel_index(chosen, self._template.frame_shape), strict=True
            )
        ]
        surfaces, parts = zip(
            *overviews(frames, self._plan.grid, self._template), strict=True
        )
        sizes = [len(part.codes) for part in parts]
        panels = Panels(
            list(zip(_titles(keys[chosen]), sizes, strict=True)),
            layout.ax,
            layout.title,
            layout.figsize,
            layout.ncols,
        )
        surface = pd.concat(surfaces) if self._plan.grid.scattered else surfaces
        return surface, _end_to_end(parts), panels


def _chosen(keys: pd.Index, wanted: Any) -> Integers:
    """The numbers of the frames to draw."""
    chosen = np.arange(len(keys))
    if isinstance(wanted, slice):
        wanted = keys[keys.slice_indexer(wanted.start, wanted.stop, wanted.step)]
    if wanted is not None:
        is_one = not pd.api.types.is_list_like(wanted) or (
            keys.nlevels > 1 and isinstance(wanted, tuple) and np.isscalar(wanted[0])
        )
        listed = [wanted] if is_one else list(getattr(wanted, "values", wanted))
        chosen = keys.get_indexer_for(listed)
        if (chosen < 0).any() or len(chosen) == 0:
            raise KeyError(f"frames must be among {few(keys, 12)}; got {wanted!r}.")
    if len(chosen) > MOST_PANELS:
        raise ValueError(
            f"{len(chosen):,} maps are too many for one figure. Choose at most "
            f"{MOST_PANELS}, with frames=[...]."
        )
    return chosen


def _titles(keys: pd.Index) -> list[str]:
    """A date or a name speaks for itself. A number follows its dimension, as in "band 2"."""
    levels = []
    for number, dim in enumerate(keys.names):
        level = keys.get_level_values(number)
        texts = level.astype(str)
        levels.append(f"{dim} " + texts if level.dtype.kind in "iuf" else texts)
    return list(map(", ".join, zip(*levels, strict=True)))


def _end_to_end(parts: tuple[ClusterLabels, ...]) -> ClusterLabels:
    """The labels of several frames, whose cut-offs may differ."""
    has_copies = parts[0].copies is not None
    return parts[0]._replace(
        p=np.concatenate([part.p for part in parts]),
        cutoffs=np.array([part.cutoff for part in parts]),
        codes=np.concatenate([part.codes for part in parts]),
        copies=np.concatenate([x.copies for x in parts]) if has_copies else None,
    )
