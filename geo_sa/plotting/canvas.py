"""What every plot needs: Axes, a title, and text that is not read as TeX."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes

ACCENT = "#d7191c"
GUIDE = "#555555"


@dataclass(frozen=True)
class Canvas:
    """Where the caller wants a plot, and under what title."""

    ax: Axes | None
    title: str | None = None
    figsize: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if not (self.ax is None or isinstance(self.ax, Axes)):
            raise TypeError(
                f"ax must be one matplotlib Axes; got {type(self.ax).__name__}. Pass "
                "every other argument by name, as in title='...'."
            )

    def axes(self, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
        """The caller's Axes, or those of a new figure. `size` is its default size."""
        if self.ax is not None:
            return self.ax
        import matplotlib.pyplot as plt

        size = size if self.figsize is None else self.figsize
        ax = plt.subplots(figsize=size, layout="compressed")[1]
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def entitle(self, ax: Axes, default: Any = None) -> None:
        """Set the caller's title, in which TeX works, or else the default as it is."""
        if self.title is not None:
            ax.set_title(self.title)
        elif default is not None:
            ax.set_title(plain(default))


def plain(text: Any) -> str:
    """Escape text, so that matplotlib reads none of it as TeX."""
    if not rcParams["text.usetex"]:
        return (
            str(text).replace("$", r"\$") if rcParams["text.parse_math"] else str(text)
        )
    return "".join(
        rf"\symbol{{{ord(c)}}}" if c in r"\{}$&#^_%~<>" else c for c in str(text)
    )
