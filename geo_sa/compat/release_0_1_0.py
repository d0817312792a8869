"""The pickles of 0.1.0, and the imports that its manual showed.

Those pickles name each class by the private module that it was in, and hold its
attributes as they were. So each old path is made to lead to today's class, and
``__setstate__``, which no later pickle calls, brings the attributes up to date.
"""

from __future__ import annotations

import pkgutil
import sys
from types import ModuleType
from typing import Any

from ..orders import AgglomerationOrder

_MOVED = {
    "inputs.similarity:lost_function": "storage:lost_function",
}
"""For each name that has left its module: where it is now."""


def register(package: str) -> None:
    """Answer the old paths, and open the old states."""
    for old, new in _MOVED.items():
        module, name = f"{package}.{old}".split(":")
        setattr(_module(module), name, pkgutil.resolve_name(f"{package}.{new}"))
    AgglomerationOrder.__setstate__ = _open_order  # type: ignore[attr-defined]


def _module(path: str) -> ModuleType:
    if path not in sys.modules:
        parent, _, name = path.rpartition(".")
        sys.modules[path] = ModuleType(path, "A path of geo_sa 0.1.0.")
        setattr(sys.modules[parent], name, sys.modules[path])
    return sys.modules[path]


def _open_order(order: AgglomerationOrder, state: dict[str, Any]) -> None:
    fields = {name: value for name, value in state.items() if name != "format"}
    vars(order).update(vars(AgglomerationOrder._from_fields(fields)))
