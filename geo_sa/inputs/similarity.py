"""A user's own measure of similarity between two rows, as Gamma takes it."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._runtime import Array
from ..storage import stored_as
from .options import choice
from .rows import Rows
from .sample import Sample, read_sample
from .values import Values, one_variable, to_float

OPERATIONS = ("c", "s", "a")


@stored_as("similarity")
@dataclass(frozen=True)
class Similarity:
    """A function or a matrix, evaluated on arrays of kept rows."""

    source: Any
    rows: Rows
    style: str  # "matrix", "values" for f(a, b), or "indices" for f(z, i, j)
    vectorized: bool = True

    def __call__(self, values: Array, i: Array, j: Array) -> Array:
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
    y: Any, w: Any, operation: Any, nan_policy: str
) -> tuple[Sample, Any]:
    """Read Gamma's input. The operation comes back as a letter, function or matrix."""
    shape: Any = getattr(y, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1] > 1:
        if not (isinstance(operation, str) and operation == "c"):
            raise ValueError(
                "A matrix of similarities takes the place of an operation. Pass only "
                "one."
            )
        y, operation = None, y
    if isinstance(operation, str):
        return read_sample(one_variable(y), w, nan_policy), choice(
            "operation", operation, OPERATIONS
        )
    if callable(operation):
        return read_sample(one_variable(y), w, nan_policy), operation

    index = operation.index if isinstance(operation, pd.DataFrame) else None
    if index is not None and index.is_unique and set(operation.columns) == set(index):
        operation = operation[index]
    operation = getattr(operation, "sparse", operation) if index is None else operation
    matrix = (
        sparse.csr_array(operation, copy=True)
        if sparse.issparse(operation)
        else to_float(operation, "operation").copy()
    )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            "operation must be 'c', 's', 'a', a function or a square matrix; got shape "
            f"{matrix.shape}."
        )
    values = (
        Values(np.zeros((matrix.shape[0], 1)), [None], index)
        if y is None
        else one_variable(y)
    )
    if len(values.data) != matrix.shape[0]:
        raise ValueError(
            f"Got {len(values.data):,} values for a matrix with {matrix.shape[0]:,} "
            "rows."
        )
    sample = read_sample(values, w, nan_policy, varying=0)
    return replace(sample, sources=()) if y is None else sample, matrix


def probe(operation: Callable[..., Any] | Any, values: Array, rows: Rows) -> Similarity:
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
            if np.allclose(fast(values, i, j), expected, rtol=1e-12, atol=0)
            else slow
        )
    except (TypeError, ValueError, IndexError):
        return slow
