"""Write a page for each name that api.md lists, and for each method of its classes.

A method that several classes share has one page, under the first of them in the list.
Wherever a page of the site shows one of these names as code, it becomes a link.
"""

from __future__ import annotations

import functools
import inspect
import re
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.ext.napoleon import NumpyDocstring
from sphinx.util.inspect import stringify_signature

import geo_sa
import geo_sa.xarray
from docs._sphinx.navigation import menu, sections
from docs.run import DOCS

FOLDER = "generated/api"
ROW = re.compile(r"^\| `([\w.]+)` \|", re.MULTILINE)
RETURNED_TYPE = re.compile(r"(?<=\nReturns\n-------\n).+")

ACCESSORS = {
    "gdf": ("GeoDataFrame", geo_sa.accessor.SpatialAutocorrelation),
    "da": ("DataArray", geo_sa.xarray.RasterAutocorrelation),
}
# Alone, each of these names has several meanings, so it gets no link.
AMBIGUOUS = {"statistic", "order", "weights", "screen", "plot_scatter"}


@dataclass
class Page:
    name: str
    value: Any
    kind: str  # the directive of Sphinx's Python domain
    methods: dict[str, Page] = field(default_factory=dict)
    also_of: list[str] = field(default_factory=list)


def listed_page(name: str) -> Page:
    """The page for a name as api.md writes it, such as Moran or gdf.sa.moran."""
    first, *rest = name.split(".")
    if first in ACCESSORS:
        owner, accessor = ACCESSORS[first]
        full = ".".join([owner, *rest])
        if len(rest) == 1:
            return Page(full, accessor, "attribute")
        return Page(full, getattr(accessor, rest[-1]), "method")
    if first != "geo_sa":
        module = "geo_sa.xarray" if name in geo_sa.xarray.__all__ else "geo_sa"
        name = f"{module}.{name}"
    value = attrgetter(name.removeprefix("geo_sa."))(geo_sa)
    return Page(name, value, "class" if inspect.isclass(value) else "function")


def members(owner: type) -> dict[str, Any]:
    """What a class and its bases in geo_sa define, but for the private names."""
    ours = [base for base in owner.__mro__ if base.__module__.startswith("geo_sa")]
    found = {name: each for base in ours[::-1] for name, each in vars(base).items()}
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


@functools.cache
def catalog() -> tuple[list[Page], dict[str, Page]]:
    """All the pages, and the page of each way to write a name."""
    listing = (DOCS / "api.md").read_text("utf-8")
    listed = {name: listed_page(name) for name in ROW.findall(listing)}
    spellings = listed | {page.name: page for page in listed.values()}
    method_pages: dict[Any, Page] = {}
    for name, page in listed.items():
        short = name.rpartition(".")[2]
        if page.kind != "attribute" and short not in AMBIGUOUS:
            spellings.setdefault(short, page)
        if page.kind != "class":
            continue
        for method, member in members(page.value).items():
            if not isinstance(member, classmethod) and not inspect.isfunction(member):
                continue
            own = Page(f"{page.name}.{method}", getattr(page.value, method), "method")
            content = (method, signature(own), inspect.getdoc(own.value))
            shared = method_pages.setdefault(content, own)
            if shared is not own:
                shared.also_of.append(name)
            page.methods[method] = shared
            spellings[f"{name}.{method}"] = shared
            spellings[own.name] = shared
    for name in geo_sa.__all__:  # esda's spellings too
        for page in listed.values():
            if page.value is getattr(geo_sa, name):
                spellings[f"geo_sa.{name}"] = page
                if page.kind == "class":
                    spellings[name] = page
    return [*listed.values(), *method_pages.values()], spellings


