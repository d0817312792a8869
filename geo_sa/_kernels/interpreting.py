"""Running a kernel as plain Python, from the source that numba compiles.

The kernel works on copies of its arrays, and what it changed is written back at the end.
So it can be given up at any time.

The copies hold Python's own numbers. These are several times quicker than numpy's, and
nearer to numba's: an int32 or a float32 is widened, and True + True is 2. But they cannot
be divided by zero. A uint64 argument or constant stays numpy's, so random streams wrap.
"""

from __future__ import annotations

import itertools
import math
import threading
import time
import types
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

_LOOPS_PER_LOOK = 256  # at the clock

_loops = itertools.count()
_thread = threading.local()


class OutOfTime(Exception):
    """The kernel was given up, and has changed nothing."""


def interpret(function: Callable[..., Any], args: tuple, seconds: float) -> Any:
    """Call a kernel's function, for at most about so much of this thread's time."""
    _thread.deadline = time.thread_time() + seconds
    with np.errstate(all="ignore"):
        copies = {id(array): _Copy(array) for array in arrays_in(args)}
        answer = _in_python(function)(*_as_seen(args, copies))
        changes = [copy.changes() for copy in copies.values()]
    # Only what changed is written: other threads may be filling the rest.
    for original, changed, values in changes:
        if len(values):
            original[changed] = values
    return _as_seen(answer, {})


def arrays_in(value: object) -> Iterator[np.ndarray]:
    """The arrays among a kernel's arguments, which may be nested in tuples."""
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from arrays_in(each)


def stands_in_for(instruction: Any) -> Callable[[Any], Any]:
    """Mark a function as what one of numba's intrinsics does in Python."""

    def register(function: Any) -> Any:
        _STAND_INS[id(instruction)] = function
        return function

    return register


class _Copy:
    """An array as the kernel sees it."""

    def __init__(self, original: np.ndarray) -> None:
        self._original = original
        self._before = original.copy()
        kind = _records(original.dtype) if original.dtype.names else object
        self.array = self._before.astype(kind)

    def changes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The original, a mask of where the kernel has changed it, and the new values."""
        before = self._before
        after = self.array.astype(before.dtype)
        changed = after != before
        if before.dtype.kind in "fc":
            changed &= ~(np.isnan(after) & np.isnan(before))
        return self._original, changed, after[changed]


@cache
def _records(dtype: np.dtype) -> np.dtype:
    """The same records with their fields as attributes, as numba has them."""

    def attribute(name: str) -> property:
        return property(
            lambda record: record[name].item(),
            lambda record, value: record.__setitem__(name, value),
        )

    fields = {name: attribute(name) for name in dtype.names or ()}
    return np.dtype((type("Record", (np.void,), fields), dtype))


def _as_seen(value: Any, copies: dict[int, _Copy]) -> Any:
    """An argument or an answer, with copies for its arrays and with Python's numbers."""
    if isinstance(value, np.ndarray):
        return copies[id(value)].array
    if isinstance(value, tuple):
        make = getattr(value, "_make", tuple)
        return make(_as_seen(each, copies) for each in value)
    if isinstance(value, np.generic) and not isinstance(value, np.uint64):
        return value.item()
    return value


@cache
def _in_python(function: Any, is_timed: bool = True) -> Any:
    """The same code, among stand-ins for its helpers and for numba's instructions."""
    names = dict(function.__globals__)
    if is_timed:
        names["range"] = _timed_range
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if id(value) in _STAND_INS:
            names[name] = _STAND_INS[id(value)]
        elif hasattr(value, "py_func"):
            is_small = value.targetoptions.get("forceinline", False)
            names[name] = _in_python(value.py_func, not is_small)
    return types.FunctionType(function.__code__, names)


def _timed_range(*bounds: int) -> range:
    if next(_loops) % _LOOPS_PER_LOOK == 0 and time.thread_time() > _thread.deadline:
        raise OutOfTime
    return range(*bounds)


class _Numpy:
    """numpy, as it behaves in a compiled kernel."""

    int32 = uint32 = int64 = uint64 = int
    float64 = float
    radians = math.radians

    # The C library's. numpy's own may differ in the last digit, which breaks ties.
    sin, cos, arcsin, exp, log = math.sin, math.cos, math.asin, math.exp, math.log

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, getattr(np, name))
        return getattr(np, name)


_STAND_INS: dict[int, Any] = {id(np): _Numpy(), id(np.int64): int}
