import numpy as np
from geopandas.testing import assert_geodataframe_equal

import geo_sa


def test_no_county_lies_under_the_sea_or_is_peopled_without_density(counties):
    assert counties["elevation"].min() == 0
    assert (counties["pop_density"][counties["population"] > 0] != 0).all()


def test_the_contiguous_counties_are_those_with_a_shape_and_a_neighbor(counties):
    lower = counties[~counties["fips"].str[:2].isin(["02", "15"]) & ~counties.is_empty]
    touching = lower.sindex.query(lower.geometry, "intersects")[0]
    expected = lower[np.bincount(touching) > 1].to_crs(5070).reset_index(drop=True)
    assert_geodataframe_equal(geo_sa.datasets.counties(contiguous=True), expected)
