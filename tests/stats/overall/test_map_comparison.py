import pickle

import numpy as np
import pytest
from scipy import ndimage, stats

import geo_sa
from tests.definitions import contrast_matrix, points, squares

pytestmark = pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
BOTH = pytest.mark.parametrize("method", ["statistic", "moran"])


def dense_p(form, contrasts, maps):
    """Take each contrast out of each map, and compute the statistic again."""

    def statistic(z):
        return z @ form @ z / (z @ z)

    a, b = (y - y.mean() for y in maps)
    u = np.array(
        [statistic(a - c * (c @ a)) - statistic(b - c * (c @ b)) for c in contrasts]
    )
    squares = (u - u.mean()) ** 2
    t = (statistic(a) - statistic(b)) / np.sqrt(squares.sum())
    return 2 * stats.t.sf(abs(t), 2 * squares.sum() ** 2 / (squares**2).sum())


def test_sa_equals_its_dense_definition(awkward):
    first, second = (awkward.sa.statistic(name) for name in "ab")
    contrasts, weights = contrast_matrix(first.order.to_linkage())
    form = contrasts.T @ (weights[:, None] * contrasts)
    maps = awkward[["a", "b"]].dropna().to_numpy().T
    found = first.compare(second)
    assert found.statistic == pytest.approx(first.statistic - second.statistic)
    assert found.p_value == pytest.approx(dense_p(form, contrasts, maps))


@pytest.mark.parametrize("given", ["shapes", "weights"])
def test_moran_equals_its_dense_definition(awkward, given):
    space = awkward if given == "shapes" else awkward.sa.weights()
    first, second = (geo_sa.Moran(awkward[name], space) for name in "ab")
    kept = awkward.dropna()
    order = kept.sa.order()
    if given == "weights":
        order = geo_sa.AgglomerationOrder.from_weights(first.w)
    w = first.w.sparse.toarray()
    contrasts = contrast_matrix(order.to_linkage())[0]
    expected = dense_p(w * len(w) / w.sum(), contrasts, kept[["a", "b"]].to_numpy().T)
    assert first.compare(second).p_value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("method", "p"), [("statistic", 0.012977), ("moran", 0.0021068)]
)
@pytest.mark.parametrize("history", ["plain", "sorted", "relabeled", "stored"])
def test_the_figures_for_guerry(guerry, method, p, history):
    other = {
        "sorted": guerry.sort_values("Donations"),
        "relabeled": guerry.set_index(guerry.index + 100),
    }.get(history, guerry)
    results = (
        getattr(guerry.sa, method)("Literacy"),
        getattr(other.sa, method)("Crime_prop"),
    )
    first, second = (
        pickle.loads(pickle.dumps(results)) if history == "stored" else results
    )
    found = first.compare(second)
    assert found.p_value == pytest.approx(p, rel=5e-5)
    assert second.compare(first).t == pytest.approx(-found.t)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)


@pytest.mark.slow
@BOTH
def test_equally_smooth_maps_seldom_differ_and_a_noisier_one_does(rng, method):
    test = getattr(squares(20, 20).sa, method)

    def field(noise):
        smooth = stats.zscore(
            ndimage.gaussian_filter(rng.normal(size=(20, 20)), 1), None
        )
        return test(smooth.ravel() + rng.normal(0, noise, 400), permutations=0)

    def share(noise):
        return np.mean(
            [field(0.3).compare(field(noise)).p_value < 0.05 for _ in range(40)]
        )

    assert share(0.3) <= 0.15
    assert share(1.0) >= 0.6


@BOTH
def test_a_map_does_not_differ_from_itself_in_other_units(guerry, method):
    test = getattr(guerry.sa, method)
    assert test("Literacy").compare(test(guerry["Literacy"] / 7 + 3)).p_value == 1


@BOTH
def test_what_cannot_be_compared_is_refused_with_a_remedy(guerry, rng, method):
    test = getattr(guerry.sa, method)
    y = guerry["Literacy"]
    elsewhere = getattr(points(rng.random((85, 2))).sa, method)(y)
    with pytest.raises(ValueError, match="dropna"):
        test(y.mask(y.index == 3)).compare(test(y.mask(y.index == 4)))
    with pytest.raises(ValueError, match=r"differ in their (order|weights).*nearest"):
        test(y).compare(test(y, k=4))
    with pytest.raises(ValueError, match="same rows"):
        test(y).compare(elsewhere)
    with pytest.raises(ValueError, match="got Geary"):
        test(y).compare(guerry.sa.geary(y))


def test_the_plot_marks_the_observed_t(guerry):
    found = guerry.sa.moran("Literacy").compare(guerry.sa.moran("Crime_prop"))
    assert found.plot().lines[0].get_xdata()[0] == found.t
    assert found.to_frame().loc["Literacy less Crime_prop", "p_value"] == found.p_value
