"""What a user's editor and type checker see."""

import os
import subprocess
import sys

import pytest

import geo_sa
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
"""

# Most of mypy's time would go to libraries that the script's types do not come from.
SETTINGS = """
[mypy]
disable_error_code = import-untyped
[mypy-dask.*,distributed.*,folium.*,IPython.*,matplotlib.*,numba.*,pyproj.*,xarray.*]
follow_imports = skip
follow_imports_for_stubs = True
"""


def test_mypy_knows_the_results_and_the_options(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "mypy.ini").write_text(SETTINGS)
    # On the path, geo_sa counts as an installed package, which needs its py.typed.
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "script.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    moran, joins, local, option, attribute, total = done.stdout.splitlines()
    assert moran.endswith('float"')
    assert joins.endswith('float"')
    assert "LocalG | " in local
    assert 'Argument "alternative"' in option
    assert '"Moran" has no attribute "C"' in attribute
    assert total.startswith("Found 2 errors")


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
