"""The columns that `aggregate` needs, from a frame of pandas, GeoPandas or Dask."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple, Protocol

import geopandas
import pandas as pd
import pyproj

from .._api.options import few
from ..inputs.panel.groups import key_column
from ..inputs.values import column, is_name
from ..inputs.values.labeled import aligned
from .partitions import Lazy, Partitions, Whole


class DaskFrame(Protocol):
    """A DataFrame of Dask or of dask-geopandas, neither of which need be installed."""

    def to_delayed(self) -> object: ...


class Coordinates(NamedTuple):
    """Places as two columns."""

    x: pd.Series
    y: pd.Series
    crs: pyproj.CRS


class Columns(NamedTuple):
    """One partition, as the user has it."""

    partition: int
    labels: pd.Index
    places: Coordinates | geopandas.GeoDataFrame
    time: pd.Series | None
    sums: list[pd.Series]


class Table(NamedTuple):
    """The partitions, and a `model` of them whose names are theirs."""

    parts: Partitions[Columns]
    model: Columns


class _Request(NamedTuple):
    """The arguments that choose columns."""

    x: Hashable
    y: Hashable
    crs: pyproj.CRS | None
    time: Any
    sums: list[Any]

    def select(self, partition: int, frame: pd.DataFrame) -> Columns:
        return Columns(
            partition,
            frame.index,
            self._places(frame),
            None if self.time is None else _time_column(frame, self.time),
            [_column(frame, each, "sums") for each in self.sums],
        )

    def _places(self, frame: pd.DataFrame) -> Coordinates | geopandas.GeoDataFrame:
        if self.crs is not None:
            x, y = _column(frame, self.x, "x"), _column(frame, self.y, "y")
            return Coordinates(x, y, self.crs)
        if not isinstance(frame, geopandas.GeoDataFrame):
            raise TypeError(
                "The table has no geometry. Name the columns of its coordinates, as in "
                "x='lon', y='lat', crs=4326."
            )
        return frame


def read_table(
    table: Any, x: Hashable, y: Hashable, crs: Any, time: Any, sums: Any
) -> Table:
    """Find the columns. Nothing of a Dask frame is computed."""
    sums = [] if sums is None else [sums] if is_name(sums) else sums
    if not isinstance(table, pd.DataFrame):
        return _of_dask(table, _Request(x, y, _read_crs(x, y, crs), time, sums))
    whole = _Request(x, y, _read_crs(x, y, crs), time, sums).select(0, table)
    return Table(Whole(whole), whole)


def _read_crs(x: Hashable, y: Hashable, crs: Any) -> pyproj.CRS | None:
    if x is None and y is None:
        if crs is not None:
            raise ValueError(
                "crs is for the columns x and y. A GeoDataFrame has its own, which "
                "set_crs and to_crs change."
            )
        return None
    if x is None or y is None:
        raise ValueError("Pass both x and y, as in x='lon', y='lat'.")
    if is_name(x) and is_name(y) and x == y:
        raise ValueError(f"x and y are both {x!r}. Name two different columns.")
    if crs is None:
        raise ValueError(
            "x and y need a crs, since degrees cannot be told from meters. For longitude "
            "and latitude, pass crs=4326."
        )
    return pyproj.CRS.from_user_input(crs)


def _of_dask(table: Any, request: _Request) -> Table:
    if not (hasattr(table, "to_delayed") and hasattr(table, "columns")):
        raise TypeError(
            "table must be a DataFrame of pandas, GeoPandas, Dask or dask-geopandas; got "
            f"{type(table).__name__}."
        )
    from dask.dataframe.utils import make_meta

    sums = request.sums if isinstance(request.sums, list | pd.Index) else [request.sums]
    names = [x for x in (request.x, request.y, request.time, *sums) if x is not None]
    if not all(map(is_name, names)):
        raise TypeError(
            "With a Dask frame, x, y, time and sums are names of its columns. Add any "
            "other values first, with table.assign(...)."
        )
    empty = make_meta(table)
    model = request.select(0, empty)
    if request.crs is None:
        names.append(empty.geometry.name)
    blocks = table[_as_headed(names, empty)].to_delayed()
    return Table(Lazy(blocks, request.select), model)


def _as_headed(names: list[Hashable], frame: pd.DataFrame) -> list[Hashable]:
    """The headers of some columns, which may be padded. The index comes by itself."""
    positions = pd.DataFrame([range(frame.shape[1])], columns=frame.columns)
    found = {
        column(positions, name).item()
        for name in names
        if name in frame.columns or name not in frame.index.names
    }
    return frame.columns[sorted(found)].tolist()


def _column(frame: pd.DataFrame, given: Any, argument: str) -> pd.Series:
    if is_name(given):
        return column(frame, given)
    if isinstance(given, pd.Series):
        return aligned(given, frame.index, "the frame")
    raise TypeError(
        f"{argument} takes columns by name; got {type(given).__name__}. Add the values to "
        "the table first, with table.assign(...)."
    )


def _time_column(frame: pd.DataFrame, given: Any) -> pd.Series:
    found = key_column(frame, given)
    if isinstance(found, pd.DataFrame):
        raise ValueError(
            f"time must be one column; got {few(found.columns)}. Combine them, as with "
            "pandas.to_datetime(dict(year=gdf.year, month=gdf.month, day=1))."
        )
    return found
