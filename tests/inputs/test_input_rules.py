"""Every rule of docs/input.md, against every public statistic.

A new statistic is covered by adding a line to STATISTICS.
"""

import copy
import functools
import inspect
import pickle
import warnings
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal import graph, weights
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import geo_sa
from geo_sa import GeoSAWarning
from geo_sa.accessor import SpatialAutocorrelation
from geo_sa.inputs.sample import SpatialInput
from geo_sa.results.base import Result
from geo_sa.stats.overall.sensitivity import sensitivity_table
from tests.cases import named
from tests.definitions import points

N = 60
SEED = 1


class Statistic(NamedTuple):
    call: Callable  # (y, other column, space, unit of distance, **options)
    read: Callable  # result -> numbers that no shift or positive scale of y changes
    method: str  # of the accessor
    traits: str = ""

    def has(self, trait):
        return trait in self.traits.split()


def one(cls, **fixed):
    return lambda y, x, w, unit, **options: cls(y, w, **(fixed | options))


def two(cls, **fixed):
    return lambda y, x, w, unit, **options: cls(y, x, w, **(fixed | options))


def z_column(result):
    return result.to_frame()["z"].to_numpy()


def attribute(name):
    return lambda result: np.asarray(getattr(result, name), float)


def by_distance(cls, name, distances, **fixed):
    return lambda y, x, w, unit, **options: cls(
        y, w, **{name: np.multiply(distances, unit)[()]}, **(fixed | options)
    )


