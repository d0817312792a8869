"""Imports run one way, as docs/architecture.md lists the layers, and a name means one class."""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.definitions import ROOT

LAYERS = [
    "__main__", "_precompile", "__init__", "accessor", "xarray", "compat", "stats",
    "events", "results", "plotting", "orders", "simulate", "inference", "inputs", "storage",
    "_api", "_numerics", "_kernels", "datasets",
]  # fmt: skip
FAMILIES = ["rasters", "many", "time", "pairs", "scale", "local", "overall"]
SOURCES = sorted((ROOT / "geo_sa").rglob("*.py"))


def imports(source, package):
    """The modules of geo_sa that some code imports, at any depth, as lists of parts."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name.split(".")[1:] for name in names if name.startswith("geo_sa."))


def upward(source, path):
    own = path.with_suffix("").parts[1:]
    found = []
    for other in imports(source, ".".join(path.parent.parts)):
        if LAYERS.index(other[0]) < LAYERS.index(own[0]) or (
            own[0] == other[0] == "stats"
            and FAMILIES.index(other[1]) < FAMILIES.index(own[1])
        ):
            found.append(".".join(other))
    return found


def test_nothing_imports_from_a_layer_above_it():
    found = {
        path: upward(path.read_text(encoding="utf-8"), path.relative_to(ROOT))
        for path in SOURCES
    }
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "source",
    [
        "from ...accessor import local",
        "def late():\n    from ..scale.gs_star import GSStar",
        "import geo_sa.compat.by_esda",
    ],
)
def test_an_upward_import_is_noticed(source):
    assert upward(source, (ROOT / "geo_sa/stats/local/moran.py").relative_to(ROOT))


@pytest.fixture(scope="module")
def sources():
    """The text of each module, by its path within the package."""
    return {
        path.relative_to(ROOT / "geo_sa").as_posix(): path.read_text(encoding="utf-8")
        for path in SOURCES
    }


def parts_of(path):
    return tuple(
        part for part in path.removesuffix(".py").split("/") if part != "__init__"
    )


def circle(sources):
    """Some modules that import each other in a circle, or an empty list."""
    modules = {parts_of(path) for path in sources}
    needs = {}
    for path, source in sources.items():
        package = ".".join(["geo_sa", *path.split("/")[:-1]])
        names = map(tuple, imports(source, package))
        # The last part is a module, or else a name in one.
        needs[parts_of(path)] = {x if x in modules else x[:-1] for x in names}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return [".".join(parts) for parts in error.args[1]]
    return []


def test_no_modules_import_each_other_in_a_circle(sources):
    assert circle(sources) == []


@pytest.mark.parametrize(
    "closing",
    [
        pytest.param("from .first import name", id="a name"),
        pytest.param("from . import first", id="a module"),
        pytest.param("from . import name", id="through the package"),
        pytest.param("import geo_sa.inputs.first", id="absolute"),
        pytest.param("if TYPE_CHECKING:\n    from .first import name", id="for types"),
        pytest.param("def late():\n    from .first import name", id="in a function"),
    ],
)
def test_a_circle_is_noticed(closing):
    chain = {
        "inputs/__init__.py": "from .first import name",
        "inputs/first.py": "from .second import name",
        "inputs/second.py": "from .third import name",
        "inputs/third.py": "",
    }
    assert circle(chain) == []
    assert "inputs.third" in circle(chain | {"inputs/third.py": closing})


def namesakes(sources):
    """The files of each name that several classes have."""
    files = defaultdict(list)
    for path, source in sources.items():
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ClassDef):
                files[node.name].append(path)
    return {name: paths for name, paths in files.items() if len(paths) > 1}


def test_no_two_classes_have_one_name(sources):
    assert namesakes(sources) == {}


def test_two_classes_of_one_name_are_noticed():
    sources = {"a.py": "class Cells: ...\nclass Rows: ...", "b.py": "class Cells: ..."}
    assert namesakes(sources) == {"Cells": ["a.py", "b.py"]}
