"""A long table becomes places × steps."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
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


def test_several_columns_name_a_place(table):
    table = table.sample(frac=1, random_state=0)
    found = table.sa.emerging_hot_spots("v", "t", ["state", "county"])
    assert_array_equal(found.z, table.sa.emerging_hot_spots("v", "t", ["place"]).z)
    expected = pd.MultiIndex.from_product([list("abcd"), range(4)])
    assert found.to_frame().index.equals(expected)
    assert found.places.names == ["state", "county"]


def test_a_place_needs_every_part_of_its_name(table):
    table.loc[5, "state"] = None
    with pytest.warns(GeoSAWarning, match="Omitted 1 row"):
        assert cube_of(table, table[["state", "county"]]).values.shape == (16, 6)
