"""Small jobs that, between them, call every kernel. ``--compile`` runs them to fill the cache."""

from __future__ import annotations

import importlib.util
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from ._api.warnings import suppressed_warnings
from ._kernels import first_call
from .orders import AgglomerationOrder
from .orders._points import LINKAGES
from .stats.local.moran import LocalMoran
from .stats.many.screen import screen
from .stats.overall.moran import Moran

_HAS_XARRAY = importlib.util.find_spec("xarray") is not None
_SIDE = 8
_FEW: dict[str, Any] = {"permutations": 19, "seed": 0}

Jobs = dict[str, Callable[[], Any]]


def compile_all() -> None:
    """Compile what is not in the cache, for float64 and float32 values."""
    from tqdm import tqdm

    every = [
        job
        for dtype in (np.float64, np.float32)
        for job in (*jobs(dtype).values(), partial(_on_large_arrays, dtype))
    ]
    with first_call.forced("compile"), suppressed_warnings():
        for job in tqdm(every, "compiling", leave=False, disable=None):
            job()


def jobs(dtype: Any = np.float64) -> Jobs:
    """The jobs by name, on values of one type."""
    plane = _cells(dtype).set_crs(32631)
    globe = plane.set_crs(4326, allow_override=True)
    return {
        **{f"{name} in the plane": job for name, job in _on_places(plane).items()},
        **{f"{name} on the globe": job for name, job in _on_places(globe).items()},
        **_on_weights(plane),
        **_on_tables(plane),
        **(_on_rasters(plane) if _HAS_XARRAY else {}),
    }


def _cells(dtype: Any) -> geopandas.GeoDataFrame:
    """A crooked grid, as wide as most of the world, whose last cell is an island."""
    rng = np.random.default_rng(0)
    nodes = (
        np.indices((_SIDE + 1, _SIDE + 1)).T + rng.random((_SIDE + 1, _SIDE + 1, 2)) / 9
    )
    nodes = nodes * [30, 5] - [120, 0]
    corners = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    rings = np.stack(corners, axis=2).reshape(-1, 4, 2)
    rings[-1] += [0, 7]
    values = 100 + np.arange(len(rings)) + 40 * rng.random((2, len(rings)))
    return geopandas.GeoDataFrame(
        dict(zip("yx", values.astype(dtype), strict=True)),
        geometry=shapely.polygons(rings),
    )


def _on_places(frame: geopandas.GeoDataFrame) -> Jobs:
    """Kernels that search among locations are compiled for two and for three dimensions."""
    sa = frame.sa
    reach = 4e6 if frame.crs.is_geographic else 40
    vectors = frame[["y", "x"]].to_numpy() - 150
    return {
        **{
            kind: partial(sa.moran, "y", kind, **_FEW)
            for kind in ("queen", "rook", "knn")
        },
        **{kind: partial(sa.statistic, "y", kind, **_FEW) for kind in LINKAGES},
        "band": partial(sa.moran, "y", "band", **_FEW),
        "correlogram": partial(sa.correlogram, "y", **_FEW),
        "variogram": partial(sa.variogram, "y"),
        "correlation": partial(sa.correlation, "y", "x"),
        "GS*": partial(sa.gs_star, "y", 0, reach, **_FEW),
        "GS* of products": partial(sa.gs_star, "y", 0, reach, pair="product", **_FEW),
        "GS* of vectors": partial(sa.gs_star, vectors, 0, reach, pair="cosine", **_FEW),
        "GS* of sparse vectors": partial(
            sa.gs_star, sparse.csr_array(vectors), 0, reach, pair="cosine", **_FEW
        ),
    }


