"""The rules for rasters in docs/input.md."""

import geopandas
import numpy as np
import pytest
import rioxarray
import xarray as xr
from affine import Affine
from libpysal import weights
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import geo_sa.xarray  # noqa: F401
from geo_sa import GeoSAWarning, LocalG, Moran
from tests.cases import named


def moran(array, *args, **options):
    return array.sa.moran(*args, **options).statistic.compute().item()


@pytest.fixture
def globe(rng):
    coords = {"lat": np.arange(-80.0, 81, 20), "lon": np.arange(0.0, 360, 10)}
    return xr.DataArray(rng.normal(size=(9, 36)).cumsum(axis=1), coords)


@pytest.fixture
def ramp(rng):
    values = np.add.outer(np.arange(12.0), np.arange(15)) + rng.random((12, 15))
    return xr.DataArray(values, {"y": -30.0 * np.arange(12), "x": 30.0 * np.arange(15)})


def on_mesh(array, twist=0.0):
    lon, lat = np.meshgrid(array.lon, array.lat)
    coords = {
        "lon": lon + twist * lat,
        "lat": lat + 9 * twist * np.sin(np.radians(lon)),
    }
    dims = ("j", "i")
    return xr.DataArray(array.values, {k: (dims, v) for k, v in coords.items()}, dims)


def in_radians(array, **attrs):
    return array.assign_coords(
        {k: (k, np.radians(array[k].values), attrs) for k in array.dims}
    )


def with_both_ends(array, lines=1):
    return xr.concat(
        [array, array[:, :lines].assign_coords(lon=array.lon[:lines] + 360)], "lon"
    )


LONGITUDES = {
    "±180": lambda a: a.assign_coords(lon=(a.lon + 180) % 360 - 180),
    "float32": lambda a: a.assign_coords(lon=(a.lon + 0.1).astype("f4")),
    "radians": lambda a: in_radians(a, units="radians"),
    "both ends": with_both_ends,
    "both ends, lazy": lambda a: with_both_ends(a).chunk(lon=9),
    "2-D": on_mesh,
    "curved": lambda a: on_mesh(a, 0.1),
    "curved, transposed": lambda a: on_mesh(a, 0.1).T,
    "curved, with an overlap": lambda a: on_mesh(with_both_ends(a, 2), 0.1),
}


@pytest.mark.parametrize("form", LONGITUDES)
@pytest.mark.parametrize("radius", [1, 2])
def test_every_form_of_longitude(globe, form, radius):
    rows, columns = np.indices(globe.shape).reshape(2, -1, 1)
    across = np.abs((columns - columns.T + 18) % 36 - 18)
    steps = np.maximum(across, np.abs(rows - rows.T))
    links = sparse.csr_array((steps > 0) & (steps <= radius))
    expected = Moran(globe.values.ravel(), links).I
    assert moran(LONGITUDES[form](globe), radius=radius) == pytest.approx(expected)

    if "both" not in form and "overlap" not in form:
        europe = (globe.lon <= 40) | (globe.lon >= 330)
        cut = LONGITUDES[form](globe.where(europe, drop=True))
        assert moran(cut, radius=radius) == pytest.approx(
            moran(globe.where(europe), radius=radius)
        )


def test_a_full_turn_of_radians_needs_no_units(globe):
    assert moran(in_radians(globe)) == pytest.approx(moran(globe))


def test_a_ring_of_longitude_closes(globe):
    ring = sparse.csr_array(np.roll(np.eye(36), 1, 0) + np.roll(np.eye(36), -1, 0))
    found = globe.sa.moran("lon").statistic
    assert_allclose(found, [Moran(row, ring).I for row in globe.values])


@pytest.mark.parametrize("permutations", [0, "exact", 99])
def test_a_repeated_meridian_gets_its_twin_s_result(globe, permutations):
    options = {"permutations": permutations, "seed": 0}
    found = with_both_ends(globe).sa.local_g(**options).to_dataset()
    xr.testing.assert_equal(
        found.isel(lon=slice(-1)), globe.sa.local_g(**options).to_dataset()
    )
    assert_array_equal(found.z[:, -1], found.z[:, 0])


@named(
    "x",
    {
        "geometric": np.geomspace(1, 900, 15),
        "doubling": 2.0 ** np.arange(15),
        "two widths": np.cumsum([1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1]),
        "irregular": np.cumsum([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9]),
        "pressure levels": [
            1000,
            925,
            850,
            700,
            600,
            500,
            400,
            300,
            250,
            200,
            150,
            100,
            70,
            50,
            30,
        ],
        "float32": (5e6 + 10.3 * np.arange(15)).astype("f4"),
    },
)
def test_uneven_cells_are_no_gaps(ramp, x):
    lattice = weights.lat2W(12, 15, rook=False)
    assert moran(ramp.assign_coords(x=x)) == pytest.approx(
        Moran(ramp.values.ravel(), lattice).I
    )


