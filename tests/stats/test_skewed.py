"""Heavy tails, near ties, whole numbers and labels, held to exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from libpysal.weights import W, lat2SW
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.ndimage import gaussian_filter

import geo_sa
from geo_sa import GeoSAWarning
from tests.cases import named
from tests.definitions import every_permutation, exact_p, small_weights, squares

SIDE, N, P = 12, 144, 99
ROOK = sparse.csr_array(lat2SW(SIDE, SIDE), dtype=float)
PATH = sparse.csr_array(np.eye(6, k=1) + np.eye(6, k=-1))


def field(rng):
    smooth = gaussian_filter(rng.normal(size=(SIDE, SIDE)), 1.2).ravel()
    return smooth / smooth.std()


def with_outliers(y, *outliers):
    return np.append(outliers, y[len(outliers) :])


# Each gives the values as meant, in whole numbers or exact floats, and a unit and origin.
DATA = {
    "lognormal": lambda rng: (np.exp(6 * field(rng)), 1, 0),
    "outlier": lambda rng: (with_outliers(field(rng), 1e9), 1, 0),
    "far cluster": lambda rng: (with_outliers(field(rng), *1e7 + rng.random(36)), 1, 0),
    "counts beside outliers": lambda rng: (
        with_outliers(rng.poisson(1, N), 1e9, -1e9),
        1,
        0,
    ),
    "near ties": lambda rng: (
        rng.integers(3, size=N) + rng.integers(2, size=N) / 2**30,
        1,
        0,
    ),
    "decimals": lambda rng: (rng.integers(-3, 4, N), 0.1, 0),
    "decimals with an offset": lambda rng: (rng.integers(4, size=N), 0.1, 1013.2),
}
LOCAL = {
    "moran": (lambda y, **k: geo_sa.LocalMoran(y, ROOK, **k), lambda a, b: b),
    "g": (lambda y, **k: geo_sa.LocalG(y, ROOK, **k), lambda a, b: b),
    "g*": (lambda y, **k: geo_sa.LocalG(y, ROOK, star=True, **k), lambda a, b: b),
    "geary": (
        lambda y, **k: geo_sa.LocalGeary(y, ROOK, **k),
        lambda a, b: (a - b) ** 2,
    ),
    "mv": (
        lambda y, **k: geo_sa.LocalGearyMV([y, -y], ROOK, **k),
        lambda a, b: (a - b) ** 2,
    ),
    "squared": (
        lambda y, **k: geo_sa.LocalGamma(y, ROOK, "s", **k),
        lambda a, b: (a - b) ** 2,
    ),
    "absolute": (
        lambda y, **k: geo_sa.LocalGamma(y, ROOK, "a", **k),
        lambda a, b: abs(a - b),
    ),
}


@pytest.fixture(scope="module")
def drawn():
    """The sites that seed 0 draws, as (site, permutation, place), read from a spy."""
    found = {}

    def spy(_, i, j):
        if np.size(i) >= 2 * P and len(set(i)) == 1:
            found[i[0]] = j.reshape(-1, P).T
        return 1.0 * j

    geo_sa.LocalGamma(np.arange(N), ROOK, spy, permutations=P, seed=0)
    return found


def as_whole_numbers(values):
    """Python's integers, in exact proportion to some floats."""
    fractions = [Fraction(float(value)) for value in values]
    scale = max(each.denominator for each in fractions)  # all are powers of 2
    return np.array([int(each * scale) for each in fractions], object)


