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


def pytest_addoption(parser):
    parser.addoption(
        "--quick",
        action="store_true",
        help="run only the last case of each test, and no test that is marked slow",
    )


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::geo_sa.GeoSAWarning")


def pytest_collection(session):
    # Only workers collect. As a conftest, its imports would delay their start.
    session.config.pluginmanager.import_plugin("tests.fixtures")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """The last case is mostly the hardest or the newest, and reaches the most code."""
    if not config.getoption("quick"):
        return
    last_cases = {
        item.nodeid.partition("[")[0]: item
        for item in items
        if not item.get_closest_marker("slow")
    }
    chosen = set(last_cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = last_cases.values()


def pytest_collection_finish():
    # Spare the collector its walks over every library and test.
    gc.freeze()
    gc.set_threshold(10_000)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
