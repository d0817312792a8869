"""Fast spatial autocorrelation for GeoPandas and PySAL."""

from . import accessor, datasets, simulate
from ._api.warnings import GeoSAWarning
from .compat import esda_modules as _esda_modules
from .compat import release_0_1_0 as _release_0_1_0
from .compat import splot as _splot
from .compat.esda_results import plot_clusters, plot_scatter
from .events import aggregate
from .inference.corrections import fdr
from .inference.ranks import normal_scores
from .orders import AgglomerationOrder
from .stats.local.gamma import LocalGamma
from .stats.local.geary import LocalGeary, LocalGearyMV
from .stats.local.getis_ord import LocalG
from .stats.local.join_counts import (
    LocalJoinCounts,
    LocalJoinCountsBV,
    LocalJoinCountsMV,
)
from .stats.local.losh import LOSH
from .stats.local.moran import LocalMoran, LocalMoranRate
from .stats.local.multiscale import MultiscaleHotSpots
from .stats.local.risk import LocalRisk
from .stats.local.sa import LocalSA
from .stats.many.by_group import LocalByGroup
from .stats.many.screen import screen
from .stats.overall.convergence import Convergence
from .stats.overall.gamma import Gamma
from .stats.overall.geary import Geary
from .stats.overall.getis_ord import G
from .stats.overall.join_counts import JoinCounts
from .stats.overall.map_comparison import MapComparison
from .stats.overall.moran import Moran, MoranRate
from .stats.overall.moran_residuals import MoranResiduals
from .stats.overall.sa import SA
from .stats.overall.spectrum import Spectrum
from .stats.pairs.correlation import Correlation
from .stats.pairs.lee import Lee
from .stats.pairs.local_lee import LocalLee
from .stats.pairs.local_moran import LocalMoranBV
from .stats.pairs.moran import MoranBV
from .stats.scale.comparison import ScaleComparison
from .stats.scale.correlogram import Correlogram
from .stats.scale.gs_star import GSStar
from .stats.scale.variogram import Variogram, VariogramModel
from .stats.time.change import LocalChange
from .stats.time.emerging import EmergingHotSpots
from .storage import restore

__version__ = "0.5.0"

# esda's spellings
G_Local = LocalG
Geary_Local = LocalGeary
Geary_Local_MV = LocalGearyMV
Join_Counts = JoinCounts
Join_Counts_Local = LocalJoinCounts
Join_Counts_Local_BV = LocalJoinCountsBV
Join_Counts_Local_MV = LocalJoinCountsMV
Moran_BV = MoranBV
Moran_Local = LocalMoran
Moran_Local_BV = LocalMoranBV
Moran_Local_Rate = LocalMoranRate
Moran_Rate = MoranRate
Spatial_Pearson = Lee
Spatial_Pearson_Local = LocalLee
_esda_modules.register(__name__)
_splot.register()
_release_0_1_0.register(__name__)

__all__ = [
    "LOSH",
    "SA",
    "AgglomerationOrder",
    "Convergence",
    "Correlation",
    "Correlogram",
    "EmergingHotSpots",
    "G",
    "GSStar",
    "G_Local",
    "Gamma",
    "Geary",
    "Geary_Local",
    "Geary_Local_MV",
    "GeoSAWarning",
    "JoinCounts",
    "Join_Counts",
    "Join_Counts_Local",
    "Join_Counts_Local_BV",
    "Join_Counts_Local_MV",
    "Lee",
    "LocalByGroup",
    "LocalChange",
    "LocalG",
    "LocalGamma",
    "LocalGeary",
    "LocalGearyMV",
    "LocalJoinCounts",
    "LocalJoinCountsBV",
    "LocalJoinCountsMV",
    "LocalLee",
    "LocalMoran",
    "LocalMoranBV",
    "LocalMoranRate",
    "LocalRisk",
    "LocalSA",
    "MapComparison",
    "Moran",
    "MoranBV",
    "MoranRate",
    "MoranResiduals",
    "Moran_BV",
    "Moran_Local",
    "Moran_Local_BV",
    "Moran_Local_Rate",
    "Moran_Rate",
    "MultiscaleHotSpots",
    "ScaleComparison",
    "Spatial_Pearson",
    "Spatial_Pearson_Local",
    "Spectrum",
    "Variogram",
    "VariogramModel",
    "accessor",
    "aggregate",
    "datasets",
    "fdr",
    "normal_scores",
    "plot_clusters",
    "plot_scatter",
    "restore",
    "screen",
    "simulate",
]
