"""The three panels of `LocalMoran.plot_combination`, and what they highlight."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
from matplotlib.patches import Rectangle

from .._runtime import Array
from ._canvas import unbroken


def three_axes(axes: Any, size: tuple[float, float]) -> Array:
    """The given three Axes, or a row of new ones."""
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(1, 3, figsize=size, layout="constrained")[1]
        axes[0].spines[["top", "right"]].set_visible(False)
    if np.size(axes) != 3:
        raise ValueError(f"ax must hold three Axes; got {np.size(axes)}.")
    return np.ravel(axes)


def highlight(
    axes: Array,
    geometry: geopandas.GeoSeries,
    points: Array,
    outlined: Array,
    color: str,
    faded: Array,
    quadrant: int | None,
) -> None:
    """Outline some rows and fade others, in the scatterplot and on both maps."""
    if quadrant is not None:
        scatter = axes[0]
        x = scatter.get_xlim()[quadrant in (1, 4)]
        y = scatter.get_ylim()[quadrant in (1, 2)]
        scatter.add_artist(Rectangle((0, 0), x, y, color="#f0f0f0", zorder=-1))
    if outlined.any():
        axes[0].scatter(*points[outlined].T, s=110, color=color, alpha=0.5, zorder=0)
    shown = ~(geometry.isna() | geometry.is_empty).to_numpy()
    shapes, outlined, faded = unbroken(geometry[shown]), outlined[shown], faded[shown]
    for ax in axes[1:]:
        if faded.any():
            shapes[faded].plot(ax=ax, color="white", alpha=0.7, linewidth=0)
        if outlined.any():
            shapes[outlined].plot(
                ax=ax, facecolor="none", edgecolor=color, linewidth=1.5
            )
