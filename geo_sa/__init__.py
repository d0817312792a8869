"""Fast spatial autocorrelation for GeoPandas and PySAL."""

from . import _esda_modules, accessor, datasets, simulate
from ._warnings import GeoSAWarning
from .compat import release_0_1_0 as _release_0_1_0
from .inference.corrections import fdr
from .orders import AgglomerationOrder
from .stats.convergence import Convergence
from .stats.correlogram import Correlogram
from .stats.esda_results import plot_clusters, plot_scatter
from .stats.gamma import Gamma, LocalGamma
from .stats.geary import Geary
from .stats.getis_ord import G
from .stats.gs_star import GSStar
from .stats.local_g import LocalG
from .stats.local_geary import LocalGeary, LocalGearyMV
from .stats.local_moran import LocalMoran, LocalMoranBV, LocalMoranRate
from .stats.moran import Moran, MoranBV, MoranRate
from .stats.moran_residuals import MoranResiduals
from .stats.sa import SA
from .stats.scale_comparison import ScaleComparison
from .stats.variogram import Variogram, VariogramModel
from .storage import restore

__version__ = "0.1.0"

# esda's spellings
G_Local = LocalG
Geary_Local = LocalGeary
Geary_Local_MV = LocalGearyMV
Moran_BV = MoranBV
Moran_Local = LocalMoran
Moran_Local_BV = LocalMoranBV
Moran_Local_Rate = LocalMoranRate
Moran_Rate = MoranRate
_esda_modules.register(__name__)
_release_0_1_0.register(__name__)

__all__ = [
    "SA",
    "AgglomerationOrder",
    "Convergence",
    "Correlogram",
    "G",
    "GSStar",
    "G_Local",
    "Gamma",
    "Geary",
    "Geary_Local",
    "Geary_Local_MV",
    "GeoSAWarning",
    "LocalG",
    "LocalGamma",
    "LocalGeary",
    "LocalGearyMV",
    "LocalMoran",
    "LocalMoranBV",
    "LocalMoranRate",
    "Moran",
    "MoranBV",
    "MoranRate",
    "MoranResiduals",
    "Moran_BV",
    "Moran_Local",
    "Moran_Local_BV",
    "Moran_Local_Rate",
    "Moran_Rate",
    "ScaleComparison",
    "Variogram",
    "VariogramModel",
    "accessor",
    "datasets",
    "fdr",
    "plot_clusters",
    "plot_scatter",
    "restore",
    "simulate",
]
