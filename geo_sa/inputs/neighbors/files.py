"""GAL files, in which GeoDa, spdep and libpysal list each place's neighbors."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._api.options import few
from .weights import Weights, binary_links


def is_path(w: Any) -> bool:
    """Tell the path of a weights file from the name of a kind of weights."""
    return isinstance(w, os.PathLike) or (
        isinstance(w, str) and any(c in w for c in "./\\")
    )


def read_weights_file(source: Any) -> Weights:
    """Read the links as binary weights, with the ids as text."""
    path = Path(source).expanduser()
    if path.suffix.lower() != ".gal":
        raise ValueError(
            f"Only GAL files can be named as w; got {path.name!r}. Read another kind "
            "with libpysal.io.open(path).read(), and pass what that gives."
        )
    header, _, body = _text(path).strip().partition("\n")
    # The header is "n", or "0 n layer id_column", where names may hold spaces.
    words = header.split()
    stated = words[min(1, len(words) - 1)] if words else ""
    if not stated.isdigit():
        raise _damaged(path, f"its first line, {header.strip()[:40]!r}, gives no count")
    records = list(_records(path, body.split()))
    ids = pd.Index([name for name, _ in records])
    if len(ids) != int(stated):
        raise _damaged(
            path, f"it promises {int(stated):,} places and lists {len(ids):,}"
        )
    if not ids.is_unique:
        raise _damaged(path, f"it lists {few(ids[ids.duplicated()])} twice")
    listed = pd.Index(
        [each for _, neighbors in records for each in neighbors], ids.dtype
    )
    columns = ids.get_indexer(listed)
    if (columns < 0).any():
        raise _damaged(path, f"the neighbors {few(listed[columns < 0])} have no entry")
    rows = np.repeat(np.arange(len(ids)), [len(neighbors) for _, neighbors in records])
    ends = rows.astype(np.int32), columns.astype(np.int32)
    matrix = binary_links(ends, len(ids))
    id_column = words[-1].strip('"') if len(words) > 3 else None
    return Weights(matrix, path.name, ids, id_column=id_column)


def _text(path: Path) -> str:
    if not path.is_file():
        raise FileNotFoundError(
            f"There is no weights file at {str(path.absolute())!r}. Check the path."
        )
    data = path.read_bytes()
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:  # GeoDa on Windows writes the system's code page
        return data.decode("cp1252", errors="replace")


def _records(path: Path, words: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each is an id, a count and that many neighbors, however the lines are broken."""
    start = 0
    while start < len(words):
        name, count = (*words[start : start + 2], "")[:2]
        if not count.isdigit() or start + 2 + int(count) > len(words):
            raise _damaged(path, f"the entry for {name!r} does not match its count")
        yield name, words[start + 2 : start + 2 + int(count)]
        start += 2 + int(count)


def _damaged(path: Path, reason: str) -> ValueError:
    return ValueError(
        f"{path.name} is not a sound GAL file: {reason}. Write it again, or leave out w "
        "to find the neighbors from the shapes."
    )
