"""by=, and lists of columns, beside one call for each."""

import pickle
import re

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal import weights
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import GeoSAWarning
from geo_sa.inputs import sample
from geo_sa.inputs.panel.places import place_codes
from geo_sa.orders import order
from tests.definitions import squares

FEW = {"permutations": 99, "seed": 3}
GLOBAL = {
    "statistic": ["y"],
    "moran": ["y"],
    "geary": ["y"],
    "getis_ord": ["y"],
    "gamma": ["y"],
    "moran_rate": ["y", "x"],
    "moran_residuals": ["y", "x"],
    "moran_bv": ["y", "x"],
}
LOCAL = {
    "local_moran": ["y"],
    "local_moran_rate": ["y", "x"],
    "local_moran_bv": ["y", "x"],
    "local_g": ["y"],
    "local_geary": [["y", "x"]],
    "local_gamma": ["y"],
    "local_statistic": ["y"],
    "gs_star": ["y", 0, 2],
}


@pytest.fixture
def places():
    return squares(6, 7, code=[f"p{number}" for number in range(42)])


@pytest.fixture
def panel(places, rng):
    """As read from a file: shuffled, with new objects, and one year short of places."""
    years = [places.assign(year=year) for year in (2003, 2001, 2002)]
    table = pd.concat([*years, places[:30].assign(year=2004)], ignore_index=True)
    table["y"] = table.centroid.x + 4 * rng.random(len(table))
    table["x"] = 50 + rng.random(len(table))
    table.geometry = shapely.from_wkb(table.geometry.to_wkb())
    return table.sample(frac=1, random_state=0)


@pytest.mark.parametrize("method", GLOBAL)
@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.filterwarnings("ignore:The events in .* are not whole")
def test_each_row_equals_the_call_on_its_group(panel, method, is_sorted):
    panel = panel.sort_values("code") if is_sorted else panel
    table = getattr(panel.sa, method)(*GLOBAL[method], by="year", **FEW)
    assert table.index.name == "year"
    assert table.index.tolist() == [2001, 2002, 2003, 2004]
    for year, rows in panel.groupby("year"):
        alone = getattr(rows.sa, method)(*GLOBAL[method], **FEW).to_frame()
        pd.testing.assert_frame_equal(
            table.loc[[year]], alone.set_axis(table.loc[[year]].index), rtol=1e-10
        )


@pytest.mark.parametrize("method", GLOBAL)
@pytest.mark.parametrize("permutations", [0, 99])
@pytest.mark.filterwarnings("ignore:A few extreme values")
@pytest.mark.filterwarnings("ignore:The events in .* are not whole")
def test_each_row_equals_the_call_on_its_column(panel, method, permutations):
    frame = panel[panel.year == 2001].assign(
        z=lambda t: np.exp(t.y), gap=lambda t: t.y.shift()
    )
    options = {"permutations": permutations, "seed": 3, "nan_policy": "omit"}
    call = getattr(frame.sa, method)
    table = call(["y", "gap", "z"], *GLOBAL[method][1:], **options)
    alone = [
        call(name, *GLOBAL[method][1:], **options).to_frame() for name in table.index
    ]
    pd.testing.assert_frame_equal(
        table, pd.concat(alone).set_axis(table.index), rtol=1e-8
    )


@pytest.mark.parametrize("method", LOCAL)
@pytest.mark.filterwarnings("ignore:The events in .* are not whole")
def test_a_local_result_lies_on_the_panel_s_rows(panel, method):
    options = {"correction": "fdr", "crit_value": 0.6, "alternative": "greater", **FEW}
    result = getattr(panel.sa, method)(*LOCAL[method], by="year", **options)
    result = pickle.loads(pickle.dumps(result))
    table = result.to_frame().assign(p_fdr=result.adjusted_p())
    assert table.index.equals(panel.index)
    for _, rows in panel.groupby("year"):
        alone = getattr(rows.sa, method)(*LOCAL[method], **options)
        expected = alone.to_frame().assign(p_fdr=alone.adjusted_p())
        pd.testing.assert_frame_equal(table.loc[rows.index], expected)
    site = rows.index[5]
    assert_allclose(result.site_simulations(site), alone.site_simulations(site))
    assert result.plot_simulation(site).has_data()
    assert "in 4 groups" in repr(result)


def test_the_statistic_s_own_arrays_are_joined(panel):
    result = panel.sa.local_moran("y", by="year", **FEW)
    assert_array_equal(result.q[panel.year == 2002], result.groups[2002].q)
    with pytest.raises(AttributeError, match=r"groups\[key\]"):
        result.quads  # noqa: B018


def test_neighbors_and_orders_are_built_once_for_each_set_of_places(panel, monkeypatch):
    built = []
    for module, name in (sample, "build_weights"), (order, "point_merges"):
        real = getattr(module, name)
        counted = lambda *a, real=real, **k: built.append(len(a[0])) or real(*a, **k)  # noqa: E731
        monkeypatch.setattr(module, name, counted)
    panel.sa.moran(["y", "x"], by="year")
    panel.sa.statistic("y", by="year")
    assert built == [42, 30, 42, 30]


def test_shapes_with_the_same_bounds_are_other_places():
    lower = shapely.Polygon([(0, 0), (1, 0), (1, 1)])
    upper = shapely.Polygon([(0, 0), (0, 1), (1, 1)])
    shapes = np.array([None, lower, upper, lower.reverse(), shapely.Point(), upper])
    assert place_codes(shapes).tolist() == [-1, 0, 1, 0, -1, 1]


