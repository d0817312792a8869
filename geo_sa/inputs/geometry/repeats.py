"""Places that come more than once, as in a panel of years or after a spatial join."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from ..._api.options import counted
from ..._api.warnings import warn
from ..._kernels import Integers, Mask
from ..values import labels_of
from .locations import Locations, fingerprints

_STEPS = 1e6  # across a shape's bounds: how finely two centroids are told apart


def report_repeats(locations: Locations) -> None:
    """Warn of any polygon that repeats, and of other shapes if most of them do."""
    keys = locations.fingerprints
    ordered = np.sort(keys)
    if (ordered[1:] != ordered[:-1]).all():
        return
    shared = _repeated(keys) & locations.present
    polygons = np.zeros(len(keys), bool)
    if locations.geometry is not None:
        polygons = shapely.get_dimensions(locations.shapes) == 2
        rows = np.flatnonzero(shared & polygons)
        shared[rows] = _repeated(keys[rows] ^ _inner_keys(locations, rows))
    if (shared & polygons).any() or 2 * shared.sum() > locations.present.sum():
        rows = np.flatnonzero(shared)
        warn(
            f"Found {counted(len(rows), 'row')} that share their place with another "
            f"({labels_of(locations.index, rows)}), as in a panel or after sjoin.",
            "Such rows are each other's nearest neighbors, so even random values look "
            "clustered. Keep one row for each place with gdf.dissolve(by=...), or take "
            "one period at a time with by=, as in gdf.sa.moran(column, by='year').",
        )


def _repeated(keys: Integers) -> Mask:
    return np.array(pd.Index(keys).duplicated(keep=False))


def _inner_keys(locations: Locations, rows: Integers) -> Integers:
    """Tell apart polygons with the same bounds, such as the two halves of a square."""
    shapes = locations.shapes[rows]
    low, high = locations.bounds[rows, :2], locations.bounds[rows, 2:]
    size = np.where(high > low, high - low, 1.0)
    centers = (shapely.get_coordinates(shapely.centroid(shapes)) - low) / size
    filled = shapely.area(shapes) / size.prod(axis=1)
    return fingerprints(np.round(np.column_stack([centers, filled]) * _STEPS))