def _on_weights(frame: geopandas.GeoDataFrame) -> Jobs:
    sa = frame.sa
    high = frame["y"] > frame["y"].median()
    of_one = "geary getis_ord gamma local_statistic local_moran local_geary local_g"
    of_two = "moran_bv moran_residuals lee local_lee"
    found: Jobs = {
        "join_counts": partial(sa.join_counts, high, **_FEW),
        "local_join_counts": partial(sa.local_join_counts, high, **_FEW),
        "categories": partial(sa.join_counts, list("aabc") * (len(frame) // 4), **_FEW),
        "losh": partial(sa.losh, "y"),
        "hot_spots": partial(sa.hot_spots, "y"),
        "multiscale_hot_spots": partial(sa.multiscale_hot_spots, "y"),
        "pruned order": lambda: sa.statistic(
            frame["y"].where(high), order=sa.order(), **_FEW
        ),
        "given weights": lambda: sa.local_moran("y", sa.weights().to_W(), **_FEW),
        "order from weights": lambda: sa.statistic("y", w="queen", **_FEW),
        "spectrum": lambda: sa.statistic("y", **_FEW).spectrum(),
        "p_skew": lambda: sa.moran("y", **_FEW).p_skew,
        "adaptive": partial(sa.local_geary, "y", permutations="adaptive", seed=0),
        "compare": lambda: sa.moran("y", **_FEW).compare(sa.moran("x", **_FEW)),
        "p_robust": lambda: sa.statistic("y", **_FEW).p_robust,
        "simulations": lambda: sa.local_moran("y", **_FEW).sim,
        "trace": lambda: sa.statistic("y", **_FEW).trace,
        "aggregate": partial(sa.aggregate, size=20),
        "maps": partial(_draw, frame),
    }
    for name in of_one.split():
        found[name] = partial(getattr(sa, name), "y", **_FEW)
    for name in of_two.split():
        found[name] = partial(getattr(sa, name), "y", "x", **_FEW)
    return found


def _draw(frame: geopandas.GeoDataFrame) -> Any:
    from matplotlib.figure import Figure

    figure = Figure()
    ax = figure.subplots()
    frame.set_geometry(frame.segmentize(0.5)).sa.choropleth(
        "y", scheme="natural_breaks", ax=ax
    )
    pixels = io.BytesIO()
    figure.savefig(pixels, format="raw")
    return np.frombuffer(pixels.getvalue(), np.uint8)


def _on_tables(frame: geopandas.GeoDataFrame) -> Jobs:
    """Many variables, and many years."""
    y, x = frame["y"].to_numpy(), frame["x"].to_numpy()
    years = pd.concat(
        frame.assign(year=year, y=y + np.roll(x, year)) for year in range(10)
    )
    matrix = years["y"].to_numpy().reshape(-1, len(frame)).T.copy()
    found: Jobs = {
        "by year": partial(years.sa.moran, "y", by="year", **_FEW),
        "emerging_hot_spots": partial(years.sa.emerging_hot_spots, "y", "year"),
    }
    for name, values in ("dense", matrix), ("sparse", sparse.csr_array(matrix)):
        for statistic in "moran", "sa":
            found[f"screen, {name}, {statistic}"] = partial(
                screen, values, frame, statistic=statistic, **_FEW
            )
    return found


def _on_large_arrays(dtype: Any) -> None:
    """Some kernels are reached only by millions of values, or of links."""
    order = AgglomerationOrder.from_grid(np.ones((_SIDE, _SIDE), bool))
    values = np.random.default_rng(0).random((_SIDE**2, 40_000)).astype(dtype)
    order.statistic(values)
    order.statistic(np.asfortranarray(values))
    for dimensions in 2, 3:
        points = values.reshape(-1)[: 200_000 * dimensions].reshape(-1, dimensions)
        Moran(points[:, 0], points, k=1, permutations=0)
    weights = sparse.csr_array(np.resize(values, (200, 200)))
    LocalMoran(values[0, :200], weights, **_FEW)
    if _HAS_XARRAY:
        _raster(values[:, :2000], "y", "x").sa.hot_spots().to_dataset()


def _raster(values: Any, *dimensions: str) -> Any:
    import xarray

    from . import xarray as _  # noqa: F401

    return xarray.DataArray(values, dims=dimensions)


def _on_rasters(frame: geopandas.GeoDataFrame) -> Jobs:
    y, x = (frame[name].to_numpy().reshape(_SIDE, _SIDE) for name in "yx")
    cube = _raster([y + np.roll(x, step) for step in range(6)], "time", "y", "x")
    raster = cube[0]
    return {
        "raster S_A": cube.sa.statistic,
        "raster moran": raster.sa.moran,
        "raster join_counts": (raster // 40).sa.join_counts,
        "raster local_moran": lambda: raster.sa.local_moran(
            permutations=0
        ).to_dataset(),
        "raster hot_spots": lambda: raster.sa.hot_spots().to_dataset(),
        "raster emerging_hot_spots": cube.sa.emerging_hot_spots,
    }
