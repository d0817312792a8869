import os
import threading
import weakref

import dask
import distributed
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import geo_sa.xarray  # noqa: F401
from geo_sa.orders import for_values
from geo_sa.stats.rasters import stacks
from tests.cluster import cluster_with_a_worker_to_lose

HOT_SPOTS = {
    "alternative": "two-sided",
    "star": True,
    "permutations": "exact",
    "correction": "fdr",
}


@pytest.fixture
def cube(rng):
    values = rng.normal(size=(24, 150, 160)).cumsum(axis=1).astype("f4")
    values[:, :40, :50] = np.nan
    return xr.DataArray(values, {"time": np.arange(24)}, ("time", "y", "x"), name="t")


def test_lazy_with_one_order_and_one_thread_to_a_task(cube, monkeypatch):
    built, threads = [], set()
    merges, score = for_values.point_merges, stacks.AgglomerationOrder.test

    def counted_merges(points, linkage, n_jobs):
        built.append(n_jobs)
        return merges(points, linkage, n_jobs)

    def counted_score(self, *args, n_jobs):
        threads.add((threading.get_ident(), n_jobs))
        return score(self, *args, n_jobs=n_jobs)

    expected = cube.sa.statistic()
    monkeypatch.setattr(for_values, "point_merges", counted_merges)
    monkeypatch.setattr(stacks.AgglomerationOrder, "test", counted_score)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        lazy = cube.chunk(time=2).sa.statistic()
    assert lazy.statistic.chunks == ((2,) * 12,)
    xr.testing.assert_allclose(
        lazy.compute(scheduler="threads", num_workers=2), expected, rtol=1e-10
    )
    assert built == [1]
    assert [n_jobs for _, n_jobs in threads] == [1, 1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
def test_tiles_stream_to_zarr_and_few_are_held_at_once(cube, tmp_path):
    scene = cube[0].drop_vars("time")
    alive = weakref.WeakValueDictionary()
    held = []

    def read(block):
        alive[len(held)] = block = block.copy()
        held.append(len(alive))
        return block

    lazy = scene.chunk(y=40, x=55)
    lazy = lazy.copy(data=lazy.data.map_blocks(read, meta=lazy.data._meta))
    result = lazy.sa.hot_spots()
    rasters = result.to_dataset()
    assert "lazy" in repr(result)
    assert not held
    with dask.config.set(scheduler="sync"):
        rasters.drop_vars("label").to_zarr(tmp_path / "hot.zarr")
    assert len(held) == 4 * lazy.data.npartitions
    assert max(held) <= 2
    saved = xr.open_zarr(tmp_path / "hot.zarr", mask_and_scale=False)
    expected = scene.sa.hot_spots()
    xr.testing.assert_allclose(saved.p_sim, expected.p_sim)
    xr.testing.assert_equal(saved.confidence, expected["confidence"])
    with dask.config.set(scheduler="sync"):
        result.codes().to_zarr(tmp_path / "codes.zarr")
    saved = xr.open_zarr(tmp_path / "codes.zarr", mask_and_scale=False)
    xr.testing.assert_equal(saved.label, expected.codes())


def test_a_persisted_array(cube):
    lazy = cube[:2].chunk(y=70).persist()
    xr.testing.assert_allclose(lazy.sa.moran().compute(), cube[:2].sa.moran())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
def test_a_cluster_reads_zarr_and_survives_a_lost_worker(cube, tmp_path):
    """One worker lives in this process. The other has its own, and is killed."""
    cube = cube[:4]
    cube.chunk(time=2).to_zarr(tmp_path / "cube.zarr")
    stored = xr.open_zarr(tmp_path / "cube.zarr")["t"]
    expected = cube.sa.statistic()
    expected_codes = cube[0].sa.local_g(**HOT_SPOTS).codes()
    scene = stored[0].chunk(y=50, x=80)
    log = tmp_path / "reads"

    with cluster_with_a_worker_to_lose(tmp_path) as (client, pid):
        with dask.annotate(workers=["doomed"], allow_other_workers=True):
            scores = client.persist(stored.sa.statistic().to_dataarray().data)
        distributed.wait(scores)
        (doomed,) = (x for x, each in client.run(os.getpid).items() if each == pid)
        assert client.has_what()[doomed]
        assert_allclose(scores.compute(), expected.to_dataarray(), rtol=1e-10)

        last_pass = 3 * scene.data.npartitions

        def read(block):
            with log.open("a") as file:
                file.write(".")
            if log.stat().st_size > last_pass:
                os.kill(pid, 9)
            return block

        scene = scene.copy(data=scene.data.map_blocks(read, meta=scene.data._meta))
        codes = scene.sa.local_g(**HOT_SPOTS).codes().compute()
        assert doomed not in client.run(os.getpid, on_error="ignore")
        xr.testing.assert_equal(codes, expected_codes)
        assert_allclose(scores.compute(), expected.to_dataarray(), rtol=1e-10)
