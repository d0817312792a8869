"""The times of events become steps."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._kernels import Array
from ..inputs.dates.calendar import DAY
from ..inputs.panel.times import UNEVEN
from .coverage import covered_steps
from .frequencies import STEPS, length_of, months_in
from .timeline import Timeline
from .times import Times

_ENOUGH_STEPS = 10
_MOST_STEPS = 1_000_000
_COMPOSITES = range(8 * DAY, 25 * DAY)  # of which months would hold unequal numbers
_USUAL_UNIT = pd.date_range("2000", periods=1).unit  # which differs with pandas

IN_PARTIAL_STEP = -1
TOO_COARSE = -2


class Steps(NamedTuple):
    """Steps of time, and the events in them."""

    starts: pd.Index
    of_event: Array  # or why it is in none: IN_PARTIAL_STEP or TOO_COARSE
    dropped: pd.Index  # the starts of the partial steps


def into_steps(times: Times, counted: Array, offset: Any) -> Steps:
    """Put the `counted` events in steps: by default, the longest that give enough."""
    codes = times.codes[counted]
    written, is_odd, lengths = _as_written(times, codes)
    is_kept = ~is_odd & (lengths <= UNEVEN * max(written, DAY))
    instants = times.dates.local.asi8[codes]
    line = Timeline(instants[is_kept], written)
    if offset is None:
        offset = _default_step(line)
    else:
        _require_fine_enough(line, offset)
    step = line.spacing if offset is None else length_of(offset)
    fits = ~is_odd & (lengths <= UNEVEN * max(step, written))
    clock = times.dates.absolute if step < DAY else times.dates.local
    if clock.tz is not None or (fits != is_kept).any():
        instants = clock.asi8[codes]
        line = Timeline(instants[fits], written)

    edges = line.own_edges() if offset is None else _edges(line, offset, clock.tz)
    is_covered = covered_steps(line, edges)
    if not is_covered.any():
        raise ValueError(
            "The events do not span one whole step. Pass a shorter step, or leave time out."
        )
    ranks = np.where(is_covered, np.cumsum(is_covered) - 1, IN_PARTIAL_STEP)
    of_event = ranks.take(np.searchsorted(edges, instants, "right") - 1, mode="clip")
    of_event[~fits] = TOO_COARSE
    starts = _labels(edges[:-1], clock.tz, times.zone)
    return Steps(starts[is_covered], of_event, starts[~is_covered])


def _as_written(times: Times, codes: Array) -> tuple[int, Array, Array]:
    """The length that most events' times name, the odd ranges among them, and each length."""
    dates = times.dates
    if not (dates.lengths.any() or dates.is_range.any()):
        return 0, np.zeros(len(codes), bool), np.zeros(len(codes), np.int8)
    events = np.bincount(codes, minlength=len(dates.lengths))
    is_odd = dates.is_range & (2 * events[dates.is_range].sum() <= len(codes))
    events[is_odd] = 0
    rising = np.argsort(dates.lengths)
    middle = np.searchsorted(np.cumsum(events[rising]), events.sum() / 2)
    return int(dates.lengths[rising[middle]]), is_odd[codes], dates.lengths[codes]


def _default_step(line: Timeline) -> Any:
    """None if the times are better steps than any of the calendar's."""
    if line.spacing in _COMPOSITES and line.is_regular:
        return None
    allowed = [x for x in STEPS.values() if UNEVEN * length_of(x) >= line.spacing]
    for offset in allowed:
        if covered_steps(line, _edges(line, offset)).sum() >= _ENOUGH_STEPS:
            return offset
    finest = allowed[-1] if allowed else STEPS["year"]
    is_alike = 1 / UNEVEN <= length_of(finest) / max(line.spacing, 1) <= UNEVEN
    is_long = line.spacing > length_of(STEPS["hour"])
    return None if is_long and not is_alike and line.is_regular else finest


def _require_fine_enough(line: Timeline, offset: Any) -> None:
    slack = UNEVEN if months_in(offset) else 1
    if slack * length_of(offset) >= line.resolution:
        return
    for unit, each in STEPS.items():
        if 1 / UNEVEN <= length_of(each) / line.resolution <= UNEVEN:
            raise ValueError(
                f"The times are given only to the {unit}, so shorter steps would mostly "
                f"be empty. Pass step={unit!r}, or a longer one."
            )
    raise ValueError(
        f"Each time covers {line.resolution / DAY:,.4g} days, so shorter steps would "
        "mostly be empty. Leave out step, or pass a longer one."
    )


def _edges(line: Timeline, offset: Any, zone: Any = None) -> Array:
    """The edges of the steps that hold the times, which are in UTC if there is a `zone`."""
    first, last = line.rising[[0, -1]]
    on_wall = _labels(np.array([first, last]), zone).tz_localize(None).as_unit("us")
    step = length_of(offset)
    if (last - first) / step > _MOST_STEPS:
        raise ValueError(
            f"The times run from {on_wall[0]} to {on_wall[1]}, which is over "
            f"{_MOST_STEPS:,} steps. Pass a longer step, or drop the events with a wrong time."
        )
    if step < DAY:
        return np.arange(first - on_wall.asi8[0] % DAY % step, last + step + 1, step)
    # pandas's date_range is slow for months, and stops at the year 9999.
    start = offset.rollback(on_wall[0].normalize()).to_datetime64()
    numbers = np.arange(int(UNEVEN * (last - first) / step) + 3)
    if months := months_in(offset):
        starts = start.astype("datetime64[M]") + numbers * np.timedelta64(months, "M")
    else:
        starts = start + numbers * np.timedelta64(step, "us")
    edges = starts.astype("datetime64[us]").view(np.int64)
    return edges[: np.searchsorted(edges, last, "right") + 1]


def _labels(instants: Array, of_clock: Any, of_events: Any = None) -> pd.DatetimeIndex:
    """Instants are in UTC if their clock has a zone, and otherwise as the wall read."""
    labels = pd.DatetimeIndex(instants.view("datetime64[us]"))
    with suppress(pd.errors.OutOfBoundsDatetime):
        labels = labels.as_unit(_USUAL_UNIT)
    if of_clock is not None:
        return labels.tz_localize("UTC").tz_convert(of_clock)
    if of_events is None:
        return labels
    earlier = np.ones(len(labels), bool)
    return labels.tz_localize(of_events, earlier, "shift_forward")
