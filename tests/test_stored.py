"""What a release pickled opens, whole, in every later one.

``python -m tests.test_stored`` writes the file of the current version. Run it on the
oldest dependencies, whose pickles all newer ones can read, and never replace a file.
"""

import gzip
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import geo_sa
from tests.definitions import ROOT, points

FOLDER = ROOT / "tests/stored"


def compute():
    rng = np.random.RandomState(0)  # whose stream numpy has frozen
    frame = points(rng.rand(60, 2)).set_crs(4326)
    frame["y"], frame["x"] = frame.geometry.x + rng.rand(60), 9 + rng.rand(60)
    frame.loc[7, "y"] = np.nan
    quiet = {"nan_policy": "omit"}
    sa, test = frame.sa, quiet | {"permutations": 99, "seed": 1}
    one = "statistic moran geary getis_ord gamma correlogram"
    one += " local_moran local_g local_geary local_gamma"
    two = "moran_bv moran_rate moran_residuals local_moran_bv local_moran_rate"
    return {
        "order": sa.order(),
        "grid order": geo_sa.AgglomerationOrder.from_grid(rng.rand(6, 10) < 0.7),
        **{name: getattr(sa, name)("y", **test) for name in one.split()},
        **{name: getattr(sa, name)("y", "x", **test) for name in two.split()},
        "multivariate": sa.local_geary(["y", "x"], **test),
        "gs_star": sa.gs_star("y", 0, 40_000, **test),
        "scales": sa.compare_scales("y", [0, 40_000, 50_000], **test),
        "variogram": sa.variogram("y", bins=5, **quiet),
    }


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.pickle.gz")), ids=lambda p: p.name
)
def test_stored_objects_equal_new_ones(path):
    new = compute()
    for name, stored in pickle.loads(gzip.decompress(path.read_bytes())).items():
        assert repr(stored) == repr(new[name])
        if isinstance(stored, geo_sa.AgglomerationOrder):
            assert_allclose(stored.to_linkage(), new[name].to_linkage())
            assert stored.statistic(range(60)) == pytest.approx(
                new[name].statistic(range(60))
            )
            continue
        assert np.ravel(stored.plot())[0].has_data()
        if hasattr(new[name], "sim"):
            assert_allclose(stored.sim, new[name].sim, atol=1e-9)
        if hasattr(new[name], "to_frame"):
            pd.testing.assert_frame_equal(stored.to_frame(), new[name].to_frame())


def test_this_version_has_its_file():
    assert (FOLDER / f"{geo_sa.__version__}.pickle.gz").exists()


if __name__ == "__main__":
    with gzip.open(FOLDER / f"{geo_sa.__version__}.pickle.gz", "xb") as file:
        pickle.dump(compute(), file)
