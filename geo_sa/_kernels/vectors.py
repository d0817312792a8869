"""In a kernel: eight floats as one value, which lives in a register.

numba will not vectorize a loop so short. A vector adds, subtracts and multiplies with
another. In Python it is an array, which ``+=`` changes in place, so only one from
`repeated` may be added to under two names.
"""

from __future__ import annotations

import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from .arrays import Array
from .compiling import Kernel
from .interpreting import stands_in_for

LANES = 8

_IN_LLVM = ir.VectorType(ir.DoubleType(), LANES)


class _Vector(numba.types.Type):
    def __init__(self) -> None:
        super().__init__("geo_sa.vector")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _IN_LLVM)


_VECTOR = _Vector()


def new_lanes(n: int) -> Array:
    """Room for the values of n sites, each on a cache line of its own."""
    room = np.empty((n + 1) * LANES)
    skipped = -room.ctypes.data // room.itemsize % LANES
    return room[skipped : skipped + n * LANES].reshape(n, LANES)


def _joined(builder: Any, values: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(values[0].type, LANES), None)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return builder.fpext(vector, _IN_LLVM)


def _address(
    context: Any, builder: Any, array_type: Any, array: Any, index: Any
) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(data, [index])


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = builder.mul(args[1], args[1].type(LANES))
    first = _address(context, builder, signature.args[0], args[0], index)
    return builder.bitcast(first, _IN_LLVM.as_pointer())


@intrinsic
def _repeated(_context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _joined(builder, [args[0]] * LANES)

    return _VECTOR(numba.float64), generate


@intrinsic
def _gather(_context: Any, array: Any, first: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, array, args[0], args[1])
        steps = [builder.mul(args[2], args[2].type(lane)) for lane in range(LANES)]
        values = [builder.load(builder.gep(address, [step])) for step in steps]
        return _joined(builder, values)

    return _VECTOR(array, numba.int64, numba.int64), generate


@intrinsic
def _load(_context: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row(context, builder, signature, args), align=8)

    return _VECTOR(array, numba.int64), generate


@intrinsic
def _store(_context: Any, array: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _row(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return numba.void(array, numba.int64, _VECTOR), generate


@stands_in_for(_repeated)
def _repeated_in_python(value: float) -> float:
    return value  # which numpy repeats by itself


@stands_in_for(_gather)
def _gather_in_python(array: Array, first: int, stride: int) -> Array:
    return array.flat[first : first + stride * LANES : stride].astype(float)


@stands_in_for(_load)
def _load_in_python(table: Array, row: int) -> Array:
    return table[row].astype(float)


@stands_in_for(_store)
def _store_in_python(table: Array, row: int, vector: Array) -> None:
    table.flat[row * LANES : (row + 1) * LANES] = vector


repeated: Kernel = _repeated
"""``repeated(value)`` has one float in every lane."""

gather: Kernel = _gather
"""``gather(floats, first, stride)`` is ``floats.flat[first::stride][:LANES]``."""

load: Kernel = _load
"""``load(table, row)`` is a row of a contiguous float64 array, LANES wide."""

store: Kernel = _store
"""``store(table, row, vector)`` writes one."""


def _define(instruction: str, *operators: Any) -> None:
    @intrinsic
    def apply(_context: Any, one: Any, other: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return _VECTOR(_VECTOR, _VECTOR), generate

    def choose(one, other):  # type: ignore[no-untyped-def]
        are_vectors = one == other == _VECTOR
        return (lambda one, other: apply(one, other)) if are_vectors else None

    for each in operators:
        overload(each)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
