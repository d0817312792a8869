"""Places that would mislead get a warning, and ordinary ones get none."""

import re

import geopandas
import numpy as np
import pytest
import shapely

import geo_sa
from geo_sa import GeoSAWarning
from tests.events.making import events_at


@pytest.mark.parametrize("failed", [1, 130, 500, 950])
@pytest.mark.parametrize("crs", [4326, 32633])
def test_any_share_of_the_events_at_the_origin(failed, crs, rng):
    events = events_at(rng.uniform([14, 47], [14.1, 47.1], (1000, 2)), 4326).to_crs(crs)
    events.loc[: failed - 1, "geometry"] = shapely.Point(0, 0)
    with pytest.warns(GeoSAWarning, match=rf"Found {failed} events? far .*\(0"):
        events.sa.aggregate()


def test_a_busy_address_among_the_rest_is_no_stray(rng):
    xy = np.vstack([rng.random((300, 2)), np.full((700, 2), 0.9)])
    assert events_at(xy).sa.aggregate()["count"].max() >= 700


def town(rng):
    """In degrees, with a hot spot in its middle."""
    xy = np.vstack(
        [rng.uniform(0, 0.24, (3000, 2)), rng.normal(0.12, 0.016, (1200, 2))]
    )
    return xy + np.array([11, 47])


def to_kilometers(events):
    return events_at(events.to_crs(32632).get_coordinates().round(-3).to_numpy(), 32632)


ROUNDED = {
    "degrees": lambda xy: events_at(xy.round(2), 4326),
    "as float32": lambda xy: events_at(xy.round(2).astype("f4").astype(float), 4326),
    "half minutes": lambda xy: events_at((xy * 120 // 1 + 0.5) / 120, 4326),
    "then projected": lambda xy: events_at(xy.round(2), 4326).to_crs(3035),
    "kilometers": lambda xy: to_kilometers(events_at(xy, 4326)),
    "then in degrees": lambda xy: to_kilometers(events_at(xy, 4326)).to_crs(4326),
    "most of them": lambda xy: events_at(
        np.vstack([xy[:900], xy[900:].round(2)]), 4326
    ),
}


@pytest.mark.parametrize("kind", ["hexagons", "squares"])
@pytest.mark.parametrize("rounded", ROUNDED.values(), ids=ROUNDED)
def test_rounded_coordinates_get_a_size_that_works(rounded, kind, rng):
    events = rounded(town(rng))
    with pytest.warns(GeoSAWarning, match="rounded") as caught:
        events.sa.aggregate(kind)
    size = float(re.search(r"size=([\d.]+),", str(caught[0].message))[1])
    assert 900 < size <= 1500
    cells = events.sa.aggregate(kind, size)
    labels = cells.sa.hot_spots("count", "area").get_cluster_labels()
    hot = cells[labels == "Hot Spot"].to_crs(4326)
    assert hot.intersects(shapely.Point(11.12, 47.12)).any()


def test_a_town_that_is_rounded_to_a_few_points(rng):
    with pytest.warns(GeoSAWarning, match="rounded to steps of 11,1"):
        events_at(town(rng).round(1).clip(None, [11.1, 48]), 4326).sa.aggregate()


def test_rounded_coordinates_in_small_polygons(rng):
    cells = events_at(town(rng), 4326).sa.aggregate(size=400)[["geometry"]]
    with pytest.warns(GeoSAWarning, match="outside|rounded.*larger polygons") as caught:
        events_at(town(rng).round(2), 4326).sa.aggregate(cells)
    assert "larger polygons" in str(caught[0].message)


@pytest.mark.parametrize("digits", [3, 5])
def test_fine_rounding_is_not_reported(digits, rng):
    assert len(events_at(town(rng).round(digits), 4326).sa.aggregate()) > 1000


@pytest.mark.parametrize("addresses", [12, 60, 2000])
def test_repeated_addresses_are_no_lattice(addresses, rng):
    xy = rng.uniform(0, 9000, (addresses, 2)).round().repeat(5, axis=0)
    assert events_at(xy).sa.aggregate()["count"].sum() == len(xy)


@pytest.mark.parametrize("step", [None, "month", "week", "day"])
@pytest.mark.filterwarnings("ignore:Dropped . steps? that")
def test_the_house_sales_get_no_warning(step):
    sales = geo_sa.datasets.house_sales()
    cells = sales.sa.aggregate(size=step and 9000, time="sold", step=step)
    assert cells["count"].sum() > 0.98 * len(sales)


def test_multipoints_name_explode():
    shapes = [shapely.MultiPoint([(5, 5), (25, 5)]), shapely.MultiPoint([(5, 6)])]
    events = geopandas.GeoDataFrame(geometry=shapes)
    options = {"into": "squares", "size": 10, "within": shapely.box(0, 0, 30, 10)}
    with pytest.warns(GeoSAWarning, match=r"1 event made of .*\(0\).*explode"):
        assert events.sa.aggregate(**options)["count"].tolist() == [1, 1, 0]
    assert events.explode().sa.aggregate(**options)["count"].tolist() == [2, 0, 1]


@pytest.mark.parametrize("width", [1e-3, 1, 100, 1500])
def test_a_road_has_an_ordinary_number_of_cells(width, rng):
    cells = events_at(rng.uniform(0, [20_000, width], (500, 2))).sa.aggregate()
    assert 5_000 < len(cells) < 45_000 and cells["count"].sum() == 500
