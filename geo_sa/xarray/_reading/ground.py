"""Where a raster's cells lie on a map: their x and y, and the CRS of those."""

from __future__ import annotations

from typing import Any, NamedTuple

import pyproj

from ..._kernels import Array
from ...inputs.grids.grid import Grid
from .layout import crs_of, lies_along
from .raster import Template


class Ground(NamedTuple):
    """The centers of the cells."""

    coordinates: tuple[Array, ...]  # x and y, which broadcast to the grid
    names: Any  # what to call them
    crs: pyproj.CRS | None


def on_the_ground(
    grid: Grid, template: Template, transform: tuple[float, ...] | None
) -> Ground:
    """For stations or a 2-D grid. The affine `transform` places one with no coordinates."""
    crs = crs_of(template.like)
    if grid.spherical:
        if crs is None or not crs.is_geographic or _lies_apart(grid, crs):
            crs = pyproj.CRS(4326)
        return Ground(grid.coordinates, ("Longitude", "Latitude"), crs)
    if grid.scattered or grid.ground is not None:
        return Ground(grid.ground or grid.coordinates, ("x", "y"), crs)
    order = slice(
        None, None, 1 if lies_along(template.like[template.space[0]], "x") else -1
    )
    x, y = grid.coordinates[order]
    has_coordinates = set(template.space) & set(template.like.coords)
    if has_coordinates or transform is None:
        names = tuple(map(str, template.space[order]))
        return Ground((x, y), names, crs if has_coordinates else None)
    rows = transform[:3], transform[3:]
    placed = tuple(a * (x + 0.5) + b * (y + 0.5) + c for a, b, c in rows)
    return Ground(placed, ("x", "y"), crs)


def _lies_apart(grid: Grid, crs: pyproj.CRS) -> bool:
    """Whether the CRS is that of a rotated pole, and the coordinates the true ones."""
    return crs.is_derived and any(x.size not in x.shape for x in grid.coordinates)
