"""Run every code block of the README and the manual, and check the outputs they show."""

import ast
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
import xarray
from scipy import sparse

import geo_sa
from tests.definitions import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def blocks(page):
    return re.findall(r"^```(\S*)\n(.*?)^```$", page.read_text(), re.M | re.S)


def pages_with(language):
    chosen = [page for page in PAGES if language in dict(blocks(page))]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


def run_cell(code, namespace):
    """Run code as Jupyter does, and return the value of its last line."""
    tree = ast.parse(code)
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<docs>", "exec"), namespace)
    return last and eval(compile(ast.Expression(last), "<docs>", "eval"), namespace)


@pytest.fixture
def readers_folder(tmp_path, monkeypatch, rng):
    """The files that the pages open."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    stations = pd.DataFrame(rng.random((50, 3)), columns=["lon", "lat", "rain"])
    stations.to_csv(tmp_path / "stations.csv", index=False)
    cells = np.arange(64.0)
    scene = xarray.DataArray(rng.random((64, 64)), {"y": -cells, "x": cells})
    scene.rio.write_crs(32618).rio.to_raster(tmp_path / "scene.tif")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def adata(rng):
    """One slide."""
    import anndata

    return anndata.AnnData(
        sparse.csr_matrix(rng.poisson(1, (50, 3))),
        obs=pd.DataFrame({"slide": "a"}, [f"cell {number}" for number in range(50)]),
        obsm={"spatial": rng.random((50, 2))},
    )


@pytest.fixture
def cluster(page):
    """A scheduler on loopback, at the address that a bare Client() looks up."""
    if "Client(" not in page.read_text():
        yield
        return
    import dask
    import distributed

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1, processes=False, protocol="tcp", **local
        ) as own,
        dask.config.set({"scheduler-address": own.scheduler_address}),
    ):
        yield


@pages_with("python")
@pytest.mark.filterwarnings("ignore:Found .* island:geo_sa.GeoSAWarning")
def test_python_blocks(page, readers_folder, cluster, adata):
    np.random.seed(0)
    namespace = {"__name__": "__docs__", "adata": adata}
    for language, code in blocks(page):
        if language == "python":
            value = run_cell(code, namespace)
        elif language == "text":
            assert repr(value) == code.rstrip()


@pages_with("sh")
@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_shell_blocks(page):
    # A dry run: these targets install packages, and one of them runs this test.
    for code in (code for language, code in blocks(page) if language == "sh"):
        assert all(line.startswith("make ") for line in code.splitlines())
        env = os.environ | {"MAKEFLAGS": "n"}
        subprocess.run(["sh", "-ec", code], cwd=ROOT, env=env, check=True)


def test_no_other_kind_of_block_escapes():
    found = {language for page in PAGES for language, _ in blocks(page)}
    assert found == {"python", "text", "sh", "{toctree}"}


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), (page.name, link)


def words_in(*names):
    pages = [(ROOT / "docs" / name).read_text() for name in names]
    return set(re.findall(r"\w+", " ".join(pages)))


@pytest.mark.parametrize("listing", ["api.md", "reference.rst"])
def test_every_public_name_is_in_the_manual(listing):
    assert set(geo_sa.__all__) <= words_in(listing, "esda.md")


def test_every_method_of_the_accessor_is_called_on_some_page():
    code = " ".join(code for page in PAGES for _, code in blocks(page))
    methods = dir(geo_sa.accessor.SpatialAutocorrelation)
    public = {name for name in methods if not name.startswith("_")}
    assert public <= set(re.findall(r"\.sa\.(\w+)\(", code))
