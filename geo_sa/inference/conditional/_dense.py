"""Sites with hundreds of unequal weights, whose sums are a matrix product.

They take the same draws as any other site. Nearly every column then holds the site itself,
which costs one term to mend, where summing the column again would cost k.
"""

from __future__ import annotations

import numpy as np

from ..._kernels import Floats, Integers, Mask, int64, jit
from ..._numerics.rounding import typical_size
from ._counting import Tally
from ._draws import SiteWeights, Terms

_FEWEST_NEIGHBORS = 128
_LEAST_FILL = 0.25  # of a row of the matrix, which is as long as the longest


def dense_sites(neighbors: SiteWeights, terms: Terms) -> Mask:
    """Mark the sites that a product suits. The term must be linear."""
    k = np.diff(neighbors.starts)
    suits = ~neighbors.equal_linear & (
        k >= max(_FEWEST_NEIGHBORS, _LEAST_FILL * k.max())
    )
    if suits.any():
        for sizes in np.abs(
            terms.features
        ).T:  # taking an outlier out would cost the digits
            suits &= sizes <= k * typical_size(sizes)
    return suits


def weight_rows(neighbors: SiteWeights, sites: Integers) -> Floats:
    """Each site's weights in a row, padded with zeros."""
    starts, stops = neighbors.starts[sites], neighbors.starts[sites + 1]
    rows = np.zeros((len(sites), (stops - starts).max()))
    for row, start, stop in zip(rows, starts, stops, strict=True):
        row[: stop - start] = neighbors.weights[start:stop]
    return rows


def count_dense(
    rows: Floats,
    neighbors: SiteWeights,
    terms: Terms,
    ids: Integers,
    slots: Integers,
    tally: Tally,
) -> None:
    """Add some columns of draws to the tally of the sites that have these rows of weights."""
    sums = np.zeros((len(rows), ids.shape[1]))
    for coefficients, feature in zip(
        terms.coefficients[tally.sites].T, terms.features.T, strict=True
    ):
        drawn = np.ascontiguousarray(feature).take(ids[: rows.shape[1]])
        sums += coefficients[:, None] * (rows @ drawn)
    _mend_self_draws(neighbors, terms, ids, slots, sums)
    tally.counts[:, 0] += np.count_nonzero(sums >= tally.upper[:, None], axis=1)
    tally.counts[:, 1] += np.count_nonzero(sums <= tally.lower[:, None], axis=1)


@jit
def _mend_self_draws(
    neighbors: SiteWeights, terms: Terms, ids: Integers, slots: Integers, sums: Floats
) -> None:
    """Where a site drew itself, put the next id in its place. O(f) an id."""
    for place in range(len(ids)):
        for column in range(ids.shape[1]):
            site = int64(ids[place, column])
            if slots[site] < 0:
                continue
            first = neighbors.starts[site]
            k = neighbors.starts[site + 1] - first
            if place >= k:
                continue
            change = 0.0
            for feature in range(terms.features.shape[1]):
                gap = (
                    terms.features[ids[k, column], feature]
                    - terms.features[site, feature]
                )
                change += terms.coefficients[site, feature] * gap
            sums[slots[site], column] += neighbors.weights[first + place] * change
