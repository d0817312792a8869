"""How kernels are compiled.

Kernels are serial and release the GIL: numba's own parallel layer kills forked children,
and aborts under concurrent callers.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numba

from .first_call import LazyKernel
from .internals import Dispatcher, internal

Kernel: TypeAlias = Callable[..., Any]

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "fastmath": False}
_KNOWN_OPTIONS = internal("cpu.CPUTargetOptions")


def jit(function: Kernel) -> Kernel:
    """A kernel with strict IEEE arithmetic, so that exact ties stay exact."""
    return _kernel(function)


def jit_sums(function: Kernel) -> Kernel:
    """A kernel whose sums may be regrouped, which lets them vectorize."""
    return _kernel(function, fastmath={"reassoc", "contract"})


def jit_inline(function: Kernel) -> Kernel:
    """A small helper, compiled into the kernels that call it."""
    return _kernel(function, **_if_known(forceinline=True))


def jit_view(function: Kernel) -> Kernel:
    """A helper pasted into its callers. Only so can one return a slice of an array."""
    return _kernel(function, inline="always")


def _kernel(function: Kernel, **options: Any) -> Kernel:
    # Kernels allocate nothing, so they can spare a reference count for each array.
    shortcuts = _if_known(_nrt=False, no_cfunc_wrapper=True)
    return _Kernel(function, targetoptions=_OPTIONS | shortcuts | options)


def _if_known(**options: Any) -> dict[str, Any]:
    """Options that only save time, less those that this numba has dropped."""
    return {name: options[name] for name in options if hasattr(_KNOWN_OPTIONS, name)}


class _Kernel(LazyKernel):
    """A kernel, which other kernels see as a `_Helper`."""

    @cached_property
    def _numba_type_(self) -> Any:
        options = self.targetoptions | _if_known(no_cpython_wrapper=True)
        self._helper = _Helper(self.py_func, targetoptions=options)
        return numba.typeof(self._helper)


class _Helper(Dispatcher):
    """Quicker to compile: it has no wrapper for Python, and no entry in the cache."""

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # numba would compile it once more for each constant that it is called with.
        general = tuple(map(numba.types.unliteral, args))
        return super().get_call_template(general, keywords)