@pytest.mark.parametrize("name", LOCAL)
@pytest.mark.parametrize("data", DATA)
def test_local_p_values_equal_exact_arithmetic(rng, drawn, name, data):
    meant, unit, origin = DATA[data](rng)
    statistic, term = LOCAL[name]
    found = statistic(origin + unit * meant, permutations=P, seed=0).p_sim
    exact = as_whole_numbers(meant)
    least, most = np.empty((2, N))
    for i in range(N):
        observed = term(
            exact[i], exact[ROOK.indices[ROOK.indptr[i] : ROOK.indptr[i + 1]]]
        ).sum()
        gaps = term(exact[i], exact[drawn[i]]).sum(axis=1) - observed
        # A float cannot tell sums apart that differ in their last digit or two.
        blur = abs(observed) // 10**13
        least[i] = min((gaps >= 0).sum(), (gaps <= 0).sum())
        most[i] = min((gaps >= -blur).sum(), (gaps <= blur).sum())
    counts = np.round(found * (P + 1) - 1)
    tested = np.abs(meant - meant.mean()) > 0
    assert ((least <= counts) & (counts <= most))[tested].all()
    assert (least == most).mean() > 0.5  # so most sites are held to one count


@pytest.mark.parametrize("data", ["lognormal", "outlier", "far cluster"])
def test_local_values_keep_their_digits(rng, data, subtests):
    y = np.abs(DATA[data](rng)[0])
    dense = ROOK.toarray()
    squared = (dense * (y[:, None] - y) ** 2).sum(axis=1)
    others = (1 - np.eye(N)) @ y
    pairs = {
        "Geary": (
            geo_sa.LocalGeary(y, ROOK, transformation="b").localG,
            squared / y.var(),
        ),
        "Gamma of squares": (geo_sa.LocalGamma(y, ROOK, "s").gs, squared),
        "Gamma of products": (geo_sa.LocalGamma(y, ROOK).gs, y * (dense @ y)),
        "Gi": (geo_sa.LocalG(y, ROOK, "B").Gs, dense @ y / others),
    }
    for name, (found, expected) in pairs.items():
        with subtests.test(name):
            assert_allclose(found, expected, rtol=1e-7)


def test_the_outlier_s_own_moments(rng):
    y = with_outliers(rng.random(N), 1e12)
    result = geo_sa.LocalG(y, ROOK, "B", seed=0)
    spread = np.sqrt(2 * y[1:].var() * (N - 3) / (N - 2))
    assert result.Zs[0] == pytest.approx((y[1] + y[SIDE] - 2 * y[1:].mean()) / spread)
    assert result.z_sim[0] == pytest.approx(result.Zs[0], abs=0.15)


@pytest.mark.parametrize("origin", [0, 10**6])
def test_counts_stay_exact(rng, origin, subtests):
    y = origin + rng.poisson(0.3, N)
    dense = ROOK.toarray().astype(int)
    gaps = y[:, None] - y
    for operation, terms in ("c", y[:, None] * y), ("s", gaps**2), ("a", abs(gaps)):
        with subtests.test(operation=operation):
            whole = geo_sa.Gamma(y, ROOK, operation)
            assert whole.g == (dense * terms).sum()
            assert_array_equal(whole.sim, whole.sim.round())
            assert_array_equal(
                geo_sa.LocalGamma(y, ROOK, operation).gs, (dense * terms).sum(axis=1)
            )
    assert_array_equal(
        geo_sa.LocalG(y, ROOK, "B", star=True).Gs, (dense @ y + y) / y.sum()
    )
    assert_array_equal(
        geo_sa.LocalGeary(y, ROOK).localG == 0, (dense * gaps**2).sum(axis=1) == 0
    )
    assert geo_sa.G(np.isin(np.arange(N), [0, 50, 99]), ROOK).G == 0


@pytest.mark.parametrize("outlier", [3, 1e9])
def test_the_global_g_beside_an_outlier_equals_enumeration(rng, outlier):
    y = with_outliers(rng.random(7), outlier)
    ring = np.roll(np.eye(7), 1, 0) + np.roll(np.eye(7), -1, 0)
    every = every_permutation(y)
    sums = np.einsum("pi,ij,pj->p", every, ring, every)
    result = geo_sa.G(y, sparse.csr_array(ring), 20_000, seed=0)
    assert result.z_norm == pytest.approx((sums[0] - sums.mean()) / sums.std())
    assert result.p_sim == pytest.approx(
        exact_p(sums / sums[0], 1, "directed"), abs=0.015
    )


