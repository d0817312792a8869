"""A matrix that is not in memory: of HDF5, Zarr or Dask, dense or sparse.

None of those libraries is imported. Each chunk is read once, by slices.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import SparseMatrix
from ..._kernels import Array, Integers, tracked
from . import _turning
from .matrices import read_matrix
from .numeric import float_type


def is_lazy(matrix: object) -> bool:
    """Whether this is a matrix that reads or computes its values when it is sliced."""
    if isinstance(matrix, pd.DataFrame) or len(getattr(matrix, "shape", ())) != 2:
        return False
    is_hdf5 = hasattr(matrix, "read_direct")
    is_chunked = getattr(matrix, "chunks", None) is not None
    return is_hdf5 or is_chunked or _compressed_format(matrix) is not None


def _compressed_format(matrix: Any) -> str | None:
    """Of one of anndata's sparse datasets: "csr" or "csc"."""
    return getattr(matrix, "format", None) if hasattr(matrix, "to_memory") else None


def loaded(given: Any) -> Any:
    """What a lazy array or table holds. Anything else is returned as it is."""
    if hasattr(type(given), "to_memory"):
        return given.to_memory()
    if isinstance(getattr(given, "_meta", None), sparse.sparray):
        # Dask 2025.1 can join scipy's sparse matrices, but not its arrays.
        given = given.map_blocks(sparse.csr_matrix, meta=sparse.csr_matrix(given._meta))
    if hasattr(type(given), "compute"):
        return given.compute()
    return given[...] if is_lazy(given) else given


@dataclass(frozen=True)
class LazyMatrix:
    """Sites by variables. `rows` and `columns` choose among the source's, in any order."""

    source: Any
    rows: Integers
    columns: Integers
    transposed: bool = False

    @classmethod
    def whole(cls, source: Any, *, transposed: bool = False) -> LazyMatrix:
        """All of a source. It is `transposed` if its columns are the sites."""
        if np.isnan(source.shape).any():
            raise ValueError(
                "The shape of the Dask array is unknown, as after a filter. Call its "
                "compute_chunk_sizes() first."
            )
        height, width = source.shape[::-1] if transposed else source.shape
        return cls(source, np.arange(height), np.arange(width), transposed)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of sites and of variables."""
        return len(self.rows), len(self.columns)

    def blocks(self) -> Iterator[tuple[Integers, Any]]:
        """Matrices in memory with every site and some variables, and which those are."""
        rows, row_ranks = np.unique(self.rows, return_inverse=True)
        columns, column_ranks = np.unique(self.columns, return_inverse=True)
        is_in_order = np.array_equal(rows, self.rows)
        first = 0
        for block in _turning.merged(self._rising_blocks(rows, columns), 1):
            ranks = column_ranks - first
            first += block.shape[1]
            positions = np.flatnonzero((ranks >= 0) & (ranks < block.shape[1]))
            if not np.array_equal(ranks[positions], np.arange(block.shape[1])):
                block = block[:, ranks[positions]]
            yield positions, block if is_in_order else block[row_ranks]

    def _rising_blocks(self, rows: Integers, columns: Integers) -> Iterator[Any]:
        """Read strips of whole chunks from top to bottom, so that none is read twice."""
        row_edges, column_edges = self._chunk_edges()
        cells = _turning.BLOCK // np.dtype(float_type(self.source.dtype)).itemsize
        strips = _cut(column_edges, cells // row_edges[-1], columns)
        for strip in tracked(strips, "strips"):
            bands = _cut(row_edges, cells // strip.length, rows)
            tiles = (self._tile(band, strip) for band in tracked(bands, "reading"))
            yield from _turning.column_blocks(tiles)

    def _chunk_edges(self) -> list[Integers]:
        """Where the source can be cut at no cost, between sites and between variables."""
        height, width = shape = self.source.shape
        chunks: Any = getattr(self.source, "chunks", None)
        if chunks is None:
            is_by_column = _compressed_format(self.source) == "csc"
            chunks = (height, 1) if is_by_column else (1, width)
        edges = [
            np.append(0, np.cumsum(sizes))
            if np.ndim(sizes)
            else np.append(np.arange(0, length, sizes), length)
            for sizes, length in zip(chunks, shape, strict=True)
        ]
        return edges[::-1] if self.transposed else edges

    def _tile(self, band: _Stretch, strip: _Stretch) -> Array | SparseMatrix:
        """An array of numbers, with NaN for a missing one; or a checked CSR or CSC array."""
        key = band.span, strip.span
        tile = loaded(self.source[key[::-1] if self.transposed else key])
        if hasattr(tile, "to_scipy_sparse"):  # of the package `sparse`
            tile = tile.to_scipy_sparse()
        tile = read_matrix(tile, int(self.transposed)).matrix
        if len(band.chosen) < band.length:
            tile = tile[band.chosen]
        if len(strip.chosen) < strip.length:
            tile = tile[:, strip.chosen]
        tile = tile.astype(float_type(tile.dtype), copy=False)
        return tile if sparse.issparse(tile) else np.ma.filled(tile, np.nan)


class _Stretch(NamedTuple):
    """Consecutive rows or columns of the source, and which of them are wanted."""

    span: slice
    chosen: Integers

    @property
    def length(self) -> int:
        return self.span.stop - self.span.start


def _cut(edges: Integers, size: int, chosen: Integers) -> list[_Stretch]:
    """The runs of chunks that hold any of some rising positions."""
    found = []
    for run in _turning.runs(edges, size):
        start, stop = int(edges[run.start]), int(edges[run.stop])
        first, last = np.searchsorted(chosen, [start, stop])
        if last > first:
            found.append(_Stretch(slice(start, stop), chosen[first:last] - start))
    return found
