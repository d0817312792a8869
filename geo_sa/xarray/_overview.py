"""A raster's labels as a picture of bounded size, with the counts of all its cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import geopandas
import numpy as np

from .._kernels import Floats, Integers, spans
from ..inference.corrections import at_most
from ..inputs.geometry.crs import planar_unit
from ..inputs.grids.axes import Axis, filled_in
from ..inputs.grids.grid import Grid
from ..plotting.labels import POWERS
from ..plotting.raster import Image
from ..results.labels import ClusterLabels
from ._reading.ground import on_the_ground
from ._reading.mapping import rotation_of
from ._reading.raster import Template

MOST_PIXELS = 2000
"""Along a side. A larger raster shows every second, third, ... cell, as do small multiples."""

_MOST_QUADS = 700  # the same for a curved grid, whose cells are drawn one by one
_LEVELS = np.array([1.0, *POWERS])
_LABELS = 20  # more than any statistic has


class _Sample(NamedTuple):
    """What one pass finds in a frame."""

    groups: Integers  # of the cells on some rows and columns
    counts: Integers  # of all the cells in each group
    cutoff: float


def overviews(
    frames: Sequence[ClusterLabels], grid: Grid, template: Template
) -> list[tuple[Image | geopandas.GeoSeries, ClusterLabels]]:
    """For each frame: what to draw on, and its labels. One pass, in memory or lazy.

    The cells of an image fall into groups, by their label and the power of ten of their
    p-value. The labels that come back are those of the groups.
    """
    if grid.scattered:
        return [_of_stations(labels, grid) for labels in _computed(frames)]
    if len(grid.shape) != 2:
        raise ValueError(
            "Only a 2-D raster can be drawn. Slice result.codes() instead."
        )
    coordinates, names, crs, _ = on_the_ground(
        grid, template, rotation_of(template.like)
    )
    if crs is not None and crs.is_projected:
        names = tuple(f"{name} ({planar_unit(crs)})" for name in names)
    is_curved = any(each.size not in each.shape for each in coordinates)
    most = (_MOST_QUADS if is_curved else MOST_PIXELS) // math.isqrt(len(frames))
    places = [_shown_places(axis, most) for axis in grid.axes]
    sources = [axis.find(each) for axis, each in zip(grid.axes, places, strict=True)]
    read = [np.unique(each[each >= 0]) for each in sources]
    shown = np.ix_(*map(np.searchsorted, read, sources))
    is_cell = np.outer(*(each >= 0 for each in sources))
    x = _at_places(coordinates[0], grid, places, is_longitude=grid.spherical)
    y = _at_places(coordinates[1], grid, places, is_longitude=False)

    def of_frame(labels: ClusterLabels, sample: _Sample) -> tuple[Image, ClusterLabels]:
        codes = np.arange(len(sample.counts)) % _LABELS
        is_drawn = (codes != labels.names.index("Undefined")) & (sample.counts > 0)
        occurring = np.flatnonzero(is_drawn)
        groups = sample.groups[shown]
        mask = is_drawn[groups] & is_cell
        image = Image(mask, np.searchsorted(occurring, groups[mask]), x, y, names, crs)
        return image, labels._replace(
            p=np.minimum(_LEVELS[occurring // _LABELS], sample.cutoff),
            cutoffs=sample.cutoff,
            codes=codes[occurring],
            copies=sample.counts[occurring],
        )

    return list(map(of_frame, frames, _samples(frames, read)))


def _is_lazy(frames: Sequence[ClusterLabels]) -> bool:
    return not isinstance(frames[0].codes, np.ndarray)


def _computed(frames: Sequence[ClusterLabels]) -> Sequence[ClusterLabels]:
    if not _is_lazy(frames):
        return frames
    import dask

    return dask.compute(*frames)


def _of_stations(
    labels: ClusterLabels, grid: Grid
) -> tuple[geopandas.GeoSeries, ClusterLabels]:
    rows = np.flatnonzero(labels.codes != labels.names.index("Undefined"))
    return grid.stations().iloc[rows], labels._replace(
        p=labels.p[rows], cutoffs=labels.cutoff, codes=labels.codes[rows]
    )


def _groups(codes: Integers, p: Floats) -> Integers:
    groups = codes.astype(np.uint8)
    for level in POWERS:
        groups += at_most(p, level) * np.uint8(_LABELS)
    return groups


def _count(groups: Integers) -> Integers:
    """Row by row, since bincount widens what it counts."""
    size = _LABELS * len(_LEVELS)
    return np.sum([np.bincount(row, minlength=size) for row in groups], axis=0)


def _samples(
    frames: Sequence[ClusterLabels], read: list[Integers]
) -> Sequence[_Sample]:
    """Frames that share a chunk share its computation."""
    if not _is_lazy(frames):
        return [
            _joined([_look_at_block(x.codes, x.p, *read)], 1, x.cutoffs) for x in frames
        ]
    import dask

    return dask.compute(*(_lazy_sample(labels, read) for labels in frames))


def _lazy_sample(labels: ClusterLabels, read: list[Integers]) -> Any:
    import dask

    codes = labels.codes.to_delayed(optimize_graph=False)
    p = labels.p.to_delayed(optimize_graph=False)
    lines = []
    for wanted, sizes in zip(read, labels.codes.chunks, strict=True):
        edges = np.cumsum((0, *sizes))
        parts = np.split(wanted, np.searchsorted(wanted, edges[1:-1]))
        lines.append(list(map(np.subtract, parts, edges)))
    look = dask.delayed(_look_at_block)
    tasks = [
        look(codes[row, column], p[row, column], lines[0][row], lines[1][column])
        for row, column in np.ndindex(codes.shape)
    ]
    cutoff = labels.cutoffs
    if dask.is_dask_collection(cutoff):
        cutoff = cutoff.to_delayed(optimize_graph=False).item()
    return dask.delayed(_joined)(tasks, codes.shape[1], cutoff)


def _look_at_block(
    codes: Integers, p: Floats, rows: Integers, columns: Integers
) -> tuple[Integers, Integers]:
    groups = _groups(codes, p)
    return groups[np.ix_(rows, columns)], _count(groups)


def _joined(
    blocks: list[tuple[Integers, Integers]], across: int, cutoff: Any
) -> _Sample:
    """From what `_look_at_block` found, in rows of so many blocks."""
    samples = [sample for sample, _ in blocks]
    return _Sample(
        np.block([samples[row] for row in spans(len(samples), across)]),
        np.sum([counts for _, counts in blocks], axis=0),
        np.asarray(cutoff).item(),
    )


def _shown_places(axis: Axis, most: int) -> Integers:
    step = -(-axis.extent // most)
    return axis.places.min() + np.arange(step // 2, axis.extent, step)


def _at_places(
    coordinate: Floats, grid: Grid, places: list[Integers], is_longitude: bool
) -> Floats:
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


def _unbroken(longitudes: Floats) -> Floats:
    """Without a jump at the seam, and around Greenwich from below 0."""
    unwrapped = np.unwrap(longitudes, period=360, axis=0)
    return unwrapped - 360 * (unwrapped.max() > 360) * (unwrapped.min() > 180)
