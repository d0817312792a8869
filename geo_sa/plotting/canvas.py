"""What every plot needs: Axes, a title, and text that is not read as TeX."""

from __future__ import annotations

from dataclasses import dataclass

from matplotlib import rcParams
from matplotlib.axes import Axes

from .layout import (
    POINTS,
    is_laid_out,
    is_narrow,
    make_room,
    note_size,
    on_fewest_lines,
    points,
    preferred_size,
    room,
    text_width,
    title_size,
    wrapped,
)

ACCENT = "#d7191c"
GUIDE = "#555555"
EXPECTED = "expected with no autocorrelation"
_TICKS_AND_LABEL = 5.0  # ems that an axis takes from the room beside it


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

        size = (preferred_size() or size) if self.figsize is None else self.figsize
        ax = plt.subplots(figsize=size, layout="compressed")[1]
        ax.spines[["top", "right"]].set_visible(False)
        return ax

    def entitle(self, ax: Axes, default: object = None) -> None:
        """Set the caller's title, in which TeX works, or else the default as it is."""
        width = room(ax)[0]
        size = title_size(width, rcParams["axes.titlesize"])
        if self.title is not None:
            ax.set_title(self.title, fontsize=size, wrap=True)
        elif default is not None:
            width -= ax.axison * _axis_margin() + 0.1
            ax.set_title(wrapped(plain(default), size, width), fontsize=size)


def label_axes(ax: Axes, x: str, y: str) -> None:
    """Name both axes, on as many lines as their lengths ask for."""
    size = points(rcParams["axes.labelsize"])
    width, height = room(ax)
    ax.set_xlabel(wrapped(x, size, width - _axis_margin()))
    height -= _axis_margin()
    if text_width(y, size) > height:
        y = wrapped(y.replace("\n", " "), size, height)
    ax.set_ylabel(y)


def add_note(ax: Axes, text: str) -> None:
    """Write in small type below the label of x."""
    width = room(ax)[0]
    size = note_size(width)
    ax.annotate(
        on_fewest_lines(text, size, width - _axis_margin()),
        (0.5, 0),
        (0, -3),
        xycoords=ax.xaxis.label,
        textcoords="offset points",
        fontsize=size,
        ha="center",
        va="top",
    )


def tick_count(ax: Axes, characters: int) -> int:
    """How many ticks, each with so long a label, have room along x."""
    each = (0.65 * characters + 1.2) * points(rcParams["xtick.labelsize"]) / POINTS
    return max(2, min(9, int((room(ax)[0] - _axis_margin()) / each)))


def _axis_margin() -> float:
    return _TICKS_AND_LABEL * rcParams["font.size"] / POINTS


def fit(ax: Axes) -> None:
    """Keep a chart's labels on the page. One in a grid stays aligned with the others."""
    if is_laid_out(ax.figure) and not is_narrow(room(ax)[0]):
        return
    spec = ax.get_subplotspec()
    if spec is not None and spec.get_gridspec().get_geometry() == (1, 1):
        make_room(ax)


def plain(text: object) -> str:
    """Escape text, so that matplotlib reads none of it as TeX."""
    if not rcParams["text.usetex"]:
        return (
            str(text).replace("$", r"\$") if rcParams["text.parse_math"] else str(text)
        )
    return "".join(
        rf"\symbol{{{ord(c)}}}" if c in r"\{}$&#^_%~<>" else c for c in str(text)
    )
