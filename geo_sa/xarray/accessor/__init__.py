"""``da.sa``: finds the grid and its valid cells, then calls a statistic."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import xarray as xr

from ..._api.keywords import no_such_attribute
from .local import LocalMethods
from .overall import OverallMethods
from .time import TimeMethods

__all__ = ["RasterAutocorrelation"]


@xr.register_dataarray_accessor("sa")
class RasterAutocorrelation(OverallMethods, LocalMethods, TimeMethods):
    """The ``sa`` accessor of a DataArray.

    NaN and a declared no-data value are masked, quietly. Neighbors are the cells next door
    by the coordinates, so a global grid has no seam, and no link crosses a gap.
    """

    if not TYPE_CHECKING:  # which would take any name for a method

        def __getattr__(self, name: str) -> Any:
            raise no_such_attribute(self, name, "da.sa")