FEW = {"permutations": 99, "seed": 0}
# Traits: local; places (needs locations); positive (depends on the origin of y); binary;
# named (takes categories); given (uses weights as given); self (uses self-weights);
# weights (builds none by itself); sampled (draws subsamples); table (returns a DataFrame);
# equal (needs equal weights); analytic (has no permutations); counts (takes whole numbers);
# merged (an island merges last, and is tested); own (the class counts self-weights as esda does).
STATISTICS = {
    "SA": Statistic(one(geo_sa.SA, **FEW), attribute("z_rand"), "statistic"),
    "Moran": Statistic(one(geo_sa.Moran, **FEW), attribute("z_rand"), "moran"),
    "Geary": Statistic(one(geo_sa.Geary, **FEW), attribute("z_rand"), "geary"),
    "G": Statistic(one(geo_sa.G, **FEW), attribute("z_norm"), "getis_ord", "positive"),
    "Gamma": Statistic(
        one(geo_sa.Gamma, standardize=True, **FEW), attribute("g"), "gamma", "given"
    ),
    "MoranBV": Statistic(two(geo_sa.MoranBV, **FEW), attribute("I"), "moran_bv"),
    "MoranRate": Statistic(
        two(geo_sa.MoranRate, adjusted=False, **FEW),
        attribute("z_rand"),
        "moran_rate",
        "positive",
    ),
    "MoranResiduals": Statistic(
        two(geo_sa.MoranResiduals, **FEW), attribute("z_norm"), "moran_residuals"
    ),
    "LocalMoran": Statistic(
        one(geo_sa.LocalMoran, **FEW), z_column, "local_moran", "local"
    ),
    "LocalMoranBV": Statistic(
        two(geo_sa.LocalMoranBV, **FEW), z_column, "local_moran_bv", "local"
    ),
    "LocalMoranRate": Statistic(
        two(geo_sa.LocalMoranRate, adjusted=False, **FEW),
        z_column,
        "local_moran_rate",
        "local positive",
    ),
    "LocalG": Statistic(one(geo_sa.LocalG, **FEW), z_column, "local_g", "local"),
    "LocalG*": Statistic(
        one(geo_sa.LocalG, star=True, **FEW), z_column, "local_g", "local self"
    ),
    "LocalMoran, exact": Statistic(
        one(geo_sa.LocalMoran, permutations="exact"),
        z_column,
        "local_moran",
        "local equal",
    ),
    "Correlation": Statistic(
        two(geo_sa.Correlation), attribute("effective_n"), "correlation", "places"
    ),
    "LocalGeary": Statistic(
        one(geo_sa.LocalGeary, **FEW), z_column, "local_geary", "local"
    ),
    "LocalGearyMV": Statistic(
        lambda y, x, w, unit, **options: geo_sa.LocalGearyMV(
            [y, x], w, **(FEW | options)
        ),
        z_column,
        "local_geary",
        "local",
    ),
    "LocalGamma": Statistic(
        one(geo_sa.LocalGamma, operation="s", **FEW), z_column, "local_gamma", "local"
    ),
    "GSStar": Statistic(
        by_distance(geo_sa.GSStar, "d_max", 3.3, **FEW),
        z_column,
        "gs_star",
        "local places",
    ),
    "GSStar on weights": Statistic(
        one(geo_sa.GSStar, **FEW), z_column, "gs_star", "local self weights"
    ),
    "Correlogram": Statistic(
        by_distance(geo_sa.Correlogram, "bins", [0, 2.1, 4.3], **FEW),
        z_column,
        "correlogram",
        "places",
    ),
    "Correlogram by lag": Statistic(
        one(geo_sa.Correlogram, lags=2, **FEW), z_column, "correlogram"
    ),
    "Variogram": Statistic(
        by_distance(geo_sa.Variogram, "bins", [0, 2.1, 4.3]),
        attribute("_relative"),
        "variogram",
        "places",
    ),
    "ScaleComparison": Statistic(
        by_distance(geo_sa.ScaleComparison, "scales", [0, 3.3], **FEW),
        lambda result: result.to_frame().filter(like="_z").to_numpy(),
        "compare_scales",
        "places",
    ),
    "Convergence": Statistic(
        one(geo_sa.Convergence, sizes=[8, 16, 32, 50], repeats=2, seed=0),
        lambda result: result.to_frame().statistic.to_numpy()[-1],
        "convergence",
        "places sampled",
    ),
    "sensitivity": Statistic(
        one(sensitivity_table, **FEW),
        lambda t: t.z_rand.to_numpy()[-9:],
        "sensitivity",
        "places table",
    ),
    "LocalSA": Statistic(
        one(geo_sa.LocalSA, **FEW), z_column, "local_statistic", "local merged"
    ),
    "JoinCounts": Statistic(
        one(geo_sa.JoinCounts, **FEW),
        attribute("z_rand"),
        "join_counts",
        "binary named",
    ),
    "LocalJoinCounts": Statistic(
        one(geo_sa.LocalJoinCounts, **FEW),
        attribute("LJC"),
        "local_join_counts",
        "binary local equal",
    ),
    "Lee": Statistic(
        two(geo_sa.Lee, transformation="r", **FEW), attribute("z_rand"), "lee", "own"
    ),
    "LocalLee": Statistic(
        two(geo_sa.LocalLee, **FEW), attribute("Ls"), "local_lee", "local own"
    ),
    "LocalRisk": Statistic(
        two(geo_sa.LocalRisk), z_column, "hot_spots", "local positive analytic counts"
    ),
    "MultiscaleHotSpots": Statistic(
        one(geo_sa.MultiscaleHotSpots),
        z_column,
        "multiscale_hot_spots",
        "local equal analytic",
    ),
    "LOSH": Statistic(one(geo_sa.LOSH), z_column, "losh", "local own analytic"),
}


@functools.cache
def band(without=(), transformation="b"):
    """The weights of every case, less some rows. libpysal is slow to build them."""
    xy = np.random.default_rng(SEED).random((N, 2)) * 10
    kept = np.delete(xy, list(without), axis=0)
    return graph.Graph.build_distance_band(kept, 3).transform(transformation)


@functools.cache
def clean_answer(name):
    return Case(name)()


