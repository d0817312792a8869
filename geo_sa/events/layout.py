"""The cells are planned once, for all the partitions, and each event gets its own."""

from __future__ import annotations

import numbers
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas
import numpy as np
import shapely

from .._api.options import choice, positive_number
from .._kernels import Array, Floats, Integers
from .cells import Cells, default_size, lattice_cells, polygon_cells
from .globe import meters_per_unit
from .lattices import LATTICES
from .partitions import Partitions
from .place_warnings import report_strays
from .plane import plane_for
from .records import Events, Surveyed
from .strays import Points, stray_sampler
from .study_area import convex_hull, hull_corners
from .zones import meet, read_polygons, transformed


class Located(NamedTuple):
    """The events of one partition, and their cells."""

    events: Events
    cell: Integers  # −1 outside the study area

    def inside(self) -> Located:
        """Those in the study area."""
        is_inside = self.cell >= 0
        if is_inside.all():
            return self
        return Located(self.events.where(is_inside), self.cell[is_inside])


class Layout(NamedTuple):
    """The cells, and the events on them."""

    table: geopandas.GeoDataFrame
    cells: Cells
    located: Partitions[Located]


def read_cells(into: Any, size: Any) -> tuple[Any, float | None]:
    """Check the two arguments, before any event is read."""
    if isinstance(into, numbers.Real):
        raise TypeError(
            f"into is the kind of cells, or polygons; got {into}. For their size, pass "
            f"size={into}."
        )
    size = None if size is None else positive_number("size", size)
    if isinstance(into, str):
        into = choice("into", into, LATTICES, hexagon="hexagons", square="squares")
    elif size is not None:
        raise ValueError(
            "size is for hexagons and squares. With polygons, leave it out."
        )
    return into, size


def lay_out(events: Surveyed, into: Any, size: float | None, within: Any) -> Layout:
    """In the events' CRS, unless it cannot hold the polygons."""
    own_crs = events.crs
    given = {} if within is None else {"within": within}
    if not isinstance(into, str):
        given["into"] = into
    polygons = {name: read_polygons(x, own_crs, name) for name, x in given.items()}
    crs, zones = meet(own_crs, events.parts.map(lambda part: part.xy), polygons)
    if crs != own_crs:
        moved = events.parts.map(
            lambda part: replace(part, xy=transformed(part.xy, own_crs, crs))
        )
        events = Surveyed(moved, events.sizes, crs)
        size = size and size * (meters_per_unit(own_crs) / meters_per_unit(crs))
    outline = None if within is None else zones["within"].exact
    if isinstance(into, str):
        return _on_lattice(events, into, size, outline)

    shapes, exact = zones["into"]
    cells, kept = polygon_cells(exact, outline, crs)
    if isinstance(into, geopandas.GeoDataFrame):
        table = into.set_geometry(shapes, crs=crs).iloc[kept].copy()
    else:
        table = geopandas.GeoDataFrame(geometry=shapes.rename("geometry").iloc[kept])
    cell_of = cells.cell_of
    located = events.parts.map(lambda part: Located(part, cell_of(part.xy)))
    return Layout(table, cells, located)


def _on_lattice(
    events: Surveyed, kind: str, size: float | None, outline: Array | None
) -> Layout:
    plane = plane_for(events.crs, events.parts.map(lambda part: part.xy), outline)
    on_plane = events.parts.map(lambda part: (part, plane.points(part.xy)))
    if outline is not None:
        area = shapely.union_all(plane.polygons(outline))
    else:
        area = _hull(on_plane.map(lambda both: _as_points(*both)), events.sizes)
    if area.area == 0:
        raise ValueError(
            "The study area is empty, as when all events lie at one point or on one line. "
            "Pass its polygons as within=."
        )
    lattice = LATTICES[kind](size or default_size(area))
    cells = lattice_cells(lattice, area, plane, holds_all=outline is None)
    table = geopandas.GeoDataFrame(geometry=cells.shapes, crs=events.crs)
    cell_of = cells.cell_of
    located = on_plane.map(lambda both: Located(both[0], cell_of(both[1])))
    return Layout(table, cells, located)


def _as_points(events: Events, on_plane: Floats) -> Points:
    return Points(events.partition, events.labels, on_plane)


def _hull(points: Partitions[Points], sizes: list[int]) -> shapely.Geometry:
    """The study area when none is given. Strays stretch it, and are reported."""
    sample_of = stray_sampler(sizes)
    corners, sample = points.gather(
        lambda part: ([hull_corners(part.coordinates)], sample_of(part))
    )
    hull = convex_hull(np.concatenate(corners))
    report_strays(points, sample, shapely.get_coordinates(hull))
    return hull
