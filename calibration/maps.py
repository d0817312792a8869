"""Maps of noise, and maps with one planted pattern."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import geopandas
import numpy as np
import xarray as xr

import geo_sa
import geo_sa.xarray

RARE = 1e-5
"""The risk of a rare event, which gives the United States about 3,000."""

_PLANTED_SHARE = 0.06  # of the places, which lie together
_SHIFT = 2.5  # standard deviations
_PLANTED_RISK = 3e-4
_RELATIVE_RISK = 2.0


class Region(NamedTuple):
    """Counties with no island among them."""

    frame: geopandas.GeoDataFrame
    w: Any
    planted: np.ndarray


@cache
def region(name: str) -> Region:
    """The 159 counties of "Georgia", or those of the contiguous "US"."""
    frame = geo_sa.datasets.counties(contiguous=True)
    if name == "Georgia":
        frame = frame[frame["fips"].str.startswith("13")].reset_index(drop=True)
    distances = frame.centroid.distance(frame.union_all().centroid)
    planted = distances <= distances.quantile(_PLANTED_SHARE)
    frame = frame[["population", "geometry"]]
    return Region(frame, frame.sa.weights(), planted.to_numpy())


def _rare_rates(rng: np.random.Generator, shape: Any) -> np.ndarray:
    population = rng.choice(region("US").frame["population"], shape)
    return rng.poisson(RARE * population) / population


NOISES: dict[str, Callable[[np.random.Generator, Any], np.ndarray]] = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "lognormal": lambda rng, shape: rng.lognormal(0, 1.5, shape),
    "sparse counts": lambda rng, shape: rng.poisson(0.1, shape).astype(float),
    "rare events": _rare_rates,
}
"""Values that are independent of each other, and of where they lie."""

PLANTED = "planted"

_RISKS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "normal": lambda rng, n: 1e-3 * np.abs(rng.normal(1, 0.2, n)),
    "lognormal": lambda rng, n: 1e-4 * rng.lognormal(0, 0.2, n),
    "sparse counts": lambda rng, n: RARE / 10,
    "rare events": lambda rng, n: RARE,
}
"""What takes the place of each noise in a test of events over their real populations."""

_EVENTS = {
    "normal": 50_000,
    "lognormal": 10_000,
    "sparse counts": 2_245,
    "rare events": 300,
    PLANTED: 10_000,
}
"""What takes the place of each noise in a test of raw events: their number."""


class Draw(NamedTuple):
    """One random data set of some kind: a name in NOISES, or PLANTED."""

    kind: str
    seed: int

    def _values(self, rng: np.random.Generator, planted: np.ndarray) -> np.ndarray:
        if self.kind == PLANTED:
            return rng.normal(size=planted.shape) + _SHIFT * planted
        return NOISES[self.kind](rng, planted.shape)

    def table(self, name: str) -> geopandas.GeoDataFrame:
        """A region with the columns ``y``, ``x``, ``high``, ``events`` and ``population``."""
        rng = np.random.default_rng(self.seed)
        frame, _, planted = region(name)
        y = self._values(rng, planted)
        if self.kind == PLANTED:
            risk = _PLANTED_RISK * np.where(planted, _RELATIVE_RISK, 1)
        else:
            risk = _RISKS[self.kind](rng, len(frame))
        return frame.assign(
            y=y,
            x=self._values(rng, planted),
            high=y > np.quantile(y, 0.8),
            events=rng.poisson(risk * frame["population"]),
        )

    def columns(self, count: int) -> np.ndarray:
        """Many variables over Georgia. Only the first has the planted pattern."""
        planted = np.outer(region("Georgia").planted, np.arange(count) == 0)
        return self._values(np.random.default_rng(self.seed), planted)

    def raster(self, side: int) -> xr.DataArray:
        """A square of cells."""
        planted = np.zeros((side, side), bool)
        planted[: side // 4, : side // 4] = True
        values = self._values(np.random.default_rng(self.seed), planted)
        return xr.DataArray(values, dims=("y", "x"))

    def events(self) -> geopandas.GeoDataFrame:
        """A year's events in a disk. They are uniform, and the kind says how many."""
        rng = np.random.default_rng(self.seed)
        n = _EVENTS[self.kind]
        radii = 10_000 * np.sqrt(rng.random(n))
        if self.kind == PLANTED:
            radii[: int(n * _PLANTED_SHARE)] *= _PLANTED_SHARE**0.5
        angles = rng.uniform(0, 2 * np.pi, n)
        days = np.datetime64("2019-01-01") + rng.integers(365, size=n)
        points = geopandas.points_from_xy(
            radii * np.cos(angles), radii * np.sin(angles)
        )
        return geopandas.GeoDataFrame({"date": days}, geometry=points)

    def cube(self) -> xr.DataArray:
        """12 steps of 20 × 20 cells. The planted spot grows."""
        planted = np.zeros((12, 20, 20))
        planted[:, :5, :5] = np.linspace(0, 1.5, 12)[:, None, None]
        values = self._values(np.random.default_rng(self.seed), planted)
        return xr.DataArray(values, dims=("time", "y", "x"))
