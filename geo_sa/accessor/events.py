"""``gdf.sa``: from events to hot spots."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas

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
        into: Any = "hexagons",
        size: float | None = None,
        *,
        within: Any = None,
        time: Any = None,
        step: Any = None,
        sums: Any = None,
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
        >>> points = geopandas.points_from_xy([1, 2, 29, 28], [1, 9, 9, 1])
        >>> events = geopandas.GeoDataFrame(geometry=points)
        >>> events.sa.aggregate("squares", 10)["count"].tolist()
        [2, 0, 2]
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
        column: Any,
        population: Any = None,
        *,
        w: Any = None,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        permutations: Permutations = "exact",
        alternative: Alternative = "two-sided",
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalG | LocalRisk | LocalByGroup:
        """Find hot and cold spots: G_i*, with the exact two-sided test and FDR.

        The map and `to_frame` show them at 90, 95 and 99% confidence, and `clusters`
        lists them. For raw events, call `aggregate` first.

        Parameters
        ----------
        population : name or values, optional
            The population at risk, or the expected counts. `column` must then hold counts,
            and a hot spot has more of them than its population explains.

        Returns
        -------
        LocalG; LocalRisk with `population`; LocalByGroup with `by`

        Examples
        --------
        >>> import geo_sa
        >>> field = geo_sa.simulate.disk_average(500, 0.1, seed=0)
        >>> print(field.sa.hot_spots("value").to_frame()["confidence"].max())
        3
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
