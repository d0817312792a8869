import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.weights import lat2W
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from scipy.sparse.csgraph import shortest_path

import geo_sa
from geo_sa import GeoSAWarning, MultiscaleHotSpots
from geo_sa.inference.exact.unconditional import unconditional_tails
from geo_sa.inference.precision import studentized_by_error, studentized_by_size
from geo_sa.stats.local import _rank_sums, _reach
from tests.definitions import points, squares

TOWN = shapely.box(0, 0, 8000, 8000)


@pytest.fixture(scope="module")
def us():
    return geo_sa.datasets.counties(contiguous=True)


@pytest.fixture(scope="module")
def us_weights(us):
    return us.sa.weights()


@pytest.fixture
def hill(rng):
    frame = squares(20, 20)
    distances = frame.centroid.distance(frame.centroid[105])
    return frame.assign(y=rng.normal(size=400) + 2.5 * np.exp(-((distances / 3) ** 2)))


def hot(result):
    return result.get_cluster_labels() == "Hot Spot"


@pytest.mark.parametrize(
    "levels", [[-9, -4, -4, 0, 1, 2, 6, 30, 31], [0] * 7 + [5, 5, 9]]
)
def test_the_tails_equal_full_enumeration(levels):
    for k in range(1, len(levels) + 1):
        every = np.array(list(map(sum, itertools.combinations(levels, k))))
        sums = np.unique(every)
        high, low = unconditional_tails(np.array(levels), np.full(len(sums), k), sums)
        assert_allclose(high, (every >= sums[:, None]).mean(axis=1), atol=1e-12)
        assert_allclose(low, (every <= sums[:, None]).mean(axis=1), atol=1e-12)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_the_p_values_equal_the_definition_on_a_chain(rng, alternative):
    n = 20
    y = np.round(rng.normal(size=n) + 2 * (np.arange(n) < 5))
    scores = geo_sa.normal_scores(y)
    expected = np.ones((n, 2))
    for site, (scale, step) in itertools.product(range(n), enumerate((1, 2))):
        near, nearest = (scores[abs(np.arange(n) - site) <= x] for x in (step, 1))
        every = np.array(list(itertools.combinations(scores, len(near)))).sum(axis=1)
        side = {"greater": 1, "less": -1}.get(alternative, np.sign(near.mean()))
        if nearest.mean() / near.mean() >= 0.5:
            tail = np.mean(side * every >= side * near.sum() - 1e-9)
            expected[site, scale] = min(
                1, tail * 2 * (1 + (alternative == "two-sided"))
            )
    found = MultiscaleHotSpots(y, lat2W(n, 1), alternative=alternative)
    assert found.steps == (1, 2)  # four steps hold over a quarter of the chain
    assert_allclose(found.p_by_scale, expected, rtol=1e-9)
    assert_allclose(found.p_value, expected.min(axis=1), rtol=1e-9)


def test_the_statistic_and_z_are_those_of_the_scale_with_the_least_p_value(rng):
    n = 20
    y = rng.normal(size=n) + 2 * (np.arange(n) < 5)
    scores = geo_sa.normal_scores(y)
    found = MultiscaleHotSpots(y, lat2W(n, 1))
    best_steps = np.take(found.steps, found.p_by_scale.argmin(axis=1))
    assert set(best_steps) == {1, 2}
    for site, steps in enumerate(best_steps):
        near = scores[abs(np.arange(n) - site) <= steps]
        every = np.array(list(itertools.combinations(scores, len(near)))).mean(axis=1)
        # The scores are rounded to a lattice of some 13,000 levels.
        assert found.statistic[site] == pytest.approx(near.mean(), abs=2e-4)
        z = (near.mean() - every.mean()) / every.std()
        assert found.z_scores()[site] == pytest.approx(z, abs=5e-4)


@pytest.mark.parametrize(
    ("alternative", "sign", "label"),
    [("greater", 1, "Hot Spot"), ("less", -1, "Cold Spot")],
)
def test_a_one_sided_test_gives_only_its_own_label(hill, alternative, sign, label):
    found = hill.sa.multiscale_hot_spots(sign * hill["y"], alternative=alternative)
    assert set(found.get_cluster_labels()) == {label, "Insignificant"}


@pytest.mark.parametrize(("narrow", "counts"), [(0.51, True), (0.49, False)])
def test_a_wide_scale_counts_if_the_narrow_one_shows_half_its_excess(narrow, counts):
    excess = np.array([[narrow, -narrow], [1, -1]])
    assert_array_equal(~_rank_sums._in_a_halo(excess), [[True, True], [counts, counts]])


