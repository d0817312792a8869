"""Keywords can be found, are explained, arrive where they should, and may be mistyped."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import geo_sa
import geo_sa.xarray
from geo_sa.accessor import SpatialAutocorrelation
from geo_sa.results.base import Result
from tests.definitions import squares

CLASSES = {
    "statistic": geo_sa.SA,
    "moran": geo_sa.Moran,
    "geary": geo_sa.Geary,
    "getis_ord": geo_sa.G,
    "gamma": geo_sa.Gamma,
    "lee": geo_sa.Lee,
    "local_statistic": geo_sa.LocalSA,
    "moran_rate": geo_sa.MoranRate,
    "moran_residuals": geo_sa.MoranResiduals,
    "moran_bv": geo_sa.MoranBV,
    "correlation": geo_sa.Correlation,
    "convergence": geo_sa.Convergence,
    "local_moran": geo_sa.LocalMoran,
    "local_moran_rate": geo_sa.LocalMoranRate,
    "local_moran_bv": geo_sa.LocalMoranBV,
    "local_g": geo_sa.LocalG,
    "local_geary": geo_sa.LocalGeary,
    "local_gamma": geo_sa.LocalGamma,
    "gs_star": geo_sa.GSStar,
    "compare_scales": geo_sa.ScaleComparison,
    "correlogram": geo_sa.Correlogram,
    "variogram": geo_sa.Variogram,
}
WEIGHTED = [
    name for name, cls in CLASSES.items() if "k" in inspect.signature(cls).parameters
]
LOCAL = [name for name in WEIGHTED if name.startswith(("local", "gs"))]


def methods(cls):
    return [
        member
        for name, member in inspect.getmembers(cls, inspect.isroutine)
        if callable(member) and not name.startswith("_")
    ]


ACCESSOR_METHODS = [
    *methods(SpatialAutocorrelation),
    *methods(geo_sa.xarray.RasterAutocorrelation),
]


@pytest.fixture
def frame(rng):
    return squares(
        7,
        7,
        y=np.arange(49) + 9 * rng.random(49),
        x=50 + np.arange(49) / 7 + rng.random(49),
    )


def required(method):
    parameters = inspect.signature(method).parameters.values()
    return [
        p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name
    ]


def call(frame, name, **options):
    method = getattr(frame.sa, name)
    return method(*["y", "x"][: len(required(method))], **options)


def explained_names(function):
    """The parameters that have a line of their own, and a description below it."""
    entries = re.findall(r"^(\S.*)\n    \S", inspect.getdoc(function), re.M)
    return {
        name.lstrip("*")
        for each in entries
        for name in each.split(" : ")[0].split(", ")
    }


def documented():
    """The accessor's methods, the classes of results, and what a user calls on those."""
    results = [
        c for c in vars(geo_sa).values() if inspect.isclass(c) and issubclass(c, Result)
    ]
    plots = [
        method
        for cls in (*results, geo_sa.xarray.LocalRaster)
        for method in methods(cls)
        if method.__name__.startswith(("plot", "explore", "to_", "get_c", "sig", "adj"))
    ]
    return list(dict.fromkeys([*ACCESSOR_METHODS, *results, *plots]))


@pytest.mark.parametrize("function", documented(), ids=lambda each: each.__qualname__)
def test_every_keyword_is_explained(function):
    names = inspect.signature(function).parameters.keys() - {"self"}
    assert names <= explained_names(function)


@pytest.mark.parametrize("method", ACCESSOR_METHODS)
def test_only_styles_are_left_unspelled(method):
    parameters = inspect.signature(method).parameters.values()
    assert {p.name for p in parameters if p.kind is p.VAR_KEYWORD} <= {"style"}


@pytest.mark.parametrize("name", CLASSES)
def test_a_method_hands_on_each_keyword_of_its_class(frame, name, monkeypatch):
    cls = CLASSES[name]
    method = getattr(frame.sa, name)
    defaults = {
        p.name: p.default
        for p in inspect.signature(cls).parameters.values()
        if p.default is not p.empty
        and p.name not in ("x", "y", "w", "connectivity", "geometry")
    }
    own = inspect.signature(method).parameters
    assert {key: own[key].default for key in defaults} == defaults

    received = {}
    bind = inspect.signature(cls).bind
    monkeypatch.setattr(
        cls, "__init__", lambda _, *a, **k: received.update(bind(*a, **k).arguments)
    )
    marks = {key: object() for key in defaults}
    call(frame, name, **marks)
    recipe = getattr(
        received.get("w", received.get("locations")).weights, "options", {}
    )
    assert marks.items() <= (received | recipe).items()


