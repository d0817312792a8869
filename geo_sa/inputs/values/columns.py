"""A matrix with a row for each place and a column for each variable, never copied whole."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._kernels import Array, jit, spans
from ..neighbors.weights import as_index
from .matrices import Frames, read_axis, read_frames

_PART = 8_000_000  # values
_MOST_IN_A_PART = 256  # columns


@dataclass(frozen=True)
class Columns:
    """The matrix is dense, masked, CSR or CSC."""

    matrix: Any
    names: pd.Index
    index: pd.Index | None  # the labels of the places

    def __len__(self) -> int:
        return len(self.names)

    @property
    def rows(self) -> int:
        """The number of places."""
        return self.matrix.shape[0]

    def parts(self, chosen: Array) -> Iterator[tuple[Array, Columns]]:
        """Some of the columns, with their positions, as few at a time as fit when dense."""
        for span in spans(len(chosen), min(_PART // self.rows, _MOST_IN_A_PART)):
            part = chosen[span]
            yield part, Columns(self.matrix[:, part], self.names[part], self.index)

    def dense(self) -> Array:
        """Floats, with NaN for a missing value."""
        return Frames(self.matrix.T).block(slice(None)).T

    def series(self) -> list[Any]:
        """Each column, with its labels if the places have any."""
        return [
            y if self.index is None else pd.Series(y, self.index, name=name)
            for y, name in zip(self.dense().T, self.names, strict=True)
        ]

    def report(self, incomplete: Array, undefined: Array, nan_policy: str) -> None:
        """Warn, once each, of columns with missing values and of those with no result."""
        Frames(self.matrix.T, names=self.names).report(
            incomplete, undefined, nan_policy
        )


def read_columns(matrix: Any, axis: int = 0, names: Any = None) -> Columns:
    """View a matrix whose `axis` runs over the places."""
    own_names = index = None
    if sparse.issparse(matrix) and matrix.ndim == 2 and matrix.dtype.kind in "biuf":
        matrix = _canonical(matrix if read_axis(axis) == 0 else matrix.T)
    else:
        frames = read_frames(matrix, axis)
        matrix = frames.array.T
        own_names, index = frames.names, frames.index
    if 0 in matrix.shape:
        raise ValueError(f"The matrix is empty: its shape is {matrix.shape}.")
    names = own_names if names is None else names
    names = pd.RangeIndex(matrix.shape[1]) if names is None else names
    if len(names) != matrix.shape[1]:
        raise ValueError(
            f"Got {len(names):,} names for {matrix.shape[1]:,} variables. Check axis, "
            "which is the one that runs over the places."
        )
    return Columns(matrix, as_index(names), index)


def _canonical(matrix: Any) -> Any:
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
def _is_canonical(starts: Array, indices: Array, seen: Array) -> bool:
    """Unlike scipy's test, this lets the entries of a line come in any order."""
    for line in range(len(starts) - 1):
        if not 0 <= starts[line] <= starts[line + 1] <= len(indices):
            return False
        for index in indices[starts[line] : starts[line + 1]]:
            if not 0 <= index < len(seen) or seen[index] == line:
                return False
            seen[index] = line
    return True
