"""Tiles of a raster, each with a halo of the cells around it on the ground."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._kernels import Array, Floats, Integers, Mask, spans
from ...inputs.grids.axes import Axis

_PATCH = 131_072  # cells at a time: few enough for the cache, and many for the threads
_WIDEST = 512
_MOST_RUNS = 8  # along an axis: beyond this, picking lines is faster than slicing them

Lines: TypeAlias = slice | Array  # along one axis


class Line(NamedTuple):
    """Along one axis: a tile's lines and those of its halo, in their order on the ground."""

    sources: Integers  # the position of each in the raster, or −1 where there is none
    halo: int
    core: Integers  # for each of the tile's own, its place in `sources` less the halo

    @classmethod
    def around(cls, axis: Axis, own: slice, halo: int) -> Line:
        """Lay out some stored lines. Where those lie apart, each run gets its halo."""
        places = axis.places[own]
        # Not numpy.unique, whose hashing is slow on a long axis.
        near = np.sort(places[:, None] + np.arange(-halo, halo + 1), axis=None)
        wanted = near[np.append(True, near[1:] != near[:-1])]
        return cls(axis.find(wanted), halo, np.searchsorted(wanted, places) - halo)

    @property
    def inner(self) -> Integers:
        """The sources but for the halo at both ends."""
        return self.sources[self.halo : len(self.sources) - self.halo]

    @property
    def is_plain(self) -> bool:
        """Whether `inner` is just the tile's own lines, as they are stored."""
        return np.array_equal(self.core, np.arange(len(self.inner)))


class Patch(NamedTuple):
    """A part of a tile that fits the cache."""

    inner: tuple[slice, ...]  # where it lies among the tile's inner cells
    padded: Floats
    lines: tuple[Line, ...]  # of the whole tile

    def own(self, cells: Mask) -> Mask:
        """Of its true cells, those that are the tile's own and no halo between two runs."""
        own = np.ascontiguousarray(cells)
        for number, (line, span) in enumerate(zip(self.lines, self.inner, strict=True)):
            if len(line.core) < len(line.inner):
                marks = np.isin(np.arange(span.start, span.stop), line.core)
                own = own & marks.reshape(-1, *[1] * (len(self.lines) - 1 - number))
        return own

    def flat_indices(self, shape: tuple[int, ...]) -> Integers:
        """Where each of its cells is in the flattened raster."""
        sources = [
            line.inner[span] for line, span in zip(self.lines, self.inner, strict=True)
        ]
        return np.ravel_multi_index(np.ix_(*sources), shape, "clip")


class Tile(NamedTuple):
    """The floats of one frame, with NaN where there is no cell or no value."""

    padded: Floats
    lines: tuple[Line, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of its inner cells."""
        return tuple(len(line.inner) for line in self.lines)

    def patches(self, frames: int = 1) -> list[Patch]:
        """Cut it up, for so many frames at a time. A patch is several halos wide."""
        sides: list[int] = []
        for axes_left, line in reversed(list(enumerate(self.lines, 1))):
            room = max(_PATCH / frames, _PATCH / 32) / math.prod(sides)
            side = room ** (1 / axes_left) if sides else _WIDEST
            # Along a thin strip, a patch takes all the room that the other axes leave.
            side = max(side, room / math.prod(self.shape[: axes_left - 1]))
            sides.insert(0, min(max(int(side), 8 * line.halo, 1), len(line.inner)))
        patches = []
        for inner in itertools.product(*map(spans, self.shape, sides)):
            outer = [
                slice(span.start, span.stop + 2 * line.halo)
                for span, line in zip(inner, self.lines, strict=True)
            ]
            patches.append(Patch(inner, self.padded[tuple(outer)], self.lines))
        return patches

    def as_stored(self, inner: Array) -> Array:
        """From a value for each inner cell to one for each of the tile's own."""
        for number, line in enumerate(self.lines):
            inner = inner if line.is_plain else inner.take(line.core, number)
        return inner


class Block(NamedTuple):
    """Some of a raster's cells, as stored, with any frames on the leading axes."""

    values: Floats
    positions: Sequence[Integers]  # along each axis of space, rising


def lay_out(parts: Sequence[Block], lines: tuple[Line, ...]) -> Floats:
    """Copy the cells of a tile and its halo from the parts that hold them."""
    first = parts[0].values
    frames = first.shape[: first.ndim - len(lines)]
    padded = np.full(
        (*frames, *(len(line.sources) for line in lines)), np.nan, first.dtype
    )
    for part in parts:
        along = map(_copies, (line.sources for line in lines), part.positions)
        for copies in itertools.product(*along):
            targets, sources = zip(*copies, strict=True)
            padded[..., *_crossed(targets)] = part.values[..., *_crossed(sources)]
    return padded


def _copies(wanted: Integers, held: Integers) -> list[tuple[Lines, Lines]]:
    """Where some of the wanted lines go, and where they are among those that are held."""
    sources = np.minimum(held.searchsorted(wanted), len(held) - 1)
    (targets,) = (held[sources] == wanted).nonzero()
    if len(targets) == 0:
        return []
    sources = sources[targets]
    jumps = (targets[1:] != targets[:-1] + 1) | (sources[1:] != sources[:-1] + 1)
    starts = [0, *jumps.nonzero()[0] + 1]
    if len(starts) > _MOST_RUNS:
        return [(targets, sources)]
    return [
        (_as_slice(targets[start:stop]), _as_slice(sources[start:stop]))
        for start, stop in itertools.pairwise([*starts, len(targets)])
    ]


def _as_slice(run: Integers) -> slice:
    return slice(run[0], run[-1] + 1)


def _crossed(lines: tuple[Lines, ...]) -> tuple[Lines, ...]:
    """An index for the cells on all of some lines."""
    if all(isinstance(each, slice) for each in lines):
        return lines
    return np.ix_(*(np.r_[each] for each in lines))
