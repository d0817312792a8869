"""The values that a DataArray's attributes declare missing. xarray is never imported."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from ..._api.warnings import warn
from ..._kernels import Array

Range = tuple[float, float]

_NO_DATA = ("_FillValue", "missing_value", "nodata", "nodatavals")
_MOST_FLAGS = 16  # distinct values outside the valid range: more are measurements
_REMEDY = "Mask the cells yourself with da.where(...), and pass its .to_numpy()."


def with_fill_masked(data: Any) -> Any:
    """A DataArray of numbers as a masked array; anything else as it is."""
    xarray = sys.modules.get("xarray")
    is_raster = isinstance(data, getattr(xarray, "DataArray", ()))
    if not is_raster or data.dtype.kind not in "iuf":
        return data
    values = data.to_numpy()
    missing = np.zeros(values.shape, bool)
    for fill in no_data_values(data, None):
        missing |= values == fill
    if (within := valid_range(data, _REMEDY)) is not None:
        missing |= out_of_range(np.where(missing, np.nan, values), within, _REMEDY)
    return np.ma.MaskedArray(values, missing)


def no_data_values(array: Any, given: Any) -> tuple[Any, ...]:
    """The values that stand for a missing one, in the array's own precision."""
    if given is False:
        return ()
    if given is True:
        raise ValueError("nodata must be a number, or False to ignore the attributes.")
    # A comparison inherits the attributes of the raster that it was made from.
    declared: list[Any] = (
        [] if array.dtype == bool else list(map(array.attrs.get, _NO_DATA))
    )
    values = [x for each in (*declared, given) for x in np.ravel(each).tolist()]
    values = [x for x in values if x is not None]
    if array.dtype.kind != "f":
        return tuple({x if isinstance(x, int) else float(x) for x in values})
    with np.errstate(over="ignore"):
        return tuple({x for x in np.array(values, array.dtype) if x == x})


def valid_range(array: Any, remedy: str) -> Range | None:
    """CF's range of valid values, in the units that the array now has."""
    attrs = array.attrs
    ends = attrs.get("valid_range", [attrs.get("valid_min"), attrs.get("valid_max")])
    if isinstance(ends, str):  # a GeoTIFF's tags are text
        ends = [np.float64(x) if "." in x else int(x) for x in _numbers_in(ends)]
    stated = [np.asarray(end) for end in ends if end is not None]
    if array.dtype == bool or len(ends) != 2 or not stated:
        return None
    low = -np.inf if ends[0] is None else float(ends[0])
    high = np.inf if ends[1] is None else float(ends[1])

    is_decoded = not attrs.keys() & {"scale_factor", "add_offset"}
    packing = array.encoding if is_decoded else attrs
    factor = float(packing.get("scale_factor", 1))
    offset = float(packing.get("add_offset", 0))
    if (factor, offset) == (1, 0):
        return low, high
    packed_type = np.dtype(
        array.encoding.get("dtype", float) if is_decoded else array.dtype
    )
    is_packed = packed_type.kind in "iu" and stated[0].dtype.kind in "iu"
    if is_decoded:  # half a step, since decoding rounds
        other = np.sort(np.array([low - 0.5, high + 0.5]) * factor + offset)
    else:
        other = np.sort((np.array([low, high]) - offset) / factor)
    if is_packed:
        return (other[0], other[1]) if is_decoded else (low, high)
    warn(
        f"The valid range, {low:g} to {high:g}, may be in packed or in unpacked units. "
        "Only the cells that are outside it either way are left out.",
        remedy,
    )
    return min(low, other[0]), max(high, other[1])


def _numbers_in(text: str) -> list[str]:
    return text.translate(str.maketrans("[]{}(),", " " * 7)).split()


def out_of_range(floats: Array, within: Range, remedy: str) -> Array:
    """Mark the values beyond the valid range."""
    with np.errstate(over="ignore"):
        low, high = np.array(within, floats.dtype)
    outside = (floats < low) | (floats > high)
    if len(np.unique(floats[outside])) > _MOST_FLAGS:
        warn(
            f"Left out many different values beyond the valid range, {low:g} to {high:g}.",
            f"Arithmetic keeps that attribute, so it may no longer hold. {remedy}",
        )
    return outside
