"""Where the vertices of a map are drawn: in the data's own CRS, or in another."""

from __future__ import annotations

from typing import Any

import geopandas
import numpy as np
import pyproj
import shapely

from .._api.aliases import CRSLike
from .._api.options import suggestion
from .._kernels import Floats
from ..inputs.geometry.crs import earth_crs
from ..inputs.geometry.locations import degrees_per_unit
from ..inputs.geometry.outlines import (
    SHELL,
    Outlines,
    read_outlines,
    subdivided,
    unwrap,
)

EQUAL_AREA = "equal_area"
_LONGEST_EDGE = 2.0  # degrees: an edge up to this long may stay straight when projected
_SAMPLED = 20_000  # vertices that tell the extent of the data


def projected_outlines(
    geometry: geopandas.GeoSeries, crs: CRSLike | None
) -> tuple[Outlines, Any]:
    """The outlines as they are to be drawn, and their CRS."""
    outlines = read_outlines(np.asarray(geometry.array))
    own = earth_crs(geometry.crs)
    if crs is not None and own is None:
        raise ValueError(
            "These shapes have no CRS that places them on the globe, so they cannot be "
            "projected. Leave out crs, or say which they are in, as in "
            "result.plot(gdf.set_crs(..., allow_override=True), crs=...)."
        )
    if len(outlines.xy) == 0:
        raise ValueError("No row has a shape, so there is nothing to draw.")
    if own is not None and own.is_geographic:
        turn = 360 / degrees_per_unit(own)
        _move_seam(outlines, turn)
        outlines = _closed_at_poles(outlines, turn)
    if crs is None:
        return outlines, own
    target = _read_crs(crs, outlines, own)
    if own.is_geographic:
        steps = np.abs(np.diff(outlines.xy, axis=0, append=outlines.xy[-1:]))
        pieces = np.maximum(steps[:, 0], steps[:, 1]) // _LONGEST_EDGE + 1
        outlines = subdivided(outlines, pieces)
    xy = np.column_stack(_transformer(own, target).transform(*outlines.xy.T))
    if not np.isfinite(xy).all():
        raise ValueError(
            f"Some shapes lie outside {target.name}. Pass crs='equal_area', which picks "
            "a projection that holds them all."
        )
    outlines = outlines._replace(xy=xy)
    if target.is_geographic:
        _move_seam(outlines, 360 / degrees_per_unit(target))
    return outlines, target


def web_outlines(geometry: geopandas.GeoSeries) -> Outlines:
    """For a web map: in degrees, with the antimeridian moved out of the way.

    Shapes that have no place on the earth keep their coordinates.
    """
    outlines = read_outlines(np.asarray(geometry.array))
    if (own := earth_crs(geometry.crs)) is not None:
        to_degrees = pyproj.Transformer.from_crs(own, 4326, always_xy=True)
        outlines.xy.T[:] = to_degrees.transform(*outlines.xy.T)
        _move_seam(outlines, 360.0)
    return outlines


def _transformer(source: Any, target: pyproj.CRS) -> pyproj.Transformer:
    # Longitudes run on past 180, so that no shape is torn at the edge of a world map.
    return pyproj.Transformer.from_crs(
        source, target, always_xy=True, force_over=source.is_geographic
    )


def _move_seam(outlines: Outlines, turn: float) -> None:
    """Move the seam into the widest gap, in place, if the map is narrower for it.

    The greater part of the map stays where it is, so that other layers still fit.
    """
    x = outlines.xy[:, 0]
    if len(x) == 0 or np.ptp(x) <= turn / 2:
        return
    unwrap(outlines, turn)
    west, east = outlines.ranges()
    order = np.argsort(west)
    reached = np.maximum.accumulate(east[order])
    gaps = np.append(west[order][1:], west.min() + turn) - reached
    if gaps.max() <= max(gaps[-1], turn / 4):
        return
    beyond = west > reached[gaps.argmax()]
    shifts = -turn * beyond if beyond.mean() <= 0.5 else turn * ~beyond
    x += np.repeat(shifts, np.diff(outlines.first_vertex))


def _closed_at_poles(outlines: Outlines, turn: float) -> Outlines:
    """Close a ring that goes round a pole along the edge of the map."""
    xy, first_vertex, _, roles = outlines
    starts, stops = first_vertex[:-1], first_vertex[1:]
    ends_apart = np.abs(xy[starts, 0] - xy[stops - 1, 0]) > turn / 2
    caps = np.flatnonzero((roles >= SHELL) & ends_apart)
    if len(caps) == 0:
        return outlines
    corners = []
    for path in caps:
        ring = xy[starts[path] : stops[path]]
        pole = np.copysign(turn / 4, ring[:, 1].mean())
        corners += [(ring[-1, 0], pole), (ring[0, 0], pole), ring[0]]
    added = np.bincount(caps + 1, minlength=len(first_vertex)).cumsum()
    xy = np.insert(xy, stops[caps].repeat(3), corners, axis=0)
    return outlines._replace(xy=xy, first_vertex=first_vertex + 3 * added)


def _read_crs(crs: CRSLike, outlines: Outlines, own: Any) -> pyproj.CRS:
    if isinstance(crs, str) and crs.lower().replace("-", "_") == EQUAL_AREA:
        return _equal_area(_in_degrees(outlines, own), own.ellipsoid)
    try:
        return pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(
            f"crs must be {EQUAL_AREA!r} or a CRS that pyproj knows, such as 5070; got "
            f"{crs!r}." + suggestion(crs, [EQUAL_AREA])
        ) from None


def _in_degrees(outlines: Outlines, own: pyproj.CRS) -> Floats:
    """A sample of the vertices, in longitude and latitude with no seam among them."""
    xy = outlines.xy[:: len(outlines.xy) // _SAMPLED + 1]
    if own.is_geographic:
        return xy * degrees_per_unit(own)
    degrees = np.column_stack(_transformer(own, pyproj.CRS(4326)).transform(*xy.T))
    points = read_outlines(shapely.points(degrees))
    _move_seam(points, 360.0)
    return points.xy


def _equal_area(degrees: Floats, ellipsoid: Any) -> pyproj.CRS:
    """Equal Earth for the world, a cone for a wide region, and else a plane."""
    (west, south), (east, north) = degrees.min(axis=0), degrees.max(axis=0)
    width, height = east - west, north - south
    longitude = np.median(degrees[:, 0])  # so that most of the map stands upright
    latitude = (south + north) / 2
    if width > 180 and min(abs(south), abs(north)) > 30 and south * north > 0:
        settings = {"proj": "laea", "lat_0": np.copysign(90, latitude), "lon_0": 0}
    elif width > 160 or height > 120:
        settings = {"proj": "eqearth", "lon_0": (west + east) / 2}
    elif 20 < abs(latitude) < 70 and width * np.cos(np.radians(latitude)) > height:
        parallels = {"lat_1": south + height / 6, "lat_2": north - height / 6}
        settings = {"proj": "aea", "lat_0": latitude, "lon_0": longitude, **parallels}
    else:
        settings = {"proj": "laea", "lat_0": latitude, "lon_0": longitude}
    # With no datum of its own there is no datum shift, which would restore the seam.
    settings |= {"a": ellipsoid.semi_major_metre, "b": ellipsoid.semi_minor_metre}
    text = " ".join(f"+{name}={value}" for name, value in settings.items())
    return pyproj.CRS(f"{text} +units=m")
