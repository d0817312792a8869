"""Reading which of a DataArray's cells count: its no-data values, valid range and mask."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import xarray as xr

from ..._kernels import Array, Floats, Mask
from ...inputs.grids.grid import as_booleans, as_floats
from ...inputs.values import declared
from ...inputs.values.declared import Range as Range
from ...inputs.values.declared import no_data_values as no_data_values
from ...inputs.values.fill_codes import report_fill_codes
from .layout import Dims

_SAMPLED = 100_000  # cells
_REMEDY = "Mask the cells yourself with da.where(...), and pass nodata=False."


def valid_range(array: xr.DataArray) -> Range | None:
    """CF's range of valid values, in the units that the array now has."""
    return declared.valid_range(array, _REMEDY)


def blanked(
    values: Array,
    region: Array | None = None,
    *,
    no_data: tuple[float, ...],
    within: Range | None,
    warn_of_codes: bool,
) -> Floats:
    """Floats, with NaN for every cell that does not count."""
    floats = as_floats(values, no_data, None if region is None else as_booleans(region))
    if within is not None:
        floats = np.where(
            declared.out_of_range(floats, within, _REMEDY), np.nan, floats
        )
    if warn_of_codes:
        report_undeclared(floats)
    return floats


def report_undeclared(
    values: Array, no_data: tuple[float, ...] = (), region: Mask | None = None
) -> None:
    """Look for a code of missing values on a coarse grid, which no large area escapes."""
    step = 1
    while math.prod(-(-size // step) for size in values.shape) > _SAMPLED:
        step += 1 + step // 8
    coarse = (slice(None, None, step),) * values.ndim
    region = None if region is None else region[coarse[: region.ndim]]
    sample = as_floats(values[coarse], no_data, region)
    report_fill_codes(sample.reshape(-1, 1), [None])


def read_region(mask: Any, array: xr.DataArray, dims: Dims) -> xr.DataArray:
    """Match the caller's mask with the array, by its labels if it has any."""
    if not isinstance(mask, xr.DataArray):
        mask = mask if hasattr(mask, "dask") else as_booleans(mask)
        shape = tuple(array.sizes[dim] for dim in dims)
        if mask.shape[-len(dims) :] != shape or mask.size != np.prod(shape):
            raise ValueError(
                f"The mask has shape {mask.shape}, but {dims} have {shape}."
            )
        return xr.DataArray(mask.reshape(shape), dims=dims)
    lone = [dim for dim in mask.dims if mask.sizes[dim] == 1 and dim not in dims]
    mask = mask.squeeze(lone, drop=True)
    if extra := set(mask.dims) - set(array.dims):
        raise ValueError(
            f"The mask has the dimension {extra.pop()!r}, and the array has not. Select "
            "from it, or reduce it with all() or any()."
        )
    try:
        moved = {
            dim: index
            for dim, index in array.indexes.items()
            if dim in mask.indexes
            and dim in mask.dims
            and not index.equals(mask.indexes[dim])
        }
        mask = xr.align(mask.sel(moved), array, join="exact", copy=False)[0]
    except (KeyError, ValueError) as error:
        raise ValueError(
            f"The mask, of shape {dict(mask.sizes)}, is not on the array's grid. Put it there, "
            "as with mask.reindex_like(da, method='nearest')."
        ) from error
    return xr.DataArray(mask.variable)
