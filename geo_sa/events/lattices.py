"""Squares and hexagons that tile the plane. A cell is a column and a row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from .._kernels import Array

_ROOT_3 = 3**0.5


class Squares(NamedTuple):
    """Their edges lie on the multiples of `size`. A square holds its west and south edges."""

    size: float

    @property
    def cell_area(self) -> float:
        """The area of one cell."""
        return self.size**2

    def cells_of(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The column and the row of each point, as floats."""
        return self._line_of(x), self._line_of(y)

    def _line_of(self, coordinate: Array) -> Array:
        line = np.floor(coordinate / self.size)
        # The quotient and the edge may round to different sides of a point on that edge.
        line -= coordinate < line * self.size
        line += coordinate >= (line + 1) * self.size
        return line

    def centers(self, columns: Array, rows: Array) -> tuple[Array, Array]:
        """The x and y of some cells."""
        return (columns + 0.5) * self.size, (rows + 0.5) * self.size

    def shapes(self, columns: Array, rows: Array) -> Array:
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

    def cells_of(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The nearer of two centers: the nearest in an even row, and that in an odd one."""
        across = x / self.size
        up = y / (self.size * _ROOT_3)  # in pairs of rows
        even_column, even_pair = np.round(across), np.round(up)
        odd_column, odd_pair = np.floor(across), np.floor(up)
        to_even = (across - even_column) ** 2 + 3 * (up - even_pair) ** 2
        to_odd = (across - odd_column - 0.5) ** 2 + 3 * (up - odd_pair - 0.5) ** 2
        is_odd = to_odd < to_even
        # np.where is slow on a mask that changes at random.
        columns = even_column + is_odd * (odd_column - even_column)
        return columns, 2 * even_pair + is_odd * (2 * (odd_pair - even_pair) + 1)

    def centers(self, columns: Array, rows: Array) -> tuple[Array, Array]:
        """The x and y of some cells."""
        return (columns + rows % 2 / 2) * self.size, rows * (self.size * _ROOT_3 / 2)

    def shapes(self, columns: Array, rows: Array) -> Array:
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
