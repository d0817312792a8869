"""Distances as a reader wants them: on an axis, in a title and as a scale bar."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._api.options import number_text
from ..inputs.geometry.crs import earth_crs
from .canvas import plain, tick_count
from .layout import note_size, room, under

_KILOMETERS_FROM = 2000.0  # meters
_BAR_SHARE = 0.25  # of the map's width, at most
_PROBE = 1e-3  # of the map's width: a step over which the scale does not change


def _readable(unit: str, greatest: float) -> tuple[float, str]:
    """A divisor for distances up to `greatest`, and the unit that it gives."""
    return (
        (1000.0, "km") if unit == "m" and greatest >= _KILOMETERS_FROM else (1.0, unit)
    )


def distance_text(unit: str, *distances: float, digits: int = 6) -> str:
    """Write one distance or a range, as in '40 to 50 km'."""
    divisor, unit = _readable(unit, max(distances))
    numbers = " to ".join(number_text(each / divisor, digits) for each in distances)
    return f"{numbers} {plain(unit)}"


def label_distances(ax: Axes, unit: str) -> None:
    """Label the x-axis. Its data stay in their own unit, so that overlays fit."""
    divisor, unit = _readable(unit, ax.get_xlim()[1])
    ax.set_xlabel(f"Distance ({plain(unit)})")
    if ax.get_xscale() == "linear":
        longest = len(number_text(ax.get_xlim()[1] / divisor, 2))
        count = min(6, tick_count(ax, longest))
        ax.xaxis.set_major_locator(MaxNLocator(count, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(_Ticks(divisor)))


class _Ticks:
    """Writes a tick. Unlike a lambda, it lets the figure be pickled."""

    def __init__(self, divisor: float) -> None:
        self._divisor = divisor

    def __call__(self, value: float, _: object = None) -> str:
        return number_text(value / self._divisor, 10)


def add_scale_bar(ax: Axes, crs: pyproj.CRS | None) -> None:
    """Draw a round distance below a map. It holds east to west, at the map's center."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    west, east = sorted(ax.get_xlim())
    meters = _meters_per_unit(
        crs, np.mean(ax.get_xlim()), np.mean(ax.get_ylim()), east - west
    )
    longest = _BAR_SHARE * (east - west) * (meters or 1)
    magnitude = 10 ** np.floor(np.log10(longest))
    length = max(step * magnitude for step in (1, 2, 5) if step * magnitude <= longest)
    unit = "m" if meters else "unit" if length == 1 else "units"
    text = distance_text(unit, length).replace("1,000 m", "1 km")
    bar = AnchoredSizeBar(
        ax.transData,
        length / (meters or 1),
        text,
        "upper left",
        bbox_to_anchor=(0.04, 0),
        bbox_transform=under(ax) if ax.axison else ax.transAxes,
        borderpad=0,
        frameon=False,
        fontproperties=FontProperties(size=note_size(room(ax)[0])),
        sep=3,
    )
    bar.size_bar.get_children()[0].set_linewidth(2)
    bar.set_clip_on(False)
    ax.add_artist(bar)


def _meters_per_unit(crs: Any, x: Any, y: Any, width: float) -> float | None:
    """Meters on the ground for each unit along x; None where that is unknown."""
    if earth_crs(crs) is None:
        return None
    step = _PROBE * width
    degrees = {
        "proj": "longlat",
        "a": crs.ellipsoid.semi_major_metre,
        "b": crs.ellipsoid.semi_minor_metre,
    }
    to_degrees = pyproj.Transformer.from_crs(crs, degrees, always_xy=True)
    meters = (
        crs.get_geod().line_length(*to_degrees.transform([x, x + step], [y, y])) / step
    )
    return float(meters) if 0 < meters < np.inf else None