class Case:
    """One statistic, with clean input for it and its clean result."""

    def __init__(self, name):
        rng = np.random.default_rng(SEED)
        self.name = name
        self.statistic = STATISTICS[name]
        self.has = self.statistic.has
        self.xy = rng.random((N, 2)) * 10
        self.y = np.round(self.xy[:, 0] * 5 + rng.random(N) * 40)
        self.y = (self.y > 40) * 1.0 if self.has("binary") else self.y
        self.x = rng.integers(50, 99, N) * 1.0
        self.frame = points(self.xy)
        self.w = band()
        self.space = self.xy if self.has("places") else self.w

    def result(self, y=None, space=None, x=None, unit=1, **options):
        y, space = self.y if y is None else y, self.space if space is None else space
        if self.has("weights") and isinstance(
            space, np.ndarray | list | geopandas.GeoSeries | geopandas.GeoDataFrame
        ):
            space = SpatialInput(space, "knn")
        return self.statistic.call(
            y, self.x if x is None else x, space, unit, **options
        )

    def __call__(self, *args, **options):
        return self.statistic.read(self.result(*args, **options))

    def same(self, found, expected=None, rtol=1e-7):
        assert np.isfinite(found).any()
        expected = clean_answer(self.name) if expected is None else expected
        assert_allclose(found, expected, rtol=rtol, atol=1e-9)

    def with_rows(self, expected, dropped):
        """What omitting rows should give, from the result of dropping them first."""
        if not self.has("local"):
            return expected
        spread = np.full(N, np.nan)
        spread[np.delete(np.arange(N), dropped)] = expected
        return spread


def cases(without=""):
    names = [
        name for name, s in STATISTICS.items() if not any(map(s.has, without.split()))
    ]
    return pytest.mark.parametrize("case", names, indirect=True)


@pytest.fixture
def case(request):
    return Case(request.param)


pytestmark = pytest.mark.filterwarnings("ignore:S_A has not begun")


def caught(function, *args, **options):
    """The result, and the package's warnings, which must point at this file."""
    with warnings.catch_warnings(record=True) as records:
        warnings.simplefilter("always")
        result = function(*args, **options)
    ours = [
        r
        for r in records
        if r.category is GeoSAWarning and "not begun" not in str(r.message)
    ]
    assert {r.filename for r in ours} <= {__file__}
    return result, [str(r.message) for r in ours]


def test_every_public_statistic_is_listed():
    classes = {
        c.__name__
        for c in vars(geo_sa).values()
        if inspect.isclass(c) and issubclass(c, Result)
    }
    assert classes - {
        "LocalByGroup",
        "Spectrum",
        "MapComparison",
        "EmergingHotSpots",
        "LocalChange",
        "LocalJoinCountsBV",
        "LocalJoinCountsMV",
    } <= set(STATISTICS)
    others = {
        "emerging_hot_spots",
        "local_change",
        "aggregate",
        "order",
        "weights",
        "choropleth",
        "plot_scales",
        "screen",
        "summary",
    }
    methods = {name for name in dir(SpatialAutocorrelation) if name[0] != "_"}
    assert methods - others == {s.method for s in STATISTICS.values()}


# Values


@cases()
def test_any_container_or_type_of_number(case, subtests):
    y = case.y
    frozen = y.copy()
    frozen.flags.writeable = False
    forms = [y.astype(t) for t in ("i1", "u2", "i8", "f2", "f4", ">f8")]
    forms += [pd.Series(y, dtype=t) for t in ("Int32", "Float64", "int64[pyarrow]")]
    forms += [
        list(y),
        [Decimal(v) for v in y],
        y[:, None],
        np.ma.array(y),
        frozen,
        y.repeat(2)[::2],
    ]
    forms += [[f" {v:g} " for v in y], pd.Series([f"{v:e}" for v in y])]
    for form in forms:
        with subtests.test(type(form).__name__, dtype=getattr(form, "dtype", None)):
            case.same(case(form))
    case.same(case(y > y.mean()), case((y > y.mean()) * 1.0))


