"""The sums of Moran's I and Geary's C for every column of a matrix, in one pass.

The pass checks nothing. A missing value or an extreme magnitude shows in a column's sums.
"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import QUICK, Array, Floats, Integers, Job, jit_sums, prefetch, spans
from ...inference.links import UpperTriangle
from ...inputs.values import float_type
from ...inputs.values.matrices import Variables

_TASKS = 16  # fixed, so that sums round alike on any number of cores
_WIDEST = 512  # dense columns at a time, whose sums stay in the cache
_COPIED = 4_000_000  # values at a time, where the layout or the type needs a copy
_SAMPLED = 64  # rows that tell the middle of a dense column
_AHEAD = 6  # links, by which the loading of a row leads its use


class ColumnSums(NamedTuple):
    """Of d, which is a column less some value near its middle."""

    sizes: Floats  # Σ |d|
    by_degree: Floats  # Σ degree · d
    squares_by_degree: Floats  # Σ degree · d²
    firsts: Floats  # Σ d
    squares: Floats
    cubes: Floats
    fourths: Floats
    fifths: Floats
    sixths: Floats
    products: Floats  # Σ w_ij d_i d_j


_OF_SITES = len(ColumnSums._fields) - 1


def column_spans(matrix: Any, size: int = _COPIED) -> list[slice]:
    """Runs of columns that each hold about so many values."""
    stored = matrix.nnz if sparse.issparse(matrix) else matrix.size
    return spans(matrix.shape[1], size * matrix.shape[1] // max(stored, 1))


def column_sums(matrix: Any, links: UpperTriangle, n_jobs: int | None) -> ColumnSums:
    """Sum over the sites of a dense, CSR or CSC matrix. Only small parts are copied."""
    kernel = _sparse_columns if sparse.issparse(matrix) else _dense_columns
    n = len(links.sites)
    with Job("columns", n_jobs, quick=matrix.size < QUICK) as job:
        if _is_by_row(matrix):
            tasks = spans(n, -(-n // _TASKS))
            parts = job.map(partial(kernel, matrix, links), tasks)
            with np.errstate(all="ignore"):  # infinite values may cancel
                return ColumnSums(*np.sum(parts, axis=0))

        def of_part(columns: slice) -> Floats:
            return kernel(_by_row(matrix[:, columns]), links, slice(0, n))

        size = min(_COPIED, max(matrix.size // 4, QUICK))
        return ColumnSums(*np.hstack(job.map(of_part, column_spans(matrix, size))))


def middles_of(matrix: Any, links: UpperTriangle) -> Floats:
    """The value that is taken from each column. A sparse one keeps its zeros."""
    if sparse.issparse(matrix):
        return np.zeros(matrix.shape[1])
    rows = matrix[links.sites[:: len(links.sites) // _SAMPLED + 1]]
    some = np.sort(rows if _is_by_row(rows) else _by_row(rows), axis=0)
    return some[len(some) // 2].astype(np.float64)


def _is_by_row(matrix: Any) -> bool:
    """Whether a kernel can read the matrix as it is."""
    if sparse.issparse(matrix):
        return matrix.format == "csr" and matrix.dtype.char not in "?eg"
    return (
        not isinstance(matrix, np.ma.MaskedArray)
        and matrix.dtype == float_type(matrix.dtype)
        and matrix.flags.c_contiguous
        and matrix.flags.aligned
    )


def _by_row(matrix: Any) -> Any:
    if sparse.issparse(matrix):
        return matrix.tocsr().astype(float_type(matrix.dtype), copy=False)
    return Variables(matrix).block()


def _dense_columns(matrix: Floats, links: UpperTriangle, sites: slice) -> Floats:
    middles = middles_of(matrix, links)
    values = np.asarray(matrix).view()
    values.flags.writeable = False  # as a memory map is, to share its kernel
    parts = []
    for columns in spans(matrix.shape[1], _WIDEST):
        out = np.zeros((_OF_SITES + 3, columns.stop - columns.start))
        _dense_sums(
            values, columns.start, middles[columns], links, sites.start, sites.stop, out
        )
        parts.append(out[:-2])
    return np.hstack(parts)


def _sparse_columns(matrix: Any, links: UpperTriangle, sites: slice) -> Floats:
    by_column = np.zeros((matrix.shape[1], _OF_SITES))
    products, spread = np.zeros((2, matrix.shape[1]))
    rows = matrix.indptr, matrix.indices, matrix.data
    _sparse_sums(*rows, links, sites.start, sites.stop, spread, by_column, products)
    return np.vstack([by_column.T, products])


@jit_sums
def _dense_sums(
    matrix: Floats,
    first: int,
    middles: Floats,
    links: UpperTriangle,
    start: int,
    stop: int,
    out: Floats,
) -> None:
    """Visit each site and link once, for a run of columns at a time: O(links) a column.

    The last two rows of `out` are scratch.
    """
    width = len(middles)
    own = out[-1]
    terms = out[-2]
    for rank in range(start, stop):
        row = matrix[links.sites[rank], first:]
        for column in range(width):
            own[column] = row[column] - middles[column]
        for column in range(width):
            out[0, column] += abs(own[column])
            terms[column] = own[column]
        degree = links.degrees[rank]
        for column in range(width):
            out[1, column] += degree * own[column]
            out[2, column] += degree * own[column] * own[column]
        for sums in out[3:_OF_SITES]:
            for column in range(width):
                sums[column] += terms[column]
                terms[column] *= own[column]
        products = out[_OF_SITES]
        for link in range(links.starts[rank], links.starts[rank + 1]):
            other = matrix[links.others[link], first:]
            weight = links.weights[link]
            for column in range(width):
                products[column] += (
                    weight * own[column] * (other[column] - middles[column])
                )


@jit_sums
def _sparse_sums(
    starts: Integers,
    columns: Integers,
    data: Array,
    links: UpperTriangle,
    start: int,
    stop: int,
    spread: Floats,
    out: Floats,
    products: Floats,
) -> None:
    """Spread a site's row out, and run its neighbors' past it: O(entries · links a site)."""
    for rank in range(start, stop):
        site = links.sites[rank]
        first, last = np.uint64(starts[site]), np.uint64(starts[site + 1])
        for entry in range(first, last):
            value = np.float64(data[entry])
            spread[np.uint64(columns[entry])] = value
            sums = out[np.uint64(columns[entry])]
            sums[0] += abs(value)
            sums[1] += links.degrees[rank] * value
            sums[2] += links.degrees[rank] * value * value
            term = value
            for power in range(3, _OF_SITES):
                sums[power] += term
                term *= value
        for link in range(links.starts[rank], links.starts[rank + 1]):
            coming = links.others[min(link + _AHEAD, len(links.others) - 1)]
            for entry in range(starts[coming], starts[coming + 1], 16):
                prefetch(columns, entry)
                prefetch(data, entry)
            other = links.others[link]
            weight = links.weights[link]
            for entry in range(np.uint64(starts[other]), np.uint64(starts[other + 1])):
                column = np.uint64(columns[entry])
                products[column] += weight * data[entry] * spread[column]
        for entry in range(first, last):
            spread[np.uint64(columns[entry])] = 0.0
