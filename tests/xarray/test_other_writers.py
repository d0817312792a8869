"""Rasters as netCDF and GeoTIFF files hold them, and our codes as a GeoTIFF."""

import numpy as np
import pyproj
import pytest
import rioxarray
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa.xarray

RAMP = np.add.outer(np.arange(8), np.arange(8)) + np.arange(64).reshape(8, 8) % 3
X = 5e5 + 1e3 * np.arange(8)
Y = 4e6 - 1e3 * np.arange(8)


def raster(values=RAMP, **attrs):
    return xr.DataArray(values, {"y": Y, "x": X}, ("y", "x"), "v", attrs)


def moran(array):
    return float(array.sa.moran().statistic.compute())


def without_a_corner():
    return moran(raster().where(RAMP != 0))


@pytest.mark.parametrize(
    "declared",
    [
        {"valid_range": np.int16([0, -6])},
        {"valid_range": np.float64([0, -6])},
        {"valid_max": np.int16(-6)},
        {"_FillValue": np.int16(-1)},
        {"missing_value": np.int16(-1)},
    ],
    ids=lambda declared: next(iter(declared)),
)
@pytest.mark.parametrize("way", ["decoded", "as stored", "lazily"])
@pytest.mark.parametrize("packing", [{}, {"scale_factor": np.float32(1e-4)}])
def test_an_unsigned_variable(declared, way, packing):
    counts = np.where(RAMP == 0, 65535, 25000 + 1000 * RAMP).astype("u2")
    array = raster(counts.view("i2"), _Unsigned="true", **declared, **packing)
    if way == "decoded":
        array = xr.decode_cf(array.to_dataset())["v"]
    array = array.chunk(4) if way == "lazily" else array
    assert moran(array) == pytest.approx(without_a_corner(), abs=1e-5)
    cells = array.sa.to_geodataframe()
    assert len(cells) == 63 and cells["v"].min() > 0
    xy = np.argwhere(RAMP >= 0)
    by_class = geo_sa.Moran(
        array.compute().stack(cell=("y", "x")), xy, nan_policy="omit"
    )
    assert by_class.n == 63


def test_a_valid_range_that_has_lost_its_sign_is_ignored():
    with pytest.warns(geo_sa.GeoSAWarning, match="0 to -6, holds no value"):
        assert moran(raster(valid_range=[0, -6])) == moran(raster())


def test_signed_bytes_in_an_unsigned_type():
    array = raster(
        (RAMP - 5).astype("i1").view("u1"), _Unsigned="false", _FillValue=251
    )
    assert moran(array) == pytest.approx(without_a_corner())


@pytest.mark.parametrize(
    "declared",
    [
        {"valid_range": [1, 1e20]},
        {"valid_range": np.float32([0.5, 1e20])},
        {"valid_range": (np.int16(1), np.int16(99))},
        {"valid_range": "1,inf"},
        {"valid_min": 1e-3, "valid_max": 99},
        {"missing_value": [0, -9999]},
        {"nodata": "{0}", "missing_value": "none"},
    ],
    ids=str,
)
def test_attributes_that_a_geotiff_made_text(declared, tmp_path):
    raster(RAMP * 1.0).rio.write_crs(32631).rio.to_raster(tmp_path / "a.tif")
    array = rioxarray.open_rasterio(tmp_path / "a.tif").squeeze(drop=True)
    array = array.assign_attrs({key: str(value) for key, value in declared.items()})
    assert moran(array) == pytest.approx(without_a_corner())


def with_parameters(array, name, crs):
    attrs = {key: x for key, x in pyproj.CRS(crs).to_cf().items() if key != "crs_wkt"}
    return array.assign_coords({name: ((), 0, attrs)})


def corner_in_degrees(cells):
    return cells.centroid.to_crs(4326).get_coordinates().iloc[0]


