"""The lengths that a step may have: hours, days, weeks, months, quarters or years."""

from __future__ import annotations

from typing import Any

import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset
from pandas.tseries.offsets import BaseOffset

from .._api.options import suggestion

STEPS = {
    "year": offsets.YearBegin(),
    "quarter": offsets.QuarterBegin(startingMonth=1),
    "month": offsets.MonthBegin(),
    "week": offsets.Week(weekday=0),
    "day": offsets.Day(),
    "hour": offsets.Hour(),
}
"""The longest first. A week starts on Monday."""

_MONTHS = {offsets.YearBegin: 12, offsets.QuarterBegin: 3, offsets.MonthBegin: 1}
_PERIOD_ALIASES = {"M": "MS", "Q": "QS", "Y": "YS", "A": "YS", "H": "h", "d": "D"}


def read_step(step: object) -> BaseOffset:
    """A pandas offset that is anchored at the start of its step."""
    if isinstance(step, str) and (name := step.lower().removesuffix("s")) in STEPS:
        return STEPS[name]
    if isinstance(step, str) and (unit := step.lstrip("0123456789")) in _PERIOD_ALIASES:
        step = step.removesuffix(unit) + _PERIOD_ALIASES[unit]
    try:
        offset = to_offset(step)
    except (ValueError, TypeError):
        offset = None
    if isinstance(offset, offsets.MonthEnd):
        offset = offsets.MonthBegin(offset.n)
    elif isinstance(offset, offsets.QuarterEnd):
        offset = offsets.QuarterBegin(
            offset.n, startingMonth=offset.startingMonth % 3 + 1
        )
    elif isinstance(offset, offsets.YearEnd):
        offset = offsets.YearBegin(offset.n, month=offset.month % 12 + 1)
    elif isinstance(offset, offsets.Week) and offset.weekday is not None:
        offset = offsets.Week(offset.n, weekday=(offset.weekday + 1) % 7)
    kinds: Any = (offsets.Tick, *map(type, STEPS.values()))
    if not isinstance(offset, kinds) or offset.n < 1:
        raise ValueError(
            f"step must be one of {', '.join(map(repr, STEPS))}, or a pandas frequency such "
            f"as '2W' or '6h'; got {step!r}." + suggestion(step, STEPS)
        )
    return offset


def length_of(offset: BaseOffset) -> int:
    """In microseconds. Roughly, for those whose length varies."""
    start = offset.rollback(pd.Timestamp("2001-01-01"))
    return max((start + offset - start) // pd.Timedelta(microseconds=1), 1)


def months_in(offset: BaseOffset) -> int:
    """0 for weeks and shorter steps, whose length is fixed."""
    return offset.n * _MONTHS.get(type(offset), 0)
