"""The package's warning category, attributed to the caller's line."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep
_GO_BETWEENS = {"functools", "contextlib"}


class GeoSAWarning(UserWarning):
    """Something about the input changes how a result should be read."""


_said: ContextVar[set[str] | None] = ContextVar("said", default=None)
_muted: ContextVar[bool] = ContextVar("muted", default=False)


@contextmanager
def once_each() -> Iterator[None]:
    """Within the block, drop warnings that repeat one but for their figures."""
    token = _said.set(set())
    try:
        yield
    finally:
        _said.reset(token)


@contextmanager
def muted() -> Iterator[None]:
    """Within the block, and on this thread alone, drop the package's warnings."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)


def warn(message: str) -> None:
    """Issue a `GeoSAWarning` that points at the first line outside the package."""
    if _muted.get():
        return
    if (said := _said.get()) is not None:
        kind = re.sub(r"\(.*\)|[\d,.]|s\b", "", message)
        if kind in said:
            return
        said.add(kind)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") in _GO_BETWEENS
    ):
        frame = frame.f_back
        level += 1
    warnings.warn(message, GeoSAWarning, stacklevel=level)