@pytest.mark.parametrize("dropped", [[7], [2], [3, 4, 5, 6], [3, 6, 7, 11]])
@named("x", {"even": np.arange(15), "widening": 1.04 ** np.arange(15)})
def test_no_link_crosses_a_gap(ramp, dropped, x):
    ramp = ramp.assign_coords(x=x)
    if x[0] and len(dropped) > 1 and np.ptp(dropped) > 3:
        dropped = dropped[1:3]  # among uneven cells, gaps must be rare to be told
    kept = ramp.drop_isel(x=dropped)
    assert moran(kept) == pytest.approx(moran(kept.reindex_like(ramp)))
    assert "gap" in kept.sa.moran().attrs["space"]


def test_padding_changes_nothing(ramp):
    assert moran(ramp.pad(x=2, y=(1, 0))) == pytest.approx(moran(ramp))


@named(
    "make_given",
    {
        "as given": lambda renamed: renamed,
        "transposed": lambda renamed: renamed.T,
        "with a band": lambda renamed: renamed.T.expand_dims("band"),
    },
)
@pytest.mark.parametrize("names", [("row", "col"), ("a", "b"), ("northing", "easting")])
def test_the_order_of_dimensions_never_changes_s_a(ramp, names, make_given):
    renamed = ramp.rename(y=names[0], x=names[1])
    given = make_given(renamed)
    assert given.sa.statistic().statistic.item() == ramp.sa.statistic().statistic.item()


@pytest.mark.parametrize("chunks", [None, {"station": 30, "time": 1}])
@pytest.mark.parametrize(("names", "crs"), [(("lon", "lat"), 4326), (("x", "y"), None)])
def test_stations_take_their_nearest(rng, chunks, names, crs):
    x, y = rng.uniform(170, 190, 90), rng.uniform(40, 60, 90)
    values = x + rng.normal(size=(2, 90))
    values[1, :5] = x[7] = np.nan
    coords = {names[0]: ("station", x), names[1]: ("station", y)}
    rain = xr.DataArray(values, coords, ("time", "station"))
    rain = rain.chunk(chunks) if chunks else rain
    points = geopandas.GeoSeries.from_xy(x, y, crs=crs).where(x == x)
    omit = {"nan_policy": "omit", "k": 5}
    expected = [Moran(row, points, **omit).z_rand for row in values]
    assert_allclose(rain.sa.moran(k=5).z_rand, expected)
    hot = LocalG(values[1], points, permutations="exact", **omit)
    assert_allclose(rain.sa.local_g(k=5, permutations="exact").p_sim[1], hot.p_sim)
    assert rain[1].sa.local_g(permutations=0).plot().has_data()


