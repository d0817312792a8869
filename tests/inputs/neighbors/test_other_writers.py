"""Weights files as libpysal, R and ArcGIS write them."""

import struct

import geopandas
import libpysal
import numpy as np
import pytest
import shapely
from libpysal.graph import Graph, read_gwt
from numpy.testing import assert_allclose, assert_array_equal

import geo_sa
from geo_sa import GeoSAWarning
from geo_sa.inputs.neighbors.files import read_weights_file
from tests.definitions import squares


@pytest.fixture
def points(rng):
    shapes = shapely.points(rng.uniform(0, 1000, (60, 2)))
    return geopandas.GeoDataFrame({"y": rng.random(60)}, geometry=shapes, crs=32633)


@pytest.mark.filterwarnings("ignore:Found .* island")
def test_an_island_that_libpysal_wrote_has_no_self_weight(tmp_path, rng):
    frame = squares(5, 5, y=rng.random(25))
    frame.loc[5, "geometry"] = shapely.box(90, 90, 91, 91)
    graph = Graph.build_contiguity(frame, rook=False)
    graph.to_gwt(tmp_path / "w.gwt")
    assert_array_equal(read_weights_file(tmp_path / "w.gwt").matrix.diagonal(), 0)
    found, right = (
        frame.sa.local_g("y", w, star=True, permutations=0).Zs
        for w in (tmp_path / "w.gwt", graph)
    )
    assert_allclose(found, right)


WEIGHTED = {
    "inverse distance": lambda x: Graph.build_distance_band(x, 300, binary=False),
    "standardized": lambda x: Graph.build_distance_band(x, 300, binary=False).transform(
        "r"
    ),
    "kernel": lambda x: Graph.build_kernel(x, "gaussian", k=6),
}


@pytest.mark.filterwarnings("ignore:divide by zero")  # in libpysal
@pytest.mark.parametrize("build", WEIGHTED.values(), ids=WEIGHTED)
@pytest.mark.parametrize("with_shapes", [True, False])
def test_weights_in_a_gwt_name_a_reader_that_keeps_them(
    points, build, with_shapes, tmp_path
):
    graph = build(points.geometry)
    graph.to_gwt(path := tmp_path / "w.gwt")
    with pytest.warns(GeoSAWarning, match="read_gwt"):
        points.sa.moran("y", path) if with_shapes else geo_sa.Moran(points.y, path)
    found, right = (points.sa.moran("y", w).I for w in (read_gwt(path), graph))
    assert found == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize("unit", [1, 1e-3, None])
@pytest.mark.parametrize("with_shapes", [True, False])
def test_distances_and_equal_weights_in_a_gwt_are_ordinary(
    points, unit, with_shapes, tmp_path
):
    links = Graph.build_distance_band(points.geometry, 300)
    xy = points.get_coordinates().to_numpy()
    one, other = links.sparse.nonzero()
    graph = links.transform("r")
    if unit:
        graph = Graph.from_arrays(one, other, unit * np.hypot(*(xy[one] - xy[other]).T))
    graph.to_gwt(path := tmp_path / "w.gwt")
    found = points.sa.moran("y", path) if with_shapes else geo_sa.Moran(points.y, path)
    assert pytest.approx(points.sa.moran("y", links).I) == found.I


@pytest.mark.parametrize("kind", ["gal", "gwt"])
@pytest.mark.parametrize("in_index", [True, False])
def test_ids_that_hold_spaces(kind, in_index, tmp_path):
    states = geopandas.read_file(libpysal.examples.get_path("us48.shp"))
    named = states[["STATE_NAME", "AREA", "geometry"]].set_index("STATE_NAME")
    graph = Graph.build_contiguity(named)
    getattr(graph, f"to_{kind}")(path := tmp_path / f"w.{kind}")
    frame = named.sort_values("AREA")
    found = (frame if in_index else frame.reset_index()).sa.moran("AREA", path)
    assert pytest.approx(named.sa.moran("AREA", graph).I) == found.I


@pytest.mark.parametrize(
    ("name", "text", "column"),
    [
        ("w.gal", '0 2 map "my id"\n"a b" 1\n"c"\n"c" 1\n"a b"', "my id"),
        ("w.gal", '0 2 ID UNKNOWN\n"a b" 1\nc\nc 1\n"a b"', "ID"),
        ("w.gwt", '0 2 NA unknown\n"a b" "c" 2\n"c" "a b" 2', None),
    ],
)
def test_quoted_ids_and_other_headers(name, text, column, tmp_path):
    (tmp_path / name).write_text(text, encoding="utf-8")
    weights = read_weights_file(tmp_path / name)
    assert weights.index.tolist() == ["a b", "c"] and weights.id_column == column
    assert_array_equal(weights.matrix.toarray(), [[0, 1], [1, 0]])


@pytest.mark.parametrize("fixed", [True, False])
def test_an_swm_with_64_bit_ids(fixed, tmp_path):
    large = 2**40
    entries = [
        struct.pack("<3q2d", large, 1, 4, 0.5, 0.5),
        struct.pack("<2q", 7, 0),
        struct.pack("<3q2d", 4, 1, large, 2.0, 2.0),
    ]
    header = f"VERSION@10.1;UNIQUEID@UID;FIXEDWEIGHTS@{fixed};HASID64@True\n".encode()
    path = tmp_path / "w.swm"
    path.write_bytes(b"".join([header, struct.pack("<2q", 3, 0), *entries]))
    weights = read_weights_file(path)
    assert weights.index.tolist() == [4, 7, large]
    assert_array_equal(weights.matrix.toarray(), [[0, 0, 2], [0, 0, 0], [0.5, 0, 0]])


def test_a_named_column_that_does_not_fit_is_reported_by_its_name(tmp_path, rng):
    frame = squares(4, 4, y=rng.random(16)).assign(ID=np.arange(16) + 500)
    frame.sa.weights().to_gal(path := tmp_path / "w.gal")
    path.write_text(
        "0 16 layer ID" + path.read_text(encoding="utf-8").removeprefix("16"),
        encoding="utf-8",
    )
    with pytest.warns(GeoSAWarning, match="names 'ID' as its column"):
        found = frame.sa.moran("y", path).I
    assert found == pytest.approx(frame.sa.moran("y").I)
    assert found == frame.drop(columns="ID").sa.moran("y", path).I
    named = frame.sa.weights(path, ids=frame.index)
    assert pytest.approx(found) == frame.sa.moran("y", named).I
