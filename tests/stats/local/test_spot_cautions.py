"""Each warning fires on its fault, its remedy works, and ordinary maps are quiet."""

import numpy as np
import pandas as pd
import pytest
import shapely

import geo_sa
from geo_sa import GeoSAWarning
from tests.definitions import points, squares

TOWN = shapely.box(0, 0, 8000, 8000)
ORDINARY = (
    "elevation precipitation poverty age_under_19 white black hispanic unemployment"
)


@pytest.fixture(scope="module")
def us():
    return geo_sa.datasets.counties(contiguous=True)


@pytest.fixture
def blocks(rng):
    frame = squares(18, 18, people=np.full(324, 2000))
    frame["inside"] = frame.centroid.distance(frame.centroid[95]) < 2.5
    return frame.assign(cases=rng.poisson(np.where(frame["inside"], 34, 20)))


@pytest.mark.parametrize("sign", [1, -1])
def test_one_value_blinds_hot_spots(blocks, sign):
    y = sign * blocks["cases"].mask(blocks.index == 285, 900)
    with pytest.warns(GeoSAWarning, match=r"900 at row 285.*multiscale_hot_spots"):
        assert not blocks.sa.hot_spots(y).significant().any()
    assert blocks.sa.multiscale_hot_spots(y).significant()[blocks["inside"]].sum() >= 12


def test_one_outbreak_blinds_the_local_risk(blocks):
    blocks.loc[285, "cases"] = 900
    with pytest.warns(GeoSAWarning, match=r"900 at row 285.*\(events, population\)"):
        blocks.sa.hot_spots("cases", "people")
    found = blocks.sa.multiscale_hot_spots("cases", "people").significant()
    assert found[blocks["inside"]].sum() >= 12


@pytest.mark.parametrize("method", ["hot_spots", "multiscale_hot_spots"])
def test_raw_rates(us, rng, method):
    with pytest.warns(GeoSAWarning, match="raw rates.*population"):
        getattr(us.sa, method)(rng.poisson(1e-3 * us["population"]) / us["population"])


def test_dense_counts_in_cells_that_the_border_cuts(rng):
    cells = points(rng.uniform(0, 8000, (100_000, 2))).sa.aggregate(
        "squares", 390, within=TOWN
    )
    with pytest.warns(GeoSAWarning, match="population='area'"):
        cells.sa.multiscale_hot_spots("count")
    assert not cells.sa.multiscale_hot_spots("count", "area").significant().any()


def test_weighted_sums_over_a_population(rng):
    costs = rng.choice([1, 11, 542], 2000, p=[0.7, 0.29, 0.01])
    cells = points(rng.uniform(0, 8000, (2000, 2)), cost=costs).sa.aggregate(
        sums="cost"
    )
    with pytest.warns(GeoSAWarning, match="Weighted sums.*multiscale_hot_spots"):
        cells.sa.hot_spots("cost", "area")
    with pytest.raises(ValueError, match=r"weighted sums.*multiscale_hot_spots"):
        cells.sa.hot_spots(cells["cost"] / 7, "area")
    assert not cells.sa.multiscale_hot_spots("cost", "area").significant().any()


def test_a_proportion_as_large_as_turnout(blocks, rng):
    votes = rng.binomial(2000, np.where(blocks["inside"], 0.82, 0.8))
    with pytest.warns(
        GeoSAWarning, match="80% of the population.*multiscale_hot_spots"
    ):
        assert not blocks.sa.hot_spots(votes, "people").significant().any()
    assert blocks.sa.multiscale_hot_spots(votes, "people").significant()[95]


@pytest.mark.parametrize(
    "method", ["moran_rate", "local_moran_rate", "multiscale_hot_spots"]
)
def test_a_rate_passed_as_events(us, method):
    with pytest.warns(GeoSAWarning, match="not whole numbers.*counts themselves"):
        getattr(us.sa, method)(100 * us["poverty"], us["population"] / 1000)


@pytest.mark.parametrize("method", ["moran_rate", "hot_spots", "multiscale_hot_spots"])
@pytest.mark.parametrize("nan_policy", ["warn", "omit"])
def test_cases_where_nobody_lives(blocks, method, nan_policy):
    blocks.loc[14, ["people", "cases"]] = 0, 45
    with pytest.warns(
        GeoSAWarning, match=r"'people' is 0 \(14\), with 45 of the events"
    ) as said:
        found = getattr(blocks.sa, method)("cases", "people", nan_policy=nan_policy)
    assert (len(said), found.n_omitted) == (1, 1)
    with pytest.raises(ValueError, match="45 of the events"):
        getattr(blocks.sa, method)("cases", "people", nan_policy="raise")


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_counts_that_are_whole_but_for_rounding(blocks, dtype):
    rebuilt = blocks["cases"].astype(dtype) / dtype(100) * dtype(100)
    assert (rebuilt % 1 != 0).any()
    assert (blocks.sa.hot_spots(rebuilt, "people").y == blocks["cases"]).all()


def test_one_busy_address_makes_a_ring_of_persistent_spots(rng):
    cells = squares(30, 30)
    years = [cells.assign(year=x, count=rng.poisson(0.3, 900)) for x in range(12)]
    panel = pd.concat(years).rename_axis("cell").reset_index()
    panel.sa.emerging_hot_spots("count", "year", "cell")
    panel.loc[panel["cell"] == 465, "count"] += 25
    with pytest.warns(GeoSAWarning, match=r"1 busy place .*\(465\)"):
        panel.sa.emerging_hot_spots("count", "year", "cell")
    panel.loc[
        panel["cell"].isin([434, 435, 436, 464, 466, 494, 495, 496]), "count"
    ] += 9
    panel.sa.emerging_hot_spots("count", "year", "cell")


@pytest.mark.slow
def test_ordinary_maps_are_quiet(us, guerry, sids, rng):
    w = us.sa.weights()
    found = [us.sa.hot_spots(name, w=w) for name in ORDINARY.split()]
    found += [guerry.sa.hot_spots(y) for _, y in guerry.select_dtypes("number").items()]
    found += [sids.sa.hot_spots("SID74", "BIR74")]
    for count in 300, 3000, 30_000:
        cells = points(rng.uniform(0, 8000, (count, 2))).sa.aggregate(
            "squares", 200, within=TOWN
        )
        found += [cells.sa.hot_spots("count"), cells.sa.hot_spots("count", "area")]
    assert sum(each.significant().any() for each in found) >= 10