@pytest.mark.parametrize("name", WEIGHTED)
@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"k": 4}, "4 nearest"),
        ({"tolerance": 1.1}, "queen contiguity within 1.1"),
        ({"threshold": 2.1}, "distance band to 2.1"),
        ({"threshold": 2.1, "power": 2}, "inverse distance"),
    ],
)
@pytest.mark.filterwarnings("ignore:The events in .* are not whole")
def test_options_at_the_call_equal_weights_built_before(frame, name, options, named):
    direct = call(frame, name, seed=0, **options)
    before = call(frame, name, seed=0, w=frame.sa.weights(**options))
    assert named in repr(direct)
    assert named in repr(before)
    if not name.endswith(
        "statistic"
    ):  # which breaks ties by coordinates, or else by ids
        assert_array_equal(direct.p_sim, before.p_sim)


def test_a_class_takes_the_options_too(frame):
    assert geo_sa.Moran(frame.y, frame, k=3).I == frame.sa.moran("y", "knn", k=3).I
    assert "3 nearest" in repr(geo_sa.LocalGeary(frame, k=3).fit(frame.y))
    with pytest.warns(geo_sa.GeoSAWarning, match="lattice"):
        table = frame.sa.summary(["y"], k=3)
    assert table.moran.item() == pytest.approx(frame.sa.moran("y", k=3).I)


def test_options_that_would_be_ignored_are_refused(frame):
    with pytest.raises(ValueError, match="already"):
        frame.sa.moran("y", frame.sa.weights(), k=3)
    with pytest.raises(ValueError, match="already"):
        frame.sa.statistic("y", order=frame.sa.order(), k=3)
    with pytest.raises(ValueError, match=r"rook.*got k"):
        frame.sa.moran("y", "rook", k=3)
    with pytest.raises(TypeError, match="list of columns"):
        frame.sa.local_geary("y", p=1)


@pytest.mark.parametrize("name", LOCAL)
@pytest.mark.filterwarnings("ignore:The events in .* are not whole")
def test_a_cut_off_at_the_call_is_the_result_s_default(frame, name):
    options = {"seed": 0, "k": 8, "permutations": 9999, "alternative": "directed"}
    plain = call(frame, name, **options)
    strict = call(frame, name, crit_value=0.02, correction="fdr", **options)
    pd.testing.assert_frame_equal(strict.to_frame(), plain.to_frame(0.02, "fdr"))
    assert_array_equal(strict.significant(0.05, None), plain.significant())
    assert 0 < strict.significant().sum() < plain.significant().sum()
    count = (~strict.significant()).sum()
    assert re.search(rf"Insignificant +{count}$", repr(strict), re.M)
    for ax in strict.plot(), strict.plot_significance():
        assert "FDR at 0.02" in ax.get_legend().get_title().get_text()
    with pytest.raises(ValueError, match="Did you mean 'fdr'"):
        call(frame, name, correction="frd", **options)


@pytest.mark.parametrize(
    ("mistake", "meant"),
    [
        (lambda frame: frame.sa.moran("y", permutatons=9), "permutations"),
        (lambda frame: frame.sa.local_moran("y", alpha=0.01), "crit_value"),
        (lambda frame: frame.sa.join_counts("y", random_state=1), "seed"),
        (lambda frame: frame.sa.weights(treshold=1), "threshold"),
        (lambda frame: geo_sa.Geary(frame.y, frame, sed=1), "seed"),
        (lambda frame: geo_sa.LocalGeary(frame, njobs=1), "n_jobs"),
        (lambda frame: frame.sa.local_g("y").plot(corection="fdr"), "correction"),
        (lambda frame: frame.sa.statistic("y").plot(figsze=(1, 1)), "figsize"),
        (lambda frame: frame.sa.local_g("y").to_frame(alpha=0.1), "crit_value"),
        (lambda frame: frame.sa.lisa, "local_moran"),
        (lambda frame: frame.sa.morans_i, "moran"),
        (lambda frame: frame.sa.variagram, "variogram"),
        (lambda frame: frame.sa.moran("y").psim, "p_sim"),
    ],
)
def test_a_mistake_is_answered_with_the_right_name(frame, mistake, meant):
    with pytest.raises((TypeError, AttributeError), match=f"Did you mean '{meant}'"):
        mistake(frame)


def test_a_missing_p_sim_is_explained(frame):
    with pytest.raises(AttributeError, match="permutations=0"):
        frame.sa.moran("y", permutations=0).p_sim  # noqa: B018
