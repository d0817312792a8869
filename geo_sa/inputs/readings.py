"""The ways in which a caller's rows could answer to some ids."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from .._kernels import Integers
from .ids import RowIds, as_numbers, counts_up, find, first_number, plainest


class Reading(NamedTuple):
    """One way to give each row an id."""

    source: Literal["index", "column", "position", "row numbers"]
    positions: Integers  # of each row's id
    column: Hashable = None
    likely: bool = True  # if not, it is taken only when the shapes speak for it
    doubtful: bool = False  # whether it may fit by accident, even with no rival

    def __str__(self) -> str:
        if self.source == "column":
            return repr(self.column)
        return "the index" if self.source == "index" else self.source

    @property
    def unmoved(self) -> bool:
        """Whether each row's id is at the row's own position."""
        return bool((self.positions == np.arange(len(self.positions))).all())


def list_readings(
    index: pd.Index, other: RowIds, keys: Mapping[Hashable, pd.Index]
) -> list[Reading]:
    """All that fit, starting with the one to take if there is no evidence."""
    assert other.ids is not None
    ids = plainest(other.ids)
    first = first_number(ids)
    size = len(index)
    is_part = size < other.size
    is_default = counts_up(index)
    was_reset = is_part and is_default and first is not None

    by_index = []
    positions = np.arange(size) if index.equals(other.ids) else find(index, ids)
    if positions is not None and not was_reset:
        # A default index that has lost its row 0 fits ids from 1, but is off by one.
        may_be_default = other.foreign and is_part and first == 1 and index.name is None
        by_index = [Reading("index", positions, doubtful=may_be_default)]

    by_column = []
    for name, labels in keys.items():
        if (positions := find(labels, ids)) is not None:
            # Ranks, and numbers given after a filter, fit the first of any row numbers.
            may_be_ranks = is_part and None not in (first, first_number(labels))
            likely = not (was_reset and first == 0)
            by_column.append(Reading("column", positions, name, likely, may_be_ranks))
    by_column.sort(key=lambda reading: not reading.unmoved)

    is_labeled = bool(by_index or by_column)
    by_position = []
    if size == other.size and (first is not None or not is_labeled):
        # Two permutations of the same numbers are both labels.
        may_be_positions = not other.certain and (is_default or counts_up(ids))
        likely = not by_index or (first == 0 and may_be_positions)
        doubtful = first != 0 and not is_labeled
        by_position = [Reading("position", np.arange(size), None, likely, doubtful)]

    # A default index says nothing, so a column of the ids is the better guide.
    readings = by_column + by_index if is_default else by_index + by_column
    if by_position and by_position[0].likely and counts_up(ids):
        readings = by_position + readings
    else:
        readings = readings + by_position
    if first is not None or not is_labeled:
        numberings = [] if is_part and is_default else [index]
        numberings += [] if is_part or is_default else [pd.RangeIndex(size)]
        numberings += (
            list(keys.values()) if is_part else []
        )  # as reset_index keeps them
        readings += _by_row_numbers(numberings, ids, first)
    return readings


def _by_row_numbers(
    numberings: list[pd.Index], ids: pd.Index, first: int | None
) -> list[Reading]:
    """Numbers from 0 may count the ids as they are listed, or from the least."""
    counted = [pd.RangeIndex(len(ids))]
    if first is not None:
        counted.append(as_numbers(ids) - first)
    found = (
        find(numbers, each)
        for numbers in numberings
        for each in counted
        if numbers.dtype.kind in "iu"
    )
    return [
        Reading("row numbers", positions, likely=False)
        for positions in found
        if positions is not None
    ]


def distinct(readings: list[Reading]) -> list[Reading]:
    """Keep the first of those that agree. It is as trusted as the best of them."""
    kept: list[Reading] = []
    for reading in readings:
        for number, earlier in enumerate(kept):
            if np.array_equal(reading.positions, earlier.positions):
                if reading.likely and not earlier.likely:
                    kept[number] = reading
                elif reading.likely and not reading.doubtful:
                    kept[number] = earlier._replace(doubtful=False)
                break
        else:
            kept.append(reading)
    return kept