@pytest.mark.parametrize(
    "statistic", [geo_sa.Moran, geo_sa.Geary, geo_sa.Gamma, geo_sa.G]
)
def test_global_ties_are_only_true_ties(statistic):
    # Many permutations tie but for the fifth decimal, which must still decide them.
    y = np.array([1, 1, 0, 1, 0, 0]) + np.array([5, 0, 2, 1, 7, 3]) * 1e-5
    result = statistic(y, PATH, permutations=9999, seed=0)
    gaps = result.sim - result.statistic
    assert ((np.abs(gaps) > 1e-12) & (np.abs(gaps) < 1e-4)).sum() > 100
    assert (
        result.p_sim == (min((gaps > -1e-12).sum(), (gaps < 1e-12).sum()) + 1) / 10_000
    )


@named(
    "make",
    {
        "Moran": geo_sa.Moran,
        "Geary": geo_sa.Geary,
        "G": geo_sa.G,
        "Gamma": geo_sa.Gamma,
        "Gamma with an offset": lambda y, w, **k: geo_sa.Gamma(y + 1000, w, **k),
        "Gamma of squares": lambda y, w, **k: geo_sa.Gamma(y, w, "s", **k),
        "Gamma of gaps": lambda y, w, **k: geo_sa.Gamma(y, w, "a", **k),
        "Gamma of minima": lambda y, w, **k: geo_sa.Gamma(y, w, np.minimum, **k),
        "bivariate Moran": lambda y, w, **k: geo_sa.MoranBV(
            [0, 1, 0, 1, 1, 0], y, w, **k
        ),
    },
)
@pytest.mark.parametrize("y", [[1, 1, 0, 1, 0, 0], [2, 0, 1, 1, 2, 0]])
def test_a_folded_global_test_counts_the_mirror_tie_for_every_seed(make, y):
    y = np.array(y, float)
    w = PATH
    orders = sorted(set(itertools.permutations(y)))
    every = np.array(
        [make(np.array(each), w, permutations=0).statistic for each in orders]
    )
    expected = exact_p(
        every - every.mean(), every[orders.index(tuple(y))] - every.mean(), "folded"
    )
    for seed in range(4):
        result = make(y, w, permutations=5000, alternative="folded", seed=seed)
        assert result.p_sim == pytest.approx(expected, abs=0.025)


def test_no_hot_spot_because_the_neighbors_are_low():
    y = np.full((7, 7), 10.0)
    y[2:5, 2:5] = 1
    y[3, 3] = 100
    result = squares(7, 7).sa.local_g(y.ravel(), star=True, seed=0)
    assert (result.Zs[24] > 0, result.p_sim[24]) == (True, 0.001)
    assert result.get_cluster_labels()[24] == "Insignificant"