@cases()
@pytest.mark.parametrize(
    "cell", ["1,234", "1,5", "12%", "tall", pd.Timestamp("2020-02-03")]
)
def test_text_that_is_no_plain_number(case, cell):
    with pytest.raises(ValueError, match=str(cell)):
        case([*case.y[:-1], cell])


@cases()
def test_values_that_cannot_be_used(case, subtests):
    for y, message in (
        *[(pd.Categorical(case.y), "unordered")] * (not case.has("named")),
        (np.append(case.y[1:], -np.inf), "infinite.*59"),
        (np.full(N, np.nan), "at least"),
        (case.y[1:], "59"),
    ):
        with subtests.test(message), pytest.raises(ValueError, match=message):
            case(y)
    with pytest.raises(
        ValueError, match="counts" if case.has("counts") else "constant"
    ):
        case(
            np.full(N, 0.1),
            x=np.full(N, 3.0) if "rate" in case.statistic.method else None,
        )
    with pytest.raises(ValueError, match="at least"):
        case(case.y[:1], case.xy[:1], case.x[:1])


@cases()
def test_unknown_options(case):
    with pytest.raises(ValueError, match="nan_policy"):
        case(nan_policy="drop")
    with pytest.raises(TypeError, match="permutation_count"):
        case(permutation_count=9)


@pytest.mark.parametrize(
    ("name", "value"),
    [("n_jobs", 0), ("alternative", "bigger"), ("permutations", -1), ("seed", 0.5)],
)
@cases()
def test_a_bad_value_of_an_option_is_named(case, name, value):
    with pytest.raises((ValueError, TypeError), match=name):
        case(**{name: value})


@cases()
def test_missing_values_equal_dropping_the_rows(case):
    gone = [3, 40]
    is_gone = np.isin(np.arange(N), gone)
    forms = [np.ma.array(case.y, mask=is_gone)]
    for missing in np.nan, None, pd.NA, "", "NA":
        forms.append(case.y.astype(object))
        forms[-1][gone] = missing
    spaces = [(case.xy, case.xy[~is_gone])]
    if not case.has("places"):
        spaces.append((band(transformation="r"), band(tuple(gone), "r")))
    for whole, part in spaces:
        dropped_first = case(case.y[~is_gone], part, case.x[~is_gone])
        expected = case.with_rows(dropped_first, gone)
        for y in forms:
            result, said = caught(case.result, y, whole)
            case.same(case.statistic.read(result), expected)
            assert len(said) == 1
            assert "2 rows" in said[0]
            assert "3, 40" in said[0]
            if case.has("local"):
                assert_array_equal(result.get_cluster_labels() == "Undefined", is_gone)
    for y in forms:
        case.same(case(y, whole, nan_policy="omit"), expected)
        with pytest.raises(ValueError, match="3, 40"):
            case(y, nan_policy="raise")


@cases("binary counts positive")
@pytest.mark.filterwarnings("ignore:The variance of the values clusters")
def test_a_code_for_a_missing_value(case):
    y = np.where(np.arange(N) < 5, -9999, case.y)
    found, said = caught(case, y)
    assert ["Found -9999 in" in message for message in said].count(True) == 1
    case.same(found, case(y * 2))


@cases("binary counts positive")
def test_offsets(case):
    case.same(case(1e9 + case.y / 1024))


@pytest.mark.parametrize("scale", [1e200, 1e-200])
@cases("binary counts")
def test_magnitudes(case, scale):
    case.same(case(case.y * scale))


def assert_same_verdicts(found, expected):
    """P-values and labels, for the results that have them."""
    if hasattr(expected, "p_sim"):
        assert_allclose(found.p_sim, expected.p_sim)
    if hasattr(expected, "get_cluster_labels"):
        assert (
            found.get_cluster_labels(0.3).tolist()
            == expected.get_cluster_labels(0.3).tolist()
        )


