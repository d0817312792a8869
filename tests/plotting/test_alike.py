"""What every plot has in common."""

import io
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pyproj
import pytest
import xarray
from matplotlib.colors import to_rgb

import geo_sa
import geo_sa.xarray
from geo_sa import GeoSAWarning
from tests.definitions import points, squares


@pytest.fixture
def frame(rng):
    """Squares of 10 km."""
    frame = squares(7, 7, y=np.arange(49) + 9 * rng.random(49), x=rng.random(49))
    return frame.set_geometry(frame.scale(1e4, 1e4, origin=(-50, -400))).set_crs(32618)


def raster(frame):
    return xarray.DataArray(frame.y.to_numpy().reshape(7, 7)).sa.local_g()


PLOTS = {
    "trace": lambda f: f.sa.statistic("y").plot,
    "scatter": lambda f: f.sa.moran("y").plot,
    "histogram": lambda f: f.sa.geary("y").plot,
    "local scatter": lambda f: f.sa.local_moran("y").plot_scatter,
    "site": lambda f: lambda **k: f.sa.local_g("y").plot_simulation(3, **k),
    "correlogram": lambda f: f.sa.correlogram("y").plot,
    "variogram": lambda f: f.sa.variogram("y").plot,
    "convergence": lambda f: (
        geo_sa.simulate.sampled_grid(2000, 3, seed=0)
        .sa.convergence("value", seed=0)
        .plot
    ),
}
MAPS = {
    "clusters": lambda f: f.sa.local_moran("y").plot,
    "significance": lambda f: f.sa.local_geary("y").plot_significance,
    "choropleth": lambda f: lambda **k: f.sa.choropleth("y", **k),
    "raster": lambda f: raster(f).plot,
}
PANELS = {
    "combination": lambda f: f.sa.local_moran("y").plot_combination,
    "scales": lambda f: lambda **k: f.sa.plot_scales("y", [0, 15e3, 25e3], **k),
}


@pytest.mark.parametrize("name", PLOTS | MAPS)
def test_title_figsize_and_ax(frame, name):
    plot = (PLOTS | MAPS)[name](frame)
    ax = plot(title="Mine", figsize=(4, 3))
    assert (ax.get_title(), *ax.figure.get_size_inches()) == ("Mine", 4, 3)
    pickle.loads(pickle.dumps(ax.figure)).savefig(io.BytesIO(), format="raw")
    own = plt.subplots()[1]
    assert plot(ax=own, title="") is own
    assert own.get_title() == ""
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        plot(ax=0.01)


@pytest.mark.parametrize("name", PANELS)
def test_panels_share_one_title(frame, name):
    figure = PANELS[name](frame)(title="Mine", figsize=(12, 5)).flat[0].figure
    assert (figure.get_suptitle(), *figure.get_size_inches()) == ("Mine", 12, 5)


@pytest.mark.parametrize("method", ["plot", "plot_significance", "explore"])
def test_a_misplaced_argument_is_answered(frame, method):
    draw = getattr(frame.sa.local_moran("y"), method)
    with pytest.raises(TypeError, match=r"crit_value=0\.01"):
        draw(0.01)
    with pytest.raises(TypeError, match="ax=ax"):
        draw(plt.subplots()[1])
    with pytest.warns(GeoSAWarning, match=r"crit_value=0\.01"):
        draw(alpha=0.01, **({"tiles": None} if method == "explore" else {}))


def test_alpha_is_still_the_opacity(frame):
    ax = frame.sa.local_moran("y").plot(alpha=0.5)
    assert ax.collections[0].get_facecolor()[0][3] == 0.5
    with pytest.raises(TypeError, match="ax=ax"):
        raster(frame).plot(ax)


@pytest.mark.parametrize(
    ("crs", "label", "factor"), [(32618, "km", 1000), (2263, "US survey foot", 1)]
)
@pytest.mark.parametrize("method", ["correlogram", "variogram"])
def test_long_distances_are_in_kilometers(frame, method, crs, label, factor):
    result = getattr(frame.set_crs(crs, allow_override=True).sa, method)("y")
    ax = result.plot()
    assert ax.get_xlabel() == f"Distance ({label})"
    shown = [float(tick.get_text().replace(",", "")) for tick in ax.get_xticklabels()]
    assert np.multiply(shown, factor).tolist() == ax.get_xticks().tolist()


def test_the_titles_of_scales_are_in_kilometers(frame):
    assert frame.sa.plot_scales("y", [0, 15e3])[0, 1].get_title() == "GS*, 0 to 15 km"


