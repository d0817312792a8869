"""A CSV of points as people save it: the clean result, or an error that names the cause."""

import geopandas
import numpy as np
import pandas as pd
import pytest

import geo_sa
from tests.cases import named

ROWS = [
    (i % 5 + i / 64, i // 5 + i % 3 / 8, 950.5 + 37 * (i * i % 11) + 20 * i)
    for i in range(20)
]


def text(rows=ROWS, header="x,y,price", write=lambda row: ",".join(map(str, row))):
    return "\n".join([header, *map(write, rows)]) + "\n"


def with_pandas(path):
    return pd.read_csv(path)


def with_gdal(path):
    return geopandas.read_file(path)


def moran(table):
    """Through the classes, which take the coordinates as they were read."""
    return geo_sa.Moran(
        table.iloc[:, 2], table.iloc[:, :2], permutations=0, nan_policy="omit"
    ).I


def expected(rows=ROWS):
    return geo_sa.Moran(np.array(rows)[:, 2], np.array(rows)[:, :2], permutations=0).I


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "points.csv").write_text(content, encoding="utf-8")
        return tmp_path / "points.csv"

    return write


readers = pytest.mark.parametrize("read", [with_pandas, with_gdal])


@named(
    "content",
    {
        "clean": text(),
        "empty rows": text().replace("\n", "\n\n,,\n", 3),
        "padded cells": text(write=lambda row: " , ".join(map(str, row))),
    },
)
@readers
def test_clean_files_empty_rows_and_padded_cells(save, read, content):
    assert moran(read(save(content))) == pytest.approx(expected())


@readers
@pytest.mark.parametrize("blank", [(1, 2, ""), ("", "", 3), (1, 2, "NA"), (1, 2, " ")])
def test_blank_cells_are_missing(save, read, blank):
    assert moran(read(save(text([blank, *ROWS])))) == pytest.approx(expected())


@readers
def test_thousands_separators_are_named(save, read):
    with pytest.raises(ValueError, match=r"'1,007\.5'.*thousands"):
        moran(read(save(text(write=lambda row: '{},{},"{:,}"'.format(*row)))))


def test_semicolons_and_decimal_commas_are_named(save):
    path = save(text().replace(",", ";").replace(".", ","))
    with pytest.raises(ValueError, match="decimal comma"):
        moran(with_gdal(path))
    table = with_pandas(path)
    with pytest.raises(KeyError, match="separator"):
        geopandas.GeoDataFrame(table, geometry=[None] * 20).sa.moran("price")
    with pytest.raises(ValueError, match="separator"):
        geo_sa.Moran(table, table)
    assert moran(pd.read_csv(path, sep=";", decimal=",")) == pytest.approx(expected())


def test_padded_headers_are_found(save, subtests):
    path = save(text(header="x,y, price "))
    table = with_pandas(path)
    frames = {
        "pandas": geopandas.GeoDataFrame(
            table, geometry=geopandas.points_from_xy(table.x, table.y)
        ),
        "GDAL": geopandas.read_file(path, X_POSSIBLE_NAMES="x", Y_POSSIBLE_NAMES="y"),
    }
    for name, frame in frames.items():
        with subtests.test(name):
            assert pytest.approx(expected()) == frame.sa.moran("price").I


@pytest.mark.parametrize("name", ["deaths|male|2020", "a;b;c", "a\tb\tc"])
def test_a_sound_name_may_hold_separators(sids, name):
    frame = sids.rename(columns={"SIDR79": name})
    assert frame.sa.moran(name).I == sids.sa.moran("SIDR79").I
    assert frame.set_index("NAME").sa.statistic([name]).n.item() == 100
    with pytest.raises(KeyError, match="Did you mean"):
        frame.sa.moran(name.upper())