@cases("binary counts")
@pytest.mark.parametrize("tail", ["ties", "lognormal", "outlier"])
@pytest.mark.filterwarnings("ignore:A few extreme values")
@pytest.mark.filterwarnings("ignore:The variance of the values clusters")
def test_the_unit_of_the_values_with_ties_or_a_heavy_tail(case, tail, subtests):
    y = {
        "ties": case.y // 20,
        "lognormal": np.exp(case.y / 5),
        "outlier": np.append(1e7, case.y[1:]),
    }[tail]
    expected = case.result(y)
    for unit in 0.1, 3e-17, 7e13:
        with subtests.test(unit=unit):
            found = case.result(y * unit)
            case.same(
                case.statistic.read(found), case.statistic.read(expected), rtol=1e-5
            )
            assert_same_verdicts(found, expected)


@cases("places equal")
@pytest.mark.parametrize("unit", [1e-90, 1e-19, 3e12])
def test_the_unit_of_the_weights(case, unit):
    w = sparse.csr_array(case.w.sparse, dtype=float)
    w.data = np.random.default_rng(3).uniform(1, 2, w.nnz)
    parameters = inspect.signature(
        getattr(case.frame.sa, case.statistic.method)
    ).parameters
    options = {"transformation": "o"} if "transformation" in parameters else {}
    found, expected = (case.result(space=each, **options) for each in (w * unit, w))
    assert_same_verdicts(found, expected)
    for name in "z_rand", "z_sim":
        if hasattr(expected, name):
            case.same(getattr(found, name), getattr(expected, name))
            break


@cases()
@pytest.mark.parametrize("layout", ["scattered", "lattice"])
def test_the_unit_and_origin_of_the_coordinates(case, layout, subtests):
    xy = case.xy if layout == "scattered" else np.argwhere(np.ones((6, 10))) * 1.1
    expected = case(space=xy)
    for unit, origin in (1e-30, 0), (0.1, 0), (1 / 0.3048, 0), (1, 4e6):
        with subtests.test(unit=unit, origin=origin):
            case.same(case(space=xy * unit + origin, unit=unit), expected, rtol=1e-6)


@cases()
def test_a_column_that_is_not_there(case):
    method = getattr(case.frame.assign(income=case.y).sa, case.statistic.method)
    required = [
        p
        for p in inspect.signature(method).parameters.values()
        if p.default is p.empty and p.kind != p.VAR_KEYWORD
    ]
    with pytest.raises(KeyError, match="Did you mean 'income'"):
        method(*["Incme"] * max(len(required), 1))


def test_a_constant_in_a_table_is_nan_with_one_warning(subtests):
    case = Case("SA")
    frame = case.frame.assign(y=case.y, flat=0.1, text=[f"{v:g}" for v in case.y])
    for method in frame.sa.statistic, frame.sa.summary:
        with subtests.test(method.__name__):
            found, said = caught(
                method,
                ["y", "flat", "text"],
                **({"seed": 0} if method.__name__ == "statistic" else {}),
            )
            assert len(said) == 1
            assert found.loc["flat"].drop("n").isna().all()
            assert_allclose(found.loc["text"], found.loc["y"])


# Locations


@cases()
@pytest.mark.filterwarnings("ignore:Most of these shapes are points")
def test_shapes_are_their_centroids(case, subtests):
    x, y = case.xy.T
    expected, dots = case(space=case.xy), case.frame.geometry.to_numpy()
    lines = shapely.linestrings(np.stack([case.xy - 0.1, case.xy + 0.1], axis=1))
    mixed = shapely.box(x - 0.1, y - 0.2, x + 0.1, y + 0.2)
    mixed[20:] = dots[20:]  # with mostly polygons, the neighbors would be by contiguity
    mixed[0] = shapely.MultiPoint([case.xy[0] - 1, case.xy[0] + 1])
    mixed[1] = shapely.Polygon(
        case.xy[1] + [(-1, -1), (1, 1), (1, -1), (-1, 1)]
    )  # invalid
    spaces = {
        "list of points": list(dots),
        "lines": lines,
        "mixed": geopandas.GeoSeries(mixed, crs=32617),
        "renamed column": case.frame.rename_geometry("where"),
        "with heights": geopandas.GeoSeries(shapely.points(x, y, np.arange(N) * 99)),
    }
    for name, space in spaces.items():
        with subtests.test(name), warnings.catch_warnings():
            warnings.filterwarnings("error", module="geopandas")
            case.same(case(space=space), expected)


