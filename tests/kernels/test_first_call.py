"""Kernels run as plain Python until compiling pays, with the same answers."""

import importlib.util
import pickle
import pkgutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from numba.core.registry import CPUDispatcher
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa
from geo_sa import AgglomerationOrder, _precompile
from geo_sa._kernels import first_call, jobs, notice
from geo_sa._kernels.cache import with_helpers
from geo_sa.inference.random import shuffle
from geo_sa.orders import _greedy
from tests.definitions import run_python
from tests.kernels import both_ways

KERNELS = """
from geo_sa._kernels import jit

@jit
def add(counts, start, stop, times):
    for _ in range(times):
        for place in range(start, stop):
            counts[place] += 1
    return counts[start] / times

@jit
def widen(ints, floats):
    return ints[0] * ints[1], (ints[0] > 0) + (ints[1] > 0), floats[0] + 1e-12
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Kernels that no cache holds, and the choice that users get."""
    monkeypatch.setattr(first_call, "mode", "cheapest")
    monkeypatch.setattr(first_call, "_share", first_call._SHARE_OF_COMPILING)
    (tmp_path / "toy.py").write_text(KERNELS, encoding="utf-8")

    def load():
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "toy", module)
        spec.loader.exec_module(module)
        return module

    return load


def test_a_small_call_is_interpreted_in_numbas_arithmetic(toy):
    widen = toy().widen
    arguments = np.array([2**30, 2**30], np.int32), np.ones(1, np.float32)
    assert widen(*arguments) == (2**60, 2, 1 + 1e-12)
    assert not widen.signatures
    with first_call.forced("compile"):
        assert widen(*arguments) == (2**60, 2, 1 + 1e-12)
    assert widen.signatures


@pytest.mark.slow
def test_a_call_that_runs_over_counts_once_and_is_then_in_the_cache(toy):
    counts = np.zeros(3, np.int64)
    toy().add(counts, 0, 2, 10**8)
    assert counts.tolist() == [10**8, 10**8, 0]
    assert first_call._share < first_call._SHARE_OF_COMPILING
    again = toy().add
    again(counts, 0, 1, 1)
    assert sum(again.stats.cache_hits.values()) == 1


@pytest.mark.slow
def test_many_small_calls_end_up_compiled(toy):
    add = toy().add
    counts = np.zeros(1000, np.int64)
    calls = 0
    while not add.signatures and calls < 100_000:
        add(counts, 0, 1000, 1)
        calls += 1
    assert 1 < calls < 100_000
    assert (counts == calls).all()
    assert first_call._share == first_call._SHARE_OF_COMPILING


def test_large_arrays_are_compiled_for_at_once(toy):
    add = toy().add
    add(np.zeros(5_000_000), 0, 1, 1)
    assert add.signatures


def test_a_division_by_zero_is_left_to_numba(toy):
    assert toy().add(np.ones(1), 0, 1, 0) == np.inf


def test_threads_that_fill_one_array_keep_each_others_work(toy):
    add = toy().add
    counts = np.zeros(16, np.float32)
    with first_call.forced("interpret"), ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda at: add(counts, at, at + 2, 30_000), range(0, 16, 2)))
    assert (counts == 30_000).all()


def test_a_kernel_pickles_by_its_name():
    assert pickle.loads(pickle.dumps(shuffle)) is shuffle


@pytest.mark.parametrize("watched", [True, False])
def test_the_notice_comes_once_and_only_after_seconds(watched, monkeypatch, capsys):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: watched)
    monkeypatch.setattr(notice, "_noticed", False)
    monkeypatch.setattr(notice, "_seconds", 0.0)
    shown = []
    for expected_seconds in 0.5, 5, 5:
        with notice.compiling(expected_seconds):
            shown.append(capsys.readouterr().err.count("compiling"))
    assert shown == [0, watched, 0]


def test_compiling_brings_no_progress_bar(monkeypatch):
    monkeypatch.setattr(jobs, "BAR_DELAY", 0.2)
    monkeypatch.setattr(jobs, "_new_bar", lambda *_: pytest.fail("a bar was drawn"))
    with jobs.Job("order", quick=True) as job:
        for task in job.track(range(9)):
            if task == 0:
                with notice.compiling(0):
                    time.sleep(0.3)


@pytest.mark.slow
def test_a_small_map_compiles_nothing(tmp_path):
    run_python(
        """
        import geopandas, geo_sa
        gdf = geopandas.read_file("data/guerry.gpkg")
        gdf.sa.hot_spots("Literacy").to_frame()
        gdf.sa.statistic("Literacy", permutations=99)
        gdf.sa.local_moran("Literacy", "knn", permutations=99)
        """,
        NUMBA_CACHE_DIR=str(tmp_path),
        GEO_SA_ALWAYS_COMPILE="0",
    )
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_call_whose_rounding_matters_is_never_interpreted(toy, monkeypatch):
    add = toy().add
    assert first_call.always_compiled(add)(np.zeros(1), 0, 1, 2) == 1
    assert add.signatures
    monkeypatch.setattr(first_call, "mode", "compile")
    with mock.patch.object(
        _greedy, "always_compiled", side_effect=lambda x: x
    ) as asked:
        AgglomerationOrder.from_points([[0, 0], [0, 1], [2, 2]], "average")
    asked.assert_called()


@pytest.mark.slow
def test_compiling_ahead_leaves_out_no_kernel(monkeypatch):
    called = set()

    def spy(kernel, *args):
        called.add(kernel.py_func)
        return CPUDispatcher.__call__(kernel, *args)

    monkeypatch.setattr(first_call.LazyKernel, "__call__", spy)
    _precompile.compile_all()
    kernels = {
        value.py_func
        for module in pkgutil.walk_packages(geo_sa.__path__, "geo_sa.")
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, first_call.LazyKernel)
    }
    assert kernels == {helper for each in called for helper in with_helpers(each)}


@pytest.mark.slow
def test_every_statistic_is_the_same_both_ways(tmp_path):
    path = tmp_path / "answers"
    code = f"""
        import pathlib, pickle
        from tests.kernels import both_ways
        pathlib.Path({str(path)!r}).write_bytes(pickle.dumps(both_ways.answers()))
    """
    run_python(code, NUMBA_DISABLE_JIT="1")
    interpreted = pickle.loads(path.read_bytes())
    compiled = both_ways.answers()
    assert compiled.keys() == interpreted.keys()
    assert len(compiled) > 500
    for key, values in compiled.items():
        if values.dtype.kind != "f" or key[-1] == "p_sim":
            assert_array_equal(interpreted[key], values, err_msg=str(key))
        else:
            size = np.abs(values[np.isfinite(values)]).max(initial=0)
            assert_allclose(
                interpreted[key], values, rtol=0, atol=1e-12 * size, err_msg=str(key)
            )
