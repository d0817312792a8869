"""Join counts, as a table of colors."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._api.options import number_text
from .._kernels import Integers
from .canvas import Canvas, add_note, plain
from .layout import POINTS, inches, make_room, note_size, room, text_width, wrapped

_SMALLEST = 6.0  # points, for the numbers in the cells
_LEAST_RANGE = 4.0  # of z, so that noise looks pale


def plot_joins(
    table: pd.DataFrame,
    categories: pd.Index,
    title: str,
    canvas: Canvas,
    style: dict[str, Any],
) -> Axes:
    """Color each pair of categories by its z-score."""
    ax = canvas.axes((6.2, 5))
    columns = categories.get_indexer(table.index.get_level_values(0))
    rows = categories.get_indexer(table.index.get_level_values(1))
    z = np.full((len(categories),) * 2, np.nan)
    z[rows, columns] = table["z"]
    reach = np.nanmax(np.abs(z), initial=_LEAST_RANGE)
    defaults: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    image = ax.imshow(z, **(defaults | style))
    width, height = room(ax)
    size = note_size(width)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.05, 1)))
    bar.set_label(
        wrapped("Observed minus expected joins (z-score)", size, 0.6 * height),
        size=size,
    )
    bar.ax.tick_params(labelsize=size)
    names = [plain(name) for name in categories]
    ax.set_yticks(range(len(names)), names, fontsize=size)
    ax.set_xticks(range(len(names)), names, fontsize=size)
    canvas.entitle(ax, title)
    make_room(ax)
    if text_width("\n".join(names), size) > 0.9 * _cell_width(ax, len(names)):
        ax.set_xticks(
            range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor"
        )
        make_room(ax)
    _write_counts(ax, table, (columns, rows), len(names), reach)
    return ax


def _cell_width(ax: Axes, count: int) -> float:
    return inches(ax.get_window_extent(), ax.figure)[0] / count


def _write_counts(
    ax: Axes,
    table: pd.DataFrame,
    cells: tuple[Integers, Integers],
    count: int,
    reach: float,
) -> None:
    """Write each cell's joins in it, if they have room in a size that can be read."""
    cell = 0.85 * _cell_width(ax, count)
    if cell < 2.4 * _SMALLEST / POINTS:
        return
    texts = [
        f"{number_text(pair.joins, 4)}\n({number_text(pair.expected, 3)})"
        for pair in table.itertuples()
    ]
    size = min(note_size(room(ax)[0]), 10 * cell / text_width("\n".join(texts), 10))
    if size < _SMALLEST:
        return
    for column, row, text, z in zip(*cells, texts, table["z"], strict=True):
        color = "white" if abs(z) > 0.6 * reach else "black"
        ax.text(column, row, text, color=color, size=size, ha="center", va="center")
    add_note(ax, "Joins, with those expected in parentheses")
    make_room(ax)
