"""``hot_spots`` of a raster warns when an extreme cell masks the other spots."""

import warnings

import numpy as np
import pytest
import xarray as xr

import geo_sa
import geo_sa.xarray


def raster(*, spot=0.0, outlier=None, dtype=float):
    """Noise with a square raised by `spot`, a gap, and an outlier at y=300, x=35."""
    values = np.random.default_rng(0).normal(size=(40, 50))
    values[5:15, 5:15] += spot
    values[0, :4] = np.nan
    if outlier is not None:
        values[30, 35] = outlier
    coords = {"y": 10 * np.arange(40), "x": np.arange(50)}
    return xr.DataArray(values.astype(dtype), coords, name="value")


def count(result, label):
    return int((result.label == label).sum())


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("side", "kind"), [(1, "hot"), (-1, "cold")])
def test_it_warns_as_the_same_cells_do_as_polygons(side, kind, dtype):
    masked = raster(spot=1.5 * side, outlier=500 * side, dtype=dtype)
    message = f"led by {500 * side} at y=300, x=35, .* more {kind} spots"
    with pytest.warns(geo_sa.GeoSAWarning, match=message):
        found = masked.sa.hot_spots()
    with pytest.warns(geo_sa.GeoSAWarning, match="look ordinary"):
        masked.sa.to_geodataframe().sa.hot_spots("value")
    label = f"{kind.title()} Spot"
    mended = masked.sa.hot_spots(nodata=500 * side)
    assert count(found, label) < 10 < 50 < count(mended, label)


@pytest.mark.parametrize(
    "harmless",
    [
        pytest.param({"spot": 1.5}, id="no outlier"),
        pytest.param({"outlier": 500}, id="nothing to mask"),
        pytest.param({"spot": 3, "outlier": 12}, id="a mild outlier"),
    ],
)
def test_it_is_quiet_when_nothing_is_masked(harmless):
    with warnings.catch_warnings(record=True, action="always") as caught:
        raster(**harmless).sa.hot_spots()
    assert [each for each in caught if each.category is geo_sa.GeoSAWarning] == []


def test_a_lazy_raster_is_not_read_for_the_check():
    reads = []

    def read(block):
        reads.append(block.shape)
        return block

    lazy = raster(spot=1.5, outlier=500).chunk(20)
    lazy = lazy.copy(data=lazy.data.map_blocks(read, meta=lazy.data._meta))
    lazy.sa.hot_spots()
    assert reads == []


def test_the_cell_is_named_by_its_coordinates_when_a_meridian_repeats():
    values = raster(spot=1.5, outlier=500).values[:, :37].copy()
    values[:, -1] = values[:, 0]
    coords = {"lat": np.arange(40.0), "lon": np.arange(360.0, -1, -10)}
    with pytest.warns(geo_sa.GeoSAWarning, match="at lat=30.0, lon=10.0,"):
        xr.DataArray(values, coords).sa.hot_spots()
