"""Weights as one CSR array, with their transformations."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import Graph, W
from ..._api.no_result import NoResult
from ..._api.options import choice, counted
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Integers, Mask
from ..._numerics.centering import rescale
from ...storage import stored_as
from ...storage.migrations import with_transformation
from ..rows import Rows
from ..values import labels_of

NEAREST = "To give every row neighbors, pass w=gdf.sa.weights('knn')."

_LARGEST = 1e120

TRANSFORMATIONS = {
    "r": "row-standardized",
    "b": "binary",
    "d": "doubly standardized",
    "v": "variance-stabilized",
    "o": "unstandardized",
}


def index_type(count: int) -> type:
    """The narrowest integer that can number so many links."""
    return np.int32 if count < 2**31 else np.int64


def as_index(ids: Iterable[Hashable]) -> pd.Index:
    """Read a sequence of ids. Most are 0 to n − 1, which pandas is slow to notice."""
    if isinstance(ids, pd.Index):
        return ids
    if isinstance(ids, list) and ids == list(range(len(ids))):
        return pd.RangeIndex(len(ids))
    return pd.Index(ids, tupleize_cols=False)


@stored_as("weights", with_transformation)
@dataclass(frozen=True)
class Weights:
    """Weights with no stored zeros. The arrays are our own, and never written to."""

    matrix: sparse.csr_array
    name: str
    labels: Any = None  # a sequence of ids, or None if rows have only positions
    legacy: bool = False  # whether they came from a W
    advice: str = NEAREST  # what to do about rows with no neighbor
    near_miss: bool = False  # whether some of those all but touch another shape
    id_column: str | None = None  # where a file says that its ids come from
    transformation: str = "o"  # libpysal's letter for the one that `name` tells of

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_transformation(state))  # as 0.1.0 may have pickled it

    def __len__(self) -> int:
        return self.matrix.shape[0]

    @cached_property
    def index(self) -> pd.Index | None:
        """The ids of the rows."""
        return None if self.labels is None else as_index(self.labels)

    @cached_property
    def cardinalities(self) -> Integers:
        """The number of neighbors in each row."""
        return np.diff(self.matrix.indptr)

    @property
    def cardinalities_without_self(self) -> Integers:
        """The same, without the row itself."""
        return self.cardinalities - (self.matrix.diagonal() != 0)

    @cached_property
    def row_sums(self) -> Floats:
        """Σ_j w_ij."""
        return self.by_row(np.add, self.matrix.data)

    @property
    def absolute(self) -> Weights:
        """|w_ij|, which bounds what rounding can do to a sum."""
        data = self.matrix.data
        return self.with_data(np.abs(data)) if data.min() < 0 else self

    @cached_property
    def equal_weight_rows(self) -> Mask:
        """Whether all of a row's weights are equal."""
        data = self.matrix.data
        changes = data[1:] != data[:-1]
        starts = self.matrix.indptr[1:-1]
        changes[starts[(starts > 0) & (starts < len(data))] - 1] = False
        if not changes.any():
            return np.ones(len(self), bool)
        return self.by_row(np.add, np.append(changes, False).astype(np.int32)) == 0

    def by_row(self, operation: np.ufunc, per_link: Array) -> Array:
        """Reduce one value per link over each row; 0 for an empty row."""
        reduced = np.zeros(len(self), per_link.dtype)
        linked = self.cardinalities > 0
        reduced[linked] = operation.reduceat(per_link, self.matrix.indptr[:-1][linked])
        return reduced

    def name_rows(self, chosen: Mask) -> str:
        """List the first few of the rows that a mask chooses."""
        return labels_of(self.index, np.flatnonzero(chosen))

    def with_data(self, data: Floats) -> Weights:
        """The same links, with other weights."""
        parts = data, self.matrix.indices, self.matrix.indptr
        return replace(self, matrix=sparse.csr_array(parts, self.matrix.shape))

    def take(self, rows: Integers | None) -> Weights:
        """The weights among the given rows, in the given order; all for None."""
        if rows is None:
            return self
        matrix = self.matrix[rows][:, rows]
        matrix.sort_indices()
        labels = rows if self.index is None else self.index[rows]
        return replace(self, matrix=matrix, labels=labels)

    def expand(self, rows: Rows) -> Weights:
        """The inverse of `take`: a row for every input row, empty if it was not kept."""
        if rows.kept is None:
            return replace(self, labels=rows.index)
        links = self.matrix.tocoo()
        ends = rows.kept[links.row], rows.kept[links.col]
        return replace(
            self,
            matrix=sparse.csr_array((links.data, ends), (rows.total,) * 2),
            labels=rows.index,
        )

    @property
    def row_standardized(self) -> bool:
        """Whether every row with a link sums to 1."""
        return bool(np.allclose(self.row_sums[self.cardinalities > 0], 1))

    def without_diagonal(self, *, quietly: bool = False) -> Weights:
        """Drop self-weights, and insist that some link remains."""
        weights = self
        if (diagonal := self.matrix.diagonal()).any():
            if not quietly:
                warn(
                    "Dropped the self-weights of "
                    f"{counted(np.count_nonzero(diagonal), 'row')} "
                    f"({self.name_rows(diagonal != 0)}).",
                    "This statistic compares a site only with others. To count the "
                    "site itself, use local_g with star=True.",
                )
            matrix = self.matrix - sparse.diags_array(diagonal, format="csr")
            weights = replace(self, matrix=matrix)
        if weights.matrix.nnz == 0:
            raise NoResult(
                f"The weights link no two rows that have values. {self.advice}",
                len(self),
            )
        return weights

    def transformed(self, transformation: str) -> Weights:
        """Apply one of libpysal's transformations, by its lowercase letter."""
        data = self.matrix.data
        if transformation == "o":
            return self
        if transformation == "b":
            return self.with_data(np.ones(len(data)))
        if transformation == "d":
            return self.with_data(data / data.sum())
        if transformation == "v":
            data = rescale(data)[0]
            data = data / np.repeat(
                np.sqrt(self.by_row(np.add, data**2)), self.cardinalities
            )
            return self.with_data(data * (len(self) / data.sum()))
        if (void := (self.row_sums <= 0) & (self.cardinalities > 0)).any():
            raise ValueError(
                f"The weights of rows {self.name_rows(void)} sum to zero or less, so "
                "they cannot be row-standardized. Use weights that are not negative, "
                "or pass transformation='o' to take them as they are."
            )
        divisor = np.repeat(self.row_sums, self.cardinalities)
        return self.with_data(np.divide(data, divisor, out=divisor))

    def standardized(self, transformation: str) -> Weights:
        """Transform, and say so in the name."""
        name = f"{self.name}, {TRANSFORMATIONS[transformation]}"
        return replace(
            self.transformed(transformation), name=name, transformation=transformation
        )

    def within_range(self) -> Weights:
        """Refuse weights whose powers in a variance would overflow or vanish."""
        largest = max(self.matrix.data.max(), -self.matrix.data.min())
        if not 1 / _LARGEST < largest < _LARGEST:
            raise ValueError(
                f"The largest weight is {largest:.2g}, which is too far from 1 to compute "
                "with. Divide the weights by it, or row-standardize them."
            )
        return self

    def to_libpysal(self) -> W | Graph:
        """A new `W` if the weights came from one, and otherwise a `Graph`."""
        from libpysal import graph, weights

        index = self.index
        if index is None or not index.is_unique or isinstance(index, pd.MultiIndex):
            index = pd.RangeIndex(len(self))
        letter = self.transformation.upper()
        if self.legacy:
            matrix = sparse.csr_matrix(self.matrix, copy=True)
            legacy = weights.WSP(matrix, index.tolist()).to_W(silence_warnings=True)
            legacy.transform = letter  # applying one again changes nothing
            return legacy
        # A Graph lists an island as its own neighbor, with weight 0.
        matrix = self.matrix
        if not matrix.has_sorted_indices:
            matrix = matrix.sorted_indices()
        rows = np.arange(len(self), dtype=matrix.indices.dtype)
        focal = np.repeat(rows, np.maximum(self.cardinalities, 1))
        islands = rows[self.cardinalities == 0]
        if len(islands):
            neighbor = np.insert(matrix.indices, matrix.indptr[islands], islands)
            data = np.insert(matrix.data, matrix.indptr[islands], 0.0)
        else:
            neighbor, data = matrix.indices.copy(), matrix.data.astype(np.float64)
        # Graph.sparse takes its rows and columns from these levels, not from the ids.
        pairs = pd.MultiIndex(
            [index, index], [focal, neighbor], names=["focal", "neighbor"]
        )
        return graph.Graph(
            pd.Series(data, pairs, name="weight", copy=False), letter, is_sorted=True
        )


def read_transformation(transformation: str, name: str = "transformation") -> str:
    """Check the letter of a transformation."""
    return choice(name, transformation, TRANSFORMATIONS)


def binary_links(ends: tuple[Integers, Integers], n: int) -> sparse.csr_array:
    """Ones from each first end to its second, in order, however often a link is listed."""
    matrix = sparse.csr_array((np.ones(len(ends[0])), ends), (n, n))
    matrix.sum_duplicates()  # scipy 1.13 leaves them, and the columns unsorted
    matrix.data[:] = 1
    return matrix
