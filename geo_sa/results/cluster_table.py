"""Connected groups of sites with one label, as a table to report."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._kernels import Array, Floats, Integers
from .labels import UNTESTED, ClusterLabels
from .saving import column_of_labels, free_name

_AREA_RTOL = 1e-9


class ClusterValues(NamedTuple):
    """What a cluster's row sums up. Each array is by input row."""

    totals: Floats
    expected: Floats  # the total of a row that is like the map as a whole
    are_events: bool = False  # whether the table shows them as observed and expected
    bins: Floats | None = None  # the values in each total, if a row has several
    least: Floats | None = None  # of those values
    greatest: Floats | None = None

    @classmethod
    def of(cls, values: Floats) -> ClusterValues:
        """For one value at each row, which is NaN if the row was omitted."""
        known = values[~np.isnan(values)]
        return cls(values, np.full(len(values), known.mean() if len(known) else np.nan))

    @classmethod
    def of_events(cls, events: Floats, population: Floats) -> ClusterValues:
        """For events that are expected in proportion to a population."""
        return cls(
            events, population * (np.nansum(events) / np.nansum(population)), True
        )


def cluster_table(
    links: sparse.csr_array,
    labels: ClusterLabels,
    geometry: geopandas.GeoSeries,
    values: ClusterValues,
    *,
    by_excess: bool,
    most: int | None = None,
    keys: pd.DataFrame | None = None,
) -> geopandas.GeoDataFrame:
    """A row for each of the first `most` clusters. `keys` name each input row's group.

    The order is by size. Or `by_excess`, the first half of the labels are for high values,
    and come by their excess, and the rest follow by their deficit.
    """
    groups = _connected_groups(links, labels)
    sizes = np.array(list(map(len, groups)), np.int64)
    in_a_row = np.concatenate([np.zeros(0, np.int64), *groups])
    starts = np.cumsum(sizes) - sizes

    def over_members(operation: np.ufunc, column: Floats) -> Floats:
        return operation.reduceat(column[in_a_row].astype(np.float64), starts)

    totals = over_members(np.add, values.totals)
    expected = over_members(np.add, values.expected)
    bins = sizes if values.bins is None else over_members(np.add, values.bins)
    least = values.totals if values.least is None else values.least
    greatest = values.totals if values.greatest is None else values.greatest
    measures = {
        "mean": totals / bins,
        "total": totals,
        "peak": np.where(
            totals < expected,
            over_members(np.minimum, least),
            over_members(np.maximum, greatest),
        ),
        "excess": totals - expected,
        "p_min": over_members(np.minimum, labels.p),
    }
    if values.are_events:
        with np.errstate(divide="ignore", invalid="ignore"):
            measures |= {
                "observed": totals,
                "expected": expected,
                "ratio": totals / expected,
            }
    firsts = in_a_row[starts]
    ranking = [measures["p_min"], -sizes]
    if by_excess:
        is_low = labels.codes[firsts] >= (len(labels.names) - len(UNTESTED)) / 2
        ranking += [np.where(is_low, 1, -1) * measures["excess"], is_low]
    chosen = np.lexsort(ranking)[:most]

    members = [groups[each] for each in chosen]
    firsts = firsts[chosen]
    shapes = np.asarray(geometry.array)
    named = pd.Series([geometry.index[rows].tolist() for rows in members], dtype=object)
    columns = {
        "label": pd.array(labels.labels[firsts], "str"),
        "sites": sizes[chosen],
        "members": column_of_labels(named, geometry.index),
        **{name: column[chosen] for name, column in measures.items()},
    }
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


def _connected_groups(links: sparse.csr_array, labels: ClusterLabels) -> list[Integers]:
    """The rows of each."""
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
    return np.split(by_component, np.cumsum(np.bincount(components))[:-1])


def _dissolved(shapes: Array) -> shapely.Geometry:
    """Mending adds no lines to polygons, since a shapefile holds only one kind of shape."""
    if (whole := _as_coverage(shapes)) is not None:
        return whole
    valid = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    valid[invalid] = shapely.make_valid(
        shapes[invalid], method="structure", keep_collapsed=False
    )
    whole = shapely.union_all(valid)
    return shapes[0] if whole.is_empty else whole


def _as_coverage(shapes: Array) -> shapely.Geometry | None:
    """Polygons that share their edges exactly need only drop those. None for any others."""
    if (shapely.get_dimensions(shapes) < 2).any():
        return None
    try:
        whole = shapely.coverage_union_all(shapes)
    except (shapely.errors.GEOSException, TypeError):
        return None
    is_whole = math.isclose(whole.area, shapely.area(shapes).sum(), rel_tol=_AREA_RTOL)
    return whole if is_whole and whole.is_valid else None


def _of_one_type(shapes: list[shapely.Geometry]) -> list[shapely.Geometry]:
    """A shapefile cannot hold a Point beside a MultiPoint."""
    if not any(isinstance(shape, shapely.MultiPoint) for shape in shapes):
        return shapes
    return [
        shapely.MultiPoint([shape]) if isinstance(shape, shapely.Point) else shape
        for shape in shapes
    ]
