"""A name in two spellings never splits a place, a group or a category in silence."""

import unicodedata
import warnings

import geopandas
import numpy as np
import pytest

import geo_sa
from tests.cases import named

CALLS = {
    "site": lambda f: f.sa.emerging_hot_spots("y", "year", "site"),
    "season": lambda f: f.sa.moran("y", by="season", permutations=0),
    "tree": lambda f: f.sa.join_counts("tree", by="year", permutations=0),
}


@pytest.fixture
def panel(rng):
    place, year = np.divmod(np.arange(20 * 6), 6)
    x, y = rng.random((2, 20))[:, place]
    columns = {
        "y": rng.normal(size=len(place)),
        "year": year,
        "site": [f"café {each}" for each in place],
        "season": [f"été {each}" for each in year],
        "tree": [("chêne A+", "chêne A-")[each % 2] for each in place],
    }
    return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy(x, y))


def messages(call, frame):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", geo_sa.GeoSAWarning)
        call(frame)
    return " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("column", CALLS)
@named(
    "respell",
    {
        "capitals": str.upper,
        "period": lambda name: name + ".",
        "no-break space": lambda name: name.replace(" ", "\N{NO-BREAK SPACE}"),
        "decomposed accents": lambda name: unicodedata.normalize("NFD", name),
    },
)
def test_a_second_spelling_is_named(panel, column, respell):
    assert "one name" not in messages(CALLS[column], panel)
    panel.loc[0, column] = respell(panel.loc[0, column])
    found = messages(CALLS[column], panel)
    assert "look like one name" in found
    assert ascii(panel.loc[0, column]) in found
