"""Which row of one argument goes with which row of another.

The one doubt is over ids 0 to n − 1, which may be labels or mere positions.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._api.options import counted, few
from .._api.warnings import warn
from .._kernels import Array

_NO_KEYS: Mapping[Hashable, pd.Index] = MappingProxyType({})


class RowIds(NamedTuple):
    """What tells the rows of an argument apart."""

    size: int
    ids: pd.Index | None
    certain: bool = False  # whether 0 to n − 1 are known to be labels
    places: Array | None = None  # a fingerprint of each row's shape


class Match(NamedTuple):
    """For each row, its position in the other argument; None if that is its own."""

    positions: Array | None = None
    column: Hashable = None  # the column that holds the ids, if not the index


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
) -> Match:
    """Match the caller's rows with those of `what`, by the rules of docs/input.md.

    `keys` are the columns of the caller's frame that hold ids of `other`. `in_frame`
    says that the rows are a frame's, for advice that can be followed.
    """
    index, ids = rows.ids, other.ids
    if index is None or ids is None:
        require_length(rows.size, other.size, what)
        return Match()
    same = index.equals(ids)
    positions = np.arange(rows.size) if same else find(index, ids)
    if rows.places is not None and other.places is not None:
        if positions is not None and (other.places[positions] == rows.places).all():
            return _at(positions, other)
        if (by_place := _by_place(rows.places, other.places, what)) is not None:
            return _at(by_place, other)
    if same:
        return Match()
    # A default index says nothing, so a column of the ids is the better guide.
    if keys and (positions is None or counts_up(index)):
        return _by_column(keys, other, what)
    if positions is not None:
        return _by_label(positions, rows, other, what, in_frame)
    require_length(rows.size, other.size, what)
    if not _are_positions(ids):
        trouble = "do not match" if index.is_unique else "repeat, and so cannot match"
        warn(
            f"The labels of the rows ({few(index, 3)}) {trouble} the ids of {what} "
            f"({few(ids, 3)}), so they are matched by position.",
            "If the rows may be in another order, make the ids their index with "
            "set_index."
            + ("" if in_frame else " To confirm positions, pass y.to_numpy()."),
        )
    return Match()


def find(labels: pd.Index, ids: pd.Index) -> Array | None:
    """The position of each label among the ids, as text or as numbers, if all are there."""
    pair = labels.to_flat_index(), ids.to_flat_index()
    for convert in (lambda index: index), _as_numbers:
        wanted, known = map(convert, pair)
        if wanted.is_unique and known.is_unique:
            positions = known.get_indexer(wanted)
            if (positions >= 0).all():
                return positions
    return None


def key_columns(frame: pd.DataFrame, ids: pd.Index | None) -> dict[Hashable, pd.Index]:
    """The columns in which each row has a different one of some ids."""
    if ids is None or frame.index.equals(ids) or counts_up(ids):
        return {}
    found = {}
    for name, values in frame.items():
        if (
            values.dtype.kind in "iufOU"
            and values.dtype != "geometry"
            and _may_be_ids(values)
        ):
            labels = pd.Index(values, tupleize_cols=False)
            if find(labels, ids) is not None:
                found[name] = labels
    return found


def counts_up(ids: pd.Index) -> bool:
    """Whether ids are 0 to n − 1 in that order, as a default index is."""
    first = _as_numbers(ids[:2])
    return first.equals(pd.RangeIndex(len(first))) and _as_numbers(ids).equals(
        pd.RangeIndex(len(ids))
    )


def _may_be_ids(values: pd.Series) -> bool:
    """A quick look at the first rows, since most columns are measurements."""
    head = values.iloc[:50]
    if not all(map(pd.api.types.is_scalar, head)) or head.isna().any():
        return False
    return head.is_unique and (head.dtype.kind != "f" or bool((head % 1 == 0).all()))


def _as_numbers(index: pd.Index) -> pd.Index:
    """A weights file gives ids as text, and a CSV drops their leading zeros."""
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index))
    if index.inferred_type != "string":
        return index
    try:
        return pd.Index(pd.to_numeric(index.to_numpy(object)))
    except ValueError:
        return index


def _are_positions(ids: pd.Index) -> bool:
    return find(pd.RangeIndex(len(ids)), ids) is not None


def _at(positions: Array, other: RowIds, column: Hashable = None) -> Match:
    unmoved = (
        len(positions) == other.size and (positions == np.arange(other.size)).all()
    )
    return Match(None if unmoved else positions, column)


def _by_label(
    positions: Array, rows: RowIds, other: RowIds, what: str, in_frame: bool
) -> Match:
    found = _at(positions, other)
    assert rows.ids is not None
    assert other.ids is not None
    if found.positions is None or not _are_positions(other.ids):
        return found
    if rows.size < other.size:
        if counts_up(rows.ids):
            raise _reset_subset(rows.size, other.size, what)
        return found
    if other.certain:
        return found
    own = "gdf" if in_frame else "y"
    confirm = "gdf.reset_index(drop=True)" if in_frame else "y.to_numpy()"
    if counts_up(other.ids):
        warn(
            f"The values are labeled 0 to {other.size - 1} in another order than {what}, "
            "whose ids may be labels or just positions. They are matched by position.",
            f"If the ids are labels, use {own}.sort_index(); if they are positions, use "
            f"{confirm}.",
        )
        return Match()
    if counts_up(rows.ids):
        warn(
            f"The values have a default index, and {what} the same numbers in another "
            "order. They are matched by label.",
            f"If the index was reset, give it the ids again with {own}.set_axis(ids). If "
            f"it holds the labels, use {own}.loc[ids].",
        )
    return found


def _reset_subset(size: int, whole: int, what: str) -> ValueError:
    return ValueError(
        f"Got {counted(size, 'value')} for {what} with {counted(whole, 'row')}. Their "
        f"index runs from 0 to {size - 1}, as after reset_index, so it does not say "
        "which rows they are. Filter without resetting the index, or take both from "
        "the same rows."
    )


def _by_place(places: Array, known: Array, what: str) -> Array | None:
    """Match rows whose labels no longer lead to the same shapes."""
    positions = find(pd.Index(places), pd.Index(known))
    if positions is not None:
        if len(places) < len(known):
            raise _reset_subset(len(places), len(known), what)
        warn(
            f"The rows are in another order than when {what} were built, and their "
            "index does not show it. They are matched by their shapes.",
            "To avoid this, sort without resetting the index, or build the weights again.",
        )
    return positions


def _by_column(keys: Mapping[Hashable, pd.Index], other: RowIds, what: str) -> Match:
    assert other.ids is not None
    found: dict[Hashable, Any] = {
        name: find(each, other.ids) for name, each in keys.items()
    }
    name, positions = next(iter(found.items()))
    if all(np.array_equal(positions, each) for each in found.values()):
        return _at(positions, other, name)
    names = ", ".join(map(repr, keys))
    doubt = f"Several columns hold the ids of {what}, in different orders: {names}."
    remedy = "Say which is meant, with gdf.set_index(name)."
    for name, positions in found.items():
        if _at(positions, other).positions is None:
            warn(f"{doubt} Used {name!r}, which has them in their own order.", remedy)
            return Match(None, name)
    raise ValueError(f"{doubt} {remedy}")
