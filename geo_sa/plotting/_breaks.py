"""Natural breaks: the classes with the least variance within them (Fisher 1958).

mapclassify sums squares in float32, which loses values with an offset or an outlier.
"""

from __future__ import annotations

import numpy as np

from .._kernels import Floats, Integers, jit
from .._numerics.centering import rescale

_MOST_VALUES = 4000  # that the quadratic search sees


def natural_breaks(y: Floats, k: int) -> Floats:
    """The greatest value in each class."""
    values, counts = np.unique(y, return_counts=True)
    if len(values) > _MOST_VALUES:
        # Each run of values stands as its greatest. The widest gaps always end a run.
        even = np.linspace(0, len(values) - 1, _MOST_VALUES // 2).astype(int)
        wide = np.argsort(np.diff(values))[-_MOST_VALUES // 2 :]
        ends = np.union1d(even, wide)
        values, counts = values[ends], np.diff(np.cumsum(counts)[ends], prepend=0)
    k = min(k, len(values))
    costs = np.full((len(values) + 1, k + 1), np.inf)
    starts = np.zeros(costs.shape, np.int64)
    _fisher_jenks(rescale(values)[0], counts, costs, starts)
    stops = [len(values)]
    for classes in range(k, 1, -1):
        stops.append(starts[stops[-1], classes])
    return values[np.array(stops[::-1]) - 1]


@jit
def _fisher_jenks(
    values: Floats, counts: Integers, costs: Floats, starts: Integers
) -> None:
    """costs[n, k] is the least sum of squares for the first n values in k classes.

    The last class grows downward by Welford's update, which cancels nothing. O(k n²).
    """
    costs[0, 0] = 0.0
    for stop in range(1, len(values) + 1):
        size = mean = squares = 0.0
        for start in range(stop - 1, -1, -1):
            gap = values[start] - values[stop - 1] - mean
            squares += gap * gap * size * counts[start] / (size + counts[start])
            size += counts[start]
            mean += gap * counts[start] / size
            for classes in range(1, costs.shape[1]):
                cost = costs[start, classes - 1] + squares
                if cost < costs[stop, classes]:
                    costs[stop, classes] = cost
                    starts[stop, classes] = start
