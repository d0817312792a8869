"""What the methods of ``da.sa`` share: the array, and the reading of their arguments."""

from __future__ import annotations

import xarray as xr

from ..._api.options import choice, whole_number
from ...inputs.grids.grid import Grid
from ...inputs.grids.windows import Window
from .._reading.arguments import DimsLike, MaskLike, NoData
from .._reading.layout import spatial_dims
from .._reading.raster import Raster, read_raster

_NEIGHBORS = ("queen", "rook")
ON_A_RASTER = """
dims : tuple of names, optional
    The dimensions that span space. They are found by their usual names, such as y and x,
    or by CF's attributes. Any other dimension runs over frames.
w : {"queen", "rook"}
    Whether cells that meet only at a corner are neighbors ("queen") or not.
radius : int
    How many steps the neighbors reach, in cells: 1 is a 3 × 3 window, and 2 is 5 × 5.
    With "rook" the window is a diamond.
k : int, optional
    For stations, which have one dimension: how many nearest are neighbors. The default is 8.
mask : boolean array or DataArray, optional
    The cells to use.
nodata : number or False, optional
    One more value that stands for a missing one. False ignores what the attributes say,
    such as ``_FillValue`` and ``valid_range``.
"""


class ArrayReader:
    """The base of each family of methods."""

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array


def read_squeezed(
    array: xr.DataArray, dims: DimsLike, mask: MaskLike | None, nodata: NoData
) -> Raster:
    """A dimension of length one, such as a band, makes no stack."""
    space = spatial_dims(array, dims)
    lone = [dim for dim, size in array.sizes.items() if size == 1 and dim not in space]
    squeezed = array.squeeze(lone)
    squeezed.encoding = array.encoding
    return read_raster(squeezed, space, mask, nodata, as_stored=True)


def read_neighbors(grid: Grid, w: str, radius: int, k: int | None) -> Window | int:
    """The window of each cell of a grid, or the number of neighbors of each station."""
    radius = whole_number("radius", radius, 1)
    if grid.scattered:
        if w not in ("queen", "knn") or radius != 1:
            raise ValueError(
                "These are stations, with one dimension and two coordinates, so each takes "
                "its nearest as neighbors. Pass k= in place of w and radius."
            )
        return whole_number("k", 8 if k is None else k, 1)
    if k is not None:
        raise ValueError("k is for stations. On a grid, widen the window with radius=.")
    return grid.window(choice("w", w, _NEIGHBORS), radius)
