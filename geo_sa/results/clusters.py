"""Connected groups of sites with one label, as a table to report."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._kernels import Array
from .labels import ClusterLabels


def cluster_table(
    links: sparse.csr_array,
    labels: ClusterLabels,
    geometry: geopandas.GeoSeries,
    values: Array,
    totals: dict[str, Array],
    keys: pd.DataFrame | None = None,
) -> geopandas.GeoDataFrame:
    """A row for each cluster. All arguments are by input row; `keys` name each row's group."""
    members = _connected_groups(links, labels)
    firsts = np.array([rows[0] for rows in members], np.int64)
    shapes = np.asarray(geometry.array)

    def over_members(reduce: Any, column: Array) -> Array:
        return np.array([reduce(column[rows]) for rows in members], np.float64)

    columns = {
        "label": pd.array(labels.labels[firsts], "str"),
        "sites": np.array(list(map(len, members)), np.int64),
        "members": pd.Series(
            [geometry.index[x].tolist() for x in members], dtype=object
        ),
        "mean": over_members(np.mean, values),
        "p_min": over_members(np.min, labels.p),
        **{name: over_members(np.sum, column) for name, column in totals.items()},
    }
    if totals:
        columns["ratio"] = columns["observed"] / columns["expected"]
    table = pd.DataFrame(columns)
    if keys is not None:
        own = keys.iloc[firsts].reset_index(drop=True)
        for name, column in own.items():
            if (
                column.dtype.kind not in "biufM"
            ):  # periods and bins, which no file holds
                own[name] = column.astype(str)
        own.columns = [f"{x}_group" if x in (*table, "geometry") else x for x in own]
        table = own.join(table)
    dissolved = [_dissolved(shapes[rows]) for rows in members]
    table = geopandas.GeoDataFrame(table, geometry=dissolved, crs=geometry.crs)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="cluster"))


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
    shapes = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid])
    return shapely.union_all(shapes)
