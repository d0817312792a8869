"""A tuple names a column wherever text does."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.definitions import squares

CALLS = {
    "one": lambda sa, y, x, t: sa.moran(y).I,
    "list": lambda sa, y, x, t: sa.moran([y, x]).statistic,
    "list of one": lambda sa, y, x, t: sa.gamma([y]).statistic,
    "pair": lambda sa, y, x, t: sa.lee(y, x).statistic,
    "local": lambda sa, y, x, t: sa.local_moran(y).to_frame().statistic,
    "local of two": lambda sa, y, x, t: sa.local_geary([y, x]).statistic,
    "regressor": lambda sa, y, x, t: sa.moran_residuals(y, x).statistic,
    "regressors": lambda sa, y, x, t: sa.moran_residuals(y, [x, t]).statistic,
    "summary": lambda sa, y, x, t: sa.summary([y, x]).moran,
    "summary of one": lambda sa, y, x, t: sa.summary(y).moran,
    "summary of all": lambda sa, y, x, t: sa.summary().moran,
    "by": lambda sa, y, x, t: sa.moran(y, by=t).statistic,
    "lists by": lambda sa, y, x, t: sa.moran([y, x], by=[t]).statistic,
    "local by": lambda sa, y, x, t: sa.local_moran(y, by=t).to_frame().statistic,
    "time": lambda sa, y, x, t: sa.emerging_hot_spots(y, t).z,
}


@pytest.fixture
def panel(rng):
    table = pd.concat([squares(5, 5).assign(t=t) for t in range(4)], ignore_index=True)
    return table.assign(y=rng.normal(size=100), x=rng.normal(size=100))


@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("levels", [False, True])
def test_tuples_give_what_text_gives(panel, call, levels):
    names = {"y": ("v", "mean"), "x": ("v", "max"), "t": ("t", "first")}
    named = panel.rename(columns=names)
    if levels:
        columns = [names.get(name, (name, "")) for name in panel]
        named = panel.set_axis(pd.MultiIndex.from_tuples(columns), axis=1)
    expected = CALLS[call](panel.sa, *names)
    assert_allclose(np.asarray(CALLS[call](named.sa, *names.values())), expected)


def test_a_mistyped_tuple_is_offered_the_nearest(panel):
    named = panel.rename(columns={"y": ("v", "mean")})
    with pytest.raises(KeyError, match=r"Did you mean \('v', 'mean'\)"):
        named.sa.moran(("v", "men"))
