"""The cells of a study area, and the cell of each event."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from .._api.limits import require_memory
from .._api.options import number_text
from .._kernels import Array, Floats, Integers, Mask
from .globe import Globe, is_on_globe, wrapped
from .lattices import Hexagons, Lattice, number_cells
from .plane import Plane
from .polygons import first_polygons, prepared_copy
from .seam import valid_polygons

_CELLS_ACROSS = 50
_MOST_DEFAULT_CELLS = 30_000
_POWERS_TRIED = 20  # of ten: no area is thinner than its floats can tell
_BYTES_PER_CANDIDATE = 60  # for each cell of the area's bounding box
_BYTES_PER_CELL = 700
_SLIVER = 1e-9  # of a cell: an overlap that is only rounding
_RIM = 3  # cells around the area: its last cell may be one further, and has neighbors
_BLOCK = 16  # cells to a side, whose part of the study area is cut out at once


class Cells(NamedTuple):
    """Cells, and how to find those of some events."""

    shapes: Array  # in the events' CRS
    areas: Floats  # inside the study area
    # Of points, on a lattice's plane. It gives −1 outside the area.
    cell_of: Callable[[Array], Array]
    lattice: Lattice | None = None


def default_size(area: shapely.Geometry) -> float:
    """1, 2 or 5 times a power of ten, near a fiftieth of the shorter side.

    A long, thin area gets the least such size that keeps its cells few enough.
    """
    west, south, east, north = area.bounds
    wanted = min(east - west, north - south) / _CELLS_ACROSS
    exponent = int(np.floor(np.log10(wanted)))
    powers = range(exponent, exponent + _POWERS_TRIED)
    sizes = np.array(
        [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    )
    sizes = sizes[np.abs(np.log(sizes / wanted)).argmin() :]
    cells = area.area / sizes**2 + max(east - west, north - south) / sizes
    return float(sizes[np.argmax(cells <= _MOST_DEFAULT_CELLS)])


class _Frame(NamedTuple):
    """The cells of a bounding box, numbered by rows from the southwest."""

    lattice: Lattice
    first: Integers  # its least column and row
    shape: tuple[int, int]  # rows and columns

    def numbers_of(self, xy: Floats) -> Integers:
        """The cell of each point. One outside the box gets a cell on its rim."""
        numbers = np.empty(len(xy), np.int64)
        x, y = map(np.ascontiguousarray, xy.T)
        x.flags.writeable = y.flags.writeable = False  # one signature to compile
        lattice = self.lattice
        are_hexagons = isinstance(lattice, Hexagons)
        number_cells(are_hexagons, lattice.size, self.first, self.shape, x, y, numbers)
        return numbers

    def columns_and_rows(self, numbers: Integers) -> tuple[Integers, Integers]:
        """The lattice's own names for some cells."""
        rows, columns = np.divmod(numbers, self.shape[1])
        return columns + self.first[0], rows + self.first[1]


def lattice_cells(
    lattice: Lattice, area: shapely.Geometry, plane: Plane, *, holds_all: bool
) -> Cells:
    """Every cell that overlaps an area. `holds_all` says that no event lies outside it."""
    frame = _frame_around(lattice, area)
    shapely.prepare(area)
    on_border = _near_border(frame, area)
    centers = lattice.centers(*frame.columns_and_rows(np.arange(len(on_border))))
    areas = np.where(shapely.contains_xy(area, *centers), lattice.cell_area, 0.0)
    border = np.flatnonzero(on_border)
    areas[border] = _overlaps(frame, border, area)
    kept = np.flatnonzero(areas > _SLIVER * min(lattice.cell_area, area.area))
    shapes = lattice.shapes(*frame.columns_and_rows(kept))
    ranks = np.full(len(areas), -1, np.int32)
    ranks[kept] = np.arange(len(kept))
    limit = None if holds_all else _Limit(area, on_border, plane.tolerance(area))
    cell_of = partial(_lattice_cell_of, frame, ranks, limit)
    return Cells(
        plane.cells_in_crs(shapes, lattice.size), areas[kept], cell_of, lattice
    )


class _Limit(NamedTuple):
    """A study area that some events may lie outside."""

    area: shapely.Geometry
    on_border: Mask  # for each cell of the frame
    tolerance: float


