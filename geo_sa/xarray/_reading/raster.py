"""The one way in for a DataArray: its frames of values, its grid, and the way back."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
import pandas as pd
import xarray as xr

from ..._kernels import Array, Integers
from ...inputs.grids.grid import Grid, as_booleans
from ...inputs.rows import require_rows
from ...inputs.values import float_type
from ...inputs.values.declared import Range, with_declared_sign
from ...stats.rasters.plan import Stack
from ...storage import stored_as, stored_by
from .arguments import DimsLike, MaskLike, NoData
from .layout import Dims, read_grid, spatial_dims
from .mapping import named_mapping
from .missing import (
    blanked,
    no_data_values,
    read_region,
    report_undeclared,
    valid_range,
)

_PLACING = ("crs", "transform", "grid_mapping")  # attributes that hold for any result
_LONGER_NAMES = {"z": "z_score", "label": "cluster_label"}


@stored_as("raster template")
class Template(NamedTuple):
    """The labels of an array, which put plain results back as the caller had it."""

    like: xr.DataArray  # its values mean nothing
    space: Dims
    # For each line of a dimension: the distinct one it equals.
    twins: dict[Hashable, Integers]

    @property
    def frames(self) -> Dims:
        """The other dimensions."""
        return tuple(dim for dim in self.like.dims if dim not in self.space)

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """Their sizes."""
        return tuple(self.like.sizes[dim] for dim in self.frames)

    def frame_keys(self) -> pd.Index:
        """The coordinates of each frame of a stack, in row-major order."""
        indexes = [
            self.like.get_index(dim).to_flat_index().rename(dim) for dim in self.frames
        ]
        return indexes[0] if len(indexes) == 1 else pd.MultiIndex.from_product(indexes)

    def require_one_frame(
        self, purpose: str, error: type[Exception] = ValueError
    ) -> None:
        """Refuse a stack."""
        if self.frames:
            raise error(
                f"{purpose} is for one frame. Compute it on one, as on "
                f"da.isel({self.frames[0]}=0)."
            )

    def name_cell(self, position: Sequence[SupportsIndex]) -> str:
        """Write the coordinates of a cell, from its position among the distinct lines."""
        parts = []
        for dim, line in zip(self.space, position, strict=True):
            if dim in self.twins:
                line = np.argmax(self.twins[dim] == line)
            parts.append(f"{dim}={self.like[dim].values[line]}")
        return ", ".join(parts)

    def output_name(self, name: str) -> str:
        """The name of an output: a longer one, if a coordinate has it.

        A dimension with no coordinate has nothing to keep, and can share its name.
        """
        while name in self.like.coords:
            name = _LONGER_NAMES.get(name, f"{name}_value")
        return name

    def wrap(self, data: Any, name: str) -> xr.DataArray:
        """Label an array whose frames come first."""
        # The fast path keeps xarray from inspecting every label.
        distinct = xr.Variable((*self.frames, *self.space), data, fastpath=True)
        variable = distinct.isel(self.twins)
        if variable.chunks is not None:  # Zarr needs even ones
            variable = variable.chunk(
                {dim: distinct.chunksizes[dim][0] for dim in self.twins}
            )
        attrs = dict(self.like.attrs)
        name = self.output_name(name)
        raster = xr.DataArray(variable.transpose(*self.like.dims), name=name)
        raster = raster.assign_coords(self.like.coords)
        if (mapping := attrs.pop("grid_mapping", None)) in raster.coords:
            raster.encoding["grid_mapping"] = mapping
        return raster.assign_attrs(attrs)

    def by_frame(self, variables: dict[str, Any], attrs: dict[str, str]) -> xr.Dataset:
        """Label arrays that have one value for each frame."""
        coords = {
            name: coordinate.variable
            for name, coordinate in self.like.coords.items()
            if set(coordinate.dims) <= set(self.frames)
        }
        labeled = {
            self.output_name(name): (self.frames, data)
            for name, data in variables.items()
        }
        return xr.Dataset(labeled, coords, attrs)


class Raster(NamedTuple):
    """A checked DataArray. A Dask array comes as floats, with NaN for a missing cell."""

    stack: Stack
    grid: Grid
    template: Template

    @property
    def is_lazy(self) -> bool:
        """Whether the values are still to be read."""
        return not isinstance(self.stack.values, np.ndarray)


def read_raster(
    array: xr.DataArray,
    dims: DimsLike,
    mask: MaskLike | None,
    nodata: NoData,
    *,
    as_stored: bool,
) -> Raster:
    """`as_stored` keeps the dimensions of space in the array's own order."""
    if array.dtype.kind not in "biuf":
        raise ValueError(
            f"The array holds {array.dtype}, not numbers. Convert it with astype(float)."
        )
    array = with_declared_sign(array)
    named = spatial_dims(array, dims)
    if array.size == 0:
        raise ValueError(
            f"The array is empty: its shape is {array.shape}. Check the selection."
        )
    own = tuple(dim for dim in array.dims if dim in named)
    space = own if as_stored else named
    no_data = no_data_values(array, nodata)
    within = None if nodata is False else valid_range(array)
    region = None if mask is None else read_region(mask, array, space)

    grid = read_grid(array, space)
    if grid.scattered and not (located := np.isfinite(sum(grid.coordinates))).all():
        placed = xr.DataArray(located, dims=space)
        region = placed if region is None else region.where(placed, False)
    distinct, twins = _distinct_lines(grid, space)
    template = Template(_labels_of(array), space, twins)
    if twins:
        array = array.isel(distinct)
        grid = read_grid(array, space)
        region = (
            None if region is None else region.isel(distinct, missing_dims="ignore")
        )
    variable = array.variable.transpose(..., *space)
    stack = _stack(variable, space, no_data, within, region, nodata is not False)
    return Raster(stack, grid, template)


