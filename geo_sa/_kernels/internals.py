"""The parts of numba that it does not promise to keep. Each only saves time here.

Where one is gone, kernels are compiled as numba usually does, at worst with no cache.
"""

from __future__ import annotations

import pkgutil
from typing import Any

import numba


def internal(name: str) -> Any:
    """What a dotted name below ``numba.core`` stands for, or None."""
    try:
        return pkgutil.resolve_name(f"numba.core.{name}")
    except (ImportError, AttributeError):
        return None


Dispatcher: Any = internal("registry.CPUDispatcher") or type(numba.njit(lambda: None))
"""The class of a compiled function."""
