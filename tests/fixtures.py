"""The fixtures and hooks that all tests share."""

import functools
import importlib
import json
from unittest import mock

import geopandas
import joblib
import numba
import numpy as np
import pytest
from libpysal import examples, graph, weights

import geo_sa
from tests.cases import case_name
from tests.definitions import ROOT


class InThisProcess(joblib.parallel.ThreadingBackend):
    supports_inner_max_num_threads = True


# esda is the peer in many tests. It would spend minutes compiling, here and in its workers.
joblib.register_parallel_backend("loky", InThisProcess)
with mock.patch.object(numba.config, "DISABLE_JIT", True):
    importlib.import_module("esda.crand").boolean = bool  # numpy refuses numba's
    importlib.import_module("mapclassify")  # which compiles as it is imported


def pytest_make_parametrize_id(val):
    return case_name(val)


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def counties():
    return geo_sa.datasets.counties()


@functools.cache
def read_once(path):
    return geopandas.read_file(path)


@pytest.fixture
def sids():
    return read_once(examples.get_path("sids2.shp")).set_crs(None, allow_override=True)


@pytest.fixture
def queen(sids):
    return weights.Queen.from_dataframe(sids, use_index=False)


@pytest.fixture(scope="session")
def spdep():
    return json.loads(
        (ROOT / "tests/reference/spdep_sids2.json").read_text(encoding="utf-8")
    )


@pytest.fixture
def guerry():
    return read_once(ROOT / "data/guerry.gpkg").copy()


@pytest.fixture(params=["binary", "kernel", "asymmetric", "graph"])
def any_weights(request, sids):
    """Makes fresh weights at each call, because esda changes those that it is given."""
    xy = sids.centroid.get_coordinates().to_numpy()
    return {
        "binary": lambda: weights.Queen.from_dataframe(sids, use_index=False),
        "kernel": lambda: graph.Graph.build_kernel(xy, "gaussian", k=7).to_W(),
        "asymmetric": lambda: weights.KNN(xy, 3),
        "graph": lambda: graph.Graph.build_contiguity(sids),
    }[request.param]


@pytest.fixture
def baltimore():
    return geopandas.read_file(examples.get_path("baltim.shp"))


@pytest.fixture(scope="session")
def spdep_baltimore():
    return json.loads(
        (ROOT / "tests/reference/spdep_baltim.json").read_text(encoding="utf-8")
    )
