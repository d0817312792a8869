"""What a partition tells of its events: small facts that merge into those of the whole."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._api.options import few
from .._kernels import Array, Floats, Integers

_LABELS_KEPT = 6  # one more than a message shows, so that it can say that more follow


def merged(earlier: Any, later: Any) -> Any:
    """The summary of two runs of rows, from that of each.

    Counts add up, lists are joined, and tuples merge field by field. A summary that merges
    in another way has a method ``merged``.
    """
    if hasattr(earlier, "merged"):
        return earlier.merged(later)
    if not isinstance(earlier, tuple):
        return earlier + later
    fields = map(merged, earlier, later)
    return earlier._make(fields) if hasattr(earlier, "_make") else tuple(fields)


class NamedRows(NamedTuple):
    """Some rows, as a warning counts and names them."""

    total: int
    first_labels: list[Hashable]

    @classmethod
    def of(cls, index: pd.Index, is_meant: Array) -> NamedRows:
        """The rows that a mask marks."""
        positions = np.flatnonzero(is_meant)
        return cls(len(positions), index.take(positions[:_LABELS_KEPT]).tolist())

    def merged(self, later: NamedRows) -> NamedRows:
        """With some later rows."""
        labels = self.first_labels + later.first_labels
        return NamedRows(self.total + later.total, labels[:_LABELS_KEPT])

    @property
    def labels(self) -> str:
        """The first few, for a message."""
        return few(pd.Index(self.first_labels, object, tupleize_cols=False))


class Extremes(NamedTuple):
    """The least and the greatest of each of several sets of numbers; NaN for an empty set."""

    least: Floats
    greatest: Floats

    @classmethod
    def of(cls, sets: Floats | list[Floats]) -> Extremes:
        """Missing values are passed over."""
        return cls(
            np.array([np.fmin.reduce(each, initial=np.nan) for each in sets]),
            np.array([np.fmax.reduce(each, initial=np.nan) for each in sets]),
        )

    @classmethod
    def by_bin(cls, values: Floats, bins: Integers, size: int) -> Extremes:
        """They keep every gap among the values that is wider than a bin."""
        least, greatest = np.full((2, size), np.nan)
        np.fmin.at(least, bins, values)
        np.fmax.at(greatest, bins, values)
        return cls(least, greatest)

    def merged(self, later: Extremes) -> Extremes:
        """With more numbers in each set."""
        return Extremes(
            np.fmin(self.least, later.least), np.fmax(self.greatest, later.greatest)
        )

    def rising(self) -> Floats:
        """All of them in order."""
        both = np.append(self.least, self.greatest)
        return np.sort(both[~np.isnan(both)])


class Sampler:
    """Takes every so many events of the whole table, wherever its partitions begin."""

    def __init__(self, sizes: list[int], stride: int) -> None:
        self._starts = np.cumsum([0, *sizes])
        self._stride = stride

    def take(self, values: Array, partition: int) -> Array:
        """A copy, since a view would keep its whole partition in memory."""
        return values[-self._starts[partition] % self._stride :: self._stride].copy()
