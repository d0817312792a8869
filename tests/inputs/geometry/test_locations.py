import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose

from geo_sa.inputs.geometry.locations import read_locations
from tests.cases import named
from tests.definitions import points


def center(wkt, crs=4326):
    x, y, z = read_locations(geopandas.GeoSeries.from_wkt([wkt], crs=crs)).points[0]
    return np.degrees([np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))])


@pytest.mark.parametrize(
    ("wkt", "expected"),
    [
        ("POLYGON ((179 -1, -179 -1, -179 1, 179 1, 179 -1))", (180, 0)),
        (
            "MULTIPOLYGON (((179 -1, 180 -1, 180 1, 179 1, 179 -1)),"
            "((-180 -1, -180 1, -179 1, -179 -1, -180 -1)))",
            (180, 0),
        ),
        ("POLYGON ((0 0, 90 0, 0 90, 0 0))", (45, np.degrees(np.arctan(0.5**0.5)))),
        ("LINESTRING (170 0, -170 0)", (180, 0)),
        ("MULTIPOINT (170 0, -170 0)", (180, 0)),
        ("POLYGON ((9 -1, 11 1, 11 -1, 9 1, 9 -1))", (10, 0)),
        ("POLYGON ((9 0, 11 0, 10 0, 9 0))", (10, 0)),
        ("GEOMETRYCOLLECTION (POINT (50 50), LINESTRING (9 0, 11 0))", (10, 0)),
        ("POINT Z (10 20 3000)", (10, 20)),
    ],
)
def test_centroids_on_the_sphere(wkt, expected):
    assert_allclose(center(wkt), expected, atol=1e-6)


def test_a_cap_is_centered_on_the_pole():
    assert center("POLYGON ((0 80, 90 80, 180 80, -90 80, 0 80))")[1] == pytest.approx(
        90
    )


@pytest.mark.parametrize("size", [1e-4, 1e-2])
def test_small_shapes_with_holes_agree_with_the_plane(size):
    shape = shapely.box(0, 0, 4, 3) - shapely.box(0.5, 0.5, 2, 2)
    shape = shapely.transform(shape, lambda xy: xy * size + (24.9, 60.1))
    assert_allclose(
        center(shape.wkt), shape.centroid.coords[0], atol=size / 500, rtol=0
    )


def test_grads_are_converted():
    assert_allclose(center("POINT (10 50)", crs=4807), (9, 45))


def test_one_place_has_one_point():
    found = read_locations(
        points([(180, 5), (-180, 5), (0, 90), (77, 90)], 4326)
    ).points
    assert len(np.unique(found, axis=0)) == 2


def test_distances_are_great_circle_meters():
    places = read_locations(points([(179, 60), (-120, -35)], 4326))
    found = places.to_arc(np.linalg.norm(places.points[0] - places.points[1]))
    assert found == pytest.approx(
        pyproj.Geod(a=6371008.8, f=0).inv(179, 60, -120, -35)[2]
    )


def test_missing_shapes_are_marked():
    shapes = [
        shapely.Point(0, 1),
        None,
        shapely.Polygon(),
        shapely.Point(np.nan, np.nan),
    ]
    assert read_locations(shapes).present.tolist() == [True, False, False, False]


def test_units_are_named():
    assert read_locations(points([(0, 0)], 2263)).metric == "planar, in US survey foot"
    assert read_locations(points([(0, 0)], 4326)).metric == "on the sphere, in m"


@pytest.mark.parametrize("size", [0.01, 1, 30])
def test_centroids_equal_the_mean_of_the_points_inside(rng, size):
    corners = rng.random((12, 2)) * size + (150, 40)
    shape = shapely.convex_hull(shapely.multipoints(corners)).segmentize(size / 300)
    ticks = (np.arange(1000) + 0.5) / 1000 * size
    lon, lat = np.meshgrid(150 + ticks, 40 + ticks)
    inside = shapely.contains_xy(shape, lon, lat)
    lon, lat = np.radians(lon[inside]), np.radians(lat[inside])
    x, y, z = np.array(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    ) @ np.cos(lat)
    expected = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    assert_allclose(center(shape.wkt), expected, atol=size * 1e-4, rtol=0)


@named(
    "band",
    {
        "corners only": shapely.box(-180, 20, 180, 30),
        "every degree": shapely.box(-180, 20, 180, 30).segmentize(1),
    },
)
def test_shapes_that_span_the_globe_keep_their_own_centers(band):
    assert_allclose(center(band.wkt), (0, 25), atol=1e-9)


def test_a_shape_wider_than_a_hemisphere_keeps_its_own_center():
    assert_allclose(center(shapely.box(-90, -5, 110, 5).wkt), (10, 0), atol=1e-6)


def test_infinite_coordinates_name_each_row_once():
    xy = [(0, 0), (np.inf, np.inf), (1, 1), (2, -np.inf), (np.inf, 3)]
    shapes = geopandas.GeoSeries([None, *shapely.points(xy)], list("abcdef"))
    with pytest.raises(ValueError, match="Rows 'c', 'e', 'f' have infinite"):
        read_locations(shapes)
