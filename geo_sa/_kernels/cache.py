"""Where compiled kernels are kept: numba's cache, with four of its gaps closed.

- numba misses a change to a helper in another file, as an upgrade makes. Here the name
  of an entry holds a digest of all the source that the kernel uses.
- numba lists a kernel's signatures in one index, which two processes can mix up. Here
  each signature has its own.
- numba skips a folder that it cannot write to. Here a full cache is read all the same,
  as in an image that was built by another user.
- numba trusts its files, and a damaged one stops every later process. Here an entry has
  a checksum, and one that fails it is compiled again.
"""

from __future__ import annotations

import contextlib
import hashlib
import sys
import types
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
import numpy as np

from .internals import internal

_NoCache: Any = internal("caching.NullCache") or object


class KernelCache(_NoCache):
    """The compiled forms of one kernel. It touches no file until it is asked for one.

    No failure here is an error, whatever its cause, since the kernel can be compiled.
    """

    def __init__(self, function: Any) -> None:
        self._function = function

    def holds(self, signature: tuple) -> bool:
        """Whether there is an entry, without the cost of starting numba."""
        return any(entry.files("nbc") for entry in self._entries(signature))

    def load_overload(self, signature: tuple, context: Any) -> Any:
        for entry in self._entries(signature):
            with contextlib.suppress(Exception):
                if found := entry.load(signature, context):
                    return found
        return None

    def save_overload(self, signature: tuple, compiled: Any) -> None:
        for entry in self._entries(signature):
            with contextlib.suppress(Exception):  # as when it is read-only, or full
                return entry.save(signature, compiled)

    def _entries(self, signature: tuple) -> Iterator[_Entry]:
        for kind in _kinds_of_cache():
            try:
                digest = self._digest(signature)
                stand_in = types.FunctionType(self._function.__code__, {})
                stand_in.__qualname__ = f"{stand_in.__name__}-{digest}"
                store = kind(stand_in)
                entry = _Entry(store, Path(store.cache_path), digest)
            except Exception:  # as when there is no such folder
                continue
            yield entry

    def _digest(self, signature: tuple) -> str:
        versions = sys.version_info[:2], numba.__version__
        facts = _sources(self._function), signature, _processor(), versions
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


class _Entry(NamedTuple):
    """One compiled form in one folder: numba's index and code, and their checksum."""

    store: Any  # numba's cache
    folder: Path
    digest: str

    def files(self, suffix: str = "nb[ic]") -> list[Path]:
        return sorted(self.folder.glob(f"*{self.digest}*.{suffix}"))

    def load(self, signature: tuple, context: Any) -> Any:
        if self._checksum_file.read_bytes() != self._checksum():
            return None
        return self.store.load_overload(signature, context)

    def save(self, signature: tuple, compiled: Any) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for index in self.files("nbi"):  # numba would read it first
            index.unlink(missing_ok=True)
        self.store.save_overload(signature, compiled)
        self._checksum_file.write_bytes(self._checksum())

    @property
    def _checksum_file(self) -> Path:
        return self.folder / f"{self.digest}.sha256"

    def _checksum(self) -> bytes:
        contents = b"".join(file.read_bytes() for file in self.files())
        return hashlib.sha256(contents).hexdigest().encode()


@cache
def _kinds_of_cache() -> list[Any]:
    """That in numba's first choice of folder, and that in the first that can be written."""
    usual = internal("caching.FunctionCache")
    try:
        return [_in_any_folder(usual), usual]
    except (AttributeError, TypeError):
        return [usual] if usual else []


def _in_any_folder(usual: Any) -> Any:
    """numba's cache, without its trial of whether a folder can be written."""
    locators = [
        type(locator.__name__, (locator,), {"ensure_cache_path": lambda self: None})
        for locator in usual._impl_class._locator_classes
    ]
    finder = type("AnyFolder", (usual._impl_class,), {"_locator_classes": locators})
    return type("FirstChoice", (usual,), {"_impl_class": finder})


@cache
def _processor() -> tuple[Any, ...]:
    """What the code is compiled for: this processor, unless numba is told of another."""
    features = ""
    with contextlib.suppress(RuntimeError):  # LLVM cannot list them on every system
        features = llvm.get_host_cpu_features().flatten()
    names = "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX"
    settings = [getattr(numba.config, name, None) for name in names]
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, *settings


def with_helpers(function: Any) -> list[types.FunctionType]:
    """A kernel's function, and those of all the kernels below it."""
    functions = [function]
    for caller in functions:
        for value in _globals_of(caller):
            if hasattr(value, "py_func") and value.py_func not in functions:
                functions.append(value.py_func)
    return functions


def _globals_of(function: types.FunctionType) -> list[Any]:
    return [function.__globals__.get(name) for name in function.__code__.co_names]


@cache
def _sources(function: types.FunctionType) -> list[str]:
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