@cases()
def test_a_third_column_of_an_array_counts(case):
    upright = np.insert(case.xy, 1, 0, axis=1)
    case.same(case(space=upright), case(space=case.xy))


@cases()
@named(
    "empty",
    {"None": None, "empty point": shapely.Point(), "empty polygon": shapely.Polygon()},
)
def test_a_missing_geometry_is_a_missing_row(case, empty):
    shapes = case.frame.geometry.copy()
    shapes[7] = empty
    found, said = caught(case, space=shapes)
    expected = case(
        np.delete(case.y, 7), np.delete(case.xy, 7, 0), np.delete(case.x, 7)
    )
    case.same(found, case.with_rows(expected, [7]))
    assert ["location" in message for message in said] == [True]


@cases()
@pytest.mark.parametrize("center", [(180, 0), (30, 90)])
def test_longitude_and_latitude(case, center):
    # Ten kilometers of the globe are all but flat, so the plane gives the answer.
    local = "+proj=aeqd +lon_0={} +lat_0={} +R=6371008.7714".format(*center)
    degrees = points((case.xy - 5) * 1000, local).to_crs(
        "+proj=longlat +R=6371008.7714"
    )
    assert np.ptp(degrees.geometry.x) > 300
    if case.has("sampled"):  # the draws follow the coordinates, so take every row
        options = {"sizes": [8, 16, 32, N]}
        case.same(case(space=degrees, **options), case(space=case.xy, **options))
    else:
        case.same(case(space=degrees, unit=1000), case(space=case.xy))


@cases()
def test_a_mislabeled_crs(case):
    with pytest.raises(ValueError, match="mislabeled"):
        case(space=points(case.xy * 1e5, 4326))


@pytest.mark.parametrize(
    "case", ["GSStar", "Correlogram", "Variogram", "ScaleComparison"], indirect=True
)
def test_units_are_named_and_web_mercator_warns(case):
    assert "US survey foot" in repr(case.result(space=points(case.xy, 2263)))
    _, said = caught(case, space=points(case.xy, 3857))
    assert ["Web Mercator" in message for message in said] == [True]


