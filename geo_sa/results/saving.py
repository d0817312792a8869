"""What a table needs, to be saved as a shapefile, a GeoPackage or GeoParquet."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take

from .._kernels import Array, Integers, Mask

_IN_ARROW = {"string", "integer", "floating", "boolean", "date", "datetime64", "empty"}


def is_taken(name: Hashable, names: Iterable[Hashable]) -> bool:
    """Whether a file would take a name for one of some others: a GeoPackage ignores case."""
    return str(name).lower() in {str(each).lower() for each in names}


def free_name(name: Hashable, names: Sequence[Hashable], suffix: str) -> Hashable:
    """The name, with the suffix if it is taken."""
    while is_taken(name, names):
        name = f"{name}_{suffix}"
    return name


def column_of_labels(entries: Any, index: pd.Index) -> Any:
    """A column whose entries are labels of an index, or lists of them."""
    if _arrow_holds(index):
        return entries
    return MixedLabels._from_sequence(entries)


def _arrow_holds(index: pd.Index) -> bool:
    """Arrow takes a tuple for a list, whose items must be of one type."""
    kinds = {
        pd.api.types.infer_dtype(np.asarray(index.unique(level)))
        for level in range(index.nlevels)
    }
    return len(kinds) == 1 and kinds <= _IN_ARROW


class MixedLabelsDtype(ExtensionDtype):
    """Named as numpy's, so that a Parquet file opens where this package is absent."""

    name = "object"
    type = object

    @classmethod
    def construct_array_type(cls) -> Any:
        """The class of the arrays."""
        return MixedLabels


class MixedLabels(ExtensionArray):
    """Labels that Arrow has no type for, such as ``("Ohio", 39)``, or lists of them.

    In memory they are the objects themselves, for ``gdf.loc``. A file gets them as text.
    """

    dtype = MixedLabelsDtype()

    def __init__(self, entries: Array) -> None:
        self._entries = entries

    def __arrow_array__(self, type: Any = None) -> Any:
        import pyarrow

        return pyarrow.array(list(map(_as_text, self._entries)), type, self.isna())

    # The rest is what pandas asks of any column. Each is that of an array of objects.

    @classmethod
    def _from_sequence(cls, scalars: Any, **_: Any) -> MixedLabels:
        return cls(np.fromiter(scalars, object, len(scalars)))

    @classmethod
    def _from_factorized(cls, values: Array, original: Any) -> MixedLabels:
        return cls(values)

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[MixedLabels]) -> MixedLabels:
        return cls(np.concatenate(to_concat))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._entries, dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, key: Any) -> Any:
        found = self._entries[pd.api.indexers.check_array_indexer(self, key)]
        return MixedLabels(found) if isinstance(found, np.ndarray) else found

    def __setitem__(self, key: Any, value: Any) -> None:
        self._entries[pd.api.indexers.check_array_indexer(self, key)] = value

    def __eq__(self, other: Any) -> Any:
        return (pd.Series(self._entries) == other).to_numpy()

    def _explode(self) -> tuple[Any, Integers]:
        items = pd.Series(self._entries).explode()
        return self._from_sequence(items), np.bincount(items.index)

    @property
    def nbytes(self) -> int:
        """The size of the references."""
        return self._entries.nbytes

    def isna(self) -> Mask:
        """Mark the missing entries."""
        return pd.isna(self._entries)

    def take(
        self, indices: Any, allow_fill: bool = False, fill_value: Any = None
    ) -> MixedLabels:
        """The entries at some positions."""
        return MixedLabels(
            take(self._entries, indices, allow_fill=allow_fill, fill_value=fill_value)
        )

    def copy(self) -> MixedLabels:
        """A new array of the same entries."""
        return MixedLabels(self._entries.copy())


def _as_text(entry: Any) -> str | list[str]:
    return list(map(str, entry)) if isinstance(entry, list) else str(entry)
