"""How kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numba
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Kernel: TypeAlias = Callable[..., Any]

_SHORTCUTS = {"_nrt": False, "no_cfunc_wrapper": True}
"""Private options of numba, which only save time.

Kernels allocate nothing, so they can spare a reference count for each array and call.
"""


def _compile(function: Kernel, **options: Any) -> Kernel:
    # Kernels are serial and release the GIL: numba's own parallel layer kills
    # forked children or aborts under concurrent callers.
    options.update(nogil=True, error_model="numpy")
    extras = {"forceinline": options.pop("forceinline", False), **_SHORTCUTS}
    # numba would object to an option that it has dropped only when first compiling.
    extras = {name: value for name, value in extras.items() if _numba_knows(name)}
    try:
        return _cached(function, options | extras)
    except (KeyError, NameError, TypeError):
        return _cached(function, options)


def _numba_knows(option: str) -> bool:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, option)


def _cached(function: Kernel, options: dict[str, Any]) -> Kernel:
    try:
        kernel = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(**options)(function)
    if hasattr(kernel, "_cache"):
        kernel._cache = _Cache(function)
    return kernel


class _Cache(FunctionCache):
    """numba's cache, which also survives an upgrade of this package.

    An earlier release's index names classes that may have moved since. numba reads those
    names before it sees that the index is stale.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (AttributeError, ImportError):
            self.flush()
            return None


def jit(function: Kernel) -> Kernel:
    """Compile a kernel with strict IEEE arithmetic, so that exact ties stay exact."""
    return _compile(function, fastmath=False)


def jit_sums(function: Kernel) -> Kernel:
    """Compile a kernel whose sums may be regrouped, which lets them vectorize."""
    return _compile(function, fastmath={"reassoc", "contract"})


def jit_inline(function: Kernel) -> Kernel:
    """Compile a small helper into the kernels that call it."""
    return _compile(function, fastmath=False, forceinline=True)


def jit_view(function: Kernel) -> Kernel:
    """Paste a helper into its callers. Only so can one return a slice of an array."""
    return _compile(function, fastmath=False, inline="always")
