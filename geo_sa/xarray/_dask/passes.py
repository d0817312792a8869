"""Passes over the tiles of a Dask array, and the merging of what they find.

The first pass keeps the thin borders of each chunk. A later one reads its own chunk again
and takes its halo from those, so memory holds a few chunks and no more. A chunk may hold
several frames, so every result is a list with an entry for each.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask.array
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from numpy.typing import DTypeLike

from ..._kernels import Array
from ...stats.rasters.plan import Plan
from ...stats.rasters.tiles import Block, Line, Tile, lay_out
from .rereading import Reader, readers

Index = tuple[int, ...]

_MERGED = 8  # results at a time


class Passes:
    """A growing graph. A step has a task for each chunk, or for each chunk of frames."""

    def __init__(self, values: dask.array.Array, plan: Plan) -> None:
        self._values = values
        self._token = tokenize(values, plan)
        self._readers, self._graph = readers(values)
        self._leading = values.ndim - len(plan.grid.shape)
        edges = [np.cumsum((0, *sizes)) for sizes in values.chunks[self._leading :]]
        self._positions = [
            [np.arange(*ends) for ends in itertools.pairwise(each)] for each in edges
        ]
        self._lines = [
            [plan.lines(axis, slice(*ends)) for ends in itertools.pairwise(each)]
            for axis, each in enumerate(edges)
        ]
        # Along each axis: the chunks that each chunk's halo lies in, and all such lines.
        self._sources = []
        self._borders = []
        for lines, own, each in zip(self._lines, self._positions, edges, strict=True):
            wanted = [line.sources[line.sources >= 0] for line in lines]
            self._sources.append(
                [
                    np.unique(np.searchsorted(each, x, "right") - 1).tolist()
                    for x in wanted
                ]
            )
            self._borders.append(
                np.unique(np.concatenate(list(map(np.setdiff1d, wanted, own))))
            )

    def _name(self, step: str) -> str:
        return f"{step}-{self._token}"

    def _add(self, step: str, index: Index, function: Any, *needs: Any) -> None:
        self._graph[self._name(step), *index] = (function, *needs)

    def _of_chunk(
        self, index: Index, by_axis: Sequence[Sequence[Any]]
    ) -> tuple[Any, ...]:
        return tuple(map(operator.getitem, by_axis, index[self._leading :]))

    def on_chunks(self, step: str, work: Callable[[Array], Any]) -> None:
        """Work on each chunk, if it needs nothing of the others."""
        for index, reader in self._readers.items():
            self._add(step, index, partial(_only_pass, reader, work), *reader.needs)

    def first(self, step: str, look: Callable[[Block], Any]) -> None:
        """Look at the own cells of each frame of each chunk, and keep the borders."""
        for index, reader in self._readers.items():
            positions = self._of_chunk(index, self._positions)
            borders = tuple(map(np.intersect1d, positions, self._borders))
            read = partial(_first_pass, reader, positions, borders, look)
            self._add("read", index, read, *reader.needs)
            for place, name in enumerate((step, "borders")):
                self._add(
                    name,
                    index,
                    operator.itemgetter(place),
                    (self._name("read"), *index),
                )

    def again(self, step: str, work: Callable[..., Any], *of_frames: str) -> None:
        """Call ``work(frames, tiles, *results)``, with the shape of the chunk's frames."""
        for index, reader in self._readers.items():
            frames = index[: self._leading]
            around = itertools.product(*self._of_chunk(index, self._sources))
            borders = [(self._name("borders"), *frames, *other) for other in around]
            results = [(self._name(name), *frames) for name in of_frames]
            positions = self._of_chunk(index, self._positions)
            read = partial(
                _later_pass, reader, positions, self._of_chunk(index, self._lines), work
            )
            self._add(step, index, read, borders, results, *reader.needs)

    def merge(self, step: str, of_chunks: str, merged: Callable[[Any], Any]) -> None:
        """Merge the results of all the tiles of each frame, a few at a time."""
        tiles = list(np.ndindex(self._values.numblocks[self._leading :]))
        for frames in self._frame_chunks():
            keys = [(self._name(of_chunks), *frames, *tile) for tile in tiles]
            for depth in itertools.count():
                if len(keys) <= _MERGED:
                    break
                groups = [
                    keys[low : low + _MERGED] for low in range(0, len(keys), _MERGED)
                ]
                keys = [
                    (self._name(f"{step}-part"), *frames, depth, number)
                    for number in range(len(groups))
                ]
                for key, group in zip(keys, groups, strict=True):
                    self._graph[key] = (partial(_merge_frames, merged), group)
            self._add(step, frames, partial(_merge_frames, merged), keys)

    def then(self, step: str, function: Callable[..., Any], *of_frames: str) -> None:
        """Apply a function to merged results, frame by frame."""
        self.together(step, partial(_each_frame, function), *of_frames)

    def together(
        self, step: str, function: Callable[..., list[Any]], *of_frames: str
    ) -> None:
        """The same for a function that takes and gives lists, over a chunk's frames."""
        for frames in self._frame_chunks():
            results = [(self._name(name), *frames) for name in of_frames]
            self._add(step, frames, function, *results)

    def across(self, step: str, function: Callable[[Any], Any], of_frames: str) -> None:
        """Make one result of the merged results of all a chunk's frames."""
        for frames in self._frame_chunks():
            self._add(
                step,
                frames,
                partial(_each_frame, function),
                [(self._name(of_frames), *frames)],
            )

    def _frame_chunks(self) -> list[Index]:
        return list(np.ndindex(self._values.numblocks[: self._leading]))

    def array(
        self,
        step: str,
        part: str,
        pick: Callable[..., Array],
        chunks: Any,
        dtype: DTypeLike,
    ) -> dask.array.Array:
        """A Dask array of ``pick(result, shape)``. Extra axes must have one chunk."""
        name = self._name(f"{step}-{part}")
        by_frame = (self._name(step), *(0,) * self._leading) in self._graph
        tasks: dict[Any, Any] = {}
        for index in np.ndindex(*map(len, chunks)):
            source = (
                self._name(step),
                *(index[: self._leading] if by_frame else index),
            )
            shape = tuple(map(operator.getitem, chunks, index))
            tasks[name, *index] = (partial(pick, shape=shape), source)
        base = self._name(step)
        graph = HighLevelGraph(
            {base: self._graph, name: tasks}, {base: set(), name: {base}}
        )
        return dask.array.Array(
            graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype)
        )


