"""Windows on one large raster, in memory and from Zarr to Zarr."""

from __future__ import annotations

import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.special import ndtr
from scipy.stats import false_discovery_control

import geo_sa.xarray  # noqa: F401

from .harness import THREADS, Row, Timing, faster, memory, not_run, race, within
from .rasters import cluster

SIDE = 2000
SCENE = 10_980
"""The cells to a side of a Sentinel-2 scene."""

HOT_SPOTS = {
    "star": True,
    "permutations": "exact",
    "alternative": "two-sided",
    "correction": "fdr",
}
WINDOW = np.ones((3, 3), np.float32)


def scene(side: int) -> xr.DataArray:
    """Broad waves under noise, in float32."""
    wave = np.sin(np.arange(side, dtype=np.float32) / 90)
    values = np.random.default_rng(0).standard_normal((side, side), np.float32)
    values += 10 + np.outer(wave, wave)
    coords = {"y": -10.0 * np.arange(side), "x": 10.0 * np.arange(side)}
    return xr.DataArray(values, coords, name="band")


def zarr_to_zarr(source: str, target: str) -> None:
    """Find the hot spots of one store, and write their labels to another."""
    band = xr.open_zarr(source)["band"]
    band.sa.local_g(**HOT_SPOTS).codes().to_zarr(target, mode="w")


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    band = scene(SIDE)
    convolve = partial(ndimage.convolve, band.values, WINDOW, mode="constant")
    name = "`ndimage.convolve`"

    ours, theirs = race(band.sa.moran, convolve)
    z = band.values - band.values.mean(dtype=float)
    counts = ndimage.convolve(np.ones(z.shape), WINDOW, mode="constant") - 1
    lag = (ndimage.convolve(z, WINDOW, mode="constant") - z) / counts
    assert_allclose(ours.answer.statistic, (z * lag).sum() / (z * z).sum(), rtol=1e-5)
    yield within("global Moran", ours, name, theirs, 3)

    yield _beside_hotspots(band)

    yield _join_counts(band)

    exact, hot, theirs = race(
        lambda: band.sa.local_g(**HOT_SPOTS).to_dataset(),
        lambda: band.sa.hot_spots().to_dataset(),
        convolve,
    )
    _check_hot_spots(band.values, exact.answer, hot.answer)
    job = "G_i\\*, exact, with FDR and labels, through `to_dataset`"
    yield within(job, exact, name, theirs, 10)
    yield within("`hot_spots`, with its confidence too", hot, name, theirs, 10)
    with tempfile.TemporaryDirectory() as folder:
        yield from _from_zarr(folder, exact)


def _check_hot_spots(values: np.ndarray, exact: xr.Dataset, hot: xr.Dataset) -> None:
    """The labels are scipy's FDR, and the p-values near the normal curve's."""
    xr.testing.assert_equal(hot.drop_vars("confidence"), exact)
    levels = false_discovery_control(exact.p_sim.values, axis=None).reshape(
        exact.p_sim.shape
    )
    assert_array_equal(exact.label != "Insignificant", levels <= 0.05)
    passed = sum(levels <= alpha for alpha in (0.1, 0.05, 0.01))
    assert_array_equal(hot.confidence, np.sign(hot.z) * passed)
    scores = (values - values.mean(dtype=float)) / values.std(dtype=float)
    z = (ndimage.convolve(scores, WINDOW) - scores) / np.sqrt(8)
    inside = np.s_[1:-1, 1:-1]
    assert_allclose(exact.p_sim[inside], 2 * ndtr(-np.abs(z[inside])), atol=0.005)


def _join_counts(band: xr.DataArray) -> Row:
    cover = band.clip(6, 14).round().astype(np.uint8)
    ours, theirs = race(cover.sa.join_counts, cover.sa.moran)
    v = cover.values
    ends = (v[1:], v[:-1]), (v.T[1:], v.T[:-1])
    ends += (v[1:, 1:], v[:-1, :-1]), (v[1:, :-1], v[:-1, 1:])
    assert float(ours.answer) == sum(np.count_nonzero(a != b) for a, b in ends)
    return within("join counts of 9 classes", ours, "its Moran's I", theirs, 10)


def _beside_hotspots(band: xr.DataArray) -> Row:
    job = "G_i\\* z-scores"
    if sys.version_info < (3, 12):
        return not_run(job, "xarray-spatial needs Python 3.12")
    from xrspatial.focal import hotspots

    ours, theirs = race(
        lambda: band.sa.local_g(star=True, permutations=0).z,
        partial(hotspots, band, WINDOW),
    )
    inside = np.s_[1:-1, 1:-1]
    agree = (ours.answer[inside] > 2.58) == (theirs.answer[inside] == 99)
    assert agree.mean() > 0.999
    return faster(job, ours, "xarray-spatial's `hotspots`", theirs, 3)


def _from_zarr(folder: str, in_memory: Timing) -> Iterator[Row]:
    small, large, saved = f"{folder}/small", f"{folder}/large", f"{folder}/saved"
    scene(SIDE).chunk(1000).to_zarr(small)
    scene(SCENE).chunk(1830).to_zarr(large)
    unit, ours = race(*(partial(zarr_to_zarr, each, saved) for each in (small, large)))
    job = f"the same, {SCENE:,} × {SCENE:,}, Zarr to Zarr"
    times = (SCENE / SIDE) ** 2
    name = f"{times:.0f} times {SIDE:,} × {SIDE:,}"
    yield within(job, ours, f"{name}, Zarr to Zarr", Timing(unit.seconds * times), 1.5)
    yield within(
        job, ours, f"{name}, in memory", Timing(in_memory.seconds * times), 1.5
    )
    setup = "from benchmarks.scenes import zarr_to_zarr"
    yield memory(job, setup, f"zarr_to_zarr({large!r}, {saved!r})", 2000)

    with cluster(1e9) as client:
        workers = set(client.run(os.getpid).values())
        threading.Timer(
            ours.seconds / 2, os.kill, (min(workers), signal.SIGKILL)
        ).start()
        began = time.perf_counter()
        zarr_to_zarr(large, f"{folder}/again")
        seconds = time.perf_counter() - began
        lost = workers - set(client.run(os.getpid).values())
    assert_array_equal(xr.open_zarr(f"{folder}/again").label, xr.open_zarr(saved).label)
    job = f"the same, {THREADS} workers of 1 GB, one killed midway"
    yield Row(
        job,
        str(Timing(seconds)),
        "",
        "the same labels",
        "no other worker restarts",
        len(lost) == 1,
    )
