"""Checks on the arguments that are not data."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._kernels import Array

NAN_POLICIES = ("warn", "omit", "raise")

_LONGEST_IN_FULL = 1e15  # a float holds no more whole digits

COUNT_EVENTS = "If each row is an event, count them first, with gdf.sa.aggregate()."


def suggestion(word: object, known: Iterable[Any], similarity: float = 0.6) -> str:
    """Offer the nearest known name, or nothing."""
    plain = {str(name).strip().lower(): name for name in known}
    close = difflib.get_close_matches(str(word).strip().lower(), plain, 1, similarity)
    return f" Did you mean {plain[close[0]]!r}?" if close else ""


def choice(name: str, value: Any, allowed: Collection[str], **aliases: str) -> Any:
    """Return the allowed option that `value` spells, in any case."""
    if isinstance(value, str):
        option = aliases.get(value.lower(), value.lower())
        if option in allowed:
            return option
    raise ValueError(
        f"{name} must be one of {', '.join(map(repr, allowed))}; got {value!r}."
        + suggestion(value, allowed)
    )


def whole_number(
    name: str, value: Any, minimum: int = 0, maximum: float = math.inf
) -> int:
    """Return `value` as an int from `minimum` to `maximum`."""
    if not (
        _is_number(value)
        and -math.inf < value < math.inf
        and int(value) == value >= minimum
    ):
        raise ValueError(
            f"{name} must be a whole number, {minimum} or more; got {value!r}."
        )
    if value > maximum:
        raise ValueError(
            f"{name} may be at most {maximum:,}; got {int(value):,}. Check for a slip "
            "of the keyboard: far fewer are enough."
        )
    return int(value)


def positive_number(name: str, value: Any, *, or_zero: bool = False) -> float:
    """Return `value` as a finite float above zero."""
    if _is_number(value) and (0 < value < math.inf or (or_zero and value == 0)):
        return float(value)
    bound = "0 or more" if or_zero else "above 0"
    raise ValueError(f"{name} must be a finite number {bound}; got {value!r}.")


def probability(name: str, value: Any) -> float:
    """Return `value` as a float in (0, 1]."""
    if _is_number(value) and 0 < value <= 1:
        return float(value)
    if hasattr(value, "get_xlim"):
        raise TypeError(
            f"{name} is a number, but got Axes. To draw on them, pass ax=ax."
        )
    raise ValueError(
        f"{name} must be above 0 and at most 1, as 0.05 is; got {value!r}."
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def few(items: Array | pd.Index, limit: int = 5) -> str:
    """List the first few of an array of labels, for a message."""
    shown = ", ".join(map(repr, items[:limit].tolist()))
    return shown + (", ..." if len(items) > limit else "")


def counted(count: int | np.integer[Any], noun: str) -> str:
    """Write '1 row' or '1,200 rows'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def number_text(value: float, digits: int = 6) -> str:
    """Write a number to some digits, in full from 1 up: '1,420,000', never '1.42e+06'."""
    if 10 ** (digits - 1) <= abs(value) < _LONGEST_IN_FULL:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"
