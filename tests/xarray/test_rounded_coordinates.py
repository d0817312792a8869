import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import geo_sa.xarray  # noqa: F401
from geo_sa.inputs.grids.axes import along_line, around_circle
from tests.cases import named

CELLS = np.arange(90)
ROUNDED = {
    **{
        f"float32 {step}": (5e6 + step * (CELLS + 0.5)).astype("f4")
        for step in (0.1, 0.3, 0.5, 0.55, 0.6, 0.75, 0.9, 1.2)
    },
    "float32 degrees": (151.2 + 1e-5 * CELLS).astype("f4"),
    "minutes": (10 + CELLS / 60).round(2),
    "half minutes": (10 + CELLS / 120).round(2),
    "eighths": (-3 + CELLS / 8).round(1),
    "eighths in float32": (-3 + CELLS / 8).round(1).astype("f4"),
    "quarters": (CELLS / 4).round(1),
    "meters": (5e5 + 1.5 * CELLS).round(),
}


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("name", ROUNDED)
def test_rounding_makes_no_gap_and_no_repeat(name, direction):
    assert_array_equal(
        along_line(ROUNDED[name][::direction].astype(float)).places, CELLS
    )


@pytest.mark.parametrize("name", ROUNDED)
def test_a_real_gap_stays_among_rounded_coordinates(name):
    places = along_line(np.delete(ROUNDED[name], range(40, 52)).astype(float)).places
    assert np.flatnonzero(np.diff(places) != 1).tolist() == [39]


@named(
    "exact",
    {
        "whole": CELLS * 1.0,
        "tenths": 0.1 * CELLS,
        "far": 5e5 + CELLS,
        "far halves": 5e6 + CELLS / 2,
        "thirties": 30.0 * CELLS,
    },
)
@pytest.mark.parametrize(
    "dropped", [[45], [3, 6, 7, 50], [5, 8, 11, 14, 30, 33, 36, 60, 62, 64, 67, 80]]
)
def test_lines_dropped_from_exact_coordinates_are_gaps(exact, dropped):
    places = along_line(np.delete(exact, dropped)).places
    assert_array_equal(places, np.delete(CELLS, dropped))


@pytest.mark.parametrize("both_ends", [False, True])
def test_rounded_longitudes_close_the_circle(both_ends):
    cells = np.arange(2880 + both_ends)
    axis = around_circle((cells / 8 - 180).round(1))
    assert axis.period == 2880
    assert_array_equal(axis.places, cells % 2880)


@pytest.mark.parametrize("name", ["moran", "statistic"])
@pytest.mark.parametrize("step", [0.3, 0.6])
def test_statistics_equal_those_of_exact_coordinates(rng, step, name):
    values = rng.normal(size=(30, 20)).cumsum(axis=0)
    exact = {"y": 5e6 - step * np.arange(30), "x": 5e5 + step * np.arange(20)}
    stored = {name: axis.astype("f4") for name, axis in exact.items()}
    found, expected = (xr.DataArray(values, each).sa for each in (stored, exact))
    one, other = (float(getattr(sa, name)().statistic) for sa in (found, expected))
    assert one == pytest.approx(other)
