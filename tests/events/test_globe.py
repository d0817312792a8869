"""Events and study areas anywhere on the globe, or on another body."""

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import GeoSAWarning
from tests.cases import named
from tests.events.making import assert_each_in_its_cell, events_at, tagged

EVERYWHERE = shapely.box(-180, -90, 180, 90)


def moved_east(xy, by):
    return np.column_stack([(xy[:, 0] + by + 180) % 360 - 180, xy[:, 1]])


def area_of_box(west, south, east, north):
    """Between two meridians and two parallels."""
    box = shapely.segmentize(shapely.box(west, south, west + 1, north), 0.01)
    return (east - west) * pyproj.Geod(ellps="WGS84").geometry_area_perimeter(box)[0]


@pytest.mark.parametrize("width", [0.5, 40, 110, 190, 300, 360])
@pytest.mark.parametrize("seed", range(3))
def test_any_longitude_and_any_order_give_the_same_counts_and_areas(width, seed):
    rng = np.random.default_rng([seed, int(width)])
    height = min(width, 70)
    xy = (rng.random((2000, 2)) - 0.5) * [width, height] + [0, rng.uniform(-30, 30)]
    size = width * 5e3
    usual = events_at(xy, 4326).sa.aggregate(size=size)
    events = events_at(moved_east(xy, rng.uniform(0, 360)), 4326)
    moved = events.sa.aggregate(size=size)
    assert moved.equals(events.sample(frac=1, random_state=rng).sa.aggregate(size=size))
    assert moved["count"].sum() == 2000 and moved.is_valid.all()
    assert_allclose(moved["area"].sum(), usual["area"].sum(), 0.01)
    assert abs(len(moved) - len(usual)) < 3 * len(usual) ** 0.5
    # The drawn edges of large cells bend a little, so a join differs on the borders.
    joined = events.sjoin(moved)["index_right"].value_counts()
    assert moved["count"].sub(joined, fill_value=0).abs().sum() <= 10


def test_a_sample_of_the_rows_does_not_place_the_grid(rng):
    xy = rng.uniform([-74.2, 40.3], [-73.8, 40.7], (20_002, 2))
    by_latitude = xy[xy[:, 1].argsort()]
    ways = [np.roll(by_latitude, shift, axis=0) for shift in range(2)]
    thirds = np.argsort(np.argsort(np.arange(len(xy)) % 3, kind="stable"))
    ways += [by_latitude[thirds], by_latitude[::-1][thirds]]
    assert len({tuple(events_at(x, 4326).sa.aggregate()["count"]) for x in ways}) == 1


@pytest.mark.parametrize("crs", [4326, 3857])
def test_cells_across_the_pacific_hold_their_events_and_touch(crs, rng):
    events = tagged(moved_east(rng.uniform([100, -40], [290, 40], (50, 2)), 0), 4326)
    cells = events.to_crs(crs).sa.aggregate(size=1e6, sums="tag").to_crs(4326)
    assert_each_in_its_cell(events, cells, 0.05)
    assert not cells.intersects(shapely.box(-50, -90, 80, 90)).any()
    assert cells.sa.weights().n_components == 1


@named(
    "count",
    {
        "within the box": lambda events, box: events.sa.aggregate(size=1e6, within=box),
        "into the box": lambda events, box: events.sa.aggregate(box),
    },
)
@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("ccw", [True, False])
@pytest.mark.parametrize(
    "bounds",
    [(-170, -50, 170, 50), (-100, 60, 100, 80), (-179, 70, 179, 80), (-180, 0, 180, 9)],
)
def test_a_box_keeps_its_meridians_and_parallels(bounds, ccw, crs, rng, count):
    events = events_at(rng.uniform(bounds[:2], bounds[2:], (400, 2)), 4326).to_crs(crs)
    box = geopandas.GeoSeries([shapely.box(*bounds, ccw=ccw)], crs=4326).to_crs(crs)
    cells = count(events, box)
    assert cells["count"].sum() == 400
    assert_allclose(cells["area"].sum(), area_of_box(*bounds), 1e-5)


def test_a_box_across_the_antimeridian_among_events_all_over(rng):
    xy = rng.uniform([-180, -20], [180, -10], (2000, 2))
    with pytest.warns(GeoSAWarning, match="outside"):
        cells = events_at(xy, 4326).sa.aggregate(
            within=shapely.box(170, -20, -170, -10)
        )
    assert cells["count"].sum() == np.count_nonzero(np.abs(xy[:, 0]) > 170)


