"""The maps that the end-to-end benchmarks run on."""

from __future__ import annotations

import geopandas
import numpy as np
import shapely

SIDE = 500_000.0  # meters
ORIGIN = (250_000.0, 4_000_000.0)  # in UTM zone 15 north


def voronoi(n: int) -> geopandas.GeoDataFrame:
    """Voronoi cells of random points, with a smooth column "y", in no spatial order."""
    from scipy.spatial import Voronoi

    rng = np.random.default_rng(0)
    xy = rng.random((n, 2))
    # Mirroring the points near each side closes the cells along it.
    margin = 6 / n**0.5
    mirrors = []
    for axis in range(2):
        for side in range(2):
            mirror = xy[np.abs(xy[:, axis] - side) < margin]
            mirror[:, axis] = 2 * side - mirror[:, axis]
            mirrors.append(mirror)
    diagram = Voronoi(np.concatenate([xy, *mirrors]))
    regions = [diagram.regions[each] for each in diagram.point_region[:n]]
    corners = diagram.vertices[np.concatenate(regions)] * SIDE + ORIGIN
    cell = np.repeat(np.arange(n), list(map(len, regions)))
    cells = shapely.polygons(shapely.linearrings(corners, indices=cell))
    y = np.sin(9 * xy[:, 0]) * np.cos(7 * xy[:, 1]) + rng.normal(0, 0.7, n)
    return geopandas.GeoDataFrame({"y": y}, geometry=cells, crs=32615)


def detailed(n: int = 20_000, vertices: int = 3_000_000) -> geopandas.GeoDataFrame:
    """The same, with vertices added along every edge. Neighbors share them exactly."""
    frame = voronoi(n)
    xy, cell = shapely.get_coordinates(frame.geometry, return_index=True)
    edge = np.flatnonzero(cell[1:] == cell[:-1])
    start, end = xy[edge], xy[edge + 1]
    lengths = np.hypot(*(end - start).T)
    pieces = np.maximum(np.round(lengths / lengths.sum() * vertices), 1).astype(int)
    owner = np.repeat(np.arange(len(edge)), pieces)
    step = (np.arange(len(owner)) - (np.cumsum(pieces) - pieces)[owner])[:, None]
    count = pieces[owner, None]
    points = (start[owner] * (count - step) + end[owner] * step) / count
    points = np.where(step == 0, start[owner], points)
    rings = shapely.linearrings(points, indices=cell[edge][owner])
    return frame.set_geometry(shapely.polygons(rings), crs=frame.crs)


def jittered(frame: geopandas.GeoDataFrame) -> geopandas.GeoDataFrame:
    """Move each shape 2 mm in a direction of its own, so that no vertex is shared."""
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, len(frame))
    steps = 0.002 * np.column_stack([np.cos(angles), np.sin(angles)])
    counts = shapely.get_num_coordinates(frame.geometry)
    moved = frame.geometry.transform(lambda xy: xy + np.repeat(steps, counts, axis=0))
    return frame.set_geometry(moved)