@pytest.mark.parametrize("units", ["m", "km"])
def test_a_grid_mapping_with_no_wkt(units):
    array = with_parameters(raster(grid_mapping="albers"), "albers", 5070)
    if units == "km":
        array = array.assign_coords(
            {dim: (array[dim] / 1000).assign_attrs(units="km") for dim in "xy"}
        )
    expected = pyproj.Transformer.from_crs(5070, 4326, always_xy=True).transform(
        X[0], Y[0]
    )
    assert_allclose(corner_in_degrees(array.sa.to_geodataframe()), expected, atol=1e-4)


def test_the_scan_angles_of_a_satellite():
    crs = pyproj.CRS("+proj=geos +h=35786023 +lon_0=-75 +sweep=x")
    array = with_parameters(raster(), "imager", crs)
    array = array.assign_coords(
        {dim: (array[dim] / 35786023).assign_attrs(units="rad") for dim in "xy"}
    )
    expected = pyproj.Proj(crs)(X[0], Y[0], inverse=True)
    assert_allclose(corner_in_degrees(array.sa.to_geodataframe()), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("named", "code"),
    [("crs", 32631), ("other", 32632), ("crs: lat lon other: x y", 32632)],
)
@pytest.mark.parametrize("place", ["attrs", "encoding"])
def test_the_grid_mapping_that_the_array_names(named, code, place):
    array = raster().assign_coords(
        crs=((), 0, pyproj.CRS(32631).to_cf()), other=((), 0, pyproj.CRS(32632).to_cf())
    )
    getattr(array, place)["grid_mapping"] = named
    assert array.sa.to_geodataframe().crs.to_epsg() == code
    assert array.sa.hot_spots().codes().rio.crs.to_epsg() == code


@pytest.mark.parametrize(
    ("attrs", "units"),
    [
        ({"crs": "EPSG:4807"}, {}),
        ({"crs": "EPSG:4807"}, {"units": "degrees_east"}),
        ({"crs": "EPSG:4807"}, {"units": "grad"}),
    ],
)
def test_a_world_in_grads(attrs, units, rng):
    values = rng.random((6, 12))
    lon, lat = np.arange(-165.0, 180, 30), np.arange(-75.0, 90, 30)
    degrees = xr.DataArray(values, {"lat": lat, "lon": lon})
    coords = {"y": lat / 0.9, "x": ("x", lon / 0.9, units)}
    grads = xr.DataArray(values, coords, ("y", "x"), attrs=attrs)
    assert moran(grads) == pytest.approx(moran(degrees))
    cells = grads.sa.to_geodataframe()
    assert cells.crs == 4807
    assert_allclose(cells.total_bounds, [-200, -100, 200, 100], atol=1e-3)


@pytest.mark.parametrize(
    ("y", "x"), [("lat", "lon"), ("north", "east"), ("row", "col")]
)
@pytest.mark.parametrize("has_coordinates", [True, False])
@pytest.mark.parametrize("frames", [(), (2,)])
def test_codes_are_saved_as_their_input_is(y, x, has_coordinates, frames, tmp_path):
    coords = {y: 50 - np.arange(8.0), x: np.arange(8.0)} if has_coordinates else {}
    dims = ("band", y, x)[-2 - len(frames) :]
    array = xr.DataArray(np.broadcast_to(RAMP, (*frames, 8, 8)) * 1.0, coords, dims)
    array = array.rio.set_spatial_dims(x, y).rio.write_crs(4326, inplace=True)
    codes = array.sa.hot_spots(dims=(y, x)).codes()
    array.rio.to_raster(tmp_path / "input.tif")
    codes.rio.to_raster(tmp_path / "codes.tif")
    given, saved = (
        rioxarray.open_rasterio(tmp_path / f"{n}.tif") for n in ("input", "codes")
    )
    assert_array_equal(saved.squeeze(), codes)
    assert saved.rio.transform() == given.rio.transform() and saved.rio.crs == 4326
    assert "axis" not in array[x].attrs
