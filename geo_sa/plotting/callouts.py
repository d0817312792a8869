"""Names that point at places in a chart, from wherever there is room for them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox
from matplotlib.typing import ColorType

from .._kernels import Floats, Mask
from .ink import Ink
from .layout import note_size, room

_GAPS = np.array([5, 8, 12, 17, 23, 30, 40, 52, 66, 84, 110, 140])  # points
_ANGLES = np.radians(np.arange(0, 360, 15))
_PAD = 1.5  # points kept clear around a name
_PER_CELL = 50.0  # the cost of covering ink, in points of distance
_CROSSING = 150.0  # the cost of a leader through another name


def add_callout(
    ax: Axes,
    name: str,
    xy: tuple[float, float],
    color: ColorType,
    *,
    is_optional: bool = False,
) -> None:
    """Name a place. An optional name is left out where it could only lie on something."""
    placer = next((x for x in ax.artists if isinstance(x, _Placer)), None)
    if placer is None:
        placer = _Placer()
        ax.add_artist(placer)
    callout = ax.annotate(
        name,
        xy,
        (0, 0),
        textcoords="offset points",
        arrowprops={
            "arrowstyle": "-",
            "color": color,
            "linewidth": 0.5,
            "shrinkA": 0,
            "shrinkB": 3 * is_optional,
        },
        bbox={"facecolor": ax.get_facecolor(), "lw": 0, "pad": 0.5, "visible": False},
        color=color,
        fontsize=note_size(room(ax)[0]),
        ha="center",
        va="center",
        in_layout=False,
    )
    placer.callouts.append((callout, is_optional))


class _Placer(Artist):
    """Moves the names just before they are drawn, when the layout and all overlays are known."""

    zorder = -np.inf

    def __init__(self) -> None:
        super().__init__()
        self.callouts: list[tuple[Annotation, bool]] = []
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        ink = Ink(ax)
        own = [callout for callout, _ in self.callouts]
        others = [text for text in ax.texts if text not in own] + [ax.get_legend()]
        taken = [each.get_window_extent(renderer) for each in others if each]
        for box in taken:
            ink.add_box(box)
        for callout, is_optional in self.callouts:
            if callout.axes is not None:  # or the user has removed it
                _place(callout, is_optional, ink, taken, renderer)


def _place(
    callout: Any,
    is_optional: bool,
    ink: Ink,
    taken: list[Bbox],
    renderer: Any,
) -> None:
    """Take the nearest clear place within the Axes, and mark it in `ink` and `taken`."""
    ax = callout.axes
    point = renderer.points_to_pixels(1.0)
    target = ax.transData.transform(callout.xy)
    callout.set_visible(True)
    size = Text.get_window_extent(callout, renderer).size + 2 * _PAD * point
    directions = np.tile(np.c_[np.cos(_ANGLES), np.sin(_ANGLES)], (len(_GAPS), 1))
    gaps = np.repeat(_GAPS, len(_ANGLES))
    ends = target + directions * gaps[:, None] * point
    # The side or the corner of the name that faces the target lies at the gap.
    joints = (0.5 - directions).clip(0, 1)
    corners = ends - joints * size
    outside = np.maximum(ax.bbox.min - corners, corners + size - ax.bbox.max)
    covered = ink.covered(corners, size) + outside.clip(0).sum(axis=1) * size[1]
    costs = gaps + _PER_CELL * covered
    for box in taken:
        overlaps = ((corners < box.max) & (corners + size > box.min)).all(axis=1)
        costs += overlaps * _PER_CELL * size.prod()
        costs += _crosses(target, corners + size / 2, box) * _CROSSING
    best = costs.argmin()
    if covered[best] and is_optional:
        callout.set_visible(False)
        return
    callout.xyann = tuple((corners[best] + size / 2 - target) / point)
    callout.get_bbox_patch().set_visible(bool(covered[best]))
    taken.append(Bbox([corners[best], corners[best] + size]))
    ink.add_box(taken[-1])
    ink.add_line(np.array([target, corners[best] + size / 2]))


def _crosses(start: Floats, ends: Floats, box: Bbox) -> Mask:
    along = start + np.linspace(0, 1, 40)[:, None, None] * (ends - start)
    inside = np.all((along > box.min) & (along < box.max), axis=2)
    return np.logical_or.reduce(inside)
