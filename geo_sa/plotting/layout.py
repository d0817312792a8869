"""The room that an Axes has on the page, and how text and legends are kept within it."""

from __future__ import annotations

import functools
import re
from typing import Any

import numpy as np
from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox, BboxBase, ScaledTranslation, Transform

POINTS = 72  # in an inch
_NARROW = 33  # ems: at 10 points, 4.6 inches
_SMALLEST = 7.0  # points, which journals accept
_FULL_ROOM = 25.0  # square inches, in which marks have their full size
_LEAST_LEFT = 0.1  # of an Axes: no shrinking helps labels that leave it less
_EDGE = 0.04  # inches kept clear around a figure


def preferred_size() -> tuple[float, float] | None:
    """The size of figure in rcParams, if the user has set one."""
    width, height = rcParams["figure.figsize"]
    is_set = [width, height] != list(rcParamsDefault["figure.figsize"])
    return (width, height) if is_set else None


def inches(box: BboxBase, figure: Figure | SubFigure) -> tuple[float, float]:
    """The width and height of a box of pixels."""
    return box.width / figure.dpi, box.height / figure.dpi


def is_laid_out(figure: Figure | SubFigure) -> bool:
    """Whether an engine will move the Axes when the figure is drawn."""
    return isinstance(
        figure.get_layout_engine(), ConstrainedLayoutEngine | TightLayoutEngine
    )


def _cell(ax: Axes) -> Bbox | None:
    """Where its grid puts an Axes, in shares of the figure. None if it is placed by hand."""
    spec = ax.get_subplotspec()
    if spec is None or not ax.get_in_layout():
        return None
    figure: Any = ax.figure
    return spec.get_position(figure)


def _share(ax: Axes, cell: Bbox) -> Bbox:
    """The cell with its margins: to the figure's edge, or halfway to the next cell."""
    spec: Any = ax.get_subplotspec()
    if spec.get_topmost_subplotspec() != spec:
        return cell
    bottoms, tops, lefts, rights = spec.get_gridspec().get_grid_positions(ax.figure)
    across = [0, *(rights[:-1] + lefts[1:]) / 2, 1]
    down = [1, *(bottoms[:-1] + tops[1:]) / 2, 0]
    return Bbox.from_extents(
        across[spec.colspan.start],
        down[spec.rowspan.stop],
        across[spec.colspan.stop],
        down[spec.rowspan.start],
    )


def room(ax: Axes) -> tuple[float, float]:
    """The inches across and down for an Axes with its labels and its legend."""
    figure: Any = ax.figure
    cell = _cell(ax)
    if cell is None:
        return inches(ax.bbox, figure)
    share = np.array(_share(ax, cell).size)
    if is_laid_out(figure):  # which evens out the margins
        margins = figure.subplotpars
        grid = margins.right - margins.left, margins.top - margins.bottom
        share = np.minimum(np.divide(cell.size, grid), 1)
    width, height = share * inches(figure.bbox, figure)
    return width, height


def is_narrow(width: float) -> bool:
    """Whether so many inches are about one column of a journal."""
    return width * POINTS < _NARROW * rcParams["font.size"]


def mark_scale(ax: Axes) -> float:
    """By what factor the markers and edges of a small Axes shrink, in length."""
    return float(min(1, np.sqrt(np.prod(room(ax)) / _FULL_ROOM)))


def points(size: float | str) -> float:
    """A font's size, such as "small", as a number."""
    return FontProperties(size=size).get_size_in_points()


def note_size(width: float) -> float:
    """The size of legends and other notes, in so many inches of room."""
    if not is_narrow(width):
        return points("small")
    return min(points("small"), max(points("x-small"), _SMALLEST))


def title_size(width: float, usual: float | str) -> float:
    """The size of a title, in so many inches of room."""
    return min(points(usual), points("medium")) if is_narrow(width) else points(usual)


def text_width(text: str, size: float) -> float:
    """The inches that the longest line takes."""
    font = FontProperties(size=size)
    return max(_line_width(line, font) for line in text.split("\n")) / POINTS


@functools.lru_cache(1024)
def _line_width(line: str, font: FontProperties) -> float:
    shown = line.translate(dict.fromkeys(map(ord, "$\\{}")))  # roughly, for TeX
    return text_to_path.get_text_width_height_descent(shown, font, False)[0]


def wrapped(text: str, size: float, width: float) -> str:
    """Break the lines that are wider than so many inches, into pieces of about one length."""
    return "\n".join(_wrapped_line(line, size, width) for line in text.split("\n"))


def on_fewest_lines(text: str, size: float, width: float) -> str:
    """Join the lines with semicolons if they then fit, and otherwise wrap each."""
    joined = text.replace("\n", "; ")
    return joined if text_width(joined, size) <= width else wrapped(text, size, width)


def _wrapped_line(line: str, size: float, width: float) -> str:
    whole = text_width(line, size)
    if whole <= width or line.count("$") > line.count(r"\$"):  # TeX cannot be broken
        return line
    for head, tail in _at_pauses(line):
        if text_width(f"{head}\n{tail}", size) <= width:
            return f"{head}\n{tail}"
    even = whole / np.ceil(whole / width)
    first, *words = line.split(" ")
    lines = [first]
    for word in words:
        longer = f"{lines[-1]} {word}"
        is_full = text_width(lines[-1], size) > 0.9 * even
        if is_full or text_width(longer, size) > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return "\n".join(lines)


def _at_pauses(line: str) -> list[tuple[str, str]]:
    """The line in two, after each colon or comma and before each parenthesis."""
    pauses = re.finditer(r"(?<=[:;,]) | (?=\()", line)
    return [(line[: pause.start()], line[pause.end() :]) for pause in pauses]


def under(ax: Axes) -> Transform:
    """An Axes' own coordinates, moved down past all that is written below it."""
    figure: Any = ax.figure
    whole: Any = ax.get_tightbbox()
    drop = (ax.bbox.y0 - whole.y0) / figure.dpi
    return ax.transAxes + ScaledTranslation(0, -drop, figure.dpi_scale_trans)


def make_room(ax: Axes) -> None:
    """Shrink an Axes until its labels and legend are within its share of the figure.

    A layout engine starts from there. It needs that for a map: it takes only two steps,
    and a fixed aspect slows them.
    """
    cell = _cell(ax)
    if cell is None:
        return
    figure: Any = ax.figure
    to_pixels = figure.transSubfigure
    limits = _share(ax, cell).transformed(to_pixels).padded(-_EDGE * figure.dpi)
    outer = cell.transformed(to_pixels)
    if is_laid_out(figure):
        outer = limits
    for _ in range(2):  # a title or a legend that is wider than the Axes moves with it
        whole: Any = ax.get_tightbbox()
        low = np.maximum(outer.min, limits.min + ax.bbox.min - whole.min)
        high = np.minimum(outer.max, limits.max + ax.bbox.max - whole.max)
        if (high - low < np.multiply(_LEAST_LEFT, outer.size)).any():
            return
        position = Bbox([low, high]).transformed(to_pixels.inverted())
        if np.allclose(position, ax.get_position(original=True), atol=0.002):
            return
        ax.set_position(position)
        ax.set_in_layout(True)  # which set_position turns off