def test_cold_spots_have_the_scales_of_the_hot_spots_that_they_mirror(hill):
    def entries(y, side):
        legend = hill.sa.multiscale_hot_spots(y).plot().get_legend()
        texts = [text.get_text() for text in legend.get_texts()]
        return {text.removeprefix(side) for text in texts if text.startswith(side)}

    of_hot_spots = entries(hill["y"], "Hot")
    assert len(of_hot_spots) > 1
    assert entries(-hill["y"], "Cold") == of_hot_spots


def test_neighborhoods_equal_shortest_paths_on_a_directed_graph(rng):
    links = sparse.csr_array(points(rng.random((400, 2))).sa.weights("knn", k=3).sparse)
    columns = rng.random((400, 2))
    found = _reach.sums_within(links, columns, (1, 3, 4), 2)
    within = shortest_path(links, unweighted=True) <= np.reshape([1, 3, 4], (3, 1, 1))
    assert_array_equal(found.sizes, within.sum(axis=2))
    assert_allclose(found.sums, within @ columns)


@pytest.mark.slow
def test_a_shape_that_touches_thousands_drops_the_wide_scales(rng, monkeypatch):
    monkeypatch.setattr(_reach, "_FEW_LINKS", 0)
    links = sparse.lil_array(lat2W(10_000, 1).sparse)
    links[0, 1:4000] = links[1:4000, 0] = 1
    y = rng.normal(size=10_000)
    with pytest.warns(GeoSAWarning, match=r"too many to search.*steps=\(1,\)"):
        assert MultiscaleHotSpots(y, links).steps == (1,)
    with pytest.raises(ValueError, match="fewer steps"):
        MultiscaleHotSpots(y, links, steps=4)


def test_the_order_of_rows_and_an_increasing_change_do_not_matter(hill):
    expected = hill.sa.multiscale_hot_spots("y").to_frame()
    changed = hill.assign(y=np.exp(9 * hill["y"])).sample(frac=1, random_state=0)
    found = changed.sa.multiscale_hot_spots("y").to_frame().sort_index()
    pd.testing.assert_frame_equal(found, expected)
    assert expected.loc[105, "label"] == "Hot Spot"


def test_studentizing_maximizes_the_likelihood(rng):
    size = rng.lognormal(4, 1.5, 300)
    y = rng.normal(size=300) * np.sqrt(0.02 + 1 / size)

    def fit(between):
        weights = 1 / (between + 1 / size)
        gaps = (y - np.average(y, weights=weights)) * np.sqrt(weights)
        scale = np.sqrt(np.mean(gaps**2))
        return (
            stats.norm.logpdf(gaps, 0, scale) + np.log(weights) / 2
        ).sum(), gaps / scale

    best = max(map(fit, np.geomspace(1e-4, 1, 2000)), key=lambda each: each[0])[1]
    found = studentized_by_size(y, size)
    assert_allclose(found / np.sqrt(np.mean(found**2)), best, atol=0.01)


