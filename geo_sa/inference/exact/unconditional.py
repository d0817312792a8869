"""The tails of a sum of k whole numbers, drawn without replacement from all n.

No site is held out, so the distribution is the same for every site with that k.
"""

from __future__ import annotations

import numpy as np

from ..._kernels import Floats, Integers
from ._convolution import distributions
from ._query import cumulative_tails
from .tails import P_VALUE_FLOOR


def unconditional_tails(
    levels: Integers, k: Integers, sums: Integers
) -> tuple[Floats, Floats]:
    """For each k and sum: the chance of a sum as high, and of one as low."""
    n = len(levels)
    # What is not drawn tells as much, and the series needs k of at most n / 2.
    is_most = k > n / 2
    k = np.where(is_most, n - k, k).ravel()
    sums = np.where(is_most, levels.sum() - sums, sums).ravel()

    by_size = np.argsort(k.astype(np.min_scalar_type(k.max())), kind="stable")
    stops = np.cumsum(np.bincount(k))
    members = {
        size: rows
        for size, rows in enumerate(np.split(by_size, stops[:-1]))
        if len(rows)
    }
    high, low = np.ones((2, len(k)))
    for size, least, chances in distributions(
        np.sort(levels), max(k.max(), 1), members
    ):
        rows = members[size]
        above, below = cumulative_tails(chances)
        places = sums[rows] - least
        high[rows] = above.take(places, mode="clip")
        low[rows] = below.take(places + 1, mode="clip")
    high, low = np.clip([high, low], P_VALUE_FLOOR, 1).reshape(2, *is_most.shape)
    return np.where(is_most, low, high), np.where(is_most, high, low)
