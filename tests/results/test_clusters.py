"""Connected groups of significant sites, as a table and on a map."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.collections import LineCollection
from numpy.testing import assert_allclose
from scipy import sparse

import geo_sa
from geo_sa import GeoSAWarning
from geo_sa.results.cluster_table import ClusterValues, cluster_table
from geo_sa.results.labels import UNTESTED, ClusterLabels
from tests.cases import named
from tests.definitions import squares

CALLS = {
    "local_moran": ("Donations",),
    "local_g": ("Donations",),
    "local_geary": (["Donations", "Literacy"],),
    "local_statistic": ("Literacy",),
    "local_lee": ("Donations", "Literacy"),
    "local_join_counts": ("high",),
    "gs_star": ("Literacy", 0, 150_000),
    "losh": ("Donations",),
    "hot_spots": ("Literacy",),
}


@pytest.fixture
def france(guerry):
    return guerry.set_index("Department").assign(high=lambda x: x["Literacy"] > 50)


def flooded(frame, labels):
    """The groups of touching shapes with one label, by a flood from each."""
    left = set(labels.index)
    groups = []
    while left:
        group = [left.pop()]
        for name in group:
            touching = frame.index[frame.intersects(frame.geometry[name])]
            more = {x for x in left.intersection(touching) if labels[x] == labels[name]}
            left -= more
            group += more
        groups.append(sorted(group))
    return sorted(groups)


@pytest.mark.parametrize("method", CALLS)
def test_clusters_are_the_connected_groups(france, method, tmp_path):
    result = getattr(france.sa, method)(*CALLS[method])
    labels = result.to_frame()["label"][result.significant()]
    table = result.clusters()
    assert len(table) and sorted(map(sorted, table["members"])) == flooded(
        france, labels
    )
    assert table.index[0] == 1
    if isinstance(result, geo_sa.LocalG):
        is_hot = table["label"] == "Hot Spot"
        assert is_hot.is_monotonic_decreasing
        assert table["excess"][is_hot].is_monotonic_decreasing
        assert table["excess"][~is_hot].is_monotonic_increasing
    else:
        assert table["sites"].is_monotonic_decreasing
    p = pd.Series(result.p_value, france.index)
    for row in table.itertuples():
        assert {row.label} == set(labels[row.members]) and row.sites == len(row.members)
        assert row.p_min == p[row.members].min()
        assert_allclose(row.geometry.area, france.area[row.members].sum())
    table.to_file(tmp_path / "clusters.gpkg")
    saved = geopandas.read_file(tmp_path / "clusters.gpkg")
    assert (
        saved["sites"].tolist() == table["sites"].tolist() and saved.crs == france.crs
    )


def in_order(clusters, *, by_excess):
    """The names of some clusters as the table lists them, from each one's values and p."""
    sites = pd.DataFrame(
        (name, value, p) for name, (values, p) in clusters.items() for value in values
    )
    names, values, p = (column.to_numpy() for _, column in sites.items())
    labels = ClusterLabels(p, 0.05, 1 * (values < 0), ("Hot", "Cold", *UNTESTED), "")
    table = cluster_table(
        sparse.csr_array(names[:, None] == names),
        labels,
        squares(1, len(sites)).geometry.set_axis(names),
        ClusterValues(values, expected=np.zeros(len(sites))),
        by_excess=by_excess,
    )
    return [members[0] for members in table["members"]]


@named("way", {"rows as given": 1, "rows reversed": -1})
def test_clusters_of_one_size_are_in_the_order_of_their_least_p_values(way):
    clusters = {
        "fourth": ([9], 0.001),
        "third": ([9, 9], 0.03),
        "first": ([1, 1, 1], 0.04),
        "second": ([-1, -1], 0.02),
    }
    found = in_order(dict(list(clusters.items())[::way]), by_excess=False)
    assert found == ["first", "second", "third", "fourth"]


@named("way", {"rows as given": 1, "rows reversed": -1})
@named("sign", {"hot": 1, "cold": -1})
def test_spots_of_one_excess_are_in_the_order_of_size_and_then_of_p(sign, way):
    clusters = {
        "third": (sign * np.array([3, 3]), 0.02),
        "fourth": (sign * np.array([6]), 0.001),
        "first": (sign * np.array([7]), 0.04),
        "second": (sign * np.array([5, 1]), 0.01),
    }
    found = in_order(dict(list(clusters.items())[::way]), by_excess=True)
    assert found == ["first", "second", "third", "fourth"]


