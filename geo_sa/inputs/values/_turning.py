"""From tiles of rows to blocks of columns, in bounded memory.

A file that lists cell after cell would be read whole for each block of genes. So it is
read once, and each tile is written by columns to a temporary file, where the piece that
a block needs is contiguous.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._api.aliases import SparseMatrix
from ..._kernels import Array, Floats, Integers, tracked
from ..neighbors.weights import index_type

BLOCK = 64_000_000
"""The bytes of a tile or a block. About five are held at once."""

_MOSTLY_ZEROS = 0.25  # filled: a dense tile with less is written as a sparse one


def runs(edges: Integers, size: int) -> list[slice]:
    """Take consecutive intervals, at least one at a time, that span at most `size`."""
    found = []
    first = 0
    while first < len(edges) - 1:
        reach = int(np.searchsorted(edges, edges[first] + size, "right")) - 1
        found.append(slice(first, max(reach, first + 1)))
        first = found[-1].stop
    return found


def merged(
    pieces: Iterable[Array | SparseMatrix], axis: int
) -> Iterator[Array | SparseMatrix]:
    """Join consecutive small matrices along an axis, as far as they fit in a block."""
    waiting: list[Array | SparseMatrix] = []
    held = 0
    for piece in pieces:
        size = _entry_bytes(piece) * piece.size  # of a sparse one, the stored entries
        if waiting and held + size > BLOCK:
            yield _joined(waiting, axis)
            held = 0
        waiting.append(piece)
        held += size
        if held > BLOCK:  # one large chunk, which must not wait beside the next
            yield _joined(waiting, axis)
            held = 0
    if waiting:
        yield _joined(waiting, axis)


def _entry_bytes(matrix: Any) -> int:
    place = matrix.indices.itemsize if sparse.issparse(matrix) else 0
    return matrix.dtype.itemsize + place


def _joined(waiting: list[Array | SparseMatrix], axis: int) -> Array | SparseMatrix:
    """Empty the list, so that the pieces are freed before their union is used."""
    pieces = waiting.copy()
    waiting.clear()
    if len(pieces) == 1:
        return pieces[0]
    if not any(map(sparse.issparse, pieces)):
        return np.concatenate(pieces, axis)
    if axis == 0:
        return sparse.vstack(list(map(sparse.csr_array, pieces)), "csr")
    return sparse.hstack(list(map(sparse.csc_array, pieces)), "csc")


def column_blocks(
    tiles: Iterable[Array | SparseMatrix],
) -> Iterator[Array | SparseMatrix]:
    """From left to right, the blocks of columns of the matrix that these rows make up."""
    rest = merged(tiles, 0)
    leading = [next(rest)]
    if (second := next(rest, None)) is None:
        yield leading.pop()
        return
    leading.append(second)
    del second
    sizes = np.zeros(leading[0].shape[1], np.int64)
    with tempfile.TemporaryFile(prefix="geo_sa") as file:
        unwritten = chain((leading.pop(0) for _ in range(2)), rest)
        written = [_write(file, tile, sizes) for tile in unwritten]
        for columns in tracked(runs(np.append(0, sizes.cumsum()), BLOCK), "blocks"):
            yield _joined([tile.read(columns) for tile in written], 0)


class _FileArray(NamedTuple):
    """A flat array in a file. It is read and not mapped, so its pages are not ours."""

    file: IO[bytes]
    offset: int
    dtype: np.dtype

    @classmethod
    def write(cls, file: IO[bytes], values: Array) -> _FileArray:
        offset = file.tell()
        try:
            file.write(values.data)
            file.flush()
        except OSError as error:
            error.add_note(
                f"screen keeps a copy of the matrix in {tempfile.gettempdir()} while it "
                "runs. Set TMPDIR to a folder with more room, or store the matrix as CSC."
            )
            raise
        return cls(file, offset, values.dtype)

    def read(self, start: int, stop: int) -> Array:
        self.file.seek(self.offset + int(start) * self.dtype.itemsize)
        size = int(stop - start) * self.dtype.itemsize
        return np.frombuffer(self.file.read(size), self.dtype)


class _DenseTile(NamedTuple):
    height: int
    values: _FileArray

    def read(self, columns: slice) -> Floats:
        flat = self.values.read(columns.start * self.height, columns.stop * self.height)
        return np.ascontiguousarray(flat.reshape(-1, self.height).T)


class _SparseTile(NamedTuple):
    height: int
    data: _FileArray
    indices: _FileArray
    indptr: _FileArray

    def read(self, columns: slice) -> sparse.csr_array:
        starts = self.indptr.read(columns.start, columns.stop + 1)
        entries = starts[0], starts[-1]
        parts = self.data.read(*entries), self.indices.read(*entries)
        shape = self.height, len(starts) - 1
        return sparse.csc_array((*parts, starts - starts[0]), shape).tocsr()


def _write(file: IO[bytes], tile: Any, sizes: Integers) -> _DenseTile | _SparseTile:
    """Append a tile by columns, and add the bytes of each column to `sizes`."""
    height = tile.shape[0]
    if not sparse.issparse(tile):
        filled = tile != 0
        if np.count_nonzero(filled) > _MOSTLY_ZEROS * tile.size:
            sizes += _entry_bytes(tile) * height
            return _DenseTile(height, _FileArray.write(file, tile.ravel("F")))
        places: Array = np.flatnonzero(filled).astype(index_type(tile.size))
        ends = np.divmod(places, tile.shape[1])
        tile = sparse.coo_array((tile[ends], ends), tile.shape)
    tile = tile.tocsc()
    sizes += _entry_bytes(tile) * np.diff(tile.indptr).astype(np.int64)
    parts = tile.data, tile.indices, tile.indptr
    return _SparseTile(height, *(_FileArray.write(file, part) for part in parts))
