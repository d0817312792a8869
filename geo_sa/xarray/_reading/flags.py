"""CF's flags: the names of a raster's classes, and their colors."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from ..._kernels import Integers
from ...inputs.values.declared import declared_numbers


def by_flag(array: xr.DataArray, attribute: str) -> dict[int, str]:
    """The word that an attribute such as ``flag_meanings`` has for each of ``flag_values``.

    Empty if they do not pair up, or are bits.
    """
    attrs = array.attrs
    # A comparison inherits the attributes of the raster that it was made from.
    if array.dtype == bool or "flag_masks" in attrs:
        return {}
    listed = declared_numbers(array, attrs.get("flag_values"))
    values = [int(value) for value in listed if value % 1 == 0]
    words = " ".join(map(str, np.ravel(attrs.get(attribute, "")))).split()
    return dict(zip(values, words, strict=True)) if len(values) == len(words) else {}


def class_names(array: xr.DataArray) -> dict[int, str]:
    """From ``flag_meanings``, if no two are alike."""
    names = by_flag(array, "flag_meanings")
    if len(set(names.values())) < len(names):
        return {}
    return {value: name.replace("_", " ") for value, name in names.items()}


def named_classes(values: Integers, names: dict[int, str]) -> pd.Index | None:
    """The name of each of some distinct values; None unless every one has a name."""
    found = [names.get(value) for value in values.tolist()]
    return None if None in found or not found else pd.Index(found)
