"""Events are counted by cell and by step of time, with every zero kept."""

from __future__ import annotations

from collections.abc import Hashable
from datetime import timedelta
from typing import Literal

import geopandas
import numpy as np
import pandas as pd
import shapely
from pandas.tseries.offsets import BaseOffset

from .._api.aliases import Column, ColumnOrColumns, CRSLike, LocationsLike
from .._api.keywords import explained
from .._api.limits import require_memory
from ..results.saving import column_of_labels
from .columns import area_name, require_distinct, savable
from .frequencies import read_step
from .layout import lay_out, read_cells
from .partial_cells import mark_counts
from .partitions import Partitions
from .records import Events, read_events
from .step_warnings import report_stray_times
from .steps import Steps, TimeSurvey, bins_as_steps, into_steps
from .tables import DaskFrame, read_table
from .totals import count, require_inside

_BYTES_PER_ENTRY = 24  # of the table, with its temporary copies


@explained()
def aggregate(
    table: pd.DataFrame | DaskFrame,
    into: Literal["hexagons", "squares"]
    | LocationsLike
    | shapely.Geometry = "hexagons",
    size: float | None = None,
    *,
    x: Hashable = None,
    y: Hashable = None,
    crs: CRSLike | None = None,
    within: LocationsLike | shapely.Geometry | None = None,
    time: Column | None = None,
    step: str | timedelta | pd.DateOffset | None = None,
    sums: ColumnOrColumns | None = None,
    name: Hashable = "count",
) -> geopandas.GeoDataFrame:
    """Count the rows of a table, as events, in cells and in steps of time.

    This is ``gdf.sa.aggregate`` for any table: one with columns of coordinates, or one too
    large for memory. The cells, counts and warnings do not depend on how it is partitioned.

    Parameters
    ----------
    table : DataFrame of pandas, GeoPandas, Dask or dask-geopandas
        A row for each event. A Dask frame is computed at once, on the active scheduler.
        Only the columns that are named are read, in several passes, and `time` and `sums`
        must be names.
    x, y : name, optional
        The columns of the coordinates; `x` is the longitude or the easting. Without them,
        the table needs a geometry.
    crs : anything that ``pyproj.CRS`` takes, optional
        The CRS of `x` and `y`, which is required with them: 4326 for longitude and latitude.
    into : {"hexagons", "squares"} or polygons
        The cells. Polygons keep their index and columns. An event in several of them
        counts in the first.
    size : float, optional
        The distance between neighboring centers: in meters for longitude and latitude
        and for Web Mercator, and otherwise in the units of the CRS. By default, a
        round number near a fiftieth of the study area's shorter side, or larger if that
        would give over 30,000 cells.
    within : polygons, optional
        The study area: wherever an event could have been recorded. Every cell that
        overlaps it is kept. By default it is the convex hull of the events, or the
        polygons of `into`. Empty land inside it makes the rest look hot.
    time : name or values, optional
        When each event happened: dates, periods, years or text; or the intervals of
        ``pandas.cut``, which are then the steps. Days begin at local midnight.
    step : {"hour", "day", "week", "month", "quarter", "year"} or frequency, optional
        The length of a step; any pandas frequency will do. By default, the longest of
        these that gives 10 steps, and never one finer than the times. A first or last
        step that the events' span covers by less than 80% is dropped, with a warning.
        Hours and days on which there never are events are not counted against it.
    sums : name or list of names, optional
        Columns to add up in each cell.
    name : name
        What to call the column of counts.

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
    >>> table = sales.get_coordinates()  # a DataFrame with the columns x and y
    >>> cells = geo_sa.aggregate(table, "squares", 5000, x="x", y="y", crs=32122)
    >>> cells.nlargest(3, "count")[["count", "area"]].astype(int)
        count      area
    57   3279  22809159
    46   2708  25000000
    34   2106  25000000
    """
    if time is None and step is not None:
        raise ValueError("step needs the column of times, as in time='date'.")
    offset = None if step is None else read_step(step)
    into, size = read_cells(into, size)
    source = read_table(table, x, y, crs, time, sums)
    times = source.model.time
    time_name = "time" if times is None or times.name is None else times.name
    sum_names = [each.name for each in source.model.sums]
    own_names = [name] if time is None else [name, "cell", time_name]
    own_names += sum_names
    area = area_name(into, own_names)
    own_names.append(area)
    require_distinct(own_names, into)

    events = read_events(source)
    layout = lay_out(events, into, size, within)
    result = layout.table
    result.insert(
        result.columns.get_loc(result.geometry.name), area, layout.cells.areas
    )
    steps = None
    if time is not None:
        inside = events.parts  # their own hull holds them all, so none need be located
        if within is not None or not isinstance(into, str):
            inside = layout.located.map(lambda part: part.inside().events)
        steps = _steps(inside, offset)
        result = _by_step(result, steps.starts.rename(time_name), len(sum_names))

    totals = count(layout, steps, events.sizes, sum_names)
    place = result.columns.get_loc(result.geometry.name)
    for column, values in reversed(list(zip([name, *sum_names], totals, strict=True))):
        result.insert(min(place, result.shape[1] - 1), column, values)
    result = savable(result, own_names, has_steps=time is not None)
    mark_counts(result, name, area)
    return result


def _steps(events: Partitions[Events], offset: BaseOffset | None) -> Steps:
    survey = events.gather(TimeSurvey.of)
    require_inside(sum(survey.sizes))
    if (bins := survey.scale.bins) is None:
        report_stray_times(events, survey)
        return into_steps(events, survey, offset)
    if offset is not None:
        raise ValueError("The times are bins, which are the steps. Leave out step.")
    return bins_as_steps(bins)


def _by_step(
    cells: geopandas.GeoDataFrame, starts: pd.Index, sums: int
) -> geopandas.GeoDataFrame:
    """A row for each step and cell."""
    require_memory(
        len(cells) * len(starts) * (cells.shape[1] + sums + 3) * _BYTES_PER_ENTRY,
        f"{len(cells):,} cells at {len(starts):,} steps",
        "Pass a larger size, or a longer step.",
    )
    index = cells.index if cells.index.is_unique else pd.RangeIndex(len(cells))
    cells = cells.reset_index(drop=True)
    cells.insert(0, "cell", column_of_labels(index.to_flat_index(), index))
    table = cells.take(np.tile(np.arange(len(cells)), len(starts)))
    table.index = pd.RangeIndex(len(table))
    table.insert(1, starts.name, starts.repeat(len(cells)))
    return table
