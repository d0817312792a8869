"""Legends and axes say what their colors and numbers are."""

import geopandas
import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb

import geo_sa
import geo_sa.xarray


def row_of(values):
    points = geopandas.points_from_xy(range(len(values)), np.zeros(len(values)))
    return geopandas.GeoDataFrame({"value": values}, geometry=points)


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("values", "first"),
    [
        pytest.param([1838, 1903, 1950, 1998], "1838 to 1903 (2)", id="years"),
        pytest.param([1838, 1903, 1950, 5000], "1,838 to 1,903 (2)", id="counts"),
    ],
)
def test_years_take_no_comma(values, first):
    bins = {"bins": [1903]}
    ax = row_of(values).sa.choropleth("value", "user_defined", classification_kwds=bins)
    assert entries(ax)[0] == first


@pytest.mark.parametrize(
    ("scheme", "name"),
    [
        ("quantiles", "Quantiles"),
        ("equal_interval", "Equal interval"),
        ("fisher_jenks", "Natural breaks"),
    ],
)
def test_a_choropleth_names_its_scheme_and_its_counts(scheme, name):
    ax = row_of(np.arange(30.0)).sa.choropleth("value", scheme)
    assert ax.get_legend().get_title().get_text() == f"{name}\ncounts in parentheses"


def test_a_scatterplot_has_a_key_to_the_colors_of_its_points():
    field = geo_sa.simulate.disk_average(200, 0.1, seed=0)
    result = field.sa.local_moran("value", seed=0)
    ax = result.plot_scatter()
    drawn = [tuple(color[:3]) for color in ax.collections[0].get_facecolors()]
    labels = list(result.get_cluster_labels())
    assert set(entries(ax)) == set(labels)
    for name, dot in zip(entries(ax), ax.get_legend().legend_handles, strict=True):
        assert drawn.count(to_rgb(dot.get_color())) == labels.count(name)
    assert result.plot_scatter(crit_value=None).get_legend() is None


def test_tall_maps_stay_together_in_a_wide_figure():
    field = geo_sa.simulate.disk_average(200, 0.1, seed=0)
    tall = field.set_geometry(field.scale(0.4, 1, origin=(0, 0)))
    result = tall.sa.compare_scales("value", [0, 0.1], permutations=99, seed=0)
    left, right = result.plot(figsize=(12, 5)).ravel()
    left.figure.draw_without_rendering()
    assert right.bbox.x0 - left.bbox.x1 < left.bbox.width  # their titles overhang


@pytest.mark.parametrize(
    ("attrs", "unit"),
    [
        pytest.param({"crs": "EPSG:32617"}, " (m)", id="meters"),
        pytest.param({"crs": "EPSG:2263"}, " (US survey foot)", id="feet"),
        pytest.param({}, "", id="no CRS"),
    ],
)
def test_the_axes_of_a_raster_have_the_unit_of_its_crs(attrs, unit):
    values = np.random.default_rng(0).normal(size=(8, 9))
    coords = {"y": 100.0 * np.arange(8), "x": 100.0 * np.arange(9)}
    ax = xr.DataArray(values, coords, attrs=attrs).sa.hot_spots().plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == (f"x{unit}", f"y{unit}")


@pytest.mark.parametrize("level", [0.01, 0.0103, 0.00104, 0.011, 0.05])
def test_a_significance_map_counts_each_class_under_its_own_name(level):
    """A level such as 0.0103 prints as the power of ten below it does."""
    field = geo_sa.simulate.disk_average(400, 0.1, seed=0)
    result = field.sa.local_moran("value", permutations="exact")
    *classes, rest = entries(result.plot_significance(crit_value=level))
    significant = np.count_nonzero(result.p_sim <= level)
    assert rest == f"Insignificant ({400 - significant})"
    assert sum(int(text.split("(")[1][:-1]) for text in classes) == significant


@pytest.mark.parametrize(
    ("fill", "edge"), [("#f0f0f0", "#cccccc"), ("#dcdcdc", "white")]
)
def test_a_pale_background_is_outlined(fill, edge):
    squares = row_of(np.arange(30.0))
    squares = squares.set_geometry(squares.buffer(0.5, cap_style="square"))
    ax = squares.sa.local_moran("value", seed=0).plot(colors={"Insignificant": fill})
    assert to_rgb(ax.collections[0].get_edgecolor()[0]) == to_rgb(edge)
