"""Times of any kind become the steps 0, 1, 2, ..., which must be even."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._api.options import counted, few
from ..._kernels import Array
from ..values import to_float

FEWEST_STEPS = 4

_UNEVEN = 1.12  # the longest step over the shortest: a month has 28 to 31 days


def read_steps(times: Any) -> tuple[Array, pd.Index]:
    """The step of each time, or −1 if it is missing; and the time of each step."""
    if isinstance(times, pd.DataFrame):
        raise ValueError(
            f"The time must be one column; got {few(times.columns)}. Combine them, as "
            "with pandas.to_datetime(dict(year=gdf.year, month=gdf.month, day=1))."
        )
    codes, distinct = pd.factorize(pd.Series(times), size_hint=1)
    moments = _as_numbers(distinct)
    known = np.flatnonzero(~np.isnan(moments))
    rising, first, ranks = np.unique(
        moments[known], return_index=True, return_inverse=True
    )
    steps = distinct[known[first]].rename(getattr(times, "name", None))
    if len(steps) < FEWEST_STEPS:
        raise ValueError(
            f"A trend needs at least {FEWEST_STEPS} steps of time, and 10 or more are "
            f"better; got {counted(len(steps), 'step')}. For a few maps side by side, use "
            "local_g with star=True and by=."
        )
    _require_even(np.diff(rising), steps)
    numbers = np.full(len(distinct) + 1, -1, np.int32)
    numbers[known] = ranks
    return numbers[codes], steps


def _as_numbers(times: pd.Index) -> Array:
    if isinstance(times, pd.CategoricalIndex):
        plain = pd.Index(times.tolist())
        is_named = times.ordered and plain.inferred_type == "string"
        return times.codes.astype(np.float64) if is_named else _as_numbers(plain)
    if isinstance(times, pd.PeriodIndex):
        return times.asi8.astype(np.float64)
    try:
        return (
            to_float(times.to_numpy(), "time")
            if times.dtype.kind not in "mM"
            else _seconds(times)
        )
    except ValueError:
        pass
    try:
        is_text = times.inferred_type == "string"
        return _seconds(pd.to_datetime(times, format="ISO8601") if is_text else times)
    except (TypeError, ValueError, AttributeError):
        raise ValueError(
            f"Cannot put the times {few(times, 3)} in order. Convert them with "
            "pandas.to_datetime, or to numbers or ordered categories."
        ) from None


def _seconds(times: pd.Index) -> Array:
    return np.array([(time - times[0]).total_seconds() for time in times])


def _require_even(lengths: Array, steps: pd.Index) -> None:
    if lengths.max() <= _UNEVEN * lengths.min():
        return
    if isinstance(steps, pd.DatetimeIndex) and steps.inferred_freq:  # as business days
        return
    long = steps[lengths.argmax() :][:2].astype(str)
    short = steps[lengths.argmin() :][:2].astype(str)
    raise ValueError(
        f"The steps of time are uneven: {long[0]} to {long[1]} is longer than {short[0]} to "
        f"{short[1]}. Add any step that is absent, with missing values, or resample. To "
        "count the steps as equal, pass their ranks as the time."
    )
