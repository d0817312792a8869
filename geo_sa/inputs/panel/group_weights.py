"""The weights that each group of a frame's rows is given."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._api.warnings import warn
from ..._kernels import Integers
from ..geometry.locations import Locations
from ..ids import find
from ..neighbors.files import is_path, read_weights_file
from ..neighbors.given import by_position, ids_of_weights, is_weights, read_weights
from ..placement import Matched, id_columns, match_frame
from .places import first_rows


def weights_by_group(
    w: Any,
    frame: pd.DataFrame,
    locations: Locations,
    places: Integers,
    groups: list[Integers],
) -> list[Any]:
    """Regions of one map are matched together, and the steps of a panel one by one.

    In a panel, weights of ``gdf.sa.weights()`` go by shape.
    """
    w = read_weights_file(w, frame) if is_path(w) else w
    same = [w] * len(groups)
    if not is_weights(w):
        return same
    labels = ids_of_weights(w)
    is_one_map = places.max() + 1 == np.count_nonzero(places >= 0)
    if is_one_map and labels.size >= len(frame):
        with suppress(ValueError):  # places that move may still match in each group
            found = match_frame(w, read_weights(w), frame, locations).positions
            return [
                Matched(w, rows if found is None else found[rows]) for rows in groups
            ]
    if labels.size == len(frame):
        return same
    if labels.places is not None and places.min() >= 0:
        own = locations.fingerprints[first_rows(places)]
        if (found := find(pd.Index(own), pd.Index(labels.places))) is not None:
            weights = read_weights(w)
            parts = (weights.take(found[places[rows]]) for rows in groups)
            return [Matched(replace(x, labels=None), np.arange(len(x))) for x in parts]
    first = places[groups[0]]
    if (
        by_position(w)
        and not all(np.array_equal(places[rows], first) for rows in groups)
        and not id_columns(frame.iloc[groups[0]], labels)
    ):
        warn(
            "The groups do not list the same places in the same order, and the weights "
            "have only positions for ids.",
            "Rows may get the neighbors of others. Build the weights on a column of ids, "
            "or leave w out.",
        )
    return same
