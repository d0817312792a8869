"""Longitude and latitude as points in 3-D, where there is no seam and no pole."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._kernels import Floats
from ..._numerics.rounding import DISTANCE_RTOL

EARTH_RADIUS = (2 * 6_378_137.0 + 6_356_752.314245179) / 3
"""The mean radius of WGS 84, in meters."""


def unit_vectors(degrees: Floats) -> Floats:
    """Map (lon, lat) rows to the unit sphere. One place always gives one vector."""
    lon, lat = degrees.T
    wrapped = np.where(lon >= 180, lon - 360, np.where(lon < -180, lon + 360, lon))
    lon = np.radians(wrapped)
    cos_lat = np.where(np.abs(lat) >= 90, 0.0, np.cos(np.radians(lat)))
    return np.column_stack(
        [cos_lat * np.cos(lon), cos_lat * np.sin(lon), np.sin(np.radians(lat))]
    )


def chord(arc: Any, radius: float) -> Any:
    """The straight distance that spans a distance along the sphere."""
    straight = 2 * radius * np.sin(np.minimum(arc / (2 * radius), np.pi / 2))
    return np.where(arc >= np.pi * radius, straight * (1 + DISTANCE_RTOL), straight)[()]


def arc(chord: Any, radius: float) -> Any:
    """The distance along the sphere that a straight distance spans."""
    return 2 * radius * np.arcsin(np.minimum(chord / (2 * radius), 1))
