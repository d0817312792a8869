"""A coordinate that is named like an output is kept."""

import numpy as np
import pytest
import xarray as xr

import geo_sa.xarray  # noqa: F401

VALUES = np.random.default_rng(0).normal(size=(3, 6, 7))
PLAIN = xr.DataArray(VALUES, dims=("band", "y", "x"))


@pytest.mark.parametrize(
    ("name", "longer"),
    [("z", "z_score"), ("label", "cluster_label"), ("statistic", "statistic_value")],
)
def test_a_local_output_takes_a_longer_name(name, longer):
    array = PLAIN.rename(band=name).assign_coords({name: [5, 6, 7]})
    options = {"dims": ("y", "x"), "permutations": 0}
    result = array.sa.local_g(**options)
    dataset = result.to_dataset()
    expected = PLAIN.sa.local_g(**options)[name].values
    np.testing.assert_array_equal(dataset[name], array[name])
    for raster in (dataset[longer], result[longer], result[name]):
        np.testing.assert_array_equal(raster, expected)
        assert raster.name == longer


def test_a_global_output_takes_a_name_that_is_free():
    array = PLAIN.assign_coords(statistic=("band", [5, 6, 7]), statistic_value=1.5)
    dataset = array.sa.moran()
    assert dataset["statistic"].values.tolist() == [5, 6, 7]
    assert dataset["statistic_value"] == 1.5
    expected = PLAIN.sa.moran()["statistic"]
    np.testing.assert_array_equal(dataset["statistic_value_value"], expected)
