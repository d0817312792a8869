"""A libpysal `W` or `Graph`, or a sparse matrix, becomes one checked CSR array."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._runtime import Array
from .._warnings import warn
from ..storage import stored_as, stored_by
from .options import choice, counted, few
from .rows import Rows

TRANSFORMATIONS = {
    "r": "row-standardized",
    "b": "binary",
    "d": "doubly standardized",
    "v": "variance-stabilized",
    "o": "unstandardized",
}


@stored_as("weights")
@dataclass(frozen=True)
class Weights:
    """Weights with no stored zeros. The arrays are our own, and never written to."""

    matrix: sparse.csr_array
    name: str
    labels: Any = None  # a sequence of ids, or None if rows have only positions
    legacy: bool = False  # whether they came from a W

    def __len__(self) -> int:
        return self.matrix.shape[0]

    @cached_property
    def index(self) -> pd.Index | None:
        """The ids of the rows."""
        if self.labels is None or isinstance(self.labels, pd.Index):
            return self.labels
        return pd.Index(self.labels, tupleize_cols=False)

    @cached_property
    def counts(self) -> Array:
        """The number of neighbors in each row."""
        return np.diff(self.matrix.indptr)

    @cached_property
    def row_sums(self) -> Array:
        """Σ_j w_ij."""
        return self.by_row(np.add, self.matrix.data)

    @cached_property
    def even_rows(self) -> Array:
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
        linked = self.counts > 0
        reduced[linked] = operation.reduceat(per_link, self.matrix.indptr[:-1][linked])
        return reduced

    def with_data(self, data: Array) -> Weights:
        """The same links, with other weights."""
        parts = data, self.matrix.indices, self.matrix.indptr
        return replace(self, matrix=sparse.csr_array(parts, self.matrix.shape))

    def take(self, rows: Array | None) -> Weights:
        """The weights among the given rows, in the given order; all for None."""
        if rows is None:
            return self
        matrix = self.matrix[rows][:, rows]
        matrix.sort_indices()
        labels = rows if self.index is None else self.index[rows]
        return replace(self, matrix=matrix, labels=labels)

    def spread(self, rows: Rows) -> Weights:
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
        return bool(np.allclose(self.row_sums[self.counts > 0], 1))

    def without_diagonal(self, *, quietly: bool = False) -> Weights:
        """Drop self-weights, and insist that some link remains."""
        weights = self
        if (diagonal := self.matrix.diagonal()).any():
            if not quietly:
                warn(
                    "Dropped the self-weights of "
                    f"{counted(np.count_nonzero(diagonal), 'row')}: "
                    "a site is not its own neighbor in this statistic."
                )
            matrix = self.matrix - sparse.diags_array(diagonal, format="csr")
            weights = replace(self, matrix=matrix)
        if weights.matrix.nnz == 0:
            raise ValueError(
                "The weights link no two rows that have values. Use a wider distance, "
                "or nearest neighbors."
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
            data = data / np.repeat(np.sqrt(self.by_row(np.add, data**2)), self.counts)
            return self.with_data(data * (len(self) / data.sum()))
        if ((self.row_sums <= 0) & (self.counts > 0)).any():
            raise ValueError(
                "Some rows of the weights sum to zero or less, so they cannot be "
                "row-standardized. Use weights that are not negative."
            )
        divisor = np.repeat(self.row_sums, self.counts)
        return self.with_data(np.divide(data, divisor, out=divisor))

    def standardized(self, transformation: str) -> Weights:
        """Transform, and say so in the name."""
        name = f"{self.name}, {TRANSFORMATIONS[transformation]}"
        return replace(self.transformed(transformation), name=name)

    def to_libpysal(self) -> Any:
        """A new `W` if the weights came from one, and otherwise a `Graph`."""
        from libpysal import graph, weights

        index = self.index
        if index is None or not index.is_unique or isinstance(index, pd.MultiIndex):
            index = pd.RangeIndex(len(self))
        if self.legacy:
            matrix = sparse.csr_matrix(self.matrix, copy=True)
            return weights.WSP(matrix, index.tolist()).to_W(silence_warnings=True)
        # A Graph lists an island as its own neighbor, with weight 0.
        links, islands = self.matrix.tocoo(), np.flatnonzero(self.counts == 0)
        focal, neighbor = np.append(links.row, islands), np.append(links.col, islands)
        rows = np.lexsort((neighbor, focal))
        # Graph.sparse takes its rows and columns from these levels, not from the ids.
        pairs = pd.MultiIndex(
            [index, index], [focal[rows], neighbor[rows]], names=["focal", "neighbor"]
        )
        data = np.append(links.data, np.zeros(len(islands)))[rows]
        return graph.Graph(pd.Series(data, pairs, name="weight"), is_sorted=True)


def _is_libpysal(w: Any, module: str, *names: str) -> bool:
    # If libpysal was never imported, `w` is not one of its objects.
    loaded = sys.modules.get(f"libpysal.{module}")
    return loaded is not None and isinstance(
        w, tuple(getattr(loaded, n) for n in names)
    )


def is_weights(w: Any) -> bool:
    """Tell weights from locations."""
    return (
        isinstance(w, Weights)
        or sparse.issparse(w)
        or _is_libpysal(w, "graph", "Graph")
        or _is_libpysal(w, "weights", "W", "WSP")
    )


def read_transformation(transformation: Any, name: str = "transformation") -> str:
    """Check the letter of a transformation."""
    return choice(name, transformation, TRANSFORMATIONS)


def read_weights(w: Any, transformation: str | None = None) -> Weights:
    """Copy and check the weights.

    A `W` remembers its original weights, and libpysal transforms from those. So they
    are what is read when a `transformation` is still to be applied.
    """
    if isinstance(w, Weights):
        return w
    if sparse.issparse(w):
        name, labels, given = "sparse matrix", None, w
    elif _is_libpysal(w, "graph", "Graph"):
        name, labels, given = "Graph", w.unique_ids, _matrix_of_graph(w)
    elif _is_libpysal(w, "weights", "W"):
        name, labels, given = (
            type(w).__name__,
            list(w.id_order),
            _matrix_of(w, transformation),
        )
    elif _is_libpysal(w, "weights", "WSP"):
        name, labels, given = "WSP", w.id_order, w.sparse
    else:
        raise TypeError(
            "Expected weights (a libpysal W or Graph, or a scipy sparse matrix), but "
            f"got {type(w).__name__}."
        )
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.dtype.kind == "c":
        raise ValueError(
            f"Weights must be a real square matrix; got {given.dtype} of shape "
            f"{given.shape}."
        )
    given = given.tocsr()
    index_type = np.int32 if max(given.nnz, given.shape[0]) < 2**31 else np.int64
    parts = (
        given.data.astype(np.float64),
        given.indices.astype(index_type),
        given.indptr.astype(index_type),
    )
    matrix = sparse.csr_array(parts, given.shape)
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    weights = Weights(matrix, name, labels, _is_libpysal(w, "weights", "W"))
    if not np.isfinite(matrix.data).all():
        rows = np.flatnonzero(weights.by_row(np.logical_or, ~np.isfinite(matrix.data)))
        raise ValueError(
            f"The weights are NaN or infinite in rows "
            f"{few(rows if weights.index is None else weights.index[rows])}. Inverse "
            "distances between coincident points do that; use "
            "gdf.sa.weights('inverse_distance'), or nearest neighbors."
        )
    return weights


def _matrix_of_graph(graph: Any) -> sparse.csr_array:
    """Read the adjacency table. `Graph.sparse` is slow, and may disagree with the ids."""
    table, ids = graph.adjacency, graph.unique_ids
    focal, neighbor = (
        codes if level.equals(ids) else ids.get_indexer(level)[codes]
        for level, codes in zip(table.index.levels, table.index.codes, strict=True)
    )
    if neighbor.min(initial=0) < 0:
        raise ValueError(
            "The Graph has neighbors that are not among its focal ids. Build it again."
        )
    data, shape = table.to_numpy(np.float64), (len(ids), len(ids))
    if (focal[1:] < focal[:-1]).any():
        return sparse.csr_array((data, (focal, neighbor)), shape)
    starts = np.searchsorted(focal, np.arange(len(ids), dtype=focal.dtype))
    return sparse.csr_array((data, neighbor, np.append(starts, len(data))), shape)


def _matrix_of(w: Any, transformation: str | None) -> Any:
    """The matrix of a W: its cached one, if that leads to the same result."""
    current = str(w.transform).lower()
    if (
        transformation in (None, "b")
        or current == "o"
        or (transformation in ("r", "v") and current in ("r", "v", "d"))
    ):
        return w.sparse
    original, position = w.transformations["O"], w.id2i
    starts = np.cumsum([0] + [len(w.neighbors[i]) for i in w.id_order])
    neighbors = [position[j] for i in w.id_order for j in w.neighbors[i]]
    data = [weight for i in w.id_order for weight in original[i]]
    return sparse.csr_array((data, neighbors, starts), (w.n, w.n), dtype=np.float64)


def _libpysal_fields(w: Any) -> dict[str, Any]:
    transform = w.transform if _is_libpysal(w, "weights", "W") else None
    return {"weights": read_weights(w, "o"), "transform": transform}


def _libpysal_again(weights: Weights, transform: str | None) -> Any:
    w = weights.to_libpysal()
    if transform is not None:
        w.transform = transform
    return w


stored_by(
    "libpysal weights",
    lambda w: is_weights(w) and not (isinstance(w, Weights) or sparse.issparse(w)),
    _libpysal_fields,
    _libpysal_again,
)
