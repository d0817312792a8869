"""A libpysal `W` or `Graph`, or a sparse or labeled matrix, becomes checked weights."""

from __future__ import annotations

import sys
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import Graph, SparseMatrix, W
from ..._kernels import Integers
from ...storage import stored_by
from ..geometry.locations import Locations
from ..ids import RowIds, counts_up
from .files import is_path, read_weights_file
from .labeled_matrix import is_labeled_matrix, matrix_of_table, refuse_near_matrix
from .weights import Weights, as_index, index_type

_ORIGIN = "geo_sa_origin"
"""The attribute in which a Graph that we built remembers how. It holds plain data."""


def own_graph(
    weights: Weights, locations: Locations, *, trusted: bool = False
) -> Graph:
    """A new Graph, which remembers its name and the rows that it was built on.

    The links of a `trusted` one are not checked against any shapes.
    """
    graph = weights.to_libpysal()
    origin = {
        "name": weights.name,
        "ids": locations.index,
        "places": locations.fingerprints,
    }
    setattr(graph, _ORIGIN, origin | {"trusted": True} if trusted else origin)
    return graph


def is_trusted(w: object) -> bool:
    """Whether the caller has vouched for links that the shapes would speak against."""
    return "trusted" in getattr(w, _ORIGIN, {})


def ids_of_weights(w: Any) -> RowIds:
    """What tells the rows of any weights apart."""
    if origin := getattr(w, _ORIGIN, None):
        return RowIds(len(origin["ids"]), origin["ids"], True, origin["places"])
    if isinstance(w, Weights):
        return RowIds(len(w), w.index, foreign=True, column=w.id_column)
    if isinstance(w, pd.DataFrame):
        return RowIds(len(w), w.index, foreign=True)
    if sparse.issparse(w):
        return RowIds(w.shape[0], None)
    ids = w.unique_ids if _is_libpysal(w, "graph", "Graph") else w.id_order
    return RowIds(w.n, None if ids is None else as_index(ids), foreign=True)


def by_position(w: object) -> bool:
    """Whether these are weights whose ids say no more than their order does."""
    return is_weights(w) and ((ids := ids_of_weights(w).ids) is None or counts_up(ids))


def _is_libpysal(w: object, module: str, *names: str) -> bool:
    # If libpysal was never imported, `w` is not one of its objects.
    loaded = sys.modules.get(f"libpysal.{module}")
    return loaded is not None and isinstance(
        w, tuple(getattr(loaded, n) for n in names)
    )


def is_weights(w: object) -> bool:
    """Tell weights from locations."""
    return (
        isinstance(w, Weights)
        or sparse.issparse(w)
        or is_labeled_matrix(w)
        or _is_libpysal(w, "graph", "Graph")
        or _is_libpysal(w, "weights", "W", "WSP")
    )


