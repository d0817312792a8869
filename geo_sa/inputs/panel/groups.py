"""The groups of a long table's rows, such as its years."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas as pd

from ..._api.arrays import require_array
from ..._api.warnings import warn
from ..._kernels import Integers
from ...storage import stored_as
from ..dates import AmbiguousTimesError
from ..matching import require_length
from ..rows import report_missing
from ..values import column
from ..values.labeled import aligned
from ..values.spellings import warn_of_spellings
from .places import first_rows, place_codes
from .times import as_numbers, read_times


@stored_as("groups")
class Groups(NamedTuple):
    """In the rising order of their keys, which for times is the order of time."""

    keys: pd.Index
    rows: list[Integers]

    def titles(self) -> list[str]:
        """Each key as text. Dates leave out a time of day that says nothing."""
        parts = [
            self.keys.get_level_values(level).astype(str)
            for level in range(self.keys.nlevels)
        ]
        return list(map(", ".join, zip(*parts, strict=True)))

    @property
    def name(self) -> str:
        """What the rows are grouped by."""
        names = [str(name) for name in self.keys.names if name is not None]
        return " and ".join(names) or "group"


def key_column(frame: pd.DataFrame, key: Any) -> pd.Series | pd.DataFrame:
    """A column or a level of the index, by its name; or one value for each row.

    A list of several gives a DataFrame.
    """
    if _lists_keys(frame, key):
        keys = [key_column(frame, each) for each in key]
        return keys[0] if len(keys) == 1 else pd.concat(keys, axis=1)
    if not (isinstance(key, Hashable) and key in frame.columns):
        require_array(key, "keys, or the name of a column")
    if isinstance(key, Hashable) and not isinstance(key, range):
        if key not in frame.columns and key in frame.index.names:
            return frame.index.get_level_values(key).to_series(frame.index)
        return column(frame, key)
    if isinstance(key, pd.Series | pd.DataFrame):
        return aligned(key, frame.index, "the frame")
    require_length(len(key), len(frame), "the frame")
    return pd.Series(key, frame.index)


def _lists_keys(frame: pd.DataFrame, key: object) -> bool:
    """Tell a list of keys from a list of one key's values."""
    if not isinstance(key, list) or len(key) in (0, len(frame)):
        return False
    names = [*frame.columns, *frame.index.names]
    is_name = isinstance(key[0], Hashable) and key[0] in names
    return is_name or len(key) <= len(names) or np.shape(key[0]) == (len(frame),)


def read_groups(frame: pd.DataFrame, by: Any, nan_policy: str) -> Groups:
    """Group as pandas does. A row with no key is a missing row."""
    several = _lists_keys(frame, by)
    keys = [
        key if isinstance(key, pd.Grouper) else key_column(frame, key)
        for key in (by if several else [by])
    ]
    grouped = frame.groupby(keys, observed=True)
    codes = grouped.ngroup().fillna(-1).to_numpy(np.int64)
    report_missing(codes < 0, frame.index, nan_policy, "group")
    sizes = grouped.size()
    sizes = sizes[sizes > 0]
    if len(sizes) == 0:
        raise ValueError("No row has a group. Check by= for missing values.")
    for level in range(sizes.index.nlevels):
        warn_of_spellings(sizes.index.unique(level), "groups")
    rising = np.argsort(codes, kind="stable")[np.count_nonzero(codes < 0) :]
    rows = np.split(rising, np.cumsum(sizes.to_numpy())[:-1])
    keys = sizes.index
    ranks = [_ranks(keys.get_level_values(level)) for level in range(keys.nlevels)]
    order = np.lexsort(ranks[::-1])
    return Groups(keys[order], [rows[each] for each in order])


def _ranks(keys: pd.Index) -> Integers:
    """Rank one level of the keys as pandas does, but text that spells times by time."""
    if isinstance(keys, pd.CategoricalIndex):
        is_chosen = keys.ordered or not keys.categories.is_monotonic_increasing
        if is_chosen:
            return keys.codes
    ranks, distinct = pd.factorize(keys, sort=True)
    if not all(isinstance(key, str) for key in distinct):
        return ranks
    try:
        readings = [read_times(distinct)]
    except AmbiguousTimesError as error:
        readings = list(error.readings)
        doubt = str(error)
    except ValueError:
        return ranks
    first, *others = (np.argsort(as_numbers(x), kind="stable") for x in readings)
    if any((other != first).any() for other in others):
        warn("The groups are in the order of their text, and not of time.", doubt)
        return ranks
    return first.argsort()[ranks]


def with_shared_shapes(
    frame: geopandas.GeoDataFrame,
) -> tuple[geopandas.GeoDataFrame, Integers]:
    """The frame with one object for each distinct shape, and each row's place."""
    shapes = np.asarray(frame.geometry.array)
    places = place_codes(shapes)
    shared = np.full(len(shapes), None)
    shared[places >= 0] = shapes[first_rows(places)[places[places >= 0]]]
    geometry = geopandas.GeoSeries(
        shared, frame.index, frame.crs, name=frame.geometry.name
    )
    return frame.set_geometry(geometry), places