def page_text(page: Page, config: Config) -> str:
    module, name = re.fullmatch(r"(?:(geo_sa[.a-z]*)\.)?(.+)", page.name).groups()
    title = page.name if page.kind == "function" else name
    lines = [title, "=" * len(title), "", f".. py:currentmodule:: {module}", ""]
    if page.also_of:
        others = ", ".join(f"`{each}`" for each in page.also_of)
        lines += [f"This is also a method of {others}.", ""]
    lines += [f".. py:{page.kind}:: {name}{signature(page)}", ""]
    text = RETURNED_TYPE.sub(with_links, inspect.getdoc(page.value) or "")
    docstring = NumpyDocstring(text, config, what=page.kind)
    lines += [f"   {line}" for line in docstring.lines()]
    if page.kind == "class":
        lines += class_tables(page)
    return "\n".join([*lines, ""])


def with_links(returned: re.Match[str]) -> str:
    """Mark the classes in a line such as "Moran, or a DataFrame", so that they link."""
    known = catalog()[1]
    return re.sub(
        r"(?<!`)\b[A-Z]\w*",
        lambda word: f"`{word[0]}`" if word[0] in known else word[0],
        returned[0],
    )


def signature(page: Page) -> str:
    if page.kind == "attribute" or page.value is geo_sa.GeoSAWarning:
        return ""
    full = inspect.signature(page.value)
    given = [each for each in full.parameters.values() if each.name != "self"]
    return stringify_signature(full.replace(parameters=given), show_annotation=False)


def class_tables(page: Page) -> list[str]:
    methods = {
        f":py:meth:`{name} <{each.name}>`": each.value
        for name, each in page.methods.items()
    }
    properties = {
        f"``{name}``": member
        for name, member in members(page.value).items()
        if isinstance(member, property | functools.cached_property) and member.__doc__
    }
    lines = table("Methods", methods) + table("Properties", properties)
    lines += ["", ".. toctree::", "   :hidden:", ""]
    for name, each in page.methods.items():
        if each.name == f"{page.name}.{name}":
            lines.append(f"   {name} <{each.name}>")
    return lines


def table(heading: str, rows: dict[str, Any]) -> list[str]:
    """A section that gives the first paragraph of each row's docstring."""
    if not rows:
        return []
    lines = ["", heading, "-" * len(heading), "", ".. list-table::", ""]
    for name, value in rows.items():
        summary = (inspect.getdoc(value) or "").partition("\n\n")[0]
        lines += [f"   * - {name}", "     - " + " ".join(summary.split())]
    return lines


def write_pages(app: Sphinx) -> None:
    (DOCS / FOLDER).mkdir(parents=True, exist_ok=True)
    for page in catalog()[0]:
        text = page_text(page, app.config)
        (DOCS / FOLDER / f"{page.name}.rst").write_text(text, "utf-8")


def add_menus(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "api":
        for heading, section in sections(source[0]):
            names = ROW.findall(section)
            pages = [f"{FOLDER}/{listed_page(each).name}" for each in names]
            source[0] += menu(heading, list(zip(names, pages, strict=True)))


def link_code(app: Sphinx, doctree: nodes.document) -> None:
    """Turn code in running text into a link, if it is a public name."""
    not_linked = nodes.reference | nodes.title | addnodes.pending_xref
    for code in list(doctree.findall(nodes.literal)):
        page = catalog()[1].get(code.astext().removesuffix("()"))
        if page and not isinstance(code.parent, not_linked):
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=page.name
            )
            code.parent.replace(code, link)
            link.append(code)


def link_short_name(
    app: Sphinx, env: BuildEnvironment, link: addnodes.pending_xref, text: nodes.Element
) -> nodes.reference | None:
    """Let `Moran`, or `plot` in a class that inherits it, lead to its page."""
    spellings = catalog()[1]
    name = link["reftarget"]
    here = link.get("refdoc", "").removeprefix(f"{FOLDER}/")
    owners = [here, link.get("py:class")]
    if here.startswith("geo_sa.xarray"):
        owners.append("da.sa")
    readings = [*(f"{owner}.{name}" for owner in owners), name]
    page = next((spellings[each] for each in readings if each in spellings), None)
    if page is None:
        return None
    return env.get_domain("py").resolve_xref(
        env, link.get("refdoc"), app.builder, "obj", page.name, link, text
    )


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
    app.connect("source-read", add_menus)
    app.connect("doctree-read", link_code)
    app.connect("missing-reference", link_short_name)
