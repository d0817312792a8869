"""Connected groups of sites with one label, as a table to report."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._api.choices import Correction
from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._api.options import whole_number
from .._api.warnings import suppressed_warnings
from .._kernels import Array
from ..inputs.geometry.locations import Locations, read_locations
from ..inputs.neighbors.build import build_weights
from ..inputs.sample import geometry_for
from .labels import ClusterLabels
from .saving import column_of_labels, free_name
from .significance import OWN, Significance


class ClusterResult(Significance):
    """A result whose significant sites have shapes, and join into clusters."""

    _locations: Locations | None
    _analyzed: tuple[tuple[Hashable, Array], ...] = ()  # names and values, by kept row

    @explained(ON_A_RESULT)
    def clusters(
        self,
        gdf: Any = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
    ) -> geopandas.GeoDataFrame:
        """List each connected group of sites that share a significant label.

        Sites are connected as the statistic's neighbors are. For one that has none, such as
        the local S_A, shapes that touch are connected, or each point's 8 nearest.

        Returns
        -------
        GeoDataFrame
            The largest first, numbered from 1: ``label``; ``sites``, their number;
            ``members``, their labels in the input; the ``mean`` of the analyzed values;
            ``p_min``, the least uncorrected p-value; and the dissolved shape. A risk adds
            the members' ``observed`` and ``expected`` events, and their ``ratio``.
        """
        geometry = self._geometry_to_draw(gdf).set_axis(self._rows.labels)
        return self._cluster_table(
            geometry, self._cluster_labels(crit_value, correction)
        )

    def _cluster_table(
        self, geometry: Any, labels: ClusterLabels, most: int | None = None
    ) -> Any:
        return cluster_table(
            _connected_groups(self._links_by_row(geometry), labels)[:most],
            labels,
            geometry,
            self._main_values(),
            self._cluster_totals(),
            self._group_keys(),
        )

    def _group_keys(self) -> pd.DataFrame | None:
        """By input row: with ``by=``, the columns that name its group."""
        return None

    def _links_by_row(self, geometry: Any) -> sparse.csr_array:
        """Who is whose neighbor, among all the input rows."""
        weights = vars(self).get("_weights")
        if weights is None:
            with suppressed_warnings():
                weights = build_weights(
                    read_locations(self._rows.select(geometry.array))
                )
        return weights.expand(self._rows).matrix

    def _main_values(self) -> Array:
        """By input row, the first of the analyzed variables; NaN for vectors."""
        if not self._analyzed:
            return np.full(self._rows.total, np.nan)
        return self._rows.expand(self._analyzed[0][1])

    def _cluster_totals(self) -> dict[str, Array]:
        """By input row: for a risk, the ``observed`` and the ``expected`` events."""
        return {}

    def _outlined(self, geometry: Any, labels: ClusterLabels, count: Any) -> Any:
        """The clusters that a map outlines, with their members by position; or None."""
        if count is False or count is None:
            return None
        most = None if count is True else whole_number("clusters", count)
        return self._cluster_table(geometry.reset_index(drop=True), labels, most)

    def _geometry_to_draw(self, gdf: Any) -> Any:
        return geometry_for(gdf, self._locations, self._rows)


def cluster_table(
    members: list[Array],
    labels: ClusterLabels,
    geometry: geopandas.GeoSeries,
    values: Array,
    totals: dict[str, Array],
    keys: pd.DataFrame | None = None,
) -> geopandas.GeoDataFrame:
    """A row for each cluster's `members`. The rest is by input row; `keys` name its group."""
    firsts = np.array([rows[0] for rows in members], np.int64)
    shapes = np.asarray(geometry.array)

    def over_members(reduce: Any, column: Array) -> Array:
        return np.array([reduce(column[rows]) for rows in members], np.float64)

    named = pd.Series([geometry.index[rows].tolist() for rows in members], dtype=object)
    columns = {
        "label": pd.array(labels.labels[firsts], "str"),
        "sites": np.array(list(map(len, members)), np.int64),
        "members": column_of_labels(named, geometry.index),
        "mean": over_members(np.mean, values),
        "p_min": over_members(np.min, labels.p),
        **{name: over_members(np.sum, column) for name, column in totals.items()},
    }
    if totals:
        columns["ratio"] = columns["observed"] / columns["expected"]
    table = pd.DataFrame(columns)
    if keys is not None:
        taken = [*table, "geometry", "cluster"]
        table = _key_columns(keys.iloc[firsts], taken).join(table)
    dissolved = _of_one_type([_dissolved(shapes[rows]) for rows in members])
    table = geopandas.GeoDataFrame(table, geometry=dissolved, crs=geometry.crs)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="cluster"))


def _key_columns(keys: pd.DataFrame, taken: list[Hashable]) -> pd.DataFrame:
    """The keys under names that are free. Periods and bins, which no file holds, are text."""
    columns: dict[Hashable, pd.Series] = {}
    for name, column in keys.reset_index(drop=True).items():
        is_plain = column.dtype.kind in "biufM"
        name = free_name(name, [*taken, *columns], "group")
        columns[name] = column if is_plain else column.astype(str)
    return pd.DataFrame(columns)


def _connected_groups(links: sparse.csr_array, labels: ClusterLabels) -> list[Array]:
    """The rows of each. The largest comes first, and on a tie the most significant."""
    from scipy.sparse.csgraph import connected_components

    rows = np.flatnonzero(labels.significant)
    if len(rows) == 0:
        return []
    codes = labels.codes[rows]
    among = links[rows][:, rows].tocoo()
    alike = codes[among.row] == codes[among.col]
    ends = among.row[alike], among.col[alike]
    graph = sparse.csr_array((np.ones(alike.sum()), ends), among.shape)
    components = connected_components(graph, directed=False)[1]
    by_component = rows[np.argsort(components, kind="stable")]
    groups = np.split(by_component, np.cumsum(np.bincount(components))[:-1])
    return sorted(groups, key=lambda group: (-len(group), labels.p[group].min()))


def _dissolved(shapes: Array) -> Any:
    """Mending adds no lines to polygons, since a shapefile holds only one kind of shape."""
    valid = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    valid[invalid] = shapely.make_valid(
        shapes[invalid], method="structure", keep_collapsed=False
    )
    whole = shapely.union_all(valid)
    return shapes[0] if whole.is_empty else whole


def _of_one_type(shapes: list[Any]) -> list[Any]:
    """A shapefile cannot hold a Point beside a MultiPoint."""
    if not any(isinstance(shape, shapely.MultiPoint) for shape in shapes):
        return shapes
    return [
        shapely.MultiPoint([shape]) if isinstance(shape, shapely.Point) else shape
        for shape in shapes
    ]
