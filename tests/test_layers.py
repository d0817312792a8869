"""Imports run one way, as docs/architecture.md lists the layers."""

import ast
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
    found = {path: upward(path.read_text(), path.relative_to(ROOT)) for path in SOURCES}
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
