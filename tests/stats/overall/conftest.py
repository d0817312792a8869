import numpy as np
import pytest
import shapely

from tests.definitions import points, squares


@pytest.fixture(params=["plain", "missing rows", "an island", "coincident points"])
def awkward(request, rng):
    """A small map with the columns ``a`` and ``b``, which lack the same rows."""
    frame = squares(6, 7).sample(frac=1, random_state=0)
    if request.param == "an island":
        frame.loc[3, "geometry"] = shapely.box(20, 20, 21, 21)
    if request.param == "coincident points":
        frame = points(rng.random((34, 2))[np.r_[:34, 0, 0, 0, 1, 1, 2, 3, 4]])
    frame["a"] = frame.centroid.x + rng.lognormal(size=len(frame))
    frame["b"] = rng.normal(size=len(frame))
    if request.param == "missing rows":
        frame.loc[[2, 17, 30], ["a", "b"]] = np.nan
    return frame
