"""The local S_A, beside its definition and enumeration."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geo_sa import SA, AgglomerationOrder, LocalSA
from geo_sa.inference.random import key_of, shuffle
from tests.definitions import every_permutation, exact_p, members, points

LINKAGES = ["single", "average", "complete", "median", "centroid", "kdtree"]


def mean_of_clusters(order):
    """M, from the cluster of every site after every merge."""
    current, total = np.eye(order.n), np.zeros((order.n, order.n))
    for cluster in map(list, members(order.to_linkage())):
        current[np.ix_(cluster, cluster)] = 1 / len(cluster)
        total += current
    return total / (order.n - 1)


def definition(z, pulls):
    return z * (2 * z @ pulls - z)


@pytest.mark.parametrize("linkage", LINKAGES)
@pytest.mark.parametrize("repeats", [0, 15])
def test_its_mean_is_s_a_in_any_order_of_the_rows(rng, linkage, repeats):
    xy = rng.random((90, 2))
    xy[:repeats] = xy[20 + np.arange(repeats) % 6]
    y = xy[:, 0] + rng.lognormal(size=90)
    result = LocalSA(y, xy, linkage=linkage)
    assert result.statistic.mean() == pytest.approx(
        SA(y, xy, linkage=linkage).statistic, abs=1e-13
    )
    rows = rng.permutation(90)
    assert_allclose(
        LocalSA(y[rows], xy[rows], linkage=linkage).statistic, result.statistic[rows]
    )
    if not repeats:
        assert_allclose(
            result.statistic, definition(result.z, mean_of_clusters(result.order))
        )


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided", "folded"])
def test_the_test_equals_enumeration(rng, alternative):
    y = np.array([0, 0, 1, 1, 3, 8, 0])
    result = LocalSA(y, rng.random((7, 2)), 29_999, alternative=alternative, seed=0)
    orders = every_permutation(range(7))
    every = definition(result.z[orders], mean_of_clusters(result.order))
    for site in range(7):
        held = every[orders[:, site] == site, site].round(12)
        assert result.p_sim[site] == pytest.approx(
            exact_p(held, held[0], alternative), abs=0.02
        )
        if held.std() > 1e-9:
            assert result.z_scores()[site] == pytest.approx(
                (held[0] - held.mean()) / held.std()
            )


@pytest.mark.parametrize("linkage", ["single", "median"])
def test_each_simulation_is_a_shuffle_that_spares_the_site(rng, linkage):
    result = LocalSA(rng.random(300), rng.random((300, 2)), 3, linkage=linkage, seed=5)
    result = pickle.loads(pickle.dumps(result))
    pulls = mean_of_clusters(result.order)
    homes = np.empty((3, 300), np.uint32)
    shuffle(np.arange(300, dtype=np.uint32), key_of(5), 0, homes)
    for sim, order in zip(result.sim, homes, strict=True):
        for site, home in zip(result._sites, result._sites[order], strict=True):
            dealt = np.empty(300)
            dealt[result._sites[order]] = result.z[result._sites]
            dealt[[site, home]] = dealt[[home, site]]
            assert sim[site] == pytest.approx(definition(dealt, pulls)[site])
    assert_array_equal(result.site_simulations(7), result.sim[:, 7])


@pytest.mark.parametrize("spread", [0.01, 2])
def test_noise_is_rejected_at_the_stated_rate(rng, spread):
    order = AgglomerationOrder.from_points(rng.random((1000, 2)))
    p = [
        LocalSA(
            rng.lognormal(0, spread, 1000),
            order,
            199,
            alternative="two-sided",
            seed=rng,
        ).p_sim
        for _ in range(60)
    ]
    assert np.mean(np.less_equal(p, 0.05)) == pytest.approx(0.05, abs=0.006)


def test_planted_clusters_and_a_given_order(rng):
    frame = points(rng.random((600, 2))).rename(index="site {}".format)
    distance = frame.distance(points([[0.3, 0.3]]).geometry[0])
    hot, core = distance < 0.15, distance < 0.07
    frame["y"] = 4 * hot + rng.normal(size=600)
    result = frame.sa.local_statistic("y", seed=0, alternative="two-sided")
    labels = result.to_frame().label
    assert (labels[core] == "High-High").all()
    assert (labels[~hot] == "High-High").mean() < 0.03
    shuffled = frame.sample(frac=1, random_state=0)
    given = shuffled.sa.local_statistic(
        "y", order=frame.sa.order(), seed=0, alternative="two-sided", n_jobs=1
    )
    pd.testing.assert_frame_equal(given.to_frame().loc[frame.index], result.to_frame())
    assert given.plot().has_data()
    assert "median linkage" in repr(given)
