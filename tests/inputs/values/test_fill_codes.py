"""A code for a missing value that nothing declares gets a warning, however it comes in."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geo_sa
import geo_sa.xarray
from geo_sa import GeoSAWarning
from tests.definitions import points, squares

CODES = [
    np.int16(-9999),
    np.int16(-32768),
    np.float32(-9999.9),
    np.float32(-3.40282e38),
    np.float32(9.96921e36),
    np.finfo(np.float32).min,
    np.finfo(np.float64).min,
    np.int64(-666666666),
]
EXACT = {"permutations": "exact"}


@pytest.fixture
def noise(rng):
    return xr.DataArray(rng.integers(100, size=(10, 10)), dims=("y", "x"))


def coded(raster, code=-9999):
    return raster.astype(np.asarray(code).dtype).where(raster.x > 1, code)


@pytest.mark.parametrize("code", CODES)
def test_the_code_that_is_named_serves_as_nodata(noise, code):
    raster = coded(noise, code)
    with pytest.warns(GeoSAWarning, match="common code") as said:
        assert raster.sa.moran().statistic > 0.7
    named = float(str(said[0].message).split()[1])
    found = raster.sa.moran(nodata=named).statistic
    assert found == pytest.approx(noise[:, 2:].sa.moran().statistic)


@pytest.mark.parametrize("chunks", [None, 5])
@pytest.mark.parametrize("method", ["statistic", "geary", "local_g", "hot_spots"])
def test_a_raster_warns_unless_the_cells_are_accounted_for(noise, method, chunks):
    raster = coded(noise).chunk(chunks) if chunks else coded(noise)

    def compute(raster, **options):
        options |= EXACT if method == "local_g" else {}
        return getattr(raster.sa, method)(**options).statistic.compute(scheduler="sync")

    with pytest.warns(GeoSAWarning, match="Found -9999 in"):
        compute(raster)
    compute(raster, nodata=False)
    compute(raster, mask=raster > -9999)
    compute(raster.assign_attrs(_FillValue=-9999))
    compute(raster.assign_attrs(valid_min=0))


def test_random_permutations_on_a_raster_warn_once(noise):
    with pytest.warns(GeoSAWarning, match="Found -9999 in") as said:
        coded(noise).sa.local_moran(permutations=9)
    assert len(said) == 1
    coded(noise).sa.local_moran(permutations=9, nodata=False)


def test_a_patch_of_a_large_stack(rng):
    values = rng.random((3, 700, 900), np.float32)
    values[:, 301:311, 555:565] = -9999
    with pytest.warns(GeoSAWarning, match="Found -9999 in"):
        xr.DataArray(values, dims=("time", "y", "x")).sa.moran()


@pytest.mark.filterwarnings("ignore:The points lie on a regular lattice")
def test_tables_groups_and_events(noise, subtests):
    a, b = coded(noise).values.ravel(), coded(noise, -999).values.ravel()
    frame = squares(10, 10, sound=noise.values.ravel(), a=a, b=b)
    for method in frame.sa.moran, frame.sa.statistic, frame.sa.summary, frame.sa.screen:
        with (
            subtests.test(method.__name__),
            pytest.warns(GeoSAWarning, match="-9999 in column 'a'.*'b'"),
        ):
            method(["sound", "a", "b"])
    panel = pd.concat([frame.assign(year=year) for year in range(4)])
    events = points(np.argwhere(np.ones((10, 10))), 32618, a=a)
    calls = {
        "global by group": lambda: panel.sa.moran("a", by="year", permutations=0),
        "local by group": lambda: panel.sa.hot_spots("a", by="year"),
        "emerging": lambda: panel.sa.emerging_hot_spots("a", "year"),
        "aggregate": lambda: events.sa.aggregate("squares", 3, sums="a"),
        "choropleth": lambda: frame.sa.choropleth("a"),
    }
    for name, call in calls.items():
        with (
            subtests.test(name),
            pytest.warns(GeoSAWarning, match="-9999 in column 'a'"),
        ):
            call()


@pytest.mark.parametrize("ends", [(0, 9999), (-1000, -1), (-32768, 32767), (-1e9, 0)])
def test_values_that_only_come_near_a_code_are_quiet(ends):
    assert geo_sa.Moran(np.linspace(*ends, 1000), range(1000), permutations=0).I > 0.9
