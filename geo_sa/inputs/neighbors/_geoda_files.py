"""GeoDa's text formats: GAL lists each place's neighbors, and GWT and KWT a link a line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._kernels import Floats
from ._file_links import DamagedFileError, FileLinks, decoded, named_column

_COUNT = re.compile(r"[0-9]{1,18}")
_WORD = re.compile(r'"([^"]+)"(?!\S)|(\S+)')
_MOST_UNLISTED = 100_000  # places with no neighbor, unless more than that have some


class _Text(NamedTuple):
    """A file's header, and the lines below it."""

    promised: int  # places
    id_column: str | None
    lines: list[str]
    first_number: int  # of those lines, in the file


def _read_text(data: bytes) -> _Text:
    """The header is "n", or "0 n layer id_column", where names may hold spaces."""
    text = decoded(data).rstrip("\x1a")  # the mark with which DOS ends a file
    lines = re.split(r"\r*\n|\r", text)
    blank = next((at for at, line in enumerate(lines) if line.strip()), 0)
    header, lines = lines[blank].strip(), lines[blank + 1 :]
    # A spreadsheet parts the cells by its own separator, and may quote them.
    if separator := re.match(r'"?[0-9]+"?([,;])', header):
        header = header.replace(separator[1], " ").strip()
        lines = [line.replace(separator[1], " ") for line in lines]
    if header.startswith('"'):
        header = header.replace('"', "").strip()
        lines = [line.replace('"', "") for line in lines]
    words = header.split()
    stated = words[min(1, len(words) - 1)] if words else ""
    if not _COUNT.fullmatch(stated):
        raise DamagedFileError(f"its first line, {header[:40]!r}, gives no count")
    id_column = None
    if len(names := _words(header)[2:]) > 1:
        is_arcgis = (
            names[-1] == "UNKNOWN"
        )  # whose GAL has the field, and then this word
        id_column = named_column(names[-2 if is_arcgis else -1])
    return _Text(int(stated), id_column, lines, blank + 2)


def _words(line: str) -> list[str]:
    """R quotes its ids, and GeoDa the names that hold spaces."""
    if '"' not in line:
        return line.split()
    return [quoted or plain for quoted, plain in _WORD.findall(line)]


def read_gal(data: bytes) -> FileLinks:
    """Read the links. Every place has an entry, even one with no neighbor."""
    text = _read_text(data)
    words = (word for line in text.lines for word in _words(line))
    entries = _entries_with_spaces(text) or list(_entries(list(words)))
    ids = pd.Index([name for name, _ in entries])
    if len(ids) != text.promised:
        raise _miscounted(text.promised, len(ids))
    counts = np.array([len(neighbors) for _, neighbors in entries], np.int64)
    listed = [each for _, neighbors in entries for each in neighbors]
    neighbor = pd.Index(listed, ids.dtype)
    return FileLinks(ids, ids.repeat(counts), neighbor, None, text.id_column)


def _entries(words: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each is an id, a count and that many neighbors, however the lines are broken."""
    start = 0
    while start < len(words):
        name, count = (*words[start : start + 2], "")[:2]
        if not _COUNT.fullmatch(count) or start + 2 + int(count) > len(words):
            raise DamagedFileError(
                f"the entry for {name[:40]!r} does not match its count"
            )
        yield name, words[start + 2 : start + 2 + int(count)]
        start += 2 + int(count)


def _entries_with_spaces(text: _Text) -> list[tuple[str, list[str]]]:
    """libpysal writes ids such as New York bare, with two lines to a place. Empty if not so."""
    if not any(len(_words(line)) > 2 for line in text.lines[::2]):
        return []
    lines = [_words(line) for line in text.lines[: 2 * text.promised]]
    heads, rows = lines[::2], [*lines[1::2], []]
    known = {tuple(head[:-1]) for head in heads}
    longest = max(map(len, known), default=0)
    entries = []
    for head, words in zip(heads, rows, strict=False):
        neighbors = []
        while words:  # the longest id that fits, so that West Virginia is not West
            sizes = (n for n in range(longest, 0, -1) if tuple(words[:n]) in known)
            if not (size := next(sizes, 0)):
                return []
            neighbors.append(" ".join(words[:size]))
            words = words[size:]
        if len(head) < 2 or head[-1] != str(len(neighbors)):
            return []
        entries.append((" ".join(head[:-1]), neighbors))
    return entries if len(entries) == text.promised else []


def read_gwt(data: bytes) -> FileLinks:
    """Read the links alone, since the third column is a distance.

    libpysal lists a place with no neighbor as its own, at 0.
    """
    links = read_kwt(data)
    assert links.sizes is not None
    is_link = (links.focal != links.neighbor) | (links.sizes != 0)
    return links._replace(
        focal=links.focal[is_link],
        neighbor=links.neighbor[is_link],
        sizes=None,
        lengths=links.sizes[is_link],
    )


def read_kwt(data: bytes) -> FileLinks:
    """Read a kernel's weights, with each place's own."""
    text = _read_text(data)
    focal, neighbor, sizes = _columns(text)
    ids = focal.append(neighbor).unique()
    if not 0 <= text.promised - len(ids) <= max(len(ids), _MOST_UNLISTED):
        raise _miscounted(text.promised, len(ids))
    return FileLinks(ids, focal, neighbor, sizes, text.id_column, text.promised)


def _columns(text: _Text) -> tuple[pd.Index, pd.Index, Floats]:
    focal, neighbor, sizes = [], [], []
    for number, line in enumerate(text.lines, text.first_number):
        if not (words := _words(line)):
            continue
        try:
            one, other, size = words
            sizes.append(float(size.replace(",", ".")))
        except ValueError:
            raise DamagedFileError(
                f"line {number:,}, {line.strip()[:40]!r}, is not two ids and a number"
            ) from None
        focal.append(one)
        neighbor.append(other)
    if not sizes:
        raise DamagedFileError("it lists no links")
    return pd.Index(focal), pd.Index(neighbor), np.array(sizes)


def _miscounted(count: int, listed: int) -> DamagedFileError:
    return DamagedFileError(f"it promises {count:,} places and lists {listed:,}")
