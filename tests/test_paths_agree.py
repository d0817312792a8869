"""One map gives one answer, whichever way it comes in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

import geo_sa
import geo_sa.xarray
from tests.definitions import lattice, squares

ALTERNATIVES = ["two-sided", "greater", "less", "directed", "folded"]
DTYPES = ["float64", "float32", "int64", "int16", "uint8"]
METRICS = {"queen": "chebyshev", "rook": "cityblock"}
NO_DATA = 255
OMIT = {"nan_policy": "omit"}

on_random_maps = pytest.mark.parametrize("seed", range(20))


@dataclass
class Map:
    """A grid of values with some missing, in the form that each path takes."""

    values: np.ndarray
    missing: np.ndarray
    contiguity: str
    chunks: int

    @property
    def valid(self):
        return ~self.missing.ravel()

    @property
    def y(self):
        """The valid values."""
        return self.values.ravel()[self.valid].astype(float)

    @property
    def all_links(self):
        cells = lattice(*self.values.shape)
        return 1.0 * (cdist(cells, cells, METRICS[self.contiguity]) == 1)

    @property
    def links(self):
        """The links among the valid cells."""
        return self.all_links[np.ix_(self.valid, self.valid)]

    @property
    def column(self):
        """The values in their own dtype. Whole numbers need pandas's nullable one."""
        flat = self.values.ravel()
        column = pd.Series(flat if flat.dtype.kind == "f" else pd.array(flat))
        return column.mask(self.missing.ravel())

    @property
    def polygons(self):
        return squares(*self.values.shape, y=self.column)

    @property
    def panel(self):
        """The map as the year 2001, in rows that alternate with another year's."""
        own = self.polygons.assign(year=2001)
        other = own.assign(year=2000, y=self.values.ravel()[::-1])
        return pd.concat([other, own]).sort_index(kind="stable").reset_index(drop=True)

    @property
    def raster(self):
        stored = self.values.copy()
        is_float = stored.dtype.kind == "f"
        stored[self.missing] = np.nan if is_float else NO_DATA
        attrs = {} if is_float else {"_FillValue": NO_DATA}
        return xr.DataArray(stored, dims=("y", "x"), attrs=attrs)


def draw_map(rng):
    """A skewed map with ties, in which every valid cell has a neighbor."""
    shape = rng.integers(5, 9, size=2)
    dtype = np.dtype(rng.choice(DTYPES))
    values = rng.poisson(np.linspace(2, 9, shape[1]), shape)
    if dtype.kind == "f":
        values = values / 10
    contiguity = str(rng.choice(list(METRICS)))
    share_missing = rng.choice([0, 0.1, 0.25])
    chunks = int(rng.integers(3, 6))
    while True:
        missing = rng.random(shape) < share_missing
        drawn = Map(values.astype(dtype), missing, contiguity, chunks)
        if drawn.links.sum(axis=1).min() >= 1:
            return drawn


def draw_test(rng):
    alternative = str(rng.choice(ALTERNATIVES))
    if rng.random() < 0.7:
        return {"alternative": alternative, "permutations": "exact"}
    return {"alternative": alternative, "permutations": 99, "seed": 1}


def local_paths(drawn, method, statistic, options):
    """The table of the valid cells, by each path."""
    w = drawn.contiguity
    panel = drawn.panel

    def from_table(result):
        return result.to_frame()[drawn.valid]

    def from_raster(raster):
        result = getattr(raster.sa, method)(w=w, **options)
        rasters = result.to_dataset().compute(scheduler="sync")
        return rasters.to_dataframe(dim_order=["y", "x"])[drawn.valid]

    all_links = sparse.csr_array(drawn.all_links)
    polygons = getattr(drawn.polygons.sa, method)("y", w, **options, **OMIT)
    grouped = getattr(panel.sa, method)("y", w, by="year", **options, **OMIT)
    return {
        "polygons": from_table(polygons),
        "weights": from_table(statistic(drawn.column, all_links, **options, **OMIT)),
        "raster": from_raster(drawn.raster),
        "dask": from_raster(drawn.raster.chunk(drawn.chunks)),
        "group": grouped.to_frame()[panel["year"] == 2001][drawn.valid],
    }


