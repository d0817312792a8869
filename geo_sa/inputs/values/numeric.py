"""Whatever holds the values becomes float64, with NaN for a missing one."""

from __future__ import annotations

import numbers
import re
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike
from scipy import sparse

from ..._api.aliases import TableLike
from ..._api.arrays import require_array
from ..._api.no_result import NoResult
from ..._api.options import COUNT_EVENTS, few, suggestion
from ..._kernels import Floats, Integers, Mask
from ..._numerics.rounding import is_constant
from ..matching import RowIds, counts_up, find, match
from .arrow import from_dictionary
from .declared import with_fill_masked
from .labeled import partial_rows

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.ASCII)
_LIKE_A_NUMBER = re.compile(r"[+\-−$€£]?[\d.][\d,.'’\s]*(e[+-]?\d+)?%?")
BLANKS = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}
_PADDING = " \t\xa0\ufeff"


@dataclass(frozen=True)
class Values:
    """One or more variables over the same rows."""

    data: Floats  # (n, k)
    names: list[Hashable]
    index: pd.Index | None

    @property
    def missing(self) -> Mask:
        """Whether each row lacks a value."""
        lacking = np.isnan(self.data)
        return lacking[:, 0] if lacking.shape[1] == 1 else lacking.sum(axis=1) > 0


def called(name: Hashable) -> str:
    """How a message refers to a variable."""
    if isinstance(name, np.number):
        name = name.item()
    return "the variable" if name is None else f"column {name!r}"


def labels_of(index: pd.Index | None, positions: Integers) -> str:
    """The first few of some rows, by label where they have one."""
    return few(positions if index is None else index[positions])


_NAMES_OF_COUNTS = ("count", "counts", "n", "events")


def is_name(given: object) -> bool:
    """Whether an argument is the name of a column, and not its values."""
    return np.isscalar(given) or isinstance(given, tuple | date | pd.Period)


def column(frame: pd.DataFrame, name: Hashable) -> pd.Series:
    """Look up one column, offering the nearest name if it is not there."""
    if name not in frame.columns:
        padded = [
            c for c in frame.columns if isinstance(c, str) and c.strip(_PADDING) == name
        ]
        if len(padded) == 1:
            return column(frame, padded[0]).rename(name)
        hint = (
            suggestion(name, frame.columns, 0.85)
            or _unsplit(frame.columns[:1])
            or suggestion(name, frame.columns)
        )
        raise KeyError(
            f"There is no column {name!r}."
            + (hint or f" The columns are {few(frame.columns, 12)}.")
            + f" {COUNT_EVENTS}" * (str(name).lower() in _NAMES_OF_COUNTS)
        )
    found = frame[name]
    if found.ndim > 1 and name not in list(frame.columns):  # of a MultiIndex
        whole = frame.columns[frame.columns.get_loc(name)]
        raise ValueError(f"{name!r} heads the columns {few(whole)}. Name one in full.")
    if found.ndim > 1:
        raise ValueError(f"Several columns are named {name!r}. Rename all but one.")
    return found


def _unsplit(names: Any) -> str:
    """Name the cause, if these are the columns of a CSV read with the wrong separator."""
    for name in names:
        if isinstance(name, str) and len(re.findall("[;\t|]", name)) > 1:
            return (
                f" The header {name!r} was not split: read the file with its own "
                "separator, as in pandas.read_csv(path, sep=';', decimal=',')."
            )
    return ""


def _holds_separators(column: pd.Series) -> bool:
    """Whether the rest of each line went into the index or the values, as text."""
    head = column.iloc[:20]
    cells = head.tolist()
    if head.index.names == [None] * head.index.nlevels:  # as read_csv leaves it
        cells += head.index.to_frame().to_numpy().ravel().tolist()
    separator = max(";\t|", key=str(column.name).count)
    return any(isinstance(cell, str) and separator in cell for cell in cells)


