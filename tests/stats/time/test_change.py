import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from geo_sa import GeoSAWarning, LocalChange
from tests.definitions import squares


def panel_of(cube, times=None):
    """From (steps, rows, columns)."""
    cells = squares(*cube.shape[1:]).rename_axis("cell").reset_index()
    times = range(len(cube)) if times is None else times
    steps = [cells.assign(t=t, n=y.ravel()) for t, y in zip(times, cube, strict=True)]
    return pd.concat(steps, ignore_index=True)


def change(panel, **options):
    return panel.sa.local_change("n", "t", "cell", **options)


@pytest.fixture
def cube(rng):
    counts = rng.poisson(rng.gamma(2, 3, (7, 6, 6)) + 2)
    counts[3:, :2, :2] += 12
    return counts


@pytest.mark.parametrize("split", [None, 1, 5])
def test_it_equals_the_definition(cube, split):
    cube[2] = 0  # a step with no events says nothing
    cells = squares(6, 6)
    around = (
        np.array([cells.intersects(x) for x in cells.geometry]) @ cube.reshape(7, -1).T
    )
    whole = cube.sum(axis=(1, 2))
    periods = [[t for t in x if whole[t]] for x in np.split(np.arange(7), [split or 3])]
    squared, freedom = np.zeros((2, 36))
    for steps in periods:
        total = around[:, steps].sum(axis=1)
        freedom += total * (len(steps) - 1)
        for t in steps:
            q = whole[t] / whole[steps].sum()
            squared += (around[:, t] - total * q) ** 2 / q
    dispersion = np.maximum(max(1, squared.sum() / freedom.sum()), squared / freedom)
    b, a = (around[:, steps].sum(axis=1) / dispersion for steps in periods)
    share = whole[periods[1]].sum() / whole.sum()
    tails = special.betainc(a, b + 1, share), special.betainc(b, a + 1, 1 - share)

    found = change(panel_of(cube).sample(frac=1, random_state=0), split=split)
    assert_allclose(found.p_value, np.minimum(1, 2 * np.minimum(*tails)))
    assert_allclose(found.statistic, a / b * (1 - share) / share)


def test_with_no_scatter_it_is_the_binomial_test():
    cube = np.full((4, 5, 5), 3)
    cube[2:, 0, 0] = 20
    found = change(panel_of(cube), alternative="greater")
    test = stats.binomtest(2 * (20 + 9), 2 * (20 + 9 + 12), 92 / 167, "greater")
    assert found.p_value[0] == pytest.approx(test.pvalue)


def test_the_counts_the_z_score_and_the_printed_periods():
    """The corner and its three neighbors have 24 events, and then 58, of 150 and 184."""
    cube = np.full((4, 5, 5), 3)
    cube[2:, 0, 0] = 20
    found = change(panel_of(cube, range(2001, 2005)))
    assert (found.earlier[0], found.later[0]) == (24, 58)
    later = stats.binom(24 + 58, 184 / (150 + 184))
    assert found.z_scores()[0] == pytest.approx((58 - later.mean()) / later.std())
    assert "(2001 to 2002); 150 events" in repr(found)
    assert "(2003 to 2004); 184 events" in repr(found)


def test_a_rise_everywhere_is_no_change_and_a_slight_local_one_is(rng):
    mean = rng.gamma(2, 3, (20, 20)) * np.linspace(1, 1.5, 12)[:, None, None]
    maps = [change(panel_of(rng.poisson(mean))).significant().any() for _ in range(20)]
    assert np.mean(maps) <= 0.1
    mean[6:, 4:8, 4:8] *= 1.6
    mean[6:, 14:18, 14:18] /= 2
    labels = change(panel_of(rng.poisson(mean))).get_cluster_labels().reshape(20, 20)
    assert (labels[5:7, 5:7] == "Rising").all()
    assert (labels[15:17, 15:17] == "Falling").all()


@pytest.mark.parametrize(
    ("times", "split"),
    [
        (pd.date_range("2020-09", periods=7, freq="MS"), "2021-01"),
        (pd.date_range("2020-09", periods=7, freq="MS"), 2021),
        (pd.date_range("2020-09", periods=7, freq="MS"), pd.Timestamp("2021")),
        (pd.period_range("2020Q1", periods=7, freq="Q"), "2021Q1"),
        (list(map(str, range(2017, 2024))), 2021),
    ],
)
def test_the_split_is_a_time(cube, times, split):
    expected = change(panel_of(cube), split=4).p_value
    assert_array_equal(change(panel_of(cube, times), split=split).p_value, expected)


@pytest.mark.parametrize("split", [0, 9, "June", [1]])
def test_a_split_that_leaves_no_two_periods(cube, split):
    with pytest.raises(ValueError, match="first step of the later period"):
        change(panel_of(cube), split=split)


@pytest.mark.parametrize("value", [-1, 0.5])
def test_values_that_are_no_counts(cube, value):
    panel = panel_of(cube.astype(float))
    panel.loc[3, "n"] = value
    with pytest.raises(ValueError, match="needs counts"):
        change(panel)


def test_a_place_that_lacks_a_step_is_left_out(cube):
    panel = panel_of(cube.astype(float))
    panel.loc[20, "n"] = np.nan
    with pytest.warns(GeoSAWarning) as said:
        found = change(panel, w=squares(6, 6).sa.weights()).to_frame()
    assert "Left out 1 place with no count at some step (20)" in str(said[-1].message)
    assert found.loc[20, "label"] == "Undefined"
    expected = change(panel[panel["cell"] != 20]).to_frame()
    pd.testing.assert_frame_equal(found.drop(20), expected)


def test_it_stores_maps_and_lists_its_clusters(cube):
    panel = panel_of(cube)
    found = pickle.loads(pickle.dumps(change(panel)))
    first = found.clusters().loc[1]
    later = cube[3:].reshape(4, -1)[:, first["members"]].sum()
    assert (first["label"], first["observed"]) == ("Rising", later)
    assert (
        found.plot(panel, clusters=True)
        .get_legend()
        .get_texts()[0]
        .get_text()
        .startswith("Rising")
    )
    alone = LocalChange(
        panel["n"], panel["t"], squares(6, 6).sa.weights(), place=panel["cell"]
    )
    assert_array_equal(alone.p_value, found.p_value)


def test_before_and_after_alone_get_the_binomial_test_and_a_warning():
    cube = np.full((2, 5, 5), 6)
    cube[1, 0, 0] = 40
    with pytest.warns(GeoSAWarning, match="shorter steps"):
        found = change(panel_of(cube), alternative="greater")
    test = stats.binomtest(58, 58 + 24, 184 / 334, "greater")
    assert found.p_value[0] == pytest.approx(test.pvalue)