def assert_local_paths_agree(drawn, method, statistic, options, by_definition):
    plain = statistic(drawn.y, sparse.csr_array(drawn.links), **options).to_frame()
    for path, found in local_paths(drawn, method, statistic, options).items():
        about = f"{path}, {drawn.values.dtype}, {options}"
        assert_allclose(found["statistic"], by_definition, atol=1e-12, err_msg=about)
        assert_allclose(found["z"], plain["z"], atol=1e-12, err_msg=about)
        assert_allclose(found["p_sim"], plain["p_sim"], err_msg=about)
        assert_array_equal(found["label"], plain["label"], err_msg=about)


def by_row(links):
    return links / links.sum(axis=1, keepdims=True)


@on_random_maps
def test_local_moran(seed):
    rng = np.random.default_rng([1, seed])
    drawn = draw_map(rng)
    options = draw_test(rng)
    z = drawn.y - drawn.y.mean()
    lag = by_row(drawn.links) @ z
    expected = (len(z) - 1) * z * lag / (z @ z)
    assert_local_paths_agree(drawn, "local_moran", geo_sa.LocalMoran, options, expected)


@on_random_maps
def test_local_g(seed):
    rng = np.random.default_rng([2, seed])
    drawn = draw_map(rng)
    star = bool(rng.integers(2))
    options = draw_test(rng) | {"star": star}
    y = drawn.y
    w = by_row(drawn.links + star * np.eye(len(y)))
    totals = y.sum() if star else y.sum() - y
    expected = w @ y / totals
    assert_local_paths_agree(drawn, "local_g", geo_sa.LocalG, options, expected)


def moran(y, w):
    z = y - y.mean()
    return len(y) / w.sum() * (z @ w @ z) / (z @ z)


def geary(y, w):
    squared_gaps = np.subtract.outer(y, y) ** 2
    return (w * squared_gaps).sum() / (2 * w.sum() * y.var(ddof=1))


@on_random_maps
@pytest.mark.parametrize(
    ("method", "statistic", "definition"),
    [("moran", geo_sa.Moran, moran), ("geary", geo_sa.Geary, geary)],
    ids=["moran", "geary"],
)
def test_global_statistics(seed, method, statistic, definition):
    rng = np.random.default_rng([3, seed])
    drawn = draw_map(rng)
    w = drawn.contiguity
    tail = {"alternative": str(rng.choice(ALTERNATIVES))}
    options = {"permutations": 0, **tail, **OMIT}
    all_links = sparse.csr_array(drawn.all_links)
    # Three columns lack the same rows, so that `screen` takes them together.
    columns = pd.DataFrame(
        {"doubled": 2 * drawn.column, "y": drawn.column, "squared": drawn.column**2}
    )
    lazy = getattr(drawn.raster.chunk(drawn.chunks).sa, method)(w=w, **tail)
    paths = {
        "polygons": getattr(drawn.polygons.sa, method)("y", w, **options),
        "weights": statistic(drawn.column, all_links, **options),
        "raster": getattr(drawn.raster.sa, method)(w=w, **tail),
        "dask": lazy.compute(scheduler="sync"),
        "screen": geo_sa.screen(columns, all_links, method, **options).loc["y"],
        "group": getattr(drawn.panel.sa, method)("y", w, by="year", **options).loc[
            2001
        ],
    }

    expected = definition(drawn.y, by_row(drawn.links))
    plain = statistic(drawn.y, sparse.csr_array(drawn.links), **options)
    for path, found in paths.items():
        about = f"{path}, {drawn.values.dtype}, {tail}"
        assert_allclose(found.statistic, expected, atol=1e-12, err_msg=about)
        assert_allclose(found.z_rand, plain.z_rand, atol=1e-12, err_msg=about)
        assert_allclose(found.p_rand, plain.p_rand, err_msg=about)
