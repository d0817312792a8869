"""Every public name of the installed esda, and all that each replaced class has."""

import importlib
import importlib.util
import inspect
import pickle
import pkgutil

import esda
import numpy as np
import pytest
from libpysal import graph, weights
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

import geo_sa
from geo_sa.compat.esda_modules import OURS
from tests.definitions import run_python

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::FutureWarning"
)

REPLACED = [name for names in OURS.values() for name in names if name != "fdr"]
ROUTING = {"get_metadata_routing", "set_fit_request"}  # of scikit-learn's pipelines


def public(owner):
    return [name for name in dir(owner) if not name.startswith("_")]


def test_every_name_is_ours_or_esda_s_own():
    modules = [x.name for x in pkgutil.iter_modules(esda.__path__) if not x.ispkg]
    for name in modules:
        assert importlib.util.find_spec(f"geo_sa.{name}")
        ours = importlib.import_module(f"geo_sa.{name}")
        theirs = importlib.import_module(f"esda.{name}")
        for item in public(theirs):
            source = geo_sa if item in OURS.get(name, ()) else theirs
            assert getattr(ours, item) is getattr(source, item)
    for name in public(esda):
        if not inspect.ismodule(getattr(esda, name)):
            is_ours = getattr(geo_sa, name) is not getattr(esda, name)
            assert is_ours == (name in [*REPLACED, "fdr"]), name
    with pytest.raises(AttributeError, match="Did you mean 'Moran'"):
        geo_sa.Morann  # noqa: B018
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("geo_sa.nothing")


@pytest.mark.slow
def test_our_own_names_import_no_esda():
    done = run_python("""
        import sys
        from geo_sa.moran import Moran
        from geo_sa import xarray, lee, Join_Counts
        Moran(range(20), range(20)).I
        print("esda" in sys.modules)
    """)
    assert done.stdout == "False\n"


def test_a_star_import_takes_the_other_names_from_esda():
    names = {}
    exec("from geo_sa.moran import *", names)
    assert names["Moran"] is geo_sa.Moran
    assert names["Moran_BV_matrix"].__module__ == "esda.moran"


def fitted(package, name, sids):
    """esda's form of the call."""
    w = weights.Queen.from_dataframe(sids, use_index=False)
    y, x = sids.SID79.to_numpy() * 1.0, sids.BIR79.to_numpy() * 1.0
    high, large = (y > 5) * 1, (x > 3000) * 1
    cls = getattr(package, name)
    if not hasattr(cls, "fit"):
        data = (
            [high]
            if "Join" in name
            else [y, x]
            if name.endswith(("BV", "Rate"))
            else [y]
        )
        return cls(*data, w, permutations=19)
    if "Pearson" in name:
        return cls(w.sparse, 19).fit(y[:, None], x[:, None])
    if name == "LOSH":
        return cls(w, "chi-square").fit(y)
    one, other = (high, large) if "Join" in name else (y, x)
    data = {"BV": (one, other), "MV": ([one, other],)}.get(name[-2:], (one,))
    return cls(w).fit(*data)


@pytest.mark.parametrize("name", REPLACED)
def test_a_class_has_esda_s_parameters_and_attributes(sids, name):
    ours, theirs = fitted(geo_sa, name, sids), fitted(esda, name, sids)
    for item in "__init__", *set(public(theirs)) - ROUTING:
        own, expected = getattr(ours, item), getattr(theirs, item)
        if inspect.ismethod(expected) and item != "by_col":
            wanted = [
                x.name
                for x in inspect.signature(expected).parameters.values()
                if "VAR" not in x.kind.name
            ]
            names = list(inspect.signature(own).parameters)
            assert set(wanted) <= set(names), item
            order = getattr(ours, "_esda_order", names) if item == "__init__" else names
            assert item == "calc" or list(order[: len(wanted)]) == wanted, item
        elif isinstance(expected, np.ndarray | np.floating):
            assert (
                np.shape(own) == expected.shape
                or item in ("y2", "EGs", "VGs")
                or "sim" in item
            ), item
            assert hasattr(own, "round"), item
            setattr(ours, item, 2 * own)
            assert_array_equal(getattr(pickle.loads(pickle.dumps(ours)), item), 2 * own)
            setattr(ours, item, own)


@pytest.mark.parametrize(
    "name", [x for x in REPLACED if hasattr(getattr(esda, x), "fit")]
)
def test_an_estimator_follows_scikit_learn(sids, name):
    result = fitted(geo_sa, name, sids)
    check_is_fitted(result)
    fresh = clone(result)
    assert fresh.get_params().keys() == result.get_params().keys()
    assert "not fitted" in repr(fresh)
    with pytest.raises(NotFittedError):
        check_is_fitted(fresh)


@pytest.mark.parametrize(
    ("name", "letter"), [("Moran", "R"), ("G", "B"), ("G_Local", "R"), ("Geary", "R")]
)
def test_an_image_no_permutations_and_the_transformation(rng, name, letter):
    image, w = rng.random((5, 6)), weights.lat2W(5, 6)
    result = getattr(geo_sa, name)(image, w, permutations=False)
    assert_array_equal(
        result.statistic, getattr(geo_sa, name)(image.ravel(), w).statistic
    )
    assert not hasattr(result, "p_sim")
    assert (result.w.transform, w.transform) == (letter, "O")
    assert (
        getattr(geo_sa, name)(image, graph.Graph.from_W(w)).w.transformation == letter
    )
    with pytest.raises(ValueError, match="shape"):
        getattr(geo_sa, name)(image, weights.lat2W(5, 1))


def test_by_col(sids, queen):
    ours = geo_sa.Moran_Local.by_col(sids, ["SIDR79"], w=queen)
    assert queen.transform == "O"
    theirs = esda.Moran_Local.by_col(sids, ["SIDR79"], w=queen)
    assert ours.columns.equals(theirs.columns)
    assert_allclose(ours["SIDR79_moran_local"], theirs["SIDR79_moran_local"])


def test_esda_s_plot_keywords(sids):
    sids.loc[3, "SIDR79"] = np.nan
    result = sids.sa.local_moran("SIDR79", nan_policy="omit")
    legend = result.plot(missing_kwds={"color": "red", "label": "No data"}).get_legend()
    assert legend.get_texts()[-1].get_text() == "No data (1)"
    assert legend.legend_handles[-1].get_facecolor() == (1, 0, 0, 1)
    assert sids.sa.moran("NWR79").plot_simulation(bw_adjust=2, fill=False).has_data()
