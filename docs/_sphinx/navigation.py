"""Make the site's menus from the pages' lists of links, and bring in the files they name."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

from docs.run import DOCS

ROOT = DOCS.parent

# On these pages, each item of a list that opens with a link is an entry of the menu.
CONTENTS = ("index", "manual", "examples", "development")
ENTRY = re.compile(r"^- \[(.+?)\]\((\S+)\)", re.MULTILINE)

# Sphinx reads only its own folder, so these are copied into it.
COPIES = {
    ROOT / "CONTRIBUTING.md": "generated/contributing.md",
    ROOT / "data/README.md": "generated/data.md",
    ROOT / "geo_sa/datasets/CREDITS.md": "generated/credits.md",
} | {
    path: f"generated/notebooks/{path.name}" for path in ROOT.glob("notebooks/*.ipynb")
}

LINK_TO_A_PAGE = re.compile(r"(?<=\]\()(?!http)[^)#\s]+\.(?:md|ipynb)(?=[)#])")


def copy_files(app: Sphinx) -> None:
    for original, copy in COPIES.items():
        (DOCS / copy).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(original, DOCS / copy)


def adapt_page(app: Sphinx, name: str, source: list[str]) -> None:
    page = Path(app.env.doc2path(name))
    originals = {DOCS / copy: original for original, copy in COPIES.items()}
    folder = originals.get(page, page).parent

    def on_the_site(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        if target in COPIES:
            return "/" + COPIES[target]
        return "/" + target.relative_to(DOCS).as_posix()

    source[0] = LINK_TO_A_PAGE.sub(on_the_site, source[0])
    if name in CONTENTS:
        for heading, section in sections(source[0]):
            entries = ENTRY.findall(section)
            source[0] += menu(heading if name == "manual" else "", entries)


def sections(text: str) -> list[tuple[str, str]]:
    """The heading and the text of each section. The first has no heading."""
    parts = ["", *re.split(r"^## (.*)\n", text, flags=re.MULTILINE)]
    return list(zip(parts[::2], parts[1::2], strict=True))


def menu(caption: str, entries: list[tuple[str, str]]) -> str:
    """A hidden table of contents, from pairs of a title and a page."""
    if not entries:
        return ""
    lines = ["", "```{toctree}", ":hidden:"]
    if caption:
        lines.append(f":caption: {caption}")
    lines.append("")
    lines += [f"{title} <{page}>".replace("\\", "") for title, page in entries]
    return "\n".join([*lines, "```", ""])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", copy_files)
    app.connect("source-read", adapt_page)
