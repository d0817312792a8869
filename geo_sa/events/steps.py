"""The times of events become steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import tzinfo
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from pandas.tseries.offsets import BaseOffset

from .._kernels import Array, Integers, Mask
from ..inputs.dates.calendar import DAY
from ..inputs.panel.times import UNEVEN
from .coverage import covered_steps
from .frequencies import STEPS, length_of, months_in
from .partitions import Partitions
from .records import Events
from .summaries import Extremes
from .timeline import Timeline
from .times import Bins, Times

_ENOUGH_STEPS = 10
_MOST_STEPS = 1_000_000
_COMPOSITES = range(8 * DAY, 25 * DAY)  # of which months would hold unequal numbers
_USUAL_UNIT = pd.date_range("2000", periods=1).unit  # which differs with pandas

IN_PARTIAL_STEP = -1
TOO_COARSE = -2


class Steps(NamedTuple):
    """Steps of time, and how to find those of some events."""

    starts: pd.Index
    step_of: Callable[[Events], Array]  # or why in none: IN_PARTIAL_STEP or TOO_COARSE
    dropped: pd.Index  # the starts of the partial steps


class _Scale(NamedTuple):
    """What the times of every partition have in common."""

    bins: pd.Index | None = None  # if they are steps already
    clock_zone: tzinfo | None = None  # that of real time, if the times have offsets
    label_zone: tzinfo | None = None

    def merged(self, later: _Scale) -> _Scale:
        return self


class TimeSurvey(NamedTuple):
    """The times of the events in the study area."""

    sizes: list[int]  # of the partitions
    scale: _Scale
    forms: Counter[
        tuple[int, bool]
    ]  # events, by their time's length and if it is a range
    span: Extremes  # on the local clock

    @classmethod
    def of(cls, events: Events) -> TimeSurvey:
        """Survey one partition."""
        if isinstance(events.times, Bins):
            scale = _Scale(events.times.labels)
            return cls([len(events)], scale, Counter(), Extremes.of([]))
        times = dated(events)
        scale = _Scale(None, times.dates.absolute.tz, times.zone)
        span = Extremes.of([times.instants().astype(np.float64)])
        return cls([len(events)], scale, _forms(times), span)


def dated(events: Events) -> Times:
    """The times of events that are known to have dates."""
    return cast(Times, events.times)


def _forms(times: Times) -> Counter[tuple[int, bool]]:
    if times.are_instants:
        return Counter({(0, False): len(times.codes)})
    events = pd.Series(np.bincount(times.codes, minlength=len(times.dates.lengths)))
    by_form = events.groupby([times.dates.lengths, times.dates.is_range]).sum()
    return Counter(by_form[by_form > 0].to_dict())


class _Clock(NamedTuple):
    """Which times can be put in steps, and whether those go by real time."""

    longest: int
    takes_ranges: bool
    is_absolute: bool

    def fits(self, times: Times) -> Mask:
        if times.are_instants:
            return np.ones(len(times.codes), bool)
        fits = times.dates.lengths <= self.longest
        return (fits if self.takes_ranges else fits & ~times.dates.is_range)[
            times.codes
        ]

    def instants(self, events: Events) -> Integers:
        """Of the times that fit."""
        times = dated(events)
        return times.instants(self.is_absolute)[self.fits(times)]


def bins_as_steps(bins: pd.Index) -> Steps:
    """For times that are steps already."""
    return Steps(bins, lambda events: cast(Bins, events.times).codes, bins[:0])


def into_steps(
    events: Partitions[Events], survey: TimeSurvey, offset: BaseOffset | None
) -> Steps:
    """Plan the steps: by default, the longest that give enough."""
    lengths, takes_ranges = _lengths(survey.forms)
    written = _median(lengths)

    def clock_for(step: int, *, is_absolute: bool) -> _Clock:
        longest = max(x for x in lengths if x <= UNEVEN * max(step, written))
        return _Clock(longest, takes_ranges, is_absolute)

    by_day = clock_for(DAY, is_absolute=False)
    line = Timeline(events.map(by_day.instants), written)
    if offset is None:
        offset = _default_step(line)
    else:
        _require_fine_enough(line, offset)
    step = line.spacing if offset is None else length_of(offset)
    zone = survey.scale.clock_zone if step < DAY else None
    clock = clock_for(step, is_absolute=zone is not None)
    if clock != by_day:
        line = Timeline(events.map(clock.instants), written)

    edges = line.own_edges() if offset is None else _edges(line, offset, zone)
    is_covered = covered_steps(line, edges)
    if not is_covered.any():
        raise ValueError(
            "The events do not span one whole step. Pass a shorter step, or leave time out."
        )
    ranks = np.where(is_covered, np.cumsum(is_covered) - 1, IN_PARTIAL_STEP)
    starts = _labels(edges[:-1], zone, survey.scale.label_zone)
    step_of = partial(_step_of, clock, edges, ranks)
    return Steps(starts[is_covered], step_of, starts[~is_covered])


def _step_of(
    clock: _Clock, edges: Integers, ranks: Integers, events: Events
) -> Integers:
    times = dated(events)
    after = np.searchsorted(edges, times.instants(clock.is_absolute), "right")
    steps = ranks.take(after - 1, mode="clip")
    steps[~clock.fits(times)] = TOO_COARSE
    return steps


def _lengths(forms: Counter[tuple[int, bool]]) -> tuple[Counter[int], bool]:
    """The events by the length of their time; and if ranges count, as they do when most are."""
    ranges = sum(events for (_, is_range), events in forms.items() if is_range)
    takes_ranges = 2 * ranges > forms.total()
    lengths: Counter[int] = Counter()
    for (length, is_range), events in forms.items():
        if takes_ranges or not is_range:
            lengths[length] += events
    return lengths, takes_ranges


def _median(lengths: Counter[int]) -> int:
    rising = sorted(lengths)
    up_to = np.cumsum([lengths[each] for each in rising])
    return int(rising[np.searchsorted(up_to, lengths.total() / 2)])


def _default_step(line: Timeline) -> BaseOffset | None:
    """None if the times are better steps than any of the calendar's."""
    if line.spacing in _COMPOSITES and line.is_regular:
        return None
    allowed = [x for x in STEPS.values() if UNEVEN * length_of(x) >= line.spacing]
    for offset in allowed:
        if _are_enough(line, _edges(line, offset)):
            return offset
    finest = allowed[-1] if allowed else STEPS["year"]
    is_alike = 1 / UNEVEN <= length_of(finest) / max(line.spacing, 1) <= UNEVEN
    is_long = line.spacing > length_of(STEPS["hour"])
    return None if is_long and not is_alike and line.is_regular else finest


def _are_enough(line: Timeline, edges: Integers) -> bool:
    """Only the first and the last step can be partial, and to judge them takes a pass."""
    steps = len(edges) - 1
    if steps - 2 < _ENOUGH_STEPS <= steps:
        steps = covered_steps(line, edges).sum()
    return steps >= _ENOUGH_STEPS


def _require_fine_enough(line: Timeline, offset: BaseOffset) -> None:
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


def _edges(line: Timeline, offset: BaseOffset, zone: tzinfo | None = None) -> Integers:
    """The edges of the steps that hold the times, which are in UTC if there is a `zone`."""
    first, last = line.first, line.last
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


def _labels(
    instants: Integers, of_clock: tzinfo | None, of_events: tzinfo | None = None
) -> pd.DatetimeIndex:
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
