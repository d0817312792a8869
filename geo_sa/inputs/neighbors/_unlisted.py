"""What a file of one link a line cannot say of its ids, and a frame can."""

from __future__ import annotations

import pandas as pd

from ._file_links import FileLinks


def with_unlisted(links: FileLinks, frame: pd.DataFrame | None) -> FileLinks:
    """Add the places with no neighbor: from the frame, or by counting from 0 or 1."""
    if links.promised is not None and len(links.focal.unique()) == links.promised:
        return links
    ids = links.ids
    if (column := id_column_of(frame, links.id_column)) is not None:
        absent = _absent(column, ids)
        too_many = (
            links.promised is not None and len(ids) + len(absent) > links.promised
        )
        if len(absent) < len(column) and not too_many:
            return links._replace(ids=ids.append(absent))
    if links.promised is not None:
        first = 0 if "0" in ids else 1
        counted = pd.Index([str(first + place) for place in range(links.promised)])
        if ids.isin(counted).all():
            return links._replace(ids=counted)
    return links


def with_spaces(links: FileLinks, frame: pd.DataFrame | None) -> FileLinks:
    """libpysal writes New York as New_York in a GWT. The frame tells which was meant."""
    ids = links.ids
    if not isinstance(frame, pd.DataFrame) or not any("_" in str(each) for each in ids):
        return links
    for values in frame.index, *(column for _, column in frame.items()):
        if pd.api.types.is_string_dtype(values):
            meant = {str(name).replace(" ", "_"): name for name in values.unique()}
            if len(meant) == values.nunique() and pd.Index(list(meant)).isin(ids).all():
                return links._replace(
                    ids=_renamed(links.ids, meant),
                    focal=_renamed(links.focal, meant),
                    neighbor=_renamed(links.neighbor, meant),
                )
    return links


def _renamed(ids: pd.Index, names: dict[str, str]) -> pd.Index:
    return ids.map(lambda name: names.get(name, name))


def id_column_of(frame: pd.DataFrame | None, name: str | None) -> pd.Index | None:
    """The distinct values of the column, or the index, that a file's header names."""
    if not isinstance(frame, pd.DataFrame) or name is None:
        return None
    for label, values in (*frame.items(), (frame.index.name, frame.index)):
        if str(label).lower() == name.lower():
            return pd.Index(values.dropna().tolist()).unique()
    return None


def _absent(column: pd.Index, ids: pd.Index) -> pd.Index:
    """The values that are not among the ids, written as the ids are."""
    numbers = pd.to_numeric(column, errors="coerce")
    listed = pd.to_numeric(ids, errors="coerce")
    if not listed.hasnans and (numbers % 1 == 0).all():  # so that 7, 7.0 and "07" agree
        absent = numbers[~numbers.isin(listed)].unique().astype("int64")
        return absent if ids.dtype.kind == "i" else absent.astype(str)
    text = column.astype(str)
    return text[~text.isin(ids.astype(str))]
