"""Labels by their numbers, in memory or lazily."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._kernels import Array
from ..results.labels import ClusterLabels
from ._geotiff import keep_colors, with_named_axes
from ._reading.raster import Template

if TYPE_CHECKING:
    from ..plotting.classes import Classes

_NO_DATA = 255


def recoded(codes: Any, table: Array) -> Any:
    """Look each code up."""
    if isinstance(codes, np.ndarray):
        return table[codes]
    meta = np.empty((0,) * codes.ndim, table.dtype)
    return codes.map_blocks(partial(recoded, table=table), meta=meta)


def flagged(
    labels: ClusterLabels,
    meanings: Sequence[str],
    classify: Callable[..., Classes],
    template: Template,
    title: str,
) -> xr.DataArray:
    """One byte for each label: its name's place among the meanings, or else no data.

    The meanings take the colors that `classify` gives them on a map.
    """
    numbers = [meanings.index(x) if x in meanings else _NO_DATA for x in labels.names]
    raster = template.wrap(recoded(labels.codes, np.array(numbers, np.uint8)), "label")
    raster = raster.assign_attrs(
        long_name=title,
        flag_values=np.arange(len(meanings), dtype=np.uint8),
        flag_meanings=" ".join(name.replace(" ", "_") for name in meanings),
        flag_colors=" ".join(_colors(labels, meanings, classify)),
        _FillValue=np.uint8(_NO_DATA),
    )
    raster = with_named_axes(raster, template.space)
    keep_colors(raster)
    return raster


def _colors(
    labels: ClusterLabels, meanings: Sequence[str], classify: Callable[..., Classes]
) -> list[str]:
    from matplotlib.colors import to_hex

    one_of_each = np.array([labels.names.index(name) for name in meanings])
    classes = classify(labels._replace(codes=one_of_each), None, None)
    return [to_hex(classes.colors[code]) for code in classes.codes]
