"""Refusing an allocation that cannot fit, before it is tried."""

from __future__ import annotations

import contextlib
import math
import os
import re
from pathlib import Path

BYTES_PER_LINK = 80
"""The peak while weights are built, standardized and used."""

_ALWAYS_FITS = 64e6
_CGROUP_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise MemoryError, with the size and a remedy, unless `size` bytes are free."""
    if size > _ALWAYS_FITS and size > (free := available_memory()):
        raise MemoryError(
            f"{what} would need about {size / 1e9:,.1f} GB, and "
            f"{free / 1e9:,.1f} GB is available. {remedy}"
        )


def require_simulation_memory(sites: int, permutations: int) -> None:
    """Refuse to hold every simulation of a local statistic, if they cannot fit."""
    require_memory(
        3 * 8 * sites * permutations,  # with the copies that scale and place them
        f"{permutations:,} simulations for each of {sites:,} sites",
        "Use p_sim, which needs none of them, or site_simulations(site).",
    )


def available_memory() -> float:
    """The bytes left under the tightest of the machine's and the process's limits."""
    # Each source exists only on some systems. Where none does, assume a laptop.
    unavailable = OSError, ValueError, AttributeError, ImportError
    limits = []
    with contextlib.suppress(*unavailable):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(*unavailable):
        limits.append(1024 * _field("/proc/meminfo", "MemAvailable"))
    for limit, usage, key in _CGROUP_FILES:
        with contextlib.suppress(*unavailable):
            cap = int(Path("/sys/fs/cgroup", limit).read_text())
            limits.append(cap - _field(f"/sys/fs/cgroup/{usage}", key))
    for name, key in (("RLIMIT_AS", "VmSize"), ("RLIMIT_DATA", "VmData")):
        with contextlib.suppress(*unavailable):
            import resource

            cap = resource.getrlimit(getattr(resource, name))[0]
            if cap != resource.RLIM_INFINITY:
                limits.append(cap - 1024 * _field("/proc/self/status", key))
    least = min(limits, default=math.inf)
    return 16e9 if math.isinf(least) else max(least, 0)


def _field(path: str, key: str) -> int:
    match = re.search(rf"^{key}:?\s+(\d+)", Path(path).read_text(), re.MULTILINE)
    if match is None:
        raise ValueError(key)
    return int(match[1])
