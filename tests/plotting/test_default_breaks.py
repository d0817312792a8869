"""The classes of a choropleth with scheme="auto"."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array
from numpy.testing import assert_array_equal

from geo_sa.plotting.choropleth import choropleth_classes
from tests.cases import named


def classes_of(values, scheme="auto", k=6, cmap=None):
    return choropleth_classes(values, scheme, k, cmap, None)


def warmth(classes):
    """For each row, its red less its blue."""
    return (to_rgba_array(classes.colors) @ [1, 0, -1, 0])[classes.codes]


@named("sign", {"upper tail": 1, "lower tail": -1})
def test_a_long_tail_does_not_crowd_one_class(counties, sign):
    classes = classes_of(sign * counties.pop_density)
    assert classes.caption == "Quantiles"
    assert classes.counts[:6] == pytest.approx(len(counties) / 6, rel=0.05)


def test_natural_breaks_would_crowd_one_class(counties):
    assert classes_of(counties.pop_density, "natural_breaks").counts.max() > 2900


@pytest.mark.parametrize(
    ("crowd", "method"), [(50, "Natural breaks"), (51, "Quantiles")]
)
def test_natural_breaks_give_way_when_one_class_holds_over_half(crowd, method):
    """Of 100 values, the crowd lies below 1, and the rest in five groups far above."""
    rest = 100 * (1 + np.arange(100 - crowd) % 5) + np.linspace(0, 1, 100 - crowd)
    assert classes_of(np.append(np.linspace(0, 1, crowd), rest)).caption == method


def test_an_even_spread_keeps_its_natural_breaks(counties):
    assert_array_equal(
        classes_of(counties.poverty).codes,
        classes_of(counties.poverty, "natural_breaks").codes,
    )


def test_many_zeros_cost_no_class(rng):
    classes = classes_of(np.r_[np.zeros(800), rng.lognormal(0, 3, 200)])
    assert classes.counts.tolist() == [800, 40, 40, 40, 40, 40, 0]


@pytest.mark.parametrize("k", [2, 3, 6, 9])
@pytest.mark.parametrize("shift", [0, 2, -2])
@pytest.mark.parametrize("is_whole", [False, True])
def test_the_color_gives_the_sign(rng, k, shift, is_whole):
    y = rng.standard_t(2, 500) + shift
    y = y.round() if is_whole else y
    classes = classes_of(y, k=k)
    assert_array_equal(np.sign(warmth(classes)), np.sign(y))
    assert len(set(classes.codes[y != 0])) <= k
    assert (np.diff(classes.codes[y.argsort()]) >= 0).all()


def test_the_classes_are_mirrored_at_zero():
    classes = classes_of([-9, -8, -2, -1, 0, 1, 2, 8, 9], k=4)
    assert [text for _, text in classes.entries] == [
        "-9 to -3 (2)",
        "-2 to -1 (2)",
        "0 (1)",
        "1 to 2 (2)",
        "3 to 9 (2)",
    ]


def test_rounding_has_no_sign():
    assert classes_of([-1e-17, 1, 2, 3]).caption == "Natural breaks"


def test_a_chosen_scheme_or_colormap_does_not_part_at_zero(rng):
    y = rng.normal(1, 1, 200)
    chosen = classes_of(y, "natural_breaks", cmap="viridis")
    assert_array_equal(classes_of(y, "natural_breaks").codes, chosen.codes)
    assert classes_of(y, cmap="viridis").names == chosen.names
    assert_array_equal(warmth(classes_of(y, cmap="viridis")), warmth(chosen))
