"""The memory and the cores that this process may use.

A container or a Slurm job is held by a cgroup, which is often not the root one that
psutil and joblib see. So the process's own cgroup and those above it are read too.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")

# For version 2 and version 1: the limit, and the key of the use that cannot be evicted.
_MEMORY_FILES = (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss"))


def available_memory() -> float:
    """The bytes left under the tightest of the machine's and the process's limits."""
    import psutil

    limits = [psutil.virtual_memory().available, *_cgroup_memory(), *_address_space()]
    return max(min(limits), 0)


def available_cores() -> int:
    """The cores that the process may run on, and has the quota to keep busy."""
    import joblib

    return max(1, min([joblib.cpu_count(), *_cgroup_cores()]))


def _cgroups(controller: str) -> Iterator[Path]:
    """The folder of the process's cgroup, and each one above it."""
    try:
        lines = MEMBERSHIP.read_text().splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers == "" or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (CGROUPS / controllers / each for each in (own, *own.parents))


def _cgroup_memory() -> Iterator[int]:
    for folder in _cgroups("memory"):
        for limit, key in _MEMORY_FILES:
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                yield int((folder / limit).read_text()) - _used(folder, key)


def _used(folder: Path, key: str) -> int:
    with contextlib.suppress(OSError):
        if found := re.search(
            rf"^{key} (\d+)", (folder / "memory.stat").read_text(), re.M
        ):
            return int(found[1])
    return 0


def _cgroup_cores() -> Iterator[int]:
    for folder in _cgroups("cpu"):
        for names in ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"):
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    yield math.ceil(quota / period)


def _address_space() -> Iterator[int]:
    """What `ulimit` leaves."""
    import psutil

    process = psutil.Process()
    for name, field in ("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data"):
        with contextlib.suppress(AttributeError):  # only some systems have these
            limit = process.rlimit(getattr(psutil, name))[0]
            if limit != psutil.RLIM_INFINITY:
                yield limit - getattr(process.memory_info(), field)
