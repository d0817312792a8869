"""What a user must know of the steps: the events left out, and the records that seem lost."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._api.options import counted, few
from .._api.warnings import warn
from .._kernels import Array
from ..inputs.values import labels_of
from .coverage import lost_steps
from .steps import IN_PARTIAL_STEP, TOO_COARSE, Steps
from .study_area import strays
from .times import Times


def report_stray_times(times: Times, rows: Array, index: pd.Index) -> None:
    """`rows` are the positions of the counted events."""
    instants = times.dates.local.asi8[times.codes[rows], None].astype(np.float64)
    if len(far := rows[strays(instants)]):
        warn(
            f"Found {counted(len(far), 'event')} long before or after all the others "
            f"({labels_of(index, far)}), as placeholders for a missing date are.",
            "They add empty steps, beside which all the rest looks hot. Drop them.",
        )


def report_left_out(steps: Steps, times: Times, rows: Array, index: pd.Index) -> None:
    """Events whose time is too coarse, or in a partial step."""
    if len(coarse := rows[steps.of_event == TOO_COARSE]):
        quoted = few(times.written[pd.unique(times.codes[coarse])], 3)
        warn(
            f"Dropped {counted(len(coarse), 'event')} whose time is a range, or is coarser "
            f"than a step: {quoted} (rows {labels_of(index, coarse)}).",
            "Counted at their starts, they would make false peaks. Give each a date, or "
            "leave them out first to silence this.",
        )
    if len(steps.dropped):
        events = np.count_nonzero(steps.of_event == IN_PARTIAL_STEP)
        warn(
            f"Dropped {counted(len(steps.dropped), 'step')} that the events cover only in "
            f"part ({few(steps.dropped.astype(str))}), with {counted(events, 'event')}.",
            "Low counts there would look like a trend. To silence this, leave those "
            "events out first.",
        )


def report_lost_steps(counts: Array, starts: pd.Index) -> None:
    """`counts` are those of whole steps."""
    if len(lost := lost_steps(counts, starts)):
        warn(
            f"Found {counted(len(lost), 'step')} with no events "
            f"({few(starts[lost].astype(str))}), where the steps around have many.",
            "They count as true zeros. If the records were lost, set the counts of those "
            "steps to NaN in the result.",
        )
