"""A long table, with a row for each place and time, becomes places × steps."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas as pd

from ..._api.aliases import TableLike
from ..._api.arrays import require_array
from ..._api.limits import require_memory
from ..._api.options import counted, few
from ..._api.warnings import warn
from ..._kernels import Floats, Integers, Mask, jit
from ..matching import counts_up, find, require_length
from ..neighbors.files import is_path
from ..neighbors.given import by_position, is_weights
from ..rows import report_missing
from ..sample import Sample, SpatialInput, on_frame, read_sites, with_neighbors
from ..values import called, labels_of, one_variable
from ..values.fill_codes import report_fill_codes
from ..values.spellings import warn_of_spellings
from .places import first_rows, place_codes
from .steps import FEWEST_STEPS, read_steps

BYTES_PER_BIN = 60


class Cube(NamedTuple):
    """A *bin* is one place at one step."""

    values: Floats  # (places, steps), with NaN for a missing bin
    name: Hashable
    steps: pd.Index
    sample: Sample  # of the places: their labels, locations and weights
    omitted: int  # rows
    absent: int  # bins that have no row


def read_cube(
    y: Any,
    time: Any,
    space: Any,
    place: Any,
    neighbors: dict[str, Any],
    nan_policy: str,
    fewest_steps: int = FEWEST_STEPS,
) -> Cube:
    """`space` is a `SpatialInput` or a shape for each row; or with `place`, their weights."""
    values = one_variable(y)
    report_fill_codes(values.data, values.names)
    frame, w = _read_space(space, place)
    size = len(values.data)
    for each, what in (time, "the times"), (place, "the places"), (frame, "the shapes"):
        if each is not None:
            require_array(each, what.removeprefix("the "))
            require_length(size, len(each), what)
    index = getattr(frame, "index", None) if values.index is None else values.index
    time = _on_index(time, index)
    place = _on_index(place, index)
    frame = _on_index(frame, index)

    steps, times = read_steps(time, fewest_steps)
    places, first, labels = _read_places(frame, place, by_position(w))
    unplaced = (steps < 0) | (places < 0)
    require_memory(
        len(labels) * len(times) * BYTES_PER_BIN,
        f"{len(labels):,} places at {len(times):,} steps",
        "Count events by area and period first, so that each place has most steps.",
    )
    cube = np.full((len(times), len(labels)), np.nan)
    has_row = np.zeros(cube.shape, bool)
    if _fill(steps, places, values.data[:, 0], has_row, cube):
        bins = np.where(unplaced, -1, steps * np.int64(len(labels)) + places)
        _refuse_repeats(bins, index, labels, times)

    where = w if frame is None else on_frame(frame.iloc[first].set_axis(labels), w)
    where = with_neighbors(where, **neighbors)
    none_missing = np.zeros(len(labels), bool)
    sample = read_sites(none_missing, labels, where, "omit", transformation="b")
    located = sample.rows.expand(np.ones(sample.rows.n, bool), False)
    missing = unplaced | values.missing | ~located[places]
    what = f"time, place or value in {called(values.names[0])}"
    report_missing(missing, index, nan_policy, what)
    lacking = np.where(located, len(times) - has_row.sum(axis=0), 0)
    absent = int(lacking.sum())
    if absent > unplaced.sum():  # those rows may be the absent ones, and are reported
        _warn_of_absent_bins(lacking, labels, len(times) * sample.rows.n)
    kept = sample.rows.select(cube.T)
    return Cube(kept, values.names[0], times, sample, int(missing.sum()), absent)


def _warn_of_absent_bins(lacking: Integers, labels: pd.Index, bins: int) -> None:
    """`lacking` counts, for each place, the steps at which it has no row."""
    places = np.flatnonzero(lacking)
    warn(
        f"Found {counted(lacking.sum(), 'absent bin')} among {bins:,}: there is no row at "
        f"some steps for {counted(len(places), 'place')} ({few(labels[places])}).",
        "An absent bin is left out, and is not taken as 0. Counts need their zeros: add "
        "a row of 0 for each. Shapes that were redrawn between steps need place=, to name "
        "each row's place. If the values are unknown, add rows of NaN and pass "
        "nan_policy='omit'.",
    )


def _read_space(
    space: Any, place: TableLike | None
) -> tuple[geopandas.GeoDataFrame | None, Any]:
    if isinstance(space, SpatialInput):
        return space.geometry, space.weights
    if is_weights(space) or is_path(space):
        if place is None:
            raise ValueError(
                "With weights alone, pass place= to say where each row is."
            )
        return None, space
    if isinstance(space, geopandas.GeoDataFrame):
        return space, None
    require_array(space, "locations")
    if np.ndim(space) == 2:
        space = geopandas.points_from_xy(*np.asarray(space, np.float64).T)
    return geopandas.GeoDataFrame(geometry=space), None


def _on_index(given: Any, index: pd.Index | None) -> Any:
    """A Series or a frame goes by its labels, if those are the rows' in another order."""
    own = getattr(given, "index", None)
    if index is None or not isinstance(own, pd.Index) or own.equals(index):
        return given
    positions = find(index, own)
    return given if positions is None else given.iloc[positions]


