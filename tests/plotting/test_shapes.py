"""Maps, judged by their pixels."""

import io

import geopandas
import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from shapely import LineString, MultiPolygon, Point, Polygon, box

from geo_sa.plotting import _paths
from tests.cases import named
from tests.definitions import points, squares

RED, BLUE, WHITE = "#ff0000", "#0000ff", "#ffffff"


def draw(shapes, kinds, crs=None, to=None, **style):
    frame = geopandas.GeoDataFrame(
        {"kind": list(kinds)}, geometry=list(shapes), crs=crs
    )
    return frame.sa.choropleth("kind", cmap=[RED, BLUE], crs=to, **style)


def colors_at(ax, *xy):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    columns, rows = ax.transData.transform(xy).astype(int).T
    return [to_hex(pixel / 255) for pixel in pixels[rows, columns]]


def saved(ax, kind):
    file = io.BytesIO()
    ax.figure.savefig(file, format=kind)
    return file.getvalue()


@pytest.mark.parametrize("shell", [1, -1])
@pytest.mark.parametrize("hole", [1, -1])
def test_holes_and_enclaves_whichever_way_the_rings_wind(shell, hole):
    def ring(*bounds):
        return list(box(*bounds).exterior.coords)

    holes = [ring(1, 1, 4, 4)[::hole], ring(6, 6, 9, 9)[::hole]]
    country = Polygon(ring(0, 0, 10, 10)[::shell], holes)
    shapes = [
        box(1, 1, 4, 4),
        MultiPolygon([box(12, 0, 14, 2), country]),
        box(7, 7, 8, 8),
        None,
    ]
    ax = draw(shapes, "abba")
    found = colors_at(ax, (2, 2), (5, 5), (13, 1), (6.5, 6.5), (7.5, 7.5), (11, 1))
    assert found == [RED, BLUE, BLUE, WHITE, BLUE, WHITE]


def test_lines_points_and_collections():
    mixed = shapely.GeometryCollection(
        [box(0, 0, 2, 2), LineString([(3, 0), (3, 4)]), Point(5, 1)]
    )
    bend = LineString([(6, 0), (6, 4), (9, 4)])
    ax = draw([mixed, bend, shapely.MultiPoint([(8, 1), (9, 1)])], "abb", linewidth=4)
    found = colors_at(ax, (1, 1), (3, 2), (5, 1), (6, 2), (9, 1), (7, 3.5))
    assert found == [RED, RED, RED, BLUE, BLUE, WHITE]


def test_small_shapes_keep_their_full_color(rng):
    x, y = rng.permutation(np.argwhere(np.ones((300, 300)))).T
    ax = draw(box(x, y, x + 1, y + 1), np.where(x < 150, "a", "b"), figsize=(3, 2))
    assert colors_at(ax, (75, 40), (220, 70)) == [RED, BLUE]


def test_style_keywords():
    shapes = [box(0, 0, 1, 1), box(2, 0, 3, 1), box(4, 0, 5, 1)]
    ax = draw(shapes, "bab", ec="lime", lw=[0, 9, 0], zorder=5, hatch=None, aspect=2)
    assert colors_at(ax, (0.01, 0.5), (2.01, 0.5), (4.01, 0.5)) == [
        BLUE,
        "#00ff00",
        BLUE,
    ]
    assert (ax.get_aspect(), ax.collections[0].zorder) == (2, 5)
    ax = draw(
        shapely.points([(0, 0), (1, 0), (2, 2)]),
        "bab",
        markersize=[900, 9, 9],
        marker="s",
    )
    assert colors_at(ax, (0.05, 0.05), (1.05, 0.05)) == [BLUE, WHITE]
    with pytest.raises(TypeError, match="colors="):
        draw(shapes, "bab", color="red")


def test_a_vector_file_holds_no_more_than_can_be_seen_but_zooming_restores_it():
    x = np.linspace(0, 100, 50_001)
    coast = Polygon(
        [*np.column_stack([x, 50 + 1e-4 * (-1) ** np.arange(len(x))]), (100, 0), (0, 0)]
    )
    ax = draw([coast], "a", linewidth=0)
    svg = saved(ax, "svg")
    assert len(svg) < 30_000
    assert b"<image" not in svg
    ax.set(xlim=(x[1000], x[1004]), ylim=(50 - 2e-4, 50 + 2e-4), aspect="auto")
    assert colors_at(ax, (x[1002], 50), (x[1001], 50)) == [RED, WHITE]