@pytest.mark.parametrize(
    "attrs",
    [
        {"_FillValue": 254},
        {"nodata": 254},
        {"missing_value": [254, 255]},
        {"valid_range": [0, 100]},
        {"valid_range": "{0,100}"},
        {"valid_max": np.uint8(100)},
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_declared_no_data(ramp, rng, attrs, lazy):
    holes = rng.random(ramp.shape) < 0.1
    flagged = ramp.where(~holes, 254).astype("u1").assign_attrs(attrs)
    flagged = flagged.chunk(x=4) if lazy else flagged
    assert moran(flagged) == pytest.approx(moran(np.floor(ramp).where(~holes)))
    assert moran(flagged, nodata=False) == pytest.approx(moran(flagged.drop_attrs()))
    assert moran(flagged, nodata=False) < 0.2


def test_a_comparison_inherits_no_fill_value(ramp):
    high = (ramp > 12).assign_attrs(_FillValue=0, valid_range=[1, 99])
    assert moran(high) == pytest.approx(moran((ramp > 12) * 1.0))


def test_a_valid_range_in_packed_units(ramp):
    packed = (100 * ramp).astype("i2").where(ramp < 22, 9999)
    packing = {"scale_factor": 0.01, "add_offset": 200.0}
    expected = pytest.approx(moran(packed.where(ramp < 22)))
    raw = packed.assign_attrs(packing, valid_range=np.array([0, 5000], "i2"))
    assert moran(raw) == expected
    decoded = xr.decode_cf(raw.to_dataset(name="t"))["t"]
    assert moran(decoded) == expected
    assert decoded.expand_dims("band").sa.local_g(permutations=0).n <= packed.size
    with pytest.warns(GeoSAWarning, match="packed or in unpacked"):
        assert moran(decoded.assign_attrs(valid_range=[200.0, 250.0])) == expected


def test_a_valid_range_that_arithmetic_has_outdated(ramp):
    with pytest.warns(GeoSAWarning, match="may no longer hold"):
        moran((ramp - 10).assign_attrs(valid_range=[0.0, 100.0]))


@pytest.mark.parametrize("lazy", [False, True])
def test_masks(ramp, lazy, subtests):
    expected = pytest.approx(moran(ramp.where(ramp > 5)))
    band = ramp.expand_dims("band")
    band = band.chunk(x=4) if lazy else band
    inside = band > 5
    masks = {
        "DataArray": inside,
        "array": inside.values,
        "integers": inside.astype("u1"),
        "transposed and flipped": inside.T.isel(y=slice(None, None, -1)),
        "lazy": inside.squeeze().chunk(y=5),
    }
    for name, mask in masks.items():
        with subtests.test(name):
            assert moran(band, mask=mask) == expected
            assert band.sa.local_g(mask=mask, permutations=0).n == inside.sum()
    assert moran(band, mask=band.x > 90) == pytest.approx(moran(ramp[:, 4:]))
    stack = xr.concat([band, 30 - band], "time")
    found = stack.sa.moran(mask=stack > 5).statistic
    assert_allclose(found, stack.where(stack > 5).sa.moran().statistic)


def test_text_that_names_no_crs(ramp):
    assert moran(ramp.assign_attrs(crs="unknown")) == moran(ramp)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("shear", [0, 12])
def test_from_a_geotiff_to_a_geotiff(ramp, tmp_path, lazy, shear):
    transform = Affine(30, shear, 500_000, shear, -30, 4_000_000)
    source = ramp.drop_vars(["x", "y"]).astype("i2").rio.write_nodata(3)
    source = source.rio.write_crs(32618).rio.write_transform(transform)
    source.rio.to_raster(tmp_path / "in.tif", recalc_transform=False)
    with rioxarray.open_rasterio(
        tmp_path / "in.tif", chunks=5 if lazy else None
    ) as scene:
        result = scene.sa.hot_spots()
        result.codes().rio.to_raster(tmp_path / "out.tif")
        labels = result.label.values
        corners = result.plot().dataLim
    with rioxarray.open_rasterio(tmp_path / "out.tif") as saved:
        assert saved.rio.crs == 32618
        assert saved.rio.transform().almost_equals(transform)
        assert (saved.dtype, saved.rio.nodata) == (np.uint8, 255)
        names = dict(enumerate(saved.flag_meanings.split())) | {255: "Undefined"}
        read = [names[code].replace("_", " ") for code in saved.values.flat]
    assert read == labels.ravel().tolist()
    assert set(read) == {"Hot Spot", "Cold Spot", "Insignificant", "Undefined"}
    assert corners.x1 == pytest.approx(500_000 + 30 * 15 + shear * 12)


@named(
    ("call", "message"),
    {
        "repeated coordinates": (
            lambda ramp, globe: ramp.assign_coords(x=ramp.x // 60).sa.moran(),
            "drop_duplicates",
        ),
        "no radius": (lambda ramp, globe: ramp.sa.moran(radius=0), "radius"),
        "k": (lambda ramp, globe: ramp.sa.moran(k=4), "radius="),
        "radius round the globe": (
            lambda ramp, globe: globe.sa.moran(radius=18),
            "meet itself",
        ),
        "stations": (
            lambda ramp, globe: globe.stack(cell=globe.dims).sa.moran(w="rook"),
            "stations",
        ),
        "mask off the grid": (
            lambda ramp, globe: ramp.sa.moran(mask=ramp[1:] > 5),
            "not on the array's grid",
        ),
        "mask of many values": (
            lambda ramp, globe: ramp.sa.moran(mask=ramp.round()),
            "two values",
        ),
        "constant": (
            lambda ramp, globe: (0 * ramp).sa.local_g(permutations=0),
            "constant",
        ),
        "too few cells": (
            lambda ramp, globe: ramp.where(ramp < 2).sa.local_g(permutations="exact"),
            "at least 4",
        ),
    },
)
def test_refusals(ramp, globe, call, message):
    with pytest.raises(ValueError, match=message):
        call(ramp, globe)