def _read_places(
    frame: Any, place: TableLike | None, keep_order: bool
) -> tuple[Integers, Integers, pd.Index]:
    """Each row's place; and for each place, the row that has its shape, and its label.

    Named places are sorted, unless weights need their order and they are not its numbers.
    """
    shapes = None if frame is None else place_codes(np.asarray(frame.geometry.array))
    if place is None:
        assert shapes is not None
        first = first_rows(shapes)
        return shapes, first, frame.index[first]
    places, labels = _number_places(place, sort=True)
    if keep_order and (labels.nlevels > 1 or not counts_up(labels)):
        places, labels = _number_places(place, sort=False)
    for level in range(labels.nlevels):
        warn_of_spellings(labels.unique(level), "places")
    first = first_rows(places)
    if shapes is not None:
        shaped = np.flatnonzero((shapes >= 0) & (places >= 0))
        first[places[shaped[::-1]]] = shaped[::-1]
        moved = np.unique(
            places[shaped[shapes[shaped] != shapes[first][places[shaped]]]]
        )
        if len(moved):
            warn(
                f"The shape of {counted(len(moved), 'place')} differs between steps "
                f"({few(labels[moved])}).",
                "Each keeps the shape of its first row.",
            )
    return places, first, labels


def _number_places(place: TableLike | None, sort: bool) -> tuple[Integers, pd.Index]:
    """Several columns name a place together, and none if any of them is missing."""
    if not isinstance(place, pd.DataFrame):
        places, labels = pd.factorize(pd.Series(place), sort=sort)
        return places, labels.set_names([getattr(place, "name", None)])
    keys = [key for _, key in place.items()]
    grouped = place.groupby(keys, sort=sort, observed=True)
    places = grouped.ngroup().fillna(-1).to_numpy(np.int64)
    return places, pd.MultiIndex.from_frame(place.iloc[first_rows(places)])


@jit
def _fill(
    steps: Integers, places: Integers, values: Floats, taken: Mask, cube: Floats
) -> bool:
    """Put each value in its bin, and tell whether a bin repeats. O(rows)."""
    for row in range(len(values)):
        step = steps[row]
        place = places[row]
        if step >= 0 and place >= 0:
            if taken[step, place]:
                return True
            taken[step, place] = True
            cube[step, place] = values[row]
    return False


def _refuse_repeats(
    bins: Integers, index: pd.Index, labels: pd.Index, times: pd.Index
) -> None:
    repeated = np.flatnonzero(np.bincount(bins + 1)[1:] > 1)
    step, place = divmod(int(repeated[0]), len(labels))
    raise ValueError(
        f"Found {counted(len(repeated), 'repeated bin')}: rows "
        f"{labels_of(index, np.flatnonzero(bins == repeated[0]))} are all for place "
        f"{few(labels[[place]])} at {times[step]}. Keep one row for each place and "
        "step: sum or average them, as with gdf.dissolve([place, time], {column: 'sum'}, "
        "as_index=False). If no column names the places, make one: "
        "gdf['place'] = gdf.geometry.to_wkt()."
    )
