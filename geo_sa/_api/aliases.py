"""Names for the kinds of argument that public functions take.

They are for editors and type checkers. What a call accepts is decided in `inputs`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray
from scipy import sparse

from .choices import WeightsKind

if TYPE_CHECKING:
    from folium import Map
    from libpysal.graph import Graph
    from libpysal.graph._summary import GraphSummary
    from libpysal.weights import WSP, W
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.typing import ColorType
else:
    # These libraries are slow to import. The stand-ins let get_type_hints read a signature.
    Axes = Colormap = ColorType = Figure = Graph = GraphSummary = Map = W = WSP = Any

__all__ = [
    "AnnotatedMatrix",
    "Axes",
    "AxesArray",
    "CRSLike",
    "ColorType",
    "Colormap",
    "Column",
    "ColumnOrColumns",
    "DistanceBins",
    "Figure",
    "FrameNeighbors",
    "Geometries",
    "Graph",
    "GraphSummary",
    "Labels",
    "LocationsLike",
    "ManyAxes",
    "Map",
    "Neighbors",
    "Operation",
    "PairValue",
    "PathLike",
    "Scales",
    "Seed",
    "SparseMatrix",
    "SupportsArray",
    "TableLike",
    "ValuesLike",
    "W",
    "WeightsLike",
]


class SupportsArray(Protocol):
    """What numpy can read as an array, such as a DataArray or a column of Arrow."""

    def __array__(self) -> Any: ...


class AnnotatedMatrix(Protocol):
    """An AnnData: a matrix, with a table of its rows and the names of its columns."""

    @property
    def X(self) -> object: ...

    @property
    def obs(self) -> object: ...

    @property
    def var_names(self) -> object: ...


SparseMatrix: TypeAlias = sparse.sparray | sparse.spmatrix

PathLike: TypeAlias = str | os.PathLike[str]
"""The path of a file."""

ValuesLike: TypeAlias = (
    pd.Series | SupportsArray | Sequence[object] | ExtensionArray | SparseMatrix
)
"""One value for each place."""

TableLike: TypeAlias = pd.DataFrame | ValuesLike
"""A row for each place, and a column for each variable."""

Column: TypeAlias = Hashable | ValuesLike
"""The name of a column of the frame, or one value for each row."""

ColumnOrColumns: TypeAlias = Sequence[Hashable] | pd.Index | pd.DataFrame | Column
"""One column or several, by name or as values."""

Geometries: TypeAlias = geopandas.GeoDataFrame | geopandas.GeoSeries
"""Geometries, with an index and a coordinate reference system."""

LocationsLike: TypeAlias = (
    Geometries
    | Sequence[shapely.Geometry | Sequence[float] | SupportsArray | None]
    | SupportsArray
)
"""Where the places are: geometries, or an (n, d) array of coordinates."""

WeightsLike: TypeAlias = W | Graph | WSP | SparseMatrix | pd.DataFrame | PathLike
"""Spatial weights that are already built, or the path of a file that holds them."""

Neighbors: TypeAlias = WeightsLike | LocationsLike
"""The `w` of a class: spatial weights, or the locations to build them from."""

FrameNeighbors: TypeAlias = WeightsKind | WeightsLike
"""The `w` of a method of ``gdf.sa``: spatial weights, or the kind to build."""

Seed: TypeAlias = (
    int | np.integer[Any] | np.random.Generator | np.random.RandomState | None
)
"""What fixes the random permutations."""

CRSLike: TypeAlias = pyproj.CRS | str | int | dict[str, Any] | tuple[str, str | int]
"""A coordinate reference system, as ``pyproj.CRS.from_user_input`` reads it."""

DistanceBins: TypeAlias = int | Sequence[float] | SupportsArray
"""A number of rings of distance, or their edges."""

Scales: TypeAlias = Sequence[float] | Sequence[Sequence[float]] | SupportsArray
"""Ranges of distance: their edges, or a pair (d_min, d_max) for each."""

Operation: TypeAlias = (
    Literal["c", "s", "a"] | Callable[..., object] | WeightsLike | TableLike
)
"""The similarity in a Gamma index: a letter, a function or an n × n matrix."""

PairValue: TypeAlias = (
    Literal["sum", "product", "difference", "cosine"] | Callable[..., Any]
)
"""The value of a pair of places in GS*: a name, or a function of two arrays."""

Labels: TypeAlias = NDArray[np.object_]
"""An array of text, such as "Hot Spot"."""

AxesArray: TypeAlias = NDArray[Any]
"""The panels of a figure. With object_ as their type, no method of Axes would check."""

ManyAxes: TypeAlias = Sequence[Axes] | Sequence[Sequence[Axes]] | AxesArray
"""Where to draw several panels."""