@pytest.mark.parametrize("between", [0.0, 2.0])
def test_the_variance_between_places_is_paule_and_mandels(rng, between):
    from statsmodels.stats.meta_analysis import combine_effects

    error = rng.uniform(0.2, 3, 200)
    y = 50 + rng.normal(size=200) * np.sqrt(between + 0.8 * error**2)
    peer = combine_effects(y, error**2, method_re="pm")
    expected = (y - peer.mean_effect_re) / np.sqrt(peer.tau2 + error**2)
    assert_allclose(studentized_by_error(y, error), expected, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("keyword", ["sample_size", "standard_error", "population"])
def test_unequal_precision_seldom_makes_spots(us, us_weights, rng, keyword):
    size = np.clip(us["population"] / 100, 15, 5000)
    given = {keyword: size**-0.5 if keyword == "standard_error" else size}

    def finds(**options):
        y = (
            rng.poisson(size / 30)
            if keyword == "population"
            else rng.normal(0, size**-0.5)
        )
        return (
            us.sa.multiscale_hot_spots(y, w=us_weights, **options).significant().any()
        )

    assert np.mean([finds(**given) for _ in range(20)]) <= 0.15
    with warnings.catch_warnings(action="ignore", category=GeoSAWarning):
        assert np.mean([finds() for _ in range(20)]) >= 0.3


def test_a_broad_weak_cluster_is_found(us, us_weights, rng):
    xy = us.centroid.get_coordinates().to_numpy()
    found = []
    for center in rng.choice(xy, 20):
        inside = np.argsort(np.hypot(*(xy - center).T))[:100]
        y = rng.normal(size=len(us))
        y[inside] += 0.6
        found.append(hot(us.sa.multiscale_hot_spots(y, w=us_weights))[inside].any())
    assert np.mean(found) >= 0.55


def test_a_default_geocode_hides_no_hot_spot(rng):
    xy = np.vstack([rng.uniform(0, 8000, (2500, 2)), rng.normal(2000, 250, (350, 2))])
    cells = points(xy).sa.aggregate("squares", 200, within=TOWN)
    clean = hot(cells.sa.multiscale_hot_spots("count"))
    cells.loc[1300, "count"] += 5000
    assert clean.sum() > 20
    assert hot(cells.sa.multiscale_hot_spots("count"))[clean].mean() > 0.9


def test_the_unit_of_weighted_sums_does_not_matter(rng):
    xy = np.vstack([rng.uniform(0, 8000, (1500, 2)), rng.normal(2000, 300, (200, 2))])
    crashes = points(xy, cost=rng.lognormal(size=1700))
    cells = crashes.sa.aggregate("squares", 250, within=TOWN, sums="cost")
    small, large = (
        cells.sa.multiscale_hot_spots(cells["cost"] * x, "area") for x in (1e-6, 1e3)
    )
    assert_allclose(small.p_value, large.p_value, rtol=1e-5)
    assert cells.centroid[hot(small)].distance(shapely.Point(2000, 2000)).max() < 1500


def test_areas_that_differ_by_rounding_do_not_rank_equal_counts(rng):
    cells = squares(20, 20, count=rng.poisson(4, 400))
    exact = cells.sa.multiscale_hot_spots("count", np.ones(400))
    rounded = cells.sa.multiscale_hot_spots("count", 1 + 1e-15 * np.arange(400))
    assert_array_equal(rounded.scores, exact.scores)


def test_raw_events_are_counted_and_the_busiest_cells_are_hot():
    sales = geo_sa.datasets.house_sales()[::10]
    found = sales.sa.multiscale_hot_spots()
    cells = sales.sa.aggregate()
    assert found.cells.geom_equals(cells).all()
    assert_array_equal(
        found.p_value, cells.sa.multiscale_hot_spots("count", "area").p_value
    )
    assert hot(found)[cells["count"].nlargest(10).index].all()
    first = found.clusters().loc[1]
    counts = cells.loc[first["members"], "count"]
    assert (first["total"], first["peak"]) == (counts.sum(), cells["count"].max())


def test_the_groups_of_raw_events_share_their_cells(rng):
    xy = rng.uniform(0, 8000, (1600, 2))
    xy[:200], xy[800:1000] = (
        rng.normal(2000, 200, (200, 2)),
        rng.normal(6000, 200, (200, 2)),
    )
    events = points(xy, kind=np.repeat(["theft", "arson"], 800))
    found = events.sa.multiscale_hot_spots(by="kind")
    assert found.groups["theft"].cells["count"].sum() == 800
    assert found.groups["theft"].n == found.groups["arson"].n
    firsts = found.clusters().groupby("kind").head(1).set_index("kind").centroid.x
    assert firsts.to_dict() == pytest.approx({"theft": 2000, "arson": 6000}, abs=300)


def test_each_group_equals_its_own_call(hill, rng):
    years = [
        hill.assign(year=x, y=hill["y"] * x, n=rng.integers(5, 99, 400))
        for x in (1, -1)
    ]
    panel = pd.concat(years, ignore_index=True)
    found = panel.sa.multiscale_hot_spots(
        "y", sample_size=panel["n"].to_numpy(), by="year"
    )
    alone = panel[400:].sa.multiscale_hot_spots("y", sample_size="n")
    pd.testing.assert_frame_equal(found.to_frame()[400:], alone.to_frame())
    assert found.plot().size == 2


@pytest.mark.parametrize("crit_value", [0.05, 0.001])
def test_the_table_the_print_and_the_map_agree_on_the_scales(hill, crit_value):
    found = pickle.loads(
        pickle.dumps(hill.sa.multiscale_hot_spots("y", crit_value=crit_value))
    )
    table = found.to_frame()
    passes = found.p_by_scale <= geo_sa.fdr(found.p_value, crit_value)
    assert_array_equal(table["scale"], np.select(list(passes.T), found.steps))
    legend = [text.get_text() for text in found.plot().get_legend().get_texts()]
    count = (hot(found) & (table["scale"] == 2)).sum()
    assert legend[1] == f"Hot Spot, 2 steps ({count})"
    assert f" {count} at 2 steps" in repr(found)
    assert legend[1] in found.explore(tiles=None).get_root().render()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, TypeError, "on polygons needs the name of a column"),
        ({"population": "n"}, TypeError, "go with a column"),
        (
            {"column": "y", "sample_size": "n", "standard_error": "n"},
            ValueError,
            "only one",
        ),
        ({"column": "y", "standard_error": "y"}, ValueError, "cannot be negative"),
        ({"column": "y", "population": "n"}, ValueError, "cannot be negative"),
        ({"column": "y", "steps": (0, 1)}, ValueError, "1 or more"),
        ({"column": "y", "steps": ()}, ValueError, "1 or more"),
    ],
)
def test_bad_arguments(hill, arguments, error, message):
    with pytest.raises(error, match=message):
        hill.assign(n=5).sa.multiscale_hot_spots(**arguments)
