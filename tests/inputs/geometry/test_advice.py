import re

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame

from geo_sa import GeoSAWarning
from tests.definitions import points


def test_swapped_axes_are_mended_as_the_error_says(rng):
    xy = rng.uniform([100, 20], [120, 40], (30, 2))
    right = points(xy, crs=4326, y=rng.random(30))
    gdf = points(xy[:, ::-1], crs=4326, y=right.y)
    with pytest.raises(ValueError, match=re.escape("(lambda xy: xy[:, ::-1])")):
        gdf.sa.moran("y")
    mended = gdf.set_geometry(gdf.geometry.transform(lambda xy: xy[:, ::-1]))
    assert mended.sa.moran("y", permutations=0).I == right.sa.moran("y").I


@pytest.mark.parametrize("n", [4, 8])
def test_the_smaller_k_that_is_offered_leaves_room_to_vary(rng, n):
    gdf = points(rng.random((n, 2)), y=rng.random(n))
    with pytest.raises(ValueError, match="smaller k") as error:
        gdf.sa.moran("y")
    k = int(re.findall(r"k=(\d+)", str(error.value))[0])
    assert np.isfinite(gdf.sa.moran("y", k=k).z_rand)


@pytest.mark.parametrize("kind", ["queen", "rook"])
def test_the_tolerance_that_is_offered_joins_the_island(kind):
    west = np.array([0, 100, 200.37])
    gdf = GeoDataFrame(geometry=shapely.box(west, 0, west + 100, 100), crs=32618)
    with pytest.warns(GeoSAWarning, match="tolerance=") as caught:
        gdf.sa.weights(kind)
    tolerance = float(re.findall(r"tolerance=(\S+)\.", str(caught[0].message))[0])
    assert gdf.sa.weights(kind, tolerance=tolerance).sparse.nnz == 4
