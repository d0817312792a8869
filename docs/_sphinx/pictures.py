"""Run every page, and show this run's pictures, which are sharper than the committed ones."""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt
from docutils import nodes
from matplotlib.figure import Figure
from PIL import Image
from sphinx.application import Sphinx

from docs import run

SHARP = run.DOCS / "generated/pictures"
ZOOM = 2


def run_pages(app: Sphinx) -> None:
    def draw(figure: Figure, picture: Path) -> None:
        figure.savefig(SHARP / picture.name, dpi=ZOOM * run.DPI, bbox_inches="tight")

    plt.switch_backend("agg")
    SHARP.mkdir(parents=True, exist_ok=True)
    for page in run.PAGES:
        run.check(page, draw)


def use_sharp_pictures(app: Sphinx, doctree: nodes.document) -> None:
    for image in doctree.findall(nodes.image):
        if image["uri"].startswith("pictures/"):
            image["uri"] = "generated/" + image["uri"]
            with Image.open(run.DOCS / image["uri"]) as sharp:
                image["width"] = f"{sharp.width // ZOOM}px"


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", run_pages)
    # Before Sphinx collects the images, which it does at the default priority.
    app.connect("doctree-read", use_sharp_pictures, priority=400)
