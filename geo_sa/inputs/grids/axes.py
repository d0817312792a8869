"""Which lines of a grid lie next door on the ground, however they are stored."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._kernels import Floats, Integers, Mask
from ..._numerics.rounding import typical_size
from .rounding import unrounded

_GAP = 1.5  # cells: a longer step passes over something
_JITTER = 0.15  # of a step: what float32 coordinates may be off by
_MOST_GROWTH = 1.3  # the most that one step of a stretched axis exceeds the next
_IRREGULAR_GAP = 10  # median steps
_COARSE_RUN = 4  # equal long steps in a row are larger cells, and no gaps
_SAME_PLACE = 0.01  # of a step
_MOST_OVERLAP = 4  # lines that a model repeats at its seam
_LONGEST_GAP = 1 << 20  # cells: no window reaches so far


@dataclass(frozen=True)
class Axis:
    """The place of each stored line, counted in cells. A gap skips places.

    Lines that repeat each other, as those at 0° and 360° do, share a place.
    """

    places: Integers
    period: int | None = None  # the places in a full circle

    @classmethod
    def counted(cls, size: int) -> Axis:
        """Lines that lie as they are stored."""
        return cls(np.arange(size))

    @cached_property
    def order(self) -> Integers:
        """The positions, by rising place."""
        return np.argsort(self.places, kind="stable")

    @property
    def extent(self) -> int:
        """The places from the first line to the last."""
        return int(np.ptp(self.places)) + 1

    @property
    def gaps(self) -> int:
        """The number of breaks among the lines."""
        return int(np.count_nonzero(np.diff(self.places[self.order]) > 1))

    @property
    def repeats(self) -> bool:
        """Whether some lines share a place."""
        return not np.diff(self.places[self.order]).all()

    def find(self, places: Integers) -> Integers:
        """The position of the line at each place, and −1 where there is none."""
        ordered = self.places[self.order]
        if self.period is not None:
            places = (places - ordered[0]) % self.period + ordered[0]
        ranks = np.searchsorted(ordered, places).clip(max=len(ordered) - 1)
        return np.where(ordered[ranks] == places, self.order[ranks], -1)


def along_line(coordinate: Floats) -> Axis:
    """Read the coordinate of a straight axis."""
    coordinate = unrounded(filled_in(coordinate))
    order = np.argsort(coordinate, kind="stable")
    steps = np.diff(coordinate[order])
    return _in_storage_direction(_from_steps(order, _cells_apart(steps, steps > 0)))


def around_circle(longitude: Floats) -> Axis:
    """Read longitudes in degrees, which may be in any range and cross any seam."""
    stored = filled_in(longitude)
    even = unrounded(stored)
    if even is not stored and np.ptp(stored) == 360:  # both ends must stay one place
        even = stored.min() + (even - even.min()) / np.ptp(even) * 360
    degrees = even % 360
    order = np.lexsort((longitude, degrees))
    steps = np.diff(degrees[order], append=degrees[order[0]] + 360)
    if len(order) < 3:  # too few to tell a cell's width
        return Axis((degrees != degrees[0]).astype(int))
    return _in_storage_direction(_on_cycle(order, steps))


def by_distances(steps: Floats, to_first: Floats) -> Axis:
    """Read a curved axis, whose lines are stored in their order on the ground.

    `steps` are the distances between successive lines, and `to_first` those from the
    first line to each of the last ones, the very last first.
    """
    steps = np.where(np.isnan(steps), typical_size(np.nan_to_num(steps)), steps)
    distinct = steps > _SAME_PLACE * typical_size(steps)
    order = np.arange(len(steps) + 1)
    if np.count_nonzero(distinct) < 2:
        return Axis.counted(len(order))
    axis = _from_steps(order, _cells_apart(steps, distinct))
    step = steps[distinct][[0, -1]].min()
    if len(again := np.flatnonzero(to_first[: len(steps) - 2] < _SAME_PLACE * step)):
        period = int(axis.places[-1 - again[0]])
        return Axis(axis.places % period, period)
    if to_first[0] < _GAP * step:
        return Axis(axis.places, axis.extent)
    return axis


def last_lines(size: int) -> Integers:
    """The positions whose distance from the first `by_distances` needs."""
    return np.arange(size - 1, max(size - 1 - _MOST_OVERLAP, 0), -1)


def filled_in(coordinate: Floats) -> Floats:
    """Continue a coordinate over the NaN that padding leaves in it."""
    known = np.flatnonzero(np.isfinite(coordinate))
    positions = np.arange(len(coordinate), dtype=np.float64)
    if len(known) == len(coordinate):
        return coordinate
    if len(known) < 2:
        return positions
    step = np.median(np.diff(coordinate[known]) / np.diff(known))
    beyond = positions - positions.clip(known[0], known[-1])
    return np.interp(positions, known, coordinate[known]) + step * beyond


def _on_cycle(order: Integers, steps: Floats) -> Axis:
    """The last step leads back to the first line. Places begin after the widest."""
    distinct = steps > _SAME_PLACE * typical_size(steps)
    start = int(np.argmax(steps)) + 1
    apart = _cells_apart(np.roll(steps, -start), np.roll(distinct, -start))
    axis = _from_steps(np.roll(order, -start), apart[:-1])
    period = int(apart.sum())
    return Axis(axis.places, period if period > 2 else None)


def _from_steps(order: Integers, apart: Integers) -> Axis:
    places = np.empty(len(order), np.int64)
    places[order] = np.append(0, np.cumsum(apart))
    return Axis(places)


def _in_storage_direction(axis: Axis) -> Axis:
    """Count the way that most lines are stored, so that tiles are plain slices."""
    places = axis.places
    if np.sign(np.diff(places)).sum() < 0:
        places = places.max() - places
    if axis.period is not None and axis.extent == axis.period:
        places = (places - places[0]) % axis.period
    return Axis(places, axis.period)


def _cells_apart(steps: Floats, distinct: Mask) -> Integers:
    """For each step: 1 between neighbors, more across a gap, and 0 for a repeat."""
    apart = distinct.astype(np.int64)
    if len(steps := steps[distinct]) > 1:
        cells = steps / _cell_widths(steps)
        skipped = np.minimum(cells.round(), _LONGEST_GAP)
        apart[distinct] = np.where(cells > _GAP, skipped, 1)
    return apart


def _cell_widths(steps: Floats) -> Floats:
    """What each step would be, were there no gap."""
    least = steps[steps < _GAP * steps.min()].mean()
    if _is_regular(steps / least):
        return np.where(_in_long_run(np.round(steps / least)), steps, least)
    growth = np.abs(np.diff(np.log(steps)))
    if np.mean(np.abs(growth - np.median(growth)) < np.log(_MOST_GROWTH)) < 2 / 3:
        floor = _IRREGULAR_GAP / _GAP * np.median(steps)
        return np.maximum(floor, _longer_neighbor(steps))
    return _longer_neighbor(steps)


def _is_regular(cells: Floats) -> bool:
    """Whether most steps are one cell, and the other short ones a whole number."""
    whole = np.round(cells)
    counts = np.unique(whole, return_counts=True)[1]
    off = np.abs(cells - whole)[whole <= _COARSE_RUN]
    common = counts[0] == counts.max() and (counts[0] > 1 or len(cells) == 2)
    return bool(common and off.max() < _JITTER)


def _in_long_run(values: Floats) -> Mask:
    run = np.cumsum(np.diff(values, prepend=np.nan) != 0)
    return np.bincount(run)[run] >= _COARSE_RUN


def _longer_neighbor(steps: Floats) -> Floats:
    """The longer of the two steps around each. At an end, the stretching goes on."""
    padded = np.pad(steps, 1, "reflect")
    widths = np.maximum(padded[:-2], padded[2:])
    if len(steps) > 2:
        widths[[0, -1]] *= np.maximum(steps[[1, -2]] / steps[[2, -3]], 1)
    return widths
