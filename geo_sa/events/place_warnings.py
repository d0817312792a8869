"""What a user must know of the events' places, before reading a map of their counts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely

from .._api.options import counted, number_text
from .._api.warnings import warn
from .._kernels import Array
from ..inputs.geometry.locations import Locations
from ..inputs.values import labels_of
from .cells import Cells
from .lattices import Squares
from .plane import plane_for
from .rounded import are_piled, lattice_links
from .study_area import strays

_COARSER = 1.02  # times the cells' size, beyond what a projection may add


def report_multipoints(locations: Locations, extended: Array) -> None:
    """`extended` are the positions of the shapes that are more than a point."""
    several = extended[shapely.get_dimensions(locations.shapes[extended]) == 0]
    if len(several):
        warn(
            f"Found {counted(len(several), 'event')} made of several points "
            f"({labels_of(locations.index, several)}).",
            "Each counts once, at its centroid, where none of its points may be. To count "
            "every point, call events.explode() first.",
        )


def report_strays(xy: Array, rows: Array, index: pd.Index) -> None:
    """`xy` is in the plane of the cells, for the events at `rows`."""
    if len(far := rows[strays(xy)]):
        warn(
            f"Found {counted(len(far), 'event')} far from all the others "
            f"({labels_of(index, far)}), as failed geocodes are.",
            "They stretch the study area with empty cells, beside which all the rest "
            "looks hot. Drop them, or pass the study area as within=.",
        )


def report_rounding(xy: Array, crs: Any, cells: Cells) -> None:
    """Warn if the events lie on a lattice that is coarser than the cells."""
    if not are_piled(xy, cells.of_event, len(cells.areas)):
        return
    if not (links := lattice_links(xy[cells.of_event >= 0], crs)):
        return
    plane = plane_for(crs, links[0][0], None)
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
