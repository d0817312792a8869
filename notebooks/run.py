"""Execute the notebooks. With --save, also store their outputs, made small."""

from __future__ import annotations

import argparse
import base64
import os
import re
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from docs.palette import with_palette

FOLDER = Path(__file__).parent


def tidy(output: nbformat.NotebookNode) -> None:
    """Shrink a picture, and take a warning's temporary path and source line away."""
    if "image/png" in output.get("data", {}):
        small = with_palette(base64.b64decode(output.data["image/png"]))
        output.data["image/png"] = base64.b64encode(small).decode()
    if output.get("name") == "stderr":
        output.text = re.sub(r"\S+\.py:\d+: (\w+: .*\n)(  .*\n)?", r"\1", output.text)


def run(path: Path, save: bool) -> None:
    notebook, began = nbformat.read(path, 4), time.monotonic()
    NotebookClient(notebook, timeout=900, record_timing=False).execute(cwd=FOLDER)
    print(f"{path.name}: {time.monotonic() - began:.0f} s", flush=True)
    if save:
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                tidy(output)
        nbformat.write(notebook, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="all of them by default")
    parser.add_argument("--save", action="store_true")
    arguments = parser.parse_args()
    os.environ["TQDM_DISABLE"] = "1"
    # Importing esda warns of progress bars where ipywidgets is not installed.
    os.environ["PYTHONWARNINGS"] = "ignore:IProgress not found"
    os.environ.pop("MPLBACKEND", None)  # the kernel then draws inline
    paths = arguments.paths or sorted(FOLDER.glob("*.ipynb"), reverse=True)
    # Much of a notebook runs on one core. In this order the longest starts early.
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(partial(run, save=arguments.save), paths))


if __name__ == "__main__":
    main()
