"""What a map shows, apart from what it is drawn on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import pyproj
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from .._kernels import Integers


class Brief(NamedTuple):
    """A shorter legend, in which related classes share a line."""

    key: str  # what the swatches of a line stand for, in their order
    lines: list[tuple[str, tuple[int, ...]]]  # the name of each, and its classes


class Classes(NamedTuple):
    """Each row's class, and how the classes look."""

    codes: Integers
    colors: Sequence[ColorType]
    names: Sequence[str | None]  # None leaves a class out of the legend
    background: int  # the class that is drawn first, so that it hides no other
    caption: str | None = None
    counts: Integers | None = None  # of each class, for the legend
    missing: int | None = None  # the class of the rows with no value
    brief: Brief | None = None  # for a narrow figure
    title: str = "{}"  # of the map, around the name of the result

    @property
    def legend_title(self) -> str | None:
        """The caption, and a line on the counts if the legend has them."""
        if self.counts is None:
            return self.caption
        return "\n".join(filter(None, [self.caption, "counts in parentheses"]))

    @property
    def entries(self) -> list[tuple[ColorType, str]]:
        """The color and the text of each line of the legend."""
        return [
            (color, name if self.counts is None else f"{name} ({self.counts[code]:,})")
            for code, (color, name) in enumerate(
                zip(self.colors, self.names, strict=True)
            )
            if name is not None
        ]

    @property
    def brief_entries(self) -> list[tuple[list[ColorType], str]]:
        """The colors and the text of each line of the brief legend."""
        assert self.brief is not None
        shared = {code for _, codes in self.brief.lines for code in codes}
        others = [
            (x, (code,)) for code, x in enumerate(self.names) if code not in shared
        ]
        entries = []
        for name, codes in (*self.brief.lines, *others):
            if any(self.names[code] for code in codes):
                text = str(name)
                if self.counts is not None:
                    text += f" ({' / '.join(f'{self.counts[x]:,}' for x in codes)})"
                entries.append(([self.colors[code] for code in codes], text))
        return entries

    def with_missing(self, look: dict[str, Any]) -> Classes:
        """Give the rows with no value the color and label of GeoPandas's `missing_kwds`."""
        if (code := self.missing) is None or self.names[code] is None:
            return self
        colors = list(self.colors)
        names = list(self.names)
        colors[code] = look.get("color", look.get("facecolor", colors[code]))
        names[code] = look.get("label", names[code])
        return self._replace(colors=colors, names=names)


class Drawn(NamedTuple):
    """A map that still lacks its title and legend."""

    ax: Axes
    crs: pyproj.CRS | None
    dimension: int  # 0 for points, 1 for lines, 2 for areas
