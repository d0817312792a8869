"""``gdf.sa``: from events to hot spots."""

from __future__ import annotations

from collections.abc import Hashable
from datetime import timedelta
from typing import Literal

import geopandas
import pandas as pd
import shapely

from .._api.aliases import Column, ColumnOrColumns, FrameNeighbors, LocationsLike, Seed
from .._api.choices import Alternative, Correction, NanPolicy, Permutations
from .._api.glossary import OF_HOT_SPOTS, ON_A_FRAME, WITH_EXACT
from .._api.keywords import explained
from ..events import aggregate
from ..events.partial_cells import report_partial_cells
from ..stats.local.getis_ord import LocalG
from ..stats.local.hot_spots import hot_spots
from ..stats.local.risk import LocalRisk
from ..stats.many.by_group import LocalByGroup
from ._frame import FrameReader
from ._groups import sites_by_group


class EventMethods(FrameReader):
    """From events to hot spots."""

    @explained(aggregate)
    def aggregate(
        self,
        into: Literal["hexagons", "squares"]
        | LocationsLike
        | shapely.Geometry = "hexagons",
        size: float | None = None,
        *,
        within: LocationsLike | shapely.Geometry | None = None,
        time: Column | None = None,
        step: str | timedelta | pd.DateOffset | None = None,
        sums: ColumnOrColumns | None = None,
        name: Hashable = "count",
    ) -> geopandas.GeoDataFrame:
        """Count the rows, as events, in cells and in steps of time. Every zero is kept.

        Each event counts once, also on an edge. One outside the study area, or with no
        place or time, is dropped with a warning. A line or a polygon counts at its centroid.
        For columns of coordinates, or a Dask frame, call `geo_sa.aggregate`.

        Returns
        -------
        GeoDataFrame
            In the events' CRS: the count, the sums, and ``area``, which is the part of the
            cell inside the study area (``area_inside`` if your polygons have an ``area``).
            With `time` there is a row for each cell and step, with the columns ``cell``
            and the step's start. If the events' CRS cannot hold the polygons, as a local
            one cannot hold the world, the result is in the polygons' CRS.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales()
        >>> cells = sales.sa.aggregate("hexagons", 2000, sums="price")
        >>> cells.nlargest(3, "count")[["count", "price"]]
             count       price
        309   1010  71917147.0
        310    977  46075290.0
        335    713  41608362.0

        With a column of times, there is a row for each cell and step.

        >>> years = sales.query("sold < '1998'").sa.aggregate(time="sold", step="year")
        >>> years.groupby("sold")[["count"]].sum()
                    count
        sold
        1993-01-01   3260
        1994-01-01   3719
        1995-01-01   4130
        1996-01-01   4838
        1997-01-01   5032
        """
        return aggregate(
            self._frame,
            into,
            size,
            within=within,
            time=time,
            step=step,
            sums=sums,
            name=name,
        )

    @explained(OF_HOT_SPOTS, WITH_EXACT, ON_A_FRAME)
    @sites_by_group
    def hot_spots(
        self,
        column: Column,
        population: Column | None = None,
        *,
        w: FrameNeighbors | None = None,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        permutations: Permutations = "exact",
        alternative: Alternative = "two-sided",
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalG | LocalRisk | LocalByGroup:
        """Do a hot spot analysis: Getis-Ord G_i*, with an exact two-sided test and FDR.

        The map and `to_frame` show hot and cold spots at 90, 95 and 99% confidence, and
        `clusters` lists them. For raw events, call `aggregate` first.

        Parameters
        ----------
        population : name or values, optional
            The population at risk, or the expected counts. `column` must then hold counts,
            and a hot spot has more of them than its population explains.

        Returns
        -------
        LocalG, LocalRisk or LocalByGroup
            A statistic, a p-value and a label for each row. With `population` it is a
            `LocalRisk`, and with `by` a `LocalByGroup`.

        References
        ----------
        Ord and Getis (1995). Local spatial autocorrelation statistics: distributional
        issues and an application. Geographical Analysis 27:286–306.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
        >>> counties.sa.hot_spots("poverty")
        Getis-Ord Gi* of poverty
          n              3,105
          weights        queen contiguity, row-standardized
          p_sim          two-sided, exact; with FDR at 0.05 (p <= 0.01):
          Hot Spot       285 (by confidence: 117 at 99%, 168 at 95%, 118 more at 90%)
          Cold Spot      352 (by confidence: 134 at 99%, 218 at 95%, 149 more at 90%)
          Insignificant  2,468

        For a rate, pass the counts and their population.

        >>> counties.sa.hot_spots("poor", "population")
        Local risk of poor per population
          n              3,105
          rate           0.1249 overall; dispersion 0.133
          weights        queen contiguity, binary
          p_value        two-sided, negative binomial; with FDR at 0.05 (p <= 0.0045):
          Hot Spot       207 (by confidence: 89 at 99%, 118 at 95%, 121 more at 90%)
          Cold Spot      70 (by confidence: 13 at 99%, 57 at 95%, 70 more at 90%)
          Insignificant  2,828
        """
        result = hot_spots(
            self._values(column),
            None if population is None else self._values(population),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            tolerance=tolerance,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
        if population is None:
            report_partial_cells(
                self._frame,
                column,
                lambda: result._cluster_labels(quietly=True).labels,
                "To compare densities, pass population={area}.",
            )
        return result
