"""The choice of weights, the size of the sample, and the generators."""

import esda
import numpy as np
import pytest
from libpysal import graph
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit
from scipy.spatial.distance import cdist

from geo_sa import simulate


def test_sensitivity_equals_esda_on_libpysal_s_graphs(sids):
    rows = sids.drop(sids.sa.weights().neighbors[0][0]).drop(
        [17, 18]
    )  # leaves an island
    table, centers = rows.sa.sensitivity("SIDR79"), rows.centroid
    xy = centers.get_coordinates()
    reach = np.sort(cdist(xy, xy))[:, 1].max() + 1e-9
    graphs = [graph.Graph.build_contiguity(rows, rook=rook) for rook in (False, True)]
    graphs += [graph.Graph.build_knn(centers, k) for k in range(1, 9)]
    graphs += [graph.Graph.build_distance_band(centers, reach)]
    for (_, row), w in zip(table.iterrows(), graphs, strict=True):
        moran = esda.Moran(rows.SIDR79, w, permutations=0)
        expected = [
            moran.I,
            moran.z_rand,
            moran.p_rand,
            len(w.isolates),
            w.n_components,
            w.cardinalities.mean(),
        ]
        assert_allclose(row.drop(["p_sim", "description"]).astype(float), expected)
    assert table.islands.tolist() == [1, 1] + [0] * 9


def test_the_generators():
    field = simulate.disk_average(300, 0.1, seed=0)
    near = cdist(*[field.get_coordinates()] * 2) < 0.1
    assert_allclose(field.value, near @ field.noise / near.sum(axis=1))
    grid = simulate.sampled_grid(3000, 5, seed=0)
    cells = grid.value.groupby([grid.geometry.x // 1, grid.geometry.y // 1])
    assert (cells.nunique() == 1).all()
    assert cells.first().nunique() == 25


@pytest.mark.slow
def test_the_sampled_grid_converges_as_in_the_paper():
    field = simulate.sampled_grid(300_000, 10, seed=0)
    result = field.sa.convergence("value", linkage="single", repeats=4, seed=0)
    assert result.S_max == pytest.approx(0.925, abs=0.03)
    table = result.to_frame()
    assert table.statistic.iloc[-1] == pytest.approx(
        field.sa.statistic("value", "single", permutations=0).statistic
    )
    fit, covariance = curve_fit(
        lambda n, top, a, b: top / (1 + np.exp(-a * (np.log(n) - b))),
        table.index,
        table.statistic,
        [0.9, 0.5, 6],
    )
    assert_allclose([result.S_max, result.a, result.b], fit, rtol=1e-4)
    margin = 2.262157 * covariance[0, 0] ** 0.5  # t with 9 degrees of freedom
    assert_allclose(result.interval, [fit[0] - margin, fit[0] + margin], rtol=1e-3)
    assert f"{result.S_max:.3f}" in result.plot().get_legend().get_texts()[0].get_text()
