"""A raster's labels as a picture of bounded size, with the counts of all its cells."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import pyproj

from .._kernels import Array
from ..inference.corrections import at_most
from ..inputs.grids.axes import Axis, filled_in
from ..inputs.grids.grid import Grid
from ..plotting.labels import POWERS
from ..plotting.raster import Image
from ..results.labels import ClusterLabels
from ._reading.layout import crs_of, lies_along, rotation_of
from ._reading.raster import Template

MOST_PIXELS = 2000
"""Along a side. A larger raster shows every second, third, ... cell."""

_MOST_QUADS = 700  # the same for a curved grid, whose cells are drawn one by one
_LEVELS = np.array([1.0, *POWERS])
_LABELS = 20  # more than any statistic has


def overview(
    labels: ClusterLabels, grid: Grid, template: Template
) -> tuple[Image | geopandas.GeoSeries, ClusterLabels]:
    """What to draw on, and its labels. One pass over a frame, in memory or lazy.

    The cells of an image fall into groups, by their label and the power of ten of their
    p-value. The labels that come back are those of the groups.
    """
    if len(grid.shape) != 2 and not grid.scattered:
        raise ValueError(
            "Only a 2-D raster can be drawn. Slice result.codes() instead."
        )
    undefined = labels.names.index("Undefined")
    if grid.scattered:
        codes = np.asarray(labels.codes)
        rows = np.flatnonzero(codes != undefined)
        return grid.stations().iloc[rows], labels._replace(
            p=np.asarray(labels.p)[rows],
            cutoffs=np.asarray(labels.cutoffs).item(),
            codes=codes[rows],
        )
    coordinates, names, crs = _ground(grid, template)
    is_curved = any(each.size not in each.shape for each in coordinates)
    places = [
        _shown_places(axis, _MOST_QUADS if is_curved else MOST_PIXELS)
        for axis in grid.axes
    ]
    sources = [axis.find(each) for axis, each in zip(grid.axes, places, strict=True)]
    read = [np.unique(each[each >= 0]) for each in sources]
    sample, copies, cutoff = _look(labels.codes, labels.p, labels.cutoffs, read)

    groups = sample[np.ix_(*map(np.searchsorted, read, sources))]
    mask = (groups % _LABELS != undefined) & np.outer(*(each >= 0 for each in sources))
    x = _at_places(coordinates[0], grid, places, is_longitude=grid.spherical)
    y = _at_places(coordinates[1], grid, places, is_longitude=False)
    occurring = np.flatnonzero(copies * (np.arange(len(copies)) % _LABELS != undefined))
    image = Image(mask, np.searchsorted(occurring, groups[mask]), x, y, names, crs)
    return image, labels._replace(
        p=np.minimum(_LEVELS[occurring // _LABELS], cutoff),
        cutoffs=cutoff,
        codes=occurring % _LABELS,
        copies=copies[occurring],
    )


def _groups(codes: Array, p: Array) -> Array:
    groups = codes.astype(np.uint8)
    for level in POWERS:
        groups += at_most(p, level) * np.uint8(_LABELS)
    return groups


def _count(groups: Array) -> Array:
    """Row by row, since bincount widens what it counts."""
    size = _LABELS * len(_LEVELS)
    return np.sum([np.bincount(row, minlength=size) for row in groups], axis=0)


def _look(
    codes: Any, p: Any, cutoff: Any, read: list[Array]
) -> tuple[Array, Array, float]:
    """The groups on some rows and columns, the count of each group, and the cut-off."""
    if isinstance(codes, np.ndarray):
        groups = _groups(codes, p)
        return groups[np.ix_(*read)], _count(groups), np.asarray(cutoff).item()
    import dask

    lazy = codes.map_blocks(_groups, p, dtype=np.uint8)
    blocks = lazy.to_delayed(optimize_graph=False)
    lines = []
    for wanted, sizes in zip(read, lazy.chunks, strict=True):
        edges = np.cumsum((0, *sizes))
        parts = np.split(wanted, np.searchsorted(wanted, edges[1:-1]))
        lines.append(list(map(np.subtract, parts, edges)))
    tasks = [
        dask.delayed(_look_at_block)(block, lines[0][row], lines[1][column])
        for (row, column), block in np.ndenumerate(blocks)
    ]
    if dask.is_dask_collection(cutoff):
        cutoff = cutoff.to_delayed(optimize_graph=False).item()
    found, cutoff = dask.compute(tasks, cutoff)
    samples = [sample for sample, _ in found]
    across = blocks.shape[1]
    sample = np.block(
        [samples[low : low + across] for low in range(0, len(samples), across)]
    )
    return (
        sample,
        np.sum([counts for _, counts in found], axis=0),
        np.asarray(cutoff).item(),
    )


def _look_at_block(groups: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    return groups[np.ix_(rows, columns)], _count(groups)


def _shown_places(axis: Axis, most: int) -> Array:
    step = -(-axis.extent // most)
    return axis.places.min() + np.arange(step // 2, axis.extent, step)


def _ground(grid: Grid, template: Template) -> tuple[tuple[Array, ...], Any, Any]:
    """The x and y of the cells, what to call them, and their CRS."""
    if grid.spherical:
        return grid.coordinates, ("Longitude", "Latitude"), pyproj.CRS(4326)
    crs = crs_of(template.like)
    if grid.ground is not None:
        return grid.ground, ("x", "y"), crs
    order = slice(
        None, None, 1 if lies_along(template.like[template.space[0]], "x") else -1
    )
    x, y = grid.coordinates[order]
    has_coordinates = set(template.space) & set(template.like.coords)
    if has_coordinates or (rotation := rotation_of(template.like)) is None:
        planar = crs if has_coordinates else None
        return (x, y), tuple(map(str, template.space[order])), planar
    rows = rotation[:3], rotation[3:]
    placed = tuple(a * (x + 0.5) + b * (y + 0.5) + c for a, b, c in rows)
    return placed, ("x", "y"), crs


def _at_places(
    coordinate: Array, grid: Grid, places: list[Array], is_longitude: bool
) -> Array:
    """A coordinate at some places, in their order on the ground and on through any gap."""
    for number, (axis, wanted) in enumerate(zip(grid.axes, places, strict=True)):
        if coordinate.shape[number] == 1:
            continue
        lines = np.moveaxis(coordinate, number, 0)[axis.order]
        if not np.isfinite(lines).all():
            lines = np.apply_along_axis(filled_in, 0, lines)
        if is_longitude:
            lines = _unbroken(lines)
        rank = np.interp(wanted, axis.places[axis.order], np.arange(len(lines)))
        before = lines[np.floor(rank).astype(int)]
        after = lines[np.ceil(rank).astype(int)]
        coordinate = np.moveaxis(
            before + (rank % 1)[:, None] * (after - before), 0, number
        )
    return coordinate


def _unbroken(longitudes: Array) -> Array:
    """Without a jump at the seam, and around Greenwich from below 0."""
    unwrapped = np.unwrap(longitudes, period=360, axis=0)
    return unwrapped - 360 * (unwrapped.max() > 360) * (unwrapped.min() > 180)
