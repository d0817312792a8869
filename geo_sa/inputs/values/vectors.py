"""A vector for each row, dense or sparse, as text similarity needs."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import SparseMatrix
from ..._api.arrays import require_array
from ..._api.options import counted
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Mask
from .numeric import labels_of, many_variables, to_float

_ROUNDING = 1e-12


def read_vectors(
    y: Any, *, unit: bool
) -> tuple[Array | SparseMatrix, Mask, pd.Index | None]:
    """Return the (n, k) vectors, the mask of the missing ones, and their labels.

    With `unit` the vectors are scaled to length 1. A zero vector, such as a text with
    no known word, stays zero: it is like no other. So does one that is only rounding
    error, as such a text is after an SVD, and whose direction means nothing.
    """
    require_array(y)
    if sparse.issparse(y) and y.ndim == 2:
        vectors = sparse.csr_array(y, dtype=np.float64, copy=True)
        index = None
        vectors.sum_duplicates()
        to_float(vectors.data, "the vectors")
    else:
        table = many_variables(np.asarray(y) if isinstance(y, list | tuple) else y)
        vectors = table.data
        index = table.index
    if vectors.shape[1] < 2:
        raise ValueError(
            "Expected a vector for each row, as an (n, k) matrix; got shape "
            f"{vectors.shape}. Pass several columns, or for one use pair='sum'."
        )
    missing = np.isnan(vectors.sum(axis=1))
    if unit:
        largest = abs(vectors).max(axis=1)
        largest = largest.toarray().ravel() if sparse.issparse(largest) else largest
        noise = (largest > 0) & (
            largest < _ROUNDING * np.fmax.reduce(largest, initial=0)
        )
        if noise.any():
            warn(
                f"Found {counted(noise.sum(), 'vector')} below {_ROUNDING:g} of the "
                f"largest (rows {labels_of(index, np.flatnonzero(noise))}).",
                "They count as zero, and so as similar to no other. If they are not "
                "rounding error, scale every row to length 1 first.",
            )
        vectors = _divide_rows(vectors, np.where(noise, np.inf, largest))
        vectors = _divide_rows(vectors, np.sqrt((vectors * vectors).sum(axis=1)))
    elif sparse.issparse(vectors):
        raise ValueError(
            "Sparse vectors work only with pair='cosine'. Pass a dense array."
        )
    return vectors, missing, index


def _divide_rows(vectors: Any, divisors: Floats) -> Any:
    scaled = vectors * (1 / np.where(divisors > 0, divisors, 1))[:, None]
    return (
        sparse.csr_array(scaled)
        if sparse.issparse(scaled)
        else np.ascontiguousarray(scaled)
    )
