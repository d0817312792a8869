"""Outlines and numbers for the clusters of a map."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from .._kernels import Floats
from ..inputs.geometry.outlines import SHELL, Outlines
from .layout import mark_scale, note_size, room
from .projection import projected_outlines

_MARGIN = 0.01  # of the map's longer side, around a cluster of points or lines


def rings_around(outlines: Outlines, clusters: int) -> list[list[Floats]]:
    """For each of the last shapes: its own rings; or for points and lines, a hull."""
    xy, first_vertex, first_path, roles = outlines
    margin = _MARGIN * np.ptp(xy, axis=0).max()
    shapes = len(first_path) - 1
    found = []
    for shape in range(shapes - clusters, shapes):
        paths = np.arange(first_path[shape], first_path[shape + 1])
        rings = [xy[first_vertex[path] : first_vertex[path + 1]] for path in paths]
        if (roles[paths] < SHELL).any():
            hull = shapely.multipoints(np.vstack(rings)).convex_hull
            rings = [shapely.get_coordinates(hull.buffer(margin))]
        found.append(rings)
    return found


def top_of(rings: list[Floats]) -> Floats:
    """Where a number goes, so that it hides no part of a small cluster."""
    xy = np.vstack(rings)
    highest = xy[xy[:, 1] == xy[:, 1].max()]
    return highest[highest[:, 0].argsort()[len(highest) // 2]]


def outline_clusters(
    ax: Axes,
    geometry: geopandas.GeoSeries,
    clusters: geopandas.GeoDataFrame,
    crs: Any,
) -> None:
    """Outline some shapes on the map of `geometry`, and number them by their index."""
    if len(clusters) == 0:
        return
    # Together, so that both have their seam in the same place.
    outlines = projected_outlines(pd.concat([geometry, clusters.geometry]), crs)[0]
    by_cluster = rings_around(outlines, len(clusters))
    lines = [ring for rings in by_cluster for ring in rings]
    ax.add_collection(
        LineCollection(lines, colors="black", linewidths=mark_scale(ax), zorder=3),
        autolim=False,
    )
    for number, rings in zip(clusters.index, by_cluster, strict=True):
        ax.annotate(
            str(number),
            tuple(top_of(rings)),
            xytext=(0, 1),
            textcoords="offset points",
            ha="center",
            va="bottom",
            fontsize=note_size(room(ax)[0]),
            fontweight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )
