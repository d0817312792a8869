"""What a user must know of the events' places, before reading a map of their counts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyproj

from .._api.options import counted, number_text
from .._api.warnings import warn
from .._kernels import Array, Floats, Integers
from .cells import Cells
from .lattices import Squares
from .partitions import Partitions, Whole
from .plane import plane_for
from .rounded import are_piled, lattice_links
from .strays import Points, strays

_COARSER = 1.02  # times the cells' size, beyond what a projection may add


def report_strays(
    points: Partitions[Points], sample: list[Floats], corners: Floats
) -> None:
    """The points are in the plane of the cells."""
    if (far := strays(points, sample, corners)).total:
        warn(
            f"Found {counted(far.total, 'event')} far from all the others "
            f"({far.labels}), as failed geocodes are.",
            "They stretch the study area with empty cells, beside which all the rest "
            "looks hot. Drop them, or pass the study area as within=.",
        )


def report_rounding(
    sample: tuple[Floats, Integers],
    larger_sample: Callable[[], tuple[Array, Array]],
    crs: pyproj.CRS | None,
    cells: Cells,
) -> None:
    """Warn if the events lie on a lattice that is coarser than the cells.

    A sample is the places and the cells of some events. The larger one takes a pass.
    """
    if not are_piled(*sample, len(cells.areas)):
        return
    xy, of_event = larger_sample()
    if not (links := lattice_links(xy[of_event >= 0], crs)):
        return
    plane = plane_for(crs, Whole(links[0][0]), None)
    spacings = [
        np.median(np.hypot(*(plane.points(ends) - plane.points(starts)).T))
        for starts, ends in links
    ]
    lattice = cells.lattice
    size = np.sqrt(np.median(cells.areas)) if lattice is None else lattice.size
    if max(spacings) <= _COARSER * size:
        return
    # No cell of this size fits between the nodes.
    enough = max(spacings) if isinstance(lattice, Squares) else np.hypot(*spacings)
    larger = "larger polygons, or hexagons with " if lattice is None else ""
    warn(
        f"The coordinates seem rounded to steps of {number_text(max(spacings), 3)}, which "
        f"is coarser than the cells, of size {number_text(size, 3)}.",
        "Most cells can then hold no event, and hot spots vanish. Pass "
        f"{larger}size={_rounded_up(enough):.12g}, or more.",
    )


def _rounded_up(size: float) -> float:
    """To two digits, and not for a rounding error."""
    unit = 10 ** np.floor(np.log10(size) - 1)
    return float(np.ceil(np.round(size / unit, 2)) * unit)
