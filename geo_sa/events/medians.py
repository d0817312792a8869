"""The medians of values that are never all in one place."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from .._kernels import Array, Floats, Integers
from .partitions import Partitions
from .summaries import Extremes

_CUTS = 1024  # of the range in which a median lies, in one pass


def median_bounds(
    tables: Partitions[Array], rows: int, extremes: Extremes
) -> Iterator[tuple[Floats, Floats]]:
    """Ever closer bounds on the median of each column, which in the end are equal.

    Each but the first takes a pass, so stop when they are close enough.
    """
    yield extremes.least, extremes.greatest
    rising = tables.map(lambda table: [np.sort(values) for values in table.T])
    ranks = np.array([(rows - 1) // 2, rows // 2])  # of the two middle values
    low, high = (np.column_stack([each, each]) for each in extremes)
    column, middle = np.indices(low.shape)
    while (low < high).any():
        cuts = np.linspace(low, high, _CUTS, axis=-1)
        up_to, beside = rising.gather(partial(_around, cuts))
        cut = np.argmax(up_to > ranks[:, None], axis=-1)
        high = beside.greatest[column, middle, cut]
        low = np.where(cut > 0, beside.least[column, middle, cut - 1], high)
        yield low.mean(axis=1), high.mean(axis=1)


def _around(cuts: Floats, rising: list[Floats]) -> tuple[Integers, Extremes]:
    """For each cut: the values up to it, the least above it, and the greatest up to it."""
    up_to = np.zeros(cuts.shape, np.int64)
    above, below = np.full((2, *cuts.shape), np.nan)
    for column, values in enumerate(rising):
        up_to[column] = found = np.searchsorted(values, cuts[column], "right")
        above[column][found < len(values)] = values[found[found < len(values)]]
        below[column][found > 0] = values[found[found > 0] - 1]
    return up_to, Extremes(above, below)
