"""What a map shows, apart from what it is drawn on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from .._kernels import Array


class Classes(NamedTuple):
    """Each row's class, and how the classes look."""

    codes: Array
    colors: Sequence[Any]
    labels: Sequence[str | None]  # None leaves a class out of the legend
    background: int  # the class that is drawn first, so that it hides no other
    caption: str | None = None

    @property
    def entries(self) -> list[tuple[Any, str]]:
        """The color and the text of each line of the legend."""
        pairs = zip(self.colors, self.labels, strict=True)
        return [(color, text) for color, text in pairs if text is not None]

    def without_counts(self) -> Classes:
        """For maps whose counts would mean nothing if they were added up."""
        return self._replace(
            labels=[text and text.partition(" (")[0] for text in self.labels]
        )

    def with_missing(self, look: dict[str, Any]) -> Classes:
        """Give the rows with no value the color and label of GeoPandas's `missing_kwds`."""
        colors, labels = list(self.colors), list(self.labels)
        for number, text in enumerate(self.labels):
            name, _, count = (text or "").partition(" (")
            if name in ("Undefined", "Missing"):
                colors[number] = look.get(
                    "color", look.get("facecolor", colors[number])
                )
                labels[number] = f"{look.get('label', name)} ({count}"
        return self._replace(colors=colors, labels=labels)


class Drawn(NamedTuple):
    """A map that still lacks its title and legend."""

    ax: Axes
    crs: Any
    dimension: int  # 0 for points, 1 for lines, 2 for areas