def one_variable(y: TableLike) -> Values:
    """Read a single variable: a sequence, a Series, or one row or column."""
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    index, name = (y.index, y.name) if isinstance(y, pd.Series) else (None, None)
    # With decimal commas, the values that are left can be numbers, but wrong ones.
    if index is not None and (hint := _unsplit([name])) and _holds_separators(y):
        raise ValueError(hint.strip())
    data = to_float(y, name)
    if data.ndim == 0 or data.size not in data.shape:
        raise ValueError(
            f"Expected one value per location, but got shape {data.shape}. "
            "Pass one column, or flatten a grid with ravel(), or a DataArray with "
            "da.stack(cell=da.dims)."
        )
    return Values(data.reshape(-1, 1), [name], index)


def many_variables(variables: Any) -> Values:
    """Read a DataFrame, an (n, k) array or a list of columns."""
    require_array(variables)
    if isinstance(variables, list | tuple) and variables:
        require_array(variables[0])
    if isinstance(variables, pd.DataFrame):
        columns = [one_variable(series) for _, series in variables.items()]
    elif isinstance(variables, list | tuple) and all(map(np.ndim, variables)):
        columns = [one_variable(each) for each in variables]
    elif np.ndim(variables) == 2:
        data = to_float(variables)
        return Values(data, list(range(data.shape[1])), None)
    else:
        return one_variable(variables)
    return side_by_side(*columns)


def side_by_side(*parts: Values) -> Values:
    """Join variables on the rows of the first that has labels, as pandas would."""
    if not parts:
        raise ValueError("No variables were given. Pass at least one column.")
    index = next((part.index for part in parts if part.index is not None), None)
    blocks = [_on_index(part, index) for part in parts]
    if len(lengths := set(map(len, blocks))) > 1:
        raise ValueError(
            f"The variables differ in length: {sorted(lengths)}. "
            "Take them all from the same rows."
        )
    names = [name for part in parts for name in part.names]
    return Values(np.hstack(blocks), names, index)


def _on_index(part: Values, index: pd.Index | None) -> Floats:
    if index is None or part.index is None or index.equals(part.index):
        return part.data
    if (rows := partial_rows(part.index, index, "the first variable")) is not None:
        return np.where(rows[:, None] < 0, np.nan, part.data[rows])
    if find(index, part.index) is None and not counts_up(part.index):
        raise ValueError(
            f"The variables have different row labels ({few(index, 3)} and "
            f"{few(part.index, 3)}). Take them from one frame, or pass .to_numpy() to "
            "match them by position."
        )
    other = RowIds(len(part.data), part.index, certain=True)
    positions = match(RowIds(len(index), index), other, called(part.names[0])).positions
    return part.data if positions is None else part.data[positions]


def to_float(data: Any, name: Hashable = None) -> Floats:
    """Convert to float64 of the same shape. Never write to the result."""
    index = data.index if isinstance(data, pd.Series) else None
    floats = _convert(data, name, index)
    if np.isinf(floats).any():
        rows = np.unique(np.nonzero(np.isinf(np.atleast_1d(floats)))[0])
        raise ValueError(
            f"There are infinite values in {called(name)}, at rows "
            f"{labels_of(index, rows)}. If they come from log(0), use log1p; "
            "to omit those rows, set them to NaN."
        )
    return floats


