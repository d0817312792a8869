"""The one reader of times that are written as text, for events, panels and groups.

pandas's parser is not used. It takes the format from the first row, and what it accepts
differs between its releases.
"""

from .calendar import Dates
from .column import (
    AmbiguousTimesError,
    RowOf,
    deciding_texts,
    epoch_advice,
    first_row,
    read_dates,
)

__all__ = [
    "AmbiguousTimesError",
    "Dates",
    "RowOf",
    "deciding_texts",
    "epoch_advice",
    "first_row",
    "read_dates",
]
