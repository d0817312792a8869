"""A long table becomes places × steps."""

import geopandas
import numpy as np
import pytest
from shapely import box

from geo_sa import GeoSAWarning
from geo_sa.inputs.panel.cube import read_cube


@pytest.fixture
def table():
    step, place = np.divmod(np.arange(6 * 16), 16)
    row, col = np.divmod(place, 4)
    columns = {"t": step, "place": place, "state": np.array(list("abcd"))[row]}
    columns |= {"county": col, "v": np.random.default_rng(0).poisson(1, len(step))}
    return geopandas.GeoDataFrame(columns, geometry=box(col, row, col + 1, row + 1))


def cube_of(table, place=None, nan_policy="warn"):
    return read_cube(table.v, table.t, table, place, {}, nan_policy)


def test_absent_bins_are_counted(table):
    zeros = (table.v == 0).sum()
    with pytest.warns(
        GeoSAWarning, match=f"{zeros} absent bins among 96.*zeros.*place="
    ):
        assert cube_of(table[table.v > 0]).absent == zeros


def test_a_row_of_nan_is_not_absent(table):
    table["v"] = table.v.where(table.v > 0)
    assert cube_of(table, nan_policy="omit").absent == 0
