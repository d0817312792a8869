"""The README and the manual run, show what their code gives, and leave nothing out."""

import inspect
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from matplotlib.figure import Figure
from PIL import Image

import geo_sa
import geo_sa.xarray
from docs import run
from docs.run import DOCS, PAGES
from tests.definitions import ROOT, run_python

ACCESSORS = {
    "gdf.sa": geo_sa.accessor.SpatialAutocorrelation,
    "da.sa": geo_sa.xarray.RasterAutocorrelation,
}


def blocks(page, language=r"\S*"):
    pattern = rf"^```({language})\n(.*?)^```$"
    return re.findall(pattern, page.read_text("utf-8"), re.M | re.S)


def code_of(page, language="python"):
    return [code for _, code in blocks(page, language)]


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def public_names(owner):
    return {name for name in dir(owner) if not name.startswith("_")}


@pytest.mark.slow
@for_each([page for page in PAGES if code_of(page)])
def test_a_page_shows_what_its_code_gives(page):
    run.check(page)


PRINTS = "```python\nprint(1)\n1 + 1\n```\n"
WARNS = "```python\nimport geo_sa, warnings\nwarnings.warn('Hm', geo_sa.GeoSAWarning)\n```\n"
DRAWS = "```python\nimport matplotlib.pyplot as plt\nplt.gca()\n```\n"
PICTURE = "\n![Empty Axes](pictures/empty.png)\n"


def shown(output):
    return f"\n```text\n{output}\n```\n"


@pytest.mark.parametrize(
    ("stale", "fresh"),
    [
        pytest.param(PRINTS + shown("1\n3"), PRINTS + shown("1\n2"), id="wrong"),
        pytest.param(PRINTS, PRINTS + shown("1\n2"), id="missing"),
        pytest.param(DRAWS + shown("1") + PICTURE, DRAWS + PICTURE, id="left over"),
        pytest.param(WARNS, WARNS + shown("GeoSAWarning: Hm"), id="warning"),
    ],
)
def test_a_stale_output_fails_and_is_rewritten(stale, fresh, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(stale, "utf-8")
    with pytest.raises(run.PageError, match="out of date"):
        run.check(page)
    assert run.run(page) == fresh


@pytest.mark.parametrize(
    ("text", "error"),
    [
        pytest.param(DRAWS, run.PageError, id="a figure with no picture"),
        pytest.param(PRINTS + PICTURE, run.PageError, id="a picture with no figure"),
        pytest.param("```python\n1 / 0\n```\n", ZeroDivisionError, id="an error"),
    ],
)
def test_a_faulty_block_fails(text, error, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(text, "utf-8")
    with pytest.raises(error):
        run.run(page)


def test_a_saved_picture_keeps_a_pale_fill_apart_from_white(tmp_path):
    figure = Figure(figsize=(2, 2))
    figure.add_subplot(facecolor="#f7f7f7").imshow([range(1000)], extent=(0, 9, 0, 1))
    figure.axes[0].set_ylim(0, 9)
    run.save_picture(figure, tmp_path / "pale.png")
    with Image.open(tmp_path / "pale.png") as picture:
        assert picture.mode == "P"
        colors = {color for _, color in picture.convert("RGB").getcolors()}
    assert {(247, 247, 247), (255, 255, 255)} <= colors


@pytest.mark.slow
def test_the_readme_runs_on_the_wheel_in_an_empty_folder(tmp_path, monkeypatch):
    from hatchling.build import build_wheel

    monkeypatch.chdir(ROOT)
    with zipfile.ZipFile(tmp_path / build_wheel(str(tmp_path))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    (folder := tmp_path / "empty").mkdir()
    readme = ROOT / "README.md"
    extras = ["folium", "xarray", "dask", "pyarrow", "rioxarray"]
    lines = [f"import sys; sys.modules.update(dict.fromkeys({extras}))"]
    lines += code_of(readme)
    lines.append("print(geo_sa.__file__, poverty, sep='\\n')")
    done = run_python(
        "\n".join(lines), folder, PYTHONPATH=str(site), GEO_SA_ALWAYS_COMPILE="0"
    )
    source, printed = done.stdout.split("\n", 1)
    assert source.startswith(str(site))
    assert printed == code_of(readme, "text")[0]
    assert "GeoSAWarning" not in done.stderr


@for_each([page for page in PAGES if code_of(page, "sh")])
@pytest.mark.skipif(
    not (shutil.which("make") and shutil.which("sh")), reason="needs make and sh"
)
def test_shell_blocks(page):
    # A dry run: these targets install packages, and one of them runs this test.
    code = "".join(code_of(page, "sh"))
    assert all(line.startswith("make ") for line in code.splitlines())
    env = os.environ | {"MAKEFLAGS": "n"}
    subprocess.run(["sh", "-ec", code], cwd=ROOT, env=env, check=True)


@for_each(PAGES)
def test_no_block_escapes_the_checks(page):
    languages = " ".join(language or "plain" for language, _ in blocks(page))
    assert re.fullmatch(r"((python( text)?|sh) ?)*", languages)


@for_each(PAGES)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_each_committed_picture_is_drawn_by_some_block():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    below_blocks = "".join(each["pictures"] for each in run.EXAMPLE.finditer(text))
    drawn = set(re.findall(r"pictures/(\S+\.png)", below_blocks))
    assert drawn == {path.name for path in DOCS.glob("pictures/*")}


def test_the_api_page_lists_every_public_name():
    listing = (DOCS / "api.md").read_text("utf-8")
    listed = set(re.findall(r"^\| `([\w.]+)` \|", listing, re.M))
    expected = set(ACCESSORS)
    for prefix, accessor in ACCESSORS.items():
        expected |= {f"{prefix}.{name}" for name in public_names(accessor)}
    for module in (geo_sa, geo_sa.xarray, geo_sa.datasets, geo_sa.simulate):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value):
                expected.add(f"{module.__name__}.{name}")
            elif inspect.isclass(value) and value not in ACCESSORS.values():
                expected.add(value.__name__)
    assert listed == expected


def test_each_of_esdas_spellings_is_in_the_manual():
    words = set(re.findall(r"\w+", (DOCS / "esda.md").read_text("utf-8")))
    classes = {
        name: value for name, value in vars(geo_sa).items() if inspect.isclass(value)
    }
    assert {name for name, value in classes.items() if name != value.__name__} <= words


def test_every_method_of_the_accessor_is_called_on_some_page():
    code = " ".join(code for page in PAGES for code in code_of(page))
    called = set(re.findall(r"\.sa\.(\w+)\(", code))
    assert public_names(ACCESSORS["gdf.sa"]) <= called


def test_the_gallery_names_every_method_that_draws():
    owners = [*vars(geo_sa).values(), *vars(geo_sa.xarray).values()]
    owners += ACCESSORS.values()
    names = {name for each in owners if inspect.isclass(each) for name in dir(each)}
    names |= set(geo_sa.__all__)
    drawing = {name for name in names if re.match("plot|explore|choropleth", name)}
    gallery = (DOCS / "gallery.md").read_text("utf-8")
    assert drawing == set(re.findall(r"\.(plot\w*|explore|choropleth)\(", gallery))
