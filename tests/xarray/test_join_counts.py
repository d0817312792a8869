"""Join counts by windows, beside those of the same cells from a list of links."""

import itertools
import pickle
from fractions import Fraction

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import sparse, spatial

import geo_sa
from geo_sa.inference.coefficients import WeightSums
from geo_sa.stats.overall.joins import join_moments
from geo_sa.stats.rasters import tiles
from tests.cases import named
from tests.xarray.grids import LAYOUTS, cover

NUMBERS = "statistic", "EJ", "VJ_rand", "z_rand", "p_rand", "p_value", "J", "n"


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame(), rtol=1e-12)
    for name in NUMBERS:
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-12)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("w", ["queen", "rook"])
def test_as_for_the_same_cells_as_polygons(layout, w):
    raster = LAYOUTS[layout]()
    cells = raster.sa.to_geodataframe()
    expected = cells.sa.join_counts(raster.name or "value", w, permutations=0)
    assert_same(raster.sa.join_counts(w=w), expected)


@pytest.mark.parametrize(
    ("shape", "w", "radius", "classes"),
    [
        ((23, 31), "queen", 2, 7),
        ((23, 31), "queen", 6, 2),
        ((23, 31), "rook", 7, 3),
        ((5, 6, 7), "queen", 1, 4),
        ((40,), "queen", 3, 2),
    ],
)
def test_windows_of_any_width(rng, monkeypatch, shape, w, radius, classes, subtests):
    monkeypatch.setattr(tiles, "_PATCH", 100)
    values = rng.integers(classes, size=shape).astype(float)
    values[rng.random(shape) < 0.1] = np.nan
    tree = spatial.KDTree(np.argwhere(values == values))
    ends = tree.query_pairs(radius, 1 if w == "rook" else np.inf, output_type="ndarray")
    half = sparse.csr_array((np.ones(len(ends)), ends.T), (tree.n, tree.n))
    options = {"alternative": "less"}
    expected = geo_sa.JoinCounts(values[values == values], half + half.T, 0, **options)
    raster = xr.DataArray(values, dims=("z", "y", "x")[-len(shape) :])
    rasters = {"in memory": raster, "lazy": raster.chunk(x=16)}
    for name, given in rasters.items():
        with subtests.test(name):
            found = given.sa.join_counts(
                raster.dims, w, radius=radius, **options
            ).compute()
            assert_same(found, expected)
    if classes == 2:
        assert (found.bb, found.bw, found.ww) == (expected.bb, expected.bw, expected.ww)


@pytest.mark.parametrize("layout", ["shuffled", "gaps", "both ends"])
def test_chunks_change_nothing_and_are_not_read_at_once(layout):
    raster = LAYOUTS[layout]()
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        lazy = raster.chunk(5).sa.join_counts(radius=2)
        assert "lazy" in repr(lazy)
        rasters = lazy.to_dataset()
    expected = raster.sa.join_counts(radius=2)
    xr.testing.assert_identical(rasters.compute(), expected.to_dataset())
    assert_same(pickle.loads(pickle.dumps(lazy)), expected)


@pytest.mark.parametrize("chunks", [None, {"year": 2}, {"year": 2, "x": 7}])
def test_each_frame_of_a_stack_has_its_own_classes(chunks):
    frames = [cover(0), cover(1).clip(20), cover(2) * 0 + 10]
    stack = xr.concat(frames, pd.Index([1990, 2000, 2010], name="year"))
    stack = stack.transpose("y", "year", "x")
    with pytest.warns(geo_sa.GeoSAWarning, match="NaN for 1 frame"):
        found = (stack.chunk(chunks) if chunks else stack).sa.join_counts().load()
    table = found.to_frame()
    assert table.index.names == ["year", "one", "other"]
    for year in 1990, 2000:
        alone = stack.sel(year=year).sa.join_counts()
        pd.testing.assert_frame_equal(table.loc[year], alone.to_frame())
        assert found["z_rand"].sel(year=year) == alone.z_rand
    assert found.statistic.isnull().values.tolist() == [False, False, True]
    assert "in 3 frames" in repr(found)
    with pytest.raises(ValueError, match="one frame"):
        found.plot()


def test_stations(rng):
    lon, lat = rng.uniform(0, 20, (2, 60))
    coords = {"lon": ("station", lon), "lat": ("station", lat)}
    stations = xr.DataArray(rng.integers(3, size=60), coords, "station")
    points = stations.sa.to_geodataframe()
    expected = points.sa.join_counts("value", k=5, permutations=0)
    assert_same(stations.chunk(25).sa.join_counts(k=5).compute(), expected)


def test_flags_name_the_classes():
    named = cover().assign_attrs(
        flag_values="[10 20 30 40 50]", flag_meanings="water bare_soil crop ice forest"
    )
    found = named.sa.join_counts()
    assert found.categories.tolist() == ["water", "bare soil", "crop", "forest"]
    cells = named.sa.to_geodataframe()
    expected = cells.sa.join_counts("cover_class", permutations=0)
    assert_same(found, expected)
    assert "water – forest" in repr(found)
    assert found.plot().get_yticklabels()[1].get_text() == "bare soil"
    unlisted = named.assign_attrs(flag_values=[1, 2, 3, 4, 5])
    assert unlisted.sa.join_counts().categories.tolist() == [10, 20, 30, 50]


def test_the_variance_of_a_rare_class_among_very_many_cells():
    """On a torus, each black-black join takes two unlike ones from a fixed sum."""
    n, black = 10**10, 300
    sums = WeightSums(n, 4 * n, 8 * n, 64 * n)
    moments = join_moments(sums, np.array([n - black, black]))
    assert moments.variances[1] == pytest.approx(black * (black - 1) * 2 / n, rel=1e-6)
    assert moments.unlike_variance == pytest.approx(4 * moments.variances[1], rel=1e-12)


def test_moments_by_enumeration():
    def unlike(flat):
        grid = np.reshape(flat, (2, 3))
        return int((grid[0] != grid[1]).sum() + (grid[:, 1:] != grid[:, :-1]).sum())

    values = [0, 0, 1, 1, 1, 2]
    counts = list(map(unlike, set(itertools.permutations(values))))
    mean = Fraction(sum(counts), len(counts))
    found = xr.DataArray(np.reshape(values, (2, 3))).sa.join_counts(w="rook")
    assert float(found) == unlike(values)
    assert_allclose([found.EJ, found.VJ_rand], [float(mean), np.var(counts)])


def test_an_island_is_reported():
    lone = cover().copy()
    lone[:2, :2] = [[10, 255], [255, 255]]
    with pytest.warns(geo_sa.GeoSAWarning, match="1 island"):
        lone.sa.join_counts()


@named(
    ("values", "message"),
    {
        "fractions": (np.arange(400).reshape(20, 20) / 7, "whole numbers"),
        "infinite": (np.full((20, 20), np.inf), "holds inf"),
        "too many classes": (np.arange(400).reshape(20, 20), "at most 200"),
    },
)
@pytest.mark.parametrize("chunks", [None, 10])
def test_measurements_are_refused(values, message, chunks):
    raster = xr.DataArray(values).chunk(chunks) if chunks else xr.DataArray(values)
    with pytest.raises(ValueError, match=message):
        raster.sa.join_counts().compute()
