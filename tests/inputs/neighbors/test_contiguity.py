import geopandas
import libpysal
import numpy as np
import pyproj
import pytest
import shapely
from numpy.testing import assert_array_equal
from shapely import LineString, Point, Polygon, box

from geo_sa import GeoSAWarning
from tests.cases import named
from tests.definitions import squares

TOLERANCE = 0.01
pytestmark = pytest.mark.filterwarnings("ignore:Found .* island")


def linked(shapes, kind="queen", crs=32618, **options):
    frame = geopandas.GeoDataFrame(geometry=list(shapes), crs=crs)
    return frame.sa.weights(kind, **options).sparse.toarray() > 0


def pairs(shapes, *args, **options):
    return np.argwhere(np.triu(linked(shapes, *args, **options))).tolist()


def queen_by_definition(shapes, tolerance):
    valid = shapely.make_valid(shapes)
    near = shapely.dwithin(valid[:, None], valid[None, :], tolerance)
    return near & ~np.eye(len(shapes), dtype=bool)


def by_definition(shapes, tolerance):
    """Queen links; and rook links that are beyond doubt, then all that may be."""
    queen = queen_by_definition(shapes, tolerance)
    i, j = np.nonzero(queen)
    valid = shapely.make_valid(shapes)
    edges = shapely.boundary(shapes)

    def rook(stretch, depth, reach):
        along = shapely.length(
            shapely.intersection(edges[i], shapely.buffer(edges, reach)[j])
        )
        overlap = shapely.intersects(valid[i], shapely.buffer(valid, -depth)[j])
        found = np.zeros_like(queen)
        found[i, j] = (along > stretch * tolerance) | overlap
        return found | found.T

    return (
        queen,
        rook(110, 3 * tolerance, 0.99 * tolerance),
        rook(3, tolerance / 2, 1.01 * tolerance),
    )


def bricks(rng):
    """Rows of unequal bricks, which meet only at T-junctions, turned off the axes."""
    cuts = np.cumsum(rng.uniform(30, 150, (6, 8)), axis=1)
    rows = np.arange(6)[:, None] * 100.0
    tiles = box(cuts[:, :-1], rows, cuts[:, 1:], rows + 100).ravel()
    return geopandas.GeoSeries(tiles).rotate(rng.uniform(0, 90), (0, 0)).to_numpy()


def cells(rng):
    sites = shapely.multipoints(rng.random((40, 2)) * 600)
    return shapely.get_parts(shapely.voronoi_polygons(sites)) & box(0, 0, 600, 600)


def grid(rng):
    return squares(6, 6).scale(100, 100, origin=(0, 0)).to_numpy()


def with_slivers(shape, rng):
    """Gaps and overlaps on both sides of the tolerance."""
    step = rng.normal(0, TOLERANCE * rng.choice([0.05, 1]), 2)
    return [shapely.transform(shape, lambda xy: xy + step)]


def with_overlap(shape, rng):
    return [shape.buffer(rng.choice([0, 0, 5, -5, 150]), quad_segs=2)]


def with_holes(shape, rng):
    """An enclave that fills its hole, floats in it, or lies on top with no hole."""
    core = shape.centroid.buffer(
        shape.centroid.distance(shape.boundary) / 2, quad_segs=3
    )
    floating = shapely.affinity.scale(core, 0.5, 0.5)
    return [[shape - core, core], [shape - core, floating], [shape, core]][
        rng.integers(3)
    ]


def with_more_vertices(shape, rng):
    ring = shapely.get_coordinates(shape.segmentize(rng.uniform(3, 40)))
    return [Polygon(ring.repeat(rng.integers(1, 3, len(ring)), axis=0))]


def with_invalid_ring(shape, rng):
    ring = shapely.get_coordinates(shape)[:-1]
    if rng.random() < 0.5:
        ring[[0, 1]] = ring[[1, 0]]
    return [Polygon(ring)]


