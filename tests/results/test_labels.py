import numpy as np
import pytest
from libpysal.weights import lat2SW
from scipy import sparse

import geo_sa


def test_a_cut_off_that_every_site_passes_shows_the_quadrants(rng):
    result = geo_sa.LocalMoran(rng.lognormal(0, 2, 400), lat2SW(20, 20), seed=0)
    names = np.array(["", "High-High", "Low-High", "Low-Low", "High-Low"])
    assert result.get_cluster_labels(1).tolist() == names[result.q].tolist()


def test_a_site_whose_statistic_cannot_vary_is_undefined(rng):
    w = lat2SW(4, 4).toarray()
    w[0, 1:] = 1
    result = geo_sa.LocalG(rng.random(16), sparse.csr_array(w), permutations=0)
    assert np.flatnonzero(result.get_cluster_labels() == "Undefined").tolist() == [0]


@pytest.mark.filterwarnings("ignore:Found .* island")
def test_a_gs_star_label_agrees_with_the_tail_of_its_test(rng):
    xy = rng.random((400, 2))
    y = np.append(-1e4, xy[1:, 0] + rng.random(399) / 9)
    result = geo_sa.GSStar(y, xy, 0, 0.06, permutations=199, seed=0)
    rank = (result.sim < result.Zs).mean(axis=0)
    passes = np.maximum(result.p_sim, result.p_norm) <= 0.49
    assert (passes & (result.Zs > 0) & (rank < 0.5)).any()
    assert (rank[result.get_cluster_labels(0.49) == "Hot Spot"] > 0.5).all()
