"""What a release stored opens, whole, and what was written against it still runs."""

import gzip
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import geo_sa
from geo_sa._numerics.centering import shifted_scaled
from geo_sa.inference.conditional.terms import Linear
from geo_sa.inference.exact.tails import PROMISE
from geo_sa.inference.permutation import Settings
from geo_sa.inputs.sample import read_sample, variable_for
from geo_sa.orders.for_values import unit_of
from geo_sa.results.labels import ISOLATED
from geo_sa.stats.local.neighbor_sum import NeighborSum
from tests.compat.stored_cases import FOLDER, account, compute, interface
from tests.definitions import points, run_python

pytestmark = pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")


def releases(pattern):
    paths = sorted(FOLDER.glob(pattern))
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def load(path):
    return pickle.loads(gzip.decompress(path.read_bytes()))


def without_corrected(path, name, held, anew=False):
    """Leave out what a release got wrong. Other tests hold the right values."""
    wrong = set()
    if path.name.startswith("0.1.0") and name.startswith("GSStar"):
        wrong = {"cluster labels"}  # which did not need p_norm to pass
    if path.name.startswith("0.1.0") and name == "folded" and anew:
        wrong = {"p_sim", "cluster labels"}  # about the mean of the simulations
    if name.startswith(("GSStar", "scales")) and anew:
        wrong |= {"p_value", "cluster labels"}  # which did not need p_raw to pass
    anew &= path.name.startswith(("0.1.", "0.2.", "0.3."))
    if name == "raster window" and anew:
        wrong = {"p_sim"}  # which has a test of its own, below
    if "MoranRate" in name and anew:
        # Their variance between places was negative here.
        wrong = held.keys() - {"n", "n_omitted", "permutations", "seed", "w", "rows"}
    if name in ("emerging", "raster cube") and anew:
        # These took the trend of overlapping steps, and small cubes on the normal curve.
        wrong = {"tau", "p_trend", "permutations", "p", "spots", "label", "cutoff"}
        wrong |= {"share_hot", "share_cold"}
    return {key: value for key, value in held.items() if key not in wrong}


def assert_holds(found, expected, where):
    if isinstance(expected, dict):
        for name, value in expected.items():
            assert_holds(found[name], value, f"{where}: {name}")
    elif isinstance(expected, list):
        if where.endswith("connectivity"):  # from gdf.sa, a record that may gain fields
            found = found[: len(expected)]
        for one, other in zip(found, expected, strict=True):
            assert_holds(one, other, where)
    elif np.isscalar(found) and np.isscalar(expected) and found == expected:
        return  # spares the thousands of ids and weights in lists the slow ways below
    elif np.asarray(expected).dtype.kind == "f":
        assert_allclose(found, expected, rtol=1e-9, atol=1e-12, err_msg=where)
    else:
        assert np.shape(found) == np.shape(expected), where
        cells = (pd.Series(np.ravel(x), dtype=object) for x in (found, expected))
        assert pd.Series.equals(*cells), where


@pytest.fixture(scope="module")
def fresh():
    with pytest.warns(geo_sa.GeoSAWarning):
        return compute()


@releases("*-cases.gz")
def test_a_stored_object_holds_what_it_held_and_can_be_stored_again(path, subtests):
    for name, (data, held) in load(path).items():
        with subtests.test(name):
            opened = pickle.loads(data)
            held = without_corrected(path, name, held)
            assert_holds(account(opened), held, name)
            again = pickle.loads(pickle.dumps(opened))
            assert_holds(account(again), held, name)
            assert repr(again) == repr(opened)


@releases("*-cases.gz")
def test_a_new_result_has_every_attribute_and_number_of_an_old_one(path, fresh):
    for name, (_, held) in load(path).items():
        found = account(fresh[name])
        assert held.keys() <= found.keys(), name
        if name not in ("convergence", "model"):  # where scipy's search stops varies
            assert_holds(found, without_corrected(path, name, held, anew=True), name)


def test_new_exact_p_values_are_within_their_promise_of_old_ones(fresh):
    # 0.3.0 rounded this small map's values more coarsely.
    old = load(FOLDER / "0.3.0-cases.gz")["raster window"][1]["p_sim"]
    assert_allclose(fresh["raster window"].p_sim, old, rtol=PROMISE)


@releases("*-interface.json.gz")
def test_every_call_of_a_release_still_binds(path):
    today = interface()
    for name, old in json.loads(gzip.decompress(path.read_bytes())).items():
        new = today[name]
        if old is None:
            continue
        if name.endswith("LocalByGroup.explore") and old[1][0] != "gdf":
            # A number in the place of gdf is still the level, as test_groups.py checks.
            new = [each for each in new if each[0] != "gdf"]
        kinds = {parameter: kind for parameter, kind, _ in new}
        defaults = {parameter: default for parameter, _, default in new}
        for place, (parameter, kind, default) in enumerate(old):
            if kind == "VAR_KEYWORD":  # test_keywords.py holds what these took
                continue
            if place == 0 and new[0][0] == "self":  # which no call passes by name
                continue
            assert parameter in kinds, (name, parameter)
            if kind != "KEYWORD_ONLY":
                assert new[place][:2] == [parameter, kind], (name, parameter)
            # A result's own cut-off is the old default, unless one was given to it.
            allowed = {default, "<the result's>"}
            if parameter == "permutations" and "emerging" in name.lower():
                allowed.add("None")  # the normal curve still, wherever that is right
            if parameter == "scheme" and name.endswith("choropleth"):
                allowed.add("'auto'")  # natural breaks still, wherever they serve
            assert defaults[parameter] in allowed, (name, parameter)
        added = kinds.keys() - {"self"} - {parameter for parameter, _, _ in old}
        assert all(defaults[each] or "VAR" in kinds[each] for each in added), name