def _stack(
    variable: xr.Variable,
    space: Dims,
    no_data: tuple[float, ...],
    within: Range | None,
    region: xr.DataArray | None,
    warn_of_codes: bool,
) -> Stack:
    """Values in memory are left as they are if they can be, since a copy may not fit."""
    blank = partial(
        blanked, no_data=no_data, within=within, warn_of_codes=warn_of_codes
    )
    masks = [] if region is None else [region.variable.set_dims(variable.dims)]
    if variable.chunks is not None:
        import dask.array

        chunks = tuple(tuple(filter(None, sizes)) for sizes in variable.chunks)
        blocks = [variable.data.rechunk(chunks)]
        for mask in masks:
            sides = zip(mask.shape, chunks, strict=True)
            blocks.append(
                dask.array.asarray(mask.data).rechunk(
                    [own if size > 1 else 1 for size, own in sides]
                )
            )
        meta: Array = np.empty((0,) * variable.ndim, float_type(variable.dtype))
        return Stack(dask.array.map_blocks(blank, *blocks, meta=meta))
    if within is not None or (region is not None and set(region.dims) != set(space)):
        return Stack(blank(variable.values, *(mask.values for mask in masks)))
    cells = None
    if region is not None:
        cells = np.array(as_booleans(region.transpose(*space).values), order="C")
        require_rows(min(int(cells.sum()), 2), 2)
    values = variable.values
    if warn_of_codes:
        report_undeclared(values, no_data, cells)
    return Stack(values, no_data, cells)


def _distinct_lines(
    grid: Grid, space: Dims
) -> tuple[dict[Hashable, slice | Integers], dict[Hashable, Integers]]:
    """Find the lines that repeat others, as 360° does 0°. Each place counts once."""
    distinct: dict[Hashable, slice | Integers] = {}
    twins: dict[Hashable, Integers] = {}
    for dim, axis in zip(space, grid.axes, strict=True):
        if not axis.repeats:
            continue
        kept = np.unique(axis.find(axis.places))
        if axis.period is None:
            raise ValueError(
                f"The coordinate of {dim!r} repeats, so two cells lie in one place. Keep one "
                f"with da.drop_duplicates({dim!r}), or count cells by position with "
                f"da.drop_vars({dim!r})."
            )
        is_run = np.ptp(kept) == len(kept) - 1
        distinct[dim] = slice(kept[0], kept[-1] + 1) if is_run else kept
        twins[dim] = np.searchsorted(kept, axis.find(axis.places))
    return distinct, twins


def _labels_of(array: xr.DataArray) -> xr.DataArray:
    like = array.copy(deep=False, data=np.broadcast_to(False, array.shape))
    known = array.attrs | array.encoding
    like.attrs = {key: known[key] for key in _PLACING if key in known}
    if (mapping := named_mapping(array)) is not None:
        like.attrs["grid_mapping"] = mapping
    like.encoding = {}
    return like


def _raster_fields(raster: xr.DataArray) -> dict[str, Any]:
    coords = {
        name: (coordinate.dims, coordinate.values, dict(coordinate.attrs))
        for name, coordinate in raster.coords.items()
    }
    fields = {"data": raster.values, "coords": coords, "dims": raster.dims}
    return fields | {"name": raster.name, "attrs": dict(raster.attrs)}


stored_by(
    "raster",
    lambda value: isinstance(value, xr.DataArray),
    _raster_fields,
    xr.DataArray,
)