@pytest.mark.parametrize(
    "alternative", [None, "two-sided", "greater", "less", "folded"]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_every_label_agrees_with_the_tail_of_its_test(rng, alternative, sign, subtests):
    smooth = gaussian_filter(rng.normal(size=(30, 30)), 2).ravel()
    y = sign * with_outliers(smooth, 1e6)
    w = lat2SW(30, 30)
    options = {"permutations": 199, "alternative": alternative, "seed": 0}
    lag = geo_sa.LocalGamma(y, w, lambda a, b: b, **options)
    for result, sums, high, low in (
        (
            geo_sa.LocalMoran(y, w, **options),
            lag,
            ["High-High", "Low-High"],
            ["Low-Low", "High-Low"],
        ),
        (geo_sa.LocalG(y, w, **options), lag, ["Hot Spot"], ["Cold Spot"]),
        (
            geo_sa.LocalGeary(y, w, **options),
            None,
            ["Negative"],
            ["High-High", "Low-Low", "Other Positive"],
        ),
        (geo_sa.LocalGamma(y, w, "s", **options), None, ["Negative"], ["Positive"]),
    ):
        with subtests.test(type(result).__name__):
            sums = sums or result
            rank = (sums.sim < sums.statistic).mean(axis=0)
            labels = result.get_cluster_labels()
            assert (rank[np.isin(labels, high)] > 0.5).all()
            assert (rank[np.isin(labels, low)] < 0.5).all()
            assert alternative or result.significant().sum() > 30


def test_no_gs_star_spot_is_an_ordinary_site(rng):
    xy = rng.random((800, 2))
    cluster = (xy < 0.3).all(axis=1)
    topics = np.eye(60)[np.where(cluster, 0, rng.integers(1, 60, 800))]
    with pytest.warns(GeoSAWarning, match="island"):
        result = geo_sa.GSStar(
            topics,
            xy,
            0,
            0.04,
            pair="cosine",
            permutations=199,
            alternative="directed",
            seed=0,
        )
    assert (result.p_sim[~cluster] <= 0.05).mean() > 0.5
    assert result.significant()[~cluster].mean() < 0.05
    assert result.significant()[cluster].mean() > 0.9
    greater = np.maximum(result.p_sim, result.p_norm)
    assert_array_equal(
        result.significant(0.1, "fdr"), greater <= geo_sa.fdr(greater, 0.1)
    )


@pytest.mark.parametrize("current", "rbdv")
@pytest.mark.parametrize("wanted", "ordv")
def test_a_w_is_transformed_from_its_original_weights(rng, current, wanted):
    dense = small_weights(rng, 12, equal=False)
    y = rng.random(12)
    w = W.from_sparse(sparse.csr_matrix(dense))
    w.transform = current
    expected = geo_sa.LocalMoran(y, sparse.csr_array(dense), wanted, 0).Is
    assert_allclose(geo_sa.LocalMoran(y, w, wanted, 0).Is, expected)


@pytest.mark.parametrize(("alternative", "floor"), [(None, 0.01), ("two-sided", 0.02)])
def test_too_few_permutations_are_reported_from_the_true_floor(rng, alternative, floor):
    result = geo_sa.LocalG(
        field(rng), ROOK, permutations=99, alternative=alternative, seed=0
    )
    assert result.significant(floor).any()
    with pytest.warns(GeoSAWarning, match=f"no p-value is below {floor}"):
        assert not result.significant(0.99 * floor).any()


def test_a_table_says_whose_islands_they_are():
    frame = squares(
        1, 9, a=np.arange(9.0), b=np.arange(9.0) ** 2, c=np.arange(9.0) ** 3
    )
    frame.loc[1, "b"] = frame.loc[7, "c"] = np.nan
    with pytest.warns(GeoSAWarning) as caught:
        frame.sa.summary(nan_policy="omit")
    (said,) = (str(each.message) for each in caught if "island" in str(each.message))
    assert "(0), for column 'b'" in said
    assert "(8), for column 'c'" in said
    assert "'a'" not in said


@pytest.mark.parametrize("statistic", [geo_sa.LocalG, geo_sa.LocalGeary])
def test_fine_noise_on_a_huge_offset_makes_no_ties(rng, statistic):
    y = 2.0**30 + rng.integers(400, size=N) / 2**22  # steps of the last digit
    found, expected = (statistic(each, ROOK, seed=0).p_sim for each in (y, y - 2**30))
    assert_array_equal(found, expected)


@pytest.mark.parametrize("operation", "csa")
def test_weights_of_both_signs_keep_their_ties(rng, operation):
    w = ROOK.copy()
    w.data = rng.choice([-1.0, 1.0], w.nnz)
    y = rng.integers(1, 5, N)
    found, expected = (
        geo_sa.LocalGamma(each, w, operation, seed=0).p_sim for each in (y / 10, y)
    )
    assert_array_equal(found, expected)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_weights_too_far_from_1_are_refused_unless_standardized(rng, unit):
    y = rng.random(N)
    assert (
        pytest.approx(geo_sa.Moran(y, ROOK).z_rand)
        == geo_sa.Moran(y, ROOK * unit).z_rand
    )
    with pytest.raises(ValueError, match="too far from 1"):
        geo_sa.Moran(y, ROOK * unit, "o")
