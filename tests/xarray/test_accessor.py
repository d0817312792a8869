import pickle

import nibabel
import numpy as np
import pytest
import xarray as xr
from libpysal import weights
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import geo_sa.xarray  # noqa: F401
from geo_sa import SA, AgglomerationOrder, GeoSAWarning, LocalG, LocalMoran, Moran
from geo_sa.plotting.labels import COLORS
from tests.cases import named
from tests.definitions import ROOT, points, run_python


def fields(result):
    return [result.statistic, result.z_rand, result.p_rand]


def test_the_haxby_slice():
    bold, mask = (
        np.asarray(nibabel.load(ROOT / f"data/haxby_slice_{name}.nii.gz").dataobj)
        for name in ("bold", "mask")
    )
    order = AgglomerationOrder.from_grid(mask)
    cube = xr.DataArray(bold, {"time": np.arange(1452) * 2.5}, ("i", "j", "k", "time"))
    result = cube.sa.statistic(("i", "j", "k"), mask=mask)
    expected = [
        fields(SA(frame, np.argwhere(mask), 0, linkage="kdtree"))
        for frame in bold[mask > 0].T[::50]
    ]
    assert order.n == 530
    assert_allclose(order.test(bold).drop(columns="n")[::50], expected, rtol=1e-8)
    assert_allclose(
        result.to_dataframe(), order.test(bold).drop(columns="n"), rtol=1e-8
    )
    assert result.time.equals(cube.time)


@pytest.mark.slow
def test_the_elevation_grid():
    with np.load(ROOT / "data/north_america_elevation.npz") as file:
        z, lon, lat = file["z"], file["lon"], file["lat"]
    land = z > 0
    rows, columns = np.nonzero(land)
    flat = SA(z[land], np.c_[rows, columns], 0, linkage="kdtree")
    assert AgglomerationOrder.from_grid(land).statistic(z) == pytest.approx(
        flat.statistic, abs=1e-12
    )
    raster = xr.DataArray(z, {"lat": lat, "lon": lon}, ("lat", "lon"))
    curved = SA(
        z[land], points(np.c_[lon[columns], lat[rows]], 4326), 0, linkage="kdtree"
    )
    assert_allclose(
        fields(raster.where(land).sa.statistic()), fields(curved), rtol=1e-9
    )
    assert curved.statistic != pytest.approx(flat.statistic, abs=1e-6)


@pytest.fixture
def cube(rng):
    """Frames with shared and with their own missing cells, one constant and one empty."""
    values = rng.normal(size=(2, 5, 12, 14)).cumsum(axis=2).astype("f4")
    values[..., :3, :4] = np.nan
    values[0, 2, 7:, 9:] = values[1, 1, 7:, 9:] = -9999.9
    values[1, 2, :3, :4] = 1
    values[1, 3], values[1, 4] = 0.1, np.nan
    coords = {"band": ["a", "b"], "y": -np.arange(12.0), "x": np.arange(14) ** 1.1}
    return xr.DataArray(
        values, coords, ("band", "time", "y", "x"), attrs={"_FillValue": -9999.9}
    )


@pytest.mark.parametrize("method", ["statistic", "queen", "rook"])
@pytest.mark.parametrize("chunks", [None, {"time": 2}, {"y": 5, "band": 1}])
@pytest.mark.filterwarnings("ignore:The variance of the values clusters")
def test_each_frame_equals_its_valid_cells_alone(cube, method, chunks):
    given = cube.transpose("y", "time", "x", "band")
    given = given if chunks is None else given.chunk(chunks)
    with pytest.warns(GeoSAWarning, match="NaN for"):
        found = (
            given.sa.statistic() if method == "statistic" else given.sa.moran(w=method)
        ).compute(scheduler="sync")
    assert found.statistic.dims == ("time", "band")
    assert found.statistic.isnull().sum() == 2
    for band, time in list(np.ndindex(2, 5))[:8]:
        frame = cube[band, time].where(cube[band, time] > -9000)
        if method == "statistic":
            yx = np.stack(np.meshgrid(cube.y, cube.x, indexing="ij"), -1).reshape(-1, 2)
            alone = SA(frame.values.ravel(), yx, 0, linkage="kdtree", nan_policy="omit")
        else:
            alone = Moran(
                frame.values.ravel(),
                weights.lat2W(12, 14, method == "rook"),
                "r",
                0,
                nan_policy="omit",
            )
        assert_allclose(
            fields(found.isel(band=band, time=time)), fields(alone), rtol=1e-8
        )


