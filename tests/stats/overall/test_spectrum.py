"""The variance by distance and by merge, beside sums of squares counted afresh."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter
from scipy.signal import find_peaks

from geo_sa import SA
from tests.definitions import members, points, sa_trace


@pytest.fixture
def frame(rng):
    frame = points(rng.random((200, 2)) * 1000, 32618).rename(index="site {}".format)
    return frame.assign(y=frame.geometry.x / 200 + rng.normal(size=200))


def shares_of(result, y):
    return -np.diff(sa_trace(result.order.to_linkage(), np.asarray(y)), prepend=1) / 2


@pytest.mark.parametrize("bins", [None, 4, [10, 50, 300]])
def test_each_band_holds_the_rises_of_its_merges(frame, rng, bins):
    result = frame.sa.statistic("y", permutations=1999, seed=0)
    table = result.spectrum(bins).to_frame()
    bands = pd.cut(result.order.to_linkage()[:, 2], table.index)
    rises = pd.Series(shares_of(result, frame.y)).groupby(bands, observed=False)
    assert_allclose(table.share, rises.sum(), atol=1e-12)
    assert_allclose(table.expected, rises.size() / 199)
    if bins is None:
        assert_allclose(table.index.right, 2 * table.index.left)
        assert table.share.sum() == pytest.approx(1)
        noise = [
            SA(rng.permutation(frame.y), result.order, 0).spectrum().statistic
            for _ in range(400)
        ]
        inside = (noise >= table.envelope_low.values) & (
            noise <= table.envelope_high.values
        )
        assert inside.mean(axis=0)[table.merges > 0] == pytest.approx(0.95, abs=0.04)


def test_both_scales_of_a_field_show(rng):
    xy = rng.random((20_000, 2)) * 1024
    cells = tuple(xy.astype(int).T)
    fine = gaussian_filter(rng.normal(size=(1024, 1024)), 4, mode="wrap")[cells]
    broad = gaussian_filter(rng.normal(size=(1024, 1024)), 64, mode="wrap")[cells]
    peaks = []
    for y in fine, broad, fine / fine.std() + broad / broad.std():
        share = SA(y, xy, 0).spectrum().statistic
        peaks.append(find_peaks(np.pad(share, 1), prominence=0.03)[0].tolist())
    assert peaks[1][0] - peaks[0][0] in (3, 4, 5)
    assert peaks[2] == pytest.approx(peaks[0] + peaks[1], abs=1)  # to an octave


def test_coincident_points_the_plot_and_refusals(frame):
    frame.loc[frame.index[:5], "geometry"] = frame.geometry.iloc[9]
    spectrum = frame.sa.statistic("y").spectrum()
    table = spectrum.to_frame()
    assert (table.index[0].left, table.merges.iloc[0]) == (0, 5)
    ax = spectrum.plot()
    assert_allclose(ax.lines[-1].get_ydata(), table.share)
    assert ax.get_xlabel() == "Distance (m)"
    with pytest.raises(ValueError, match="no distances"):
        frame.sa.statistic("y", k=5).spectrum()
    with pytest.raises(ValueError, match="rising"):
        frame.sa.statistic("y").spectrum([5, 1])


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.filterwarnings("ignore:A few extreme values")
def test_the_largest_merges_name_their_rows(frame, given):
    frame.loc["site 7", "y"], frame.loc["site 3", "y"] = 40, np.nan
    options = {"order": frame.sa.order()} if given else {}
    result = frame[::-1].sa.statistic("y", nan_policy="omit", **options)
    leaves = (frame if given else frame[::-1]).y.dropna()
    shares = shares_of(result, leaves)
    table = result.largest_merges(4)
    assert_allclose(table.share, np.sort(shares)[::-1][:4])
    clusters = members(result.order.to_linkage())
    for merge in table.itertuples():
        assert {*merge.rows, *merge.other_rows} == set(
            leaves.index[list(clusters[merge.step - 1])]
        )
        assert (merge.size, merge.other_size) == (
            len(merge.rows),
            len(merge.other_rows),
        )
    assert "site 7" in (table.rows[0][0], table.other_rows[0][0])
    names = [text.get_text() for text in result.plot(merges=2).texts]
    assert len(names) == 2
    assert any(name.startswith(table.rows[0][0]) for name in names)
