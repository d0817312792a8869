"""Emerging hot spots, on a table with a row for each place and time."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from ..._api.aliases import (
    Axes,
    ColorType,
    CRSLike,
    Labels,
    LocationsLike,
    Map,
    Neighbors,
    TableLike,
    ValuesLike,
)
from ..._api.choices import Correction, NanPolicy, Permutations, TimeWindow
from ..._api.glossary import ON_A_MAP
from ..._api.keywords import explained
from ..._api.options import counted, whole_number
from ..._kernels import Floats, Integers
from ...inputs.panel.cube import read_cube
from ...inputs.rows import Rows
from ...inputs.sample import geometry_for
from ...results.cluster_table import ClusterValues, cluster_table
from ...results.labels import ISOLATED
from .bins import BinTest
from .busy_places import report_busy_places
from .patterns import LABELS
from .places import shapes_of_places
from .result import BY_PLACE, OF_A_CUBE, EmergingBase, patterns_of, series_title
from .table import score_table


@explained(OF_A_CUBE)
class EmergingHotSpots(EmergingBase):
    """Emerging hot spot analysis: which spots are new, growing, lasting, fading or gone?

    A *bin* is one place at one step of time. Each bin gets a G_i* over its neighbors in
    space and time. Each place is then labeled by which of its bins are hot or cold, and
    by the trend of the z-scores that each step has alone, as with ``time_lag=0``.
    A missing bin is left out, and is not taken as 0.

    The labels describe each place's history, and are no test that it changed. When the whole
    map rises, its busy places become new or intensifying hot spots. `LocalChange` tests
    whether a place rose more than the rest.

    Parameters
    ----------
    y : array, list or Series
        One value for each row: a place at a time.
    time : array, list or Series
        The time of each row: numbers, dates or periods, at even steps.
    w : locations or weights
        The shape or the coordinates of each row. Or with `place`, weights among the
        places, of which only the links count.
    place : array, list, Series or DataFrame, optional
        The name of each row's place, in one column or several. By default, rows with
        equal shapes are one place.

    Attributes
    ----------
    z, p : ndarray
        For each place and step: the z-score, also as `statistic`, and its uncorrected
        p-value, also as `p_value`. NaN for a missing bin.
    test : {"exact", "normal approximation"}
        The test that gave `p`. `permutations` is then "exact" or 0.
    spots : ndarray of int8
        For each place and step: 1 if hot, −1 if cold, and otherwise 0.
    label, tau, p_trend, share_hot, share_cold : ndarray
        For each place, as in `to_frame`.
    places, steps : Index
        The names of the places, and the times, in order. With no `place`, a place has the
        label of its first row.
    n_absent : int
        The number of bins that have no row.

    References
    ----------
    Ord and Getis (1995). Local spatial autocorrelation statistics: distributional issues
    and an application. Geographical Analysis 27:286–306. The kinds of spot are those of
    ArcGIS.

    Examples
    --------
    >>> import geo_sa
    >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
    >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
    >>> found = geo_sa.EmergingHotSpots(years["count"], years["sold"], years)
    >>> found.to_frame()[["label"]].value_counts().head(3).to_frame()
                          count
    label
    No Pattern              971
    Persistent Cold Spot    210
    Persistent Hot Spot      81
    """

    places: pd.Index
    z: Floats
    statistic: Floats
    p: Floats
    spots: Integers
    tau: Floats
    p_trend: Floats
    share_hot: Floats
    share_cold: Floats
    n_absent: int
    # Results of 0.4.0 and before kept no values.
    _by_place: tuple[Any, ...] | None = None

    def __init__(
        self,
        y: ValuesLike,
        time: ValuesLike,
        w: Neighbors,
        *,
        place: TableLike | None = None,
        time_lag: int = 1,
        window: TimeWindow = "cube",
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        permutations: Permutations | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        test = BinTest.read(
            time_lag, window, permutations, crit_value, correction, n_jobs
        )
        neighbors = {"k": k, "threshold": threshold, "tolerance": tolerance}
        cube = read_cube(y, time, w, place, neighbors, nan_policy)
        rows = cube.sample.rows
        self._weights = cube.sample.linked("b", n_jobs, ISOLATED)
        self._record(cube.name, rows, test.settings)
        self._describe(test, cube.steps, self._weights.name)
        self._locations = cube.sample.all_locations
        self.n_omitted = cube.omitted
        self.n_absent = cube.absent
        self.places = rows.labels

        bins, is_exact = score_table(cube.values, self._weights, test)
        self._record_test(is_exact)
        patterns = patterns_of(bins, test)
        self.z = self.statistic = rows.expand(bins.z)
        self.p = rows.expand(bins.p)
        self.spots = rows.expand(patterns.spots, 0)
        self._codes = rows.expand(patterns.codes, LABELS.index("Undefined")).astype(int)
        self.tau = rows.expand(patterns.tau)
        self.p_trend = rows.expand(patterns.p_trend)
        self.share_hot = rows.expand(patterns.share_hot)
        self.share_cold = rows.expand(patterns.share_cold)
        summed = _summed_up(cube.values, rows)
        self._by_place = tuple(summed)
        report_busy_places(summed, self._codes, self._weights.expand(rows), self.places)

    @property
    def p_value(self) -> Floats:
        """The p-values that the labels rest on: `p`, for each place and step."""
        return self.p

    @property
    def label(self) -> Labels:
        """For each place, such as "New Hot Spot" or "No Pattern"."""
        return np.array(LABELS, object)[self._codes]

    @property
    def geometry(self) -> geopandas.GeoSeries:
        """The shape of each place, on the index of `to_frame`."""
        return geometry_for(None, self._locations, self._rows).copy()

    def to_frame(self) -> pd.DataFrame:
        """Tabulate each place, on the index `places`.

        Returns
        -------
        DataFrame
            ``label``; Kendall's ``tau`` of each step's own z-score with time, and its
            ``p_trend``; and ``share_hot`` and ``share_cold``, of the steps that have a
            value. One of the first `time_lag` steps counts only if it is hot or cold.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> table = years.sa.emerging_hot_spots("count", "sold", "cell").to_frame()
        >>> table[table["label"] == "New Hot Spot"].head(3).round(2)
                     label  tau  p_trend  share_hot  share_cold
        cell
        467   New Hot Spot  0.4     0.46       0.25         0.0
        548   New Hot Spot  1.0     0.03       0.25         0.0
        594   New Hot Spot  0.6     0.22       0.25         0.0
        """
        return pd.DataFrame(
            {x: getattr(self, x) for x in ("label", *BY_PLACE)}, self.places
        )

    def _summary_lines(self) -> dict[str, str]:
        omitted = f" ({counted(self.n_omitted, 'row')} omitted)" * bool(self.n_omitted)
        absent = vars(self).get("n_absent", 0)  # which a stored result may lack
        return self._summary_with(f"{self.n:,}{omitted}", self._codes, absent)

    def _geometry_to_draw(self, gdf: LocationsLike | None) -> geopandas.GeoSeries:
        return shapes_of_places(gdf, self._locations, self._rows)

    @explained()
    def clusters(self, gdf: LocationsLike | None = None) -> geopandas.GeoDataFrame:
        """List each connected group of places that share a kind of hot or cold spot.

        Returns
        -------
        GeoDataFrame
            As for a local result, in the order of their ``excess``. The ``mean``, ``total``,
            ``peak`` and ``p_min`` are over all the bins of the members.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.emerging_hot_spots("count", "sold", "cell")
        >>> found.clusters()[["label", "sites", "total"]].head(3)
                                 label  sites   total
        cluster
        1        Intensifying Hot Spot     23  3217.0
        2          Persistent Hot Spot     37  2941.0
        3          Persistent Hot Spot     17  1361.0
        """
        return self._cluster_table(self._geometry_to_draw(gdf).set_axis(self.places))

    def _cluster_table(
        self, geometry: geopandas.GeoSeries, most: int | None = None
    ) -> geopandas.GeoDataFrame:
        labels = self._as_labels(self._codes, np.fmin.reduce(self.p, axis=1))
        unknown = [np.full(len(geometry), np.nan)] * 2
        values = ClusterValues(*(unknown if self._by_place is None else self._by_place))
        links = self._weights.expand(self._rows).matrix
        return cluster_table(links, labels, geometry, values, by_excess=True, most=most)

    def _outlined(
        self, geometry: geopandas.GeoSeries, count: bool | int | None
    ) -> geopandas.GeoDataFrame | None:
        if count is False or count is None:
            return None
        most = None if count is True else whole_number("clusters", count)
        return self._cluster_table(geometry.reset_index(drop=True), most)

    @explained(ON_A_MAP)
    def plot(
        self,
        gdf: LocationsLike | None = None,
        *,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: CRSLike | None = None,
        scale_bar: bool = False,
        legend: bool = True,
        legend_kwds: dict[str, Any] | None = None,
        colors: Mapping[str, ColorType] | None = None,
        clusters: bool | int = False,
        **style: Any,
    ) -> Axes:
        """Map the labels: hot spots in warm colors, and cold spots in cool ones.

        Returns
        -------
        Axes
            The map.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> ax = years.sa.emerging_hot_spots("count", "sold", "cell").plot()
        >>> [text.get_text() for text in ax.get_legend().get_texts()][:2]
        ['Intensifying Hot Spot (39)', 'Persistent Hot Spot (81)']
        """
        from ...plotting.canvas import Canvas
        from ...plotting.emerging import pattern_classes
        from ...plotting.labels import draw_labels
        from ...plotting.maps import MapOptions

        geometry = self._geometry_to_draw(gdf)
        outlined = self._outlined(geometry, clusters)
        return draw_labels(
            pattern_classes,
            geometry,
            self._as_labels(self._codes, self.p_trend),
            Canvas(ax, title, figsize),
            self._heading(),
            MapOptions(
                scale_bar, legend, legend_kwds, style, crs, colors, None, outlined
            ),
        )

    @explained()
    def plot_series(
        self,
        place: Hashable,
        *,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw one place's z-score over time, with its hot and cold steps marked.

        Parameters
        ----------
        place : label or int
            One of `places`, or else a position among them.
        **style
            matplotlib's keywords for the line.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> found = years.sa.emerging_hot_spots("count", "sold", "cell")
        >>> place = found.places[found.label == "New Hot Spot"][0]
        >>> print(found.plot_series(place).get_title())
        467: New Hot Spot
        trend τ = 0.40, p = 0.46
        """
        from ...plotting.canvas import Canvas

        row = self._rows.position(place)
        heading = series_title(
            str(self.places[row]), self.label[row], self.tau[row], self.p_trend[row]
        )
        canvas = Canvas(ax, title, figsize)
        return self._draw_series(self.z[row], self.spots[row], heading, canvas, style)

    @explained(ON_A_MAP)
    def explore(
        self,
        gdf: LocationsLike | None = None,
        *,
        legend: bool = True,
        colors: Mapping[str, ColorType] | None = None,
        clusters: bool | int = False,
        **options: Any,
    ) -> Map:
        """Make an interactive map, with a tooltip for each place. Needs folium.

        Parameters
        ----------
        **options
            Keywords of `GeoDataFrame.explore`, such as ``tiles`` and ``m``.

        Returns
        -------
        folium.Map
            A notebook shows it, and its ``save`` writes a web page.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> years.sa.emerging_hot_spots("count", "sold", "cell").explore()
        <folium.folium.Map object at ...>
        """
        from ...plotting.emerging import pattern_classes
        from ...plotting.interactive import explore_classes, outline_last_layer

        geometry = self._geometry_to_draw(gdf)
        chart = explore_classes(
            geometry,
            pattern_classes(self._as_labels(self._codes, self.p_trend), colors, None),
            self._heading(),
            {},
            self.to_frame(),
            legend,
            options,
        )
        return outline_last_layer(chart, geometry, self._outlined(geometry, clusters))


def _summed_up(values: Floats, rows: Rows) -> ClusterValues:
    """Each place's bins, as a cluster's row needs them."""
    totals = np.nansum(values, axis=1)
    bins = np.count_nonzero(values == values, axis=1).astype(np.float64)
    least, greatest = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    expected = bins * (totals.sum() / bins.sum())
    expand = rows.expand
    return ClusterValues(
        expand(totals),
        expand(expected),
        False,
        expand(bins),
        expand(least),
        expand(greatest),
    )
