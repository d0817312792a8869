"""Which row of one argument goes with which row of another.

Ids may be labels or mere row numbers, so several readings may fit. One rule decides:

1. Take the reading that leads to the very shapes that weights were built on, or the
   column that a file's header names.
2. Otherwise drop the readings whose links are clearly longer than another's.
3. Take the first that remains, and warn if it has a rival or may fit by accident.

Whatever is taken, warn if its links are no shorter than chance.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from types import MappingProxyType
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from .._api.options import counted, few
from .._api.warnings import warn
from .._kernels import Integers
from .ids import RowIds, counts_up, find, first_number
from .readings import Reading, distinct, list_readings

__all__ = ["Match", "RowIds", "counts_up", "find", "match", "require_length"]

_NO_KEYS: Mapping[Hashable, pd.Index] = MappingProxyType({})
_SAY_WHICH = "Say where the ids are, with w=gdf.sa.weights(w, ids=column)."


class Match(NamedTuple):
    """For each row, its position in the other argument; None if that is its own."""

    positions: Integers | None = None
    column: Hashable = None  # the column that holds the ids, if not the index


class MeasuredLinks(Protocol):
    """What matching asks about the lengths of links. `LinkLengths` answers from shapes."""

    def shortest(self, readings: list[Reading]) -> list[Reading] | None:
        """The readings that no other clearly beats; None if none has short links."""

    def are_long(self, positions: Integers) -> bool:
        """Whether the links are hardly shorter than chance, with the rows so placed."""


def require_length(values: int, places: int, what: str) -> None:
    """Refuse values that are not one per place."""
    if values != places:
        raise ValueError(
            f"Got {counted(values, 'value')} for {what} with {counted(places, 'row')}. "
            "Take both from the same rows; a missing value can stay, as NaN."
        )


def match(
    rows: RowIds,
    other: RowIds,
    what: str,
    *,
    keys: Mapping[Hashable, pd.Index] = _NO_KEYS,
    in_frame: bool = False,
    lengths: MeasuredLinks | None = None,
) -> Match:
    """Match the caller's rows with those of `what`.

    `keys` are the columns of the caller's frame that hold ids of `other`. `in_frame`
    says that the rows are a frame's, for advice that can be followed. `lengths`
    measures the links of `other` on the shapes of the rows.
    """
    index = rows.ids
    if index is None and lengths is None and rows.places is None:
        require_length(rows.size, other.size, what)
        return Match()  # a bare array, with nothing to check it against
    if index is None or other.ids is None:
        readings = _unlabeled(rows, other, what)
    elif (
        lengths is None and rows.places is None and not keys and index.equals(other.ids)
    ) or _is_unchanged(rows, other):
        return Match()
    else:
        readings = list_readings(index, other, keys)
    if (built_on := _by_shapes(readings, rows, other, what)) is not None:
        return _at(built_on, other)

    stated = _stated(readings, rows, other)
    if in_frame and other.column is not None and not stated:
        _report_misfit(other, what)
    readings = distinct(stated or readings)
    shortest = None if lengths is None else lengths.shortest(readings)
    remaining = shortest or readings
    likely = [reading for reading in remaining if reading.likely]
    if not (likely or (shortest and len(shortest) == 1)):
        if not shortest and rows.size != other.size:
            raise _no_reading(rows, other, what)
        likely = [each._replace(doubtful=True) for each in remaining]
    chosen, *rivals = likely or remaining

    doubts = _Doubts(rows, other, what, in_frame)
    if rivals:
        doubts.report_rivals(chosen, rivals)
    elif chosen.source in ("position", "row numbers") and doubts.ids_are_codes:
        doubts.report_unmatched(chosen)
    elif chosen.doubtful and not (stated or shortest == [chosen]):
        doubts.report_accident(chosen)
    elif lengths is not None and lengths.are_long(chosen.positions):
        doubts.report_long_links(chosen)
    return _at(chosen, other)


def _is_unchanged(rows: RowIds, other: RowIds) -> bool:
    """Whether these are the shapes that weights were built on, under the same labels."""
    if rows.places is None or other.places is None or rows.ids is None:
        return False
    return rows.ids.equals(other.ids) and np.array_equal(rows.places, other.places)


def _at(reading: Reading, other: RowIds) -> Match:
    unmoved = len(reading.positions) == other.size and reading.unmoved
    return Match(None if unmoved else reading.positions, reading.column)


def _unlabeled(rows: RowIds, other: RowIds, what: str) -> list[Reading]:
    """Rows go by position, unless the shapes show that a sort has moved them."""
    require_length(rows.size, other.size, what)
    readings = [Reading("position", np.arange(rows.size))]
    if rows.ids is not None and rows.ids.dtype.kind in "iu":
        positions = find(rows.ids, pd.RangeIndex(other.size))
        if positions is not None:
            readings.append(Reading("index", positions, likely=False))
    return readings


def _by_shapes(
    readings: list[Reading], rows: RowIds, other: RowIds, what: str
) -> Reading | None:
    """The reading that gives each row the shape that it had, if it still has that."""
    if rows.places is None or other.places is None:
        return None
    if (
        rows.size < other.size
    ):  # the first rows of a frame have an index that seems reset
        readings = [*readings, Reading("index", np.arange(rows.size))]
    for reading in readings:
        if reading.likely and (other.places[reading.positions] == rows.places).all():
            return reading
    positions = find(pd.Index(rows.places), pd.Index(other.places))
    if positions is None:
        return None
    if rows.size < other.size and rows.ids is not None and counts_up(rows.ids):
        raise _reset_subset(rows.size, other.size, what)
    warn(
        f"The rows have other labels than when {what} were built, as after a sort and "
        "reset_index. They are matched by their shapes.",
        "To avoid this, keep the index, or build the weights again.",
    )
    return Reading("position", positions)


def _stated(readings: list[Reading], rows: RowIds, other: RowIds) -> list[Reading]:
    """The readings by the column that a file's header names, which may be the index."""
    if other.column is None or rows.ids is None:
        return []
    return [
        reading._replace(likely=True)
        for reading in readings
        if reading.source in ("index", "column")
        and str(rows.ids.name if reading.source == "index" else reading.column).lower()
        == other.column.lower()
    ]


