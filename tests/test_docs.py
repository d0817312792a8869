"""Run every code block of the README and the manual, and check the outputs they show."""

import ast
import os
import re
import shutil
import subprocess
import warnings
import zipfile

import numpy as np
import pytest

import geo_sa
from tests.definitions import ROOT, run_python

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
def test_python_blocks(page, cluster, tmp_path, monkeypatch):
    """A block may warn only if it says so, and must then do so."""
    monkeypatch.chdir(tmp_path)
    np.random.seed(0)
    namespace = {"__name__": "__docs__"}
    for language, code in blocks(page):
        if language == "python":
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", geo_sa.GeoSAWarning)
                warnings.filterwarnings("ignore", "Found .* island")
                value = run_cell(code, namespace)
            ours = [str(x.message) for x in caught if x.category is geo_sa.GeoSAWarning]
            assert len(ours) == code.count("# warns"), (code, ours)
        elif language == "text":
            assert repr(value) == code.rstrip()


def test_the_readme_runs_on_the_wheel_in_an_empty_folder(tmp_path, monkeypatch):
    from hatchling.build import build_wheel

    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    (folder := tmp_path / "empty").mkdir()
    examples = [code for kind, code in blocks(ROOT / "README.md") if kind == "python"]
    extras = ["folium", "xarray", "dask", "pyarrow", "rioxarray"]
    lines = [f"import sys; sys.modules.update(dict.fromkeys({extras}))", *examples]
    lines.append("print(geo_sa.__file__, poverty, sep='\\n')")
    done = run_python(
        "\n".join(lines), folder, PYTHONPATH=str(site), GEO_SA_ALWAYS_COMPILE="0"
    )
    source, printed = done.stdout.split("\n", 1)
    assert source.startswith(str(site))
    assert printed == dict(blocks(ROOT / "README.md"))["text"]
    assert "GeoSAWarning" not in done.stderr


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
