"""Two columns of coordinates count as points do, and bad ones get a clear error."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_array_equal

import geo_sa
from geo_sa import GeoSAWarning
from tests.events.making import events_at

DEGREES = {"x": "lon", "y": "lat", "crs": 4326}


@pytest.fixture
def trips(rng):
    lon, lat = rng.uniform([-122.5, 37.7], [-122.4, 37.8], (400, 2)).T
    day = pd.Timestamp("2021-01-04") + pd.to_timedelta(np.arange(400) % 28, "D")
    return pd.DataFrame({"lon": lon, "lat": lat, "day": day, "fare": rng.random(400)})


@pytest.fixture(params=["pandas", "dask"])
def as_table(request):
    if request.param == "pandas":
        return lambda frame: frame
    return lambda frame: dd.from_pandas(frame, npartitions=3, sort=False)


def test_squares_are_numpys_histogram(as_table, rng):
    x, y = rng.uniform(0, [50, 30], (2000, 2)).T
    table = as_table(pd.DataFrame({"e": x, "n": y, "w": x * y}))
    cells = geo_sa.aggregate(table, "squares", 10, x="e", y="n", crs=32615, sums="w")
    edges = np.arange(0, 31, 10), np.arange(0, 51, 10)
    assert_array_equal(cells["count"], np.histogram2d(y, x, edges)[0].ravel())
    assert np.allclose(
        cells["w"], np.histogram2d(y, x, edges, weights=x * y)[0].ravel()
    )
    assert cells.crs == 32615


def test_columns_count_as_points_do_and_are_left_alone(trips, monkeypatch):
    options = {"size": 1500, "time": "day", "step": "week", "sums": "fare"}
    points = events_at(trips[["lon", "lat"]].to_numpy(), 4326, **trips)
    expected = points.sa.aggregate(**options)
    before = trips.copy()
    monkeypatch.delattr(shapely, "Point")
    monkeypatch.delattr(shapely, "points")
    found = geo_sa.aggregate(trips, **DEGREES, **options)
    monkeypatch.undo()
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
    pd.testing.assert_frame_equal(trips, before)


def test_numbers_as_text_a_padded_header_and_times_in_the_index(trips, as_table):
    options = {**DEGREES, "size": 1500, "time": "day", "step": "week"}
    expected = geo_sa.aggregate(trips, **options)
    table = trips.astype({"lon": str, "lat": "Float64"}).set_index("day")
    found = geo_sa.aggregate(as_table(table.rename(columns={"lat": " lat"})), **options)
    pd.testing.assert_frame_equal(found, expected)


def test_missing_coordinates_are_dropped_and_named(trips, as_table):
    trips.loc[7, "lon"] = trips.loc[390, "lat"] = np.nan
    with pytest.warns(GeoSAWarning, match=r"2 events with no location \(7, 390\)"):
        assert geo_sa.aggregate(as_table(trips), **DEGREES)["count"].sum() == 398


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("37,75", "'37,75' as a number, in column 'lat' at row 390.*decimal"),
        ("37.75 N", "'37.75 N' as a number"),
        (np.inf, "infinite values in column 'lat', at rows 390"),
        (4_180_000.0, "rows 390 are out of range.*mislabeled"),
    ],
)
def test_a_bad_coordinate(value, message, trips, as_table):
    trips["lat"] = trips["lat"].astype(type(value))
    trips.loc[390, "lat"] = value
    with pytest.raises(ValueError, match=message):
        geo_sa.aggregate(as_table(trips), **DEGREES)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"crs": None}, ValueError, "need a crs.*crs=4326"),
        ({"y": None}, ValueError, "both x and y"),
        ({"y": "lon"}, ValueError, "both 'lon'"),
        ({"x": None, "y": None}, ValueError, "crs is for the columns"),
        (dict.fromkeys(DEGREES), TypeError, "no geometry"),
        ({"x": "lat", "y": "lon"}, ValueError, "x and y are swapped"),
        ({"x": "long"}, KeyError, "Did you mean 'lon'"),
        ({"x": np.zeros(400)}, TypeError, "assign"),
        ({"sums": ["fare", "tip"]}, KeyError, "no column 'tip'"),
        ({"within": shapely.box(0, 0, 0.1, 0.1)}, ValueError, "No event lies"),
        (
            {"into": [shapely.box(0, 0, 1, 1)], "time": "day"},
            ValueError,
            "No event lies",
        ),
    ],
)
def test_bad_arguments(options, error, message, trips, as_table):
    with pytest.raises(error, match=message):
        geo_sa.aggregate(as_table(trips), **DEGREES | options)


@pytest.mark.parametrize("time", [None, "day", "text"])
def test_an_empty_table(time, trips, as_table):
    table = as_table(trips.assign(text="2021"))
    with pytest.raises(ValueError, match="no events to count"):
        geo_sa.aggregate(table[table["fare"] > 1], **DEGREES, time=time)


def test_what_is_no_table(trips):
    with pytest.raises(TypeError, match=r"table must be a DataFrame.*ndarray"):
        geo_sa.aggregate(trips.to_numpy(), **DEGREES)


def test_swapped_degrees_that_are_in_range_are_told_by_their_names(trips):
    table = pd.DataFrame({"pickup_lng": trips["lon"] + 50, "Latitude": trips["lat"]})
    with pytest.warns(GeoSAWarning, match="'Latitude' and y is 'pickup_lng'.*swapped"):
        geo_sa.aggregate(table, x="Latitude", y="pickup_lng", crs=4326)


@pytest.mark.parametrize("order", ["C", "F"], ids=["by rows", "by columns"])
@pytest.mark.parametrize("names", ["xyz", "yzx"])
@pytest.mark.parametrize("stride", [1, -2])
def test_columns_of_one_block_count_however_they_lie(order, names, stride, rng):
    block = np.array(rng.uniform(0, 30, (400, 3)), order=order)
    before = block.copy()
    table = pd.DataFrame(block, columns=list(names), copy=False).iloc[::stride]
    cells = geo_sa.aggregate(table, "squares", 10, x="x", y="y", crs=32615)
    expected = np.histogram2d(table["y"], table["x"], np.arange(0, 31, 10))[0]
    assert_array_equal(cells["count"], expected.ravel())
    assert_array_equal(block, before)
    assert block.flags.writeable
