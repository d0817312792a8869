"""Names for the kinds of argument that only the methods of a raster take."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Literal, TypeAlias

import xarray as xr
from numpy.typing import ArrayLike

DimsLike: TypeAlias = Hashable | Sequence[Hashable] | None
"""The dimensions that span space. None finds them by their names and attributes."""

MaskLike: TypeAlias = xr.DataArray | ArrayLike
"""True for each cell to use."""

NoData: TypeAlias = float | Literal[False] | None
"""A value that stands for a missing one; or False, to ignore the attributes."""

FrameKeys: TypeAlias = Hashable | slice | Sequence[Hashable] | xr.DataArray | None
"""The coordinates of some frames of a stack. None is all of them."""
