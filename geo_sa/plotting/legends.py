"""Legends that hide nothing: in a clear corner, beside what they explain, or below it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox
from matplotlib.typing import ColorType

from .canvas import fit, plain
from .classes import Classes
from .ink import Ink
from .layout import (
    POINTS,
    inches,
    is_laid_out,
    is_narrow,
    make_room,
    note_size,
    on_fewest_lines,
    room,
    text_width,
    under,
    wrapped,
)
from .palettes import OUTLINE, is_pale

_MOST_BESIDE = 0.3  # of the width, for a legend that leaves the map enough
_MOST_BELOW = 0.3  # of the height, likewise
_LEAST_MAP = 0.7  # of its size beside the legend, to which one below may shrink it
_MOST_IN_FULL = 10  # entries, in a narrow figure
_PLACING = {"loc", "bbox_to_anchor"}
_COMPACT = {
    "handlelength": 1.2,
    "handletextpad": 0.5,
    "columnspacing": 1.0,
    "labelspacing": 0.3,
    "borderpad": 0.2,
    "borderaxespad": 0.2,
}
# Among the data, a swatch with no frame would pass for one more point.
_FRAME = {"frameon": True, "fancybox": False, "edgecolor": "#cccccc", "borderpad": 0.4}
_SWATCH = _COMPACT["handlelength"] + _COMPACT["handletextpad"]  # ems
_LINE = 1.35  # ems from one entry to the next
_CORNERS = {
    "upper right": (1, 1),
    "upper left": (0, 1),
    "lower left": (0, 0),
    "lower right": (1, 0),
    "center right": (1, 0.5),
    "upper center": (0.5, 1),
    "lower center": (0.5, 0),
}


class Legend(NamedTuple):
    """The entries of a legend, and the caller's keywords, which win over ours."""

    handles: Sequence[Artist | tuple[Artist, ...]]
    texts: Sequence[str]
    title: str | None = None
    given: dict[str, Any] | None = None

    @classmethod
    def of_classes(
        cls,
        classes: Classes,
        dimension: int,
        width: float,
        given: dict[str, Any] | None,
    ) -> Legend:
        """A swatch for each class, shaped like the points, lines or areas of the map."""
        caption = classes.legend_title
        handles: Sequence[Artist | tuple[Artist, ...]]
        handles = [swatch(color, dimension) for color, _ in classes.entries]
        texts = [plain(text) for _, text in classes.entries]
        if classes.brief and is_narrow(width) and len(texts) > _MOST_IN_FULL:
            entries = classes.brief_entries
            texts = [plain(text) for _, text in entries]
            caption = f"{caption}\n{classes.brief.key}"
            handles = [tuple(swatch(x, dimension) for x in own) for own, _ in entries]
            apart = {tuple: HandlerTuple(None, pad=0.15)}
            given = {"handler_map": apart, "handlelength": 1.8, **(given or {})}
        return cls(handles, texts, caption and plain(caption), given)

    @classmethod
    def of_chart(cls, ax: Axes, title: str | None = None) -> Legend:
        """One entry for each label in an Axes."""
        handles, labels = ax.get_legend_handles_labels()
        entries = dict(zip(labels, handles, strict=True))
        return cls(list(entries.values()), list(entries), title)

    def by_map(self, ax: Axes, *, may_grow: bool) -> None:
        """Beside a map; or below it, if that would take too much of the width.

        A figure that `may_grow` gets the height that a long legend needs.
        """
        width, height = room(ax)
        if self._is_placed or self.fits_beside(width, height):
            return self.beside(ax, width)
        needed = self._height_below(width)
        if may_grow and needed > _MOST_BELOW * height:
            height = (1 - _MOST_BELOW) * height + needed
            figure: Any = ax.figure
            figure.set_figheight(height)
        shape = inches(ax.get_window_extent(), ax.figure)
        down = height - 0.3 - 0.4 * ax.axison  # less the title and the ticks
        across = width - 0.6 * ax.axison
        beside = np.divide((across - self._width(width, height), down), shape)
        below = np.divide((across, down - needed), shape)
        if below.min() > _LEAST_MAP * beside.min():
            return self.below(ax)
        return self.beside(ax, width)

    def by_figure(self, figure: Figure) -> None:
        """Beside all the Axes of a figure, or below them."""
        width, height = inches(figure.bbox, figure)
        is_beside = self.fits_beside(width, height)
        place = self._in_columns(width)
        if is_beside:
            place = {
                "loc": "right center",
                "ncols": self._columns_beside(width, height),
            }
        if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
            place["loc"] = "outside " + place.get("loc", "lower center")
        else:
            place["loc"] = "center right" if is_beside else "lower center"
            if not self._is_placed:
                across = 0.98 - self._width(width, height) / width
                up = 0.02 + self._height_below(width) / height
                _keep_within(
                    figure, *((max(across, 0.4), 0) if is_beside else (1, min(up, 0.6)))
                )
        self._add(figure, width, place)

    def in_chart(self, ax: Axes) -> None:
        """In the first corner that holds no data, or else below the chart."""
        legend = self._add(ax, room(ax)[0], {"loc": "upper right", **_FRAME})
        legend.set_in_layout(False)
        size = legend.get_window_extent().size + 8 * ax.figure.dpi / POINTS
        fit(ax)
        slack = ax.bbox.size - size
        ink = Ink(ax)
        for name, corner in _CORNERS.items():
            low = ax.bbox.min + slack * corner
            if (slack > 0).all() and ink.is_clear(Bbox([low, low + size])):
                legend.set_loc(name)
                return
        self.under_chart(ax)

    def under_chart(self, ax: Axes) -> None:
        """Below a chart, where no swatch can be taken for data."""
        self.below(ax)
        if not is_laid_out(ax.figure):
            make_room(ax)

    def beside(self, ax: Axes, width: float) -> None:
        """To the right of an Axes, in a figure or a cell of so many inches."""
        columns = self._columns_beside(width, inches(ax.figure.bbox, ax.figure)[1])
        place = {"loc": "center left", "bbox_to_anchor": (1.0, 0.5), "ncols": columns}
        self._add(ax, width, place)

    def below(self, ax: Axes) -> None:
        """Under an Axes and its labels, in as many columns as fit."""
        if (earlier := ax.get_legend()) is not None:
            earlier.remove()
        width = room(ax)[0]
        # It is centered on the Axes, which the labels on the left push to the right.
        margin = ax.axison * 3 * rcParams["font.size"] / POINTS
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        place |= self._in_columns(width, margin)
        self._add(ax, width, {**place, "bbox_transform": under(ax)})

    def fits_beside(self, width: float, height: float) -> bool:
        """Whether it leaves a map enough of so many inches."""
        return (
            not is_narrow(width) and self._width(width, height) <= _MOST_BESIDE * width
        )

    @property
    def _is_placed(self) -> bool:
        return bool(_PLACING & set(self.given or ()))

    def _columns_beside(self, width: float, height: float) -> int:
        line = (_LINE + 0.2 * (not is_narrow(width))) * note_size(width) / POINTS
        rows = max(1, int(height / line) - len((self.title or "").splitlines()) - 1)
        return max(1, -(-len(self.texts) // rows))

    def _width(self, width: float, height: float) -> float:
        """The inches that it takes beside a map."""
        size = note_size(width)
        entry = text_width("\n".join(self.texts), size) + _SWATCH * size / POINTS
        entries = entry * self._columns_beside(width, height)
        return max(entries, text_width(self.title or "", size)) + size / POINTS

    def _in_columns(self, width: float, margin: float = 0.0) -> dict[str, Any]:
        """The keywords for a legend in the fewest rows that fit."""
        size = note_size(width)
        width -= margin + 0.15
        gap = _COMPACT["columnspacing"] * size / POINTS
        key = _SWATCH * size / POINTS
        texts = [wrapped(text, size, width - key) for text in self.texts]
        widths = np.array([text_width(text, size) + key + gap for text in texts])
        columns = 1
        for rows in range(len(texts), 0, -1):
            count = -(-len(texts) // rows)
            if sum(map(max, np.array_split(widths, count))) - gap <= width:
                columns = count
        title = self.title and on_fewest_lines(self.title, size, width)
        return {"ncols": columns, "title": title, "labels": texts, **_COMPACT}

    def _height_below(self, width: float) -> float:
        options = self._in_columns(width)
        rows = -(-len(self.texts) // options["ncols"])
        lines = rows + len((options["title"] or "").splitlines())
        return (lines * _LINE + 1) * note_size(width) / POINTS

    def _add(self, owner: Any, width: float, place: dict[str, Any]) -> Any:
        given = self.given or {}
        size = note_size(width)
        options = {
            "labels": self.texts,
            "title": self.title,
            "frameon": False,
            "alignment": "left",
            "fontsize": size,
            "title_fontsize": size,
            **(_COMPACT if is_narrow(width) else {}),
            **({} if "loc" in given else place),
        }
        if "title_fontproperties" in given:  # matplotlib takes only one of the two
            del options["title_fontsize"]
        options |= given
        # Matplotlib would drop an entry whose name starts with an underscore.
        texts = [f" {text}" for text in options.pop("labels")]
        legend = owner.legend(self.handles, texts, **options)
        for entry in legend.get_texts():
            entry.set_text(entry.get_text()[1:])
        return legend


def _keep_within(figure: Any, right: float, bottom: float) -> None:
    """Leave a strip of a figure free, where its layout takes no notice of a legend."""
    if is_laid_out(figure):
        figure.get_layout_engine().set(rect=(0, bottom, right, 1))
    else:
        margins = figure.subplotpars
        figure.subplots_adjust(
            right=min(right, margins.right), bottom=max(bottom, margins.bottom)
        )


def swatch(color: ColorType, dimension: int) -> Artist:
    """A dot, a line or a patch of one color, for 0, 1 or 2 dimensions."""
    if is_pale(color):
        return Patch(facecolor=color, edgecolor=OUTLINE)
    if dimension == 0:
        return Line2D([], [], color=color, marker="o", linestyle="")
    if dimension == 1:
        return Line2D([], [], color=color, linewidth=2)
    return Patch(facecolor=color)
