"""The distribution of a sum of k distinct values from a population of whole numbers.

With p_j the characteristic function of j times a value, Newton's identities give that
of the sum, and an inverse FFT its probabilities:

    e_k = Σ_j (−1)^(j−1) c_j p_j e_(k−j)

The terms shrink like (k/n)^j, so few are needed. k must be at most n/2.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterator

import numpy as np

from ..._kernels import Array, Floats, Integers, jit

NEGLIGIBLE = 1e-17
"""A probability, or a term of a series, that a sum near 1 cannot hold."""

_TERMS = 64  # halvings, after which a term of 2 is NEGLIGIBLE
_BINS = 512  # of the values, when their tails are bounded


def series(k: int, n: int) -> Floats:
    """(−1)^r d_r, with d_0 = n/(n − k) and d_(r+1) = d_r (k − r)/(n − k + r + 1).

    These leave one value out of the population. For k − 1 they are Newton's c_j.
    """
    shrinkage = k / (n - k + 1)  # of each term, at the least
    r = np.arange(min(k, _TERMS) if shrinkage <= 1 / 2 else k)
    terms = np.cumprod(np.append(n / (n - k), -(k - r) / (n - k + r + 1)))
    return terms[np.abs(terms) > NEGLIGIBLE]


def sum_bounds(
    ordered: Floats, max_k: int, copies: Integers | None = None
) -> tuple[Floats, Floats]:
    """For k = 0 to `max_k`: bounds that a sum of k passes with a NEGLIGIBLE chance.

    They are the tighter of the extreme sums and of Chernoff's bounds, which hold
    without replacement too (Hoeffding 1963). Each value occurs once, or `copies` times.
    """
    counts, edges = np.histogram(ordered - ordered[0], _BINS, weights=copies)
    span = edges[-1] - edges[0]  # which may be only the last digits of the values
    edges += ordered[0]
    shares = counts[counts > 0] / counts.sum()
    tilts = np.geomspace(0.01, 3 * _BINS, 40)[:, None] / span
    ks = np.arange(max_k + 1)
    bounds = []
    for ends, extremes in (
        (-edges[:-1], -_extremes(ordered, copies, max_k, 1)),
        (edges[1:], _extremes(ordered, copies, max_k, -1)),
    ):
        ends = ends[counts > 0]
        tilted = np.exp(tilts * (ends - ends.max())) * shares
        log_mgf = np.log(tilted.sum(axis=1, keepdims=True))
        excess = (ks * log_mgf - np.log(NEGLIGIBLE)) / tilts
        chernoff = ks * ends.max() + excess.min(axis=0)
        bounds.append(np.minimum(chernoff, np.append(0, np.cumsum(extremes))))
    return -bounds[0], bounds[1]


def _extremes(
    ordered: Floats, copies: Integers | None, max_k: int, direction: int
) -> Floats:
    """The `max_k` least values, copies included; the greatest for a direction of −1."""
    values = ordered[::direction][:max_k]
    if copies is None:
        return values
    cumulative = np.cumsum(copies[::direction][:max_k])
    return values[np.searchsorted(cumulative, np.arange(max_k), "right")]


def distributions(
    ordered: Integers,
    max_k: int,
    wanted: Container[int],
    copies: Integers | None = None,
) -> Iterator[tuple[int, int, Floats]]:
    """Yield k, the least sum, and the probability of each sum from that one up.

    `ordered` holds sorted integers. The FFT wraps around, so it is only as long as the
    range in which the sums lie.
    """
    from scipy import fft

    n = len(ordered) if copies is None else int(copies.sum())
    lows, highs = sum_bounds(ordered.astype(np.float64), max_k, copies)
    lows = np.floor(lows).astype(np.int64)
    size = fft.next_fast_len(int(np.ceil((highs - lows).max())) + 2, real=True)
    half = fft.rfft(np.bincount(ordered % size, copies, size) / n)
    single = np.concatenate([half, half[size - len(half) : 0 : -1].conj()])
    frequencies = np.arange(len(half))
    depth = len(series(max_k - 1, n))
    multiples = [single.take(j * frequencies, mode="wrap") for j in range(1, depth + 1)]

    earlier = deque([np.ones(len(half), complex)], depth)  # e_(k−1), e_(k−2), ...
    bandwidth = len(half)
    if 0 in wanted:
        yield 0, 0, np.ones(1)
    for k in range(1, max_k + 1):
        spectrum = np.zeros(bandwidth, complex)
        for factor, multiple, before in zip(
            series(k - 1, n), multiples, earlier, strict=False
        ):
            _add_product(spectrum, factor, multiple, before)
        earlier.appendleft(spectrum)
        if k % depth == 0:  # a long sum is smooth, and its high frequencies die out
            amplitude = np.max([np.abs(each[:bandwidth]) for each in earlier], axis=0)
            bandwidth = np.flatnonzero(amplitude > NEGLIGIBLE)[-1] + 1
        if k in wanted:
            yield k, lows[k], np.roll(fft.irfft(spectrum, size), -lows[k])


@jit
def _add_product(total: Array, factor: float, one: Array, other: Array) -> None:
    """Add one term of Newton's sum, with no temporary arrays. O(frequencies)."""
    for frequency in range(len(total)):
        total[frequency] += factor * one[frequency] * other[frequency]