def _report_misfit(other: RowIds, what: str) -> None:
    """The frame has the column that a file's header names, and it is of no use."""
    assert other.ids is not None
    warn(
        f"The file of {what} names {other.column!r} as its column of ids, but the values "
        f"of that column repeat, or are not all among its ids ({few(other.ids, 3)}).",
        f"The rows are matched without it. {_SAY_WHICH}",
    )


def _no_reading(rows: RowIds, other: RowIds, what: str) -> ValueError:
    assert rows.ids is not None
    assert other.ids is not None
    is_numbered = first_number(other.ids) is not None
    if rows.size < other.size and counts_up(rows.ids) and is_numbered:
        return _reset_subset(rows.size, other.size, what)
    return ValueError(
        f"Got {counted(rows.size, 'value')} for {what} with "
        f"{counted(other.size, 'row')}. Their labels ({few(rows.ids, 3)}) repeat, or "
        f"are not all among its ids ({few(other.ids, 3)}). Take both from the same "
        "rows; a missing value can stay, as NaN."
    )


def _reset_subset(size: int, whole: int, what: str) -> ValueError:
    return ValueError(
        f"Got {counted(size, 'value')} for {what} with {counted(whole, 'row')}. Their "
        f"index runs from 0 to {size - 1}, as after reset_index, so it does not say "
        "which rows they are. Keep all the rows and set the unwanted values to NaN, or "
        "take both from the same rows."
    )


