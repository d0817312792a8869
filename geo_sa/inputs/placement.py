"""Given weights are laid on the caller's rows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._api.aliases import WeightsLike
from .._api.options import counted, few
from .._kernels import Integers
from .geometry.locations import Locations
from .ids import RowIds, as_numbers, counts_up, find, key_columns
from .link_lengths import LinkLengths
from .matching import Match, match, require_length
from .neighbors.given import ids_of_weights, is_trusted
from .neighbors.weights import Weights


class Matched(NamedTuple):
    """Weights whose row for each of a frame's rows is settled."""

    weights: WeightsLike | Weights
    positions: Integers


def id_columns(frame: pd.DataFrame, labels: RowIds) -> dict[Hashable, pd.Index]:
    """The columns that hold the ids. Those of our own default index are in none."""
    if labels.ids is None or (labels.certain and counts_up(labels.ids)):
        return {}
    return key_columns(frame, labels.ids)


def match_weights(
    w: WeightsLike | Weights,
    weights: Weights,
    rows: RowIds,
    locations: Locations | None,
    keys: Mapping[Hashable, pd.Index] | None,
) -> Match:
    """Match rows with `w`, which was read as `weights`. Only a frame has `keys`."""
    if rows.ids is None and locations is None:  # the ids of a large W are slow to read
        require_length(rows.size, len(weights), "the weights")
        return Match()
    labels = ids_of_weights(w)
    lengths = None
    if locations is not None:
        if labels.places is not None:
            rows = rows._replace(places=locations.fingerprints)
        if not is_trusted(w):
            lengths = LinkLengths(weights.matrix, locations)
    in_frame = keys is not None
    return match(
        rows, labels, "the weights", keys=keys or {}, in_frame=in_frame, lengths=lengths
    )


def match_frame(
    w: WeightsLike | Weights,
    weights: Weights,
    frame: pd.DataFrame,
    locations: Locations,
) -> Match:
    """The same for all the rows of a frame."""
    keys = id_columns(frame, ids_of_weights(w))
    return match_weights(w, weights, RowIds(len(frame), frame.index), locations, keys)


def match_ids(weights: Weights, column: pd.Series) -> Match:
    """Match rows by the ids that the caller gave them. A bare matrix counts from 0."""
    ids = pd.RangeIndex(len(weights)) if weights.index is None else weights.index
    labels = pd.Index(np.asarray(column), tupleize_cols=False)
    if (positions := find(labels, ids)) is not None:
        return Match(positions, column.name)
    name = "ids" if column.name is None else f"ids={column.name!r}"
    if labels.hasnans:
        raise ValueError(
            f"{name} is missing in rows {few(column.index[labels.isna()])}. Drop them, "
            "or fill in their ids."
        )
    if not labels.is_unique:
        raise ValueError(
            f"{name} repeats {few(labels[labels.duplicated()].unique())}. For a panel, "
            "take the weights from one row for each place, as in "
            "gdf.drop_duplicates(column).sa.weights(w, ids=column), and use by=."
        )
    absent = ~(labels.astype(str).isin(ids.astype(str)))
    absent &= ~as_numbers(labels).isin(as_numbers(ids))
    raise ValueError(
        f"{name} has {counted(absent.sum(), 'value')} ({few(labels[absent])}) that the "
        f"weights lack. Their ids are {few(ids, 3)}. Name the column that they were "
        "built on, or drop those rows."
    )


def on_rows(weights: Weights, found: Match, transformation: str | None) -> Weights:
    """The weights with a row for each of the caller's rows, in their order."""
    if found.column is not None:
        weights = replace(weights, name=f"{weights.name}, matched by {found.column!r}")
    return among(weights, found.positions, transformation)


def among(
    weights: Weights, rows: Integers | None, transformation: str | None
) -> Weights:
    """Subset weights. Those that are to be used as given still sum to 1 in each row."""
    if rows is None:
        return weights
    again = (
        transformation is None and len(rows) < len(weights) and weights.row_standardized
    )
    return weights.take(rows).transformed("r" if again else "o")