@pytest.mark.parametrize("labels", ["names", "units", "crs"])
def test_a_global_grid_has_no_seam(rng, labels):
    values = rng.normal(size=(9, 36))
    raster = xr.DataArray(
        values, {"y": np.arange(-80, 81, 20), "x": np.arange(5, 360, 10)}, ("y", "x")
    )
    if labels == "names":
        raster = raster.rename(x="lon", y="lat")
    elif labels == "units":
        raster.x.attrs["units"], raster.y.attrs["units"] = "degrees_east", "degrees_N"
    else:
        raster.attrs["crs"] = "EPSG:4326"
    ring = np.roll(np.eye(36), 1, 0) + np.roll(np.eye(36), -1, 0)
    w = sparse.kronsum(ring, np.eye(9, k=1) + np.eye(9, k=-1))
    assert_allclose(fields(raster.sa.moran(w="rook")), fields(Moran(values.ravel(), w)))
    assert "sphere" in raster.sa.statistic().attrs["space"]


def test_a_volume_has_neighbors_in_three_dimensions(rng):
    values, cells = rng.random((4, 5, 6)), np.argwhere(np.ones((4, 5, 6)))
    w = sparse.csr_array(np.abs(cells[:, None] - cells).max(axis=2) == 1)
    found = xr.DataArray(values, dims=("z", "y", "x")).sa.moran()
    assert_allclose(fields(found), fields(Moran(values.ravel(), w)))


@pytest.mark.parametrize(
    ("method", "statistic"), [("local_moran", LocalMoran), ("local_g", LocalG)]
)
@pytest.mark.parametrize("even", [True, False])
def test_local_rasters(cube, method, statistic, even):
    grid = cube[0, 2].assign_coords(x=np.arange(14)) if even else cube[0, 2]
    found = pickle.loads(pickle.dumps(getattr(grid.sa, method)(w="rook", seed=0)))
    flat = statistic(
        grid.where(grid > -9000).values.ravel(),
        weights.lat2W(12, 14),
        seed=0,
        nan_policy="omit",
    )
    for name, expected in flat.to_frame().items():
        assert_array_equal(
            found.to_dataset()[name], expected.to_numpy().reshape(12, 14)
        )
    assert found["p_sim"].x.equals(grid.x)
    ax = found.plot()
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    across, up = (
        ax.transData.transform(np.stack(np.meshgrid(grid.x, grid.y), -1).reshape(-1, 2))
        .astype(int)
        .T
    )
    colors = COLORS | {"Undefined": "#ffffff"}
    assert [to_hex(p / 255) for p in pixels[up, across]] == [
        colors[x] for x in found.label.values.flat
    ]


@named(
    ("call", "message"),
    {
        "mistyped dimension": (
            lambda cube: cube.sa.statistic(("y", "xx")),
            "Did you mean 'x'",
        ),
        "no space": (lambda cube: cube.rename(x="a").sa.statistic(), "span space"),
        "knn": (lambda cube: cube.sa.moran(w="knn"), "queen"),
        "mask": (lambda cube: cube.sa.statistic(mask=np.ones((3, 3))), "shape"),
        "infinite": (lambda cube: cube.fillna(np.inf).sa.statistic(), "infinite"),
        "latitudes out of range": (
            lambda cube: (
                cube.assign_coords(y=cube.y * 99).rename(x="lon", y="lat").sa.moran()
            ),
            "mislabeled",
        ),
    },
)
def test_refusals(cube, call, message):
    with pytest.raises(ValueError, match=message):
        call(cube)


@pytest.mark.slow
def test_the_package_works_without_xarray_or_dask():
    done = run_python("""
        import sys
        sys.modules["xarray"] = sys.modules["dask"] = None
        import geo_sa
        print(geo_sa.AgglomerationOrder.from_grid([[1, 1], [1, 1]]).statistic([1, 1, 5, 5]))
        try:
            import geo_sa.xarray
        except ImportError as error:
            print(error)
    """)
    assert "0.333" in done.stdout
    assert "pip install" in done.stdout
