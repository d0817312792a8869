"""Where a raster's cells lie on a map: their x and y, and the CRS of those."""

from __future__ import annotations

from typing import Any, NamedTuple

import pyproj

from ..._kernels import Floats
from ...inputs.geometry.locations import degrees_per_unit
from ...inputs.grids.grid import Grid
from .layout import lies_along
from .mapping import crs_of, in_crs_units
from .raster import Template


class Ground(NamedTuple):
    """The centers of the cells."""

    coordinates: tuple[Floats, ...]  # x and y, which broadcast to the grid
    names: Any  # what to call them
    crs: pyproj.CRS | None
    named_crs: pyproj.CRS | None = None  # the array's own, if its angles are no degrees


def on_the_ground(
    grid: Grid, template: Template, transform: tuple[float, ...] | None
) -> Ground:
    """For stations or a 2-D grid. The affine `transform` places one with no coordinates."""
    crs = crs_of(template.like)
    if grid.spherical:
        if crs is None or not crs.is_geographic or _lies_apart(grid, crs):
            crs = pyproj.CRS(4326)
        names: Any = "Longitude", "Latitude"
        if degrees_per_unit(crs) == 1:
            return Ground(grid.coordinates, names, crs)
        in_degrees = pyproj.crs.GeographicCRS(datum=crs.datum)
        return Ground(grid.coordinates, names, in_degrees, crs)
    along_x = (each for each in template.like.coords.values() if lies_along(each, "x"))
    scale = in_crs_units(next(along_x, None), crs)
    if grid.scattered or grid.ground is not None:
        placed = tuple(scale * each for each in grid.ground or grid.coordinates)
        return Ground(placed, ("x", "y"), crs)
    order = slice(
        None, None, 1 if lies_along(template.like[template.space[0]], "x") else -1
    )
    x, y = grid.coordinates[order]
    has_coordinates = set(template.space) & set(template.like.coords)
    if has_coordinates or transform is None:
        names = tuple(map(str, template.space[order]))
        return Ground((scale * x, scale * y), names, crs if has_coordinates else None)
    rows = transform[:3], transform[3:]
    placed = tuple(a * (x + 0.5) + b * (y + 0.5) + c for a, b, c in rows)
    return Ground(placed, ("x", "y"), crs)


def _lies_apart(grid: Grid, crs: pyproj.CRS) -> bool:
    """Whether the CRS is that of a rotated pole, and the coordinates the true ones."""
    return crs.is_derived and any(x.size not in x.shape for x in grid.coordinates)
