"""The package's warning category, attributed to the caller's line."""

from __future__ import annotations

import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_GO_BETWEENS = {"functools", "contextlib"}
_LISTED = 4  # subjects, or differing facts, that one warning spells out


class GeoSAWarning(UserWarning):
    """Something about the input changes how a result should be read.

    Each warning says what happened and to which rows, and then what to do about it. Silence
    them, or make them errors, with Python's own filters.

    Examples
    --------
    >>> import warnings
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties()  # one has no shape
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", geo_sa.GeoSAWarning)
    ...     order = counties.sa.order()
    >>> print(caught[0].message)
    Omitted 1 row with a missing location (2925). Pass nan_policy='omit' to do so quietly.
    """


@dataclass
class _Held:
    """The warnings that one line of the source has given."""

    advice: str
    subjects_by_fact: dict[str, list[str]] = field(
        default_factory=lambda: defaultdict(list)
    )


@dataclass
class _Gathering:
    held: dict[Any, _Held] = field(default_factory=dict)
    subjects: set[str] = field(default_factory=set)


_gathering: ContextVar[_Gathering | None] = ContextVar("gathering", default=None)
_subjects: ContextVar[tuple[str, ...]] = ContextVar("subjects", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)


@contextmanager
def setting(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    """Within the block, the variable has this value."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def suppressed_warnings() -> AbstractContextManager[None]:
    """Within the block, and on this thread alone, drop the package's warnings."""
    return setting(_muted, True)


def warnings_about(*subjects: str) -> AbstractContextManager[None]:
    """Within the block, merged warnings are about these columns, scales or groups."""
    if (gathering := _gathering.get()) is not None:
        gathering.subjects.update(subjects)
    return setting(_subjects, subjects)


@contextmanager
def merged_warnings() -> Iterator[None]:
    """Hold warnings until the block ends, and then give one of each kind.

    A kind is a line of the source. Where its facts differ between the subjects of
    `warnings_about`, the warning says which fact belongs to which.
    """
    if _gathering.get() is not None:
        yield
        return
    gathering = _Gathering()
    with setting(_gathering, gathering):
        yield
    for held in gathering.held.values():
        _issue(_merge(held.subjects_by_fact, gathering.subjects), held.advice)


def _merge(subjects_by_fact: dict[str, list[str]], everyone: set[str]) -> str:
    fact, subjects = next(iter(subjects_by_fact.items()))
    if not subjects or set(subjects) == everyone:
        return fact
    groups = list(subjects_by_fact.items())
    # The fact comes first, since users filter warnings by their opening words.
    parts = [f"{fact.rstrip('.')}, for {_list(who)}." for fact, who in groups[:_LISTED]]
    if rest := [each for _, subjects in groups[_LISTED:] for each in subjects]:
        parts.append(f"There are more, for {_list(rest)}.")
    return " ".join(parts)


def _list(subjects: list[str]) -> str:
    distinct = list(dict.fromkeys(subjects))
    more = f" and {len(distinct) - _LISTED:,} more" if len(distinct) > _LISTED else ""
    return ", ".join(distinct[:_LISTED]) + more


def warn(fact: str, advice: str = "") -> None:
    """Say what happened and to which rows, and then what it means and what to do."""
    if _muted.get():
        return
    if (gathering := _gathering.get()) is None:
        _issue(fact, advice)
        return
    source = sys._getframe(1)
    held = gathering.held.setdefault((source.f_code, source.f_lineno), _Held(advice))
    held.subjects_by_fact[fact].extend(_subjects.get())


def _issue(fact: str, advice: str) -> None:
    """Warn from the first line outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") in _GO_BETWEENS
    ):
        frame = frame.f_back
        level += 1
    warnings.warn(f"{fact} {advice}".strip(), GeoSAWarning, stacklevel=level)
