import copy
import io
import pickle
from datetime import date, timedelta, timezone
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal
from libpysal.weights import lat2W
from numpy.testing import assert_array_equal

import geo_sa
from tests.cases import named
from tests.compat.stored_cases import compute
from tests.definitions import run_python, squares

N = 12
PLAIN = ("numpy", "datetime", "decimal", "tests.definitions", "builtins")


class PlainOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) == ("geo_sa", "restore") or module.startswith(PLAIN)
        assert not module.startswith("numpy.random")
        return super().find_class(module, name)


def reopened(result):
    return PlainOnly(io.BytesIO(pickle.dumps(result))).load()


@pytest.fixture
def frame(rng):
    return squares(3, 4, y=rng.random(N))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
def test_no_pickle_names_a_private_module_or_another_library_s_class(subtests):
    for name, result in compute().items():
        with subtests.test(name):
            assert repr(reopened(result)) == repr(result), name
            assert b"geo_sa.stats" not in pickle.dumps(result)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(40, 4, -3, name="id"),
        pd.Index([f"site {i}" for i in range(N)]),
        pd.Index([*range(N - 1), None], dtype="Int64"),
        pd.Index(list("abcdefghijkl"), dtype="string[pyarrow]"),
        pd.Index([1, "a", (2, 3), Decimal(4), date(2020, 1, 1), pd.NaT] * 2),
        pd.CategoricalIndex(list("abc") * 4, list("cbad"), True),
        pd.date_range("2020-10-25", periods=N, freq="h", tz="Europe/Paris"),
        pd.date_range("2020", periods=N, tz=timezone(timedelta(hours=2))),
        pd.date_range("2020", periods=N, freq="MS"),
        pd.period_range("2020", periods=N, freq="M"),
        pd.to_timedelta(range(N), "D"),
        pd.interval_range(0, N),
        pd.MultiIndex.from_product([pd.date_range("2020", periods=3), list("abcd")]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_any_index_comes_back(frame, index):
    result = frame.set_axis(index).sa.local_moran("y")
    pd.testing.assert_frame_equal(reopened(result).to_frame(), result.to_frame())


@pytest.mark.parametrize(
    "name", [("y", 1), pd.Timestamp(2020, 1, 1, tz="UTC"), pd.Period("2020Q1"), 7]
)
def test_any_name_comes_back(frame, name):
    assert reopened(geo_sa.Moran(frame.y.rename(name), frame)).name == name


def test_an_estimator_keeps_its_frame(frame):
    frame = frame.assign(kind=pd.Categorical(list("ab") * 6)).set_crs(5070)
    opened = reopened(geo_sa.LocalGeary(frame.y, frame))
    assert_geodataframe_equal(opened.connectivity, frame)


@named(
    "seed",
    {"Generator": np.random.default_rng(1), "RandomState": np.random.RandomState(1)},
)
def test_an_estimator_keeps_its_weights_and_its_generator(frame, seed):
    w = lat2W(3, 4)
    w.transform = "r"
    estimator = geo_sa.LocalGeary(w, seed=seed)
    opened = reopened(estimator)
    assert opened.connectivity.transform == "R"
    assert_array_equal(opened.fit(frame.y).p_sim, estimator.fit(frame.y).p_sim)


def test_a_lambda_is_left_behind_but_the_labels_are_not(frame):
    result = geo_sa.LocalGamma(frame.y, frame, lambda a, b: a * b)
    opened = reopened(reopened(result))
    pd.testing.assert_frame_equal(opened.to_frame(0.3), result.to_frame(0.3))
    with pytest.raises(ValueError, match="could not be pickled"):
        opened.site_simulations(0)


def test_shapes_that_results_share_are_stored_once(frame):
    scales = frame.sa.compare_scales("y", [0, 1.5, 3], permutations=9)
    assert pickle.dumps(scales).count(frame.geometry[5].wkb) == 1


def test_a_deep_copy_shares_no_array(frame):
    result = frame.sa.local_moran("y")
    assert not np.shares_memory(copy.deepcopy(result).p_sim, result.p_sim)


def test_a_later_format_is_refused(frame):
    _, (number, *contents) = frame.sa.moran("y").__reduce__()
    with pytest.raises(ValueError, match="Upgrade"):
        geo_sa.restore(number + 1, *contents)


@pytest.mark.slow
def test_a_raster_opens_in_a_new_process(tmp_path):
    import xarray

    import geo_sa.xarray  # noqa: F401

    raster = xarray.DataArray(np.eye(5), {"y": range(5), "x": range(5)})
    (tmp_path / "saved").write_bytes(pickle.dumps(raster.sa.local_g()))
    code = "import pickle; print(pickle.load(open('saved', 'rb')).z.sel(x=4).shape)"
    assert run_python(code, tmp_path).stdout == "(5,)\n"
