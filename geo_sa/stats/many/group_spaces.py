"""The locations, weights or order that each group of a matrix's rows is given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._api.no_result import NoResult
from ..._kernels import Integers
from ...inputs.neighbors.files import is_path
from ...inputs.neighbors.given import ids_of_weights, is_weights, read_weights
from ...inputs.neighbors.weights import Weights, read_transformation
from ...inputs.sample import SpatialInput, read_sites
from ...inputs.values.annotated import Screened
from ...orders.for_values import given_order, order_on_rows


class GroupSpace(NamedTuple):
    """A group's `w`, or the `NoResult` that making it gave; and the labels of its rows."""

    w: Any
    labels: pd.Index | None


def spaces_by_group(
    w: Any, screened: Screened, groups: list[Integers], options: dict[str, Any]
) -> Iterator[GroupSpace]:
    """Match `w` with all the rows, and cut it to each group.

    Weights or an order of fewer places are those of every group, as in a panel.
    """
    size, index = screened.n_sites, screened.index
    w = read_weights(w) if is_path(w) else w
    if _is_for_each(w, size, index):
        return (
            GroupSpace(w, None if index is None else index[rows]) for rows in groups
        )
    if given_order(w) is not None:
        return (_cut_order(w, size, index, rows, options["linkage"]) for rows in groups)

    kind = read_transformation(options.get("transformation", "o"))
    none_missing = np.zeros(size, bool)
    whole = read_sites(none_missing, index, w, "omit", minimum=0, transformation=kind)
    labels = whole.rows.labels

    def cut(rows: Integers) -> GroupSpace:
        own = labels[rows]
        if isinstance(whole.given, Weights):
            weights = whole.given.take(rows)
            # Ids break the ties of S_A, so weights get none that they did not have.
            ids = own if own.equals(weights.index) else None
            return GroupSpace(replace(weights, labels=ids), own)
        assert whole.all_locations is not None
        locations = replace(whole.all_locations, index=None).take(rows)
        return GroupSpace(SpatialInput(replace(locations, index=own), whole.given), own)

    return map(cut, groups)


def _is_for_each(w: Any, size: int, index: pd.Index | None) -> bool:
    """Whether weights or an order are of a panel's places, which each group lists anew."""
    if (order := given_order(w)) is not None:
        places = len(order.located)
    elif is_weights(w):
        places = ids_of_weights(w).size
    else:
        return False
    repeats = index is not None and not index.is_unique
    return places < size or (places > size and repeats)


def _cut_order(
    w: Any, size: int, index: pd.Index | None, rows: Integers, linkage: str | None
) -> GroupSpace:
    outside = np.ones(size, bool)
    outside[rows] = False
    try:
        order = order_on_rows(w, outside, index, linkage)
    except NoResult as reason:
        return GroupSpace(reason.with_traceback(None), None)
    order.located = order.located[rows]
    return GroupSpace(order, None)
