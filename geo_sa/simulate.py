"""Fields with a known amount of pattern: the two generators of the S_A paper."""

from __future__ import annotations

import geopandas
import numpy as np

from ._api.aliases import Seed
from ._api.limits import require_memory
from ._api.options import positive_number, whole_number
from ._kernels import Array, Floats
from .inference.random import read_seed
from .inputs.geometry.locations import read_locations
from .inputs.neighbors.bands import band

__all__ = ["disk_average", "sampled_grid"]

_BYTES_PER_POINT = 300  # as a shapely geometry


def disk_average(n: int, radius: float, *, seed: Seed = None) -> geopandas.GeoDataFrame:
    """Average normal noise over a disk around each of `n` points in the unit square.

    Parameters
    ----------
    n : int
        The number of points.
    radius : float
        The radius of the disk. A greater one gives a smoother field, and 0 leaves pure
        noise.
    seed : int or Generator, optional
        Gives the same field each time.

    Returns
    -------
    GeoDataFrame
        Uniform random points, with the columns ``value`` and ``noise``.

    Examples
    --------
    >>> import geo_sa
    >>> field = geo_sa.simulate.disk_average(1000, 0.1, seed=0)
    >>> field.sa.statistic(["value", "noise"], seed=0)[["statistic", "p_sim"]].round(3)
           statistic  p_sim
    value      0.811  0.001
    noise     -0.009  0.390
    """
    n = whole_number("n", n, 1)
    radius = positive_number("radius", radius, or_zero=True)
    require_memory(n * _BYTES_PER_POINT, f"{n:,} points", "Use a smaller n.")
    rng = np.random.default_rng(read_seed(seed))
    xy = rng.random((n, 2))
    noise = rng.normal(size=n)
    near = band(read_locations(xy), radius)
    return _frame(
        xy, value=(noise + near @ noise) / (1 + np.diff(near.indptr)), noise=noise
    )


def sampled_grid(n: int, k: int = 10, *, seed: Seed = None) -> geopandas.GeoDataFrame:
    """Sample a k × k grid of uniform random values at `n` random points.

    Parameters
    ----------
    n : int
        The number of points.
    k : int
        The number of cells on each side of the grid.
    seed : int or Generator, optional
        One seed gives the same grid for every `n`.

    Returns
    -------
    GeoDataFrame
        Points in [0, k]², with the ``value`` of the unit cell that each is in.

    Examples
    --------
    >>> import geo_sa
    >>> field = geo_sa.simulate.sampled_grid(1000, 3, seed=0)
    >>> field["value"].nunique()
    9
    >>> print(field.sa.statistic("value").statistic.round(2))
    0.88
    """
    n = whole_number("n", n, 1)
    k = whole_number("k", k, 1)
    size = n * _BYTES_PER_POINT + 8 * k * k
    require_memory(size, f"{n:,} points on {k:,} × {k:,} cells", "Use fewer.")
    rng = np.random.default_rng(read_seed(seed))
    cells = rng.random((k, k))
    xy = rng.random((n, 2)) * k
    return _frame(xy, value=cells[tuple(xy.astype(int).T)])


def _frame(xy: Floats, **columns: Array) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(*xy.T))
