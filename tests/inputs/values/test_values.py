from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from geo_sa.inputs.values import many_variables, one_variable
from tests.cases import named


@named(
    "values",
    {
        "list": [12, None, 7, 1000],
        "mixed types": [Decimal(12), pd.NA, 7.0, np.int16(1000)],
        "text": ["12.0", "", " 7 ", "1e3"],
        "Arrow text": pd.Series(["+12", "NA", "7.", "1E+3"], dtype="string[pyarrow]"),
        "Int16": pd.Series([12, None, 7, 1000], dtype="Int16"),
        "Arrow floats": pd.Series([12, None, 7, 1000], dtype="float[pyarrow]"),
        "sparse": pd.Series([12, np.nan, 7, 1000], dtype="Sparse[float]"),
        "UInt64": pd.array([12, None, 7, 1000], dtype="UInt64"),
        "ordered categories": pd.Categorical([12, None, 7, 1000], ordered=True),
        "masked": np.ma.masked_invalid([12, np.inf, 7, 1000]),
        "column of float16": np.array([[12], [np.nan], [7], [1000]], "f2"),
        "DataFrame": pd.DataFrame({"a": [12, None, 7, 1000]}),
    },
)
def test_every_container_reads_alike(values):
    assert_array_equal(one_variable(values).data[:, 0], [12, np.nan, 7, 1000])


def test_ordered_categories_are_their_ranks():
    levels = pd.Categorical(["high", "low", None], ["low", "high"], ordered=True)
    assert_array_equal(one_variable(levels).data[:, 0], [1, 0, np.nan])


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        (["1", "1,234"], "'1,234'.*thousands"),
        (["1", "1,5"], "'1,5'.*decimal"),
        (["1 234"], "'1 234'.*thousands"),
        (["12%"], "'12%'"),
        (["1_000"], "'1_000'"),
        (["tall"], "'tall'"),
        (pd.Series(pd.to_datetime(["2020-01-02"])), "2020-01-02.*dt.year"),
        (pd.Series(pd.to_datetime(["2020-01-02"], utc=True)), "2020-01-02.*dt.year"),
        (pd.Series(pd.to_timedelta([5], "s")), "00:00:05.*total_seconds"),
        (np.array(["NaT", 300], "m8[s]"), "00:05:00.*row 1.*total_seconds"),
        (pd.Categorical([3, 4]), "unordered.*3"),
        ([1 + 2j], r"1\+2j"),
        (pd.Series([1, -np.inf], ["a", "b"], name="rate"), "infinite.*'rate'.*'b'"),
        (["1", "inf"], "infinite"),
        (np.ones((3, 2)), "shape"),
    ],
)
def test_errors_show_the_value(values, shown):
    with pytest.raises(ValueError, match=shown):
        one_variable(values)


def test_columns_are_joined_by_label():
    first, second = pd.Series([1, 2], ["a", "b"]), pd.Series([4, 3], ["b", "a"])
    assert many_variables([first, second]).data.tolist() == [[1, 3], [2, 4]]
    with pytest.raises(ValueError, match="different row labels"):
        many_variables([first, second.rename({"a": "c"})])
