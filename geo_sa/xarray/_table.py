"""A raster's valid cells as the rows of a GeoDataFrame."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr

from .._api.limits import require_memory
from .._kernels import Array, Integers
from ..inputs.geometry.locations import degrees_per_unit
from ..inputs.grids.cells import cell_polygons
from ..inputs.grids.grid import valid_cells
from ..inputs.values.declared import with_declared_sign
from ..stats.rasters.plan import Stack
from ._reading.flags import class_names, named_classes
from ._reading.ground import on_the_ground
from ._reading.mapping import transform_of
from ._reading.raster import Raster, Template

_BYTES_PER_POLYGON = 1000  # at the peak
_BYTES_PER_ROW = 100
_SMALLER = (
    "Take a part, as with da.isel(...), or larger cells, with da.coarsen(...). The "
    "methods of da.sa need no polygons, and take a raster of any size."
)


def cells_table(array: xr.DataArray, raster: Raster) -> geopandas.GeoDataFrame:
    """A row for each valid cell of each frame, in row-major order."""
    array = with_declared_sign(array)
    grid = raster.grid
    template = raster.template
    if not grid.scattered and (len(grid.shape) != 2 or grid.shape == (1, 1)):
        raise ValueError(
            "Polygons need two dimensions of space, and more than one cell; got "
            f"{grid.metric}, over {template.space}. Name two, as in dims=('y', 'x'): any "
            "other then runs over frames."
        )
    stack = _in_memory(raster)
    valid = valid_cells(stack.values, stack.no_data, stack.region)
    used = valid.reshape(-1, math.prod(grid.shape)).any(axis=0)
    count = int(np.count_nonzero(used))
    require_memory(
        count * _BYTES_PER_POLYGON + int(np.count_nonzero(valid)) * _BYTES_PER_ROW,
        f"The polygons of {count:,} cells",
        _SMALLER,
    )
    positions = np.nonzero(valid)
    cells = np.flatnonzero(used)
    shapes, crs = _shapes(raster, cells)
    of_rows = np.ravel_multi_index(positions[len(template.frames) :], grid.shape)

    columns = _coordinate_columns(template, positions)
    values = stack.values[positions].astype(array.dtype.newbyteorder("="))
    name = _unused("value" if array.name is None else array.name, columns)
    columns[name] = values
    if names := class_names(array):
        distinct, codes = np.unique(values, return_inverse=True)
        if (classes := named_classes(distinct, names)) is not None:
            named = pd.Categorical.from_codes(codes, classes)
            columns[_unused(f"{name}_class", columns)] = named
    geometry = shapes[np.searchsorted(cells, of_rows)]
    return geopandas.GeoDataFrame(columns, geometry=geometry, crs=crs)


def _in_memory(raster: Raster) -> Stack:
    if not raster.is_lazy:
        return raster.stack
    values: Any = raster.stack.values
    require_memory(3 * values.nbytes, f"A table from {values.size:,} cells", _SMALLER)
    return Stack(values.compute())


def _shapes(raster: Raster, cells: Integers) -> tuple[Array, pyproj.CRS | None]:
    grid = raster.grid
    ground = on_the_ground(grid, raster.template, transform_of(raster.template.like))
    if grid.scattered:
        stations = (
            grid.stations() if grid.spherical else shapely.points(*ground.coordinates)
        )
        shapes = np.asarray(stations)[cells]
    else:
        shapes = cell_polygons(grid, ground.coordinates, cells)
    if ground.named_crs is None:
        return shapes, ground.crs
    unit = degrees_per_unit(ground.named_crs)
    return shapely.transform(shapes, lambda degrees: degrees / unit), ground.named_crs


def _coordinate_columns(
    template: Template, positions: tuple[Integers, ...]
) -> dict[Hashable, pd.Index]:
    """Each dimension's coordinate, or its positions if it has none."""
    columns = {}
    for dim, lines in zip((*template.frames, *template.space), positions, strict=True):
        index = template.like.get_index(dim)
        if dim in template.twins:
            index = index[np.unique(template.twins[dim], return_index=True)[1]]
        for level in range(index.nlevels):
            name = index.names[level] if index.nlevels > 1 else dim
            columns[name] = index.get_level_values(level)[lines]
    return columns


def _unused(name: Hashable, columns: dict[Hashable, Any]) -> Hashable:
    while name in (*columns, "geometry"):
        name = f"{name}_value"
    return name
