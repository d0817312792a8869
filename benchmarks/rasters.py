"""Stacks of frames on a brain-shaped mask, with simulated values."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import geo_sa

from .harness import THREADS, Row, Timing, memory, race, within

FRAMES = 4640
from_grid = geo_sa.AgglomerationOrder.from_grid


def brain() -> np.ndarray:
    """A folded ellipsoidal shell of about 133,000 voxels, in a 91 × 109 × 91 volume."""
    x, y, z = np.ogrid[-45:46, -54:55, -45:46]
    radius = np.sqrt((x / 36) ** 2 + (y / 45) ** 2 + (z / 33) ** 2)
    folds = 0.1 * np.sin(x / 2) * np.sin(y / 2) * np.sin(z / 2)
    return (radius < 1) & (radius + folds > 0.729) & (x != 0)


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    rng = np.random.default_rng(0)
    mask = brain()
    order = from_grid(mask)
    cells = np.argwhere(mask).astype(float)

    for layout, shape, axis in (
        ("frames", (FRAMES, order.n), 1),
        ("voxels", (order.n, FRAMES), 0),
    ):
        job = f"4,640 float32 frames of {order.n:,} voxels, {layout} first"
        values = rng.random(shape, np.float32)
        ours, theirs = race(partial(order.test, values, axis), values.sum)
        alone = geo_sa.SA(values.take(-1, 1 - axis), order, 0)
        assert_allclose(
            ours.answer.iloc[-1, :2], [alone.statistic, alone.z_rand], atol=1e-9
        )
        del values
        yield within(job, ours, "`numpy.sum`", theirs, 3)
        setup = f"""
            from benchmarks.rasters import brain, from_grid
            order = from_grid(brain())
            values = np.random.default_rng(0).random({shape}, np.float32)
        """
        yield memory(job, setup, f"order.test(values, {axis})", 300, beyond_input=True)

    ours, theirs = race(partial(from_grid, mask), partial(cKDTree, cells, leafsize=1))
    yield within("the k-d order", ours, "`cKDTree`, `leafsize=1`", theirs, 2)

    frame = rng.random(order.n, np.float32)
    ours, theirs = race(
        partial(order.statistic, frame), partial(np.cumsum, frame, dtype=np.float64)
    )
    yield within("one frame", ours, "`numpy.cumsum` in float64", theirs, 2)

    def whole(grid: np.ndarray) -> float:
        return from_grid(np.ones(grid.shape, bool)).statistic(grid)

    job = "order and S_A, 10,000,000 cells"
    large, small = race(
        *(
            partial(whole, rng.random(s, np.float32))
            for s in ((2500, 4000), (800, 1250))
        )
    )
    yield within(job, large, "1,000,000 cells", small, 20)
    work = "geo_sa.AgglomerationOrder.from_grid(grid >= 0).statistic(grid)"
    yield memory(job, "grid = np.random.rand(2500, 4000).astype('f4')", work, 3000)
    yield _larger_than_memory(mask)


@contextmanager
def cluster(limit: float) -> Iterator[Any]:
    """A client of workers on this machine, with so many bytes each and no spilling."""
    import dask
    import distributed

    settings = {
        f"distributed.worker.memory.{key}": False for key in ("target", "spill")
    }
    with (
        dask.config.set(settings),
        distributed.LocalCluster(
            n_workers=THREADS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            memory_limit=limit,
        ) as workers,
        distributed.Client(workers) as client,
    ):
        yield client


def _larger_than_memory(
    mask: np.ndarray, frames: int = 2000, limit: float = 900e6
) -> Row:
    """Read a Zarr store of four times the workers' memory, which may not spill."""
    import dask.array
    import xarray as xr

    import geo_sa.xarray

    noise = dask.array.random.default_rng(0).random(
        (frames, *mask.shape), np.float32, chunks=(10, -1, -1, -1)
    )
    cube = xr.DataArray(noise, dims=("time", "z", "y", "x"), name="bold").where(mask)
    with tempfile.TemporaryDirectory() as folder:
        cube.to_zarr(f"{folder}/bold.zarr")
        stored = xr.open_zarr(f"{folder}/bold.zarr")["bold"]
        with cluster(limit) as client:
            workers = client.run(os.getpid)
            began = time.perf_counter()
            found = stored.sa.statistic().compute()
            seconds = time.perf_counter() - began
            survived = client.run(os.getpid) == workers
        alone = geo_sa.SA(
            stored[-1].values[mask], np.argwhere(mask), 0, linkage="kdtree"
        )
    assert_allclose(found["statistic"][-1], alone.statistic, atol=1e-9)
    job = f"a {stored.nbytes / 1e9:.1f} GB Zarr store, {THREADS} workers of {limit / 1e9:g} GB"
    result = f"{stored.nbytes / (THREADS * limit):.1f}× their memory"
    return Row(job, str(Timing(seconds)), "", result, "no worker restarts", survived)
