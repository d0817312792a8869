import matplotlib
import numpy as np
import pandas as pd
import pytest

from geo_sa import SA
from tests.definitions import points


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_traces_overlay_with_one_noise_line(sids):
    before = dict(matplotlib.rcParams)
    first = sids.rename(columns={"SIDR79": "_rate"}).sa.statistic("_rate")
    ax = first.plot()
    assert sids.sa.statistic("NWR79").plot(ax=ax) is ax
    assert [text.split(":")[0] for text in legend_texts(ax)] == [
        "_rate",
        "NWR79",
        "expected with no autocorrelation",
    ]
    assert ax.lines[0].get_ydata()[1:].tolist() == first.trace.tolist()
    assert dict(matplotlib.rcParams) == before


@pytest.mark.filterwarnings("ignore:A few extreme values")
def test_a_long_trace_is_thinned_but_keeps_its_shape(rng):
    result = SA(rng.pareto(1, 200_000), rng.random((200_000, 2)), 0, linkage="kdtree")
    x, y = result.plot().lines[0].get_data()
    assert len(x) <= 3000
    drawn = np.interp(np.arange(1, 200_000) / 199_999, x, y)
    assert np.abs(drawn - result.trace).max() < 0.003


def test_the_simulation_plot_marks_the_observed_value(sids):
    result = sids.sa.statistic("NWR79")
    ax = result.plot_simulation()
    assert [line.get_xdata()[0] for line in ax.lines] == [
        result.sim.mean(),
        result.statistic,
    ]
    with pytest.raises(ValueError, match="needs permutations"):
        sids.sa.statistic("NWR79", permutations=0).plot_simulation()


@pytest.mark.parametrize(
    "scheme", ["natural_breaks", "quantiles", "EqualInterval", "box_plot"]
)
def test_the_choropleth_counts_every_row(sids, scheme):
    sids.loc[:2, "SIDR79"] = np.nan
    texts = legend_texts(sids.sa.choropleth("SIDR79", scheme, k=4))
    assert texts[-1] == "Missing (3)"
    assert sum(int(text.split("(")[1][:-1]) for text in texts) == 100


def test_natural_breaks_fall_in_the_gaps(rng):
    frame = points(rng.random((9, 2)), y=[1, 2, 3, 50, 51, 52, 900, 901, 902])
    assert legend_texts(frame.sa.choropleth("y", k=3)) == [
        "1 to 3 (3)",
        "4 to 52 (3)",
        "53 to 902 (3)",
    ]


def test_the_default_classes_suit_the_values(counties):
    legend = counties.sa.choropleth("pop_density").get_legend()
    assert legend.get_title().get_text() == "Quantiles\ncounts in parentheses"


def test_a_map_is_not_torn_at_the_antimeridian(counties):
    west, east = counties.sa.choropleth("poverty").get_xlim()
    assert east - west < 150


def test_a_choropleth_of_categories_keeps_their_names(sids):
    sids["kind"] = pd.Categorical(["b"] * 70 + ["a"] * 29 + [None], ["b", "a", "c"])
    ax = sids.sa.choropleth("kind")
    assert legend_texts(ax) == ["b (70)", "a (29)", "c (0)", "Missing (1)"]
    assert len({patch.get_facecolor() for patch in ax.get_legend().get_patches()}) == 4
    with pytest.raises(ValueError, match="2 colors, for 3 classes"):
        sids.sa.choropleth("kind", cmap=["red", "blue"])
