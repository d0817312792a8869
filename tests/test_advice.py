"""The errors and warnings that users meet most: provoke each, follow it, check the answer."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import geo_sa
from geo_sa import GeoSAWarning
from tests.definitions import squares

MONTHS = pd.date_range("2020", periods=6, freq="MS")


@pytest.fixture
def gdf(rng):
    return squares(5, 5, y=rng.normal(size=25), x=rng.normal(size=25))


@pytest.fixture
def panel(rng):
    maps = [squares(5, 5, place=range(25)).assign(t=t, day=MONTHS[0]) for t in MONTHS]
    return pd.concat(maps, ignore_index=True).assign(y=rng.poisson(2, 150))


def z_of(panel, place="place", **options):
    return panel.sa.emerging_hot_spots("y", "t", place, **options).z


def test_a_list_of_columns_for_a_local_statistic(gdf):
    names = ["y", "x"]
    with pytest.raises(ValueError, match=r"\{name: gdf.sa.local_moran\(name\) for"):
        gdf.sa.local_moran(names)
    results = {name: gdf.sa.local_moran(name) for name in names}
    assert_allclose(results["x"].Is, geo_sa.LocalMoran(gdf.x, gdf).Is)


def test_gi_star(gdf):
    with pytest.raises(AttributeError, match="'local_g', with star=True"):
        gdf.sa.gi_star("y")
    y = gdf.y.to_numpy()
    near = y[gdf.intersects(gdf.geometry[12])]
    z = (near.sum() - 9 * y.mean()) / (y.std() * np.sqrt((25 * 9 - 81) / 24))
    assert gdf.sa.local_g("y", star=True).Zs[12] == approx(z)


def test_a_module_taken_for_a_function(gdf):
    with pytest.raises(TypeError, match=r"gdf.sa.moran\(column\).*geo_sa.Moran"):
        geo_sa.moran(gdf, "y")
    assert approx(geo_sa.Moran(gdf.y, gdf).I) == gdf.sa.moran("y").I


def test_a_series_whose_index_may_be_reset(gdf):
    with pytest.raises(ValueError, match=r"\.reindex\(gdf.index\)"):
        gdf.sa.moran(gdf.y[:20])
    found = gdf.sa.moran(gdf.y[:20].reindex(gdf.index), nan_policy="omit")
    assert approx(gdf[:20].sa.moran("y").I) == found.I


def test_a_raster_with_locations(gdf):
    cells = gdf.y.where(gdf.index >= 5, -99).to_numpy().reshape(5, 5)
    da = xr.DataArray(cells, attrs={"_FillValue": -99})
    with pytest.raises(ValueError, match=r"da.stack\(cell=da.dims\)"):
        geo_sa.Moran(da, gdf)
    found = geo_sa.Moran(da.stack(cell=da.dims), gdf, nan_policy="omit")
    assert approx(gdf[5:].sa.moran("y").I) == found.I


def test_repeated_bins(panel):
    halves = pd.concat([panel.assign(y=panel.y / 2)] * 2, ignore_index=True)
    with pytest.raises(ValueError, match=r"dissolve\(\[place, time\], \{column: 'sum'"):
        z_of(halves)
    summed = halves.dissolve(["place", "t"], {"y": "sum"}, as_index=False)
    assert_allclose(z_of(summed), z_of(panel))


def test_absent_bins(panel):
    events = panel[panel.y > 0]
    with pytest.warns(GeoSAWarning, match="add a row of 0.*add rows of NaN"):
        without = z_of(events)
    unknown = pd.concat([events, panel[panel.y == 0].assign(y=np.nan)])
    assert_array_equal(z_of(unknown, nan_policy="omit"), without)


def test_redrawn_shapes(panel):
    late = panel.t > MONTHS[2]
    redrawn = panel.set_geometry(panel.geometry.mask(late, panel.translate(1e-9)))
    with pytest.warns(GeoSAWarning, match="need place="):
        z_of(redrawn, None)
    with pytest.warns(GeoSAWarning, match="keeps the shape of its first row"):
        assert_allclose(z_of(redrawn), z_of(panel))


def test_day_and_month_that_could_swap(panel):
    text = panel.t.dt.strftime("%d/%m/%Y")
    with pytest.raises(ValueError, match=r"to_datetime\(times, dayfirst=True\)"):
        z_of(panel.assign(t=text))
    dates = pd.to_datetime(text, dayfirst=True)
    assert_array_equal(z_of(panel.assign(t=dates)), z_of(panel))


def test_uneven_steps(panel):
    uneven = panel.assign(t=panel.t.dt.month**2)
    with pytest.raises(ValueError, match=r"rank\(method='dense'\)"):
        z_of(uneven)
    assert_array_equal(
        z_of(uneven.assign(t=uneven.t.rank(method="dense"))), z_of(panel)
    )
