"""Join counts, as a table of colors."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._api.options import number_text
from .canvas import Canvas, plain

_MOST_WRITTEN = 8  # categories whose cells have room for numbers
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
    ax.figure.colorbar(image, ax=ax, label="Joins beyond those expected (z-score)")
    if len(categories) <= _MOST_WRITTEN:
        for row, column, pair in zip(rows, columns, table.itertuples(), strict=True):
            ax.text(
                column,
                row,
                f"{number_text(pair.joins, 4)}\n({number_text(pair.expected, 3)})",
                color="white" if abs(pair.z) > 0.6 * reach else "black",
                fontsize="small",
                ha="center",
                va="center",
            )
        ax.set_xlabel("Joins, with those expected in parentheses")
    names = [plain(name) for name in categories]
    ax.set_xticks(range(len(names)), names, rotation=90 * (len("".join(names)) > 40))
    ax.set_yticks(range(len(names)), names)
    canvas.entitle(ax, title)
    return ax
