"""Connected groups of sites with one label, as a table to report."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._kernels import Array
from .labels import ClusterLabels
from .saving import column_of_labels, free_name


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


def connected_groups(links: sparse.csr_array, labels: ClusterLabels) -> list[Array]:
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
