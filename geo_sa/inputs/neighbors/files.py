"""Weights files, as GeoDa, ArcGIS, spdep and libpysal write them.

libpysal's readers are not used. They lose the places that have no neighbor, take a
GWT's distances for weights, and trust the counts in a damaged file.
"""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from ..._api.aliases import PathLike
from ._arcgis_files import read_dbf, read_swm
from ._file_links import DamagedFileError
from ._geoda_files import read_gal, read_gwt, read_kwt
from ._third_column import report_weights
from ._unlisted import id_column_of, with_spaces, with_unlisted
from .weights import Weights

_READERS = {
    "GAL": read_gal,
    "GWT": read_gwt,
    "KWT": read_kwt,
    "SWM": read_swm,
    "DBF": read_dbf,
}
_LINK_LISTS = ("GWT", "KWT", "DBF")


def is_path(w: object) -> bool:
    """Tell the path of a weights file from the name of a kind of weights."""
    return isinstance(w, os.PathLike) or (
        isinstance(w, str) and any(c in w for c in "./\\")
    )


def read_weights_file(source: PathLike, frame: pd.DataFrame | None = None) -> Weights:
    """Read a file by its extension. The ids are text, or integers in ArcGIS's formats.

    A GWT, KWT or DBF file leaves out the places that have no neighbor. The `frame`
    supplies their ids, if it has the column that the file names. If it lacks that
    column, the weights name none.
    """
    path = Path(source).expanduser()
    kind = path.suffix[1:].upper()
    if kind not in _READERS:
        raise ValueError(
            f"A weights file must end in .gal, .gwt, .kwt, .swm or .dbf; got "
            f"{path.name!r}. If it is one of those, rename it. To find neighbors from "
            "shapes, pass w=gdf.sa.weights()."
        )
    if not path.is_file():
        raise FileNotFoundError(
            f"There is no weights file at {str(path.absolute())!r}. Check the path."
        )
    try:
        links = _READERS[kind](path.read_bytes())
        if kind in _LINK_LISTS:
            links = with_unlisted(with_spaces(links, frame), frame)
        if frame is not None and id_column_of(frame, links.id_column) is None:
            links = links._replace(id_column=None)
        weights = links.weights(path.name)
    except DamagedFileError as cause:
        raise ValueError(
            f"{path.name} is not a valid {kind} weights file: {cause}. Write it "
            "again, or find the neighbors from the shapes with w=gdf.sa.weights()."
        ) from None
    report_weights(links, frame, path.name)
    return weights
