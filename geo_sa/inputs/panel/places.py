"""Which rows of a long table are at the same place, and reusing what was built there."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import shapely

from ..._kernels import Array, Integers, jit
from ..geometry.locations import Locations, fingerprints

Built = TypeVar("Built")

_KEPT_ROWS = 2_000_000  # in all that is kept for reuse, or else those of the latest two

_shelf: ContextVar[dict[Any, tuple[Any, ...]] | None] = ContextVar(
    "shelf", default=None
)


def first_rows(codes: Integers) -> Integers:
    """Where each of the codes 0, 1, 2, ... first occurs."""
    first = np.full(codes.max(initial=-1) + 1, -1)
    _find_firsts(codes, first)
    return first


@jit
def _find_firsts(codes: Integers, first: Integers) -> None:
    """Go backward, so that each code's first row is written last. O(rows)."""
    for row in range(len(codes) - 1, -1, -1):
        if codes[row] >= 0:
            first[codes[row]] = row


def place_codes(shapes: Array) -> Integers:
    """Number equal shapes alike, as they first occur. No shape, or an empty one, is −1."""
    # A merge repeats the very objects. pandas is slow to hash multiples of 16.
    objects = pd.factorize(_addresses(shapes) >> 4, size_hint=1)[0]
    distinct = shapes[first_rows(objects)]
    bounds = shapely.bounds(distinct)
    keys = fingerprints(bounds)
    codes = pd.factorize(keys)[0]
    models = distinct[first_rows(codes)[codes]]
    present = ~np.isnan(bounds[:, 0])
    extended = np.flatnonzero(present & (bounds[:, :2] != bounds[:, 2:]).any(axis=1))
    unlike = extended[~shapely.equals_identical(distinct[extended], models[extended])]
    if len(unlike):
        rows = np.flatnonzero(np.isin(codes, codes[unlike]))
        outlines = shapely.to_wkb(shapely.normalize(distinct[rows]), output_dimension=2)
        codes[rows] = len(codes) + pd.factorize(outlines)[0]
    codes[present] = pd.factorize(codes[present])[0]
    codes[~present] = -1
    return codes.astype(np.int32)[objects]


def _addresses(shapes: Array) -> Integers:
    """What `id` gives for each, which is what an array of objects holds."""
    return np.frombuffer(np.ascontiguousarray(shapes).data, np.intp)


@contextmanager
def reusing() -> Iterator[None]:
    """Within the block, neighbors and orders are built once for each set of places.

    Shapes count as one place if they are one object.
    """
    token = _shelf.set({} if (outer := _shelf.get()) is None else outer)
    try:
        yield
    finally:
        _shelf.reset(token)


def reused(
    options: Hashable,
    locations: Locations,
    build: Callable[[], Built],
    rearranged: Callable[[Built, Array], Built],
) -> Built:
    """Build something on some locations, unless `reusing` has seen them, in any order.

    `rearranged` gets what was built, and the row that each of the locations had there.
    """
    if (shelf := _shelf.get()) is None:
        return build()
    is_shapes = locations.geometry is not None
    places = _addresses(locations.shapes) if is_shapes else locations.fingerprints
    rising = np.argsort(places, kind="stable")
    key = options, places[rising].tobytes()
    # The locations stay on the shelf, so that no address passes to another shape.
    shelf[key] = shelf.pop(key) if key in shelf else (build(), rising, locations)
    built, then, _ = shelf[key]
    while len(shelf) > max(2, _KEPT_ROWS // len(places)):
        del shelf[next(iter(shelf))]
    if np.array_equal(rising, then):
        return built
    rows = np.empty_like(rising)
    rows[rising] = then
    return rearranged(built, rows)
