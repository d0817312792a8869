"""Events that lie far beyond all the others, in space or in time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._kernels import Array, Floats
from .partitions import Partitions
from .summaries import Extremes, NamedRows, Sampler

_SAMPLED = 10_000
_CORE = 0.9  # the share of the events that are never strays
_STRAY_GAP = 3.0  # strays lie this many times further from the center than all the rest
_FEWEST = 20  # events, among which a stray can be told
_FEWEST_PLACES = 6
_OCTAVES = 2100  # of floats, half of which are below 1


class Points(NamedTuple):
    """The events of one partition, in space or in time."""

    partition: int
    labels: pd.Index
    coordinates: Floats  # a row for each


def stray_sampler(sizes: list[int]) -> Callable[[Points], list[Array]]:
    """What takes each partition's share of the sample that `strays` needs."""
    sampler = Sampler(sizes, sum(sizes) // _SAMPLED + 1)
    return lambda part: [sampler.take(part.coordinates, part.partition)]


def strays(
    points: Partitions[Points], sample: list[Floats], corners: Floats
) -> NamedRows:
    """They are few, or else at few places, however many events share each.

    `corners` are those of the points' convex hull.
    """
    some = np.concatenate(sample)
    if len(some) < _FEWEST:
        return NamedRows(0, [])
    places = pd.DataFrame(some).drop_duplicates().to_numpy()
    if _FEWEST_PLACES <= len(places) < len(some):
        far = _beyond(points, places, corners)
        if far.total:
            return far
    return _beyond(points, some, corners)


def _beyond(points: Partitions[Points], usual: Floats, corners: Floats) -> NamedRows:
    """The points beyond a wide gap around most of the `usual` ones."""
    center = np.median(usual, axis=0)
    core = float(np.quantile(_distances(usual, center), _CORE, method="lower"))
    # The farthest point is a corner, and the points not seen yet can only narrow a gap.
    seen = _distances(np.vstack([usual, corners]), center)
    if core == 0 or _first_gap(np.sort(seen[seen >= core])) is None:
        return NamedRows(0, [])
    reach = _first_gap(points.gather(partial(_by_octave, center, core)).rising())
    if reach is None:
        return NamedRows(0, [])
    return points.gather(
        lambda part: NamedRows.of(
            part.labels, _distances(part.coordinates, center) > reach
        )
    )


def _distances(points: Floats, center: Floats) -> Floats:
    return np.linalg.norm(points - center, axis=1)


def _by_octave(center: Floats, core: float, part: Points) -> Extremes:
    distances = _distances(part.coordinates, center)
    outer = distances[distances >= core]
    return Extremes.by_bin(outer, np.frexp(outer)[1] + _OCTAVES // 2, _OCTAVES)


def _first_gap(rising: Floats) -> float | None:
    """The distance at which it begins."""
    gaps = np.flatnonzero(rising[1:] > _STRAY_GAP * rising[:-1])
    return float(rising[gaps[0]]) if len(gaps) else None