def test_groups_with_no_result_give_nan_and_one_warning(panel):
    panel.loc[panel.year == 2002, "y"] = 0.1
    panel.loc[panel.index[panel.year == 2004][:2], "year"] = 2005
    with pytest.warns(GeoSAWarning, match=r"2 groups \(2002, 2005\)") as caught:
        table = panel.sa.moran("y", by="year")
    assert len(caught) == 1
    assert table.statistic.isna().tolist() == [False, True, False, False, True]
    assert table.n.tolist() == [42, 42, 42, 28, 2]
    with pytest.warns(GeoSAWarning, match="2 groups"):
        labels = panel.sa.local_g("y", by="year").get_cluster_labels()
    assert_array_equal(labels == "Undefined", panel.year.isin([2002, 2005]))


def test_every_way_to_name_the_groups_and_the_values(panel, subtests):
    expected = panel.sa.moran("y", by="year", **FEW).to_numpy()
    dated = panel.assign(day=pd.to_datetime(panel.year, format="%Y"), all="all")
    forms = {
        "level of the index": (panel.set_index(["code", "year"]), "y", "year"),
        "Series": (panel, panel.y.sort_index(), panel.year.sort_index()),
        "arrays": (panel, panel.y.tolist(), panel.year.to_numpy()),
        "categories": (
            panel.astype({"year": pd.CategoricalDtype(range(2000, 2009))}),
            "y",
            "year",
        ),
        "two keys": (dated, "y", ["all", "day"]),
        "Grouper": (dated, "y", pd.Grouper(key="day", freq="6MS")),
    }
    for name, (frame, y, by) in forms.items():
        with subtests.test(name):
            found = frame.sa.moran(y, by=by, **FEW)
            assert_allclose(found.drop(columns="p_sim"), np.delete(expected, 4, 1))
    both = panel.sa.moran(["y", "x"], by="year", **FEW)
    assert_allclose(both.xs("y", level="variable"), expected)


def test_a_row_with_no_group_is_a_missing_row(panel):
    panel["year"] = panel.year.where(panel.index != 3)
    with pytest.warns(GeoSAWarning, match="1 row with a missing group"):
        result = panel.sa.local_g("y", by="year")
    assert result.to_frame().label[3] == "Undefined"


def test_given_weights_find_each_group_s_places(panel, places, subtests):
    expected = panel.sa.moran("y", "rook", by="year", **FEW)
    for w in (
        places.sa.weights("rook"),
        weights.Rook.from_dataframe(places, ids="code"),
    ):
        with subtests.test(type(w).__name__):
            pd.testing.assert_frame_equal(
                panel.sa.moran("y", w, by="year", **FEW), expected
            )
    with (
        pytest.warns(GeoSAWarning, match="hardly shorter"),
        pytest.warns(GeoSAWarning, match="only positions"),
    ):
        panel[panel.year < 2004].sa.moran("y", weights.lat2SW(6, 7), by="year")


def test_small_multiples_have_one_legend(panel):
    result = panel.sa.local_g("y", by="year", permutations="exact")
    axes = result.plot(groups=[2004, 2001], scale_bar=True)
    assert [ax.get_title() for ax in axes.flat] == ["2004", "2001"]
    assert len({ax.get_ylim() for ax in axes.flat}) == 1
    assert not any(ax.get_legend() for ax in axes.flat)
    (legend,) = axes.flat[0].figure.legends
    hot = (result.get_cluster_labels() == "Hot Spot") & panel.year.isin([2001, 2004])
    assert legend.get_texts()[0].get_text() == "Hot Spot"
    (legend,) = result.plot(groups=[2004]).flat[0].figure.legends
    assert (
        legend.get_texts()[0].get_text()
        == f"Hot Spot ({hot[panel.year == 2004].sum()})"
    )

    figure = axes.flat[0].figure
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1]
    rows = panel.year == 2004
    centers = panel[rows].centroid.get_coordinates()
    across, up = axes.flat[0].transData.transform(centers).astype(int).T
    assert_array_equal(
        [to_hex(x / 255) == "#ff0000" for x in pixels[up, across]], hot[rows]
    )
    assert result.plot_significance().size == 4
    assert result.explore(tiles=None).get_root().render().count("L.geoJson(") == 4


def test_refusals(panel):
    with pytest.raises(KeyError, match="Did you mean 'year'"):
        panel.sa.moran("y", by="yaer")
    with pytest.raises(ValueError, match="takes one column"):
        panel.sa.local_moran(["y", "x"])
    with pytest.raises(ValueError, match="No group has a result"):
        panel.sa.local_moran("y", by=["code", "year"])
    with pytest.raises(KeyError, match="2001"):
        panel.sa.local_g("y", by="year").plot(groups=[1999])
    with pytest.warns(GeoSAWarning, match="by='year'"):
        geopandas.GeoDataFrame(panel).sa.moran("y")


def test_the_interactive_map_takes_the_frame_or_a_level(panel):
    result = panel.sa.local_moran("y", by="year", **FEW)
    noted = panel.assign(note=[f"note-{label}" for label in panel.index])[::-1]
    page = result.explore(noted, tooltip="note", groups=2002, tiles=None)
    shown = set(re.findall(r"note-\w+", page.get_root().render()))
    assert shown == set(noted.note[noted.year == 2002])
    assert "0.123" in result.explore(0.123, tiles=None).get_root().render()
