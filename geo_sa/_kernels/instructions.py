"""In a kernel: the instructions that numba lacks, each with its stand-in for Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .arrays import Array
from .compiling import Kernel, jit
from .interpreting import stands_in_for

int64: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""In a kernel: widen an integer, so that a helper is compiled for one type alone."""


@intrinsic
def _atomic_add(_context: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        cell = builder.gep(data, [args[1]])
        return builder.atomic_rmw("add", cell, args[2], "monotonic")

    return numba.int64(counters, numba.int64, numba.int64), generate


@stands_in_for(_atomic_add)
def _add(counters: Array, index: int, amount: int) -> int:
    counters[index] += amount
    return counters[index] - amount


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


@stands_in_for(_prefetch)
def _skip(array: Array, index: int) -> None:
    """A hint changes no result."""


prefetch: Kernel = _prefetch
"""In a kernel: start loading ``array.flat[index]``. Any index is safe."""


@intrinsic
def _bit_length(_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        zeros = builder.ctlz(args[0], cgutils.false_bit)
        return builder.sub(zeros.type(64), zeros)

    return numba.int64(numba.uint64), generate


@stands_in_for(_bit_length)
def _digits(bits: np.uint64) -> int:
    return int(bits).bit_length()


bit_length: Kernel = _bit_length
"""In a kernel: the number of binary digits of a uint64."""


@jit
def interrupted(signal: Array, finished: int) -> bool:
    """Add `finished` units to a job's progress, and tell whether to give up. O(1)."""
    _atomic_add(signal, 1, finished)  # type: ignore[call-arg]
    return _atomic_add(signal, 0, 0) != 0
