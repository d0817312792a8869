"""What a user must know of the steps: the events left out, and the records that seem lost."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._api.options import counted, few
from .._api.warnings import warn
from .._kernels import Integers
from .coverage import lost_steps
from .partitions import Partitions
from .records import Events
from .steps import IN_PARTIAL_STEP, TOO_COARSE, TimeSurvey, dated
from .strays import Points, stray_sampler, strays
from .summaries import NamedRows

_QUOTED = 3  # times


class LeftOut(NamedTuple):
    """The events that are in no step."""

    coarse: NamedRows
    written: list[Hashable]  # the first of their times, in each partition
    in_partial_steps: int

    @classmethod
    def of(cls, events: Events, steps: Integers) -> LeftOut:
        """Of one partition, from the step of each event."""
        is_coarse = steps == TOO_COARSE
        written = []
        if is_coarse.any():
            times = dated(events)
            first = pd.unique(times.codes[is_coarse])[: _QUOTED + 1]
            written = times.written[first].tolist()
        in_partial_steps = int(np.count_nonzero(steps == IN_PARTIAL_STEP))
        return cls(NamedRows.of(events.labels, is_coarse), written, in_partial_steps)


def report_stray_times(events: Partitions[Events], survey: TimeSurvey) -> None:
    """Warn of the times that lie far from the rest."""
    points = events.map(_in_time)
    sample = points.gather(stray_sampler(survey.sizes))
    if (far := strays(points, sample, np.array(survey.span))).total:
        warn(
            f"Found {counted(far.total, 'event')} long before or after all the others "
            f"({far.labels}), as placeholders for a missing date are.",
            "They add empty steps, beside which all the rest looks hot. Drop them.",
        )


def _in_time(events: Events) -> Points:
    instants = dated(events).instants().astype(np.float64)
    return Points(events.partition, events.labels, instants[:, None])


def report_left_out(left_out: LeftOut, partial_steps: pd.Index) -> None:
    """Events whose time is too coarse, or in a partial step."""
    if (coarse := left_out.coarse).total:
        quoted = few(pd.Index(left_out.written, object).unique(), _QUOTED)
        warn(
            f"Dropped {counted(coarse.total, 'event')} whose time is a range, or is coarser "
            f"than a step: {quoted} (rows {coarse.labels}).",
            "Counted at their starts, they would make false peaks. Give each a date, or "
            "leave them out first to silence this.",
        )
    if len(partial_steps):
        events = counted(left_out.in_partial_steps, "event")
        warn(
            f"Dropped {counted(len(partial_steps), 'step')} that the events cover only in "
            f"part ({few(partial_steps.astype(str))}), with {events}.",
            "Low counts there would look like a trend. To silence this, leave those "
            "events out first.",
        )


def report_lost_steps(counts: Integers, starts: pd.Index) -> None:
    """`counts` are those of whole steps."""
    if len(lost := lost_steps(counts, starts)):
        warn(
            f"Found {counted(len(lost), 'step')} with no events "
            f"({few(starts[lost].astype(str))}), where the steps around have many.",
            "They count as true zeros. If the records were lost, set the counts of those "
            "steps to NaN in the result.",
        )
