import joblib
import numpy as np
import psutil
import pytest

from geo_sa._kernels import machine
from geo_sa.inference.random import key_of, shuffle
from tests.definitions import points, run_python

GB = 10**9


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    """Lay out a system of 64 cores and 500 GB, with the given files of its cgroups."""

    def lay_out(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n", encoding="utf-8")

    memory = psutil.virtual_memory()._replace(available=500 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 64)
    monkeypatch.setattr(machine, "_address_space", list)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    return lay_out


def limits():
    return machine.available_memory() / GB, machine.available_cores()


def test_a_system_with_no_cgroups(cgroup):
    assert limits() == (500, 64)


def test_a_job_whose_limit_is_on_a_cgroup_above_its_own(cgroup):
    files = {
        "slurm/memory.max": 400 * GB,
        "slurm/job_7/memory.max": GB,
        "slurm/job_7/memory.stat": f"file {GB // 2}\nanon {GB // 4}\nanon_thp 0",
        "slurm/job_7/cpu.max": "250000 100000",
        "slurm/job_7/step_0/memory.max": "max",
        "slurm/job_7/step_0/cpu.max": "max 100000",
        "slurm/job_8/memory.max": 1,
    }
    cgroup("0::/slurm/job_7/step_0", files)
    assert limits() == (0.75, 3)


def test_version_1_and_a_container_that_sees_only_its_own_cgroup(cgroup):
    files = {
        "memory/memory.limit_in_bytes": 2 * GB,
        "memory/memory.stat": f"rss 5\ntotal_rss {GB}",
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100_000,
        "cpu,cpuacct/job/cpu.cfs_quota_us": 200_000,
        "cpu,cpuacct/job/cpu.cfs_period_us": 100_000,
    }
    cgroup("5:memory:/docker/abc\n4:cpu,cpuacct:/job\n1:name=systemd:/", files)
    assert limits() == (1, 2)


def test_a_request_is_refused_by_the_cgroup(cgroup, rng):
    cgroup("0::/job", {"job/memory.max": GB // 10})
    with pytest.raises(MemoryError, match=r"0\.3 GB, and 0\.1 GB"):
        points(rng.random((2000, 2))).sa.weights("inverse_distance")


@pytest.mark.slow
def test_a_numba_without_the_private_options(tmp_path):
    work = """
        from numba.core import cpu
        for name in "_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline":
            owners = (each for each in cpu.CPUTargetOptions.__mro__ if name in vars(each))
            delattr(next(owners), name)

        import numpy as np
        from geo_sa.inference.random import key_of, shuffle
        rows = np.empty((1, 9))
        shuffle(np.arange(9.0), key_of(0), 0, rows)
        print(rows)
    """
    rows = np.empty((1, 9))
    shuffle(np.arange(9.0), key_of(0), 0, rows)
    assert run_python(work, NUMBA_CACHE_DIR=str(tmp_path)).stdout == f"{rows}\n"
