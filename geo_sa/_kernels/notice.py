"""Telling a user who waits that kernels are being compiled."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator

NOTICE = (
    "geo_sa is compiling its fast code for this job, which takes some seconds, once for "
    "each install. `python -m geo_sa --compile` does it all ahead of time."
)

NOTICE_DELAY = 2.0
"""Seconds of compiling, past and expected, that are worth the notice."""

_lock = threading.Lock()
_under_way = 0
_seconds = 0.0
_last_ended = 0.0
_noticed = False


@contextlib.contextmanager
def compiling(expected_seconds: float, *, was_asked: bool = False) -> Iterator[None]:
    """Wrap the compiling of a kernel. A process shows the notice once, unless it asked."""
    global _under_way, _seconds, _last_ended, _noticed
    with _lock:
        _under_way += 1
        if not _noticed and _seconds + expected_seconds >= NOTICE_DELAY:
            _noticed = True
            if is_watched() and not (is_silenced() or was_asked):
                print(NOTICE, file=sys.stderr, flush=True)
    began = time.thread_time()
    try:
        yield
    finally:
        with _lock:
            _under_way -= 1
            _seconds += time.thread_time() - began
            _last_ended = time.monotonic()


def has_compiled() -> bool:
    """Whether this process has."""
    return _last_ended > 0


def seconds_of_work_since(began: float) -> float:
    """The time since a reading of `time.monotonic`, or since compiling last ended."""
    return 0.0 if _under_way else time.monotonic() - max(began, _last_ended)


def is_watched() -> bool:
    """Whether this is a notebook or a terminal, and not a log."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def is_silenced() -> bool:
    """Whether the user has turned progress bars off, and with them the notice."""
    return bool(os.environ.get("TQDM_DISABLE"))
