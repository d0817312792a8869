"""Importing this module registers ``DataArray.sa``. It needs the ``xarray`` extra."""

import importlib.util

if importlib.util.find_spec("xarray") is None:
    raise ImportError("geo_sa.xarray needs xarray: pip install xarray dask")

from .accessor import RasterAutocorrelation
from .emerging import EmergingRaster
from .joins import JoinCountsRaster
from .local import LocalRaster

__all__ = ["EmergingRaster", "JoinCountsRaster", "LocalRaster", "RasterAutocorrelation"]
