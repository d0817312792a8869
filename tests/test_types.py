"""What a user's editor and type checker see."""

import inspect
import os
import re
import subprocess
import sys
import typing

import pytest

import geo_sa
import geo_sa.xarray
from geo_sa.results.base import Result
from tests.compat.stored_cases import compute
from tests.definitions import ROOT

SCRIPT = """
import geopandas
import geo_sa
from geo_sa.accessor import SpatialAutocorrelation

gdf = geopandas.read_file("places.gpkg")
reveal_type(geo_sa.Moran(gdf["y"], gdf).I)
reveal_type(geo_sa.JoinCounts(gdf["y"], gdf).p_sim_bb)
reveal_type(SpatialAutocorrelation(gdf).local_g("y"))
geo_sa.Moran(gdf["y"], gdf, alternative="bigger")
geo_sa.LocalG(gdf["y"], gdf, permutations="exact", correction="fdr").Zs.max()
geo_sa.Moran(gdf["y"], gdf).C
geo_sa.Moran(gdf["y"], gdf, seed="zero")

# Each of these works, so none may be refused.
import pathlib
import numpy as np

xy = np.zeros((4, 2))
geo_sa.Moran([1, None, 2.5, 4], [(0, 0), (0, 1), (1, 0), (1, 1)], seed=np.int64(1))
geo_sa.Moran(range(4), pathlib.Path("w.gal"), seed=np.random.default_rng())
geo_sa.SA(xy[:, 0], geo_sa.AgglomerationOrder.from_points(xy))
geo_sa.LocalGeary(gdf).fit((1, 2, 3, 4)).plot(xy, cmap="viridis", crs=4326)
geo_sa.Gamma(None, gdf, lambda a, b: a * b)
geo_sa.Variogram(xy[:, 0], xy, bins=[0, 1.5, 3]).fit()([1, 2])
SpatialAutocorrelation(gdf).moran(["a", "b"], "rook", by=("year", 1))
"""

# Most of mypy's time would go to libraries that the script's types do not come from.
SETTINGS = """
[mypy]
disable_error_code = import-untyped
[mypy-dask.*,distributed.*,folium.*,IPython.*,matplotlib.*,numba.*,pyproj.*,xarray.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


@pytest.mark.slow
def test_mypy_knows_the_results_and_the_options(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "mypy.ini").write_text(SETTINGS)
    # On the path, geo_sa counts as an installed package, which needs its py.typed.
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        encoding="utf-8",
    )
    moran, joins, local, option, attribute, seed, total = done.stdout.splitlines()
    assert moran.endswith('float"')
    assert joins.endswith('float"')
    assert "LocalG | " in local
    assert 'Argument "alternative"' in option
    assert '"Moran" has no attribute "C"' in attribute
    assert 'Argument "seed"' in seed
    assert total.startswith("Found 3 errors")


VAGUE = re.compile(r"\b(Any|Array)\b")
KEYWORDS = "dict[str, Any]"  # for another library, which may take anything
MAY_BE_VAGUE = {
    "restore: return",  # whatever was stored
    "LocalByGroup.groups: return",  # results of any local statistic
    "Spectrum.__init__: result",  # an SA, whose module imports this one
    "RasterExportMethods.to_raster: return",  # whatever rioxarray returns
}


def public_objects():
    modules = geo_sa, geo_sa.accessor, geo_sa.datasets, geo_sa.simulate, geo_sa.xarray
    named = (getattr(module, name) for module in modules for name in module.__all__)
    return [each for each in dict.fromkeys(named) if callable(each)]


def functions_of(public):
    """A function itself; or a class's constructor, public methods and properties."""
    if not inspect.isclass(public):
        return [public]
    names = [x for x in dir(public) if x[0] != "_" or x in ("__init__", "__call__")]
    members = [inspect.getattr_static(public, name) for name in names]
    for wrapped in "fget", "func", "__func__":
        members = [getattr(member, wrapped, member) for member in members]
    return list(filter(inspect.isfunction, members))


def annotations_of(public):
    """Each annotation as it is written, but for those of *args and **keywords."""
    for function in functions_of(public):
        signature = inspect.signature(function)
        for name, parameter in signature.parameters.items():
            if name not in ("self", "cls") and "VAR" not in parameter.kind.name:
                yield f"{function.__qualname__}: {name}", parameter.annotation
        yield f"{function.__qualname__}: return", signature.return_annotation
    for base in getattr(public, "__mro__", ()):
        for name, annotation in inspect.get_annotations(base).items():
            if not name.startswith("_"):
                yield f"{base.__name__}: {name}", annotation


def vague_annotations(public):
    return {
        place
        for place, annotation in annotations_of(public)
        if VAGUE.search(str(annotation).replace(KEYWORDS, ""))
    }


@pytest.mark.parametrize("public", public_objects(), ids=lambda each: each.__name__)
def test_public_annotations_say_something(public):
    assert vague_annotations(public) - MAY_BE_VAGUE == set()
    for function in functions_of(public):
        assert "return" in typing.get_type_hints(function), function


def test_a_vague_annotation_is_noticed():
    class Vague:
        values: "list[Array]"  # noqa: F821

        def plot(self, ax: typing.Any, **style: typing.Any) -> None: ...

    places = {place.rpartition(": ")[2] for place in vague_annotations(Vague)}
    assert places == {"values", "ax"}


@pytest.mark.filterwarnings("ignore::geo_sa.GeoSAWarning")
def test_every_public_attribute_stands_in_a_class_body():
    for result in compute().values():
        if isinstance(result, Result):
            bodies = [vars(cls) for cls in type(result).__mro__]
            declared = {
                name
                for body in bodies
                for name in (*body, *body.get("__annotations__", ()))
            }
            public = {name for name in vars(result) if not name.startswith("_")}
            assert public <= declared, type(result)


def test_a_result_has_one_line_of_bases_and_at_most_one_mixin():
    classes = [getattr(geo_sa, name) for name in geo_sa.__all__]
    for cls in classes:
        if isinstance(cls, type) and issubclass(cls, Result):
            mixins = [
                base
                for base in cls.__mro__
                if not issubclass(base, Result) and base not in Result.__mro__
            ]
            assert len(mixins) <= 1, cls
            assert all(mixin.__bases__ == (object,) for mixin in mixins), cls
