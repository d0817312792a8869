"""Numbers that files often hold in place of a missing value, with nothing to say so.

An area of them is a perfect cluster. They might be real, so they only get a warning.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar

import numpy as np
import pandas as pd

from ..._api.options import few
from ..._api.warnings import setting, warn
from ..._kernels import Floats
from .numeric import called

_NINES = [-999, -999.9, -9999, -9999.9, -99999, -999999, -9999999, -999999999]
_OF_THE_US_CENSUS = [-222222222, -333333333, -555555555, -666666666, -888888888]
_LEAST_INTEGERS = {-32768, -32767, -2147483648, -2147483647}
_AS_WRITTEN = [*_NINES, *_OF_THE_US_CENSUS, *_LEAST_INTEGERS]
_AS_FLOAT32 = set(np.array(_AS_WRITTEN, np.float32).tolist()) - {-1e9}  # a plain number
_EXACT = {*_AS_WRITTEN, *_AS_FLOAT32}

# netCDF's default, and the largest float32 and float64. Files round them in many ways.
_HUGE = 9.97e36, 3.4e38, 1.797e308
_HUGE_RTOL = 1e-3

_WIDE = 16  # columns: numpy is slow to reduce shorter rows

_is_checked: ContextVar[bool] = ContextVar("is_checked", default=False)


def already_checked() -> AbstractContextManager[None]:
    """Within the block, the values are a raster's, whose reader has seen to this."""
    return setting(_is_checked, True)


def report_fill_codes(table: Floats, names: Sequence[Hashable]) -> None:
    """Warn, once, of the columns of floats whose least or greatest is a common code."""
    if _is_checked.get():
        return
    if table.shape[1] < _WIDE:
        table = np.asfortranarray(table)
    least = np.fmin.reduce(table, initial=np.inf).tolist()
    greatest = np.fmax.reduce(table, initial=-np.inf).tolist()
    codes = map(_code_at_an_end, least, greatest)
    found = {name: code for name, code in zip(names, codes, strict=False) if code}
    if not found:
        return
    first, *others = found
    in_full = repr(found[first]).removesuffix(".0")
    fact = f"Found {in_full} in {called(first)}, a common code for a missing value."
    if others:
        fact += f" There is one in {few(pd.Index(others))} too."
    warn(
        fact,
        "It counts as a number, and can make false clusters. If it is a code, replace it "
        "with NaN, or for a raster pass it as nodata=.",
    )


def _code_at_an_end(least: float, greatest: float) -> float | None:
    if least in _LEAST_INTEGERS and greatest > -least / 2:
        return None  # the values use all the range of their type
    return next(filter(_is_code, (least, greatest)), None)


def _is_code(value: float) -> bool:
    is_huge = any(abs(abs(value) / each - 1) < _HUGE_RTOL for each in _HUGE)
    return is_huge or value in _EXACT
