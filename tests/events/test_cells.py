"""Every event counts once, and in the right cell."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import GeoSAWarning
from tests.cases import named
from tests.events.making import assert_each_in_its_cell, events_at, tagged

KINDS = pytest.mark.parametrize("kind", ["hexagons", "squares"])


@KINDS
@pytest.mark.parametrize("seed", range(8))
def test_events_on_edges_and_corners_count_once(kind, seed, subtests):
    rng = np.random.default_rng(seed)
    size = rng.choice([0.1, 0.3, 7, 500])
    origin = rng.normal(size=2) * size * rng.choice([1, 1e4])
    area = shapely.box(*origin, *origin + 6 * size)
    grid = tagged([origin]).sa.aggregate(kind, size, within=area)
    corners = grid.get_coordinates().to_numpy()
    on_edges = np.vstack(
        [corners, (corners[1:] + corners[:-1]) / 2, area.exterior.coords]
    )
    on_edges = on_edges[shapely.intersects_xy(area, *on_edges.T)]
    events = tagged(np.vstack([rng.permutation(on_edges)[:46], area.exterior.coords]))
    for options in {"within": area}, {}:
        with subtests.test(within=bool(options)):
            cells = events.sa.aggregate(kind, size, sums="tag", **options)
            assert_each_in_its_cell(events, cells, 1e-9 * size)
    cells = events.sa.aggregate(grid[["geometry"]], sums="tag")
    assert_each_in_its_cell(events, cells, 1e-9 * size)


@KINDS
def test_the_cells_and_counts_are_those_of_a_join(kind, rng):
    ring = shapely.Point(0, 0).buffer(50).difference(shapely.box(-20, -9, 31, 17))
    area = shapely.union(ring, shapely.box(80, 80, 81, 81))
    events = events_at(rng.uniform(-60, 90, (5000, 2)))
    with pytest.warns(
        GeoSAWarning, match=f"{(~events.within(area)).sum():,} events out"
    ):
        cells = events.sa.aggregate(kind, 7, within=area)
    joined = events[events.within(area)].sjoin(cells)["index_right"].value_counts()
    assert_array_equal(cells["count"], joined.reindex(cells.index, fill_value=0))
    assert_allclose(cells["area"], cells.intersection(area).area)
    assert_allclose(cells["area"].sum(), area.area)
    assert cells["area"].min() > 0


@KINDS
def test_size_is_the_distance_between_neighbors(kind, rng):
    cells = events_at(rng.uniform(0, 100, (99, 2))).sa.aggregate(kind, 10)
    centers = cells.centroid
    assert_allclose(np.sort(centers.distance(centers[len(cells) // 2]))[1:3], 10)
    assert cells.sa.weights().cardinalities.max() == (6 if kind == "hexagons" else 8)
    assert kind == "hexagons" or (cells.bounds % 10 == 0).all(axis=None)


def test_the_default_size_is_round(rng):
    cells = events_at(rng.uniform(0, [90_000, 26_000], (999, 2))).sa.aggregate(
        "squares"
    )
    assert_allclose(cells.area, 500**2)


@KINDS
@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("center", [(-90, 35), (180, -17), (20, 78), (0, 0)])
def test_cells_on_the_globe_have_equal_areas(kind, crs, center, rng):
    xy = center + rng.uniform(-0.5, 0.5, (50, 2))
    xy[:, 0] = (xy[:, 0] + 180) % 360 - 180
    events = tagged(xy, 4326).to_crs(crs)
    cells = events.sa.aggregate(kind, 8000, sums="tag")
    assert cells.crs == events.crs and cells.is_valid.all() and len(cells) < 300
    assert_each_in_its_cell(events, cells, 1e-5 if crs == 4326 else 3)
    measure = pyproj.Geod(ellps="WGS84").geometry_area_perimeter
    shapes = cells.to_crs(4326).normalize()
    areas = [abs(measure(shape)[0]) for shape in shapes]
    assert_allclose(areas, 8000**2 * (3**0.5 / 2 if kind == "hexagons" else 1), 1e-3)
    assert cells.sa.weights().n_components == 1


@KINDS
@pytest.mark.parametrize("latitudes", [(-85, 85), (84, 90)])
def test_events_over_the_world_or_round_a_pole(kind, latitudes, rng):
    xy = np.column_stack([rng.uniform(-180, 180, 50), rng.uniform(*latitudes, 50)])
    events = tagged(xy, 4326)
    size = 1e6 if latitudes[0] < 0 else 1e5
    assert_each_in_its_cell(events, events.sa.aggregate(kind, size, sums="tag"), 0.05)


@pytest.mark.parametrize("east", [-179, 181])
def test_a_study_area_across_the_antimeridian(east, rng, subtests):
    area = shapely.Polygon([(179, 0), (east, 0), (east, 1), (179, 1)])
    events = events_at([(179.5, 0.5), (-179.5, 0.5), (180, 0.5), (0, 0.5)], 4326)
    for into, size in ("hexagons", 2e4), ([area], None):
        with subtests.test(size=size):
            with pytest.warns(
                GeoSAWarning, match=r"1 event outside the study area \(3\)"
            ):
                cells = events.sa.aggregate(into, size, within=area)
            assert cells["count"].sum() == 3
            assert_allclose(cells["area"].sum(), 2 * 111_320 * 110_570, 1e-3)


def test_an_invalid_study_area_is_mended_and_left_as_it_was(subtests):
    bow_tie = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    area = geopandas.GeoSeries([bow_tie, None, shapely.box(8, 4, 12, 6)])
    events = events_at([(1, 5), (9, 5), (11, 5), (5, 9)])
    for into, size in ("squares", 2), (area, None):
        with subtests.test(size=size):
            with pytest.warns(GeoSAWarning, match="1 event outside"):
                cells = events.sa.aggregate(into, size, within=area)
            assert cells["count"].sum() == 3
    assert cells["count"].tolist() == [2, 1]
    assert (
        area[0].equals_exact(bow_tie, 0) and not shapely.is_prepared(area.array).any()
    )


def test_polygons_keep_their_index_and_columns(guerry, rng):
    zones = guerry.set_index("Department")[["Region", "geometry"]]
    counts = rng.poisson(1, len(zones))
    inside = zones.representative_point().repeat(counts).reset_index(drop=True)
    events = geopandas.GeoDataFrame({"cost": 2.5}, inside.index, geometry=inside)
    cells = events.sa.aggregate(zones, sums=["cost"], name="calls")
    assert cells.index.equals(zones.index) and cells["Region"].equals(zones["Region"])
    assert_array_equal(cells["calls"], counts)
    assert_allclose(cells["cost"], 2.5 * counts)
    assert_allclose(cells["area"], zones.area)
    assert list(zones) == ["Region", "geometry"]


def test_scattered_parts_count_for_their_owners(rng):
    cells = rng.permutation(100)
    x, y = np.divmod(cells, 10)
    owners = np.sort(np.append(np.arange(40), rng.integers(40, size=60)))
    shapes = shapely.multipolygons(shapely.box(x, y, x + 1, y + 1), indices=owners)
    xy = rng.random((2000, 2)) * 10
    events = geopandas.GeoDataFrame(geometry=shapely.points(xy))
    found = events.sa.aggregate(geopandas.GeoDataFrame(geometry=shapes))
    owner_of_cell = owners[np.argsort(cells)]
    expected = np.bincount(owner_of_cell[xy.astype(int) @ [10, 1]], minlength=40)
    assert found["count"].tolist() == expected.tolist()


OVERLAPPING = {
    "wide": shapely.box(0, 0, 8, 2),
    "small": shapely.box(1, 0, 3, 2),
    "two parts": shapely.MultiPolygon(shapely.box([2, 7], 0, [4, 9], 2)),
}


@named(
    ("order", "counts"),
    {
        "the widest first": (["wide", "small", "two parts"], [8, 0, 1]),
        "the smallest first": (["small", "two parts", "wide"], [2, 3, 4]),
        "the two parts first": (["two parts", "wide", "small"], [4, 5, 0]),
        "the widest last": (["two parts", "small", "wide"], [4, 1, 4]),
    },
)
def test_an_event_in_overlapping_polygons_counts_for_the_first_row(order, counts):
    """One event lies in each unit of x, from 0 to 9."""
    events = events_at([(x + 0.5, 1) for x in range(9)])
    zones = geopandas.GeoSeries(OVERLAPPING)[order]
    found = events.sa.aggregate(zones)["count"]
    assert list(found.items()) == list(zip(order, counts, strict=True))


def test_an_event_on_a_shared_edge_counts_for_the_first_row():
    west_and_east = geopandas.GeoSeries(shapely.box([0, 1], 0, [1, 2], 1))
    events = events_at([(1, 0.5)])
    assert events.sa.aggregate(west_and_east)["count"].tolist() == [1, 0]
    assert events.sa.aggregate(west_and_east[::-1])["count"].tolist() == [1, 0]


def test_polygons_in_another_crs_are_projected():
    zones = geopandas.GeoSeries(shapely.box([-90, -89], 35, [-89, -88], 36), crs=4326)
    events = events_at([(-89.5, 35.5)] * 2 + [(-88.5, 35.5)], 4326).to_crs(32616)
    cells = events.sa.aggregate(zones)
    assert cells["count"].tolist() == [2, 1] and cells.crs == 32616


def test_lines_count_at_their_centroids_and_blanks_are_reported():
    shapes = [
        shapely.LineString([(1, 1), (29, 1)]),
        None,
        shapely.Point(),
        shapely.Point(1, 5),
    ]
    events = geopandas.GeoDataFrame({"cost": [1, 2, 3, np.nan]}, geometry=shapes)
    with pytest.warns(GeoSAWarning) as caught:
        cells = events.sa.aggregate(
            "squares", 10, within=shapely.box(0, 0, 30, 10), sums="cost"
        )
    assert cells["count"].tolist() == [1, 1, 0] and cells["cost"].tolist() == [0, 1, 0]
    assert "2 events with no location (1, 2)" in str(caught[0].message)
    assert "missing value in column 'cost' (3)" in str(caught[1].message)


def test_strays_are_named(rng):
    xy = np.vstack([rng.normal((-90, 35), 0.1, (500, 2)), [(0, 0), (0, 0)]])
    with pytest.warns(
        GeoSAWarning, match=r"2 events far from all the others \(500, 501\)"
    ):
        events_at(xy, 4326).sa.aggregate()


def test_a_city_with_suburbs_has_no_strays(rng):
    assert len(events_at(rng.laplace(size=(20_000, 2))).sa.aggregate()) > 1000


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"size": 1e-7}, MemoryError, "larger size"),
        ({"size": 1e-300}, MemoryError, "larger size"),
        ({"size": -1}, ValueError, "size"),
        ({"into": "hexagns"}, ValueError, "hexagons"),
        ({"into": [shapely.box(0, 0, 1, 1)], "size": 1}, ValueError, "leave it out"),
        ({"within": (0, 0, 1, 1)}, TypeError, "shapely.box"),
        ({"within": shapely.Point(0, 0)}, ValueError, "no polygon"),
        ({"within": shapely.box(5, 5, 6, 6)}, ValueError, "No event lies"),
        ({"into": 500}, TypeError, "size=500"),
        ({"time": ["count", "count"]}, ValueError, "time must be one column"),
        ({"step": "month"}, ValueError, "time="),
        ({"sums": "count"}, ValueError, "name="),
    ],
)
def test_bad_arguments(arguments, error, message, rng):
    events = events_at(rng.random((30, 2)), count=np.ones(30))
    with pytest.raises(error, match=message):
        events.sa.aggregate(**arguments)


def test_events_with_no_area_or_no_rows():
    events = events_at([(0, 0), (1, 1), (2, 2)])
    with pytest.raises(ValueError, match="within="):
        events.sa.aggregate()
    with pytest.raises(ValueError, match="no events"):
        events.iloc[:0].sa.aggregate()


@pytest.mark.parametrize(
    "method", ["hot_spots", "local_g", "local_moran", "moran", "statistic"]
)
def test_a_statistic_of_raw_events_names_aggregate(method, rng):
    call = getattr(events_at(rng.random((30, 2)), ones=np.ones(30)).sa, method)
    with pytest.raises(TypeError, match="aggregate"):
        call()
    with pytest.raises(KeyError, match="aggregate"):
        call("count")


@named("ones", {"column": "ones", "Series": pd.Series(1, range(30))})
@pytest.mark.parametrize(
    "method", ["hot_spots", "local_g", "local_moran", "moran", "statistic"]
)
def test_a_statistic_of_ones_names_aggregate(method, rng, ones):
    call = getattr(events_at(rng.random((30, 2)), ones=np.ones(30)).sa, method)
    with pytest.raises(ValueError, match="aggregate"):
        call(ones)
