import geopandas
import numpy as np
import pytest
from libpysal import examples

import geo_sa


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture
def counties():
    return geo_sa.datasets.counties()


@pytest.fixture
def sids():
    return geopandas.read_file(examples.get_path("sids2.shp")).set_crs(
        None, allow_override=True
    )
