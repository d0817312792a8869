import geopandas
import numpy as np
import pandas as pd
import pytest

from geo_sa import SA, GeoSAWarning
from geo_sa.__main__ import main
from tests.cases import named


def test_a_plain_frame_gets_the_remedy():
    frame = pd.DataFrame({"a": [1]})
    assert not hasattr(frame, "sa")
    assert "a" in dir(frame)
    with pytest.raises(AttributeError, match="GeoDataFrame"):
        frame.sa  # noqa: B018


def test_a_frame_without_geometry_gets_the_remedy():
    with pytest.raises(ValueError, match="set_geometry"):
        geopandas.GeoDataFrame({"a": range(9)}).sa.statistic("a")


def test_an_unknown_column_offers_the_nearest(sids):
    with pytest.raises(KeyError, match="Did you mean 'SIDR79'"):
        sids.sa.statistic("sidr_79")
    with pytest.raises(KeyError, match="Did you mean 'SIDR79'"):
        sids.sa.statistic(["SIDR74", "sidr_79"])


@named(
    "make_values",
    {
        "array": lambda sids: sids.SIDR79.to_numpy(),
        "list": lambda sids: list(sids.SIDR79),
        "sorted Series": lambda sids: sids.SIDR79.sort_values(),
    },
)
def test_values_can_stand_for_a_column(sids, make_values):
    expected = SA(sids.SIDR79, sids).statistic
    values = make_values(sids)
    assert sids.sa.statistic(values).statistic == expected


@pytest.mark.parametrize("given", ["nothing", "order", "w"])
def test_each_row_of_a_table_equals_its_own_call(sids, given):
    sids["flat"], sids.loc[[3, 50], "SIDR74"] = 0.1, np.nan
    options = {"nothing": {}, "order": {"order": sids.sa.order()}, "w": {"w": "rook"}}[
        given
    ]
    with pytest.warns(GeoSAWarning) as caught:
        table = sids.sa.statistic(
            ["SIDR79", "flat", "SIDR74", "NWR79"], seed=1, **options
        )
    assert ["SIDR74" in str(w.message) for w in caught] == [True, False]
    assert table.loc["flat"].drop("n").isna().all()
    for name, row in table.drop("flat").iterrows():
        alone = sids.sa.statistic(name, seed=1, nan_policy="omit", **options)
        assert row.to_dict() == {field: getattr(alone, field) for field in row.index}


@pytest.mark.slow
def test_the_demo_ranks_every_variable_and_saves_a_figure(tmp_path, capsys):
    main(["--output", str(tmp_path / "demo.png")])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    values = [float(row[1]) for row in rows if len(row) == 4 and row[3].isdigit()]
    assert len(values) == 17
    assert values == sorted(values, reverse=True)
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