def _only_pass(reader: Reader, work: Callable[[Array], Any], *needed: Any) -> Any:
    return work(reader(*needed))


def _first_pass(
    reader: Reader,
    positions: Any,
    borders: Any,
    look: Callable[[Block], Any],
    *needed: Any,
) -> tuple[list[Any], list[Block]]:
    block = reader(*needed)
    leading = block.ndim - len(positions)
    found = [
        look(Block(block[frame], positions))
        for frame in np.ndindex(block.shape[:leading])
    ]
    kept = [
        Block(
            block.take(lines - positions[axis][0], leading + axis),
            (*positions[:axis], lines, *positions[axis + 1 :]),
        )
        for axis, lines in enumerate(borders)
        if len(lines)
    ]
    return found, kept


def _later_pass(
    reader: Reader,
    positions: Any,
    lines: tuple[Line, ...],
    work: Callable[..., Any],
    borders: list[list[Block]],
    results: list[Any],
    *needed: Any,
) -> Any:
    parts = [Block(reader(*needed), positions), *itertools.chain(*borders)]
    padded = lay_out(parts, lines)
    del parts
    frames = padded.shape[: -len(lines)]
    return work(
        frames, [Tile(padded[frame], lines) for frame in np.ndindex(frames)], *results
    )


def _merge_frames(merged: Callable[[Any], Any], parts: list[list[Any]]) -> list[Any]:
    return [merged(frame) for frame in zip(*parts, strict=True)]


def _each_frame(function: Callable[..., Any], *results: list[Any]) -> list[Any]:
    return list(map(function, *results))
