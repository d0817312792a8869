"""What is printed and tabulated agrees with the map."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb

from geo_sa.plotting.labels import COLORS
from tests.definitions import squares


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture
def emerging(rng):
    cube = rng.normal(size=(8, 12, 12))
    cube[:, :4, :4] += 4
    cells = squares(12, 12).rename_axis("cell").reset_index()
    panel = pd.concat([cells.assign(t=t, y=y.ravel()) for t, y in enumerate(cube)])
    return cube.reshape(8, -1), panel.sa.emerging_hot_spots("y", "t", "cell")


def test_the_print_has_each_count_of_the_legend(guerry):
    found = guerry.sa.hot_spots("Literacy")
    spots = [x for x in legend_of(found.plot()) if "Spot" in x and "(0)" not in x]
    assert any("90%" in entry for entry in spots)
    for entry in spots:
        label, level, count = re.fullmatch(r"(.*), (.*) \((.*)\)", entry).groups()
        more = " more" if level == "90%" else ""
        assert re.search(rf"{label} .* {count}{more} at {level}", repr(found))


def test_a_level_given_at_the_call_is_the_maps(guerry):
    found = guerry.sa.hot_spots("Literacy", crit_value=0.01)
    hot = (found.get_cluster_labels() == "Hot Spot").sum()
    assert legend_of(found.plot())[0] == f"Hot Spot ({hot})"


def test_hot_spots_come_by_their_excess_and_not_their_size(rng):
    y = rng.normal(0, 0.3, (30, 30))
    y[2:9, 2:9] += 2
    y[20:25, 20:25] += 6
    y[18:28, 2:12] -= 3
    table = (
        squares(30, 30, y=y.ravel()).sa.multiscale_hot_spots("y", steps=1).clusters()
    )
    table = table[table["sites"] > 5]
    assert table["label"].tolist() == ["Hot Spot", "Hot Spot", "Cold Spot"]
    assert table["sites"].is_monotonic_increasing
    members = [y.ravel()[rows] for rows in table["members"]]
    assert table["total"].tolist() == pytest.approx([x.sum() for x in members])
    assert table["excess"].tolist() == pytest.approx(
        [(x - y.mean()).sum() for x in members]
    )
    assert table["peak"].tolist() == [
        members[0].max(),
        members[1].max(),
        members[2].min(),
    ]


def test_emerging_clusters_sum_their_bins(emerging):
    cube, found = emerging
    first = pickle.loads(pickle.dumps(found)).clusters().loc[1]
    bins = cube[:, first["members"]]
    assert (
        set(found.label[first["members"]])
        == {first["label"]}
        == {"Persistent Hot Spot"}
    )
    assert first[["mean", "total", "peak"]].tolist() == pytest.approx(
        [bins.mean(), bins.sum(), bins.max()]
    )
    assert [text.get_text() for text in found.plot(clusters=1).texts] == ["1"]
    assert "polyline" in found.explore(clusters=1, tiles=None).get_root().render()


def test_the_legend_says_that_trends_are_uncorrected(emerging):
    title = emerging[1].plot().get_legend().get_title().get_text()
    assert "Spots: FDR at 0.05" in title
    assert "Trends: p ≤ 0.05, uncorrected" in title


def test_an_omitted_row_is_paler_than_any_finding():
    lightness = {
        name: np.dot(to_rgb(x), (0.3, 0.59, 0.11)) for name, x in COLORS.items()
    }
    assert max(lightness, key=lightness.get) == "Undefined"


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([0, 1, 2, 3], {}, ["0", "1", "2", "3"]),
        (
            [0, 1, 2, 3, 2000],
            {"scheme": "user_defined", "classification_kwds": {"bins": [0.5, 2.5]}},
            ["0", "1 to 2", "3 to 2,000"],
        ),
        ([-2, -1, 0, 1], {}, ["-2", "-1", "0", "1"]),
    ],
)
def test_the_legend_of_whole_numbers(values, options, expected):
    ax = squares(len(values), 4, n=np.repeat(values, 4)).sa.choropleth("n", **options)
    assert [entry.split(" (")[0] for entry in legend_of(ax)] == expected
