"""Many variables over the same sites, read a block at a time and never copied whole."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import SparseMatrix
from ..._api.options import counted, few
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Integers, Mask, jit, spans
from ..neighbors.weights import as_index
from ..rows import read_nan_policy
from .fill_codes import report_fill_codes
from .numeric import float_type, many_variables, one_variable, to_float

_PART = 8_000_000  # values
_MOST_IN_A_PART = 256  # variables
_CUT = 32_000_000  # values that are copied from scattered rows at a time


@dataclass(frozen=True)
class Variables:
    """A view of the caller's values, with one variable in each row."""

    array: Any  # dense, masked or sparse; a row may be a whole grid
    single: bool = False
    names: pd.Index | None = None
    index: pd.Index | None = None  # the labels of the locations

    def __len__(self) -> int:
        return self.array.shape[0]

    @property
    def n_sites(self) -> int:
        """The number of values of each variable."""
        return math.prod(self.array.shape[1:])

    @property
    def matrix(self) -> Any:
        """The same values, with one variable in each column."""
        return self.array.T

    def parts(self, chosen: Integers) -> Iterator[tuple[Integers, Variables]]:
        """Some of the variables, with their positions, as few at a time as fit when dense."""
        for span in spans(len(chosen), min(_PART // self.n_sites, _MOST_IN_A_PART)):
            part = chosen[span]
            names = None if self.names is None else self.names[part]
            yield part, replace(self, array=self.matrix[:, part].T, names=names)

    def series(self) -> list[pd.Series | Array]:
        """Each variable, with its name and labels if the sites have any."""
        if self.index is None:
            return list(self.block())
        names = [None] * len(self) if self.names is None else self.names
        return [
            pd.Series(y, self.index, name=name)
            for y, name in zip(self.block(), names, strict=True)
        ]

    def block(self, chosen: slice | Integers = slice(None)) -> Floats:
        """Some variables as read-only contiguous floats, with NaN for a missing value."""
        block = self.array[chosen]
        if sparse.issparse(block):
            block = block.toarray()
        dtype = float_type(block.dtype)
        if isinstance(block, np.ma.MaskedArray):
            block = np.ma.filled(block.astype(dtype), np.nan)
        block = np.ascontiguousarray(block, dtype).reshape(len(block), self.n_sites)
        block.flags.writeable = False  # reshape made this a view of our own
        return block

    def interleaved(self) -> tuple[Array, int] | None:
        """If each location's values lie side by side: their memory, and its stride."""
        array = self.array
        if (
            not isinstance(array, np.ndarray)
            or isinstance(array, np.ma.MaskedArray)
            or not (array.dtype.isnative and array.flags.aligned)
            or array.dtype.char in "?eg"
            or array.strides[0] != array.itemsize
        ):
            return None
        stride = array.strides[-1]
        expected = stride * np.cumprod((1, *array.shape[:1:-1]))[::-1]
        if (
            stride <= 0
            or stride % array.itemsize
            or (expected != array.strides[1:]).any()
        ):
            return None
        stride //= array.itemsize
        length = (self.n_sites - 1) * stride + len(self)
        flat = np.lib.stride_tricks.as_strided(
            array, (length,), (array.itemsize,), writeable=False
        )
        return flat, stride

    def at_sites(self, rows: Integers) -> Iterator[tuple[slice, Variables]]:
        """The values at some rising positions, with no labels, and which variables they are.

        Of a dense matrix, consecutive rows are a view, and others are copied in parts.
        """
        matrix = self.matrix
        run = slice(int(rows[0]), int(rows[-1]) + 1)
        is_run = run.stop - run.start == len(rows)
        parts: Iterable[tuple[slice, Any]]
        if sparse.issparse(matrix):
            whole = _sparse_run(matrix, run) if is_run else matrix[rows]
            parts = [(slice(0, len(self)), whole)]
        elif is_run:
            parts = [(slice(0, len(self)), matrix[run])]
        else:
            widths = spans(len(self), _CUT // len(rows))
            parts = ((span, matrix[rows, span]) for span in widths)
        for span, part in parts:
            names = None if self.names is None else self.names[span]
            yield span, Variables(part.T, names=names)

    def require_finite(self) -> None:
        """Refuse an infinite value, by the name of its variable. For a part that fits."""
        block = self.block()
        for position in np.flatnonzero(np.isinf(block).any(axis=1))[:1]:
            name = None if self.names is None else self.names[[position]].tolist()[0]
            to_float(pd.Series(block[position], self.index), name)

    def report(self, incomplete: Mask, undefined: Mask, nan_policy: str) -> None:
        """Apply `report_variables` to these."""
        report_variables(self.names, incomplete, undefined, nan_policy)


def _sparse_run(matrix: SparseMatrix, run: slice) -> SparseMatrix:
    """Consecutive rows. Most of a CSR matrix shares its arrays, which a slice would copy."""
    if matrix.format != "csr":
        return matrix[run]
    starts = matrix.indptr[run.start : run.stop + 1]
    entries = slice(starts[0], starts[-1])
    parts = matrix.data[entries], matrix.indices[entries], starts - starts[0]
    return sparse.csr_array(parts, (len(starts) - 1, matrix.shape[1]))


def listed(names: pd.Index | None, chosen: Mask) -> str:
    """Count and list the variables that a mask chooses."""
    positions = np.flatnonzero(chosen)
    shown = few(positions if names is None else names[positions])
    return f"{counted(len(positions), 'variable')} ({shown})"


def report_variables(
    names: pd.Index | None, incomplete: Mask, undefined: Mask, nan_policy: str
) -> None:
    """Warn, once each, of variables with missing values and of those with no result."""
    if incomplete.any() and read_nan_policy(nan_policy) != "omit":
        found = f"missing values in {listed(names, incomplete)}"
        if read_nan_policy(nan_policy) == "raise":
            raise ValueError(f"Found {found}. Fill them in, or pass nan_policy='omit'.")
        warn(f"Omitted {found}.", "Pass nan_policy='omit' to do so quietly.")
    if undefined.any():
        warn(
            f"The result is NaN for {listed(names, undefined)}: constant, or with too "
            "few values.",
            "The others are not affected. Leave these out to silence this.",
        )


def read_axis(axis: int) -> int:
    """Check the axis that runs over the locations."""
    if axis not in (0, 1, -1):
        raise ValueError(f"axis must be 0, 1 or -1; got {axis!r}.")
    return axis


def read_variables(
    values: Any, axis: int, grid: tuple[int, ...] | None = None
) -> Variables:
    """View one or many variables, whose `axis` runs over locations, without a copy.

    With the shape of a `grid`, the locations may instead fill the leading axes
    (``axis=0``) or the trailing ones.
    """
    read_axis(axis)
    if isinstance(values, pd.DataFrame):
        table = many_variables(values).data
        if axis == 0:
            report_fill_codes(table, values.columns.tolist())
            return Variables(table.T, False, values.columns, values.index)
        return Variables(table, False, values.index, values.columns)
    if isinstance(values, pd.Series):
        variable = one_variable(values)
        report_fill_codes(variable.data, variable.names)
        return Variables(
            variable.data.T, True, pd.Index(variable.names), variable.index
        )
    if sparse.issparse(values) and values.ndim == 2 and values.dtype.kind in "biuf":
        return Variables(sparse.csr_array(values.T if axis == 0 else values))
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        values = to_float(values)
    if isinstance(values, np.matrix):
        values = values.A
    if values.ndim == 1 or values.shape == grid:
        return Variables(values[None], True)
    variables = np.moveaxis(values, -1, 0) if axis == 0 and values.ndim else values
    if values.ndim != 2 and variables.shape[1:] != grid:
        raise ValueError(
            f"Expected a vector, or a matrix whose axis {axis} runs over locations"
            + ("" if grid is None else f", or grids of shape {grid}")
            + f"; got shape {values.shape}."
        )
    return Variables(variables)


def read_matrix(
    matrix: Any, axis: int = 0, names: Iterable[Hashable] | None = None
) -> Variables:
    """View and name the variables of a matrix. A sparse one stays CSR or CSC, as it came."""
    if sparse.issparse(matrix) and matrix.ndim == 2 and matrix.dtype.kind in "biuf":
        variables = Variables(
            _canonical(matrix if read_axis(axis) == 0 else matrix.T).T
        )
    else:
        variables = read_variables(matrix, axis)
    names = read_names(
        variables.names if names is None else names, variables.matrix.shape
    )
    return replace(variables, single=False, names=names)


def read_names(names: Any, shape: tuple[int, int]) -> pd.Index:
    """Check that a matrix of sites by variables has some, and name each variable."""
    if 0 in shape:
        raise ValueError(f"The matrix is empty: its shape is {shape}.")
    if names is None:
        return pd.RangeIndex(shape[1])
    if len(names) != shape[1]:
        raise ValueError(
            f"Got {len(names):,} names for {shape[1]:,} variables. Check axis, "
            "which is the one that runs over the places."
        )
    return as_index(names)


def _canonical(matrix: SparseMatrix) -> SparseMatrix:
    """CSR or CSC with no entry stored twice. The caller's arrays are shared, if they can be."""
    compressed = sparse.csc_array if matrix.format == "csc" else sparse.csr_array
    matrix = compressed(matrix)
    seen = np.full(matrix.shape[matrix.format == "csr"], -1)
    if not _is_canonical(matrix.indptr, matrix.indices, seen):
        matrix = matrix.copy()
        matrix.check_format()
        matrix.sum_duplicates()
    return matrix


@jit
def _is_canonical(starts: Integers, indices: Integers, seen: Integers) -> bool:
    """Unlike scipy's test, this lets the entries of a line come in any order. O(entries)."""
    for line in range(len(starts) - 1):
        if not 0 <= starts[line] <= starts[line + 1] <= len(indices):
            return False
        for index in indices[starts[line] : starts[line + 1]]:
            if not 0 <= index < len(seen) or seen[index] == line:
                return False
            seen[index] = line
    return True
