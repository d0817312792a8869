"""The links that a weights file lists, and the checks that all formats share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.options import few
from ..._kernels import Floats, Integers, Mask
from .weights import Weights, binary_links


class DamagedFileError(ValueError):
    """Why a file cannot be read, as a clause for a message that names the file."""


class FileLinks(NamedTuple):
    """The places' ids, and the ids at the two ends of each link."""

    ids: pd.Index
    focal: pd.Index
    neighbor: pd.Index
    sizes: Floats | None  # None where the file gives only links
    id_column: str | None
    promised: int | None = None  # the places that a list of links says it is among
    lengths: Floats | None = None  # a GWT's third column, which should hold distances

    def weights(self, name: str) -> Weights:
        """Check the links, and lay them out in the order of the ids."""
        ids = self.ids
        if len(ids) == 0:
            raise DamagedFileError("it lists no places")
        if not ids.is_unique:
            raise DamagedFileError(f"it lists {few(ids[ids.duplicated()])} twice")
        rows = ids.get_indexer(self.focal).astype(np.int32)
        columns = ids.get_indexer(self.neighbor).astype(np.int32)
        if len(strangers := self.neighbor[columns < 0]):
            raise DamagedFileError(f"the neighbors {few(strangers)} have no entry")
        if self.sizes is None:
            matrix = binary_links((rows, columns), len(ids))
        else:
            matrix = self._sized(rows, columns, self.sizes)
        return Weights(matrix, name, ids, id_column=self.id_column)

    def _sized(
        self, rows: Integers, columns: Integers, sizes: Floats
    ) -> sparse.csr_array:
        """A link that is listed again counts once, and must have the same weight."""
        n = len(self.ids)
        self._refuse(~np.isfinite(sizes), "a weight that is not a finite number")
        codes = rows.astype(np.int64) * n + columns
        _, first, link = np.unique(codes, return_index=True, return_inverse=True)
        self._refuse(sizes != sizes[first][link], "two different weights")
        kept = first[sizes[first] != 0]
        return sparse.csr_array((sizes[kept], (rows[kept], columns[kept])), (n, n))

    def _refuse(self, faulty: Mask, fault: str) -> None:
        if faulty.any():
            ends = (few(end[faulty], 1) for end in (self.focal, self.neighbor))
            link = " to ".join(end.removesuffix(", ...") for end in ends)
            raise DamagedFileError(f"the link from {link} has {fault}")


def decoded(data: bytes) -> str:
    """Text in the encodings that GeoDa, editors and spreadsheets use."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:  # UTF-16 without its mark
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:  # GeoDa on Windows writes the system's code page
        return data.decode("cp1252", errors="replace")


def named_column(name: str) -> str | None:
    """The id field that a header names. The others are what writers put for none."""
    return None if name.lower() in ("", "#", "unknown", "na", "null") else name
