"""Squares and hexagons that tile the plane. A cell is a column and a row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from .._kernels import Array, Floats, Integers, jit, jit_inline

_ROOT_3 = 3**0.5


class Squares(NamedTuple):
    """Their edges lie on the multiples of `size`. A square holds its west and south edges."""

    size: float

    @property
    def cell_area(self) -> float:
        """The area of one cell."""
        return self.size**2

    @property
    def row_height(self) -> float:
        """The distance between the centers of one row and the next."""
        return self.size

    def centers(self, columns: Integers, rows: Integers) -> tuple[Floats, Floats]:
        """The x and y of some cells."""
        return (columns + 0.5) * self.size, (rows + 0.5) * self.size

    def shapes(self, columns: Integers, rows: Integers) -> Array:
        """The polygons of some cells."""
        edges = np.array([columns, rows, columns + 1, rows + 1]) * self.size
        return shapely.box(*edges)


class Hexagons(NamedTuple):
    """Their points are up, and their centers `size` apart. Odd rows lie half a cell east."""

    size: float

    @property
    def cell_area(self) -> float:
        """The area of one cell."""
        return self.size**2 * _ROOT_3 / 2

    @property
    def row_height(self) -> float:
        """The distance between the centers of one row and the next."""
        return self.size * _ROOT_3 / 2

    def centers(self, columns: Integers, rows: Integers) -> tuple[Floats, Floats]:
        """The x and y of some cells."""
        return (columns + rows % 2 / 2) * self.size, rows * self.row_height

    def shapes(self, columns: Integers, rows: Integers) -> Array:
        """Corners are whole multiples of two units, so neighbors share them to the last bit."""
        across = (2 * columns + rows % 2)[:, None] + np.array([1, 1, 0, -1, -1, 0, 1])
        up = 3 * rows[:, None] + np.array([-1, 1, 2, 1, -1, -2, -1])
        corners = across * (self.size / 2), up * (self.size / (2 * _ROOT_3))
        rings = np.arange(len(columns) + 1)
        return shapely.from_ragged_array(  # in about half the time of shapely.polygons
            shapely.GeometryType.POLYGON,
            np.stack(corners, axis=-1).reshape(-1, 2),
            (rings * up.shape[1], rings),
        )


Lattice = Squares | Hexagons

LATTICES: dict[str, type[Lattice]] = {"hexagons": Hexagons, "squares": Squares}


@jit
def number_cells(
    are_hexagons: bool,
    size: float,
    first: Integers,
    shape: tuple[int, int],
    x: Floats,
    y: Floats,
    numbers: Integers,
) -> None:
    """Number each point's cell by rows, in a box of cells that begins at a `first` one.

    A point outside the box gets a cell on its rim. The cost is O(points).
    """
    height, width = shape
    for point in range(len(numbers)):
        if are_hexagons:
            column, row = _hexagon_of(x[point], y[point], size)
        else:
            column = _line_of(x[point], size)
            row = _line_of(y[point], size)
        column = _clipped(column - first[0], width - 1)
        row = _clipped(row - first[1], height - 1)
        numbers[point] = int(row * width + column)


@jit_inline
def _clipped(line: float, last: int) -> float:
    """A point that has no place in the plane is NaN, and gets 0."""
    return min(line, last) if line > 0 else 0.0


@jit_inline
def _line_of(coordinate: float, size: float) -> float:
    line = np.floor(coordinate / size)
    # The quotient and the edge may round to different sides of a point on that edge.
    line -= coordinate < line * size
    return line + (coordinate >= (line + 1) * size)


@jit_inline
def _hexagon_of(x: float, y: float, size: float) -> tuple[float, float]:
    """The nearer of two centers: the nearest in an even row, and that in an odd one."""
    across = x / size
    up = y / (size * _ROOT_3)  # in pairs of rows
    even_column = np.rint(across)
    even_pair = np.rint(up)
    odd_column = np.floor(across)
    odd_pair = np.floor(up)
    to_even = (across - even_column) ** 2 + 3 * (up - even_pair) ** 2
    to_odd = (across - odd_column - 0.5) ** 2 + 3 * (up - odd_pair - 0.5) ** 2
    if to_odd < to_even:
        return odd_column, 2 * odd_pair + 1
    return even_column, 2 * even_pair
