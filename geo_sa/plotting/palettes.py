"""Colors for categories, which stay apart for readers with any kind of color blindness."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

from matplotlib import rcParams, rcParamsDefault
from matplotlib.colors import Colormap, to_rgb
from matplotlib.typing import ColorType

Palette: TypeAlias = Colormap | str | Sequence[ColorType]
"""A colormap, its name, or a color for each class."""

OUTLINE = "#cccccc"
"""Around an area that is too pale to show by itself."""

_PALE = 0.92  # in each of red, green and blue

CATEGORIES = (
    "#0072b2", "#e69f00", "#882255", "#009e73", "#56b4e9", "#f0e442", "#332288",
    "#3c2d00", "#876900", "#a5f0a5", "#a587a5", "#9678ff", "#5a004b", "#4b5a2d",
    "#ff3c69", "#78e1ff", "#c3b469", "#002d1e", "#b41e87", "#b4871e",
)  # fmt: skip
"""Five of Okabe and Ito's colors and two of Tol's. Each later one is the farthest from all
before it, for the reader who sees the least difference."""

FOR_LINES = tuple(CATEGORIES[each] for each in (0, 1, 2, 3, 4, 7, 11, 8, 6, 14))
"""Those that are dark enough for a thin line."""

EMERGING = {
    "Intensifying": ("#4b0f0f", "#1e1e5a"),
    "Persistent": ("#781e00", "#0f0fb4"),
    "Consecutive": ("#c32d00", "#003cff"),
    "New": ("#e16900", "#9678ff"),
    "Sporadic": ("#ffa500", "#4bb4e1"),
    "Diminishing": ("#ffd296", "#a5e1ff"),
    "Historical": ("#b49669", "#4b87a5"),
    "Oscillating": ("#965a4b", "#005a78"),
}
"""A warm and a cool color for each kind. They pale from the strongest kind to the fading
one, and the last two are dull. A search found them, for the greatest least difference
under protanopia, deuteranopia and tritanopia."""


def is_pale(color: ColorType) -> bool:
    """Whether an area of this color needs an outline, to show on white."""
    return min(to_rgb(color)) > _PALE


def line_style(number: int, style: dict[str, Any]) -> dict[str, Any]:
    """Color one of several lines, unless the caller or rcParams have chosen the colors."""
    is_default = rcParams["axes.prop_cycle"] == rcParamsDefault["axes.prop_cycle"]
    if not is_default or {"color", "c"} & set(style):
        return style
    return {"color": FOR_LINES[number % len(FOR_LINES)], **style}