def read_weights(w: Any, transformation: str | None = None) -> Weights:
    """Copy and check the weights.

    A `W` remembers its original weights, and libpysal transforms from those. So they
    are what is read when a `transformation` is still to be applied.
    """
    if isinstance(w, Weights):
        return w
    if is_path(w):
        return read_weights_file(w)
    if sparse.issparse(w):
        name = "sparse matrix"
        labels = None
        given = w
    elif is_labeled_matrix(w):
        name = "labeled matrix"
        labels = w.index
        given = matrix_of_table(w)
    elif _is_libpysal(w, "graph", "Graph"):
        name = getattr(w, _ORIGIN, {}).get("name", "Graph")
        labels = w.unique_ids
        given = _matrix_of_graph(w)
    elif _is_libpysal(w, "weights", "W"):
        name = type(w).__name__
        labels = list(w.id_order)
        given = _matrix_of(w, transformation)
    elif _is_libpysal(w, "weights", "WSP"):
        name = "WSP"
        labels = w.id_order
        given = w.sparse
    else:
        refuse_near_matrix(w)
        raise TypeError(
            "Expected weights (a libpysal W or Graph, a sparse matrix, a square DataFrame "
            f"with labels or a file's path), but got {type(w).__name__}. For a dense "
            "matrix whose rows are in the order of the values, pass "
            "scipy.sparse.csr_array(w)."
        )
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.dtype.kind == "c":
        raise ValueError(
            f"Weights must be a real square matrix; got {given.dtype} of shape "
            f"{given.shape}. They need a row and a column for each place."
        )
    given = given.tocsr()
    integer = index_type(max(given.nnz, given.shape[0]))
    parts = (
        given.data.astype(np.float64),
        given.indices.astype(integer),
        given.indptr.astype(integer),
    )
    matrix = sparse.csr_array(parts, given.shape)
    matrix.sum_duplicates()
    if not matrix.data.all():
        matrix.eliminate_zeros()
    weights = Weights(matrix, name, labels, _is_libpysal(w, "weights", "W"))
    if not np.isfinite(matrix.data).all():
        rows = weights.by_row(np.logical_or, ~np.isfinite(matrix.data))
        raise ValueError(
            f"The weights are NaN or infinite in rows "
            f"{weights.name_rows(rows)}. Inverse "
            "distances between coincident points do that; use "
            "gdf.sa.weights('inverse_distance'), or nearest neighbors. If the blanks of "
            "a table mean no link, pass w.fillna(0)."
        )
    return weights


def _matrix_of_graph(graph: Graph) -> sparse.csr_array:
    """Read the adjacency table. `Graph.sparse` is slow, and may disagree with the ids."""
    table = graph.adjacency
    ids = graph.unique_ids

    def positions(level: int) -> Integers:
        labels = table.index.levels[level]
        codes = table.index.codes[level]
        return codes if labels.equals(ids) else ids.get_indexer(labels)[codes]

    focal = positions(0)
    neighbor = positions(1)
    if neighbor.min(initial=0) < 0:
        raise ValueError(
            "The Graph has neighbors that are not among its focal ids, as slicing its "
            "table leaves. Cut it with graph.subgraph(ids)."
        )
    data = table.to_numpy(np.float64)
    shape = (len(ids), len(ids))
    if (focal[1:] < focal[:-1]).any():
        return sparse.csr_array((data, (focal, neighbor)), shape)
    starts = np.searchsorted(focal, np.arange(len(ids), dtype=focal.dtype))
    return sparse.csr_array((data, neighbor, np.append(starts, len(data))), shape)


def _matrix_of(w: W, transformation: str | None) -> SparseMatrix:
    """The matrix of a W: its cached one, if that leads to the same result."""
    current = str(w.transform).lower()
    if (
        transformation in (None, "b")
        or current == "o"
        or (transformation in ("r", "v") and current in ("r", "v", "d"))
    ):
        return w.sparse
    original = w.transformations["O"]
    position = w.id2i
    starts = np.cumsum([0] + [len(w.neighbors[i]) for i in w.id_order])
    neighbors = [position[j] for i in w.id_order for j in w.neighbors[i]]
    data = [weight for i in w.id_order for weight in original[i]]
    return sparse.csr_array((data, neighbors, starts), (w.n, w.n), dtype=np.float64)


def _libpysal_fields(w: W | Graph) -> dict[str, Any]:
    transform = w.transform if _is_libpysal(w, "weights", "W") else None
    origin = getattr(w, _ORIGIN, None)
    return {"weights": read_weights(w, "o"), "transform": transform, "origin": origin}


def _libpysal_again(weights: Weights, transform: str | None, origin: Any) -> W | Graph:
    w = weights.to_libpysal()
    if transform is not None:
        w.transform = transform
    if origin is not None:
        setattr(w, _ORIGIN, origin)
    return w


stored_by(
    "libpysal weights",
    lambda w: (
        _is_libpysal(w, "graph", "Graph") or _is_libpysal(w, "weights", "W", "WSP")
    ),
    _libpysal_fields,
    _libpysal_again,
)
stored_by(
    "path",
    lambda w: isinstance(w, PurePath),
    lambda w: {"text": str(w)},
    lambda text: Path(text),
)