def test_the_statistic_that_the_manual_of_0_1_0_added():
    done = run_python("""
        import pickle
        from geo_sa.inference.links import ABSOLUTE
        from geo_sa.inference.permutation import Test
        from geo_sa.inputs.sample import read_sample
        from geo_sa.inputs.values import one_variable, standardize
        from geo_sa.stats._result import GlobalResult

        class Roughness(GlobalResult):
            _title = "Roughness"

            def __init__(self, y, w, permutations=999, *, seed=None, nan_policy="warn"):
                test = Test.read(permutations, None, seed, None)
                sample = read_sample(one_variable(y), w, nan_policy, transformation="r")
                links, z = self._link(sample, "r", test), standardize(sample.y)

                def evaluate(block):
                    return links.sums(block, ABSOLUTE) / links.s0

                self.statistic = float(evaluate(z[None])[0])
                if test.permutations:
                    sim = test.simulate(z, evaluate, cost=len(links))
                    self._permutation_test(sim, self.statistic)

        print(pickle.loads(pickle.dumps(Roughness(range(100), range(100), seed=0))))
    """)
    assert done.stdout.splitlines() == [
        "Roughness",
        "  statistic  0.08921",
        "  n          100",
        "  weights    8 nearest neighbors (planar, in coordinate units), row-standardized",
        "  seed       0",
        "  p_sim      0.001 (directed, 999 permutations)",
    ]


def test_a_local_statistic_as_the_manual_of_0_4_0_advised(sids):
    class Lag(NeighborSum):
        _title = "Lag"
        _classes = ("Hot Spot", "Cold Spot")

        def __init__(self, y, w):
            sample = read_sample(variable_for(y, w), w, "warn", transformation="r")
            values = shifted_scaled(sample.y)
            self._fit(
                sample,
                sample.linked("r", None, ISOLATED),
                Settings.read(99, None, 0, None),
                Linear.lag(values),
                values.unit,
                values.unit * values.anchor,
            )

        def _class_codes(self):
            return np.where(self._sum_is_high(), 0, 1)

    y = sids["SIDR79"]
    lag = Lag(y, sids)
    assert_allclose(lag.statistic, sids.sa.weights().transform("r").lag(y))
    assert_allclose(lag.p_sim, geo_sa.LocalG(y, sids, "R", 99, seed=0).p_sim)


def test_old_pickles_open_before_geo_sa_is_imported():
    done = run_python(f"""
        import gzip, pickle
        cases = pickle.load(gzip.open({str(FOLDER / "0.1.0-cases.gz")!r}))
        print(pickle.loads(cases["raster Moran"][0]).n)
    """)
    assert done.stdout == "47\n"


def on_points():
    rng = np.random.RandomState(0)  # whose stream numpy has frozen
    frame = points(rng.rand(60, 2)).set_crs(4326)
    frame["y"], frame["x"] = frame.geometry.x + rng.rand(60), 9 + rng.rand(60)
    frame.loc[7, "y"] = np.nan
    quiet = {"nan_policy": "omit"}
    sa, test = frame.sa, quiet | {"permutations": 99, "seed": 1}
    one = "statistic moran geary getis_ord gamma correlogram"
    one += " local_moran local_g local_geary local_gamma"
    two = "moran_bv moran_rate moran_residuals local_moran_bv local_moran_rate"
    return {
        "order": sa.order(),
        "grid order": geo_sa.AgglomerationOrder.from_grid(rng.rand(6, 10) < 0.7),
        **{name: getattr(sa, name)("y", **test) for name in one.split()},
        **{name: getattr(sa, name)("y", "x", **test) for name in two.split()},
        "multivariate": sa.local_geary(["y", "x"], **test),
        "gs_star": sa.gs_star("y", 0, 40_000, **test),
        "scales": sa.compare_scales("y", [0, 40_000, 50_000], **test),
        "variogram": sa.variogram("y", bins=5, **quiet),
    }


def test_the_results_on_points_of_0_1_0_equal_new_ones(subtests):
    new = on_points()
    for name, stored in load(FOLDER / "0.1.0.pickle.gz").items():
        with subtests.test(name):
            if name.endswith(
                "_rate"
            ):  # whose variance between places was negative here
                assert np.ravel(stored.plot())[0].has_data()
                continue
            if name in ("gs_star", "scales"):  # whose labels did not need p_raw to pass
                for each in getattr(new[name], "gs_star", [new[name]]):
                    del each.p_raw
            assert repr(stored) == repr(new[name])
            if isinstance(stored, geo_sa.AgglomerationOrder):
                assert_allclose(stored.to_linkage(), new[name].to_linkage())
                assert stored.statistic(range(60)) == pytest.approx(
                    new[name].statistic(range(60))
                )
                continue
            assert np.ravel(stored.plot())[0].has_data()
            if hasattr(new[name], "sim"):
                assert_allclose(stored.sim, new[name].sim, atol=1e-9)
            if hasattr(new[name], "to_frame"):
                pd.testing.assert_frame_equal(stored.to_frame(), new[name].to_frame())


def test_this_version_has_its_files():
    assert len(list(FOLDER.glob(f"{geo_sa.__version__}-*.gz"))) == 2


@releases("*-cases.gz")
def test_a_stored_transformation_and_unit_are_those_of_a_new_result(path, fresh):
    for name, (data, _) in load(path).items():
        opened, new = pickle.loads(data), fresh[name]
        if isinstance(new, geo_sa.Moran | geo_sa.LocalG):
            letters = [
                getattr(x.w, "transformation", x.w.transform) for x in (opened, new)
            ]
            assert letters[0] == letters[1] != "O", name
        if isinstance(new, geo_sa.SA):
            assert unit_of(opened.order) == unit_of(new.order), name
