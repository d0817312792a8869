"""`hot_spots`, the local risk, and the levels of confidence."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from libpysal.weights import lat2W
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import geo_sa
import geo_sa.xarray
from geo_sa import GeoSAWarning, LocalRisk


@pytest.fixture
def field():
    return geo_sa.simulate.disk_average(600, 0.1, seed=0)


def confidence_by_hand(result):
    z = np.asarray(result.z if hasattr(result, "codes") else result.Zs).ravel()
    adjusted = stats.false_discovery_control(np.asarray(result.p_sim).ravel())
    return np.sign(z) * sum(adjusted <= level for level in (0.1, 0.05, 0.01))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_it_is_the_exact_two_sided_star_with_fdr(field):
    found = field.sa.hot_spots("value")
    spelled_out = field.sa.local_g(
        "value",
        star=True,
        permutations="exact",
        alternative="two-sided",
        correction="fdr",
    )
    table = found.to_frame()
    pd.testing.assert_frame_equal(
        table.drop(columns="confidence"), spelled_out.to_frame()
    )
    assert_array_equal(table["confidence"], confidence_by_hand(found))
    assert set(table["confidence"]) == set(range(-3, 4))
    assert pickle.loads(pickle.dumps(found)).to_frame().equals(table)


def test_the_map_shows_confidence_unless_a_level_is_given(field):
    found = field.sa.hot_spots("value")
    counts = found.to_frame()["confidence"].value_counts()
    shown = legend(found.plot())
    assert shown[0] == f"Hot Spot, 99% ({counts[3]})"
    assert shown[3] == f"Cold Spot, 90% ({counts[-1]})"
    assert shown[6] == f"Insignificant ({counts[0]})"
    assert legend(found.plot(crit_value=0.01))[0] == f"Hot Spot ({counts[3]})"
    assert "Cold Spot, 95%" in found.explore(tiles=None).get_root().render()


@pytest.mark.parametrize("lazy", [False, True])
def test_on_a_raster(lazy, rng):
    values = rng.normal(size=(30, 40)) + np.linspace(-1.5, 1.5, 40)
    raster = xr.DataArray(values, dims=("y", "x"))
    found = (raster.chunk(x=20) if lazy else raster).sa.hot_spots()
    confidence = found.to_dataset()["confidence"].values
    assert_array_equal(confidence.ravel(), confidence_by_hand(found))
    assert legend(found.plot())[1] == f"Hot Spot, 95% ({(confidence == 2).sum()})"


@pytest.mark.parametrize("population", [None, "BIR74", "values"])
def test_by_groups_is_each_group_alone(sids, population):
    years = [sids.assign(year=1974), sids.assign(year=1979, SID74=sids["SID79"])]
    long = pd.concat(years, ignore_index=True)

    def run(frame, **options):
        given = frame["BIR74"].to_numpy() if population == "values" else population
        return frame.sa.hot_spots("SID74", given, **options).to_frame()

    alone = pd.concat(map(run, years), ignore_index=True)
    pd.testing.assert_frame_equal(run(long, by="year"), alone)


def test_the_risk_of_sudden_infant_death(sids):
    found = sids.sa.hot_spots("SID74", population="BIR74")
    table = found.to_frame().set_index(sids["NAME"])
    assert isinstance(found, LocalRisk)
    assert_allclose(found.dispersion, 0.15728, atol=5e-6)
    northampton = table.loc["Northampton"]
    assert northampton["observed"] == 44
    assert_allclose(northampton["expected"], 17.734136, atol=5e-7)
    assert_allclose(northampton["p_value"] / 2, 1.0003e-4, atol=5e-9)
    assert set(table.index[found.significant()]) == {"Northampton", "Bertie"}


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_the_risk_by_the_definition(sids, queen, alternative):
    y, births = sids["SID79"].to_numpy(), sids["BIR79"].to_numpy()
    e = births * y.sum() / births.sum()
    phi = optimize.minimize_scalar(
        lambda phi: -stats.nbinom.logpmf(y, 1 / phi, 1 / (1 + phi * e)).sum(),
        bounds=(1e-4, 5),
        options={"xatol": 1e-10},
    ).x
    star = queen.full()[0] + np.eye(100)
    observed, mean = star @ y, star @ e
    variance = star @ (e + phi * e**2)
    null = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    high, low = null.sf(observed - 1), null.cdf(observed)
    p = {
        "greater": high,
        "less": low,
        "two-sided": np.minimum(2 * np.minimum(high, low), 1),
    }
    found = LocalRisk(y, births, queen, alternative=alternative)
    assert_allclose(found.p_value, p[alternative], 1e-5)
    assert_allclose(found.statistic, observed / mean)
    assert_allclose(
        LocalRisk(y, 3 * e, queen, alternative=alternative).p_value, found.p_value, 1e-6
    )


def test_the_variance_of_a_risk_is_the_sum_of_its_members():
    """Five places in a row, with 200 events among 100,000 people."""
    events = [4, 70, 6, 100, 20]
    own_expected = np.array([20, 40, 20, 80, 40])
    found = LocalRisk(events, 500 * own_expected, lat2W(5, 1))
    assert found.dispersion > 0.1
    size = 1 / found.dispersion
    own = stats.nbinom(size, size / (size + own_expected)).var()
    variance = np.convolve(own, [1, 1, 1], "same")
    excess = np.array([74 - 60, 80 - 80, 176 - 140, 126 - 140, 120 - 120])
    assert_allclose(found.variance, variance)
    assert_allclose(found.z_scores(), excess / np.sqrt(variance), atol=1e-12)
    assert_allclose(found.to_frame()["z"], found.z_scores())


def test_counts_that_vary_less_than_poisson_are_poisson(sids, queen):
    y = np.round(sids["BIR74"] * 0.01)
    found = LocalRisk(y, sids["BIR74"], queen, alternative="greater")
    assert found.dispersion == 0
    assert_array_equal(found.variance, found.expected)
    assert_allclose(found.p_value, stats.poisson.sf(found.observed - 1, found.expected))
    low = LocalRisk(y, sids["BIR74"], queen, alternative="less")
    assert_allclose(low.p_value, stats.poisson.cdf(low.observed, low.expected))


def test_a_place_with_no_population_is_left_out(sids):
    sids.loc[3, ["BIR74", "SID74"]] = 0
    with pytest.warns(GeoSAWarning):
        found = sids.sa.hot_spots("SID74", "BIR74")
        assert found.get_cluster_labels()[3] == "Undefined"
    assert found.n == 99


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        ("SIDR74", {}, "count|whole"),
        ("negative", {}, "negative"),
        ("none", {}, "0|no event"),
        ("SID74", {"permutations": 99}, "Leave permutations out"),
    ],
)
def test_what_is_no_count_is_refused(sids, column, options, message):
    sids = sids.assign(negative=sids["SID74"] - 1, none=0)
    with pytest.raises(ValueError, match=message):
        sids.sa.hot_spots(column, "BIR74", **options)
