"""Fast spatial autocorrelation for GeoPandas and PySAL."""

from . import accessor, datasets
from ._warnings import GeoSAWarning
from .orders import AgglomerationOrder
from .stats.sa import SA

__version__ = "0.1.0"

__all__ = ["SA", "AgglomerationOrder", "GeoSAWarning", "accessor", "datasets"]