def float_type(dtype: DTypeLike) -> type:
    """The narrower of float32 and float64 that holds the values of a large array."""
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def _convert(data: Any, name: Hashable, index: pd.Index | None) -> Floats:
    if isinstance(data, str):
        raise TypeError(
            f"Expected values, but got the text {data!r}. Pass the column itself, "
            f"as in gdf[{data!r}], or use the gdf.sa accessor."
        )
    if isinstance(data, np.ndarray) and data.dtype == object and data.ndim == 0:
        data = data.item()  # what numpy makes of an object that is no array
    require_array(data, "numbers")
    if sparse.issparse(data):
        data = data.toarray()
    data = with_fill_masked(data)
    if isinstance(data, np.ma.MaskedArray):
        floats = np.full(data.shape, np.nan)
        shown = ~np.ma.getmaskarray(data)
        floats[shown] = _convert(data.data[shown], name, None)
        return floats
    if (named := from_dictionary(data)) is not None and named.cat.ordered:
        data = named
    dtype = getattr(data, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype):
        return _from_categories(pd.Categorical(data), name)
    if isinstance(dtype, pd.api.extensions.ExtensionDtype):
        if dtype.kind in "biuf":
            return data.to_numpy(dtype=np.float64, na_value=np.nan)
        data = data.astype(object)
    array = np.asarray(data)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    is_time = array.dtype.kind in "mM"  # numpy would list nanoseconds as integers
    cells = (pd.Series(array.ravel()) if is_time else array.ravel()).tolist()
    parsed = [_parse(cell) for cell in cells]
    if None in parsed:
        place = parsed.index(None)
        row = np.array([place // (array.size // len(array)) if array.ndim else 0])
        raise ValueError(
            f"Cannot read {cells[place]!r} as a number, in {called(name)} at row "
            f"{labels_of(index, row)}. {_remedy(cells[place])}"
        )
    return np.array(parsed, np.float64).reshape(array.shape)


def _parse(cell: object) -> float | None:
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if isinstance(cell, str):
        text = cell.strip().lower().replace("−", "-")
        if text in BLANKS:
            return np.nan
        return float(text) if _NUMBER.fullmatch(text) else None
    if isinstance(cell, numbers.Real | Decimal | np.bool_):
        return float(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT or cell is np.ma.masked:
        return np.nan
    return None


def _remedy(cell: object) -> str:
    if isinstance(cell, timedelta):
        return (
            "Give durations a unit, as in column.dt.total_seconds() or column.dt.days."
        )
    if isinstance(cell, date):
        return (
            "Turn dates into numbers, as in column.dt.year or (column - start).dt.days."
        )
    if isinstance(cell, str) and re.fullmatch(r"[+-]?\d[\d,.'’\s]*", cell.strip()):
        return (
            "It may hold a decimal comma or a thousands separator: say which when "
            "reading the file, as in pandas.read_csv(path, decimal=',') or "
            "pandas.read_csv(path, thousands=',')."
        )
    return (
        "Convert it to plain numbers first, with no units or symbols, and with NaN "
        "for a missing value. If it names a category, compare with one to get 0 and 1."
    )


def is_words(data: Any) -> bool:
    """Whether a column names categories, and is not numbers that were read as text."""
    require_array(data)
    if (named := from_dictionary(data)) is not None:
        return named.cat.categories.inferred_type == "string"
    if (
        isinstance(getattr(data, "dtype", None), pd.CategoricalDtype)
        or np.ndim(data) != 1
    ):
        return False
    if (
        pd.api.types.infer_dtype(data if hasattr(data, "dtype") else list(data))
        != "string"
    ):
        return False
    cells = [cell.strip().lower() for cell in pd.Series(data).dropna().unique()]
    cells = [cell for cell in cells if cell not in BLANKS]
    words = sum(not _LIKE_A_NUMBER.fullmatch(cell) for cell in cells)
    return 2 * words > len(cells)


def _from_categories(data: pd.Categorical, name: Hashable) -> Floats:
    if not data.ordered:
        raise ValueError(
            f"There are unordered categories in {called(name)}, such as "
            f"{few(data.categories, 2)}. Compare with one category to get 0 and 1, "
            "or convert them to numbers."
        )
    if data.categories.dtype.kind in "biuf":
        levels = data.categories.to_numpy(np.float64)
    else:
        levels = np.arange(len(data.categories), dtype=np.float64)
    return np.append(levels, np.nan)[data.codes]


def require_variation(values: Floats, name: Hashable) -> None:
    """Refuse a constant."""
    if is_constant(values):
        raise NoResult(
            f"Every value of {called(name)} is {values.flat[0]:g}. A constant has "
            "no spatial autocorrelation; choose a variable that varies."
            + f" {COUNT_EVENTS}"
            * bool(values.flat[0] == 1),
            values.size,
        )
