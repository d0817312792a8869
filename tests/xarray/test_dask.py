import os
import threading
import time
import weakref

import dask
import distributed
import numpy as np
import pytest
import xarray as xr

import geo_sa.xarray  # noqa: F401
from geo_sa.orders import for_values
from geo_sa.stats.rasters import stacks

HOT_SPOTS = {
    "alternative": "two-sided",
    "star": True,
    "permutations": "exact",
    "correction": "fdr",
}


@pytest.fixture
def cube(rng):
    values = rng.normal(size=(240, 150, 160)).cumsum(axis=1).astype("f4")
    values[:, :40, :50] = np.nan
    return xr.DataArray(values, {"time": np.arange(240)}, ("time", "y", "x"), name="t")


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
        lazy = cube.chunk(time=10).sa.statistic()
    assert lazy.statistic.chunks == ((10,) * 24,)
    xr.testing.assert_allclose(
        lazy.compute(scheduler="threads", num_workers=2), expected, rtol=1e-10
    )
    assert built == [1]
    assert [n_jobs for _, n_jobs in threads] == [1, 1]


@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
def test_tiles_stream_to_zarr_and_few_are_held_at_once(cube, tmp_path):
    scene = cube[0].drop_vars("time")
    alive = weakref.WeakValueDictionary()
    held = []

    def read(block):
        alive[len(held)] = block = block.copy()
        held.append(len(alive))
        return block

    lazy = scene.chunk(y=25, x=20)
    lazy = lazy.copy(data=lazy.data.map_blocks(read, meta=lazy.data._meta))
    result = lazy.sa.local_g(**HOT_SPOTS)
    rasters = result.to_dataset()
    assert "lazy" in repr(result)
    assert not held
    with dask.config.set(scheduler="sync"):
        rasters.assign(label=result.codes()).to_zarr(tmp_path / "hot.zarr")
    assert len(held) == 4 * lazy.data.npartitions
    assert max(held) <= 2
    saved = xr.open_zarr(tmp_path / "hot.zarr", mask_and_scale=False)
    expected = scene.sa.local_g(**HOT_SPOTS)
    xr.testing.assert_allclose(saved.p_sim, expected.p_sim)
    xr.testing.assert_equal(saved.label, expected.codes())


def test_a_persisted_array(cube):
    lazy = cube[:2].chunk(y=70).persist()
    xr.testing.assert_allclose(lazy.sa.moran().compute(), cube[:2].sa.moran())


@pytest.mark.filterwarnings("ignore:.*[Cc]onsolidated")
def test_a_cluster_reads_zarr_and_survives_a_lost_worker(cube, tmp_path):
    cube.chunk(time=10).to_zarr(tmp_path / "cube.zarr")
    stored, expected = xr.open_zarr(tmp_path / "cube.zarr")["t"], cube.sa.statistic()
    marker = str(tmp_path / "killed")

    def die_once(block, block_id=None):
        time.sleep(0.02)
        if block_id[0] == 12 and not os.path.exists(marker):
            open(marker, "x").close()
            os.kill(os.getpid(), 9)
        return block

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": tmp_path,
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, **options
        ) as cluster,
        distributed.Client(cluster),
    ):
        xr.testing.assert_allclose(
            stored.sa.statistic().compute(), expected, rtol=1e-10
        )
        doomed = stored.copy(
            data=stored.data.map_blocks(die_once, meta=stored.data._meta)
        )
        xr.testing.assert_allclose(
            doomed.sa.statistic().compute(), expected, rtol=1e-10
        )
        os.remove(marker)

        scene = stored[0].chunk(y=10, x=80)
        doomed = scene.copy(data=scene.data.map_blocks(die_once, meta=scene.data._meta))
        xr.testing.assert_equal(
            doomed.sa.local_g(**HOT_SPOTS).codes().compute(),
            cube[0].sa.local_g(**HOT_SPOTS).codes(),
        )
    assert os.path.exists(marker)
