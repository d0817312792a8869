"""Settings for the tests and the doctests alike."""

import gc
import os
import sys

import pytest

# The tests' inputs are small, and would be interpreted. It is the compiled kernels that
# must be tested, in child processes too. tests/kernels/test_first_call.py compares the two.
os.environ["GEO_SA_ALWAYS_COMPILE"] = "1"
os.environ["MPLBACKEND"] = "Agg"
# Each core has a worker already, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::geo_sa.GeoSAWarning")


def pytest_collection(session):
    # Only workers collect. As a conftest, its imports would delay their start.
    session.config.pluginmanager.import_plugin("tests.fixtures")


def pytest_collection_finish():
    # Spare the collector its walks over every library and test.
    gc.freeze()
    gc.set_threshold(10_000)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
