"""Every palette, as readers with color blindness see it."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array

from geo_sa.plotting.choropleth import choropleth_classes
from geo_sa.plotting.emerging import pattern_classes
from geo_sa.plotting.labels import COLORS, cluster_classes, significance_classes
from geo_sa.plotting.palettes import CATEGORIES, FOR_LINES
from geo_sa.plotting.scatter import UNCOLORED
from geo_sa.results.labels import UNTESTED, ClusterLabels
from geo_sa.results.local import LocalResult
from geo_sa.stats.local.neighbor_sum import NeighborSum
from geo_sa.stats.time.patterns import LABELS

# Machado, Oliveira and Fernandes (2009), at full severity. They act on linear RGB.
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deuteranopia": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ],
    "tritanopia": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.303900],
    ],
}
TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
APART = 12  # in CIELAB, where about 2.3 can just be seen


def seen(colors, vision):
    """CIELAB."""
    rgb = to_rgba_array(colors)[:, :3]
    linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = (linear @ np.transpose(VISIONS[vision])).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 4 / 29).T
    return np.c_[116 * y - 16, 500 * (x - y), 200 * (y - z)]


def least_difference(colors):
    return min(
        np.linalg.norm(one - other)
        for vision in VISIONS
        for one, other in combinations(seen(colors, vision), 2)
    )


def one_of_each(names, p=0.0):
    return ClusterLabels(p, 0.05, np.arange(len(names)), names, "")


def kinds_of_cluster(base=LocalResult):
    """Those of the package. Other tests and the manual define statistics too."""
    found = {vars(base).get("_classes")} - {None}
    own = [x for x in base.__subclasses__() if x.__module__.startswith("geo_sa.")]
    return found.union(*map(kinds_of_cluster, own))


def test_the_simulation_confuses_what_is_known_to_be_confused():
    assert seen(["red"], "normal")[0] == pytest.approx([53.2, 80.1, 67.2], abs=0.1)
    orange_and_green = ["#ff7f0e", "#2ca02c"]
    assert np.linalg.norm(np.subtract(*seen(orange_and_green, "normal"))) > 90
    assert least_difference(orange_and_green) < 6


def test_the_kinds_of_every_statistic_stay_apart():
    by_confidence = tuple(name for name in COLORS if name.endswith("%"))
    palettes = kinds_of_cluster() | {by_confidence}
    labels = {name for names in palettes for name in names + UNTESTED}
    # The default labels of a new statistic take the fallback palette.
    assert labels - set(NeighborSum._classes) == set(COLORS)
    for names in palettes:
        classes = cluster_classes(one_of_each(names + UNTESTED), None, None)
        assert least_difference(classes.colors) > APART, names


def test_levels_of_significance_stay_apart():
    labels = one_of_each(("Cluster", *UNTESTED), np.array([1e-9, 1, 1, 1]))
    colors = significance_classes(labels, None, None).colors
    assert len(colors) == 7
    assert least_difference(colors) > APART


def test_emerging_kinds_stay_apart_and_hot_is_warm():
    classes = pattern_classes(one_of_each(LABELS), None, None)
    assert least_difference(classes.colors) > 17
    for name, color in zip(classes.names, classes.colors, strict=True):
        if side := ("Hot" in name) - ("Cold" in name):
            for vision in "normal", "protanopia", "deuteranopia":
                assert side * seen([color], vision)[0, 2] > 5, name  # yellow, or blue
            red, _, blue, _ = to_rgba_array(color)[0]
            assert side * (red - blue) > 0.15, name


def test_the_points_of_a_scatterplot_stay_apart():
    quadrants = "High-High", "Low-Low", "High-Low", "Low-High"
    assert least_difference([UNCOLORED, *map(COLORS.get, quadrants)]) > APART


def test_overlaid_lines_stay_apart():
    assert least_difference([*FOR_LINES, "white"]) > APART


@pytest.mark.parametrize(
    "column",
    [
        [f"use {number}" for number in range(len(CATEGORIES))] + [None],
        [*range(60), np.nan],
        [*range(-30, 31), np.nan],
    ],
    ids=["categories", "one sign", "both signs"],
)
def test_the_classes_of_a_choropleth_stay_apart(column):
    colors = choropleth_classes(column, "auto", 6, None, None).colors
    assert least_difference(colors) > APART
