"""What the notebooks' figures share."""

from __future__ import annotations

from typing import Any

import matplotlib.pyplot as plt

from geo_sa.plotting.panels import add_letters


def panels(rows: int, columns: int, size: tuple[float, float], **options: Any) -> Any:
    """The Axes of a new figure, in one row, each with its letter."""
    axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)[1]
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    add_letters(axes.flat)
    return axes.ravel()


def one_legend(axes: Any) -> None:
    """Replace the legends of maps of the same labels by one, without counts."""
    entries = {}
    for ax in axes:
        legend = ax.get_legend()
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
            entries[text.get_text().partition(" (")[0]] = handle
        legend.remove()
    axes[0].figure.legend(
        entries.values(), entries, loc="outside right center", frameon=False
    )