@pytest.mark.parametrize("seed", range(5))
def test_thinning_moves_no_outline_by_more_than_twice_its_error(seed):
    xy = np.random.default_rng(seed).normal(0.2 * seed, 1, (3000, 2)).cumsum(axis=0)
    codes = np.append(1, np.full(2999, 2)).astype(np.uint8)
    full = _paths.PackedPaths(xy, codes, np.array([0, 3000]))
    thinned = _paths.PackedPaths(*map(np.empty_like, full))
    _paths._thin(full, 3.0, thinned)
    kept = thinned.paths()[0].vertices
    assert len(kept) < 1000
    assert shapely.hausdorff_distance(LineString(kept), LineString(xy)) <= 6


def test_a_huge_vector_map_becomes_a_sharp_image(monkeypatch):
    monkeypatch.setattr(_paths, "_MOST_VERTICES", 10)
    ax = squares(3, 3, y=range(9)).sa.choropleth("y", figsize=(4, 3))
    pdf = saved(ax, "pdf")
    inches = ax.get_window_extent().width / ax.figure.dpi
    assert int(pdf.split(b"/Width ")[1].split()[0]) == pytest.approx(
        600 * inches, rel=0.01
    )
    assert ax.figure.get_size_inches().tolist() == [4, 3]


@named(
    "make_frame",
    {
        "degrees": lambda sids: sids.set_crs(4267),
        "feet": lambda sids: sids.set_crs(4267).to_crs(2264),
    },
)
def test_the_default_is_the_data_s_own_crs(sids, make_frame):
    frame = make_frame(sids)
    ours, theirs = frame.sa.choropleth("SIDR79"), frame.plot()
    assert_allclose(ours.axis(), theirs.axis())
    assert ours.get_aspect() == pytest.approx(theirs.get_aspect())


@pytest.mark.parametrize("side", [1, -1])
def test_only_the_lesser_part_moves_across_the_antimeridian(side):
    west = side * np.array([170, 172, 174, -177.0])
    ax = draw(box(west, 0, west + side, 1), "aaab", 4326)
    assert colors_at(ax, (side * 170.5, 0.5), (side * 183.5, 0.5)) == [RED, BLUE]


def test_bands_and_caps_do_not_collapse():
    cap = Polygon([(-180, 60), (-90, 60), (0, 60), (90, 60)])
    ax = draw([box(-180, -30, 180, 0), box(-100, 10, 100, 30), cap], "abb", 4326)
    assert colors_at(ax, (0, -15), (170, -15), (0, 20), (170, 20), (150, 75)) == [
        RED,
        RED,
        BLUE,
        WHITE,
        BLUE,
    ]


@pytest.mark.parametrize(
    ("longitudes", "latitudes"),
    [
        ((5, 9), (45, 48)),
        ((-130, -60), (20, 70)),
        ((160, 200), (-50, -10)),
        ((-180, 180), (-80, 80)),
        ((-180, 180), (-88, -60)),
    ],
)
@pytest.mark.parametrize("own", [4326, 4269])
def test_equal_area(longitudes, latitudes, own):
    lon, lat = np.linspace(*longitudes, 9), np.linspace(*latitudes, 5)[:, None]
    west = (lon[:-1] + 180) % 360 - 180
    cells = box(west, lat[:-1], west + np.diff(lon), lat[1:]).ravel()
    ax = draw(cells, "a" * 32, own, "equal_area", linewidth=np.zeros(32))
    drawn = [Polygon(path.vertices) for path in ax.collections[0].get_paths()]
    true = (
        np.radians(np.diff(lon))
        * np.diff(np.sin(np.radians(lat)), axis=0)
        * 6_371_007**2
    )
    assert_allclose(np.sort(shapely.area(drawn)), np.sort(true, axis=None), rtol=0.02)
    assert shapely.union_all(shapely.buffer(drawn, 1)).geom_type == "Polygon"


def test_any_other_crs(counties):
    result = counties[counties.fips.str.startswith("48")].sa.local_moran("poverty")
    theirs = counties[counties.fips.str.startswith("48")].to_crs(5070).plot()
    assert_allclose(result.plot(crs=5070).axis(), theirs.axis())
    assert_allclose(result.plot_combination(crs=5070)[2].axis(), theirs.axis())
    with pytest.raises(ValueError, match="Did you mean 'equal_area'"):
        result.plot(crs="equalarea")
    with pytest.raises(ValueError, match="set_crs"):
        points(np.eye(2), y=[1, 2]).sa.choropleth("y", crs=5070)


def test_crowded_points_show_each_class_in_its_share(rng):
    n = 100_000
    frame = geopandas.GeoDataFrame(
        {"kind": rng.choice(["a", "b"], n)},
        geometry=geopandas.points_from_xy(*rng.random((2, n))),
    )
    ax = frame.sa.choropleth("kind", cmap=[RED, BLUE], figsize=(3, 3), legend=False)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba()).astype(int)
    redness = pixels[..., 0] - pixels[..., 2]
    assert 0.35 < (redness > 0).sum() / (redness != 0).sum() < 0.65