def with_far_part(shape, rng):
    speck = Point(rng.random(2) * 600).buffer(4, quad_segs=1)
    return [shape | speck]


@pytest.mark.parametrize("tiling", [bricks, cells, grid])
@pytest.mark.parametrize(
    "flaw",
    [
        with_slivers,
        with_overlap,
        with_holes,
        with_more_vertices,
        with_invalid_ring,
        with_far_part,
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_links_equal_the_definition(tiling, flaw, seed):
    rng = np.random.default_rng(seed)
    shapes = np.array([part for shape in tiling(rng) for part in flaw(shape, rng)])
    shapes = shapely.transform(
        rng.permutation(shapes), lambda xy: xy + np.array([4e5, 4e6])
    )
    queen, surely_rook, maybe_rook = by_definition(shapes, TOLERANCE)
    assert_array_equal(linked(shapes), queen)
    rook = linked(shapes, "rook")
    assert (surely_rook <= rook).all()
    assert (rook <= maybe_rook).all()
    assert surely_rook.sum() > maybe_rook.sum() / 2  # or the bounds would say little
    assert_array_equal(linked(shapes, tolerance=17), queen_by_definition(shapes, 17))


@pytest.mark.parametrize("tolerance", [TOLERANCE, 20])
@pytest.mark.parametrize("seed", range(5))
def test_lines_points_and_polygons_together(seed, tolerance):
    rng = np.random.default_rng(seed)
    walks = rng.random((40, 1, 2)) * 900 + rng.normal(0, 15, (40, 20, 2)).cumsum(axis=1)
    shapes = [*shapely.linestrings(walks), *shapely.points(rng.random((20, 2)) * 900)]
    shapes += [
        *cells(rng)[:9],
        shapely.GeometryCollection([Point(), *shapes[38:42], box(0, 0, 90, 90)]),
    ]
    shapes = np.array(shapes)
    near = [shapely.dwithin(shape, shapes, tolerance) for shape in shapes]
    expected = near ^ np.eye(70, dtype=bool)
    assert_array_equal(linked(shapes, tolerance=tolerance), expected)


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize(("crs", "west"), [(32618, 0), (4326, 0), (4326, 170)])
def test_scattered_parts_link_their_owners(rng, kind, crs, west):
    x, y = np.divmod(rng.permutation(400), 20)
    parts = shapely.box(west + x, y, west + x + 1, y + 1)
    owners = np.sort(np.append(np.arange(120), rng.integers(120, size=280)))
    gaps = np.abs(x[:, None] - x), np.abs(y[:, None] - y)
    one, other = np.nonzero((np.maximum if kind == "queen" else np.add)(*gaps) == 1)
    expected = np.zeros((120, 120), bool)
    expected[owners[one], owners[other]] = True
    np.fill_diagonal(expected, False)
    shapes = shapely.multipolygons(parts, indices=owners)
    assert_array_equal(linked(shapes, kind, crs), expected)


def test_many_links_on_many_threads(rng):
    discs = shapely.buffer(shapely.points(rng.random((2500, 2)) * 100), 4, quad_segs=2)
    expected = np.zeros((2500, 2500), bool)
    expected[tuple(shapely.STRtree(discs).query(discs, "intersects"))] = True
    np.fill_diagonal(expected, False)
    assert_array_equal(linked(discs, tolerance=0, n_jobs=3), expected)


@pytest.mark.parametrize(
    ("name", "queen", "rook"), [("sids2.shp", 245, 231), ("columbus.shp", 118, 100)]
)
def test_clean_files_keep_libpysal_s_links(name, queen, rook, guerry, subtests):
    frame = geopandas.read_file(libpysal.examples.get_path(name))
    assert [frame.sa.weights(kind).n_edges for kind in ("queen", "rook")] == [
        2 * queen,
        2 * rook,
    ]
    for each in frame, guerry:
        with subtests.test(rows=len(each)):
            theirs = libpysal.graph.Graph.build_contiguity(each, rook=False)
            assert (each.sa.weights().sparse != theirs.sparse).nnz == 0


def test_tokyo_has_all_its_links():
    tokyo = geopandas.read_file(libpysal.examples.get_path("tokyomet262.shp"))
    assert tokyo.sa.weights().n_edges == 2 * 695


@pytest.mark.parametrize("slices", [4, 12, 180])
def test_a_corner_is_no_stretch_however_sharp(slices):
    angles = np.linspace(0, 2 * np.pi, slices + 1)
    rim = 1e4 * np.column_stack([np.cos(angles), np.sin(angles)])
    pie = [Polygon([(0, 0), rim[i], rim[i + 1]]) for i in range(slices)]
    assert (linked(pie).sum(axis=1) == slices - 1).all()
    assert (linked(pie, "rook").sum(axis=1) == 2).all()


def test_shapes_that_cross_or_nest_are_rook_neighbors():
    assert pairs([box(0, 4, 10, 6), box(1, 0, 2, 100)], "rook") == [[0, 1]]
    assert pairs(
        [box(0, 0, 2, 2), Polygon([(1, 0), (2, 1), (1, 2), (0, 1)])], "rook"
    ) == [[0, 1]]
    roads = [
        LineString(xy)
        for xy in ([(0, 0), (9, 0)], [(5, 0), (20, 0)], [(2, -5), (2, 5)])
    ]
    assert pairs(roads) == [[0, 1], [0, 2]]
    assert pairs(roads, "rook") == [[0, 1]]


def test_a_wide_tolerance_bridges_streets_and_loses_no_side():
    x, y = 100 * np.argwhere(np.ones((2, 2))).T
    blocks = box(x, y, x + 90, y + 90)
    assert len(pairs(blocks, tolerance=15)) == 6
    assert pairs(blocks, "rook", tolerance=15) == [[0, 1], [0, 2], [1, 3], [2, 3]]
    assert len(pairs(squares(2, 2).geometry, "rook", tolerance=0.9)) == 4


@named(
    ("factor", "expected"), {"just within": (0.99, [[0, 1]]), "just beyond": (1.01, [])}
)
@pytest.mark.parametrize(
    ("crs", "size", "default"),
    [
        (32618, 100, 0.01),
        (2263, 100, 0.01 / 0.3048006),
        (32618, 1, 1e-3),
        (None, 1e6, 0.02),
    ],
)
def test_the_default_tolerance(crs, size, default, factor, expected):
    shapes = [
        box(0, 0, size, size),
        box(size + factor * default, 0, 2 * size, size),
    ]
    assert pairs(shapes, crs=crs) == expected


@pytest.mark.parametrize("latitude", [0, 60, -80])
@pytest.mark.parametrize("longitude", [10, 180])
@pytest.mark.parametrize("kind", ["queen", "rook"])
def test_the_tolerance_is_in_meters_on_the_sphere(latitude, longitude, kind):
    east = pyproj.Geod(a=6371008.8, f=0).fwd(longitude, latitude, 90, 10)[0]
    south, north = latitude - 0.01, latitude + 0.01
    shapes = [
        box(longitude - 1, south, longitude, north),
        box(east, south, east + 1, north),
    ]
    assert pairs(shapes, kind, 4326, tolerance=10.1) == [[0, 1]]
    assert pairs(shapes, kind, 4326, tolerance=9.9) == []


def test_shapes_that_cross_the_antimeridian_or_hold_a_pole():
    def ring(*xy):
        return Polygon(np.reshape(xy, (-1, 2)))

    shapes = [
        ring(179, 0, -179, 0, -179, 2, 179, 2),
        box(-179, 0, -178, 2),
        box(-179.8, 0.5, -179.5, 1),  # inside the first
        box(0, 0, 1, 2),  # under its long way round
        ring(0, 80, 90, 80, 180, 80, -90, 80),
        box(-50, 85, -49, 86),  # inside that cap
        box(-180, -30, 180, -20),
        box(5, -20, 6, -19),  # on that band
        box(0, -90, 10, -80),
        box(100, -90, 110, -80),  # meets the last at the pole
    ]
    assert pairs(shapes, crs=4326) == [[0, 1], [0, 2], [4, 5], [6, 7], [8, 9]]
    assert pairs(shapes, "rook", 4326) == [[0, 1], [0, 2], [4, 5], [6, 7]]


@pytest.mark.filterwarnings("error::geo_sa.GeoSAWarning")
def test_a_near_island_is_reported_with_the_tolerance_that_joins_it(subtests):
    x = np.array([0, 100, 200, 300.37, 900])
    frame = geopandas.GeoDataFrame(
        {"y": x}, geometry=box(x, 0, x + 100, 100), crs=32618
    )
    calls = {"weights": frame.sa.weights, "moran": lambda: frame.sa.moran("y")}
    for name, call in calls.items():
        with (
            subtests.test(name),
            pytest.warns(
                GeoSAWarning, match=r"2 islands.*Row 3 .*0\.37 m.*tolerance=0\.38\."
            ),
        ):
            call()
    assert frame.sa.weights(tolerance=0.38).isolates.tolist() == [4]
    assert "within 0.38 m" in repr(frame[:4].sa.moran("y", tolerance=0.38))
    with pytest.raises(ValueError, match=r"link no two.*tolerance=11\."):
        frame[:4].set_geometry(frame[:4].scale(0.9, 0.9)).sa.moran("y")


def test_what_clip_leaves_still_gets_contiguity(rng):
    frame = squares(6, 6, y=rng.random(36))
    assert "queen" in repr(frame.clip((1, -4, 5, 0)).sa.moran("y"))
    frame.loc[3:, "geometry"] = frame.centroid[3:]
    with pytest.warns(GeoSAWarning, match="Most of these shapes are points"):
        assert "8 nearest" in repr(frame.sa.moran("y"))


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize("join", [shapely.MultiPolygon, shapely.GeometryCollection])
def test_a_shape_is_the_union_of_parts_that_overlap(rng, kind, join):
    for _ in range(5):
        centers = shapely.points(rng.uniform(0, 300, (6, 2)))
        parts = shapely.difference(
            shapely.buffer(centers, 150), shapely.buffer(centers, 50)
        )
        small = shapely.buffer(shapely.points(rng.uniform(-99, 399, (80, 2))), 3)
        expected = shapely.intersects(shapely.union_all(parts), small)
        assert_array_equal(linked([join(list(parts)), *small], kind)[0, 1:], expected)


@pytest.mark.parametrize("kind", ["queen", "rook"])
@pytest.mark.parametrize("polar", [3413, 3031])
def test_holes_in_a_ring_around_a_pole(rng, kind, polar):
    def circle(radius, x=0.0):
        ring = Point(x, 0).buffer(radius, 90).exterior
        turned = shapely.affinity.rotate(ring, rng.uniform(0, 360), (0, 0))
        return turned.reverse() if rng.random() < 0.5 else turned

    for _ in range(8):
        ring = Polygon(circle(8e5), [circle(3e5), circle(2e5, 5.5e5)])
        places = rng.uniform(1e5, 9e5, 150) * np.exp(2j * np.pi * rng.random(150))
        small = shapely.buffer(shapely.points(places.real, places.imag), 2e4)
        shapes = geopandas.GeoSeries([ring, *small], crs=polar).to_crs(4326)
        found = linked(shapes, kind, 4326)[0, 1:]
        assert_array_equal(found, shapely.intersects(ring, small))


def test_one_shape_with_a_cap_at_each_pole():
    around = np.arange(-170, 180, 20)
    caps = [Polygon([(x, y) for x in around]) for y in (70, -60)]
    small = [box(0, y, 1, y + 1) for y in (80, 0, -80)]
    assert pairs([shapely.MultiPolygon(caps), *small], crs=4326) == [[0, 1], [0, 3]]
