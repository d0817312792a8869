"""``screen(by=)`` beside a loop over the groups, and the warnings of slides without it."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import geo_sa
from geo_sa import GeoSAWarning, screen
from geo_sa.inputs.values import matrices
from tests.definitions import points

STATISTICS = ["moran", "geary", "sa"]
TWO_SIDED = {"alternative": "two-sided"}
pytestmark = pytest.mark.filterwarnings("ignore:A few huge values")


def loop(counts, by, w_of, statistic="moran", **options):
    tables = {
        key: screen(counts[by == key], w_of(by == key), statistic, **options)
        for key in np.unique(by)
    }
    return pd.concat(tables, names=[None, "variable"])


def assert_same(found, expected):
    assert found.index.tolist() == expected.index.tolist()
    assert list(found) == list(expected)
    assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.csc_matrix])
@pytest.mark.parametrize("interleaved", [True, False])
def test_equal_to_a_loop(slides, statistic, form, interleaved, monkeypatch):
    monkeypatch.setattr(matrices, "_CUT", 500)
    by = slides.slide if interleaved else np.sort(slides.slide)
    options = {"names": slides.genes, **TWO_SIDED}
    assert_same(
        screen(form(slides.counts), slides.xy, statistic, by=by, **options),
        loop(slides.counts, by, slides.xy.__getitem__, statistic, **options),
    )


def test_the_planted_gene_is_found_and_the_batch_is_not(slides):
    table = screen(slides.counts, slides.xy, names=slides.genes, by=slides.slide)
    assert (table.xs("planted", level="variable").p_fdr < 0.05).all()
    assert (table.xs("batch", level="variable").p_fdr > 0.05).all()


@pytest.mark.parametrize("statistic", STATISTICS)
def test_awkward_groups(slides, statistic):
    counts, xy, by = slides.counts[:, :6], slides.xy, slides.slide
    by[:3] = "d"
    counts[by == "a", 2] = 0
    counts[by == "b", 3] = 7
    counts[0, 1] = counts[50:55, 3:] = xy[9] = np.nan
    options = {"permutations": 9, "seed": 0, **TWO_SIDED}
    with pytest.warns(GeoSAWarning) as caught:
        table = screen(sparse.csr_array(counts), xy, statistic, by=by, **options)
    messages = [str(each.message) for each in caught if "huge" not in str(each.message)]
    assert len(messages) == 2
    assert "1 variable (2): constant, or with too few values, for group a" in str(
        messages
    )
    with pytest.warns(GeoSAWarning):
        assert_same(table, loop(counts, by, xy.__getitem__, statistic, **options))
    assert table.loc["d", "n"].tolist() == [3, 2, 3, 3, 3, 3]


def test_keys_of_every_kind(slides, subtests):
    counts, xy, slide = slides.counts, slides.xy, slides.slide
    expected = loop(counts, slide, xy.__getitem__)
    frame = points(xy).assign(slide=slide).set_axis(slides.cells)
    table = pd.DataFrame(counts, slides.cells)
    shuffled = frame.sample(frac=1, random_state=0)
    digits = np.arange(300)[::-1].astype(str)
    tables = {
        "list": screen(counts, xy, by=list(slide)),
        "categories": screen(
            counts.T, xy, axis=1, by=pd.Categorical(slide, list("abcz"))
        ),
        "Series by position": screen(counts, xy, by=pd.Series(slide, digits)),
        "column": screen(counts, frame, by="slide"),
        "Series by label": screen(counts, frame, by=shuffled.slide),
        "shuffled frame": screen(table, shuffled, by="slide"),
        "column of the table": screen(table.assign(slide=slide), xy, by="slide"),
        "accessor": frame.join(table).sa.screen(by="slide"),
    }
    for name, found in tables.items():
        with subtests.test(name):
            assert_same(found, expected)
    chosen = screen(counts, xy, by=pd.Categorical(slide, list("cab")))
    assert_same(chosen, expected.loc[list("cab")])
    two = screen(counts, xy, by=[slide == "a", pd.Series(slide, name="slide")])
    assert two.index.names == [None, "slide", "variable"]
    assert_same(two.droplevel(0), expected.loc[list("bca")])


def test_missing_keys_and_spellings(slides):
    by = slides.slide.astype(object)
    by[:5] = None
    with pytest.warns(GeoSAWarning, match="5 rows with a missing group"):
        found = screen(slides.counts, slides.xy, by=by)
    assert_same(found, screen(slides.counts[5:], slides.xy[5:], by=by[5:]))
    with pytest.warns(GeoSAWarning, match="look like one name"):
        screen(slides.counts, slides.xy, by=np.char.replace(slides.slide, "b", "A"))


@pytest.mark.parametrize("statistic", ["moran", "sa"])
def test_given_weights_are_cut_to_each_group(slides, statistic, subtests):
    frame = points(slides.xy).set_axis(slides.cells)
    graph = frame.sa.weights(threshold=0.3)
    links = sparse.csr_array(graph.sparse)
    table = pd.DataFrame(slides.counts, slides.cells)
    expected = loop(slides.counts, slides.slide, lambda x: links[x][:, x], statistic)
    for matrix in slides.counts, table:
        with subtests.test(type(matrix).__name__):
            assert_same(screen(matrix, links, statistic, by=slides.slide), expected)
    expected = loop(table, slides.slide, lambda _: graph, statistic)
    tables = {
        "table": screen(table, graph, statistic, by=slides.slide),
        "reversed": screen(table[::-1], graph, statistic, by=slides.slide[::-1]),
        "accessor": frame.join(table).sa.screen(
            None, graph, statistic, by=slides.slide
        ),
    }
    for name, found in tables.items():
        with subtests.test(name):
            assert_same(found, expected)


def test_an_order_is_pruned_to_each_group(slides):
    order = geo_sa.AgglomerationOrder.from_points(slides.xy)
    slides.slide[:2] = "d"
    with pytest.warns(GeoSAWarning, match="too few values, for group d"):
        table = screen(slides.counts, order, "sa", by=slides.slide)
    for key in "abc":
        y = np.where(slides.slide == key, slides.counts[:, 0], np.nan)
        alone = geo_sa.SA(y, order, permutations=0, nan_policy="omit")
        assert_allclose(table.loc[(key, 0), "z_rand"], alone.z_rand)
    assert (table.loc["d", "n"] == 2).all()


def test_the_weights_of_a_panel_serve_each_step(slides):
    links = points(slides.xy[:100]).sa.weights().sparse
    year = np.repeat([1990, 2000, 2010], 100)
    expected = loop(slides.counts, year, lambda _: links)
    assert_same(screen(slides.counts, links, by=year), expected)


def test_refusals(slides, subtests):
    counts, xy = slides.counts, slides.xy
    with pytest.raises(KeyError, match="a bare matrix has none"):
        screen(counts, xy, by="slide")
    with pytest.raises(KeyError, match="Did you mean 'slide'"):
        screen(counts, points(xy).assign(slide=1), by="slides")
    with pytest.raises(ValueError, match="299"):
        screen(counts, xy, by=slides.slide[1:])
    with pytest.raises(ValueError, match="299"):
        screen(counts, xy[1:], by=slides.slide)
    counts[250, 1] = np.inf
    for statistic in STATISTICS:
        with (
            subtests.test(statistic=statistic),
            pytest.raises(ValueError, match="column 'batch', at rows 250"),
        ):
            screen(counts, xy, statistic, names=slides.genes, by=slides.slide)


@pytest.fixture
def side_by_side(slides):
    return slides.xy + np.outer(np.unique(slides.slide, return_inverse=True)[1], [2, 0])


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("as_graph", [False, True])
def test_slides_side_by_side_are_noticed(slides, side_by_side, statistic, as_graph):
    w = points(side_by_side).sa.weights().sparse if as_graph else side_by_side
    with pytest.warns(GeoSAWarning, match=r"3 separate patches.*\('batch'\).*by="):
        screen(slides.counts, w, statistic, names=slides.genes, **TWO_SIDED)
    harmless = screen(np.delete(slides.counts, 1, axis=1), w, statistic, **TWO_SIDED)
    assert harmless.p_fdr[0] < 1e-9


def test_patches_on_the_ground_and_smooth_trends_pass(slides, side_by_side, rng):
    islands = geopandas.GeoSeries.from_xy(*side_by_side.T, crs=32618)
    assert screen(slides.counts, islands).p_fdr[1] < 1e-9
    trend = side_by_side[:, :1] + 0.1 * rng.normal(size=(300, 1))
    assert screen(trend, side_by_side).p_fdr[0] < 1e-9
