"""ArcGIS's formats: the binary SWM, and the dBASE table that it is converted to.

Both list the places in the order of ArcGIS's search, so the ids are sorted here.
"""

from __future__ import annotations

import struct
from contextlib import suppress

import numpy as np
import pandas as pd

from ..._api.options import few
from ..._kernels import Floats, Integers
from ._file_links import DamagedFileError, FileLinks, decoded, named_column

_DBF_HEADER = struct.Struct("<4xIHH20x")  # records, bytes before them, bytes in each
_DBF_FIELD = struct.Struct("<11s5xB15x")  # name, width
_END_OF_FIELDS = 0x0D
_LIVE, _DELETED = b" *"
_LARGEST_ID = 2**53  # that a float holds exactly


def read_swm(data: bytes) -> FileLinks:
    """Read the weights as they are stored, row-standardized or not.

    The first line is "id_field;crs", or from version 10.1 on "KEY@value;..." pairs.
    """
    line, _, body = data.partition(b"\n")
    header = decoded(line).strip()
    if ";" not in header:
        raise DamagedFileError(f"its first line, {header[:40]!r}, names no id field")
    settings = {"UNIQUEID": header.partition(";")[0]}
    if header.upper().startswith("VERSION@"):
        pairs = (item.partition("@") for item in header.split(";"))
        settings = {key.upper(): value for key, _, value in pairs}
    fixed = settings.get("FIXEDWEIGHTS", "").upper() == "TRUE"
    id_column = named_column(settings.get("UNIQUEID", ""))
    integer = "q" if settings.get("HASID64", "").upper() == "TRUE" else "i"
    try:
        return _swm_entries(body, integer, fixed, id_column, empty_sums=False)
    except DamagedFileError:
        with suppress(DamagedFileError):  # libpysal writes a sum even of no weights
            return _swm_entries(body, integer, fixed, id_column, empty_sums=True)
        raise


def _swm_entries(
    body: bytes, integer: str, fixed: bool, id_column: str | None, *, empty_sums: bool
) -> FileLinks:
    """Each is an id, a count, the neighbors, their weights (one if `fixed`) and a sum.

    `integer` is the code in `struct` of every id and count.
    """
    pair = struct.Struct(f"<2{integer}")
    width = pair.size // 2
    if len(body) < pair.size:
        raise DamagedFileError("it ends before its count of places")
    promised, _ = pair.unpack_from(body)
    start = pair.size
    ids, counts = [], []
    neighbors, sizes = [np.empty(0, np.int64)], [np.empty(0)]
    while start + pair.size <= len(body):
        name, count = pair.unpack_from(body, start)
        start += pair.size
        stored = min(count, 1) if fixed else count
        stop = start + width * count + 8 * stored + 8 * (count > 0 or empty_sums)
        if count < 0 or stop > len(body):
            raise DamagedFileError(f"the entry for {name} does not match its count")
        ids.append(name)
        counts.append(count)
        neighbors.append(np.frombuffer(body, f"<i{width}", count, start))
        weights = np.frombuffer(body, "<f8", stored, start + width * count)
        sizes.append(weights.repeat(count) if fixed else weights)
        start = stop
    if len(ids) != promised:
        raise DamagedFileError(
            f"it promises {promised:,} places and lists {len(ids):,}"
        )
    if start < len(body):
        raise DamagedFileError("it goes on after its last place")
    index = pd.Index(ids, np.int64)
    return FileLinks(
        index.sort_values(),
        index.repeat(np.array(counts, np.int64)),
        pd.Index(np.concatenate(neighbors)),
        np.concatenate(sizes),
        id_column,
    )


def read_dbf(data: bytes) -> FileLinks:
    """Read a table of an id field, NID and WEIGHT, beside which ArcGIS puts others."""
    fields = _dbf_fields(data)
    names = list(fields)
    upper = [name.upper() for name in names]
    if "NID" not in upper[1:] or "WEIGHT" not in upper:
        raise DamagedFileError(
            f"it needs an id field, then NID and WEIGHT, and has {few(np.array(names))}"
        )
    focal_name = names[upper.index("NID", 1) - 1]
    neighbor_name = names[upper.index("NID", 1)]
    weight_name = names[upper.index("WEIGHT")]
    focal = _ids(focal_name, fields[focal_name])
    neighbor = _ids(neighbor_name, fields[neighbor_name])
    sizes = _numbers(weight_name, fields[weight_name])
    ids = focal.append(neighbor).unique().sort_values()
    return FileLinks(ids, focal, neighbor, sizes, named_column(focal_name))


def _dbf_fields(data: bytes) -> dict[str, Integers]:
    """The bytes of each field, a row for each record that is not marked as deleted."""
    if len(data) < _DBF_HEADER.size:
        raise DamagedFileError("it ends within its header")
    count, start, width = _DBF_HEADER.unpack_from(data)
    spare = len(data) - start - count * width
    if width < 2 or not 0 <= spare < width:
        raise DamagedFileError(
            f"it promises {count:,} records of {width:,} bytes, and has "
            f"{max(len(data) - start, 0):,} bytes for them"
        )
    records = np.frombuffer(data, np.uint8, count * width, start).reshape(count, width)
    if not np.isin(records[:, 0], (_LIVE, _DELETED)).all():
        raise DamagedFileError("its records do not begin where its header says")
    records = records[records[:, 0] == _LIVE]
    fields = {}
    column = 1
    for at in range(_DBF_HEADER.size, start - _DBF_FIELD.size + 1, _DBF_FIELD.size):
        if data[at] == _END_OF_FIELDS:
            break
        name, size = _DBF_FIELD.unpack_from(data, at)
        name = decoded(name.partition(b"\0")[0]).strip()
        fields[name] = records[:, column : column + size]
        column += size
    if column != width:
        raise DamagedFileError("its fields do not add up to the width of a record")
    return fields


def _numbers(name: str, cells: Integers) -> Floats:
    numbers = np.empty(len(cells))
    for row, cell in enumerate(cells):
        text = cell.tobytes().strip(b" \0")
        try:
            numbers[row] = float(text.replace(b",", b"."))
        except ValueError:
            raise DamagedFileError(
                f"{name!r} in record {row + 1:,} is {decoded(text)[:40]!r}, not a number"
            ) from None
    return numbers


def _ids(name: str, cells: Integers) -> pd.Index:
    numbers = _numbers(name, cells)
    whole = (numbers == np.round(numbers)) & (np.abs(numbers) < _LARGEST_ID)
    if not whole.all():
        raise DamagedFileError(
            f"its ids must be whole numbers, and {name!r} holds {few(numbers[~whole])}"
        )
    return pd.Index(numbers.astype(np.int64))
