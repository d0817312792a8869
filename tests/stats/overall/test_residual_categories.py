"""Categorical regressors, beside statsmodels, spreg and the dense formulas."""

import numpy as np
import pandas as pd
import pytest
from libpysal.weights import lat2W
from numpy.testing import assert_allclose

import geo_sa
from geo_sa import GeoSAWarning
from tests.cases import named
from tests.definitions import squares

SOILS = np.array(["clay", "loam", "peat", "sand"])
QUEEN = lat2W(8, 8, rook=False).full()[0]


@pytest.fixture
def fields(rng):
    soil = rng.integers(4, size=64)
    x = rng.normal(size=64)
    y = np.array([0, 5, -3, 1])[soil] + x + np.arange(64) / 30 + rng.normal(size=64)
    return squares(8, 8, y=y, x=x, soil=SOILS[soil], wet=rng.random(64) < 0.4)


def by_formula(frame, formula):
    """I, its moments and the rank, from statsmodels' design and Cliff and Ord's traces."""
    fit = pytest.importorskip("statsmodels.formula.api").ols(formula, frame).fit()
    rows = fit.resid.index
    w = QUEEN[np.ix_(rows, rows)]
    w = w / w.sum(axis=1, keepdims=True)
    X, e, freedom = fit.model.exog, fit.resid.to_numpy(), fit.df_resid
    m = np.eye(len(e)) - X @ np.linalg.pinv(X)
    mw = m @ w
    mean = np.trace(mw) / freedom
    second = np.trace(mw @ m @ w.T) + np.trace(mw @ mw) + np.trace(mw) ** 2
    variance = second / (freedom * (freedom + 2)) - mean**2
    return e @ w @ e / (e @ e), mean, variance, len(e) - freedom


def numbers_of(result):
    return result.I, result.EI, result.VI, result.rank


def as_arrow(soil):
    arrow = pytest.importorskip("pyarrow").array(soil).dictionary_encode()
    return pd.arrays.ArrowExtensionArray(arrow)


FORMS = {
    "text": lambda soil: soil,
    "string": lambda soil: soil.astype("string"),
    "category": lambda soil: pd.Categorical(soil, ["unused", *SOILS[::-1]]),
    "numbered": lambda soil: pd.Categorical(soil.factorize()[0]),
    "padded": lambda soil: soil.map(
        {"clay": "01", "loam": "02", "peat": "13", "sand": "48"}
    ),
    "arrow": as_arrow,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_mixed_frame(fields, form, subtests):
    expected = by_formula(fields, "y ~ x + soil + wet")
    fields["soil"] = FORMS[form](fields["soil"])
    before = fields.copy()
    X = fields[["x", "soil", "wet"]]
    forms = {
        "frame": X,
        "shuffled frame": X.sample(frac=1, random_state=0),
        "list of arrays": [column.array for _, column in X.items()],
    }
    for name, given in forms.items():
        with subtests.test(name):
            found = geo_sa.MoranResiduals(fields.y, given, fields, permutations=0)
            assert_allclose(numbers_of(found), expected)
    assert_allclose(numbers_of(fields.sa.moran_residuals("y", X.columns)), expected)
    pd.testing.assert_frame_equal(fields, before)


@named(
    ("make_X", "formula"),
    {
        "list": (lambda fields: fields.soil.tolist(), "y ~ soil"),
        "array of text": (lambda fields: fields.soil.to_numpy(str), "y ~ soil"),
        "array of objects": (
            lambda fields: fields[["x", "soil", "wet"]].to_numpy(),
            "y ~ x + soil + wet",
        ),
    },
)
def test_arrays_and_lists(fields, make_X, formula):
    X = make_X(fields)
    found = geo_sa.MoranResiduals(fields.y, X, fields, permutations=0)
    assert_allclose(numbers_of(found), by_formula(fields, formula))


# With numpy 2.5, every regression of spreg's gives this warning.
@pytest.mark.filterwarnings("ignore:Casting complex values::spreg.diagnostics")
def test_beside_spreg(fields):
    spreg = pytest.importorskip("spreg")
    w = lat2W(8, 8, rook=False)
    w.transform = "r"
    X = pd.get_dummies(fields[["x", "soil"]], drop_first=True).to_numpy(float)
    fit = spreg.OLS(fields[["y"]].to_numpy(), X, w, spat_diag=True, moran=True)
    found = fields.sa.moran_residuals("y", ["x", "soil"])
    assert_allclose([found.I, found.z_norm, found.p_norm], fit.moran_res)
    assert_allclose(found.residuals, fit.u.ravel())


@pytest.mark.parametrize("blank", [None, "", "NA"])
def test_a_missing_category_and_a_level_that_vanishes(fields, blank):
    fields.loc[[3, 20], "soil"] = "chalk"
    fields.loc[[3, 20], "x"] = np.nan
    expected = by_formula(fields.drop([3, 20, 41]), "y ~ x + soil")
    fields.loc[41, "soil"] = blank
    with pytest.warns(GeoSAWarning, match="Omitted 3 rows"):
        found = fields.sa.moran_residuals("y", ["x", "soil"])
    assert_allclose(numbers_of(found), expected)


def test_collinear_dummies_count_once(fields):
    fields["heavy"] = np.where(fields.soil.isin(["clay", "loam"]), "yes", "no")
    fields["peat"] = fields.soil == "peat"
    fields["farm"] = "ours"
    found = fields.sa.moran_residuals("y", ["heavy", "soil", "peat", "farm"])
    assert_allclose(numbers_of(found), by_formula(fields, "y ~ soil"))


@named(
    "make_X",
    {
        "ordered categories": lambda fields: pd.Categorical(fields.soil, ordered=True),
        "numbers as text": lambda fields: fields["rank"].astype(str),
    },
)
def test_ranks_and_numbers_as_text_stay_one_column(fields, make_X):
    fields["rank"] = fields.soil.map(list(SOILS).index)
    expected = by_formula(fields, "y ~ rank")
    X = make_X(fields)
    assert_allclose(numbers_of(fields.sa.moran_residuals("y", X)), expected)


@pytest.mark.parametrize("X", ["state", ["x", "state"]])
def test_each_group_reads_the_codes_alike(fields, X):
    north = fields.index < 32
    codes = fields.soil.map(list(SOILS).index) + np.where(north, 1, 11)
    fields["state"] = codes.map("{:02}".format)
    table = fields.sa.moran_residuals("y", X, by=north)
    formula = f"y ~ {'+'.join(np.atleast_1d(X))}"
    expected = [by_formula(part, formula)[0] for _, part in fields.groupby(north)]
    assert_allclose(table["statistic"], expected)


def test_doubtful_text(fields):
    with pytest.raises(ValueError, match="no residuals"):
        fields.sa.moran_residuals("y", pd.Categorical(fields.index))
    fields.loc[0, "soil"] = "Clay"
    with pytest.warns(GeoSAWarning, match="look like one name"):
        fields.sa.moran_residuals("y", "soil")


@named(
    ("make_text", "message"),
    {
        "with units": (
            lambda fields: fields.x.map("{:.3f} km".format),
            "too many for categories",
        ),
        "percentages": (lambda fields: fields.x.map("{:.1%}".format), "Cannot read"),
        "one word": (
            lambda fields: fields.x.astype(str).mask(fields.index == 5, "refused"),
            "'refused'",
        ),
    },
)
def test_text_that_is_neither_numbers_nor_categories_is_refused(
    fields, make_text, message
):
    text = make_text(fields)
    with pytest.raises(ValueError, match=message):
        fields.sa.moran_residuals("y", text)
