"""Whether a kernel is compiled, or run as plain Python.

Compiling takes seconds, and a small job is done sooner without. So:

1. A kernel that is in the cache is loaded.
2. Otherwise it is interpreted, until that has cost this process somewhat less than
   compiling would. A call that runs over is given up, and starts again compiled.
3. A call is large if it runs over all by itself, or has large arrays, which are compiled
   for at once. The rest of that job would run over too, so later kernels get little time.

``GEO_SA_ALWAYS_COMPILE=1`` interprets nothing, and ``NUMBA_DISABLE_JIT=1`` everything.
"""

from __future__ import annotations

import contextlib
import math
import os
import time
import timeit
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import Any, Literal

import numba

from .cache import KernelCache, with_helpers
from .internals import Dispatcher
from .interpreting import OutOfTime, arrays_in, interpret
from .notice import compiling, has_compiled

Mode = Literal["cheapest", "compile", "interpret"]

mode: Mode = "cheapest"
if os.environ.get("GEO_SA_ALWAYS_COMPILE", "0") not in ("", "0"):
    mode = "compile"
if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    mode = "interpret"

# Costs are in rounds of the loop that `_seconds_per_round` times. The compiler is mostly
# Python too, so they hold on any machine.
_TO_START_NUMBA = 9e6
_TO_COMPILE_A_KERNEL = 5e6
_TO_COMPILE_A_LINE = 2e5

_SHARE_OF_COMPILING = 0.8
_SHARE_AFTER_A_LARGE_CALL = 0.1
_MOST_VALUES = 500_000  # in the arrays of a call that is not large

_share = _SHARE_OF_COMPILING


@contextlib.contextmanager
def forced(way: Mode) -> Iterator[None]:
    """Run kernels one way, on every thread. One that is already loaded stays so."""
    global mode
    usual, mode = mode, way
    try:
        yield
    finally:
        mode = usual


def always_compiled(kernel: Any) -> Callable[..., Any]:
    """For a call in which the last digit of a regrouped sum can break a tie."""
    return partial(kernel._first_call, may_interpret=False)


class LazyKernel(Dispatcher):
    """numba's callable. What is added here runs only while no compiled form fits a call."""

    def __init__(self, function: Callable[..., Any], targetoptions: dict) -> None:
        super().__init__(function, targetoptions=targetoptions)
        self._cache = KernelCache(function)
        self._in_cache: dict[tuple, bool] = {}
        self._interpreted = 0.0  # seconds

    def __reduce__(self) -> Any:
        return self.py_func.__name__  # pickled by name, as a function is

    def _compile_for_args(self, *args: Any) -> Callable[..., Any]:
        """numba asks here for something to call with these arguments."""
        return self._first_call

    def _first_call(self, *args: Any, may_interpret: bool = True) -> Any:
        global _share
        if mode == "interpret":
            return interpret(self.py_func, args, math.inf)
        signature = tuple(map(numba.typeof, args))
        if signature not in self._in_cache:
            self._in_cache[signature] = self._cache.holds(signature)
        if self._in_cache[signature]:
            return self.compile(signature)(*args)

        if sum(array.size for array in arrays_in(args)) > _MOST_VALUES:
            _share = _SHARE_AFTER_A_LARGE_CALL
            may_interpret = False
        allowed = _share * self._seconds_to_compile - self._interpreted
        if may_interpret and mode == "cheapest" and allowed > 0:
            began = time.thread_time()
            try:
                return interpret(self.py_func, args, allowed)
            except OutOfTime:
                if self._interpreted < allowed:
                    _share = _SHARE_AFTER_A_LARGE_CALL
            except Exception:  # such as a division by zero, which numba allows
                self._interpreted = math.inf
            finally:
                self._interpreted += time.thread_time() - began
        with compiling(self._seconds_to_compile, was_asked=mode == "compile"):
            compiled = self.compile(signature)
        return compiled(*args)

    @property
    def _seconds_to_compile(self) -> float:
        rounds = _TO_COMPILE_A_KERNEL + _TO_COMPILE_A_LINE * self._lines
        rounds += 0 if has_compiled() else _TO_START_NUMBA
        return rounds * _seconds_per_round()

    @cached_property
    def _lines(self) -> int:
        """Those of its helpers too."""
        codes = [function.__code__ for function in with_helpers(self.py_func)]
        return sum(len({line for *_, line in code.co_lines()}) for code in codes)


@cache
def _seconds_per_round() -> float:
    """The pace of Python on this machine: some 40 ns."""
    rounds = 2000
    runs = timeit.repeat(
        "total = total * 0.5 + 1", "total = 0.0", number=rounds, repeat=9
    )
    return min(runs) / rounds
