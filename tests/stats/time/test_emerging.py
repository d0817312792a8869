"""Emerging hot spots, beside a brute force, scipy's tau and planted histories."""

import datetime
import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from libpysal import weights
from matplotlib.colors import to_hex
from matplotlib.patches import Patch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import geo_sa
import geo_sa.xarray
from geo_sa import GeoSAWarning
from geo_sa.inference.exact import multiresolution
from geo_sa.stats.rasters import tiles
from geo_sa.stats.time.patterns import mann_kendall
from tests.cases import named
from tests.definitions import points, squares

pytestmark = pytest.mark.filterwarnings("ignore:Found .* absent bin")

STEPS = 12
QUEEN = weights.lat2SW(7, 8, "queen").toarray()


def long(cube, places):
    frames = [places.assign(year=2000 + step, y=y) for step, y in enumerate(cube.T)]
    return pd.concat(frames, ignore_index=True)


@pytest.fixture
def cube(rng):
    values = (
        rng.normal(size=(56, STEPS))
        + np.outer(np.arange(56) < 16, np.arange(STEPS)) / 3
    )
    values[rng.random(values.shape) < 0.08] = np.nan
    return values


@pytest.fixture
def places():
    return squares(7, 8, code=[f"p{number}" for number in range(56)])


@pytest.fixture
def panel(cube, places):
    return long(cube, places).dropna().sample(frac=1, random_state=0)


def by_code(result, places):
    return pd.DataFrame(result.z, result.places).loc[places.code].to_numpy()


def brute_force(cube, lag, window):
    z = np.full(cube.shape, np.nan)
    for place, step in np.argwhere(cube == cube):
        recent = cube[:, max(step - lag, 0) : step + 1]
        near = recent[(QUEEN + np.eye(56))[place] > 0]
        pool = {"cube": cube, "steps": recent, "step": cube[:, step]}[window]
        m, n = np.isfinite(near).sum(), np.isfinite(pool).sum()
        spread = np.nanstd(pool) * np.sqrt((n * m - m * m) / (n - 1))
        z[place, step] = (np.nansum(near) - m * np.nanmean(pool)) / spread
    return z


@pytest.mark.filterwarnings("ignore:The values do not fit")
@pytest.mark.parametrize("window", ["cube", "steps", "step"])
@pytest.mark.parametrize("lag", [0, 1, 3])
def test_z_equals_a_brute_force(cube, panel, places, window, lag):
    result = panel.sa.emerging_hot_spots(
        "y", "year", "code", time_lag=lag, window=window, permutations=0
    )
    assert_allclose(by_code(result, places), brute_force(cube, lag, window), atol=1e-12)
    tested = result.z == result.z
    passing = (
        stats.false_discovery_control(2 * stats.norm.sf(abs(result.z[tested]))) <= 0.05
    )
    assert_array_equal(result.spots[tested], passing * np.sign(result.z[tested]))


def test_the_trend_is_kendall_s_with_ties_and_gaps(rng):
    series = (rng.normal(size=(30, 15)) + np.arange(15) / 6).round()
    series[rng.random(series.shape) < 0.2] = np.nan
    for row, tau, p in zip(series, *mann_kendall(series), strict=True):
        kept = row[row == row]
        theirs = stats.kendalltau(np.arange(len(kept)), kept, method="asymptotic")
        score = abs(np.sign(np.triu(kept - kept[:, None])).sum())
        corrected = stats.norm.isf(theirs.pvalue / 2) * (score - 1) / score
        assert (tau, p) == pytest.approx(
            (theirs.statistic, 2 * stats.norm.sf(corrected))
        )
    assert_array_equal(mann_kendall(np.ones((1, 9))), [[0], [1]])


HISTORIES = {
    "Intensifying": np.linspace(1, 1.5, 10),
    "Diminishing": np.linspace(1.5, 1, 10),
    "Persistent": [1, 1, 1, 0, 1, 1, 1, 1, 1, 1],
    "Historical": [1, 1, 1, 1, 1, 1, 1, 1, 1, -1],
    "Oscillating": [0, 0, -1, 0, 0, 0, 0, 0, 0, 1],
    "New": [0, 0, 0, 0, 0, 0, 0, 0, 1, np.nan],
    "Consecutive": [0, 0, 0, 0, 0, 0, 1, np.nan, 1, 1],
    "Sporadic": [1, 1, 1, 1, 0, 0, 1, 1, 1, 1],
}


def test_each_label_is_planted_and_found():
    planted = {"No Pattern": [0, 0, 0, 1, 1, 0, 0, 0, 0, 0]}
    for kind, history in HISTORIES.items():
        planted[f"{kind} Hot Spot"] = history
        planted[f"{kind} Cold Spot"] = np.negative(history)
    towns = np.vstack([*planted.values(), np.zeros((83, 10))])
    x = np.add.outer(100 * np.arange(100), np.arange(4)).ravel()
    panel = long(towns.repeat(4, axis=0), points(np.c_[x, 0 * x]))
    result = panel.sa.emerging_hot_spots(
        "y", "year", k=3, time_lag=0, nan_policy="omit"
    )
    assert result.label[::4][:17].tolist() == list(planted)
    assert set(result.label[68:]) == {"No Pattern"}
    legend = result.plot().get_legend()
    colors = {
        to_hex(each.get_facecolor() if isinstance(each, Patch) else each.get_color())
        for each in legend.legend_handles
    }
    assert len(colors) == 17


