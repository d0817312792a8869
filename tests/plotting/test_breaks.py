from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from geo_sa.plotting._breaks import natural_breaks
from tests.definitions import points


@pytest.mark.parametrize("seed", range(5))
def test_the_breaks_are_the_best_of_all(seed):
    y = np.sort(np.random.default_rng(seed).lognormal(size=14).round(1))
    cuts = min(
        combinations(range(1, 14), 3),
        key=lambda cuts: sum(part.var() * len(part) for part in np.split(y, cuts)),
    )
    assert_array_equal(natural_breaks(y, 4), y[np.array([*cuts, 14]) - 1])


@pytest.mark.parametrize("scheme", ["natural_breaks", "fisher_jenks"])
@pytest.mark.parametrize(
    ("offset", "unit"), [(1013, 1), (1e9, 1), (0, 1e-200), (0, 1e200)]
)
@pytest.mark.parametrize("size", [1000, 3001])
def test_offsets_units_and_outliers(rng, scheme, offset, unit, size):
    y = np.append(np.repeat([0, 3, 6], size) + rng.random(3 * size), 1e9)
    ax = points(rng.random((len(y), 2)), y=offset + unit * y).sa.choropleth(
        "y", scheme, 4
    )
    counts = [
        text.get_text().rpartition(" ")[2] for text in ax.get_legend().get_texts()
    ]
    assert counts == [f"({size:,})"] * 3 + ["(1)"]
