"""A local statistic that a contributor writes gets everything that the built-in ones have."""

import itertools
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from geo_sa._numerics.centering import shifted_scaled
from geo_sa.inference.conditional.terms import Custom, Linear
from geo_sa.stats.local.neighbor_sum import Formula, NeighborSum
from tests.definitions import ROOT, squares


def from_the_manual():
    """The class in docs/architecture.md, as if this module had defined it."""
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```$", page, re.M | re.S)
    [code] = [block for block in blocks if "(NeighborSum)" in block]
    namespace = {"__name__": __name__}
    exec(code, namespace)
    return namespace["LocalRoughness"]


LocalRoughness = from_the_manual()


class NegatedLag(NeighborSum):
    """Minus the mean of the neighbors, so that a greater sum is a lesser statistic."""

    _title = "Negated lag"
    _classes = ("Valley", "Ridge")
    _has_exact_test = True

    def _formula(self, sample, weights):
        values = shifted_scaled(sample.y)
        offset = -values.unit * values.anchor * weights.row_sums
        return Formula(Linear.lag(values), -values.unit, offset)


class LargerOfTwo(NeighborSum):
    """A term that is a function, which pickle cannot store."""

    _title = "Larger of two"

    def _formula(self, sample, weights):
        y = sample.y
        return Formula(Custom(lambda i, j: np.maximum(y[i], y[j])))


TERMS = {
    LocalRoughness: lambda own, others: np.abs(others - own),
    NegatedLag: lambda own, others: -others,
    LargerOfTwo: np.maximum,
}
each_statistic = pytest.mark.parametrize("cls", TERMS, ids=lambda cls: cls.__name__)


@pytest.fixture
def small(rng):
    return squares(3, 4, y=1000 + rng.normal(size=12))


@pytest.fixture
def patchy(rng):
    """A flat, high corner and a checkered one, in noise."""
    y = rng.normal(size=(12, 12))
    y[:4, :4] = 3 + y[:4, :4] / 100
    y[8:, 8:] += 9 * (np.indices((4, 4)).sum(axis=0) % 2) - 7
    return squares(12, 12, y=y.ravel())


def by_enumeration(cls, frame):
    """Each site's statistic, and the share of all sets of neighbors that reach it."""
    y = frame["y"].to_numpy()
    for site, shape in enumerate(frame.geometry):
        terms = TERMS[cls](y[site], y)
        neighbors = frame.touches(shape).to_numpy()
        observed = terms[neighbors].mean()
        sets = itertools.combinations(np.delete(terms, site), neighbors.sum())
        every = np.mean(list(sets), axis=1)
        yield observed, np.mean(every >= observed - 1e-9)


@each_statistic
def test_the_statistic_and_its_test_equal_brute_force(cls, small):
    statistic, p = np.transpose(list(by_enumeration(cls, small)))
    result = cls(small["y"], small, permutations=9999, alternative="greater", seed=0)
    assert_allclose(result.statistic, statistic)
    assert_allclose(result.p_sim, p, atol=0.02)  # four standard errors


def test_a_lag_has_the_exact_test(small):
    p = [p for _, p in by_enumeration(NegatedLag, small)]
    result = NegatedLag(small["y"], small, permutations="exact", alternative="greater")
    assert_allclose(result.p_sim, p)


def test_another_term_has_none(small):
    with pytest.raises(ValueError, match="exact"):
        LocalRoughness(small["y"], small, permutations="exact")
    claimed = type("Claimed", (LocalRoughness,), {"_has_exact_test": True})
    with pytest.raises(TypeError, match=r"Linear\.lag"):
        claimed(small["y"], small, permutations="exact")


@pytest.mark.parametrize("permutations", [999, "adaptive"])
@each_statistic
def test_the_first_label_is_for_a_high_statistic(cls, permutations, patchy):
    result = cls(patchy["y"], patchy, permutations=permutations, seed=0)
    y = patchy["y"].to_numpy()
    by_chance = [TERMS[cls](y[i], np.delete(y, i)).mean() for i in range(len(y))]
    expected = np.where(result.statistic > by_chance, *cls._classes)
    significant = result.significant()
    assert set(expected[significant]) == set(cls._classes)
    assert_array_equal(result.get_cluster_labels()[significant], expected[significant])


@each_statistic
def test_new_labels_are_printed_listed_and_drawn(cls, patchy):
    result = cls(patchy["y"], patchy, seed=0)
    counts = result.to_frame()["label"].value_counts()
    legend = result.plot().get_legend()
    entries = [text.get_text() for text in legend.get_texts()]
    page = result.explore(tiles=None).get_root().render()
    in_clusters = result.clusters().groupby("label")["sites"].sum()
    for label in cls._classes:
        assert re.search(rf"{label} +{counts[label]}$", repr(result), re.M)
        assert f"{label} ({counts[label]})" in entries
        assert f"{label} ({counts[label]})" in page
        assert in_clusters[label] == counts[label]
    colors = {tuple(each.get_facecolor()) for each in legend.legend_handles}
    assert len(colors) == len(entries)


@each_statistic
def test_it_pickles(cls, patchy):
    result = cls(patchy["y"], patchy, seed=0)
    opened = pickle.loads(pickle.dumps(result))
    assert type(opened) is cls
    assert_frame_equal(opened.to_frame(), result.to_frame())
    if cls is not LargerOfTwo:
        assert_array_equal(opened.sim, result.sim)
