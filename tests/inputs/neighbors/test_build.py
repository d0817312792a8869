import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal import graph
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import GeoSAWarning, Moran
from tests.cases import named
from tests.definitions import great_circles, lattice, points


@pytest.fixture
def globe(rng):
    """Points around the antimeridian and a pole, and their distances by pyproj."""
    lon, lat = (rng.normal(180, 60, 80) + 180) % 360 - 180, rng.uniform(60, 90, 80)
    distances = great_circles(np.c_[lon, lat])
    np.fill_diagonal(distances, np.inf)
    return points(np.c_[lon, lat], 4326).rename(
        index=lambda i: f"p{i * 37 % 80}"
    ), distances


@named(
    ("options", "definition"),
    {
        "knn": (
            {"kind": "knn", "k": 4},
            lambda distances: distances <= np.sort(distances)[:, [3]],
        ),
        "threshold": ({"threshold": 6e5}, lambda distances: distances <= 6e5),
        "band": (
            {"kind": "band"},
            lambda distances: distances <= distances.min(axis=1).max() + 1e-3,
        ),
        "inverse distance": (
            {"kind": "inverse_distance"},
            lambda distances: 1 / distances,
        ),
        "inverse square in a band": (
            {"kind": "inverse_distance", "threshold": 9e5, "power": 2},
            lambda distances: (distances <= 9e5) / distances**2,
        ),
    },
)
def test_weights_on_the_sphere(globe, options, definition):
    frame, distances = globe
    expected = definition(distances)
    found = frame.sa.weights(**options)
    assert found.unique_ids.equals(frame.index)
    assert_allclose(found.sparse.toarray(), expected)


def test_a_site_that_is_no_ones_neighbor_keeps_its_column(rng):
    frame = points(
        [*rng.random((20, 2)), (9, 9), *rng.random((5, 2))], y=rng.random(26)
    )
    frame.index = rng.permutation(26) + 100
    ours, theirs = frame.sa.weights("knn", k=2), graph.Graph.build_knn(frame, 2)
    assert_array_equal(ours.sparse.toarray(), theirs.sparse.toarray())
    # Here the levels of the index are sorted, and one is short of a label.
    pairs = pd.MultiIndex.from_tuples(
        ours.adjacency.index.tolist(), names=["focal", "neighbor"]
    )
    odd = graph.Graph(pd.Series(1.0, pairs, name="weight"), is_sorted=True)
    assert Moran(frame.y, odd).I == Moran(frame.y, theirs).I


@pytest.mark.parametrize("kind", ["queen", "rook"])
def test_contiguity_equals_libpysal(sids, kind):
    expected = graph.Graph.build_contiguity(sids, rook=kind == "rook")
    assert_array_equal(
        sids.sa.weights(kind).sparse.toarray(), expected.sparse.toarray()
    )


def test_contiguity_crosses_the_antimeridian():
    boxes = shapely.box([179, -180, -179], 0, [180, -179, -178], 1)
    frame = geopandas.GeoDataFrame(geometry=boxes, crs=4326)
    assert frame.sa.weights("rook").cardinalities.tolist() == [1, 2, 1]


@pytest.mark.filterwarnings("ignore:Found .* share their place")
def test_coincident_points_are_neighbors_but_never_their_own(rng):
    xy = rng.random((30, 2)).repeat(rng.integers(1, 9, 30), axis=0)
    w = points(xy).sa.weights("knn", k=4).sparse.toarray()
    distances = np.linalg.norm(xy[:, None] - xy, axis=2) + np.diag(
        np.full(len(xy), np.inf)
    )
    assert_allclose(np.sort(distances[w > 0].reshape(-1, 4)), np.sort(distances)[:, :4])
    with pytest.warns(GeoSAWarning, match="coincide"):
        assert np.isfinite(points(xy).sa.weights("inverse_distance").sparse.data).all()


def test_ties_among_neighbors_do_not_follow_the_rows(rng):
    frame = points(lattice(9, 9), y=rng.random(81))
    assert (
        pytest.approx(frame.sa.moran("y").I)
        == frame.sample(frac=1, random_state=0).sa.moran("y").I
    )


def test_a_missing_geometry_is_an_island(sids):
    sids.loc[3, "geometry"] = None
    with pytest.warns(GeoSAWarning, match="no location"):
        w = sids.sa.weights("knn", k=3)
    assert (w.n, list(w.isolates)) == (100, [3])


@pytest.mark.parametrize("crs", [3857, "EPSG:3857+5773", "ESRI:102100", 900913])
def test_web_mercator_distances_warn(rng, crs):
    with pytest.warns(GeoSAWarning, match="Web Mercator"):
        points(rng.random((9, 2)), crs).sa.weights("band", threshold=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "queen"}, "need polygons"),
        ({"kind": "knn"}, "smaller k"),
        ({"kind": "knn", "threshold": 1}, "take k"),
        ({"kind": "band", "threshold": -1}, "above 0"),
        ({"kind": "kn"}, "Did you mean 'knn'"),
    ],
)
def test_refusals(rng, options, message):
    frame = points(rng.random((6, 2)))
    with pytest.raises(ValueError, match=message):
        frame.sa.weights(**options)
