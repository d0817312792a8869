"""Events are counted by cell and by step of time, with every zero kept."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from .._api.limits import require_memory
from .._api.options import choice, counted, few, positive_number
from .._api.warnings import warn
from .._kernels import Array
from ..inputs.geometry.locations import read_locations
from ..inputs.values import called, labels_of, to_float
from ..inputs.values.fill_codes import report_fill_codes
from .cells import Cells, default_size, lattice_cells, polygon_cells
from .frequencies import read_step
from .lattices import LATTICES
from .partial_cells import mark_counts
from .plane import Plane, centers_of, plane_for
from .step_warnings import report_left_out, report_lost_steps, report_stray_times
from .steps import Steps, into_steps
from .study_area import convex_hull, strays
from .times import Bins, Times, read_times
from .zones import read_polygons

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
    own_names = [name, *(each.name for each in sums)]
    own_names += [] if time is None else ["cell", time_name]
    _require_distinct(own_names, into)
    amounts = {each.name: to_float(each, each.name) for each in sums}
    for column, values in amounts.items():
        report_fill_codes(values[:, None], [column])

    xy, present = centers_of(read_locations(events))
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

    table, of_event = _cells(events, rows, xy, into, size, within)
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
    mark_counts(table, name, "area_inside" if "area_inside" in table else "area")
    return table


def _require_distinct(names: list[Hashable], into: Any) -> None:
    theirs = list(into.columns) if isinstance(into, pd.DataFrame) else ["geometry"]
    taken = pd.Index([*dict.fromkeys([*theirs, "area"]), *names], tupleize_cols=False)
    if not taken.is_unique:
        raise ValueError(
            f"The result would have two columns named {few(taken[taken.duplicated()])}. "
            "Rename the column first; or for that of the counts, pass name=."
        )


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
) -> tuple[geopandas.GeoDataFrame, Array]:
    """The table of the cells with their areas, and the cell of each event."""
    crs = events.crs
    outline = None
    if within is not None:
        outline = np.asarray(read_polygons(within, crs, "within").array)
    plane = plane_for(crs, xy if outline is None else shapely.get_coordinates(outline))
    if isinstance(into, str):
        cells = _on_lattice(into, size, outline, xy, plane, events.index, rows)
        table = geopandas.GeoDataFrame(geometry=cells.shapes, crs=crs)
    else:
        if size is not None:
            raise ValueError(
                "size is for hexagons and squares. With polygons, leave it out."
            )
        polygons = read_polygons(into, crs, "into")
        cells, kept = polygon_cells(np.asarray(polygons.array), outline, xy, plane)
        if isinstance(into, geopandas.GeoDataFrame):
            table = into.set_geometry(polygons, crs=crs).iloc[kept].copy()
        else:
            table = geopandas.GeoDataFrame(
                geometry=polygons.rename("geometry").iloc[kept]
            )
    place = table.columns.get_loc(table.geometry.name)
    table.insert(place, "area_inside" if "area" in table else "area", cells.areas)
    return table, cells.of_event


def _on_lattice(
    into: str,
    size: Any,
    outline: Array | None,
    xy: Array,
    plane: Plane,
    index: pd.Index,
    rows: Array,
) -> Cells:
    kind = choice("into", into, LATTICES, hexagon="hexagons", square="squares")
    size = None if size is None else positive_number("size", size)
    xy = plane.points(xy)
    if outline is not None:
        area = shapely.union_all(plane.polygons(outline))
    else:
        if len(far := rows[strays(xy)]):
            warn(
                f"Found {counted(len(far), 'event')} far from all the others "
                f"({labels_of(index, far)}), as failed geocodes are.",
                "They stretch the study area with empty cells, beside which all the rest "
                "looks hot. Drop them, or pass the study area as within=.",
            )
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
    names = cells.index.to_flat_index() if cells.index.is_unique else range(len(cells))
    cells = cells.reset_index(drop=True)
    cells.insert(0, "cell", names)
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
