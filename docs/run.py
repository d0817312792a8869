"""Run the code of the manual's pages, and compare or save what it shows.

A page is plain Markdown. Each ``python`` block runs as a cell of a notebook does. It is
followed by a ``text`` block with all that it prints, if anything, and then by a line
``![what it shows](pictures/name.png)`` for each figure that it opens.

The tests and the build of the site fail on a page that is out of date. To bring the
outputs and the pictures up to date::

    python docs/run.py [PAGE ...]
"""

from __future__ import annotations

import ast
import contextlib
import difflib
import io
import re
import sys
import tempfile
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

import geo_sa
from docs.palette import with_palette
from tests.cluster import local_cluster

DOCS = Path(__file__).resolve().parent
PAGES = sorted([*DOCS.parent.glob("*.md"), *DOCS.glob("*.md")])

COLUMNS = 88
DPI = 100  # of a committed picture

EXAMPLE = re.compile(
    r"(?P<block>^```python\n(?P<code>.*?)^```\n(?:\n</details>\n)?)"
    r"(?:\n```text\n.*?^```\n)?"
    r"(?P<pictures>(?:\n!\[[^\n]*\)\n)*)",
    re.MULTILINE | re.DOTALL,
)

Draw = Callable[[Figure, Path], None]


class PageError(Exception):
    """A page does not show what its code gives."""


def check(page: Path, draw: Draw | None = None) -> None:
    """Run a page, and fail with the difference if an output on it is stale."""
    shown = page.read_text("utf-8")
    fresh = run(page, draw)
    if fresh != shown:
        lines = difflib.unified_diff(
            shown.splitlines(), fresh.splitlines(), "shown", "printed", lineterm=""
        )
        advice = f"{page.name} is out of date. If the change is right: make docs SAVE=1"
        raise PageError("\n".join([advice, *lines]))


def run(page: Path, draw: Draw | None = None) -> str:
    """Run a page in an empty folder, and return its text with the outputs of this run.

    `draw` is given each figure, and the path of the picture that the page shows for it.
    """
    text = page.read_text("utf-8")
    namespace = {"__name__": "__docs__"}

    def refreshed(example: re.Match[str]) -> str:
        line = text.count("\n", 0, example.start("code"))
        output = _run_cell("\n" * line + example["code"], page, namespace)
        figures = [plt.figure(number) for number in plt.get_fignums()]
        plt.close("all")
        pictures = re.findall(r"\]\((\S+)\)$", example["pictures"], re.MULTILINE)
        if len(figures) != len(pictures):
            raise PageError(
                f"{page.name}, line {line}: the block opens {len(figures)} figures, "
                f"and is followed by {len(pictures)} pictures."
            )
        if draw:
            for figure, picture in zip(figures, pictures, strict=True):
                draw(figure, page.parent / picture)
        shown = f"\n```text\n{output}\n```\n" if output else ""
        return example["block"] + shown + example["pictures"]

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        contextlib.chdir(folder),
        pd.option_context("display.width", COLUMNS, "display.max_columns", None),
        local_cluster(folder) if "Client(" in text else contextlib.nullcontext(),
    ):
        return EXAMPLE.sub(refreshed, text)


def _run_cell(code: str, page: Path, namespace: dict[str, Any]) -> str:
    """Return our warnings, what the code prints, and the value of its last line."""
    tree = ast.parse(code, page)
    last = tree.body.pop().value if isinstance(tree.body[-1], ast.Expr) else None
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", geo_sa.GeoSAWarning)
        exec(compile(tree, page, "exec"), namespace)
        value = last and eval(compile(ast.Expression(last), page, "eval"), namespace)
        if _is_text(value):
            print(repr(value))
    lines = [
        textwrap.fill(f"GeoSAWarning: {each.message}", COLUMNS, break_on_hyphens=False)
        for each in caught
        if each.category is geo_sa.GeoSAWarning
    ]
    lines += [line.rstrip() for line in printed.getvalue().splitlines()]
    return "\n".join(lines)


def _is_text(value: Any) -> bool:
    """Whether a value is worth printing, which Axes and interactive maps are not."""
    if isinstance(value, np.ndarray) and value.size:
        value = value.flat[0]
    is_web_map = type(value).__module__.startswith("folium")
    return not (value is None or isinstance(value, Artist) or is_web_map)


def save_picture(figure: Figure, path: Path) -> None:
    """Write the small picture that is committed."""
    figure.savefig(full := io.BytesIO(), dpi=DPI, bbox_inches="tight")
    path.write_bytes(with_palette(full.getvalue()))


if __name__ == "__main__":
    plt.switch_backend("agg")
    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        fresh = run(page, save_picture)
        page.write_text(fresh, "utf-8", newline="\n")
