import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from geo_sa import SA, _runtime
from tests.definitions import ROOT, run_python

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


def test_a_bar_appears_only_for_long_work(monkeypatch, capsys):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.setattr(_runtime.importlib.util, "find_spec", lambda name: None)
    for delay, shown in (60, False), (0, True):
        monkeypatch.setattr(_runtime, "BAR_DELAY", delay)
        with _runtime.Job("napping", 1) as job:
            job.map(time.sleep, [0.1] * 4)
        assert ("napping" in capsys.readouterr().err) == shown


def test_a_failing_task_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), _runtime.Job("dividing", 2) as job:
        job.map(lambda x: 1 / x, [1, 0, 2])


@posix
@pytest.mark.parametrize(
    "work",
    [
        "geo_sa.AgglomerationOrder.from_points(xy, 'average')",
        "geo_sa.SA(xy[:, 0], xy, permutations, linkage='kdtree')",
    ],
)
def test_ctrl_c_stops_long_work(work):
    # Left alone, each job would outlast the process's time limit.
    done = run_python(f"""
        import os, signal, threading
        import numpy as np, geo_sa
        signal.signal(signal.SIGINT, signal.default_int_handler)
        xy, permutations = np.random.rand(300, 2), 9
        {work}
        xy, permutations = np.random.rand(1_500_000, 2), 999_999
        threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {work}
        except KeyboardInterrupt:
            print("stopped")
    """)
    assert done.stdout == "stopped\n"


def test_eight_threads_at_once(rng):
    xy, y = rng.random((3000, 2)), rng.random(3000)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda _: SA(y, xy, seed=1), range(8)))
    assert {r.sim.tobytes() for r in results} == {SA(y, xy, seed=1).sim.tobytes()}


@posix
def test_a_forked_child():
    run_python("""
        import multiprocessing, numpy as np, geo_sa
        xy = np.random.rand(3000, 2)
        def work(_):
            return geo_sa.SA(xy[:, 0], xy, seed=1).z_sim
        expected = work(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map(work, range(2)) == [expected] * 2
    """)


def test_an_install_where_no_cache_can_be_written(tmp_path):
    # A file in place of each cache folder stops root too, which permissions do not.
    shutil.copytree(
        ROOT / "geo_sa",
        tmp_path / "geo_sa",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for module in tmp_path.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    blocked = str(tmp_path / "geo_sa" / "__pycache__" / "below")
    done = run_python(
        "import geo_sa; print(geo_sa.__file__, geo_sa.SA([1, 1, 5, 5], range(4), "
        "linkage='kdtree'))",
        tmp_path,
        **dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked),
    )
    assert str(tmp_path) in done.stdout
    assert "0.3333" in done.stdout
    assert not list(tmp_path.rglob("*.nbi"))


def test_heavy_libraries_are_imported_only_when_needed():
    run_python("""
        import sys, geo_sa
        geo_sa.datasets.counties().sa.statistic("elevation", nan_policy="omit")
        heavy = {"libpysal", "esda", "matplotlib", "mapclassify", "xarray", "dask", "scipy.stats"}
        assert not heavy & set(sys.modules), heavy & set(sys.modules)
    """)
