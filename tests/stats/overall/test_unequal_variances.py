import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import geo_sa
from tests.definitions import contrast_matrix

UNEQUAL = "variance of the values clusters.*p_robust"
DOMINANT = "few extreme values decide S_A.*normal_scores"


@pytest.fixture(scope="module")
def us():
    return geo_sa.datasets.counties(contiguous=True)


@pytest.fixture(scope="module")
def spaces(us):
    return {"statistic": {"order": us.sa.order()}, "moran": {"w": us.sa.weights()}}


def raw_rate(us, rng, risk=1e-3):
    return rng.poisson(risk * us["population"]) / us["population"]


def unit(values):
    z = values.dropna().to_numpy() - values.mean()
    return z / np.linalg.norm(z)


@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
def test_z_robust_of_sa_equals_its_dense_definition(awkward):
    result = awkward.sa.statistic("a", permutations=0)
    contrasts, weights = contrast_matrix(result.order.to_linkage())
    form = contrasts.T @ (weights[:, None] * contrasts)
    z = unit(awkward["a"])
    terms = (form - np.diag(np.diag(form))) * np.outer(z, z)
    expected = terms.sum() / np.sqrt(2 * np.square(terms).sum())
    assert result.z_robust == pytest.approx(expected)
    assert result.p_robust == pytest.approx(2 * stats.norm.sf(abs(expected)))


@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
@pytest.mark.parametrize("transformation", ["r", "b"])
def test_z_robust_of_moran_equals_its_dense_definition(awkward, transformation):
    result = awkward.sa.moran("a", transformation=transformation, alternative="greater")
    z = unit(awkward["a"])
    w = result.w.sparse.toarray()
    w *= len(z) / w.sum()
    variance = np.square((w + w.T) * np.outer(z, z)).sum() / 2
    expected = (z @ w @ z + 1 / (len(z) - 1)) / np.sqrt(variance)
    assert result.z_robust == pytest.approx(expected)
    assert result.p_robust == pytest.approx(stats.norm.sf(expected))


@pytest.mark.parametrize(("method", "z"), [("statistic", 6.9959), ("moran", 8.1925)])
def test_the_figures_for_guerry(guerry, method, z):
    result = getattr(guerry.sa, method)("Literacy")
    assert result.z_robust == pytest.approx(z, abs=5e-5)
    assert "p_robust" not in repr(result)


@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
@pytest.mark.parametrize("method", ["statistic", "moran"])
def test_p_robust_passes_few_maps_of_one_risk_and_finds_a_slight_trend(
    us, spaces, rng, method
):
    def share(risk):
        rates = (raw_rate(us, rng, risk) for _ in range(40))
        test = getattr(us.sa, method)
        return np.mean(
            [test(y, permutations=0, **spaces[method]).p_robust < 0.05 for y in rates]
        )

    assert share(1e-3) <= 0.15
    assert share(1e-3 * (1 + 0.12 * stats.zscore(us.centroid.y))) >= 0.9


@pytest.mark.parametrize("method", ["statistic", "moran"])
def test_a_raw_rate_warns_and_prints_p_robust(us, spaces, method):
    rate = raw_rate(us, np.random.default_rng(0))
    with pytest.warns(geo_sa.GeoSAWarning, match=UNEQUAL):
        result = getattr(us.sa, method)(rate, **spaces[method])
    assert f"p_robust   {result.p_robust:.3g}" in repr(result)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


@pytest.mark.parametrize("method", ["statistic", "moran"])
@pytest.mark.parametrize("permutations", [0, 9])
def test_a_table_names_the_column_that_is_a_raw_rate(us, method, permutations):
    table = us.assign(rate=raw_rate(us, np.random.default_rng(0)))
    with pytest.warns(geo_sa.GeoSAWarning, match="for column 'rate'.*p_robust"):
        getattr(table.sa, method)(["poverty", "rate"], permutations=permutations)


def test_a_panel_names_the_year_that_is_a_raw_rate(us, rng):
    years = [us.assign(year=1, y=us["poverty"]), us.assign(year=2, y=raw_rate(us, rng))]
    with pytest.warns(geo_sa.GeoSAWarning, match="year 2.*p_robust"):
        pd.concat(years).sa.moran("y", by="year", permutations=0)


def test_only_a_rate_that_is_not_standardized_warns(us, spaces, rng):
    events = rng.poisson(1e-5 * us["population"])
    us.sa.moran_rate(events, "population", **spaces["moran"])
    with pytest.warns(geo_sa.GeoSAWarning, match=UNEQUAL):
        us.sa.moran_rate(events, "population", adjusted=False, **spaces["moran"])


@pytest.mark.parametrize("method", ["statistic", "moran"])
def test_ordinary_columns_and_noise_are_quiet(us, spaces, guerry, rng, method):
    real = us.select_dtypes("number").drop(columns="pop_density")
    noise = pd.DataFrame(rng.normal(size=(len(us), 20))).add_prefix("noise ")
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _, y in real.join(noise).items():
            getattr(us.sa, method)(
                y, permutations=0, nan_policy="omit", **spaces[method]
            )
        for _, y in guerry.select_dtypes("number").items():
            getattr(guerry.sa, method)(y, permutations=0)
    assert not [x for x in caught if "p_robust" in str(x.message)]


@pytest.mark.parametrize(
    "call",
    [
        lambda sa: sa.statistic("pop_density"),
        lambda sa: sa.statistic(["poverty", "pop_density"], permutations=0),
        lambda sa: sa.summary(["poverty", "pop_density"]),
    ],
    ids=["one column", "a list", "summary"],
)
def test_a_few_cities_decide_sa_of_density(us, call):
    with pytest.warns(geo_sa.GeoSAWarning, match=DOMINANT) as caught:
        call(us.sa)
    assert "It is 0.01, and 0.68 on the normal scores" in str(caught[0].message)


def test_a_warning_names_a_numbered_column_plainly(us):
    numbered = us[["poverty", "pop_density", "geometry"]].rename(
        columns={"pop_density": np.int64(7)}
    )
    with pytest.warns(geo_sa.GeoSAWarning, match=r"for column 7\."):
        numbered.sa.summary()


def test_normal_scores_and_heavy_tailed_noise_are_quiet(us, spaces, rng):
    scores = geo_sa.normal_scores(us["pop_density"])
    assert us.sa.statistic(scores).statistic == pytest.approx(0.683, abs=5e-4)
    noise = us.sa.statistic(rng.lognormal(0, 1.5, len(us)), **spaces["statistic"])
    assert abs(noise.z_rand) < 3
