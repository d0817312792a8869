"""How kernels are compiled, and the instructions that numba lacks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.extending import intrinsic
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Kernel: TypeAlias = Callable[..., Any]

int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""In a kernel: widen an integer, so that all callers share one compiled signature."""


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


@intrinsic
def _atomic_add(_context: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        cell = builder.gep(data, [args[1]])
        return builder.atomic_rmw("add", cell, args[2], "monotonic")

    return numba.int64(counters, numba.int64, numba.int64), generate


@intrinsic
def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # read, keep, data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *flags])
        return context.get_dummy_value()

    return numba.void(array, numba.int64), generate


prefetch: Kernel = _prefetch
"""In a kernel: start loading ``array.flat[index]``. Any index is safe."""


@intrinsic
def _bit_length(_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = builder.ctlz(args[0], cgutils.false_bit)
        return builder.sub(zeros.type(64), zeros)

    return numba.int64(numba.uint64), generate


bit_length: Kernel = _bit_length
"""In a kernel: the number of binary digits of a uint64."""


@jit
def interrupted(signal: Array, finished: int) -> bool:
    """Add `finished` units to a job's progress, and tell whether to give up. O(1)."""
    _atomic_add(signal, 1, finished)  # type: ignore[call-arg]
    return _atomic_add(signal, 0, 0) != 0
