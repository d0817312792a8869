"""The values that a DataArray's attributes declare missing. xarray is never imported."""

from __future__ import annotations

import re
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._api.warnings import warn
from ..._kernels import Floats, Mask

if TYPE_CHECKING:
    import xarray as xr

Range = tuple[float, float]

_NO_DATA = ("_FillValue", "missing_value", "nodata", "nodatavals")
_NUMBER = re.compile(
    r"(?<![\w.])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan\b|inf(?:inity)?\b)", re.I
)
_MOST_FLAGS = 16  # distinct values outside the valid range: more are measurements
_REMEDY = "Mask the cells yourself with da.where(...), and pass its .to_numpy()."


def with_fill_masked(data: Any) -> Any:
    """A DataArray of numbers as a masked array; anything else as it is."""
    xarray = sys.modules.get("xarray")
    is_raster = isinstance(data, getattr(xarray, "DataArray", ()))
    if not is_raster or data.dtype.kind not in "iuf":
        return data
    data = with_declared_sign(data)
    values = data.to_numpy()
    missing = np.zeros(values.shape, bool)
    for fill in no_data_values(data, None):
        missing |= values == fill
    if (within := valid_range(data, _REMEDY)) is not None:
        missing |= out_of_range(np.where(missing, np.nan, values), within, _REMEDY)
    return np.ma.MaskedArray(values, missing)


def with_declared_sign(array: xr.DataArray) -> xr.DataArray:
    """netCDF-3 has no unsigned types, so `_Unsigned` says how to take its integers."""
    meant = _meant_type(array.dtype, array.attrs)
    if meant == array.dtype:
        return array
    return array.copy(deep=False, data=array.data.astype(meant))


def _meant_type(stored: np.dtype, attributes: dict[str, Any]) -> np.dtype:
    kind = {"true": "u", "false": "i"}.get(str(attributes.get("_Unsigned")).lower())
    return (
        np.dtype(f"{kind}{stored.itemsize}") if kind and stored.kind in "iu" else stored
    )


def _numbers_in(value: Any) -> list[float]:
    """Those in the value of an attribute, which a GeoTIFF holds as text. Integers stay so."""
    numbers: list[float] = []
    for item in np.ravel(value).tolist():
        if isinstance(item, str):
            words = _NUMBER.findall(item)
            numbers += [int(x) if x.lstrip("+-").isdigit() else float(x) for x in words]
        elif item is not None:
            numbers.append(item)
    return numbers


def declared_numbers(array: xr.DataArray, value: Any) -> list[float]:
    """The values of the array that an attribute lists, with the sign that is declared."""
    numbers = _numbers_in(value)
    known = array.encoding | array.attrs
    meant = _meant_type(np.dtype(array.encoding.get("dtype", array.dtype)), known)
    if "_Unsigned" not in known or meant.kind not in "iu":
        return numbers
    least = np.iinfo(meant).min
    count = 256**meant.itemsize
    return [
        (x - least) % count + least if isinstance(x, int) and abs(x) < count else x
        for x in numbers
    ]


def _packing(attributes: dict[str, Any]) -> tuple[float, float]:
    factor = _numbers_in(attributes.get("scale_factor")) or [1]
    offset = _numbers_in(attributes.get("add_offset")) or [0]
    return factor[0], offset[0]


def _missed_in_decoding(array: xr.DataArray) -> list[float]:
    """xarray gives `_FillValue` the declared sign, but not `missing_value`."""
    if "_Unsigned" not in array.encoding or array.dtype.kind != "f":
        return []
    packed = declared_numbers(array, array.encoding.get("missing_value"))
    factor, offset = _packing(array.encoding)
    return (np.array(packed, array.dtype) * factor + offset).tolist()


def no_data_values(array: xr.DataArray, given: Any) -> tuple[float, ...]:
    """The values that stand for a missing one, in the array's own precision."""
    if given is False:
        return ()
    if given is True:
        raise ValueError("nodata must be a number, or False to ignore the attributes.")
    # A comparison inherits the attributes of the raster that it was made from.
    names = () if array.dtype == bool else _NO_DATA
    values = [
        x for name in names for x in declared_numbers(array, array.attrs.get(name))
    ]
    values += _missed_in_decoding(array)
    values += [x for x in np.ravel(given).tolist() if x is not None]
    if array.dtype.kind != "f":
        return tuple({x if isinstance(x, int) else float(x) for x in values})
    with np.errstate(over="ignore"):
        return tuple({x for x in np.array(values, array.dtype) if x == x})


def valid_range(array: xr.DataArray, remedy: str) -> Range | None:
    """CF's range of valid values, in the units that the array now has."""
    attrs = array.attrs
    stated = declared_numbers(array, attrs.get("valid_range"))
    if len(stated) == 2 and stated[0] > stated[1] and not np.mod(stated, 1).any():
        stated = declared_numbers(array, list(map(int, stated)))  # rioxarray's floats
    lows, highs = stated[:1], stated[1:]
    if len(stated) != 2:
        lows = declared_numbers(array, attrs.get("valid_min"))
        highs = declared_numbers(array, attrs.get("valid_max"))
    if array.dtype == bool or not (stated := lows + highs):
        return None
    low = float(min(lows, default=-np.inf))
    high = float(max(highs, default=np.inf))
    if low > high:
        warn(
            f"The valid range, {low:g} to {high:g}, holds no value, and is ignored.",
            f"It may be for unsigned integers, which the array no longer says. {remedy}",
        )
        return None

    is_decoded = not attrs.keys() & {"scale_factor", "add_offset"}
    factor, offset = _packing(array.encoding if is_decoded else attrs)
    if (factor, offset) == (1, 0):
        return low, high
    packed_type = np.dtype(
        array.encoding.get("dtype", float) if is_decoded else array.dtype
    )
    is_packed = packed_type.kind in "iu" and isinstance(stated[0], int)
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


def out_of_range(floats: Floats, within: Range, remedy: str) -> Mask:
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
