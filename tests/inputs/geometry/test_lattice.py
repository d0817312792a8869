import geopandas
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist

from geo_sa import AgglomerationOrder
from geo_sa.inputs.geometry.locations import read_locations
from geo_sa.inputs.neighbors.build import build_weights
from tests.cases import named

ROW, COLUMN = np.divmod(np.arange(156), 13)
HEXAGONAL = COLUMN + ROW % 2 / 2 + 1j * ROW * 3**0.5 / 2
LATTICES = {
    "square": COLUMN + 1j * ROW,
    "hexagonal": HEXAGONAL,
    "honeycomb": HEXAGONAL[(COLUMN - ROW % 2) % 3 > 0],
    "oblong": 3 * COLUMN + 2j * ROW,
    "long": COLUMN + 41.5j * ROW,
    "irrational": COLUMN + 1j * ROW * np.e / 2,
    "oblique": COLUMN + ROW * (0.3183099 + 1.1j),
}
UNITS = [(0.3048, 0), (1e-3, 7 - 3j), (1000 / 3, 5e5 + 5e6j), (1e150, 0)]


def as_xy(plane):
    return np.column_stack([plane.real, plane.imag])


def snapped(source):
    return read_locations(source).snapped_points()


@pytest.mark.parametrize("degrees", [0, 90, 30, 45, 17, -101.3])
@pytest.mark.parametrize("name", LATTICES)
def test_unit_origin_and_row_order_change_no_point(rng, name, degrees, subtests):
    plane = LATTICES[name] * np.exp(1j * np.radians(degrees))
    plane = plane[rng.random(len(plane)) < 0.8]
    points, unit = snapped(as_xy(plane))
    assert_allclose(pdist(points) * unit, pdist(as_xy(plane)), rtol=1e-7)
    rows = rng.permutation(len(plane))
    for scale, origin in UNITS:
        with subtests.test(scale=scale, origin=str(origin)):
            assert_array_equal(
                snapped(as_xy(plane[rows] * scale + origin))[0], points[rows]
            )
    assert_array_equal(snapped(as_xy(plane + 5e5j - 5e5j))[0], points)


@pytest.mark.parametrize("degrees", [0, 90, 17])
def test_hexagons_keep_their_neighbors_and_orders(degrees):
    corners = np.exp(1j * np.radians(30 + 60 * np.arange(6))) / 3**0.5
    rings = np.add.outer(HEXAGONAL, corners) * np.exp(1j * np.radians(degrees))
    found = []
    for scale, origin in (1, 0), *UNITS[:3]:
        xy = as_xy((rings * scale + origin).ravel()).reshape(-1, 6, 2)
        shapes = geopandas.GeoSeries(shapely.polygons(xy))
        links = build_weights(read_locations(shapes), "knn", k=4).matrix.indices
        orders = [
            AgglomerationOrder.from_points(shapes, linkage).to_linkage()[:, :2].tolist()
            for linkage in ("median", "average", "kdtree")
        ]
        found.append((links.tolist(), orders))
    assert all(each == found[0] for each in found)


def test_oblong_voxels():
    xyz = np.argwhere(np.ones((4, 5, 6))) * [0.9, 0.9, 1.2]
    assert_array_equal(snapped(xyz + 17.3)[0], np.round(xyz / 0.3))


@named(
    "make_xy",
    {
        "random": lambda rng, lattice: rng.random((200, 2)),
        "three points": lambda rng, lattice: rng.random((3, 2)),
        "piles": lambda rng, lattice: rng.random((40, 2)).repeat(30, axis=0),
        "jittered": lambda rng, lattice: lattice + rng.normal(0, 1e-7, lattice.shape),
        "jittered piles": lambda rng, lattice: (
            lattice.repeat(3, axis=0) + rng.normal(0, 1e-11, (3 * len(lattice), 2))
        ),
        "one off the lattice": lambda rng, lattice: np.vstack(
            [lattice, [0.123, np.pi]]
        ),
        "one far away": lambda rng, lattice: np.vstack(
            [rng.random((50, 2)), [1e12, 1e12]]
        ),
    },
)
def test_other_points_stay_as_they_are(rng, make_xy):
    lattice = as_xy(HEXAGONAL)
    xy = make_xy(rng, lattice)
    points, unit = snapped(xy)
    assert_array_equal(points, xy)
    assert unit == 1