@pytest.mark.parametrize("crs", [32618, 2263, 3857, 4326])
def test_a_scale_bar_is_true_on_the_ground(frame, crs):
    ax = frame.to_crs(crs).sa.choropleth("y", scale_bar=True)
    (bar,) = ax.artists
    length = bar.size_bar.get_children()[0].get_width()
    x, y = np.mean(ax.get_xlim()), np.mean(ax.get_ylim())
    ends = points([(x, y), (x + length, y)], crs).to_crs(4326).geometry
    assert bar.txt_label.get_text() == "10 km"
    assert pyproj.Geod(ellps="WGS84").line_length(ends.x, ends.y) == pytest.approx(
        1e4, rel=2e-3
    )


def test_positive_and_negative_differ_in_hue_and_in_lightness(frame):
    legend = frame.sa.local_geary(["y", "x"]).plot().get_legend()
    one, other = (np.array(to_rgb(p.get_facecolor())) for p in legend.get_patches()[:2])
    assert (one[0] - one[2]) * (other[0] - other[2]) < 0
    assert abs((one - other) @ [0.3, 0.59, 0.11]) > 0.15


def test_bivariate_titles_name_both_variables(frame):
    assert (
        frame.sa.local_moran_bv("y", "x")
        .plot()
        .get_title()
        .endswith("y with neighbors' x")
    )
    assert (
        repr(frame.sa.moran_bv("y", "x"))
        .splitlines()[0]
        .endswith("y with neighbors' x")
    )


def test_a_choropleth_of_words(frame):
    def entries(values):
        return [
            text.get_text()
            for text in frame.sa.choropleth(values, k=2).get_legend().get_texts()
        ]

    assert entries(["farm", "wood"] * 24 + [None]) == [
        "farm (24)",
        "wood (24)",
        "Missing (1)",
    ]
    assert entries(["1", "20"] * 24 + ["NA"]) == [
        "1 (24)",
        "2 to 20 (24)",
        "Missing (1)",
    ]
    with pytest.raises(ValueError, match="decimal comma"):
        entries(["1,5", "2,5"] * 24 + ["3"])


def features(chart):
    (layer,) = (child for child in chart._children.values() if hasattr(child, "data"))
    return [feature["properties"] for feature in layer.data["features"]]


@pytest.mark.parametrize("crs", [4269, 4326, 5070])
def test_explore_opens_on_the_data(counties, crs):
    alaska = counties[counties.fips.str.startswith("02")].to_crs(crs)
    chart = alaska.sa.local_g("poverty", k=4, nan_policy="omit").explore(tiles=None)
    (south, west), (north, east) = chart.get_bounds()
    assert [south, north, east - west] == pytest.approx([51, 71, 58], abs=1.5)


@pytest.mark.parametrize(
    "method", ["local_moran", "local_geary", "local_g", "local_gamma"]
)
def test_the_tooltip_has_my_values_in_full(frame, method):
    frame = frame.assign(y=frame.y + 1e6, z=346_030.0, label="mine", year=2020)
    frame.loc[0, "y"] = 1_000_000.125
    result = getattr(frame.sa, method)("y")
    rows = features(result.explore(frame, tooltip=["z", "label", "year"], tiles=None))
    (first,) = (row for row in rows if row["row"] == "0")
    assert [first[name] for name in ("y", "z", "label", "year")] == [
        "1,000,000.125",
        "346,030",
        "mine",
        "2020",
    ]
    assert first["label of the test"] == result.get_cluster_labels()[0]
    assert "y" in features(result.explore(tiles=None))[0]


def test_the_tooltip_rounds_what_was_computed(frame):
    steps = np.arange(49) / 7
    frame = frame.assign(
        third=steps + 1 / 3,
        offset=steps + 1e6 + 1 / 3,
        single=np.float32(steps + 1 / 3),
    )
    names = ["third", "offset", "single"]
    rows = features(frame.sa.local_g("y").explore(frame, tooltip=names, tiles=None))
    (first,) = (row for row in rows if row["row"] == "0")
    assert [first[name] for name in names] == ["0.3333", "1,000,000.33", "0.3333"]


def test_scales_have_one_legend_and_letters_clear_of_their_titles(frame):
    axes = frame.sa.plot_scales("y", [0, 15e3, 25e3], figsize=(6, 3), seed=0)
    figure = axes[0, 0].figure
    figure.canvas.draw()
    assert len(figure.legends) == 1
    for ax, expected in zip(axes.flat, "abcd", strict=True):
        (letter,) = ax.texts
        assert letter.get_text() == expected
        assert ax.get_legend() is None
        assert letter.get_window_extent().x1 < ax.title.get_window_extent().x0
