"""Options in combination, each beside a count or a formula written out."""

import itertools

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from libpysal.weights import lat2SW
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, sparse, special, stats

import geo_sa
import geo_sa.xarray
from tests.cases import named
from tests.definitions import small_weights, squares

QUEEN = lat2SW(5, 6, "queen").toarray().astype(float)


@pytest.mark.parametrize("method", ["local_g", "local_moran"])
@pytest.mark.parametrize("chunks", [None, 160])
def test_the_folded_test_on_a_large_raster_counts_both_tails(rng, method, chunks):
    """With zeros and ones, the sum over a cell's neighbors is hypergeometric."""
    ones = 1 * (rng.random((300, 310)) < np.linspace(0.1, 0.7, 310))
    raster = xr.DataArray(ones, dims=("y", "x"))
    raster = raster.chunk(chunks) if chunks else raster
    result = getattr(raster.sa, method)(permutations="exact", alternative="folded")

    sampled = np.s_[::23, ::19]
    ring = 1 - np.pad([[1]], 1)
    seen = ndimage.convolve(ones, ring, mode="constant")[sampled]
    k = ndimage.convolve(np.ones_like(ones), ring, mode="constant")[sampled]
    other_ones = ones.sum() - ones[sampled]
    other_zeros = ones.size - 1 - other_ones
    mean = k * other_ones / (ones.size - 1)
    expected = np.zeros(seen.shape)
    for total in range(9):
        ways = special.comb(other_ones, total) * special.comb(other_zeros, k - total)
        chance = ways / special.comb(ones.size - 1, k)
        is_as_far = np.abs(total - mean) >= np.abs(seen - mean)
        expected += chance * is_as_far
    assert_allclose(result.p_sim.values[sampled], expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("crs", "meters_per_unit"),
    [(4326, 111_195), (3857, 1), (2263, 0.3048)],
    ids=["degrees", "meters", "feet"],
)
def test_the_default_tolerance_is_a_centimeter_in_any_unit(crs, meters_per_unit):
    """Four squares of a kilometer in a row, and only the middle gap is over 1 cm."""
    gaps = np.array([0, 0.007, 0.014, 0.007])
    west = 1000 * np.arange(4) + gaps.cumsum()
    east = west + 1000
    side = 1000 / meters_per_unit
    shapes = shapely.box(west / meters_per_unit, 0, east / meters_per_unit, side)
    frame = geopandas.GeoDataFrame(geometry=shapes, crs=crs)
    links = frame.sa.weights("queen").sparse.toarray() > 0
    assert np.argwhere(links).tolist() == [[0, 1], [1, 0], [2, 3], [3, 2]]


def test_the_shares_of_hot_and_cold_steps_count_their_own_kind(rng):
    cube = rng.normal(size=(12, 5, 6))
    cube[9:, :, :2] += 6
    cube[5:, :, 4:] -= 6
    cube[3, 2, 5] = np.nan
    places = squares(5, 6)
    years = [places.assign(year=year, y=y.ravel()) for year, y in enumerate(cube)]
    panel = pd.concat(years, ignore_index=True)
    options = {"correction": None, "nan_policy": "omit", "permutations": 0}
    table = geo_sa.EmergingHotSpots(panel["y"], panel["year"], panel, **options)
    raster = xr.DataArray(cube, dims=("time", "y", "x"))
    rasters = raster.sa.emerging_hot_spots(correction=None, permutations=0)

    critical = stats.norm.isf(0.025)
    steps = np.isfinite(cube).sum(axis=0).ravel() - (abs(table.z[:, 0]) < critical)
    hot = (table.z > critical).sum(axis=1) / steps
    cold = (table.z < -critical).sum(axis=1) / steps
    assert hot[0] > cold[0]
    assert cold[-1] > hot[-1]
    assert_allclose(table.share_hot, hot)
    assert_allclose(table.share_cold, cold)
    assert_allclose(table.to_frame()["share_cold"], cold)
    assert_allclose(rasters.share_hot.values.ravel(), hot)
    assert_allclose(rasters.share_cold.values.ravel(), cold)


def test_the_bivariate_join_count_skips_places_that_have_both(rng):
    first = np.array([1, 1, 1, 0, 0, 0, 1, 1, 0, 1])
    second = np.array([0, 1, 0, 1, 1, 0, 1, 0, 1, 0])
    w = small_weights(rng, 10, equal=True)
    result = geo_sa.LocalJoinCounts(
        [first, second], sparse.csr_array(w), permutations="exact", case="BJC"
    )

    only_first = (first == 1) & (second == 0)
    only_second = (first == 0) & (second == 1)
    assert_array_equal(result.LJC[~only_first], 0)
    assert np.isnan(result.p_sim[~only_first]).all()
    for site in np.flatnonzero(only_first):
        neighbors = np.flatnonzero(w[site])
        count = only_second[neighbors].sum()
        others = np.delete(only_second, site)
        draws = itertools.combinations(others, len(neighbors))
        p = np.mean([sum(draw) >= count for draw in draws])
        assert result.LJC[site] == count
        assert result.p_sim[site] == pytest.approx(p)


@pytest.fixture
def panel(rng):
    """Three years of one map, in rows that alternate between the years."""
    places = squares(5, 6)
    years = [places.assign(year=year, y=1 + rng.random(30)) for year in range(3)]
    return pd.concat(years).sort_index(kind="stable").reset_index(drop=True)


@pytest.mark.parametrize("form", [np.array, list, pd.Series])
def test_each_group_takes_its_own_rows_of_star(rng, panel, form):
    star = rng.uniform(0.5, 4, len(panel))
    result = panel.sa.local_g("y", by="year", star=form(star), permutations=0)
    for rows in panel.groupby("year").indices.values():
        y = panel["y"].to_numpy()[rows]
        w = QUEEN + np.diag(star[rows])
        lag = w @ y / w.sum(axis=1)
        assert_allclose(result.Gs[rows], lag / y.sum())


@named(
    "make_seed",
    {"none": lambda: None, "number": lambda: 7, "Generator": np.random.default_rng},
)
def test_the_seed_of_a_result_by_group_reproduces_every_group(panel, make_seed):
    result = panel.sa.local_moran("y", by="year", permutations=99, seed=make_seed())
    for _, group in panel.groupby("year"):
        alone = group.sa.local_moran("y", permutations=99, seed=result.seed)
        assert_array_equal(result.p_sim[group.index], alone.p_sim)


def test_equal_groups_get_equal_p_values_with_no_seed_given(rng):
    places = squares(5, 6, y=rng.normal(size=30))
    copies = [places.assign(year=year) for year in range(6)]
    table = pd.concat(copies, ignore_index=True).sa.moran("y", by="year")
    assert table["p_sim"].nunique() == 1


def test_simulated_unlike_joins_count_both_directions_of_a_link(rng):
    w = small_weights(rng, 7, equal=True)
    y = np.array([1, 0, 0, 1, 0, 1, 0])
    result = geo_sa.JoinCounts(y, sparse.csr_array(w), permutations=999, seed=0)

    def joins(colors):
        black = colors @ w @ colors / 2
        unlike = w[np.not_equal.outer(colors, colors)].sum() / 2
        return black, unlike

    every = {joins(np.array(colors)) for colors in set(itertools.permutations(y))}
    assert (w != w.T).any()
    assert (result.bb, result.bw) == joins(y)
    # 999 shuffles meet each of the 35 colorings.
    assert set(zip(result.sim_bb, result.sim_bw, strict=True)) == every
