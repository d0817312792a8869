import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import cdist

from geo_sa import Correlation, GeoSAWarning
from geo_sa.stats.pairs._effective_n import _EXACT_UP_TO
from tests.definitions import dense_effective_n, great_circles, lattice, points


def exponential_fields(rng, xy, reach, count):
    covariance = np.exp(-cdist(xy, xy) / reach) + 1e-9 * np.eye(len(xy))
    return (np.linalg.cholesky(covariance) @ rng.normal(size=(len(xy), count))).T


def waves(rng, xy, reach):
    """A field with about an exponential covariance, at any size."""
    frequencies = rng.normal(size=(2, 300)) / np.abs(rng.normal(size=300)) / reach
    return np.cos(xy @ frequencies + rng.uniform(0, 2 * np.pi, 300)).sum(axis=1)


@pytest.mark.parametrize("bins", [None, 13, [0.05, 0.1, 0.3]])
def test_a_small_map_equals_the_dense_formula(rng, bins):
    xy = rng.random((300, 2))
    xy[:9] = xy[9:18]
    x, y = exponential_fields(rng, xy, 0.1, 2)
    result = Correlation(x, y, xy, bins=bins)
    distances = cdist(xy, xy)
    nearest = np.sort(distances)[:, 1]
    edges = {
        type(None): np.append(
            0, np.geomspace(np.median(nearest[nearest > 0]), distances.max(), 20)
        ),
        int: np.linspace(0, distances.max(), 14),
        list: np.array(bins),
    }[type(bins)]
    assert_allclose(result.edges, edges)
    size = dense_effective_n(x, y, distances, edges)
    r, naive = stats.pearsonr(x, y)
    p = stats.f.sf((size - 2) * r**2 / (1 - r**2), 1, size - 2)
    assert_allclose(result.to_frame().iloc[0], [r, size, p, naive, 300])


def test_on_the_sphere(rng):
    degrees = np.column_stack([rng.uniform(-180, 180, 300), rng.uniform(-60, 90, 300)])
    distances = great_circles(degrees)
    x, y = rng.normal(size=(2, 300)) @ np.exp(-distances / 1.5e6)
    result = points(degrees, 4326, x=x, y=y).sa.correlation("x", "y")
    assert result.edges[-1] == pytest.approx(distances.max())
    assert result.effective_n == pytest.approx(
        dense_effective_n(x, y, distances, result.edges)
    )


@pytest.mark.parametrize("layout", ["uniform", "clustered", "lattice"])
@pytest.mark.parametrize("reach", [0.02, 0.2])
@pytest.mark.parametrize("bins", [None, 13])
def test_the_fast_effective_n_is_within_three_percent(rng, layout, reach, bins):
    assert _EXACT_UP_TO < 2100
    xy = {
        "uniform": rng.random((2100, 2)),
        "clustered": rng.random((30, 2)).repeat(70, axis=0)
        + rng.normal(0, 0.02, (2100, 2)),
        "lattice": lattice(42, 50) / 50,
    }[layout]
    x, y = waves(rng, xy, reach), waves(rng, xy, reach)
    result = Correlation(x, y, xy, bins=bins)
    expected = dense_effective_n(x, y, cdist(xy, xy), result.edges)
    assert result.effective_n == pytest.approx(expected, rel=0.03)
    assert Correlation(x, y, xy, bins=bins, n_jobs=1).effective_n == result.effective_n


@pytest.mark.slow
@pytest.mark.parametrize("reach", [0.03, 0.1, 0.3])
@pytest.mark.filterwarnings("ignore:Both maps are so smooth")
def test_unrelated_fields_are_rejected_at_about_the_stated_rate(rng, reach):
    xy = rng.random((300, 2))
    fields = exponential_fields(rng, xy, reach, 2000)
    results = [
        Correlation(x, y, xy) for x, y in zip(fields[::2], fields[1::2], strict=True)
    ]
    assert 0.03 <= np.mean([each.p_value <= 0.05 for each in results]) <= 0.08
    assert np.mean([each.p_naive <= 0.05 for each in results]) > 0.08


def test_noise_keeps_its_n_and_planes_are_reported(rng):
    xy = rng.random((400, 2))
    assert 380 < Correlation(*rng.normal(size=(2, 400)), xy).effective_n <= 400
    with pytest.warns(GeoSAWarning, match="so smooth"):
        Correlation(xy[:, 0], xy[:, 0] + xy[:, 1] / 3, xy)


def test_the_printed_form_and_the_plot(guerry):
    result = guerry.sa.correlation("Literacy", "Suicides", alternative="less")
    assert result.p_value == pytest.approx(
        guerry.sa.correlation("Literacy", "Suicides").p_value / 2
    )
    ax = result.plot(title="Mine")
    x, y = ax.lines[0].get_data()
    assert_allclose(y, np.polyval(np.polyfit(guerry.Literacy, guerry.Suicides, 1), x))
    for text in repr(result), ax.get_legend().get_texts()[0].get_text():
        assert f"{result.p_value:.3g}" in text
        assert f"{result.p_naive:.3g}" in text
    assert (ax.get_title(), ax.get_xlabel()) == ("Mine", "Literacy")
