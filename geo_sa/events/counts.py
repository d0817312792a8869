"""Events are counted by cell and by step of time, with every zero kept."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from .._api.limits import require_memory
from .._api.options import choice, counted, positive_number
from .._api.warnings import warn
from .._kernels import Array
from ..inputs.geometry.locations import read_locations
from ..inputs.values import called, labels_of, to_float
from ..inputs.values.fill_codes import report_fill_codes
from ..results.saving import column_of_labels
from .cells import Cells, default_size, lattice_cells, polygon_cells
from .columns import area_name, require_distinct, savable
from .frequencies import read_step
from .globe import meters_per_unit
from .lattices import LATTICES
from .partial_cells import mark_counts
from .place_warnings import report_multipoints, report_rounding, report_strays
from .plane import centers_of, plane_for
from .step_warnings import report_left_out, report_lost_steps, report_stray_times
from .steps import Steps, into_steps
from .study_area import convex_hull
from .times import Bins, Times, read_times
from .zones import meet, read_polygons

_BYTES_PER_ENTRY = 24  # of the table, with its temporary copies


def aggregate(
    events: geopandas.GeoDataFrame,
    into: Any,
    size: Any,
    within: Any,
    time: pd.Series | None,
    step: Any,
    sums: list[pd.Series],
    name: Hashable,
) -> geopandas.GeoDataFrame:
    """The work of ``gdf.sa.aggregate``, whose docstring says what each argument means."""
    if time is None and step is not None:
        raise ValueError("step needs the column of times, as in time='date'.")
    offset = None if step is None else read_step(step)
    times = None if time is None else read_times(time)
    time_name = "time" if time is None or time.name is None else time.name
    own_names = [name] if time is None else [name, "cell", time_name]
    own_names += [each.name for each in sums]
    area = area_name(into, own_names)
    own_names.append(area)
    require_distinct(own_names, into)
    amounts = {each.name: to_float(each, each.name) for each in sums}
    for column, values in amounts.items():
        report_fill_codes(values[:, None], [column])

    locations = read_locations(events)
    xy, extended = centers_of(locations)
    report_multipoints(locations, extended)
    present = locations.present
    _report_dropped(~present, events.index, "with no location")
    if times is not None:
        _report_dropped(present & (times.codes < 0), events.index, "with no time")
        present = present & (times.codes >= 0)
    rows = np.flatnonzero(present)
    if len(rows) == 0:
        raise ValueError(
            "There are no events to count. Check the filter that chose them."
        )
    xy = xy if len(rows) == len(xy) else xy[rows]

    table, cells = _cells(events, rows, xy, into, size, within)
    table.insert(table.columns.get_loc(table.geometry.name), area, cells.areas)
    of_event = cells.of_event
    if (outside := of_event < 0).any():
        if outside.all():
            raise ValueError(
                "No event lies in the study area. Check the CRS of both, and that x and y "
                "are not swapped."
            )
        _report_dropped(rows[outside], events.index, "outside the study area")
        rows, of_event = rows[~outside], of_event[~outside]
    if times is not None:
        steps = _steps(times, rows, offset, events.index)
        table = _by_step(table, steps.starts.rename(time_name), len(amounts))
        in_step = steps.of_event >= 0
        bins = steps.of_event * np.int64(len(table) // len(steps.starts)) + of_event
        rows, of_event = rows[in_step], bins[in_step]

    place = table.columns.get_loc(table.geometry.name)
    totals = {name: np.bincount(of_event, minlength=len(table))}
    if times is not None:
        by_step = totals[name].reshape(len(steps.starts), -1).sum(axis=1)
        report_lost_steps(by_step, steps.starts)
    for column, values in amounts.items():
        totals[column] = _summed(
            column, values, rows, of_event, len(table), events.index
        )
    for column, values in reversed(totals.items()):
        table.insert(min(place, table.shape[1] - 1), column, values)
    table = savable(table, own_names, has_steps=times is not None)
    mark_counts(table, name, area)
    return table


def _report_dropped(rows: Array, index: pd.Index, why: str) -> None:
    """`rows` is a mask, or positions."""
    rows = np.flatnonzero(rows) if rows.dtype == bool else rows
    if len(rows):
        warn(
            f"Dropped {counted(len(rows), 'event')} {why} ({labels_of(index, rows)}).",
            "They are in no count. Leave them out first to silence this.",
        )


def _cells(
    events: geopandas.GeoDataFrame,
    rows: Array,
    xy: Array,
    into: Any,
    size: Any,
    within: Any,
) -> tuple[geopandas.GeoDataFrame, Cells]:
    """The table of the cells, and their areas and events."""
    if isinstance(into, numbers.Real):
        raise TypeError(
            f"into is the kind of cells, or polygons; got {into}. For their size, pass "
            f"size={into}."
        )
    size = None if size is None else positive_number("size", size)
    given = {} if within is None else {"within": within}
    if not isinstance(into, str):
        if size is not None:
            raise ValueError(
                "size is for hexagons and squares. With polygons, leave it out."
            )
        given["into"] = into
    polygons = {name: read_polygons(x, events.crs, name) for name, x in given.items()}
    crs, xy, zones = meet(events.crs, xy, polygons)
    outline = None if within is None else zones["within"].exact
    if isinstance(into, str):
        if size is not None and crs != events.crs:
            size *= meters_per_unit(events.crs) / meters_per_unit(crs)
        cells = _on_lattice(into, size, outline, xy, crs, events.index, rows)
        table = geopandas.GeoDataFrame(geometry=cells.shapes, crs=crs)
    else:
        shapes, exact = zones["into"]
        cells, kept = polygon_cells(exact, outline, xy, crs)
        if isinstance(into, geopandas.GeoDataFrame):
            table = into.set_geometry(shapes, crs=crs).iloc[kept].copy()
        else:
            table = geopandas.GeoDataFrame(
                geometry=shapes.rename("geometry").iloc[kept]
            )
    report_rounding(xy, crs, cells)
    return table, cells


def _on_lattice(
    into: str,
    size: float | None,
    outline: Array | None,
    xy: Array,
    crs: Any,
    index: pd.Index,
    rows: Array,
) -> Cells:
    kind = choice("into", into, LATTICES, hexagon="hexagons", square="squares")
    plane = plane_for(crs, xy, outline)
    xy = plane.points(xy)
    if outline is not None:
        area = shapely.union_all(plane.polygons(outline))
    else:
        report_strays(xy, rows, index)
        area = convex_hull(xy)
    if area.area == 0:
        raise ValueError(
            "The study area is empty, as when all events lie at one point or on one line. "
            "Pass its polygons as within=."
        )
    lattice = LATTICES[kind](size or default_size(area))
    return lattice_cells(lattice, area, xy, plane, holds_all=outline is None)


def _steps(times: Times | Bins, rows: Array, offset: Any, index: pd.Index) -> Steps:
    if isinstance(times, Times):
        report_stray_times(times, rows, index)
        steps = into_steps(times, rows, offset)
        report_left_out(steps, times, rows, index)
    elif offset is None:
        steps = Steps(times.labels, times.codes[rows], times.labels[:0])
    else:
        raise ValueError("The times are bins, which are the steps. Leave out step.")
    return steps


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


def _summed(
    name: Hashable, values: Array, rows: Array, bins: Array, size: int, index: pd.Index
) -> Array:
    values = values[rows]
    if (missing := np.isnan(values)).any():
        warn(
            f"Found {counted(missing.sum(), 'event')} with a missing value in "
            f"{called(name)} ({labels_of(index, rows[missing])}).",
            "They are counted, but add nothing to its sums.",
        )
    return np.bincount(bins, np.where(missing, 0, values), size)