def _lattice_cell_of(
    frame: _Frame, ranks: Integers, limit: _Limit | None, xy: Floats
) -> Integers:
    """`ranks` number the cells of the frame that are kept, and are −1 for the rest."""
    numbers = frame.numbers_of(xy)
    of_event = ranks.take(numbers)
    if limit is None:
        inside = np.flatnonzero(of_event < 0)
    else:
        unsure = np.flatnonzero(limit.on_border[numbers])
        is_inside = covers(prepared_copy(limit.area), xy[unsure], limit.tolerance)
        of_event[unsure[~is_inside]] = -1
        inside = unsure[is_inside]
    # An event on the border may fall to a cell that only touches the area.
    if len(beside := inside[of_event[inside] < 0]):
        kept = np.flatnonzero(ranks >= 0)
        shapes = frame.lattice.shapes(*frame.columns_and_rows(kept))
        of_event[beside] = shapely.STRtree(shapes).nearest(shapely.points(xy[beside]))
    return of_event


def covers(area: shapely.Geometry, xy: Floats, tolerance: float) -> Mask:
    """Whether each point lies in a prepared area, or on its border but for rounding."""
    inside = shapely.intersects_xy(area, *xy.T)
    inside[~inside] = shapely.dwithin(area, shapely.points(xy[~inside]), tolerance)
    return inside


def _frame_around(lattice: Lattice, area: shapely.Geometry) -> _Frame:
    corners = np.reshape(area.bounds, (2, 2))
    with np.errstate(all="ignore"):
        low, high = np.floor(corners / [lattice.size, lattice.row_height])
        width, height = np.nan_to_num(high - low + 1 + 2 * _RIM, nan=np.inf)
        cells = np.float64(area.area) / lattice.cell_area
        needed = width * height * _BYTES_PER_CANDIDATE + cells * _BYTES_PER_CELL
    require_memory(
        needed,
        f"A grid of {width:,.0f} × {height:,.0f} cells of size {number_text(lattice.size)}",
        "Pass a larger size, or a smaller study area with within=.",
    )
    return _Frame(lattice, (low - _RIM).astype(np.int64), (int(height), int(width)))


def _near_border(frame: _Frame, area: shapely.Geometry) -> Mask:
    """Mark the cells that the area's border may cross: those of its points, and the next."""
    from scipy.ndimage import binary_dilation

    border = shapely.segmentize(area.boundary, frame.lattice.size / 2)
    marks = np.zeros(frame.shape, bool)
    marks.flat[frame.numbers_of(shapely.get_coordinates(border))] = True
    return binary_dilation(marks, np.ones((3, 3), bool)).ravel()


def _overlaps(frame: _Frame, numbers: Integers, area: shapely.Geometry) -> Floats:
    """The area that each of some cells shares with a prepared one."""
    columns, rows = frame.columns_and_rows(numbers)
    shapes = frame.lattice.shapes(columns, rows)
    is_whole = shapely.covers(area, shapes)
    overlaps = np.where(is_whole, frame.lattice.cell_area, 0.0)
    cut = np.flatnonzero(~is_whole & shapely.intersects(area, shapes))
    # An intersection costs as much as the area has vertices, so cut out its nearby part first.
    blocks = columns[cut] // _BLOCK + rows[cut] // _BLOCK * frame.shape[1]
    for block in np.unique(blocks):
        own = cut[blocks == block]
        nearby = area.intersection(shapely.box(*shapely.total_bounds(shapes[own])))
        overlaps[own] = shapely.area(shapely.intersection(shapes[own], nearby))
    return overlaps


def polygon_cells(
    shapes: Array, within: Array | None, crs: pyproj.CRS | None
) -> tuple[Cells, Integers]:
    """The user's polygons as cells, and the positions of those that overlap `within`.

    Events are tested in their own CRS. One in several polygons goes to the first.
    """
    prepared: Callable[[Array], Array] = valid_polygons
    measure = shapely.area
    globe = Globe(crs) if is_on_globe(crs) else None
    if globe is not None:
        prepared = globe.polygons
        measure = globe.areas
    polygons = prepared(shapes)
    kept = np.arange(len(shapes))
    area = None
    parts = polygons
    if within is not None:
        area = shapely.union_all(prepared(within))
        shapely.prepare(area)
        cut = ~shapely.covers(area, polygons)
        parts = polygons.copy()
        parts[cut] = shapely.intersection(polygons[cut], area)
        kept = np.flatnonzero(shapely.area(parts) > _SLIVER * shapely.area(polygons))
    cell_of = partial(_polygon_of, polygons[kept], area, globe)
    return Cells(shapes[kept], measure(parts[kept]), cell_of), kept


def _polygon_of(
    polygons: Array, area: shapely.Geometry | None, globe: Globe | None, xy: Floats
) -> Integers:
    if len(xy) == 0:
        return np.empty(0, np.int64)
    if globe is not None:
        xy = wrapped(globe.degrees(xy))
    first = first_polygons(polygons, xy)
    if area is not None:
        first[~shapely.intersects_xy(prepared_copy(area), *xy.T)] = -1
    return first
