"""``gdf.sa``: where are the hot and cold spots?"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import geopandas
import pandas as pd

from .._api.aliases import Column, ColumnOrColumns, FrameNeighbors
from .._api.choices import Correction, NanPolicy, Sides
from .._api.glossary import OF_HOT_SPOTS, ON_A_FRAME
from .._api.keywords import explained
from ..events.partial_cells import report_partial_cells
from ..inputs.geometry.locations import read_locations
from ..inputs.panel.groups import read_groups
from ..stats.local.multiscale import MultiscaleHotSpots
from ..stats.many.by_group import LocalByGroup
from ._frame import FrameReader
from ._groups import sites_by_group


class SpotMethods(FrameReader):
    """Where are the hot and cold spots?"""

    @explained(OF_HOT_SPOTS, ON_A_FRAME, MultiscaleHotSpots)
    def multiscale_hot_spots(
        self,
        column: Column | None = None,
        population: Column | None = None,
        *,
        sample_size: Column | None = None,
        standard_error: Column | None = None,
        w: FrameNeighbors | None = None,
        steps: int | Iterable[int] = (1, 2, 4),
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        alternative: Sides = "two-sided",
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> MultiscaleHotSpots | LocalByGroup:
        """Find hot and cold spots of any width, in events, values, rates or estimates.

        The test is exact, two-sided and corrected by FDR. It works on ranks, so no extreme
        value can hide the rest, and it allows for places of unequal precision.

        Parameters
        ----------
        column : name or values, optional
            The values. With none, each row is an event: the rows are counted in the cells of
            `aggregate`, whose areas are the population, and the result is on those `cells`.
        population : name or values, optional
            The population at risk, the expected counts or the area. `column` then holds
            counts, or weighted sums of events such as costs.
        sample_size : name or values, optional
            For means or shares: the number of observations behind each.
        standard_error : name or values, optional
            For estimates: the standard error of each. Give at most one of these three.

        Returns
        -------
        MultiscaleHotSpots or LocalByGroup
            A p-value, a label and a scale for each row, or for each cell if the rows are
            events. With `by`, it is a `LocalByGroup`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["poor"] = (counties["poverty"] * counties["population"]).round()
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales.sa.multiscale_hot_spots()  # each row is an event
        Multiscale hot spots of count per area
          n              5,445
          steps          1, 2, 4 (a step leads from a place to its neighbors)
          variance       adjusted for each place's area
          weights        queen contiguity, binary
          p_value        two-sided, exact on ranks; with FDR at 0.05 (p <= 0.027):
          Hot Spot       809 (by scale: 199 at 1 step, 291 at 2 steps, 319 at 4 steps)
          Cold Spot      2,113 (by scale: 1,358 at 2 steps, 755 at 4 steps)
          Insignificant  2,523

        For a rate, pass the counts and their population.

        >>> hot = counties.sa.multiscale_hot_spots("poor", "population")
        >>> hot.clusters()[["label", "sites", "ratio"]].head(3).round(2)
                    label  sites  ratio
        cluster
        1        Hot Spot    791   1.38
        2        Hot Spot    137   1.39
        3        Hot Spot     12   1.42
        """
        methods = self
        if column is None:
            if any(x is not None for x in (population, sample_size, standard_error)):
                raise TypeError(
                    "population, sample_size and standard_error go with a column of values. "
                    "Name it first, as in multiscale_hot_spots('cases', 'residents')."
                )
            cells, by = _counted_events(self._frame, by, nan_policy)
            methods, column, population = type(self)(cells), "count", "area"
        return methods._multiscale(
            column,
            population,
            sample_size=sample_size,
            standard_error=standard_error,
            w=w,
            by=by,
            nan_policy=nan_policy,
            options={
                "steps": tuple(steps) if isinstance(steps, Iterator) else steps,
                "k": k,
                "threshold": threshold,
                "tolerance": tolerance,
                "alternative": alternative,
                "crit_value": crit_value,
                "correction": correction,
                "n_jobs": n_jobs,
            },
        )

    @sites_by_group
    def _multiscale(
        self,
        column: Column,
        population: Column,
        *,
        sample_size: Column | None = None,
        standard_error: Column | None = None,
        w: FrameNeighbors | None = None,
        by: ColumnOrColumns | None = None,
        nan_policy: NanPolicy = "warn",
        options: Any = None,
    ) -> MultiscaleHotSpots | LocalByGroup:
        def values(given: Any) -> Any:
            return None if given is None else self._values(given)

        result = MultiscaleHotSpots(
            self._values(column),
            self._with_weights(w),
            population=values(population),
            sample_size=values(sample_size),
            standard_error=values(standard_error),
            nan_policy=nan_policy,
            **options,
        )
        if population is None:
            report_partial_cells(
                self._frame,
                column,
                result.get_cluster_labels,
                "To compare densities, pass population={area}.",
            )
        return result


def _counted_events(
    events: geopandas.GeoDataFrame, by: ColumnOrColumns, nan_policy: str
) -> tuple[geopandas.GeoDataFrame, Any]:
    """The cells; or with `by`, the same cells for each group, and the names of its keys."""
    if read_locations(events).polygonal:
        raise TypeError(
            "multiscale_hot_spots() on polygons needs the name of a column. If each polygon "
            "is an event, pass its centroid: gdf.set_geometry(gdf.centroid)."
        )
    cells = events.sa.aggregate()
    if by is None:
        return cells, None
    groups = read_groups(events, by, nan_policy)
    shapes = events[[events.active_geometry_name]]
    counts = [
        shapes.iloc[rows].sa.aggregate(cells.geometry)["count"] for rows in groups.rows
    ]
    names = [
        f"group {at + 1}" if x is None else x for at, x in enumerate(groups.keys.names)
    ]
    tables = [cells.assign(count=each) for each in counts]
    return pd.concat(tables, keys=groups.keys, names=[*names, "cell"]), names
