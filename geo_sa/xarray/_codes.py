"""Labels by their numbers, in memory or lazily."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._kernels import Array
from ._reading.raster import Template

_NO_DATA = 255


def recoded(codes: Any, table: Array) -> Any:
    """Look each code up."""
    if isinstance(codes, np.ndarray):
        return table[codes]
    meta = np.empty((0,) * codes.ndim, table.dtype)
    return codes.map_blocks(partial(recoded, table=table), meta=meta)


def flagged(
    codes: Any,
    names: Sequence[str],
    meanings: Sequence[str],
    template: Template,
    title: str,
) -> xr.DataArray:
    """One byte for each code: its name's place among the meanings, or else no data."""
    numbers = [meanings.index(x) if x in meanings else _NO_DATA for x in names]
    return template.wrap(
        recoded(codes, np.array(numbers, np.uint8)), "label"
    ).assign_attrs(
        long_name=title,
        flag_values=np.arange(len(meanings), dtype=np.uint8),
        flag_meanings=" ".join(name.replace(" ", "_") for name in meanings),
        _FillValue=np.uint8(_NO_DATA),
    )
