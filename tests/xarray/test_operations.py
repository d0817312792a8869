"""Whatever xarray did to a raster, it equals its cells as a table, however it is chunked."""

import geopandas
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import geo_sa
import geo_sa.xarray
from geo_sa.inference.exact import multiresolution
from geo_sa.stats.rasters import tiles

pytestmark = pytest.mark.filterwarnings("ignore:Found .* island:geo_sa.GeoSAWarning")

STEP = 15  # degrees


def some_lines(rng, size):
    """All but a few, in runs."""
    dropped = rng.integers(2, size - 4)
    return np.delete(np.arange(size), range(dropped, dropped + rng.integers(1, 3)))


OPERATIONS = [
    lambda a, rng: a.transpose(*rng.permutation(a.dims)),
    lambda a, rng: a.isel(lat=slice(None, None, -1)),
    lambda a, rng: a.isel(lon=slice(None, None, -1)),
    lambda a, rng: a.roll(lon=rng.integers(20), roll_coords=True),
    lambda a, rng: a.assign_coords(lon=(a.lon + 180) % 360 - 180),
    lambda a, rng: a.isel(lat=rng.permutation(a.sizes["lat"])),
    lambda a, rng: a.isel(lon=rng.permutation(a.sizes["lon"])),
    lambda a, rng: a.sortby("lon").isel(lon=some_lines(rng, a.sizes["lon"])),
    lambda a, rng: a.sortby("lat").isel(lat=some_lines(rng, a.sizes["lat"])),
    lambda a, rng: a.where((a.lon % 360 < 120) | (a.lon % 360 > 270), drop=True),
    lambda a, rng: a.where(a > -1),
    lambda a, rng: a - a.min("time") / 2,  # Dask would round a mean in another way
    lambda a, rng: a.isel(time=slice(1, None)),
    lambda a, rng: xr.concat([a, a + a * a], "time"),
    lambda a, rng: (3 * a).round(),
    lambda a, rng: a.chunk(lat=4) if a.chunks else a,
]


def prepared(seed):
    """The same operations on a globe in memory, and on one in random chunks."""
    rng = np.random.default_rng(seed)
    coords = {"lat": np.arange(-75, 76, STEP), "lon": np.arange(0, 360, STEP)}
    values = rng.normal(size=(3, 11, 24)).cumsum(axis=2) / 3
    plain = xr.DataArray(values, coords, ("time", "lat", "lon"))
    lazy = plain.chunk(
        {
            dim: rng.integers(size // 4 + 1, size + 1)
            for dim, size in plain.sizes.items()
        }
    )
    # Successive seeds take the operations in turn, each with three others.
    own = seed % len(OPERATIONS)
    others = rng.choice(np.delete(range(len(OPERATIONS)), own), 3, replace=False)
    for number in rng.permutation([own, *others]):
        plain = OPERATIONS[number](plain, np.random.default_rng(seed))
        lazy = OPERATIONS[number](lazy, np.random.default_rng(seed))
    return (
        plain,
        lazy,
        {"w": rng.choice(["queen", "rook"]), "radius": rng.integers(1, 3)},
    )


def as_table(frame, w, radius):
    """The valid cells, and their links by comparing every pair."""
    table = frame.to_dataframe("y").dropna().reset_index()
    up = np.abs(np.subtract.outer(*[table.lat.to_numpy()] * 2)) / STEP
    across = (
        np.abs((np.subtract.outer(*[table.lon.to_numpy()] * 2) + 180) % 360 - 180)
        / STEP
    )
    steps = np.maximum(up, across) if w == "queen" else up + across
    points = geopandas.points_from_xy(table.lon, table.lat, crs=4326)
    links = sparse.csr_array((steps > 0) & (steps <= radius))
    return geopandas.GeoDataFrame(table, geometry=points), links


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(tiles, "_PATCH", 100)
    monkeypatch.setattr(tiles, "_WIDEST", 10)


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.filterwarnings("ignore:The variance of the values clusters")
def test_global_statistics(seed, subtests):
    plain, lazy, window = prepared(seed)
    table, links = as_table(plain.isel(time=-1), **window)
    for method, options, on_table in (
        ("moran", window, {"w": links}),
        ("geary", window, {"w": links}),
        ("statistic", {}, {"linkage": "kdtree"}),
    ):
        with subtests.test(method=method):
            found = getattr(plain.sa, method)(**options)
            chunked = getattr(lazy.sa, method)(**options).compute(scheduler="sync")
            xr.testing.assert_allclose(chunked, found, rtol=1e-9)
            expected = getattr(table.sa, method)("y", permutations=0, **on_table)
            for name, values in found.items():
                assert_allclose(values[-1], getattr(expected, name), rtol=1e-8)


@pytest.mark.filterwarnings("ignore:These labels are made without")
@pytest.mark.parametrize("seed", range(100, 116))
def test_local_statistics(seed):
    plain, lazy, window = prepared(seed)
    rng = np.random.default_rng(seed)
    method, options = [
        ("local_moran", {}),
        ("local_moran", {"transformation": "b"}),
        ("local_g", {}),
        ("local_g", {"star": True}),
        ("local_g", {"star": True, "transform": "B"}),
    ][seed % 5]
    options |= {
        "permutations": [0, "exact", "exact"][seed % 3],
        "alternative": rng.choice(["directed", "two-sided", "less", "folded"]),
        "correction": rng.choice([None, "fdr", "fdr", "sidak"]),
    }
    found = getattr(plain.sa, method)(**window, **options).to_dataset()
    chunked = getattr(lazy.sa, method)(**window, **options).to_dataset()
    assert chunked.z.chunks == lazy.chunks
    xr.testing.assert_allclose(chunked.compute(scheduler="sync"), found, rtol=1e-9)

    table, links = as_table(plain.isel(time=-1), **window)
    expected = getattr(table.sa, method)("y", links, **options).to_frame()
    cells = found.isel(time=-1).sel(
        lat=xr.DataArray(table.lat), lon=xr.DataArray(table.lon)
    )
    for name in "statistic", "z", "p_sim":
        assert_allclose(cells[name], expected[name], rtol=1e-7, atol=1e-12)
    assert_array_equal(cells.label, expected.label)
    assert (found.label.where(plain.isnull(), "Undefined") == "Undefined").all()


@pytest.mark.filterwarnings("ignore:The exact p-values .* may be off")
@pytest.mark.parametrize("seed", range(200, 204))
def test_tails_from_a_histogram_do_not_depend_on_the_chunks(seed, monkeypatch):
    monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", 0)
    monkeypatch.setattr(geo_sa.inference.exact.histogram, "BINS", 100)
    plain, lazy, _ = prepared(seed)
    options = {
        "star": True,
        "permutations": "exact",
        "alternative": "two-sided",
        "correction": "fdr",
    }
    found = np.exp(plain).sa.local_g(**options).to_dataset()
    chunked = np.exp(lazy).sa.local_g(**options).to_dataset()
    xr.testing.assert_allclose(chunked.compute(scheduler="sync"), found, 1e-9, 0)
