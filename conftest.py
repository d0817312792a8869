"""Settings for the tests and the doctests alike."""

import hashlib
import os
import sys
from pathlib import Path

import pytest

# numba does not notice a changed callee in another file, so any change to a file
# with kernels gets a fresh cache. This must happen before numba is imported.
ROOT = Path(__file__).parent
sources = [path.read_bytes() for path in sorted((ROOT / "geo_sa").rglob("*.py"))]
digest = hashlib.sha256(
    b"".join(s for s in sources if b"@jit" in s or b"@intrinsic" in s)
    + sys.prefix.encode()
)
CACHE = ROOT / ".numba_cache" / digest.hexdigest()[:16]
os.environ["NUMBA_CACHE_DIR"] = os.environ.get("GEO_SA_TEST_CACHE", str(CACHE))
os.environ["MPLBACKEND"] = "Agg"


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::geo_sa.GeoSAWarning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
