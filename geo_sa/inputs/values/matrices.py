"""Many variables over the same locations, read a block at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.options import counted, few
from ..._api.warnings import warn
from ..._kernels import Array
from ..rows import read_nan_policy
from .numeric import float_type, many_variables, one_variable, to_float


@dataclass(frozen=True)
class Frames:
    """A view of the caller's values, with one variable in each row."""

    array: Any  # dense, masked or sparse; a row may be a whole grid
    single: bool = False
    names: pd.Index | None = None
    index: pd.Index | None = None  # the labels of the locations

    def __len__(self) -> int:
        return self.array.shape[0]

    @property
    def width(self) -> int:
        """The number of values in a frame."""
        return math.prod(self.array.shape[1:])

    def block(self, chosen: slice | Array) -> Array:
        """Some frames as read-only contiguous floats, with NaN for a missing value."""
        block = self.array[chosen]
        if sparse.issparse(block):
            block = block.toarray()
        dtype = float_type(block.dtype)
        if isinstance(block, np.ma.MaskedArray):
            block = np.ma.filled(block.astype(dtype), np.nan)
        block = np.ascontiguousarray(block, dtype).reshape(len(block), self.width)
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
        length = (self.width - 1) * stride + len(self)
        flat = np.lib.stride_tricks.as_strided(
            array, (length,), (array.itemsize,), writeable=False
        )
        return flat, stride

    def name(self, chosen: Array) -> str:
        """Count and list the frames that a mask chooses."""
        positions = np.flatnonzero(chosen)
        shown = few(positions if self.names is None else self.names[positions])
        return f"{counted(len(positions), 'variable')} ({shown})"

    def report(self, incomplete: Array, undefined: Array, nan_policy: str) -> None:
        """Warn, once each, of frames with missing values and of frames with no result."""
        if incomplete.any() and read_nan_policy(nan_policy) != "omit":
            found = f"missing values in {self.name(incomplete)}"
            if read_nan_policy(nan_policy) == "raise":
                raise ValueError(
                    f"Found {found}. Fill them in, or pass nan_policy='omit'."
                )
            warn(f"Omitted {found}.", "Pass nan_policy='omit' to do so quietly.")
        if undefined.any():
            warn(
                f"The result is NaN for {self.name(undefined)}: constant, or with too "
                "few values.",
                "The others are not affected. Leave these out to silence this.",
            )


def read_axis(axis: Any) -> int:
    """Check the axis that runs over the locations."""
    if axis not in (0, 1, -1):
        raise ValueError(f"axis must be 0, 1 or -1; got {axis!r}.")
    return axis


def read_frames(values: Any, axis: int, grid: tuple[int, ...] | None = None) -> Frames:
    """View one or many variables, whose `axis` runs over locations, without a copy.

    With the shape of a `grid`, the locations may instead fill the leading axes
    (``axis=0``) or the trailing ones.
    """
    read_axis(axis)
    if isinstance(values, pd.DataFrame):
        table = many_variables(values).data
        if axis == 0:
            return Frames(table.T, False, values.columns, values.index)
        return Frames(table, False, values.index, values.columns)
    if isinstance(values, pd.Series):
        variable = one_variable(values)
        return Frames(variable.data.T, True, pd.Index(variable.names), variable.index)
    if sparse.issparse(values) and values.ndim == 2 and values.dtype.kind in "biuf":
        return Frames(sparse.csr_array(values.T if axis == 0 else values))
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "biuf":
        values = to_float(values)
    if isinstance(values, np.matrix):
        values = values.A
    if values.ndim == 1 or values.shape == grid:
        return Frames(values[None], True)
    frames = np.moveaxis(values, -1, 0) if axis == 0 and values.ndim else values
    if values.ndim != 2 and frames.shape[1:] != grid:
        raise ValueError(
            f"Expected a vector, or a matrix whose axis {axis} runs over locations"
            + ("" if grid is None else f", or grids of shape {grid}")
            + f"; got shape {values.shape}."
        )
    return Frames(frames)
