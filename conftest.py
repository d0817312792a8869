"""Settings for the tests and the doctests alike."""

import os
import sys

import pytest

# The tests' inputs are small, and would be interpreted. It is the compiled kernels that
# must be tested, in child processes too. tests/kernels/test_first_call.py compares the two.
os.environ["GEO_SA_ALWAYS_COMPILE"] = "1"
os.environ["MPLBACKEND"] = "Agg"


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::geo_sa.GeoSAWarning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
