"""Tables of results can be saved wherever their input could."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.saving import FORMATS, saved_and_read

pytestmark = [
    pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio"),
    pytest.mark.filterwarnings("ignore:Column names longer"),
]

INDEXES = {
    "text and number": pd.MultiIndex.from_product([list("abc"), range(48)]),
    "two numbers": pd.MultiIndex.from_product([range(3), range(48)]),
    "periods": pd.period_range("2000-01", periods=144, freq="M"),
    "intervals": pd.interval_range(0, 144),
    "dates": pd.date_range("2000-01-01", periods=144, tz="Europe/Paris"),
    "categories": pd.CategoricalIndex([f"site {n}" for n in range(144)]),
}


@pytest.fixture
def ramp():
    """A hot corner and a cold one."""
    y, x = np.divmod(np.arange(144), 12)
    shapes = shapely.box(x, y, x + 1, y + 1)
    return geopandas.GeoDataFrame({"v": x + y}, geometry=shapes, crs=32633)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_any_index(ramp, index, suffix, tmp_path):
    frame = ramp.set_axis(index)
    result = frame.sa.hot_spots("v")
    clusters = result.clusters()
    saved = saved_and_read(clusters, tmp_path / f"clusters.{suffix}")
    assert saved["sites"].tolist() == clusters["sites"].tolist()
    assert saved["members"].notna().all()
    means = [frame.loc[members, "v"].mean() for members in clusters["members"]]
    assert means == pytest.approx(saved["mean"].tolist())

    sites = frame.join(result.to_frame())
    saved = saved_and_read(sites, tmp_path / f"sites.{suffix}")
    assert saved["label"].tolist() == sites["label"].tolist()


def test_mixed_members_are_a_column_like_any_other(ramp, tmp_path):
    frame = ramp.set_axis(INDEXES["text and number"])
    result = frame.sa.hot_spots("v")
    clusters = result.clusters()
    members = pd.DataFrame(clusters).explode("members")["members"]
    assert sorted(members) == frame.index[result.significant()].tolist()
    assert "(a, 0)" in clusters.to_string() or "('a', 0)" in clusters.to_string()
    both = pd.concat([clusters.sort_values("mean"), clusters.query("mean > 11")])
    saved = saved_and_read(both, tmp_path / "both.parquet")
    assert [len(each) for each in saved["members"]] == both["sites"].tolist()
    assert saved["members"].iloc[0][0] == "('a', 0)"


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_lone_point_beside_groups_of_them(baltimore, suffix, tmp_path):
    clusters = baltimore.set_crs(2248).sa.hot_spots("PRICE").clusters()
    assert clusters["sites"].min() == 1
    saved = saved_and_read(clusters, tmp_path / f"a.{suffix}")
    assert saved.count_geometries().tolist() == clusters["sites"].tolist()


def test_an_invalid_polygon_with_a_spike(ramp, tmp_path):
    spiked = [(0, 0), (-3, -3), (0, 0), (1, 0), (1, 1), (0, 1)]
    ramp.loc[0, "geometry"] = shapely.Polygon(spiked)
    saved = saved_and_read(ramp.sa.hot_spots("v").clusters(), tmp_path / "a.shp")
    assert saved.area.tolist() == saved["sites"].tolist()


@pytest.mark.parametrize("key", ["Label", "MEAN", "cluster"])
def test_a_key_named_like_a_column(ramp, key, tmp_path):
    both = pd.concat([ramp.assign(**{key: n}) for n in (1, 2)], ignore_index=True)
    clusters = both.sa.hot_spots("v", by=key).clusters()
    saved = saved_and_read(clusters, tmp_path / "a.gpkg")
    assert sorted(saved[f"{key}_group"]) == [1, 1, 2, 2]
