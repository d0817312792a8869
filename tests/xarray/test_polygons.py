"""``to_geodataframe``. test_join_counts.py shows that its contiguity is the windows'."""

import dask.array
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
import xarray as xr
from geopandas.testing import assert_geodataframe_equal
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa._api import limits
from tests.cases import named
from tests.xarray.grids import COLUMNS, LAYOUTS, ROWS, cover


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_valid_cell_is_a_valid_polygon_with_its_value(layout):
    raster = LAYOUTS[layout]().rename("cover")
    cells = raster.sa.to_geodataframe()
    assert cells.is_valid.all()
    assert cells["cover"].dtype == np.uint8
    at = {dim: xr.DataArray(cells[dim].to_numpy()) for dim in raster.dims}
    if layout != "float32":  # whose coordinates repeat
        assert_array_equal(raster.sel(at), cells["cover"])
    shapes = cells.geometry.to_numpy()
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum())
    assert_allclose(
        cells.sa.moran("cover", permutations=0).I, raster.sa.moran().statistic
    )
    assert_geodataframe_equal(raster.chunk(4).sa.to_geodataframe(), cells)


@pytest.mark.parametrize("layout", ["north up", "a transform", "rotated"])
def test_the_corners_are_those_of_the_transform(layout):
    raster = LAYOUTS[layout]()
    cells = raster.sa.to_geodataframe(nodata=False)
    transform = raster.rio.transform()
    expected = [
        shapely.affinity.affine_transform(
            shapely.box(column, row, column + 1, row + 1), transform.to_shapely()
        )
        for row, column in np.ndindex(ROWS, COLUMNS)
    ]
    assert cells.crs == 32618
    assert shapely.hausdorff_distance(cells.geometry.to_numpy(), expected).max() < 1e-6


def test_a_globe_is_covered_once_within_180_degrees():
    cells = LAYOUTS["0 to 360"]().sa.to_geodataframe(nodata=False)
    assert cells.crs == 4326
    assert cells.union_all().equals(shapely.box(-180, -89.9999, 180, 89.9999))
    assert set(cells["lon"][cells.geom_type == "MultiPolygon"]) == {180}


def test_the_crs_of_degrees_is_that_of_the_coordinates(subtests):
    turned = pyproj.CRS(
        "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371000"
    )
    own = cover().assign_coords(y=np.arange(ROWS), x=np.arange(COLUMNS))
    systems = {"NAD83": pyproj.CRS(4269), "rotated pole": turned}
    for name, crs in systems.items():
        with subtests.test(name):
            raster = own.assign_attrs(crs=crs.to_wkt())
            assert raster.sa.to_geodataframe().crs.to_wkt() == crs.to_wkt()
            ax = raster.sa.local_g(permutations="exact").plot(scale_bar=True)
            assert ax.get_xlabel() == "Longitude"
    true_degrees = LAYOUTS["curved"]().assign_attrs(crs=turned.to_wkt())
    assert true_degrees.sa.to_geodataframe().crs == 4326


def test_a_stack_is_a_long_table():
    times = pd.date_range("2020", periods=3, freq="MS", name="time")
    stack = xr.concat([cover(seed) for seed in range(3)], times).T
    mask = xr.DataArray(np.arange(COLUMNS) > 1, dims="x")
    cells = stack.sa.to_geodataframe(mask=mask)
    assert cells.columns.tolist() == ["time", "x", "y", "cover", "geometry"]
    table = cells.sa.geary("cover", by="time", permutations=0)
    assert table.index.equals(times)
    assert_allclose(table["statistic"], stack.sa.geary(mask=mask).statistic)


def test_a_name_that_is_taken():
    assert "x_value" in cover().rename("x").sa.to_geodataframe()
    assert "geometry_value" in cover().rename("geometry").sa.to_geodataframe()


def test_a_volume_is_refused():
    with pytest.raises(ValueError, match="two dimensions"):
        cover().expand_dims(z=2).sa.to_geodataframe()


@named(
    "values",
    {
        "in memory": np.ones((400, 400)),
        "lazy": dask.array.ones((10**5, 10**5), chunks=10**4),
    },
)
def test_too_many_cells_are_refused(monkeypatch, values):
    monkeypatch.setattr(limits, "available_memory", lambda: 1e8)
    with pytest.raises(MemoryError, match="coarsen"):
        xr.DataArray(values).sa.to_geodataframe()


def test_a_method_of_frames_names_the_bridge():
    with pytest.raises(AttributeError, match=r"to_geodataframe\(\).sa.variogram"):
        cover().sa.variogram()
    with pytest.raises(AttributeError, match="Did you mean 'moran'"):
        cover().sa.morna()