@pytest.mark.parametrize("by_excess", [False, True])
def test_clusters_that_tie_in_every_way_are_in_the_order_of_the_rows(by_excess):
    names = [f"cluster {number}" for number in range(40, 0, -1)]
    clusters = dict.fromkeys(names, ([2, 2], 0.01))
    assert in_order(clusters, by_excess=by_excess) == names


def test_omitted_rows_and_a_shuffled_frame_keep_the_members(france):
    france.loc[france.index[::9], "Literacy"] = np.nan
    with pytest.warns(GeoSAWarning):
        result = france.sa.hot_spots("Literacy")
    table = result.clusters()
    means = [france["Literacy"][members].mean() for members in table["members"]]
    assert_allclose(table["mean"], means)
    assert result.clusters(france.iloc[::-1]).geom_equals(table).all()


def test_the_peak_and_the_excess_of_a_cluster(france):
    table = france.sa.hot_spots("Literacy").clusters()
    assert set(table["label"]) == {"Hot Spot", "Cold Spot"}
    for row in table.itertuples():
        own = france["Literacy"][row.members]
        assert row.peak == (own.max() if row.label == "Hot Spot" else own.min())
        assert row.total == own.sum()
        assert row.excess == pytest.approx((own - france["Literacy"].mean()).sum())


def test_a_risk_adds_the_members_own_events(sids):
    (row,) = sids.sa.hot_spots("SID74", "BIR74").clusters().itertuples()
    own = sids.loc[row.members]
    expected = own["BIR74"].sum() * sids["SID74"].sum() / sids["BIR74"].sum()
    assert_allclose([row.observed, row.expected], [own["SID74"].sum(), expected])
    assert_allclose(row.ratio, row.observed / expected)


def test_no_cluster_is_an_empty_table_that_saves(france, tmp_path):
    result = france.sa.hot_spots("Literacy", crit_value=1e-30)
    assert result.clusters().empty and "p_min" in result.clusters()
    result.clusters().to_file(tmp_path / "none.gpkg")
    assert not result.plot(clusters=True).texts


def test_groups_have_their_own_clusters(france, tmp_path):
    years = [
        france.assign(year=pd.Period(year, "Y"), y=france[name])
        for year, name in (("1830", "Literacy"), ("1831", "Crime_prop"))
    ]
    result = pd.concat(years).reset_index().sa.hot_spots("y", by="year")
    table = result.clusters()
    for frame, (_, own) in zip(years, table.groupby("year"), strict=True):
        alone = frame.sa.hot_spots("y").clusters()
        assert own.geom_equals(alone, align=False).all()
    table.to_file(tmp_path / "years.gpkg")
    ax = result.plot(clusters=True, groups=[pd.Period("1831", "Y")]).flat[0]
    assert [int(text.get_text()) for text in ax.texts] == own.index.tolist()
    page = result.explore(clusters=True, tiles=None).get_root().render()
    assert page.count("L.polyline(") == len(table)


@pytest.mark.parametrize("crs", [None, "equal_area"])
def test_outlines_lie_on_their_clusters(france, crs):
    result = france.to_crs(4326).sa.hot_spots("Literacy")
    ax = result.plot(clusters=1, crs=crs)
    (lines,) = (x for x in ax.collections if isinstance(x, LineCollection))
    outline = np.vstack(lines.get_segments())
    assert [text.get_text() for text in ax.texts] == ["1"]
    assert all(ax.dataLim.padded(1e-6).contains(*xy) for xy in outline)
    if crs is None:
        assert_allclose(
            shapely.multipoints(outline).bounds, result.clusters().geometry[1].bounds
        )


def test_a_map_labels_each_level_once(france, monkeypatch):
    result = france.sa.hot_spots("Literacy")
    label, levels = result._label, []
    monkeypatch.setattr(result, "_label", lambda x: levels.append(x.alpha) or label(x))
    result.plot(clusters=1)
    assert sorted(levels) == [0.01, 0.05, 0.1]


def test_points_are_enclosed():
    result = geo_sa.simulate.disk_average(400, 0.1, seed=0).sa.hot_spots("value")
    ax = result.plot(clusters=True)
    (lines,) = (x for x in ax.collections if isinstance(x, LineCollection))
    hulls = [shapely.Polygon(ring) for ring in lines.get_segments()]
    assert shapely.contains(hulls, result.clusters().geometry.array).all()
