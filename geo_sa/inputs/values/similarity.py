"""A user's own measure of similarity between two rows, as Gamma takes it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.options import choice
from ..._kernels import Floats, Integers
from ..._numerics.rounding import SUM_RTOL
from ...storage import stored_as
from ..matching import RowIds, match
from ..neighbors.given import ids_of_weights, is_weights, read_weights
from ..placement import id_columns
from ..rows import Rows
from ..sample import Sample, Space, read_sample, read_sites, variable_for
from .numeric import to_float

OPERATIONS = ("c", "s", "a")


@stored_as("similarity")
@dataclass(frozen=True)
class Similarity:
    """A function or a matrix, evaluated on arrays of kept rows."""

    source: Any
    rows: Rows
    style: str  # "matrix", "values" for f(a, b), or "indices" for f(z, i, j)
    vectorized: bool = True

    def __call__(self, values: Floats, i: Integers, j: Integers) -> Floats:
        """The similarities of rows `i` and `j`. A user's code sees input rows."""
        if self.rows.kept is not None:
            values = self.rows.expand(values)
            i = self.rows.kept[i]
            j = self.rows.kept[j]
        if self.style == "matrix":
            found = self.source[i, j]
        else:
            values = values.view()
            values.flags.writeable = False

            def evaluate(i: Any, j: Any) -> Any:
                if self.style == "values":
                    return self.source(values[i], values[j])
                return self.source(values, i, j)

            found = evaluate(i, j) if self.vectorized else list(map(evaluate, i, j))
        found = np.asarray(found, np.float64)
        if found.shape != i.shape or not np.isfinite(found).all():
            raise ValueError(
                "The operation must give one finite number for each pair of rows. Check "
                "it for a division by zero, and a matrix for missing values."
            )
        return found


def read_similarity(
    y: Any, w: Space, operation: Any, nan_policy: str
) -> tuple[Sample, Any]:
    """Read Gamma's input. The operation comes back as a letter, function or matrix."""
    shape: Any = getattr(y, "shape", ())
    wide = isinstance(y, pd.DataFrame) and y.shape[1] > len(y)  # cut to a frame's rows
    if wide or (len(shape) == 2 and shape[0] == shape[1] > 1):
        if not (isinstance(operation, str) and operation == "c"):
            raise ValueError(
                "A matrix of similarities takes the place of an operation. Pass only "
                "one."
            )
        y, operation = None, y
    if isinstance(operation, str):
        return read_sample(variable_for(y, w), w, nan_policy), choice(
            "operation", operation, OPERATIONS
        )
    if callable(operation):
        return read_sample(variable_for(y, w), w, nan_policy), operation

    matrix, labels = _read_matrix(operation)
    if y is None:
        sites = read_sites(np.zeros(labels.size, bool), labels.ids, w, nan_policy)
        zeros = np.zeros((sites.rows.n, 1))  # which the result shows as its `y`
        return replace(sites, data=zeros, names=[None], sources=()), matrix
    sample = read_sample(variable_for(y, w), w, nan_policy, varying=0)
    positions = sample.rows.positions_in(labels, "the matrix")
    return sample, matrix if positions is None else matrix[positions][:, positions]


def operation_on_frame(operation: Any, frame: pd.DataFrame) -> Any:
    """A matrix whose ids a column of the frame holds is put in the order of its rows."""
    if not (isinstance(operation, pd.DataFrame) or is_weights(operation)):
        return operation
    matrix, labels = _read_matrix(operation)
    if not (keys := id_columns(frame, labels)):
        return operation
    rows = RowIds(len(frame), frame.index)
    positions = match(rows, labels, "the matrix", keys=keys, in_frame=True).positions
    return matrix if positions is None else matrix[positions][:, positions]


def _read_matrix(given: Any) -> tuple[Any, RowIds]:
    """Copy a square matrix, with its columns in the order of its rows."""
    labels = ids_of_weights(given) if is_weights(given) else None
    if isinstance(given, pd.DataFrame):
        labels = RowIds(len(given), given.index)
        columns = RowIds(given.shape[1], given.columns, certain=True)
        positions = match(
            labels, columns, "the matrix's columns", in_frame=True
        ).positions
        given = given if positions is None else given.iloc[:, positions]
    elif labels is not None and not sparse.issparse(given):
        given = read_weights(given).matrix
    if sparse.issparse(given):
        matrix = sparse.csr_array(given, copy=True)
    else:
        matrix = to_float(given, "operation").copy()
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            "operation must be 'c', 's', 'a', a function or a square matrix; got shape "
            f"{matrix.shape}."
        )
    return matrix, labels or RowIds(matrix.shape[0], None)


def probe(
    operation: Callable[..., Any] | Any, values: Floats, rows: Rows
) -> Similarity:
    """Learn how to call an operation. A function that fails on arrays gets one pair at a time."""
    if not callable(operation):
        return Similarity(operation, rows, "matrix")
    if isinstance(operation, np.ufunc):
        arity = operation.nin
    else:
        try:
            parameters = inspect.signature(operation).parameters.values()
            arity = sum(p.default is p.empty for p in parameters)
        except ValueError:  # a builtin, such as max
            arity = 2
    style = "values" if arity == 2 else "indices"
    i, j = np.random.default_rng(0).integers(len(values), size=(2, 64))
    i, j = i[i != j], j[i != j]
    slow, fast = (Similarity(operation, rows, style, each) for each in (False, True))
    expected = slow(values, i, j)
    try:
        return (
            fast
            if np.allclose(fast(values, i, j), expected, rtol=SUM_RTOL, atol=0)
            else slow
        )
    except (TypeError, ValueError, IndexError):
        return slow
