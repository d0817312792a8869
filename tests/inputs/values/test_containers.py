"""Values in the containers that other tools leave them in, and objects that hold none."""

import networkx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from libpysal.weights import lat2W
from numpy.testing import assert_array_equal
from pytest import approx

import geo_sa
from geo_sa import GeoSAWarning
from tests.definitions import squares

QUEEN = lat2W(6, 6, rook=False)


@pytest.fixture
def gdf(rng):
    return squares(6, 6, y=rng.normal(size=36), x=rng.normal(size=36))


class Annotated:
    """Has items, as an AnnData does. To read one is to start a slow conversion."""

    def __len__(self):
        return 36

    def __getitem__(self, item):
        pytest.fail("The object was taken apart.")


OBJECTS = {
    "Annotated": Annotated,
    "dict": lambda: dict(enumerate(range(36))),
    "Dataset": lambda: xr.Dataset({"v": ("x", np.arange(36))}),
    "generator": lambda: (each for each in range(36)),
    "set": lambda: set(range(36)),
    "object": object,
}
CALLS = {
    "values": lambda gdf, it: geo_sa.Moran(it, gdf),
    "locations": lambda gdf, it: geo_sa.Moran(gdf.y, it),
    "second": lambda gdf, it: geo_sa.MoranBV(gdf.y, it, QUEEN),
    "regressors": lambda gdf, it: geo_sa.MoranResiduals(gdf.y, it, gdf),
    "listed": lambda gdf, it: geo_sa.MoranResiduals(gdf.y, [it, it], gdf),
    "categories": lambda gdf, it: geo_sa.JoinCounts(it, gdf),
    "fit": lambda gdf, it: geo_sa.Geary_Local_MV(QUEEN).fit(it),
    "matrix": lambda gdf, it: geo_sa.screen(it, gdf),
    "order": lambda gdf, it: gdf.sa.order().statistic(it),
    "column": lambda gdf, it: gdf.sa.local_moran(it),
    "columns": lambda gdf, it: gdf.sa.moran(it, by=gdf.index % 2),
    "w": lambda gdf, it: gdf.sa.moran("y", w=it),
    "by": lambda gdf, it: gdf.sa.moran("y", by=it),
    "time": lambda gdf, it: geo_sa.EmergingHotSpots(gdf.y, it, gdf),
    "shapes": lambda gdf, it: geo_sa.EmergingHotSpots(gdf.y, gdf.index, it),
}


@pytest.mark.parametrize("kind", OBJECTS)
@pytest.mark.parametrize("call", CALLS)
def test_an_object_that_is_no_array_is_named(gdf, kind, call):
    with pytest.raises(TypeError, match=rf"\b{kind}\b"):
        CALLS[call](gdf, OBJECTS[kind]())


def test_the_remedy_for_a_networkx_graph_works(gdf):
    w = gdf.sa.weights()
    network = w.to_networkx()
    with pytest.raises(TypeError, match="to_scipy_sparse_array"):
        gdf.sa.moran("y", network)
    matrix = networkx.to_scipy_sparse_array(network, gdf.index.tolist())
    assert approx(gdf.sa.moran("y", w).I) == gdf.sa.moran("y", matrix).I


@pytest.mark.parametrize(
    "attrs", [{"_FillValue": -99}, {"nodata": -99}, {"valid_range": [-9, 9]}]
)
def test_a_class_leaves_out_declared_fill_values(gdf, attrs):
    filled = xr.DataArray(np.where(gdf.index < 6, -99, gdf.y), attrs=attrs)
    expected = geo_sa.Moran(gdf.y[6:], gdf[6:]).I
    with pytest.warns(GeoSAWarning, match="Omitted 6 rows"):
        assert approx(expected) == geo_sa.Moran(filled, gdf).I
    table = geo_sa.screen(filled.expand_dims(gene=3, axis=1), gdf, nan_policy="omit")
    assert table.statistic.tolist() == approx([expected] * 3)
    assert filled[0] == -99


@pytest.mark.parametrize("labels", [range(36), [f"p{n}" for n in range(36)]])
def test_rows_that_a_series_lacks_are_missing(gdf, labels):
    gdf = gdf.set_axis(labels)
    kept = gdf.drop(gdf.index[[3, 7]])
    some = kept.sample(frac=1, random_state=0)
    quiet = {"nan_policy": "omit", "permutations": 0}
    with pytest.warns(GeoSAWarning, match="Omitted 2 rows"):
        assert approx(kept.sa.moran("y").I) == gdf.sa.moran(some.y).I
    assert (
        gdf.sa.join_counts(some.y > 0, **quiet).bb == kept.sa.join_counts(kept.y > 0).bb
    )
    pair = geo_sa.MoranBV(gdf.x, some.y, gdf, **quiet)
    assert approx(kept.sa.moran_bv("x", "y").I) == pair.I
    half = pd.Series(np.arange(36) // 18, gdf.index)[some.index]
    assert gdf.sa.moran("y", by=half, **quiet).n.tolist() == [16, 18]
    with pytest.raises(ValueError, match="34 values"):
        gdf.sa.moran(some.y.reset_index(drop=True))


@pytest.mark.parametrize("codes", [["1.1", "1.10", "2.3"], ["1.1.1", "1.1.2", "2.1.1"]])
def test_dotted_codes_are_categories(gdf, codes, rng):
    kind = rng.integers(3, size=36)
    unlike = (QUEEN.full()[0] * (kind[:, None] != kind)).sum() / 2
    assert gdf.sa.join_counts(np.array(codes)[kind]).statistic == unlike


def test_measurements_as_text_are_no_categories(gdf):
    with pytest.raises(ValueError, match="need categories"):
        gdf.sa.join_counts(gdf.y.astype(str))


@pytest.mark.parametrize("names", [["oak", "ash", "elm"], ["1.1", "2", "3"], [5, 2, 9]])
def test_an_arrow_dictionary_holds_categories(gdf, names, rng):
    pa = pytest.importorskip("pyarrow")
    kind = rng.integers(3, size=36)
    arrow = pa.array(np.array(names)[kind]).dictionary_encode()
    gdf["cover"] = pd.arrays.ArrowExtensionArray(arrow)
    unlike = (QUEEN.full()[0] * (kind[:, None] != kind)).sum() / 2
    assert gdf.sa.join_counts("cover").statistic == unlike
    assert geo_sa.JoinCounts(arrow, gdf).statistic == unlike
    sizes = gdf.sa.moran("y", by="cover", k=2).n
    assert_array_equal(sizes.loc[names], np.bincount(kind))
    assert gdf.sa.choropleth("cover").get_legend() is not None
