"""Weights built from locations."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

from ..._api.no_result import NoResult
from ..._api.options import choice, counted, number_text, positive_number, whole_number
from ..._api.warnings import warn
from ...storage import stored_as
from ..geometry.locations import Locations
from ..geometry.repeats import report_repeats
from ..rows import Rows
from ..values import labels_of
from .bands import band, inverse_distance, min_threshold_distance
from .contiguity import contiguity
from .nearest import nearest
from .weights import NEAREST, Weights

KINDS = {
    "queen": ("tolerance",),
    "rook": ("tolerance",),
    "knn": ("k",),
    "band": ("threshold",),
    "inverse_distance": ("threshold", "power"),
}
"""Each kind of weights, with the options that it takes."""

_WIDER = (
    "Raise the threshold, or pass w=gdf.sa.weights('band'), which leaves no island."
)


@stored_as("recipe")
class WeightsSpec(NamedTuple):
    """Weights that are still to be built. With no kind, the options choose one."""

    kind: str | None
    options: dict[str, Any]


def given_options(**options: Any) -> dict[str, Any]:
    """The options of weights that the caller gave."""
    return {name: value for name, value in options.items() if value is not None}


def build_weights(
    locations: Locations,
    kind: str | None = None,
    n_jobs: int | None = None,
    **options: Any,
) -> Weights:
    """Build weights among locations that are all present."""
    if kind is None:
        kind = _default_kind(locations, options)
    kind = choice("The kind of weights", kind, KINDS, distance_band="band")
    if unknown := sorted(set(options) - set(KINDS[kind])):
        raise ValueError(
            f"{kind!r} weights take {' and '.join(KINDS[kind]) or 'no options'}; "
            f"got {', '.join(unknown)}. Leave that out, or name another kind."
        )
    if len(locations) < 2:
        raise NoResult(
            f"Weights need at least 2 locations; got {len(locations)}.", len(locations)
        )
    if kind in ("queen", "rook"):
        return contiguity(locations, kind, options.get("tolerance"), n_jobs)
    if kind == "knn":
        k = whole_number("k", options.get("k", 8), 1)
        matrix = nearest(locations.snapped_points()[0], k, n_jobs)
        name = f"{counted(k, 'nearest neighbor')} ({locations.metric})"
    else:
        threshold: Any = options.get("threshold")
        if threshold is not None:
            threshold = locations.given_distance("threshold", threshold)
        elif kind == "band":
            threshold = min_threshold_distance(locations)
        if kind == "band":
            matrix = band(locations, threshold)
            name = "distance band"
        else:
            power = positive_number("power", options.get("power", 1))
            matrix = inverse_distance(locations, threshold, power)
            name = "inverse distance"
        reach = "" if threshold is None else f" to {number_text(threshold)}"
        name = f"{name}{reach} ({locations.metric})"
    advice = _WIDER if "threshold" in options else NEAREST
    return Weights(matrix, name, locations.index, advice=advice)


def _default_kind(locations: Locations, options: dict[str, Any]) -> str:
    fitting = [name for name, taken in KINDS.items() if set(options) <= set(taken)]
    if options and fitting:
        return fitting[0]
    if locations.polygonal:
        return "queen"
    if locations.polygon_share:
        others = np.flatnonzero(shapely.get_dimensions(locations.shapes) < 2)
        warn(
            "Most of these shapes are points or lines (rows "
            f"{labels_of(locations.index, others)}), so the polygons too take their 8 "
            "nearest as neighbors.",
            "To choose for yourself, pass w='queen' or w='knn'.",
        )
    return "knn"


def weights_for_all_rows(
    locations: Locations, kind: str | None, **options: Any
) -> Weights:
    """Build weights with a row for every location. A missing one is an island."""
    missing = np.flatnonzero(~locations.present)
    if len(missing):
        warn(
            f"Found {counted(len(missing), 'row')} with no location "
            f"({labels_of(locations.index, missing)}).",
            "They have no neighbors, and a statistic from gdf.sa leaves them out.",
        )
    report_repeats(locations)
    present = np.flatnonzero(locations.present) if len(missing) else None
    weights = build_weights(locations.take(present), kind, **options)
    if weights.near_miss:
        islands = weights.cardinalities == 0
        warn(
            f"Found {counted(islands.sum(), 'island')} with no neighbors "
            f"({weights.name_rows(islands)}).",
            weights.advice,
        )
    return weights.expand(Rows(len(locations), present, locations.index))