def test_a_band_with_no_events_is_as_wide_as_the_others(rng):
    events = events_at(rng.uniform([-170, 0], [170, 10], (50, 2)), 4326)
    cells = events.sa.aggregate(shapely.box(-170, [-10, 0], 170, [0, 10]))
    assert_allclose(cells["area"], area_of_box(-170, 0, 170, 10), 1e-5)


@pytest.mark.parametrize(("of_events", "of_cap"), [(4326, 3413), (3413, 4326)])
def test_a_polar_cap_in_another_crs(of_events, of_cap, rng):
    events = events_at(rng.uniform([-180, 85], [180, 90], (50, 2)), 4326).to_crs(
        of_events
    )
    bounds = (-180, 80, 180, 90) if of_cap == 4326 else (-1e6, -1e6, 1e6, 1e6)
    cells = events.sa.aggregate(geopandas.GeoSeries([shapely.box(*bounds)], crs=of_cap))
    assert cells["count"].tolist() == [50] and len(events.sjoin(cells)) == 50


def test_a_wide_study_area_in_longitudes_to_360(rng):
    events = events_at(rng.uniform([100, -40], [290, 40], (400, 2)), 4326)
    cells = events.sa.aggregate(size=1e6, within=shapely.box(100, -40, 290, 40))
    assert cells["count"].sum() == 400 and cells.sa.weights().n_components == 1
    assert_allclose(cells["area"].sum(), area_of_box(100, -40, 290, 40), 1e-5)


@named(
    "count",
    {
        "within the box": lambda events, box: events.sa.aggregate(size=3e5, within=box),
        "into the box": lambda events, box: events.sa.aggregate(box),
    },
)
def test_a_box_in_degrees_around_projected_events(rng, count):
    events = events_at(rng.uniform([-120, 30], [-75, 48], (3000, 2)), 4326).to_crs(5070)
    box = geopandas.GeoSeries([shapely.box(-120, 30, -75, 48)], crs=4326)
    cells = count(events, box)
    assert cells["count"].sum() == 3000 and cells.crs == 5070
    assert len(events.sjoin(cells)) == 3000
    assert_allclose(cells["area"].sum(), area_of_box(-120, 30, -75, 48), 1e-5)


@pytest.mark.parametrize("crs", [32631, 27700, 3035, 3413, 3832, 3857])
def test_polygons_that_the_crs_of_the_events_cannot_hold(crs, rng):
    x, y = (each.ravel() for each in np.mgrid[-180:180:45, -90:90:45])
    world = geopandas.GeoSeries(shapely.box(x, y, x + 45, y + 45), crs=4326)
    xy = rng.uniform([-5, 40], [5, 55], (200, 2))
    cells = events_at(xy, 4326).to_crs(crs).sa.aggregate(world)
    assert_array_equal(
        cells["count"], [shapely.contains_xy(s, *xy.T).sum() for s in world]
    )
    assert cells.crs == (3857 if crs == 3857 else 4326)  # whose poles are finite
    assert_allclose(cells.bounds, world.to_crs(cells.crs).bounds, 1e-6, 1e-3)
    assert_allclose(cells["area"].sum(), area_of_box(-180, -90, 180, 90), 1e-6)


def test_size_keeps_its_unit_when_the_events_are_moved():
    feet = events_at([(-74, 40.7), (-73.9, 40.8)], 4326).to_crs(2263)
    world = geopandas.GeoSeries([EVERYWHERE], crs=4326)
    cells = feet.sa.aggregate("squares", 1e7, within=world)
    assert_allclose(cells["area"].max(), 3_048_006**2, 1e-6)


@named(
    "count",
    {
        "within the box": lambda events, box: events.sa.aggregate(within=box),
        "into the box": lambda events, box: events.sa.aggregate([box]),
    },
)
@pytest.mark.parametrize(
    ("crs", "radius"), [("IAU_2015:30100", 1_737_400), ("IAU_2015:49900", 3_396_190)]
)
@pytest.mark.parametrize("side", [1, 80])
def test_another_body_has_its_own_radius(crs, radius, side, count):
    events = events_at([(0.1, 0.1), (0.9, 0.2), (0.5, 0.9)], crs)
    box = shapely.box(0, 0, 2 * side, side)
    expected = radius**2 * np.radians(2 * side) * np.sin(np.radians(side))
    cells = count(events, box)
    assert_allclose(cells["area"].sum(), expected, 1e-5)
    assert cells["count"].sum() == 3