class _Doubts(NamedTuple):
    """What to tell a caller whose rows may be matched wrongly."""

    rows: RowIds
    other: RowIds
    what: str
    in_frame: bool

    @property
    def ids_are_codes(self) -> bool:
        """Whether both have labels, and the other's are no row numbers."""
        ids = self.other.ids
        return not (self.rows.ids is None or ids is None) and first_number(ids) is None

    @property
    def say_which(self) -> str:
        """How to name the ids."""
        if self.in_frame and self.what == "the weights":
            return _SAY_WHICH
        if self.in_frame:
            return "Say where the ids are, with gdf.set_index(column)."
        return "Take the values from gdf.set_index(column), with the column of the ids."

    def report_rivals(self, chosen: Reading, rivals: list[Reading]) -> None:
        """Several readings remain."""
        ids = self.other.ids
        own = "gdf" if self.in_frame else "y"
        readings = [chosen, *rivals]
        names = ", ".join(map(str, readings))
        if all(each.source == "column" for each in readings):
            fact = (
                f"Several columns hold the ids of {self.what}, in different orders: "
                f"{names}."
            )
            if not chosen.unmoved:
                raise ValueError(f"{fact} {self.say_which}")
            warn(
                f"{fact} Used {chosen}, which has them in their own order.",
                self.say_which,
            )
        elif ids is None or {each.source for each in readings} != {"index", "position"}:
            warn(
                f"The ids of {self.what} can be read in several ways ({names}), and the "
                f"shapes do not tell which is meant. They are matched by {chosen}.",
                self.say_which,
            )
        elif chosen.source == "position":
            confirm = "gdf.reset_index(drop=True)" if self.in_frame else "y.to_numpy()"
            warn(
                f"The values are labeled 0 to {len(ids) - 1} in another order than "
                f"{self.what}, whose ids may be labels or just positions. They are "
                "matched by position.",
                f"If the ids are labels, use {own}.sort_index(); if they are positions, "
                f"use {confirm}.",
            )
        else:
            warn(
                f"The values have a default index, and {self.what} the same numbers in "
                "another order. They are matched by label.",
                f"If the index was reset, give it the ids again with {own}.set_axis(ids). "
                f"If it holds the labels, use {own}.loc[ids].",
            )

    def report_unmatched(self, chosen: Reading) -> None:
        """Nothing holds the ids."""
        index, ids = self.rows.ids, self.other.ids
        assert index is not None
        trouble = "do not match" if index.is_unique else "repeat, and so cannot match"
        how = "position" if chosen.unmoved else "the positions that their labels give"
        warn(
            f"The labels of the rows ({few(index, 3)}) {trouble} the ids of {self.what} "
            f"({few(ids, 3)}), so they are matched by {how}.",
            "If the rows may be in another order, make the ids their index with "
            "set_index."
            + ("" if self.in_frame else " To confirm positions, pass y.to_numpy()."),
        )

    def report_accident(self, chosen: Reading) -> None:
        """The one likely reading would fit even if it were wrong."""
        if chosen.source == "column":
            warn(
                f"The ids of {self.what} are matched by {chosen}, which holds only the "
                "first of them, as ranks would.",
                self.say_which,
            )
        elif chosen.source == "index":
            warn(
                f"The index has no name, and holds only some of the ids 1 to "
                f"{self.other.size} of {self.what}. The rows are matched by it.",
                "If it counted from 0 before rows were dropped, each row gets another's "
                f"neighbors. {self.say_which} If it holds the ids, name it with "
                "rename_axis('id').",
            )
        else:
            self.report_unmatched(chosen)

    def report_long_links(self, chosen: Reading) -> None:
        """The shapes speak against the reading that was taken."""
        if self.what == "the weights":
            remedy = (
                "Leave out w to find the neighbors from the shapes, or say where the ids "
                "are with w=gdf.sa.weights(w, ids=column). Matching by that column is not "
                "checked against the shapes."
            )
        else:
            remedy = "Build it again on these rows, with gdf.sa.order()."
        warn(
            f"The links of {self.what}, matched by {chosen}, are hardly shorter than the "
            "distances between random rows.",
            f"Either the rows are in another order, or the links are not spatial. {remedy}",
        )