@cases()
@pytest.mark.filterwarnings("ignore:Found .* island")
@pytest.mark.filterwarnings("ignore:Found .* share their place")
def test_degenerate_layouts(case, subtests):
    outliers = case.xy * np.where(np.arange(N) < 2, 1e9, 1)[:, None]
    lattice = np.argwhere(np.ones((6, 10)))
    layouts = {
        "piles": case.xy[np.arange(N) // 3],
        "line": case.xy[:, [0, 0]],
        "lattice": lattice,
        "outliers": outliers,
    }
    for name, xy in layouts.items():
        with subtests.test(name):
            assert np.isfinite(case(space=xy)).mean() > 0.85


# Weights


def snapshot(w):
    if isinstance(w, weights.W):
        return (
            w.transform,
            copy.deepcopy(w.weights),
            list(w.transformations),
            list(w.id_order),
        )
    return pickle.dumps(
        w.adjacency if isinstance(w, graph.Graph) else (w.toarray(), w.data)
    )


@cases("places")
def test_any_container_or_transformation_and_none_is_changed(case, subtests):
    forms = [
        case.w,
        sparse.coo_matrix(case.w.sparse),
        sparse.csc_array(case.w.sparse, dtype=bool),
        case.w.to_W(),
    ]
    for letter in "" if case.has("given") else "rbdv":
        forms += [band(transformation=letter), case.w.to_W()]
        forms[-1].transform = letter
    y = case.y.copy()
    for w in forms:
        with subtests.test(type(w).__name__):
            before = snapshot(w)
            case.same(case(y, w))
            assert snapshot(w) == before
    assert (y == case.y).all()


@cases("table")
def test_a_result_pickles_and_outlives_changes_to_its_input(case):
    y, space = (
        case.y.copy(),
        copy.deepcopy(case.xy if case.has("places") else case.w.sparse),
    )
    result = case.result(y, space)
    y[:] = 0
    (space if case.has("places") else space.data)[:] = 0
    stored = pickle.loads(pickle.dumps(result))
    case.same(case.statistic.read(stored))
    assert repr(stored) == repr(result)
    assert str(result.n) in stored._repr_html_()


@cases()
def test_labels_are_aligned(case):
    ids, rows = (
        pd.Index([f"id {i:02}" for i in range(N)]),
        np.random.default_rng(2).permutation(N),
    )
    space = (
        case.frame.set_axis(ids)
        if case.has("places")
        else graph.Graph.from_sparse(case.w.sparse, ids)
    )
    found = case(pd.Series(case.y, ids).iloc[rows], space, pd.Series(case.x, ids))
    case.same(found, clean_answer(case.name)[rows] if case.has("local") else None)


@cases()
def test_ids_that_may_be_positions(case):
    space = case.frame if case.has("places") else case.w
    found, said = caught(case, pd.Series(case.y, np.arange(N)[::-1]), space)
    case.same(found)
    assert len(said) == 1
    assert "sort_index()" in said[0]
    assert "to_numpy()" in said[0]


@named(
    "index",
    {
        "duplicated": np.arange(N) // 2,
        "nested": pd.MultiIndex.from_product([range(6), range(10)])[::-1],
    },
)
@cases()
def test_duplicated_and_nested_labels_go_by_position(case, index):
    space = case.frame if case.has("places") else case.w
    case.same(case(pd.Series(case.y, index), space))
    case.same(
        case(pd.Series(case.y, index), case.frame.set_axis(index)),
        case(space=case.xy),
    )


@cases("places merged")
def test_islands(case):
    # Site 0 has one neighbor, and omitting that row leaves it with none.
    w = case.w.sparse.toarray()
    w[0], w[:, 0] = 0, 0
    w[0, 1] = w[1, 0] = 1
    result, said = caught(
        case.result,
        np.where(np.arange(N) == 1, np.nan, case.y),
        sparse.csr_array(w),
        nan_policy="omit",
    )
    assert ["1 island" in message and "(0)" in message for message in said] == [True]
    found = case.statistic.read(result)
    if case.has("local"):
        assert np.isnan(found).tolist() == [True, True] + [False] * (N - 2)
    if case.has("local"):
        assert np.isnan(result.p_value[0])
        assert result.get_cluster_labels()[:2].tolist() == ["Isolated", "Undefined"]
    assert result.n == N - 1


@cases("places own")
def test_self_weights(case):
    found, said = caught(case, space=case.w.sparse + sparse.eye_array(N))
    case.same(found)
    assert ["self-weights" in message for message in said] == [True] * (
        not case.has("self")
    )


@cases("places")
def test_weights_that_cannot_be_used(case, subtests):
    for w, message in (
        (sparse.csr_array((N, N)), "link no two rows"),
        (case.w.sparse * np.inf, "infinite"),
        (case.w.sparse * np.nan, "NaN"),
        (case.w.sparse[:, 1:], "square"),
        (case.w.sparse.toarray(), "csr_array"),
    ):
        with subtests.test(message):
            if not (case.has("weights") and message == "csr_array"):
                with pytest.raises(ValueError, match=message):
                    case(space=w)