@pytest.mark.parametrize("by_histogram", [False, True])
def test_exact_p_values_are_those_of_gi_star_on_links_in_time(
    cube, places, monkeypatch, by_histogram
):
    monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", 0 if by_histogram else 1e9)
    counts = np.floor(np.exp(cube / 2))
    options = {"permutations": "exact", "nan_policy": "omit"}
    result = long(counts, places).sa.emerging_hot_spots("y", "year", **options)
    links = sparse.csr_array(
        np.kron(QUEEN + np.eye(56), np.eye(STEPS) + np.eye(STEPS, k=-1))
    )
    flat = geo_sa.LocalG(
        counts.ravel(), links, "B", star=True, alternative="two-sided", **options
    )
    assert_allclose(result.p.ravel(), flat.p_sim, rtol=1e-6, atol=1e-12)
    assert_array_equal(result.spots.ravel() != 0, flat.significant(correction="fdr"))


@named(
    "times",
    {
        "decimal years": lambda n: (2000 + n / 12).round(3),
        "numbers as text": lambda n: (n + 5).astype(str),
        "ends of months": lambda n: pd.date_range("2020", periods=STEPS, freq="ME")[n],
        "daylight saving": lambda n: pd.date_range(
            "2020-03-25", periods=STEPS, tz="Europe/Paris"
        )[n],
        "working days": lambda n: pd.bdate_range("2020", periods=STEPS)[n],
        "periods": lambda n: pd.period_range("2020", periods=STEPS, freq="Q")[n],
        "months as text": lambda n: [f"2020-{each + 1:02}" for each in n],
        "date objects": lambda n: [datetime.date(2000 + each, 7, 1) for each in n],
        "categories": lambda n: pd.Categorical.from_codes(
            n, list("qwertyuiopas"), ordered=True
        ),
    },
)
@pytest.mark.filterwarnings("ignore:The values do not fit")
def test_every_kind_of_time(panel, times):
    expected = panel.sa.emerging_hot_spots("y", "year", permutations=0)
    timed = panel.assign(when=times(panel.year.to_numpy() - 2000))
    result = timed.sa.emerging_hot_spots("y", "when", permutations=0)
    result = pickle.loads(pickle.dumps(result))
    assert_array_equal(result.z, expected.z)
    assert_array_equal(
        result.plot_series(result.places[3]).lines[0].get_ydata(), result.z[3]
    )


def test_places_weights_and_tables(panel, places, subtests):
    result = panel.sa.emerging_hot_spots("y", "year", "code", w="rook")
    table = places.join(result.to_frame(), on="code")
    assert table.label[:8].str.endswith("Hot Spot").all()
    rook = weights.Rook.from_dataframe(places, ids="code")
    others = {
        "W": panel.sa.emerging_hot_spots("y", "year", "code", w=rook),
        "levels of the index": panel.set_index(["code", "year"]).sa.emerging_hot_spots(
            1e9 + panel.y.values, "year", "code", w="rook"
        ),
        "class": geo_sa.EmergingHotSpots(
            panel.y, panel.year.sort_index(), rook, place=panel.code
        ),
    }
    for name, other in others.items():
        with subtests.test(name):
            pd.testing.assert_frame_equal(other.to_frame(), result.to_frame())
    by_shape = panel.sa.emerging_hot_spots("y", "year", w=rook).to_frame()
    joined = panel.join(by_shape, how="inner").set_index("code")
    assert_array_equal(joined.tau[places.code], table.tau)
    texts = [text.get_text() for text in result.plot(places).get_legend().get_texts()]
    assert sorted(texts) == sorted(
        f"{x} ({n})" for x, n in table.label.value_counts().items()
    )
    assert "p17" in result.explore(tiles=None).get_root().render()
    assert "from 2000 to 2011" in repr(result)


def test_islands_missing_shapes_and_short_histories(panel):
    panel.loc[panel.code == "p0", "geometry"] = panel[panel.code == "p0"].translate(-9)
    panel.loc[panel.code == "p55", "geometry"] = None
    panel = panel[(panel.code != "p30") | (panel.year < 2003)]
    with pytest.warns(GeoSAWarning) as caught:
        labels = panel.sa.emerging_hot_spots("y", "year", "code").to_frame().label
    assert ["island" in str(each.message) for each in caught] == [False, False, True]
    assert labels[["p0", "p55", "p30"]].tolist() == [
        "Isolated",
        "Undefined",
        "Undefined",
    ]


