"""Lee's L on permutations, and its exact moments over them.

With V = WᵀW and Q = (x yᵀ + y xᵀ) / 2, L is Σ V_ij Q_ij / Σ V_ij.
"""

from __future__ import annotations

from math import perm
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._kernels import Floats, Integers, jit, spans
from ..._kernels.vectors import LANES, load, new_lanes, repeated, store
from ...inference.pvalues import net_variance

_ENTRIES = 4_000_000  # of V, at a time
_HUB = 2.0  # times the root of all links: a row with more is a hub


def lag_products(
    matrix: sparse.csr_array, x: Floats, y: Floats, orders: Integers
) -> Floats:
    """For each order of the rows: Σ (Wx)², Σ (Wx)(Wy) twice, and Σ (Wy)², as 2 × 2."""
    out = np.empty((len(orders), 4))
    lanes = new_lanes(2 * len(x))
    sums = np.empty((3, LANES))
    for span in spans(len(orders), LANES):
        _interleave(x, y, orders[span], lanes)
        _sum_lags(matrix.indptr, matrix.indices, matrix.data, lanes, sums)
        out[span] = sums[[0, 1, 1, 2], : span.stop - span.start].T
    return out.reshape(-1, 2, 2)


@jit
def _interleave(x: Floats, y: Floats, orders: Integers, lanes: Floats) -> None:
    """Put each permutation of x and y in a lane, repeating the last to fill. O(n)."""
    for site in range(len(x)):
        for lane in range(LANES):
            source = orders[min(lane, len(orders) - 1), site]
            lanes[2 * site, lane] = x[source]
            lanes[2 * site + 1, lane] = y[source]


@jit
def _sum_lags(
    starts: Integers, columns: Integers, weights: Floats, lanes: Floats, out: Floats
) -> None:
    """Sum the products of the two lags, for LANES permutations side by side. O(links)."""
    xx = xy = yy = repeated(0.0)
    for site in range(len(starts) - 1):
        x = y = repeated(0.0)
        for link in range(np.uint64(starts[site]), np.uint64(starts[site + 1])):
            weight = repeated(weights[link])
            x += weight * load(lanes, 2 * columns[link])
            y += weight * load(lanes, 2 * columns[link] + 1)
        xx += x * x
        xy += x * y
        yy += y * y
    store(out, 0, xx)
    store(out, 1, xy)
    store(out, 2, yy)


class _Symmetric(NamedTuple):
    """What the moments need of a symmetric matrix."""

    diagonal: Floats
    row_sums: Floats  # with the diagonal
    squares: float  # of all its entries

    def by_pattern(self) -> Floats:
        """Sums of one entry, on the diagonal and off it; and of two, over distinct sites."""
        own = self.diagonal
        rows = self.row_sums - own
        trace = own.sum()
        off = rows.sum()
        twice_own = own @ own
        twice_off = self.squares - twice_own
        own_and_row = own @ rows
        two_paths = rows @ rows - twice_off
        return np.array(
            [
                trace,
                off,
                twice_own,
                trace**2 - twice_own,
                own_and_row,
                trace * off - 2 * own_and_row,
                twice_off,
                two_paths,
                off**2 - 4 * two_paths - 2 * twice_off,
            ]
        )


_MULTIPLICITIES = np.array([1, 1, 1, 1, 4, 2, 2, 4, 1])  # of each pattern of indices
_SITES = (1, 2, 1, 2, 2, 3, 2, 3, 4)


def _squares_of_v(matrix: sparse.csr_array) -> float:
    """Σ V_ij². One row that links all sites would fill V, so such hubs are kept apart.

    With H their rows and L the rest, it is ‖LᵀL‖² + 2 ‖L Hᵀ‖² + ‖H Hᵀ‖².
    """
    is_hub = np.diff(matrix.indptr) > _HUB * np.sqrt(matrix.nnz)
    if not is_hub.any():
        return _squares_of_product(matrix.T.tocsr(), matrix)
    hubs, rest = matrix[is_hub], matrix[~is_hub]
    columns = hubs.T.tocsr()
    return (
        _squares_of_product(rest.T.tocsr(), rest)
        + 2 * _squares_of_product(rest, columns)
        + _squares_of_product(hubs, columns)
    )


def _squares_of_product(left: sparse.csr_array, right: sparse.csr_array) -> float:
    """The sum of the squared entries of a product, which is made a few rows at a time."""
    entries = np.bincount(left.indices, minlength=right.shape[0]) @ np.diff(
        right.indptr
    )
    n = left.shape[0]
    rows = int(_ENTRIES * n / max(entries, 1))
    return sum(np.square((left[span] @ right).data).sum() for span in spans(n, rows))


def lee_moments(matrix: sparse.csr_array, x: Floats, y: Floats) -> tuple[float, float]:
    """The mean and variance of L when the pairs of z-scores are permuted together.

    The squares of the row sums must add up to 1.
    """
    n = len(x)
    weights = _Symmetric(
        np.asarray(np.bincount(matrix.indices, matrix.data**2, n), np.float64),
        matrix.T.tocsr() @ matrix.sum(axis=1),
        _squares_of_v(matrix),
    )
    values = _Symmetric(x * y, np.zeros(n), float(n * n + (x @ y) ** 2) / 2)
    placements = [float(perm(n, sites)) for sites in _SITES]
    terms = _MULTIPLICITIES * weights.by_pattern() * values.by_pattern() / placements
    mean = terms[:2].sum()
    return float(mean), float(net_variance(*terms[2:], -(mean**2)))
