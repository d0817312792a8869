"""Times of any kind become the steps 0, 1, 2, ..., which must be even."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._api.aliases import ValuesLike
from ..._api.options import counted, few
from ..._kernels import Array, Integers
from ..dates import epoch_advice, first_row
from .times import UNEVEN, as_dates, as_numbers, read_times

FEWEST_STEPS = 4

_LONGEST_LAST = 1.5  # in steps: a longer last composite of a month or year hides a gap


def read_steps(
    times: ValuesLike, fewest: int = FEWEST_STEPS
) -> tuple[Integers, pd.Index]:
    """The step of each time, or −1 if it is missing; and the time of each step."""
    if isinstance(times, pd.DataFrame):
        raise ValueError(
            f"The time must be one column; got {few(times.columns)}. Combine them, as "
            "with pandas.to_datetime(dict(year=gdf.year, month=gdf.month, day=1))."
        )
    column = pd.Series(times)
    codes, distinct = pd.factorize(column, size_hint=1)
    moments = read_times(distinct, first_row(codes, column.index))
    known = np.flatnonzero(moments.notna())
    _, first, ranks = np.unique(
        as_numbers(moments[known]), return_index=True, return_inverse=True
    )
    steps = distinct[known[first]].set_names([getattr(times, "name", None)])
    if len(steps) < fewest:
        raise ValueError(
            f"This needs at least {fewest} steps of time, and 10 or more are "
            f"better; got {counted(len(steps), 'step')}. For a few maps side by side, use "
            "gdf.sa.local_g(column, star=True, by=time).plot()."
        )
    _require_even(moments[known[first]], steps)
    numbers = np.full(len(distinct) + 1, -1, np.int32)
    numbers[known] = ranks
    return numbers[codes], steps


def _require_even(rising: pd.Index, steps: pd.Index) -> None:
    if _is_even(rising):
        return
    if (dates := as_dates(rising)) is not None and dates.is_monotonic_increasing:
        if _is_even(dates):
            return
        rising = dates
    lengths = np.diff(as_numbers(rising))
    long = steps[lengths.argmax() :][:2].astype(str)
    short = steps[lengths.argmin() :][:2].astype(str)
    advice = "" if isinstance(rising, pd.DatetimeIndex) else epoch_advice(rising)
    raise ValueError(
        f"The steps of time are uneven: {long[0]} to {long[1]} is longer than {short[0]} to "
        f"{short[1]}. Add any step that is absent, with missing values, or resample. To "
        "count the steps as equal, pass their numbers 1, 2, 3, ... as the time: "
        "rank(method='dense') gives them for dates and numbers, but not for text."
        + (advice and f" {advice}")
    )


def _is_even(rising: pd.Index) -> bool:
    lengths = np.diff(as_numbers(rising))
    if lengths.max() <= UNEVEN * lengths.min():
        return True
    if not isinstance(rising, pd.DatetimeIndex):
        return False
    if pd.DatetimeIndex(rising, freq="infer").freq is not None:  # as business days
        return True
    days = rising.tz_localize(None).to_numpy().astype("datetime64[D]")
    # A composite may be dated by its last day, which is the eve of the next one's first.
    readings = days, days + np.timedelta64(1, "D")
    return any(_are_composites(firsts, unit) for firsts in readings for unit in "MY")


def _are_composites(days: Array, unit: str) -> bool:
    """Whether equal steps start anew in each month (dekads) or year (16-day composites)."""
    periods = days.astype(f"datetime64[{unit}]")
    offsets = (days - periods).astype(int)
    lengths = np.diff(days).astype(int)
    is_last = periods[1:] != periods[:-1]
    usual = np.unique(lengths[~is_last])
    if len(usual) != 1 or usual[0] == 0:
        return False
    starts_anew = offsets[1:][is_last] == offsets[0] % usual[0]
    return bool((starts_anew & (lengths[is_last] < _LONGEST_LAST * usual[0])).all())
