import re
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

from geo_sa import SA, GSStar, LocalMoran
from geo_sa._kernels import jobs
from tests.cases import named
from tests.definitions import run_python

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")


@named(("delay", "shown"), {"short": (60, False), "long": (0, True)})
def test_a_bar_appears_only_for_long_work(monkeypatch, capsys, delay, shown):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.setattr(jobs.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr(jobs, "BAR_DELAY", delay)
    with jobs.Job("napping", 1) as job:
        job.map(time.sleep, [0.1] * 4)
    assert ("napping" in capsys.readouterr().err) == shown


def test_a_failing_task_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), jobs.Job("dividing", 2) as job:
        job.map(lambda x: 1 / x, [1, 0, 2])


@pytest.mark.slow
@posix
def test_ctrl_c_stops_long_work():
    # Left alone, each job would outlast the process's time limit.
    done = run_python("""
        import os, signal, threading
        import numpy as np, geo_sa
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for work in (
            lambda xy, count: geo_sa.SA(xy[:, 0], xy, count, linkage="kdtree"),
            lambda xy, count: geo_sa.Variogram(xy[:, 0], xy),
            lambda xy, count: geo_sa.LocalGeary(xy[:99_999, 0], xy[:99_999], count * 999),
            lambda xy, count: geo_sa.AgglomerationOrder.from_points(xy, "average"),
        ):
            work(np.random.rand(300, 2), 9)
            threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                work(np.random.rand(1_500_000, 2), 999_999)
            except KeyboardInterrupt:
                print("stopped")
    """)
    assert done.stdout == "stopped\n" * 4


def test_eight_threads_at_once(rng):
    xy, y = rng.random((3000, 2)), rng.random(3000)

    def work(_):
        local = (
            LocalMoran(y, xy, seed=1),
            GSStar(y, xy, 0, 0.06, permutations=99, seed=1),
        )
        return SA(y, xy, seed=1).sim.tobytes(), *(
            each.p_sim.tobytes() for each in local
        )

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(work, range(8))) == {work(0)}


@pytest.mark.slow
@posix
def test_a_child_process():
    run_python("""
        import functools, multiprocessing, numpy as np, geo_sa
        xy = np.random.rand(3000, 2)
        statistics = geo_sa.SA, geo_sa.LocalMoran
        works = [functools.partial(each, w=xy, seed=1) for each in statistics]
        answers = [work(xy[:, 0]).z_sim for work in works]
        for method in "fork", "spawn":
            with multiprocessing.get_context(method).Pool(1) as pool:
                for work, expected in zip(works, answers):
                    found = pool.apply(work, [xy[:, 0]]).z_sim
                    assert np.array_equal(found, expected), method
    """)


@pytest.mark.slow
def test_heavy_libraries_are_imported_only_when_needed():
    run_python("""
        import sys, geo_sa
        geo_sa.datasets.counties().sa.statistic("elevation", nan_policy="omit")
        heavy = {"libpysal", "esda", "matplotlib", "mapclassify", "xarray", "dask", "scipy.stats"}
        assert not heavy & set(sys.modules), heavy & set(sys.modules)
    """)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
def test_requests_too_large_are_refused_under_a_memory_cap():
    done = run_python("""
        import re, resource, numpy as np, geo_sa
        field = geo_sa.simulate.sampled_grid(60_000, seed=0)
        local = field.sa.local_moran("value", permutations=9999)
        used = int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1])
        resource.setrlimit(resource.RLIMIT_AS, (used * 1024 + 1_500_000_000,) * 2)
        for request in (
            lambda: field.sa.weights("inverse_distance"),
            lambda: field.sa.summary(w="inverse_distance"),
            lambda: field.sa.weights("band", threshold=1),
            lambda: field.sa.weights("knn", k=5000),
            lambda: field.sa.gs_star("value", 0, 9),
            lambda: field.sa.correlogram("value", bins=9999),
            lambda: local.sim,
        ):
            try:
                request()
            except MemoryError as error:
                print(error)
        print(local.site_simulations(0).size)
    """)
    *refusals, simulations = done.stdout.splitlines()
    pattern = r"would need about [\d,.]+ GB, and [01]\.\d GB is available\. (Use|Give)"
    assert [bool(re.search(pattern, line)) for line in refusals] == [True] * 7
    assert simulations == "9999"


@pytest.mark.slow
def test_memory_does_not_grow_with_the_permutations(rng):
    y, w = rng.random(3000), LocalMoran(rng.random(3000), rng.random((3000, 2))).w
    peaks = []
    for permutations in 99_999, 999_999:
        tracemalloc.start()
        LocalMoran(y, w, permutations=permutations, n_jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
