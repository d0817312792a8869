"""``gdf.sa``: finds columns and geometry, then calls a statistic."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any

import geopandas
import numpy as np
import pandas as pd

from .compat import by_esda
from .inputs.locations import read_locations
from .inputs.neighbors.build import weights_for_all_rows
from .inputs.sample import Placed
from .inputs.values import column as find_column
from .orders import AgglomerationOrder
from .stats.local.gamma import LocalGamma
from .stats.local.geary import LocalGeary, LocalGearyMV
from .stats.local.getis_ord import LocalG
from .stats.local.moran import LocalMoran, LocalMoranRate
from .stats.many.columns import sa_table, summary_table
from .stats.overall.convergence import Convergence
from .stats.overall.gamma import Gamma
from .stats.overall.geary import Geary
from .stats.overall.getis_ord import G
from .stats.overall.moran import Moran, MoranRate
from .stats.overall.moran_residuals import MoranResiduals
from .stats.overall.sa import SA
from .stats.overall.sensitivity import sensitivity_table
from .stats.pairs.local_moran import LocalMoranBV
from .stats.pairs.moran import MoranBV
from .stats.scale.comparison import ScaleComparison
from .stats.scale.correlogram import Correlogram
from .stats.scale.gs_star import GSStar
from .stats.scale.variogram import Variogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@pd.api.extensions.register_dataframe_accessor("sa")
class SpatialAutocorrelation:
    """The ``sa`` accessor of a GeoDataFrame.

    A method takes the name of a column, or values with one entry per row. Its `w` is
    a libpysal `W` or `Graph`, a sparse matrix, or the name of a kind of weights; the
    default is queen contiguity for polygons and 8 nearest neighbors otherwise. Other
    keywords go to the class that the method returns.
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        # Any other kind of error here would break dir() and hasattr().
        if not isinstance(frame, geopandas.GeoDataFrame):
            raise AttributeError(
                "The .sa accessor needs a GeoDataFrame. Make one with geopandas."
                "GeoDataFrame(df, geometry=geopandas.points_from_xy(df.x, df.y), "
                "crs=...)."
            )
        self._frame = frame

    def _values(self, column: Any) -> Any:
        if np.isscalar(column) or isinstance(column, tuple | date | pd.Period):
            return find_column(self._frame, column)
        if isinstance(column, pd.Series | pd.DataFrame) and _is_reordered(
            column, self._frame
        ):
            return column.reindex(self._frame.index)
        return column

    def _table(self, columns: Any) -> pd.DataFrame:
        found = [find_column(self._frame, name) for name in columns]
        if not found:
            raise ValueError("No columns were given. Name at least one.")
        return pd.concat(found, axis=1)

    def _names_columns(self, column: Any) -> bool:
        """Tell a list of names from a list of values."""
        if isinstance(column, tuple):
            return column not in self._frame.columns
        if isinstance(column, pd.Index | list | np.ndarray) and np.ndim(column) == 1:
            return len(column) != len(self._frame) or column[0] in self._frame.columns
        return False

    def _observations(self, column: Any) -> Any:
        """One column or several, by name or as values."""
        return (
            self._table(column) if self._names_columns(column) else self._values(column)
        )

    def _placed(self, w: Any) -> Placed:
        return Placed(read_locations(self._frame), w)

    def statistic(
        self,
        column: Any,
        linkage: str | None = None,
        *,
        order: AgglomerationOrder | None = None,
        w: Any = None,
        **options: Any,
    ) -> Any:
        """Compute S_A for a column, or for each of a list of columns.

        Parameters
        ----------
        column : name or list of names
        linkage : str, optional
            How to merge the centroids; "median" by default.
        order : AgglomerationOrder, optional
            A built order to use instead. It is pruned where values are missing.
        w : weights, optional
            Merge along these weights instead.

        Returns
        -------
        SA or DataFrame
            For a list, a row per column: ``statistic``, ``z_rand``, ``p_rand``,
            ``p_sim`` and ``n``. Columns that are complete in the same rows share
            one order.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties()
        >>> table = counties.sa.statistic(["elevation", "black"], nan_policy="omit")
        >>> table["statistic"].round(1).to_dict()
        {'elevation': 0.9, 'black': 0.7}
        """
        if order is not None and w is not None:
            raise ValueError("Pass either order or w, not both.")
        if order is not None and not isinstance(order, AgglomerationOrder):
            raise TypeError(
                f"order must be an AgglomerationOrder; got {type(order).__name__}. Use "
                "gdf.sa.order(), or AgglomerationOrder.from_linkage for a scipy matrix."
            )
        space = w if order is None else order
        if not isinstance(space, AgglomerationOrder):
            space = self._placed(w)
        if self._names_columns(column):
            return sa_table(self._table(column), space, linkage=linkage, **options)
        return SA(self._values(column), space, linkage=linkage, **options)

    def order(self, linkage: str = "median", **options: Any) -> AgglomerationOrder:
        """Build the order of the centroids; see `AgglomerationOrder.from_points`."""
        return AgglomerationOrder.from_points(self._frame, linkage, **options)

    def weights(self, kind: str | None = None, **options: Any) -> Any:
        """Build a libpysal `Graph` on the frame's index.

        Longitude and latitude are measured on the sphere, in meters. A row with no
        geometry is an island.

        Parameters
        ----------
        kind : {"queen", "rook", "knn", "band", "inverse_distance"}, optional
        k : int
            For "knn"; 8 by default.
        threshold : float
            For "band", where the default is the least distance that leaves no island,
            and for "inverse_distance", where it is all pairs.
        power : float
            For "inverse_distance"; 1 by default.

        Examples
        --------
        >>> import geo_sa
        >>> geo_sa.datasets.counties().head(50).sa.weights("knn", k=6).n_edges
        300
        """
        return weights_for_all_rows(
            read_locations(self._frame), kind, **options
        ).to_libpysal()

    def summary(
        self, columns: Any = None, w: Any = None, **options: Any
    ) -> pd.DataFrame:
        """Rank columns as Table I of the S_A paper does.

        Parameters
        ----------
        columns : list of names, optional
            Every numeric column by default.
        w : weights, optional
            For Geary's C and Moran's I. The paper's are ``"inverse_distance"``.
        **options
            ``transformation``, ``n_jobs`` and ``nan_policy``.

        Returns
        -------
        DataFrame
            ``n``, ``geary``, ``moran``, ``sa_single`` and ``sa_median``.
        """
        if columns is None:
            columns = self._frame.select_dtypes(
                ["number", "bool"], exclude="timedelta"
            ).columns
        columns = [columns] if isinstance(columns, str) else columns
        return summary_table(self._table(columns), self._placed(w), **options)

    def moran(self, column: Any, w: Any = None, **options: Any) -> Moran:
        """Compute Moran's I; see `Moran`."""
        return Moran(self._values(column), self._placed(w), **options)

    def geary(self, column: Any, w: Any = None, **options: Any) -> Geary:
        """Compute Geary's C; see `Geary`."""
        return Geary(self._values(column), self._placed(w), **options)

    def getis_ord(self, column: Any, w: Any = None, **options: Any) -> G:
        """Compute the global G; see `G`."""
        return G(self._values(column), self._placed(w), **options)

    def gamma(self, column: Any, w: Any = None, **options: Any) -> Gamma:
        """Compute the Gamma index; see `Gamma`."""
        return Gamma(self._values(column), self._placed(w), **options)

    def local_moran(self, column: Any, w: Any = None, **options: Any) -> LocalMoran:
        """Compute the local Moran statistic; see `LocalMoran`."""
        return LocalMoran(self._values(column), self._placed(w), **options)

    def local_g(self, column: Any, w: Any = None, **options: Any) -> LocalG:
        """Compute G_i, or G_i* with ``star=True``; see `LocalG`."""
        return LocalG(self._values(column), self._placed(w), **options)

    def local_gamma(self, column: Any, w: Any = None, **options: Any) -> LocalGamma:
        """Compute the local Gamma index; see `LocalGamma`."""
        return LocalGamma(self._values(column), self._placed(w), **options)

    def local_geary(
        self, column: Any, w: Any = None, **options: Any
    ) -> LocalGeary | LocalGearyMV:
        """Compute `LocalGeary` for a column, or `LocalGearyMV` for a list of them."""
        if self._names_columns(column):
            return LocalGearyMV(self._table(column), self._placed(w), **options)
        return LocalGeary(self._values(column), self._placed(w), **options)

    def moran_bv(self, x: Any, y: Any, w: Any = None, **options: Any) -> MoranBV:
        """Compute Moran's I of `x` with the lag of `y`; see `MoranBV`."""
        return MoranBV(self._values(x), self._values(y), self._placed(w), **options)

    def local_moran_bv(
        self, x: Any, y: Any, w: Any = None, **options: Any
    ) -> LocalMoranBV:
        """Compute the local Moran of `x` with the lag of `y`; see `LocalMoranBV`."""
        return LocalMoranBV(
            self._values(x), self._values(y), self._placed(w), **options
        )

    def moran_rate(
        self, events: Any, population: Any, w: Any = None, **options: Any
    ) -> MoranRate:
        """Compute Moran's I of a rate; see `MoranRate`."""
        return MoranRate(
            self._values(events), self._values(population), self._placed(w), **options
        )

    def local_moran_rate(
        self, events: Any, population: Any, w: Any = None, **options: Any
    ) -> LocalMoranRate:
        """Compute the local Moran of a rate; see `LocalMoranRate`."""
        return LocalMoranRate(
            self._values(events), self._values(population), self._placed(w), **options
        )

    def moran_residuals(
        self, column: Any, X: Any, w: Any = None, **options: Any
    ) -> MoranResiduals:
        """Settings the residuals of a regression on the columns `X`; see `MoranResiduals`."""
        X = self._observations(X)
        return MoranResiduals(self._values(column), X, self._placed(w), **options)

    def gs_star(
        self,
        column: Any,
        d_min: float = 0,
        d_max: float | None = None,
        w: Any = None,
        **options: Any,
    ) -> GSStar:
        """Compute GS* at one scale; see `GSStar`. A list of columns is a vector."""
        return GSStar(
            self._observations(column), self._placed(w), d_min, d_max, **options
        )

    def compare_scales(
        self, column: Any, scales: Any, **options: Any
    ) -> ScaleComparison:
        """Compute GS* and G_i* at several scales; see `ScaleComparison`."""
        return ScaleComparison(
            self._observations(column), self._placed(None), scales, **options
        )

    def plot_scales(
        self,
        column: Any,
        scales: Any,
        crit_value: float = 0.05,
        *,
        correction: str | None = None,
        ax: Any = None,
        **options: Any,
    ) -> Any:
        """Draw GS* beside G_i* for each scale, and return the array of Axes."""
        return self.compare_scales(column, scales, **options).plot(
            None, crit_value, correction=correction, ax=ax
        )

    def correlogram(self, column: Any, w: Any = None, **options: Any) -> Correlogram:
        """Compute Moran's I or Geary's C by distance or by lag; see `Correlogram`."""
        return Correlogram(self._values(column), self._placed(w), **options)

    def variogram(self, column: Any, **options: Any) -> Variogram:
        """Compute the semivariance by distance; see `Variogram`."""
        return Variogram(self._values(column), self._placed(None), **options)

    def sensitivity(self, column: Any, **options: Any) -> pd.DataFrame:
        """Compute Moran's I under each usual choice of weights.

        The rows are queen and rook (for polygons), 1 to 8 nearest neighbors, and the
        least distance band that leaves no island. Takes the keywords of `Moran`.

        Returns
        -------
        DataFrame
            ``I``, ``z_rand``, ``p_rand`` and ``p_sim``, with each graph's ``islands``,
            ``components``, ``mean_neighbors`` and ``description``.
        """
        return sensitivity_table(self._values(column), self._placed(None), **options)

    def convergence(self, column: Any, **options: Any) -> Convergence:
        """Compute S_A on growing subsamples, and its limit; see `Convergence`."""
        return Convergence(self._values(column), self._placed(None), **options)

    def join_counts(self, column: Any, w: Any = None, **options: Any) -> Any:
        """Run `esda.Join_Counts` on a column of 0 and 1, and return its result."""
        return by_esda.join_counts(self._values(column), self._placed(w), **options)

    def local_join_counts(self, column: Any, w: Any = None, **options: Any) -> Any:
        """Run `esda.Join_Counts_Local` on a column of 0 and 1, and return its result."""
        return by_esda.local_join_counts(
            self._values(column), self._placed(w), **options
        )

    def lee(self, x: Any, y: Any, w: Any = None, **options: Any) -> Any:
        """Run `esda.Spatial_Pearson`. Lee's L is its ``association_[0, 1]``."""
        return by_esda.lee(self._values(x), self._values(y), self._placed(w), **options)

    def losh(self, column: Any, w: Any = None, **options: Any) -> Any:
        """Run `esda.LOSH`, the local heteroscedasticity, and return its result."""
        return by_esda.losh(self._values(column), self._placed(w), **options)

    def choropleth(
        self,
        column: Any,
        scheme: str = "natural_breaks",
        k: int = 6,
        *,
        ax: Axes | None = None,
        **kwargs: Any,
    ) -> Axes:
        """Map a column in classes, with a legend beside the map.

        Parameters
        ----------
        column : name
            A column of dtype "category" gets one class for each category.
        scheme : str
            A mapclassify scheme, such as "quantiles" or "equal_interval".
        k : int
            The number of classes.
        ax : Axes, optional
        **kwargs
            ``cmap`` (a colormap or a list of colors), ``legend``, ``legend_kwds``,
            ``classification_kwds``, and the style keywords of `GeoDataFrame.plot`.
        """
        from .plotting.choropleth import plot_choropleth

        geometry = read_locations(self._frame).geometry
        return plot_choropleth(geometry, self._values(column), scheme, k, ax, **kwargs)


def _is_reordered(series: pd.Series, frame: pd.DataFrame) -> bool:
    """Whether a Series holds the frame's own labels, each once, as pandas would align."""
    labels = series.index
    return (
        len(labels) == len(frame)
        and labels.is_unique
        and frame.index.is_unique
        and labels.isin(frame.index).all()
    )
