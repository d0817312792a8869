"""The table of cells can be saved wherever its polygons could."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from geo_sa import GeoSAWarning
from tests.events.making import events_at
from tests.saving import FORMATS, saved_and_read

pytestmark = [
    pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio"),
    pytest.mark.filterwarnings("ignore:Column names longer"),
    pytest.mark.parametrize("suffix", FORMATS),
]


@pytest.fixture
def events(rng):
    year = np.arange(120) % 12 + 2000
    return events_at(rng.random((120, 2)) * [4, 1], 32633, year=year, Count=2, Area=3)


@pytest.fixture
def wards():
    x = np.arange(4)
    return geopandas.GeoDataFrame(geometry=shapely.box(x, 0, x + 1, 1), crs=32633)


@pytest.mark.parametrize("name", ["AREA", "area"])
def test_an_area_of_the_polygons_own(events, wards, name, suffix, tmp_path):
    cells = events.sa.aggregate(wards.assign(**{name: 7}))
    assert cells["area_inside"].tolist() == [1] * 4
    assert saved_and_read(cells, tmp_path / f"a.{suffix}")[name].tolist() == [7] * 4


@pytest.mark.parametrize("name", ["COUNT", "Cell", "YEAR", "fid"])
def test_a_column_that_a_file_could_not_tell_apart(
    events, wards, name, suffix, tmp_path
):
    with pytest.warns(GeoSAWarning, match=f"Renamed '{name}' to '{name}_1'"):
        cells = events.sa.aggregate(wards.assign(**{name: range(4)}), time="year")
    saved = saved_and_read(cells, tmp_path / f"a.{suffix}")
    assert saved[f"{name}_1"].tolist() == [0, 1, 2, 3] * 12
    assert saved["count"].sum() == 120


def test_sums_and_an_index_named_like_our_columns(events, wards, suffix, tmp_path):
    with pytest.warns(GeoSAWarning, match="Renamed 'Count' to 'Count_1'"):
        cells = events.sa.aggregate(wards.rename_axis("count"), sums=["Count", "Area"])
    saved = saved_and_read(cells, tmp_path / f"a.{suffix}")
    assert saved[["count", "Count_1", "Area"]].sum().tolist() == [120, 240, 360]


@pytest.mark.parametrize("time", ["year", "bins", "words", "zoned"])
def test_any_cells_at_any_steps(events, wards, time, suffix, tmp_path):
    events["bins"] = pd.cut(events["year"], 12)
    events["words"] = events["bins"].astype(str)
    events["zoned"] = pd.to_datetime(events["year"], format="%Y", utc=True)
    wards.index = pd.MultiIndex.from_product([["north", "south"], [1, 2]])
    cells = events.sa.aggregate(wards, time=time)
    saved = saved_and_read(cells, tmp_path / f"a.{suffix}")
    assert saved.groupby("cell")["count"].size().tolist() == [12] * 4
    assert saved.groupby(time, observed=True)["count"].sum().tolist() == [10] * 12
    result = cells.sa.emerging_hot_spots("count", time, "cell")
    assert result.to_frame().index.tolist() == wards.index.tolist()


def test_cells_that_the_antimeridian_cuts(suffix, tmp_path, rng):
    events = events_at(rng.uniform([179, 0], [181, 1], (50, 2)), 4326)
    cells = events.sa.aggregate(size=2e4)
    assert saved_and_read(cells, tmp_path / f"a.{suffix}")["count"].sum() == 50
