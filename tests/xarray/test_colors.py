"""The colors of a result: in a GeoTIFF, and in the small multiples of a stack."""

import pickle
import threading

import numpy as np
import pandas as pd
import pytest
import rasterio
import rioxarray
import xarray as xr
from matplotlib.colors import to_rgba
from numpy.testing import assert_array_equal

import geo_sa.xarray  # noqa: F401
from geo_sa.plotting.labels import COLORS

pytestmark = pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")


@pytest.fixture
def stack(rng):
    values = rng.normal(size=(5, 14, 20))
    for step in range(5):
        values[step, 2:7, 3 * step : 3 * step + 5] += 3
    values[:, 9:, :6] -= 3
    values[:, :2, -3:] = np.nan
    coords = {
        "time": pd.date_range("2020", periods=5, freq="YS"),
        "y": 4e6 - 30 * np.arange(14),
        "x": 5e5 + 30 * np.arange(20),
    }
    return xr.DataArray(values, coords, name="heat").rio.write_crs(32618)


def spots(raster):
    return raster.sa.hot_spots(permutations=0)


def painted(path):
    """The color of each cell, as a GIS shows it. No data is clear."""
    with rasterio.open(path) as file:
        table = file.colormap(1)
        return np.array([table[code] for code in range(256)])[file.read(1)]


def assert_looks_like(pixels, ax):
    drawn = np.asarray(ax.images[0].get_array())
    assert_array_equal(pixels[..., 3], drawn[..., 3])
    assert_array_equal(pixels[drawn[..., 3] > 0], drawn[drawn[..., 3] > 0])


@pytest.mark.parametrize(
    ("chunks", "options"),
    [
        (None, {}),
        (None, {"compress": "deflate", "tiled": True}),
        (None, {"driver": "COG", "compress": "deflate"}),
        (10, {"lock": threading.Lock()}),
    ],
)
def test_a_geotiff_has_the_colors_of_the_map(stack, tmp_path, chunks, options):
    result = spots(stack[0].chunk(chunks) if chunks else stack[0])
    result.codes().rio.to_raster(tmp_path / "hot.tif", **options)
    assert_looks_like(painted(tmp_path / "hot.tif"), spots(stack[0]).plot(0.05))
    with rasterio.open(tmp_path / "hot.tif") as file:
        assert file.crs == 32618
        assert file.colormap(1)[1] == tuple(255 * np.array(to_rgba(COLORS["Hot Spot"])))
        is_optimized = file.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG"
        assert is_optimized == ("driver" in options)


def test_so_has_one_of_emerging_hot_spots(stack, tmp_path):
    result = stack.sa.emerging_hot_spots(permutations=0)
    result.codes().rio.to_raster(tmp_path / "emerging.tif")
    assert len(np.unique(result.codes())) > 3
    assert_looks_like(painted(tmp_path / "emerging.tif"), result.plot())


def test_arrays_that_are_made_from_codes(stack, tmp_path):
    codes = spots(stack).codes()
    codes.rio.to_raster(tmp_path / "bands.tif")
    with rioxarray.open_rasterio(tmp_path / "bands.tif") as saved:
        saved[3].sa.to_raster(tmp_path / "one.tif", rio_kwds={"compress": "lzw"})
    assert_looks_like(painted(tmp_path / "one.tif"), spots(stack[3]).plot(0.05))
    xr.testing.assert_identical(pickle.loads(pickle.dumps(codes)), codes)


@pytest.mark.parametrize("chunks", [None, {"time": 2}, {"time": 2, "x": 12}])
def test_each_panel_is_the_map_of_its_frame(stack, chunks):
    result = spots(stack.chunk(chunks) if chunks else stack)
    axes = result.plot(frames=["2024", "2021"]).ravel()
    assert [ax.get_title() for ax in axes] == ["2024-01-01", "2021-01-01"]
    for ax, step in zip(axes, (4, 1), strict=True):
        assert_looks_like(
            np.asarray(ax.images[0].get_array()), spots(stack[step]).plot()
        )
    (legend,) = axes[0].figure.legends
    assert "Hot Spot, 99%" in [text.get_text() for text in legend.get_texts()]


def test_frames_of_several_dimensions_and_of_stations(stack):
    both = xr.concat([stack[:2], -stack[:2].where(stack.time.dt.year > 2020)], "band")
    result = spots(both)
    axes = result.plot_significance(ncols=2)
    assert axes.shape == (2, 2)
    assert axes[1, 0].get_title() == "band 1, 2020-01-01"
    assert not axes[1, 0].images[0].get_array().any()
    assert result.plot(frames=(0, "2021")).size == 1
    stations = stack[:2].stack(cell=("y", "x")).reset_index("cell").chunk(time=1)
    axes = stations.sa.hot_spots("cell", permutations=0).plot()
    assert [bool(ax.collections) for ax in axes.flat] == [True, True]


def test_choosing_frames(stack):
    assert spots(stack).plot(frames=slice("2021", "2022")).size == 2
    with pytest.raises(KeyError, match="frames must be among"):
        spots(stack).plot(frames=["1999"])
    with pytest.raises(ValueError, match="one frame"):
        spots(stack[0]).plot(ncols=2)
    with pytest.raises(ValueError, match="too many"):
        spots(stack[0].expand_dims(band=121).chunk()).plot()
