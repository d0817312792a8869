"""Maps as users have them: noise that looks like a pattern, and patterns that look like noise."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import geopandas
import numpy as np
import pandas as pd
import shapely

from .maps import region

_TOWN = 8000.0  # meters
_STEPS = 12


class Case(NamedTuple):
    """One random map."""

    table: geopandas.GeoDataFrame  # ``y`` and ``x``; and ``events`` over ``population``
    w: Any
    planted: np.ndarray | None = None  # None for noise
    precision: dict[str, str] | None = None  # what a user would tell of `y`


@cache
def _centers() -> np.ndarray:
    return region("US").frame.centroid.get_coordinates().to_numpy()


def _around(rng: np.random.Generator, count: int) -> np.ndarray:
    """The counties nearest to a random one."""
    distances = np.hypot(*(_centers() - rng.choice(_centers())).T)
    return distances <= np.sort(distances)[count - 1]


def unequal_precision(rng: np.random.Generator) -> Case:
    """Survey means, and cases at a risk of 1 in 1,000, that are the same in every county."""
    frame, w, _ = region("US")
    size = np.clip(frame["population"].to_numpy() / 100, 15, 5000)
    y, x = rng.normal(size=(2, len(frame))) / np.sqrt(size)
    events = rng.poisson(1e-3 * frame["population"])
    table = frame.assign(y=y, x=x, events=events, size=size)
    return Case(table, w, precision={"sample_size": "size"})


def raw_rates(rng: np.random.Generator) -> Case:
    """The rates of such cases."""
    frame, w, _ = region("US")
    events, others = rng.poisson(1e-3 * frame["population"], (2, len(frame)))
    y, x = np.array([events, others]) / frame["population"].to_numpy()
    return Case(
        frame.assign(y=y, x=x, events=events),
        w,
        precision={"sample_size": "population"},
    )


@cache
def _hexagons() -> tuple[geopandas.GeoDataFrame, Any]:
    """The default cells of a square town, whose border cuts some, and their weights."""
    town = shapely.box(0, 0, _TOWN, _TOWN)
    cells = geopandas.GeoDataFrame(geometry=[town.centroid]).sa.aggregate(
        within=town, name="y"
    )
    return cells, cells.sa.weights()


def _cells(rng: np.random.Generator, weights: np.ndarray) -> Case:
    """Two sets of uniform events with these weights, summed in those cells."""
    cells, w = _hexagons()
    shares = cells["area"] / cells["area"].sum()
    places = rng.choice(len(cells), (2, len(weights)), p=shares)
    y, x = (np.bincount(each, weights, len(cells)) for each in places)
    table = cells.assign(y=y, x=x, events=y, population=cells["area"])
    return Case(table, w, precision={"population": "area"})


def weighted_events(rng: np.random.Generator) -> Case:
    """2,000 uniform crashes, of which one in a hundred costs 542 times the least."""
    costs = rng.choice([1, 11, 542], 2000, p=[0.7, 0.29, 0.01])
    return _cells(rng, costs)


def cut_border_cells(rng: np.random.Generator) -> Case:
    """50,000 uniform events, in a study area whose border cuts the cells."""
    return _cells(rng, np.ones(50_000))


def _raised(count: int, shift: float, outlier: bool = False) -> Callable[..., Case]:
    """Counties raised by some deviations: of normal values, and of counts that expect 100."""

    def draw(rng: np.random.Generator) -> Case:
        frame, w, _ = region("US")
        planted = _around(rng, count)
        y, x = rng.normal(size=(2, len(frame))) + shift * planted
        events = rng.poisson(100 + 10 * shift * planted)
        if outlier:
            far = rng.choice(np.flatnonzero(~planted), 1)
            y[far], x[far], events[far] = 300, 300, 3100
        return Case(frame.assign(y=y, x=x, events=events, population=1e5), w, planted)

    return draw


def rare_excess(rng: np.random.Generator) -> Case:
    """20 counties at twice a risk of 1 in 100,000."""
    frame, w, _ = region("US")
    planted = _around(rng, 20)
    mean = 1e-5 * frame["population"].to_numpy() * (1 + planted)
    return Case(frame.assign(events=rng.poisson(mean)), w, planted)


def _months(local_rise: float, drift: float = 0) -> Callable[..., Case]:
    """A year of counts in 20 × 20 cells, which rise by half all over the map."""

    def draw(rng: np.random.Generator) -> Case:
        row, column = np.divmod(np.arange(400), 20)
        cells = geopandas.GeoDataFrame(
            geometry=shapely.box(column, row, column + 1, row + 1)
        )
        planted = (abs(row - 6) <= 1) & (abs(column - 6) <= 1)
        mean = rng.gamma(2, 3, 400) * np.linspace(1, 1.5, _STEPS)[:, None]
        mean[_STEPS // 2 :, planted] *= 1 + local_rise
        mean *= np.exp(rng.normal(0, drift, mean.shape).cumsum(axis=0))
        steps = [
            cells.assign(month=t, count=y) for t, y in enumerate(rng.poisson(mean))
        ]
        table = pd.concat(steps).rename_axis("cell").reset_index()
        return Case(table, None, planted if local_rise else None)

    return draw


CASES: dict[str, Callable[[np.random.Generator], Case]] = {
    "Unequal precision": unequal_precision,
    "Raw rates": raw_rates,
    "Weighted events": weighted_events,
    "Cut border cells": cut_border_cells,
    "Small and strong": _raised(7, 2.0),
    "Broad and weak": _raised(100, 0.6),
    "Beside an outlier": _raised(20, 1.5, outlier=True),
    "Rare cases": rare_excess,
    "A rise everywhere": _months(0),
    "Places that drift": _months(0, drift=0.05),
    "A local rise": _months(0.4),
}
