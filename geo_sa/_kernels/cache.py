"""Where compiled kernels are kept: numba's cache, with three of its gaps closed.

- numba misses a change to a helper in another file, as an upgrade makes. Here the name
  of an entry holds a digest of all the source that the kernel uses.
- numba lists a kernel's signatures in one index, which two processes can mix up. Here
  each signature has its own.
- numba skips a folder that it cannot write to. Here a full cache is read all the same,
  as in an image that was built by another user.
"""

from __future__ import annotations

import contextlib
import hashlib
import sys
import types
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.registry import cpu_target


class KernelCache(NullCache):
    """The compiled forms of one kernel. It touches no file until it is asked for one."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def holds(self, signature: tuple) -> bool:
        """Whether there is an entry, without the cost of starting numba."""
        return any(
            any(Path(folder.cache_path).glob(f"*{self._digest(signature)}*.nbc"))
            for folder in self._folders(signature)
        )

    def load_overload(self, signature: tuple, context: Any) -> Any:
        for folder in self._folders(signature):
            with contextlib.suppress(OSError):
                if found := folder.load_overload(signature, context):
                    return found
        return None

    def save_overload(self, signature: tuple, compiled: Any) -> None:
        for folder in self._folders(signature):
            with contextlib.suppress(OSError):  # it is read-only, or full
                return folder.save_overload(signature, compiled)

    def _folders(self, signature: tuple) -> Iterator[Any]:
        """numba's first choice of folder, and then the first that can be written."""
        entry = types.FunctionType(self._function.__code__, {})
        entry.__qualname__ = f"{entry.__name__}-{self._digest(signature)}"
        for kind in _FirstChoice, FunctionCache:
            try:
                folder = kind(entry)
            except RuntimeError:  # there is none
                continue
            yield folder

    def _digest(self, signature: tuple) -> str:
        processor = cpu_target.target_context.codegen().magic_tuple()
        versions = sys.version_info[:2], numba.__version__
        facts = _sources(self._function), signature, processor, versions
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


class _AnyFolder(CompileResultCacheImpl):
    _locator_classes: Any = [  # noqa: RUF012
        type(locator.__name__, (locator,), {"ensure_cache_path": lambda self: None})
        for locator in CompileResultCacheImpl._locator_classes
    ]


class _FirstChoice(FunctionCache):
    _impl_class = _AnyFolder

    def save_overload(self, signature: tuple, compiled: Any) -> None:
        Path(self.cache_path).mkdir(parents=True, exist_ok=True)
        super().save_overload(signature, compiled)


def with_helpers(function: Any) -> list[Any]:
    """A kernel's function, and those of all the kernels below it."""
    functions = [function]
    for caller in functions:
        for value in _globals_of(caller):
            if hasattr(value, "py_func") and value.py_func not in functions:
                functions.append(value.py_func)
    return functions


def _globals_of(function: Any) -> list[Any]:
    return [function.__globals__.get(name) for name in function.__code__.co_names]


@cache
def _sources(function: Any) -> list[str]:
    """All that a kernel is made from: its files, its constants, and how it is compiled."""
    functions = with_helpers(function)
    files = [each.__code__.co_filename for each in functions]
    files += [str(Path(__file__).with_name(name)) for name in _UNDER_EVERY_KERNEL]
    values = [value for each in functions for value in _globals_of(each)]
    constants = [value for value in values if isinstance(value, _CONSTANT)]
    return [*map(_file_digest, files), *map(repr, constants)]


_UNDER_EVERY_KERNEL = "compiling.py", "instructions.py", "vectors.py"
_CONSTANT = int | float | tuple | np.generic | np.ndarray


@cache
def _file_digest(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:  # a frozen program, which numba tells apart by itself
        return ""
