"""Every public class, function and method shows an example that a user can paste.

pytest runs the examples themselves, as doctests.
"""

import ast
import builtins
import doctest
import inspect
import sys

import pytest

import geo_sa
import geo_sa.xarray

MODULES = [geo_sa, geo_sa.accessor, geo_sa.datasets, geo_sa.simulate, geo_sa.xarray]


def public_members():
    """Each object once, under the first of its names."""
    found = {}
    for module in MODULES:
        for name in module.__all__:
            member = getattr(module, name)
            if callable(member):
                found.setdefault(member, name)
            if inspect.isclass(member) and not issubclass(member, Warning):
                for attribute, method in inspect.getmembers(member, inspect.isroutine):
                    if callable(method) and not attribute.startswith("_"):
                        function = getattr(method, "__func__", method)
                        found.setdefault(function, f"{name}.{attribute}")
    return [pytest.param(member, id=name) for member, name in found.items()]


def examples_of(member):
    """Those that help() shows. A method may inherit them, but a class needs its own."""
    text = member.__doc__ if inspect.isclass(member) else inspect.getdoc(member)
    return doctest.DocTestParser().get_examples(text or "")


def undefined_names(code):
    used = set()
    defined = set(dir(builtins))
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Name):
            (used if isinstance(node.ctx, ast.Load) else defined).add(node.id)
        elif isinstance(node, ast.alias):
            defined.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.arg):
            defined.add(node.arg)
    return used - defined


@pytest.fixture(scope="module")
def doctested():
    """The code of each docstring that doctest finds in the package."""
    finder = doctest.DocTestFinder()
    modules = [x for name, x in list(sys.modules.items()) if name.startswith("geo_sa")]
    return {
        "".join(example.source for example in test.examples)
        for module in modules
        if "__file__" in vars(module)
        for test in finder.find(module)
    }


@pytest.mark.parametrize("member", public_members())
def test_it_has_an_example_that_runs_and_stands_alone(member, doctested):
    examples = examples_of(member)
    assert any(example.want for example in examples), "no example shows an output"
    code = "".join(example.source for example in examples)
    assert undefined_names(code) == set()
    assert code in doctested


def test_a_name_that_only_the_module_defines_is_noticed():
    assert undefined_names("import numpy as np\ny = Moran(np.ones(3), w)") == {
        "Moran",
        "w",
    }


def test_a_method_cites_what_its_class_cites():
    text = inspect.getdoc(geo_sa.accessor.SpatialAutocorrelation.geary)
    places = [text.index(x) for x in ("Parameters", "Returns", "Geary (1954)", ">>>")]
    assert places == sorted(places)
