"""Ids: what tells rows apart, and where in a frame they may be."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from .._kernels import Array, Integers

_GLANCE = 50  # rows, which are enough to tell most measurements from ids


class RowIds(NamedTuple):
    """What tells the rows of an argument apart."""

    size: int
    ids: pd.Index | None
    certain: bool = False  # whether 0 to n − 1 are known to be labels
    places: Integers | None = None  # a fingerprint of each row's shape
    foreign: bool = False  # whether 1 to n may be another program's row numbers
    column: str | None = None  # where a file says that the ids come from


def find(labels: pd.Index, ids: pd.Index) -> Integers | None:
    """The position of each label among the ids, as text or as numbers, if all are there."""
    pair = labels.to_flat_index(), ids.to_flat_index()
    for convert in (lambda index: index), as_numbers:
        wanted, known = map(convert, pair)
        if wanted.inferred_type == "string" and known.dtype.kind in "iuf":
            continue  # pandas would make an object of each number to find that out
        if wanted.is_unique and known.is_unique:
            positions = known.get_indexer(wanted)
            if (positions >= 0).all():
                return positions
    return None


def counts_up(ids: pd.Index) -> bool:
    """Whether ids are 0 to n − 1 in that order, as a default index is."""
    first = as_numbers(ids[:2])
    return first.equals(pd.RangeIndex(len(first))) and as_numbers(ids).equals(
        pd.RangeIndex(len(ids))
    )


def first_number(ids: pd.Index) -> int | None:
    """0 or 1, if the ids could be row numbers from there, in any order."""
    numbers = as_numbers(ids)
    if numbers.dtype.kind not in "iuf" or numbers.min() not in (0, 1):
        return None
    first = int(numbers.min())
    complete = numbers.max() == first + len(ids) - 1 and numbers.is_unique
    return first if complete else None


def as_numbers(index: pd.Index) -> pd.Index:
    """A weights file gives ids as text, and a CSV drops their leading zeros."""
    if not isinstance(index.dtype, np.dtype):  # categorical, nullable or Arrow
        index = pd.Index(np.asarray(index))
    if index.inferred_type != "string":
        return index
    try:
        return pd.Index(pd.to_numeric(index.to_numpy(object)))
    except ValueError:
        return index


def plainest(ids: pd.Index) -> pd.Index:
    """The ids as numbers, unless that confuses some. Text is slow to convert again."""
    numbers = as_numbers(ids)
    if numbers.dtype.kind not in "iu" or not numbers.is_unique:
        return ids
    # A range finds a label by subtraction, where any other index needs a hash table.
    span = pd.RangeIndex(numbers[0], numbers[0] + len(ids)) if len(ids) else ids
    return span if numbers.equals(span) else numbers


def key_columns(frame: pd.DataFrame, ids: pd.Index) -> dict[Hashable, pd.Index]:
    """The columns, and levels of a nested index, that give each row one of the ids."""
    columns = [
        (name, frame.iloc[:, position])
        for position, (name, dtype) in enumerate(frame.dtypes.items())
        if dtype.kind in "iufOU" and dtype != "geometry"
    ]
    if frame.index.nlevels > 1:
        columns += [
            (name or f"level_{level}", frame.index.get_level_values(level))
            for level, name in enumerate(frame.index.names)
        ]
    found = {
        name: values
        for name, values in columns
        if _may_be_ids(np.asarray(values.array[:_GLANCE]))
    }
    ids = plainest(ids) if found else ids
    keys = {}
    for name, values in found.items():
        if find(_labels(values.array[:_GLANCE]), ids) is not None:
            labels = _labels(values)
            if labels.dtype != object or all(map(pd.api.types.is_scalar, labels)):
                keys[name] = labels
    return {name: each for name, each in keys.items() if find(each, ids) is not None}


def _labels(values: pd.Series | ExtensionArray) -> pd.Index:
    return pd.Index(np.asarray(values), tupleize_cols=False)


def _may_be_ids(head: Array) -> bool:
    """Whether these are whole numbers or text, and all differ."""
    if head.dtype.kind == "f":
        if not (head == np.floor(head)).all():
            return False
    elif not all(map(pd.api.types.is_scalar, head)) or pd.isna(head).any():
        return False
    return len(set(head)) == len(head)