@named(
    ("make_frame", "options", "message"),
    {
        "repeated row": (
            lambda panel: pd.concat([panel, panel[:1]]),
            {},
            "1 repeated bin",
        ),
        "missing step": (
            lambda panel: panel[panel.year != 2005],
            {},
            "2004 to 2006 is longer",
        ),
        "three steps": (lambda panel: panel[panel.year < 2003], {}, "at least 4 steps"),
        "text": (
            lambda panel: panel.assign(year=panel.code),
            {},
            "Cannot put the times",
        ),
        "constant": (lambda panel: panel.assign(y=1), {}, "constant"),
        "time_lag": (lambda panel: panel, {"time_lag": 12}, "less than the 12"),
        "permutations": (lambda panel: panel, {"permutations": 999}, "'exact'"),
    },
)
def test_refusals(panel, make_frame, options, message):
    frame = make_frame(panel)
    with pytest.raises(ValueError, match=message):
        frame.sa.emerging_hot_spots("y", "year", **options)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"window": "steps", "time_lag": 2, "correction": None},
        {"permutations": "exact"},
        {"permutations": "exact", "window": "step"},
    ],
)
@pytest.mark.parametrize("few", [0, 1e9])
def test_a_raster_equals_its_cells_as_a_table(
    cube, places, monkeypatch, options, few, subtests
):
    monkeypatch.setattr(multiresolution, "MAX_LISTED_LINKS", few)
    monkeypatch.setattr(tiles, "_WIDEST", 3)
    cube = cube.round()
    expected = long(cube, places).sa.emerging_hot_spots(
        "y", "year", nan_policy="omit", **options
    )
    coords = {
        "y": np.arange(7),
        "x": np.arange(8),
        "time": pd.date_range("2020", periods=STEPS),
    }
    raster = xr.DataArray(cube.reshape(7, 8, STEPS), coords).roll(
        x=3, time=4, roll_coords=True
    )
    for chunks in None, -1, {"time": 5, "y": 3, "x": 5}:
        with subtests.test(chunks=chunks):
            result = (raster.chunk(chunks) if chunks else raster).sa.emerging_hot_spots(
                **options
            )
            assert (
                (result.z.chunks is not None)
                == bool(chunks)
                == ("lazy" in repr(result))
            )
            found = pickle.loads(pickle.dumps(result)).to_dataset().sortby("x")
            found = found.compute(scheduler="sync")
            for name in "z", "p", "spots", "tau", "p_trend", "share_hot":
                assert_allclose(
                    found[name].values.ravel(),
                    getattr(expected, name).ravel(),
                    1e-7,
                    1e-12,
                )
            assert_array_equal(found.label.values.ravel(), expected.label)
            assert result.test == result.compute().test == expected.test
            views = result.p_value, result.p, result.codes(), result.label
            p_value, p, codes, label = dask.compute(*views, scheduler="sync")
            assert_array_equal(p_value, p)
            assert_array_equal(codes == 0, label == "No Pattern")
            if not options:
                legends = (
                    each.plot().get_legend().get_texts() for each in (result, expected)
                )
                assert len({str(texts) for texts in legends}) == 1
                line = result.plot_series({"y": 0.9, "x": 2}).lines[0]
                assert_allclose(line.get_ydata(), expected.z[10])


def test_a_coordinate_named_like_an_output_is_kept(cube):
    plain = xr.DataArray(cube.reshape(7, 8, STEPS), dims=("y", "x", "time"))
    expected = plain.sa.emerging_hot_spots(permutations="exact")
    named = plain.rename(y="z").assign_coords(z=np.arange(7), tau=3, label="site")
    result = named.sa.emerging_hot_spots(dims=("z", "x"), permutations="exact")
    found = result.to_dataset()
    assert_array_equal(found.z, np.arange(7))
    assert_array_equal(found.z_score, expected.z)
    assert_array_equal(result["z_score"], expected.z)
    assert_array_equal(result.to_frame().tau_value, expected.to_frame().tau)
    line = result.plot_series({"z": 1, "x": 2}).lines[0]
    assert_array_equal(line.get_ydata(), expected.z[1, 2])


def test_absent_bins_are_counted(cube, panel, places):
    result = panel.sa.emerging_hot_spots("y", "year", "code")
    assert result.n_absent == np.isnan(cube).sum()
    assert f"{result.n_absent} bins with no row" in repr(result)
    whole = long(np.nan_to_num(cube), places).sa.emerging_hot_spots("y", "year")
    assert whole.n_absent == 0
    assert "absent" not in repr(whole)


def test_a_place_named_by_two_columns(panel):
    number = panel.code.str[1:].astype(int)
    panel = panel.assign(number=number, row=number // 8, column=number % 8)
    expected = panel.sa.emerging_hot_spots("y", "year", "number")
    result = panel.sa.emerging_hot_spots("y", "year", ["row", "column"])
    assert_array_equal(result.z, expected.z)
    assert result.to_frame().index.names == ["row", "column"]
    drawn = [x.plot(panel).collections[0] for x in (result, expected)]
    assert_array_equal(*(x.get_facecolor() for x in drawn))
    assert_array_equal(result.plot_series((1, 2)).lines[0].get_ydata(), result.z[10])
