"""Whether a GWT's third column holds distances, as GeoDa's does, or weights, as libpysal's."""

from __future__ import annotations

import geopandas
import numpy as np
import pandas as pd

from ..._api.warnings import warn
from ..._kernels import Floats
from ..geometry.locations import read_locations
from ..ids import RowIds, key_columns
from ..readings import list_readings
from ._file_links import FileLinks

_SAMPLED = 2000  # links
_DIGITS = 1e-3  # the share by which numbers that a file has rounded may differ
_CORRELATED = 0.7  # with true distances, in any unit, metric or projection


def report_weights(links: FileLinks, frame: pd.DataFrame | None, name: str) -> None:
    """Warn if taking the links alone loses weights that differ among a place's neighbors."""
    if links.lengths is None:
        return
    columns = {
        "one": links.ids.get_indexer(links.focal),
        "other": links.ids.get_indexer(links.neighbor),
        "length": links.lengths,
    }
    table = pd.DataFrame(columns).drop_duplicates(["one", "other"])
    by_place = table.groupby("one")["length"]
    if np.allclose(by_place.min(), by_place.max(), _DIGITS, 0):
        return
    some = table.iloc[:: len(table) // _SAMPLED + 1]
    fits = _fits_the_shapes(some, links.ids, frame)
    if not (_could_be_distances(some, table) if fits is None else fits):
        warn(
            f"The third column of {name} does not seem to hold distances, as GeoDa's does. "
            "Only its links are used, with equal weights.",
            "If it holds the weights, pass w=libpysal.graph.read_gwt(path).",
        )


def _fits_the_shapes(
    some: pd.DataFrame, ids: pd.Index, frame: pd.DataFrame | None
) -> bool | None:
    """Under any way to match the ids with the rows; None if the shapes cannot tell."""
    if not isinstance(frame, geopandas.GeoDataFrame) or len(frame) > len(ids):
        return None
    locations = read_locations(frame)
    readings = list_readings(
        frame.index, RowIds(len(ids), ids), key_columns(frame, ids)
    )
    correlations = []
    for reading in readings:
        rows = np.full(len(ids), -1)
        rows[reading.positions] = np.where(locations.present, np.arange(len(frame)), -1)
        ends = rows[some[["one", "other"]].to_numpy()]
        is_located = (ends >= 0).all(axis=1)
        if np.count_nonzero(is_located) > 2:
            one, other = (locations.take(end).points for end in ends[is_located].T)
            apart = np.linalg.norm(one - other, axis=1)
            correlations.append(
                _correlation(apart, some["length"][is_located].to_numpy())
            )
    return max(correlations) >= _CORRELATED if correlations else None


def _correlation(one: Floats, other: Floats) -> float:
    """0 where there is none to find, as for a constant."""
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.corrcoef(one, other)[0, 1]))


def _could_be_distances(some: pd.DataFrame, table: pd.DataFrame) -> bool:
    """Distances are the same both ways, and least between places that share most neighbors."""
    if not (table["length"] >= 0).all() or (table["one"] == table["other"]).any():
        return False
    back = some.merge(table, left_on=["one", "other"], right_on=["other", "one"])
    if not np.allclose(back["length_x"], back["length_y"], _DIGITS, 0):
        return False
    neighbors = table.groupby("one")["other"].agg(set).to_dict()
    pairs = [
        (neighbors[one], neighbors.get(other, set()))
        for one, other in zip(some["one"], some["other"], strict=True)
    ]
    shared = np.array([len(one & other) / len(one | other) for one, other in pairs])
    return _correlation(shared, some["length"].to_numpy()) <= 0
